// An SVG canvas that places labels clear of its shapes. Points are [across, down], in its units.

import { svg } from "./dom.js";
import { formatShort } from "./format.js";
import { levelLines, ownLevels } from "./model.js";
import { record } from "./record.js";

const LETTER = { width: 0.57, height: 1.1 }; // as shares of its size
const EDGE = 22; // how far inside the picture a line that leaves it is cut off
const LONGEST_SCALE_BAR = 150;
// How far from its point a label may go. At the last two it gets a line that leads to the point.
const [NEAR, LED, FAR] = [17, 40, 70];
const FARTHEST = 1e6; // browsers draw longer lines wrongly

export class Sketch {
  /** A frame has a `width`, a size of `letter`, and perhaps another `middle` than the view's. */
  constructor(view, { width, letter, middle = view.middle }) {
    Object.assign(this, { view, width, letter, height: record.geometry.height });
    this.obstacles = [];
    this.labels = [];
    this.shapes = [];
    this.fixed = [];
    if (!middle) return;
    // The frame may slide sideways, as far as there are contours.
    const room = (record.geometry.width - width) / 2;
    const shift = Math.min(Math.max((middle[0] - view.middle[0]) * view.scale, -room), room);
    this.middle = [view.middle[0] + shift / view.scale, view.middle[1]];
    const transform = `translate(${-room - shift})`;
    this.shapes = view.contours.map((d) => svg("path", { class: "contour", d, transform }));
    this.shapes.reverse(); // the lowest on top, so that no other's fill dims its line
  }

  /** The point at an offset from the view's origin. */
  atOffset([first, second]) {
    const [middle, scale] = [this.middle, this.view.scale];
    return [
      this.width / 2 + (first - middle[0]) * scale,
      this.height / 2 - (second - middle[1]) * scale,
    ];
  }

  at([first, second]) {
    return this.atOffset([first - this.view.origin[0], second - this.view.origin[1]]);
  }

  /** The inverse of `at`. */
  pointAt([across, down]) {
    const offset = [across - this.width / 2, this.height / 2 - down];
    return offset.map(
      (at, axis) => this.view.origin[axis] + this.middle[axis] + at / this.view.scale,
    );
  }

  contains([x, y]) {
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  /** The last point in the picture on the way from `from`, which is inside it, to `to`. */
  clipped(from, to) {
    if (this.contains(to)) return to;
    const shares = [this.width, this.height].map((size, axis) => {
      const change = to[axis] - from[axis];
      return change ? ((change > 0 ? size - EDGE : EDGE) - from[axis]) / change : 1;
    });
    return from.map((start, axis) => start + Math.min(1, ...shares) * (to[axis] - start));
  }

  add(tag, attributes) {
    this.shapes.push(svg(tag, attributes));
  }

  line(style, from, to) {
    this.add("path", { class: style, d: `M${from}L${to}` });
    for (let share = 0; share <= 1; share += 1 / 16) {
      const [x, y] = from.map((start, axis) => start + share * (to[axis] - start));
      this.avoid([x - 2, y - 2, x + 2, y + 2], 1);
    }
  }

  circle(style, [cx, cy], r) {
    this.add("circle", { class: style, cx, cy, r });
    for (let angle = 0; angle < 2 * Math.PI; angle += 0.08) {
      const [x, y] = [cx + r * Math.cos(angle), cy + r * Math.sin(angle)];
      this.avoid([x - 2, y - 2, x + 2, y + 2], 0.3);
    }
  }

  arrow(style, from, to) {
    this.line(style, from, to);
    const [across, down] = [to[0] - from[0], to[1] - from[1]];
    if (Math.hypot(across, down) < 20) return;
    const transform = `translate(${to}) rotate(${(Math.atan2(down, across) * 180) / Math.PI})`;
    this.add("path", { class: `${style} head`, d: "M0 0-16 6v-12z", transform });
  }

  symbol(style, [x, y], shape) {
    this.add("path", { class: `${style} symbol`, d: shape, transform: `translate(${x} ${y})` });
    this.avoid([x - 11, y - 11, x + 11, y + 11], 6);
  }

  /** The model's contours, at the levels of the function's unless others are given. */
  model(model, style = "model", levels = this.view.levels) {
    if (!model) return;
    const reach = (1.2 * record.geometry.width) / this.view.scale;
    for (const level of levels.length ? levels : ownLevels(model, reach / 4)) {
      const lines = levelLines(model, level, reach)
        .map((line) => line.map((offset) => this.atOffset(offset)))
        .map((line) => line.filter((point) => Math.hypot(...point) < FARTHEST))
        .filter((line) => line.length > 1);
      const d = lines.map((line) => `M${line.flat().map((at) => at.toFixed(1))}`).join("");
      this.add("path", { class: style, d, "data-level": level });
    }
  }

  /** A line through points of the plane, with a dot at each. */
  trail(style, points) {
    this.polyline(
      style,
      points.map((point) => point && this.at(point)),
    );
  }

  /** The same for points of the picture. A missing one leaves a gap. */
  polyline(style, points) {
    const near = points.map((point) => (point && Math.hypot(...point) < FARTHEST ? point : null));
    const legs = near.map((point, index) =>
      point ? `${near[index - 1] ? "L" : "M"}${point}` : "",
    );
    const dots = near.map((point) => (point ? `M${point}h0` : ""));
    for (const [x, y] of near.filter((point) => point && this.contains(point))) {
      this.avoid([x - 12, y - 12, x + 12, y + 12], 1.5);
    }
    this.add("path", { class: `${style} legs`, d: legs.join("") });
    this.add("path", { class: `${style} dots`, d: dots.join("") });
  }

  /** Words at a fixed place, centred unless the style has "start" or "end". */
  text(style, [x, y], words) {
    this.fixed.push(svg("text", { class: style, x, y }, words));
  }

  heading(words) {
    this.text("start heading", [this.letter / 2, this.letter], words);
    this.avoid([0, 0, (words.length + 1) * this.letter * LETTER.width, 2 * this.letter], 50);
  }

  /** A bar whose length is 1, 2 or 5 times a power of ten. */
  scaleBar() {
    const { scale } = this.view;
    const decade = 10 ** Math.floor(Math.log10(LONGEST_SCALE_BAR / scale));
    const length = [5, 2, 1]
      .map((each) => each * decade)
      .find((each) => Math.floor(each * scale) <= LONGEST_SCALE_BAR);
    if (!length) return;
    const y = this.height - 16;
    this.fixed.push(svg("path", { class: "ruler", d: `M16 ${y - 7}v7h${length * scale}v-7` }));
    this.text("ruler start", [22, y - 0.8 * this.letter], formatShort(length));
    this.avoid([0, y - 1.5 * this.letter, 180, this.height], 20);
  }

  /** Keep labels off a box [left, top, right, bottom]. `weight` is the cost of covering it. */
  avoid(box, weight) {
    this.obstacles.push({ box, weight });
  }

  /** Words for a point. They are placed last, when all that they must avoid is known. */
  label(style, point, text) {
    this.labels.push({ style, point, text });
  }

  /** The shapes, then each label wherever near its point it hides least. */
  finish() {
    return [...this.shapes, ...this.fixed, ...this.labels.flatMap((label) => this.placed(label))];
  }

  /** The label, at the cheapest of three distances in the twelve directions of a clock. */
  placed({ style, point, text }) {
    const half = [text.length * LETTER.width, LETTER.height].map(
      (size) => (size * this.letter) / 2,
    );
    const options = [NEAR, LED, FAR].flatMap((distance) =>
      Array.from({ length: 12 }, (_, hour) => {
        const toward = [Math.cos((hour * Math.PI) / 6), -Math.sin((hour * Math.PI) / 6)];
        const anchor = point.map((at, axis) => at + distance * toward[axis]);
        const [x, y] = anchor.map((at, axis) => at + half[axis] * Math.round(1.4 * toward[axis]));
        const box = [x - half[0], y - half[1], x + half[0], y + half[1]];
        const leader = point.map((at, axis) => at + 0.7 * distance * toward[axis]);
        const around = [-9, 9].flatMap((by) => leader.map((at) => at + by));
        const crossing = distance < LED ? 0 : this.cost(around);
        return { x, y, box, anchor, distance, cost: this.cost(box) + crossing / 4 + distance / 15 };
      }),
    );
    const best = options.reduce((a, b) => (b.cost < a.cost ? b : a));
    this.avoid(best.box, 20);
    const words = svg("text", { class: style, x: best.x, y: best.y }, text);
    if (best.distance < LED) return [words];
    return [svg("path", { class: `${style} leader`, d: `M${point}L${best.anchor}` }), words];
  }

  /** The weight of all that a box would cover. Leaving the picture outweighs anything. */
  cost([left, top, right, bottom]) {
    if (!this.contains([left, top]) || !this.contains([right, bottom])) return 1000;
    return this.obstacles
      .filter(({ box }) => box[0] < right && left < box[2] && box[1] < bottom && top < box[3])
      .reduce((total, { weight }) => total + weight, 0);
  }
}
