// The panel that shows what the current statement read, wrote, tested or printed.

import { cursor } from "./cursor.js";
import { byId, html } from "./dom.js";
import { formatValue, SIGNS } from "./format.js";
import { executionAt, lastPosition, record, resultAt, valueAt } from "./record.js";

const MOST_LISTED = 8;

export function connectEffect() {
  const panel = byId("effect");
  cursor.watch((position) => {
    const { line, reads, writes } = executionAt(position);
    const parts = [
      html("b", {}, `Line ${line}`),
      ...operands("read", "read", reads, position - 1),
      ...operands("wrote", "written", writes, position),
      ...consequence(position),
    ];
    if (parts.length === 1) parts.push(html("span", {}, "changed nothing"));
    panel.replaceChildren(...parts);
  });
}

function operands(verb, style, uses, position) {
  const chips = uses.slice(0, MOST_LISTED).map(({ cell, spelling }) => {
    const [name] = record.cells[cell];
    return html(
      "span",
      { class: `cell ${style}`, "data-cell": cell },
      html("b", {}, spelling === name ? name : `${spelling} = ${name}`),
      " = ",
      html("data", {}, formatValue(valueAt(cell, position), 6)),
    );
  });
  if (uses.length > MOST_LISTED) chips.push(`and ${uses.length - MOST_LISTED} more`);
  return uses.length ? [html("p", {}, verb, chips)] : [];
}

function consequence(position) {
  const { line, way } = executionAt(position);
  if (record.failure && position === lastPosition) {
    return [html("strong", {}, `stopped at ${record.failure}`)];
  }
  if (position in record.printed) {
    return [html("span", {}, "printed"), html("pre", {}, record.printed[position].trim())];
  }
  if (way === null) return [];
  const targets = record.targets[line];
  const jump = `to label ${targets[way]}`;
  if (targets.length < SIGNS.length) return [html("strong", {}, `went ${jump}`)];
  const tested = resultAt(position);
  const sign = Number.isNaN(tested.number) ? "which counts as positive" : SIGNS[way];
  return [html("strong", {}, `tested ${formatValue(tested)}, ${sign}: ${jump}`)];
}
