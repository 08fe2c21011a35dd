// The arrays and scalars: their values, and which of them the statement touched.

import { cursor } from "./cursor.js";
import { byId, rove } from "./dom.js";
import { formatValue } from "./format.js";
import {
  blockStart,
  executionAt,
  iterationAt,
  latest,
  positions,
  record,
  valueAt,
} from "./record.js";
import { view } from "./view.js";

export function connectMemory() {
  const panel = byId("memory");
  const showAll = byId("all-scalars");
  const cells = [...panel.querySelectorAll("[data-cell]")].map((element) => ({
    element,
    key: element.dataset.cell,
    display: element.querySelector("data"),
    isOptional: element.matches(".scalars :not(.state)"),
  }));
  const usedIn = cellsByBlock();
  rove(panel, "[data-cell][tabindex]");

  const draw = (position) => {
    const { label, reads, writes } = executionAt(position);
    const digits = view.name === "full" ? 4 : 3; // the tour's type is larger
    const beforeBlock = blockStart(position) - 1;
    for (const { element, key, display, isOptional } of cells) {
      const value = valueAt(key, position);
      const isUsed = ({ cell }) => cell === key;
      element.classList.toggle("unset", value === undefined);
      element.classList.toggle("read", reads.some(isUsed));
      element.classList.toggle("written", writes.some(isUsed));
      element.classList.toggle("changed", value?.text !== valueAt(key, beforeBlock)?.text);
      if (isOptional) element.hidden = !showAll.checked && !usedIn.get(label).has(key);
      if (display) {
        display.textContent = formatValue(value, digits);
        display.value = value?.text ?? "";
      }
    }
    drawRoles(panel, position);
  };
  cursor.watch(draw);
  showAll.addEventListener("change", () => draw(cursor.position));
}

/** The cells that each block reads or writes at any time in the run. */
function cellsByBlock() {
  const byLine = Map.groupBy(record.actions, ([line]) => line);
  return new Map(
    Object.entries(record.blocks).map(([label, lines]) => {
      const done = lines.flatMap((line) => byLine.get(line) ?? []);
      const uses = done.flatMap(([, reads, writes]) => [...reads, ...writes]);
      return [Number(label), new Set(uses.map(([cell]) => cell))];
    }),
  );
}

/** Heads each scratch vector with what it holds, and marks the cells that are left from before. */
function drawRoles(panel, position) {
  for (const name of Object.keys(record.roles)) {
    const region = panel.querySelector(`[data-region="${name}"]`);
    const cells = [...region.querySelectorAll(".grid .cell")];
    const stale = cells.filter((cell) => leftover(cell, position));
    for (const cell of cells) cell.classList.toggle("stale", stale.includes(cell));
    region.querySelector(".meaning").textContent = roleAt(name, position).meaning;
    const age = stale.length === cells.length ? "old" : "part old";
    region.querySelector("small").textContent = stale.length ? age : "";
  }
}

function roleAt(name, position) {
  const role = record.roles[name].findLast(([start]) => start <= position);
  const [, meaning = "scratch", filledFrom = 0] = role ?? [];
  return { meaning, filledFrom };
}

/**
 * The `meaning` and `iteration` of the number in a scratch vector's cell, if it was written in an
 * earlier iteration, or before the vector took on its present meaning.
 */
export function leftover(cell, position) {
  const name = cell.closest("[data-region]")?.dataset.region;
  const written = latest(positions.ofWrite.get(cell.dataset.cell), position);
  if (!record.roles[name] || written === undefined) return null;
  const iteration = iterationAt(written);
  const isStale = iteration < iterationAt(position) || written < roleAt(name, position).filledFrom;
  return isStale ? { meaning: roleAt(name, written).meaning, iteration } : null;
}
