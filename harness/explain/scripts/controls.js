// Moves through the run with the step buttons, the keyboard and the slider.

import { cursor } from "./cursor.js";
import { byId, html } from "./dom.js";
import { formatCount } from "./format.js";
import { iterationAt, lastPosition, record } from "./record.js";
import { view } from "./view.js";

export function connectControls() {
  const buttons = document.querySelectorAll("button[data-unit]");
  const slider = byId("slider");
  const readout = byId("position");

  for (const button of buttons) {
    const { unit, by } = button.dataset;
    button.addEventListener("click", () => cursor.move(unit, Number(by)));
  }
  slider.addEventListener("input", () => cursor.moveTo(slider.valueAsNumber - 1));
  document.addEventListener("keydown", handleKey);

  cursor.watch((position) => {
    const iteration = iterationAt(position);
    const kinds = ["special", "rejected", "safeguarded"];
    const marks = kinds.filter((kind) => record.iterations[iteration - 1]?.[kind]);
    const stage = iteration ? `Iteration ${iteration}` : "Set-up";
    const count = `statement ${formatCount(position + 1)} of ${formatCount(lastPosition + 1)}`;
    readout.replaceChildren(
      html("b", {}, stage),
      marks.length ? ` (${marks.join(", ")})` : "",
      html("span", {}, count),
    );
    slider.value = position + 1;
    slider.ariaValueText = `${stage}, ${count}`;
    for (const button of buttons) {
      button.ariaDisabled = position === (button.dataset.by === "1" ? lastPosition : 0);
    }
  });
}

function handleKey(event) {
  const isTaken = view.name !== "full" || event.target.matches?.("[popover] *");
  if (isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
  const unit = event.shiftKey ? "label" : "statement";
  const action = {
    ArrowLeft: () => cursor.move(unit, -1),
    ArrowRight: () => cursor.move(unit, 1),
    PageUp: () => cursor.move("iteration", -1),
    PageDown: () => cursor.move("iteration", 1),
    Home: () => cursor.moveTo(0),
    End: () => cursor.moveTo(lastPosition),
  }[event.key];
  if (action) {
    event.preventDefault();
    action();
  }
}
