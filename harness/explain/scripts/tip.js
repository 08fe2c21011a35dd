// The tooltip of a memory cell, shown on hover or on keyboard focus.

import { cursor } from "./cursor.js";
import { byId, html, marker } from "./dom.js";
import { leftover } from "./memory.js";
import { executionAt, latest, positions, record, valueAt } from "./record.js";

const GAP = 8; // pixels between the tip and its cell, or the window's edge

export function connectTip() {
  const tip = byId("tip");
  const markTwins = marker("pointed");
  let subject = null;

  const show = (element) => {
    subject?.removeAttribute("aria-describedby");
    subject = element?.checkVisibility() ? element : null;
    tip.hidden = !subject;
    if (!subject) return markTwins([]);
    const key = subject.dataset.cell;
    subject.setAttribute("aria-describedby", tip.id);
    markTwins(document.querySelectorAll(`[data-cell="${key}"]`));
    tip.replaceChildren(...describeCell(subject, cursor.position));
    // Above the whole region, to leave the cell's place in W in sight.
    placeAbove(tip, (subject.closest(".region") ?? subject).getBoundingClientRect());
  };
  for (const type of ["pointerover", "focusin"]) {
    document.addEventListener(type, ({ target }) => show(target.closest?.("[data-cell]")));
  }
  document.addEventListener("keydown", ({ key }) => key === "Escape" && show(null));
  document.addEventListener("scroll", () => show(subject));
  cursor.watch(() => show(subject));
}

function describeCell(cell, position) {
  const key = cell.dataset.cell;
  const [name, detail] = record.cells[key];
  const value = valueAt(key, position);
  const { line, reads, writes } = executionAt(position);
  const use = [...writes, ...reads].find((each) => each.cell === key);
  const old = leftover(cell, position);
  const origin = latest(positions.ofWrite.get(key), position);
  const facts = [
    value && `Set by line ${executionAt(origin).line}.`,
    old && `Old: left from “${old.meaning}” in iteration ${old.iteration}.`,
    value?.bits && `Bits ${value.bits}.`,
    use && use.spelling !== key && `Line ${line} reaches it as ${withSubscripts(use, position)}.`,
  ];
  return [
    html("b", {}, value ? `${name} = ${value.text}` : `${name} is not yet set`),
    html("span", {}, detail),
    html("small", {}, facts.filter(Boolean).join(" ")),
  ];
}

function withSubscripts({ spelling }, position) {
  const [, ...variables] = spelling.match(/[A-Z]+/g);
  const values = variables.map((name) => `${name} = ${valueAt(name, position)?.text ?? "?"}`);
  return `${spelling}, with ${values.join(", ")}`;
}

function placeAbove(tip, box) {
  tip.style.left = "0";
  const { width, height } = tip.getBoundingClientRect();
  const rightmost = document.documentElement.clientWidth - width - GAP;
  const above = box.top - height - GAP;
  tip.style.left = `${Math.max(GAP, Math.min(box.left, rightmost))}px`;
  tip.style.top = `${above > 0 ? above : box.bottom + GAP}px`;
}
