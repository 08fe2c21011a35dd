// The tour: moving from stop to stop, and from chapter to chapter.

import { goTo } from "./address.js";
import { cursor } from "./cursor.js";
import { byId } from "./dom.js";
import { connectStop } from "./stop.js";
import { view } from "./view.js";

const all = (selector) => [...document.querySelectorAll(selector)];
const CHAPTER_OF = new Map(
  all("article[data-stop]").map(({ dataset }) => [dataset.stop, dataset.chapter]),
);
const ORDER = ["start", ...CHAPTER_OF.keys()];
const KEYS = { ArrowLeft: -1, PageUp: -1, ArrowRight: 1, PageDown: 1 };

/** `showWay` draws an iteration on the map. */
export function connectTour(showWay) {
  const [tour, back, next, toTour, toFull] = ["tour", "back", "next", "to-tour", "to-full"].map(
    byId,
  );
  const drawStop = connectStop(showWay);

  view.watch((name) => {
    const [index, chapter] = [ORDER.indexOf(name), CHAPTER_OF.get(name)];
    if (index >= 0) toTour.href = `#tour=${name}`;
    Object.assign(tour.dataset, { at: name, chapter });
    for (const part of all("[data-stop]")) part.hidden = part.dataset.stop !== name;
    for (const list of all(".stops")) list.hidden = list.dataset.chapter !== chapter;
    for (const link of all(".to-chapter")) {
      link.ariaCurrent = link.dataset.chapter === chapter ? "true" : null;
    }
    for (const link of all(".stops a")) {
      link.ariaCurrent = link.getAttribute("href") === `#tour=${name}` ? "step" : null;
    }
    drawStop();
    if (index <= 0) return;

    const following = ORDER[index + 1];
    back.href = `#tour=${ORDER[index - 1]}`;
    next.href = following ? `#tour=${following}` : toFull.getAttribute("href");
    const onward = CHAPTER_OF.get(following) === chapter ? "Next" : "Next chapter";
    next.textContent = following ? onward : "Full view";
    // The button that began the tour is now hidden, and would strand the keyboard.
    if (!document.activeElement.checkVisibility()) next.focus({ preventScroll: true });
  });
  cursor.watch((position) => {
    toFull.href = `#step=${position + 1}`;
  });

  // A phone's keyboard changes the height alone, and must not wipe the answer being typed.
  let width = innerWidth;
  window.addEventListener("resize", () => {
    if (innerWidth !== width || view.name !== "questions") drawStop();
    width = innerWidth;
  });
  document.addEventListener("keydown", handleKey);
}

function handleKey(event) {
  // A slider needs its arrows, but a lecturer's clicker sends Page Down wherever the focus is.
  const owner = event.key.startsWith("Arrow") ? "input, [popover] *" : "[popover] *";
  const isTaken = event.defaultPrevented || event.target.matches?.(owner);
  if (view.name === "full" || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
  const name = ORDER[ORDER.indexOf(view.name) + KEYS[event.key]];
  if (!name) return;
  event.preventDefault();
  goTo(`#tour=${name}`);
}
