// The first screen: the whole run in one picture. For a built-in problem its start can be dragged.

import { byId, html } from "./dom.js";
import { fillFigure, frameIn } from "./figure.js";
import { formatShort, plural } from "./format.js";
import { progressPlot } from "./plots.js";
import { PROBLEMS } from "./problems.js";
import { record } from "./record.js";
import { markEnds } from "./scene.js";
import { Sketch } from "./sketch.js";
import { va06a } from "./va06a.js";
import { view } from "./view.js";

const MOST_EVALUATIONS = 2000; // so that the path keeps up with the pointer
// In the picture's units: its width, and how far an arrow key moves the start.
const WIDTH = 960;
const NUDGE = 12;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const figure = byId("overview");
const [handle, slider, reset] = ["handle", "first-step", "reset"].map(byId);
/** The reader's own start and STEP, once either is changed. */
let chosen = null;
let sketch = null;

export function connectOpening() {
  view.watch(draw);
  window.addEventListener("resize", draw);
  if (!handle) return;

  const choose = (change) => {
    chosen = { start: record.run.path[0], step: record.call.step, ...chosen, ...change };
    draw();
  };
  const moveTo = (point) => {
    const inside = [sketch.width, sketch.height].map((size, axis) =>
      Math.min(Math.max(point[axis], NUDGE), size - NUDGE),
    );
    const digits = Math.min(Math.max(Math.ceil(Math.log10(sketch.view.scale / 3)), 0), 20);
    choose({ start: sketch.pointAt(inside).map((x) => Number(x.toFixed(digits))) });
  };
  const follow = ({ clientX, clientY }) => {
    const box = figure.querySelector("svg").getBoundingClientRect();
    moveTo([clientX - box.left, clientY - box.top].map((at) => (at * sketch.width) / box.width));
  };
  handle.addEventListener("pointerdown", ({ pointerId }) => handle.setPointerCapture(pointerId));
  handle.addEventListener("pointermove", (event) => {
    if (handle.hasPointerCapture(event.pointerId)) follow(event);
  });
  figure.addEventListener("click", (event) => event.target.closest("svg") && follow(event));
  handle.addEventListener("keydown", (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    const from = sketch.at(chosen?.start ?? record.run.path[0]);
    moveTo(from.map((at, axis) => at + NUDGE * ARROWS[event.key][axis]));
  });
  slider.addEventListener("input", () => {
    choose({ step: Number((10 ** slider.valueAsNumber).toPrecision(2)) });
  });
  reset.addEventListener("click", () => {
    chosen = null;
    draw();
    handle.focus();
  });
}

function draw() {
  if (view.name !== "start") return;
  const { run, unedited, geometry } = record;
  const own = chosen && runAnew(chosen);
  const other = own ? run : unedited;
  const names = own
    ? ["your run", "the recorded run, which the tour follows"]
    : [unedited ? "the edited port" : "the path", "the unedited port"];
  const legend = [["route", names[0]], other && ["rival", names[1]]];
  const shown = own ?? run;

  if (!geometry.whole) {
    const runs = [other && ["rival", other.values], ["route", run.values]].filter(Boolean);
    const plot = progressPlot(runs, frameIn(figure, 1, WIDTH));
    return fillFigure(figure, [plot], other ? legend : [], "F falling, evaluation by evaluation");
  }
  sketch = new Sketch(geometry.whole, frameIn(figure, 1, WIDTH));
  if (other) sketch.trail("rival", other.path);
  sketch.trail("route", shown.path);
  if (handle) {
    const [[x, y], room] = [sketch.at(shown.path[0]), sketch.letter];
    sketch.avoid([x - room, y - room, x + room, y + room], 30);
  }
  markEnds(sketch, shown.path);
  const contours = ["truth", "contours of F: darker is lower"];
  fillFigure(figure, [sketch], [contours, ...legend], "The path, on contours of F");
  if (handle) showChoice(shown);
}

function showChoice({ path, outcome }) {
  const [x, y] = sketch.at(path[0]);
  const pixels = figure.querySelector("svg").getBoundingClientRect().width / sketch.width;
  handle.style.translate = `${x * pixels}px ${y * pixels}px`;
  const step = chosen?.step ?? record.call.step;
  slider.value = Math.log10(step);
  slider.ariaValueText = String(step);
  byId("first-step-value").textContent = formatShort(step);
  reset.hidden = !chosen;
  const command = `powell70 explain ${record.geometry.draggable} --x0 ${path[0]} --step ${step}`;
  const result = byId("result");
  result.replaceChildren(html("b", {}, `${outcome}.`));
  if (!chosen) return;
  const note = " This is VA06A, run in your browser in double precision. For a tour of it: ";
  result.append(note, html("code", {}, `${command} -o mine.html`));
}

function runAnew({ start, step }) {
  const acc = Number(record.call.acc);
  const maxfun = Math.min(record.call.maxfun, MOST_EVALUATIONS);
  const path = [];
  let least;
  const calcfg = (x) => {
    const [f, g] = PROBLEMS[record.geometry.draggable](x);
    const isTaken = !(least - f <= 0);
    if (isTaken) least = f;
    path.push(isTaken ? x : path.at(-1));
    return [f, g];
  };
  const { f, g, evaluations } = va06a(calcfg, start, { step, acc, maxfun });
  const ending = Math.hypot(...g) <= acc ? "Converged" : "Gave up";
  const count = plural(evaluations, "evaluation");
  return { path, outcome: `${ending} after ${count}, with F = ${formatShort(f)}` };
}
