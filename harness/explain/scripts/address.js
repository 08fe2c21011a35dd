// Keeps the URL's fragment in step with what the page shows. places.js parses the fragment.

import { cursor } from "./cursor.js";
import { bringIntoView, byId } from "./dom.js";
import { placeOf } from "./places.js";
import { view } from "./view.js";

// Browsers limit how often the address may change.
const SETTLING_MILLISECONDS = 250;
// A notebook's frame has no address of its own, and a link would load the notebook into it.
const HAS_ADDRESS = location.protocol !== "about:";

let known = location.hash;
let timer;
/** Says what was wrong with an address or a click, until the reader moves on from `remarkedOn`. */
const remark = byId("misdirected");
let remarkedOn;

export function connectAddress() {
  const link = byId("link");
  const title = link.textContent;
  const settle = () => {
    link.href = addressShown();
    link.textContent = title;
    if (addressShown() !== remarkedOn) remark.hidden = true;
    clearTimeout(timer);
    // An address that was entered meanwhile wins, even if its event is still to come.
    timer = setTimeout(() => location.hash === known && write(), SETTLING_MILLISECONDS);
  };
  cursor.watch(settle);
  view.watch(settle);

  link.hidden = !HAS_ADDRESS;
  document.addEventListener("click", async (event) => {
    const anchor = event.target.closest("a[href^='#']");
    if (!anchor || (HAS_ADDRESS && (event.ctrlKey || event.metaKey))) return;
    event.preventDefault();
    if (anchor !== link) return goTo(anchor.getAttribute("href"));
    write();
    try {
      await navigator.clipboard.writeText(link.href);
      link.textContent = "Copied";
    } catch {
      link.textContent = "See address";
    }
  });
  window.addEventListener("hashchange", () => follow(location.hash));
  follow(location.hash);
}

/** As a link would, so that the browser's Back returns. The reader's choices go along. */
export function goTo(hash) {
  write();
  const { name, choices } = placeOf(hash);
  const address = choices ? addressOf(name, { ...view.choices, ...choices }) : hash;
  if (HAS_ADDRESS && address !== location.hash) history.pushState(null, "", address);
  follow(address);
  if (choices?.label !== undefined) bringIntoView("run", "sample");
}

/** An address says all that the tour shows, so it replaces the choices made so far. */
function follow(hash) {
  const { name, choices, position, remarks } = placeOf(hash);
  view.show(name, choices);
  if (name === "start") cursor.moveTo(0);
  if (name === "full") cursor.moveTo(position);
  showRemark(remarks.join(" "));
  known = location.hash;
  clearTimeout(timer); // the address stays as it was entered
}

export function showRemark(text) {
  remark.textContent = text;
  remark.hidden = !text;
  if (text) scrollTo(0, 0);
  remarkedOn = addressShown();
}

function write() {
  if (HAS_ADDRESS) history.replaceState(null, "", addressShown());
  known = location.hash;
}

function addressShown() {
  return view.name === "full" ? `#step=${cursor.position + 1}` : addressOf(view.name, view.choices);
}

function addressOf(tour, choices) {
  return `#${new URLSearchParams({ tour, ...choices })}`;
}
