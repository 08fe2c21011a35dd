// Draws the plots of the plane: one iteration close up, or the whole path.

import { svg } from "./dom.js";
import { formatPoint, formatShort } from "./format.js";
import { record } from "./record.js";
import { Sketch } from "./sketch.js";

export const SHAPES = {
  dot: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  square: "M-9-9h18v18h-18z",
  diamond: "M0-12 12 0 0 12-12 0z",
  ring: "M-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0",
};
// In the picture's units: the arrows d₁ and d₂, and the small picture of the whole path.
const DIRECTION_LENGTH = 105;
const INSET = { width: 193, height: 138, crop: record.geometry.narrowWidth };

/** A sketch of one iteration, in which `origin` is x. */
export class CloseUp extends Sketch {
  constructor(iteration, frame) {
    super(record.geometry.scenes[iteration - 1], frame);
    this.iteration = iteration;
    this.origin = this.atOffset([0, 0]);
    this.radius = this.view.bound * this.view.scale;
    this.hasBound = this.radius > 0 && this.radius < 4 * this.width;
    this.scaleBar();
  }

  /** Where s, v or the step ends, if the iteration has that point. */
  place(name) {
    const point = this.view.points[name] && this.atOffset(this.view.points[name].offset);
    return point?.every(Number.isFinite) ? point : null;
  }

  toward([first, second], length, from = this.origin) {
    return [from[0] + length * first, from[1] - length * second];
  }

  pathSoFar() {
    this.trail("path", record.run.path.slice(0, this.iteration));
  }

  here() {
    this.symbol("origin", this.origin, SHAPES.dot);
    this.label("origin", this.origin, "x");
  }

  bound() {
    if (!this.hasBound) return;
    this.circle("bound", this.origin, this.radius);
    const rim = this.toward([Math.SQRT1_2, -Math.SQRT1_2], this.radius);
    if (this.contains(rim)) this.label("bound", rim, "bound Δ");
  }

  /** Fades all that is drawn so far, outside the bound. */
  veil() {
    if (!this.hasBound) return;
    const [[x, y], r] = [this.origin, this.radius];
    const disc = `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
    this.add("path", { class: "veil", d: `M0 0H${this.width}V${this.height}H0z${disc}` });
  }

  downhill(name) {
    if (!this.view.downhill) return;
    const length = this.hasBound ? this.radius : this.width;
    const end = this.clipped(this.origin, this.toward(this.view.downhill, length));
    this.line("downhill", this.origin, end);
    this.label("downhill", end, name);
  }

  /** The unit vector from s to v, if the iteration has both. */
  lineToNewton() {
    const [s, v] = ["descent", "newton"].map((name) => this.view.points[name]?.offset);
    const length = s && v && Math.hypot(v[0] - s[0], v[1] - s[1]);
    return length ? v.map((end, axis) => (end - s[axis]) / length) : null;
  }

  /** The whole line in a direction, through x or another place. */
  axis(direction, through = this.origin) {
    if (!direction || !through) return;
    const ends = [-1, 1].map((way) => this.toward(direction, way * this.width, through));
    this.add("path", { class: "direction line", d: `M${ends}` });
  }

  directions(rows, length = DIRECTION_LENGTH) {
    rows.forEach((row, index) => {
      if (!row?.every(Number.isFinite)) return;
      this.arrow("direction", this.origin, this.toward(row, length));
      this.label("direction", this.toward(row, length), ["d₁", "d₂"][index]);
    });
  }

  step(style = "step", name = "x + δ", end = this.place("step")) {
    if (!end) return;
    this.arrow(style, this.origin, this.clipped(this.origin, end));
    this.label(style, this.clipped(this.origin, end), name);
  }

  /** The legs from x to s, and from s towards v and the step's end. */
  dogleg(style = "descent") {
    const corner = this.place("descent");
    if (!corner || !this.contains(corner)) return;
    for (const end of [this.place("newton"), this.place("step")].filter(Boolean)) {
      this.line(`${style} dogleg`, corner, this.clipped(corner, end));
    }
    this.line(`${style} leg`, this.origin, corner);
    this.symbol(style, corner, SHAPES.square);
    const isCrowded = Math.hypot(corner[0] - this.origin[0], corner[1] - this.origin[1]) < 12;
    this.label(style, corner, isCrowded ? `s, ${this.away("descent")}` : "s");
  }

  newton(style, name) {
    const [point, corner] = [this.place("newton"), this.place("descent")];
    if (!point) return;
    if (this.contains(point)) {
      this.symbol(style, point, SHAPES.diamond);
      return this.label(style, point, name);
    }
    const from = corner && this.contains(corner) ? corner : this.origin;
    const edge = this.clipped(from, point);
    const length = Math.hypot(edge[0] - from[0], edge[1] - from[1]);
    const tail = edge.map((at, axis) => at - (30 * (at - from[axis])) / (length || 1));
    this.arrow(style, tail, edge);
    this.label(style, edge, `v, ${this.away("newton")}`);
  }

  away(name) {
    return `${formatShort(Math.hypot(...this.view.points[name].offset))} away`;
  }

  /** The whole path, small, in the corner. */
  inset() {
    if (!record.geometry.whole) return;
    const box = { width: INSET.crop, height: this.height };
    const small = pathUpTo(this.iteration, { width: INSET.crop, letter: this.letter });
    const { width, height } = INSET;
    this.avoid([0, 0, width, height], 50);
    this.shapes.push(
      svg(
        "svg",
        { class: "inset", viewBox: `0 0 ${box.width} ${box.height}`, width, height },
        svg("rect", box),
        small.finish(),
        svg("rect", { ...box, class: "border" }),
      ),
    );
  }
}

/** The whole path, strong as far as an iteration, which is ringed. */
export function pathUpTo(iteration, frame) {
  const { path } = record.run;
  const sketch = new Sketch(record.geometry.whole, frame);
  sketch.trail("path ahead", path.slice(Math.max(iteration - 1, 0)));
  sketch.trail("path", path.slice(0, iteration));
  const here = path[Math.max(iteration - 1, 0)];
  if (here) sketch.symbol("step here", sketch.at(here), SHAPES.ring);
  return sketch;
}

export function markEnds(sketch, path) {
  const ends = path.length > 1 ? { start: path[0], end: path.at(-1) } : { start: path[0] };
  for (const [name, point] of Object.entries(ends)) {
    if (!point || !sketch.contains(sketch.at(point))) continue;
    sketch.symbol("origin", sketch.at(point), SHAPES.dot);
    sketch.label(
      "origin",
      sketch.at(point),
      `${name} ${formatPoint(point, 0.01 / sketch.view.scale)}`,
    );
  }
}
