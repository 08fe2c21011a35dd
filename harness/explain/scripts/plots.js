// The tour's two graphs: F through the run, and F along one step.

import { digitsApart, formatShort } from "./format.js";
import { Label, record } from "./record.js";
import { SHAPES } from "./scene.js";
import { Sketch } from "./sketch.js";

const NO_PLANE = { contours: [], levels: [] };

/** The best F after each evaluation, for runs given as [style, values]. */
export function progressPlot(runs, frame, marked) {
  const sketch = new Sketch(NO_PLANE, frame);
  const numbers = runs.flatMap(([, values]) => values).filter((value) => value !== null);
  if (!numbers.length) return null;
  const positive = numbers.filter((value) => value > 0);
  const isLogarithmic = positive.length > 0 && numbers.every((value) => value >= 0);
  const drawn = isLogarithmic ? positive : numbers;
  const [least, most] = [Math.min(...drawn), Math.max(...drawn)];
  const scaled = isLogarithmic ? (value) => Math.log10(value || least) : (value) => value / 2;
  const count = Math.max(...runs.map(([, values]) => values.length), 2);
  const digits = digitsApart([most, least], 2);

  const { letter, width, height } = sketch;
  const [left, right, top, bottom] = [
    Math.max(5.4, 3 + 0.6 * digits) * letter,
    width - 1.5 * letter,
    2.8 * letter,
    height - 2.4 * letter,
  ];
  const across = (evaluation) => left + ((right - left) * (evaluation - 1)) / (count - 1);
  const down = (value) =>
    top + (bottom - top) * ((scaled(most) - scaled(value)) / (scaled(most) - scaled(least)) || 0);

  sketch.add("path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` });
  sketch.text(
    "start",
    [letter / 2, 1.1 * letter],
    `Lowest F so far${isLogarithmic ? ", log scale" : ""}`,
  );
  // The foot of a log scale also stands for zero.
  for (const value of new Set([most, least])) {
    const bound = value === least && drawn.length < numbers.length ? "≤" : "";
    sketch.text("end", [left - letter / 2, down(value)], bound + formatShort(value, digits));
  }
  const ticks = [
    [left, "1"],
    [(left + right) / 2, "evaluations"],
    [right, String(count)],
  ];
  for (const [x, text] of ticks) sketch.text("", [x, bottom + 1.1 * letter], text);
  if (marked) sketch.line("rule", [across(marked), top], [across(marked), bottom]);
  for (const [style, values] of runs) {
    const points = values.map((value, index) => value !== null && [across(index + 1), down(value)]);
    sketch.polyline(style, points);
  }
  return sketch;
}

/** F and the model along the step. `section` pairs multiples of the step with values of F. */
export function sectionPlot(section, { F, FA, DG, DGGD }, frame) {
  const sketch = new Sketch(NO_PLANE, frame);
  const model = (share) => F + share * DG + (share * share * DGGD) / 2;
  const within = section.filter((pair) => pair && pair[0] >= 0 && pair[0] <= 1);
  const heights = [F, FA, model(1), ...within.map(([, height]) => height)];
  const [least, most] = [Math.min(...heights), Math.max(...heights)];
  if (!(most - least > 0 && most - least < Infinity)) return null;

  const { letter, width, height } = sketch;
  const [top, bottom] = [0.2 * height, height - 4.2 * letter];
  const at = (share, value) => [
    width * (0.15 + 0.54 * share),
    top + ((bottom - top) * (most - value)) / (most - least),
  ];
  const floor = height - 2 * letter;
  const curve = (style, pairs) =>
    sketch.polyline(
      style,
      pairs.map((pair) => pair && at(...pair)),
    );
  curve(
    "model curve",
    section.map((_, index) => index / 16 - 0.25).map((t) => [t, model(t)]),
  );
  curve("truth curve", section);
  sketch.add("path", { class: "margin", d: `M0 ${floor}H${width}V${2 * height}H0z` });
  sketch.add("path", { class: "axis", d: `M0 ${floor}H${width}` });
  sketch.avoid([0, floor, width, height], 50);
  for (const [share, name] of ["x", "x + δ"].entries()) {
    const [x] = at(share, F);
    sketch.line("rule", [x, 0], [x, floor]);
    sketch.text("", [x, floor + letter], name);
  }
  const passMark = F + 0.1 * (model(1) - F);
  sketch.line("bound", at(0, passMark), at(1.55, passMark));
  const digits = digitsApart([F, FA, model(1)], 4);
  const marks = [
    ["origin", at(0, F), `F = ${formatShort(F, digits)}`],
    ["truth", at(1, FA), `found ${formatShort(FA, digits)}`],
    ["model", at(1, model(1)), `predicted ${formatShort(model(1), digits)}`],
  ];
  for (const [style, point, text] of marks) {
    sketch.symbol(`${style} solid`, point, SHAPES.dot);
    sketch.label(style, point, text);
  }
  if (!record.edited.includes(Label.BOUND)) sketch.label("bound", at(1.3, passMark), "pass mark");
  return sketch;
}
