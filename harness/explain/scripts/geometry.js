// The full view's picture, for two variables: the current iteration close up, or the whole path.

import { cursor } from "./cursor.js";
import { byId, svg } from "./dom.js";
import { formatShort } from "./format.js";
import { endOfVisit, iterationAt, Label, record, valueAt } from "./record.js";
import { CloseUp, markEnds, pathUpTo } from "./scene.js";
import { view } from "./view.js";

const FRAME = { width: record.geometry.narrowWidth, letter: 28 };
const ROUTES = [
  [Label.SPECIAL_STEP, "Special step, on the line of d₁ before D turns"],
  [Label.DOWNHILL_STEP, "Straight downhill to the bound"],
  [Label.DOGLEG_TO_BOUND, "Step to the bound, on the line through s and v"],
  [Label.DOGLEG, "The whole Newton step"],
];

export function connectGeometry() {
  const panel = byId("geometry");
  if (!panel) return;
  const [plane, caption] = ["plane", "caption"].map(byId);
  const directionCells = [...document.querySelectorAll('[data-region="DD"] .grid .cell')];
  let shown;

  const draw = (position) => {
    if (view.name !== "full") return;
    const iteration = iterationAt(position);
    const isClose = iteration > 0 && panel.querySelector(":checked").value === "close";
    const scene = isClose ? record.geometry.scenes[iteration - 1] : null;
    const directions = directionCells.map((cell) => valueAt(cell.dataset.cell, position)?.number);
    const ahead = Object.keys(scene?.points ?? {}).filter(
      (name) => scene.points[name].known > position,
    );
    const isUpdated = endOfVisit(iteration, Label.UPDATE) <= position;
    const state = String([iteration, isClose, directions, ahead, isUpdated]);
    if (state === shown) return;
    shown = state;
    const shapes = scene ? closeUp(iteration, directions, ahead, isUpdated) : wholePath(iteration);
    plane.replaceChildren(svg("svg", { "font-size": FRAME.letter }, shapes));
    caption.textContent = isClose ? stepCaption(scene, iteration, ahead) : pathCaption();
  };
  cursor.watch(draw);
  panel.addEventListener("change", () => draw(cursor.position));
}

function wholePath(iteration) {
  if (!record.geometry.whole) return [];
  const sketch = pathUpTo(iteration, FRAME);
  markEnds(sketch, record.run.path);
  sketch.scaleBar();
  return sketch.finish();
}

function closeUp(iteration, directions, ahead, isUpdated) {
  const sketch = new CloseUp(iteration, FRAME);
  const style = (name) => (ahead.includes(name) ? `${name} ahead` : name);
  sketch.model(isUpdated ? sketch.view.nextModel : sketch.view.model, "model faint");
  sketch.pathSoFar();
  sketch.step(style("step"));
  sketch.dogleg(style("descent"));
  sketch.newton(style("newton"), "v");
  sketch.here();
  sketch.directions([directions.slice(0, 2), directions.slice(2)]);
  sketch.downhill("−g");
  sketch.bound();
  sketch.inset();
  return sketch.finish();
}

function pathCaption() {
  if (!record.geometry.whole) return "The path is too large or too small to draw.";
  return "The best point of each iteration, on contours of F. Darker is lower.";
}

function stepCaption(scene, iteration, ahead) {
  if (!scene) return "This iteration has no finite point and bound to draw.";
  const [, route] = ROUTES.find(([label]) => endOfVisit(iteration, label)) ?? [];
  if (!route) return "No step is taken.";
  const { step } = scene.points;
  const length = step ? `‖δ‖ = ${formatShort(Math.hypot(...step.offset))}` : "no finite δ";
  const bound = scene.bound === null ? "not finite" : `= ${formatShort(scene.bound)}`;
  const pending = ahead.length ? " Pale: not yet computed." : "";
  const isFar = scene.bound * scene.scale > FRAME.width * 0.6;
  return `${route}: ${length}, Δ ${bound}${isFar ? " (out of view)" : ""}. Amber: the model.${pending}`;
}
