// DOM helpers: creating elements, scrolling and focus. Strings always become text, never markup.

const SVG = "http://www.w3.org/2000/svg";

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function byId(id) {
  return document.getElementById(id);
}

export function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return filled(document.createElementNS(SVG, tag), attributes, children);
}

/** Returns a function that gives the class to some elements and takes it from the last lot. */
export function marker(className) {
  let marked = [];
  return (elements) => {
    for (const element of marked) element.classList.remove(className);
    marked = [...elements].filter(Boolean);
    for (const element of marked) element.classList.add(className);
  };
}

/** Scroll the box, and not the page, if the element is near its edge. */
export function reveal(box, element) {
  const [outer, inner] = [box.getBoundingClientRect(), element.getBoundingClientRect()];
  const margin = Math.max(outer.height / 8, 44);
  if (inner.top < outer.top + margin || inner.bottom > outer.bottom - margin) {
    box.scrollTop += inner.top - outer.top - Math.max(outer.height - inner.height, 0) / 3;
  }
}

/** Scroll the page no further than it takes to show these elements. If not all fit, the last wins. */
export function bringIntoView(...ids) {
  for (const id of ids) byId(id).scrollIntoView({ block: "nearest" });
}

/**
 * Make the items one stop for Tab, with up and down between them, and `choose` for a click or
 * Enter. Returns a function that sets the item at which Tab arrives.
 */
export function rove(box, selector, choose = () => {}) {
  let stop = null;
  const setStop = (item) => {
    if (stop) stop.tabIndex = -1;
    stop = item;
    stop.tabIndex = 0;
  };
  setStop(box.querySelector(selector));
  box.addEventListener("click", ({ target }) => {
    const item = target.closest(selector);
    if (item && document.getSelection().isCollapsed) choose(item);
  });
  box.addEventListener("keydown", (event) => {
    const by = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!event.target.matches(selector) || !(by || ["Enter", " "].includes(event.key))) return;
    event.preventDefault();
    if (!by) return choose(event.target);
    const items = [...box.querySelectorAll(selector)].filter((item) => item.checkVisibility());
    setStop(items[items.indexOf(event.target) + by] ?? event.target);
    stop.focus();
  });
  return setStop;
}
