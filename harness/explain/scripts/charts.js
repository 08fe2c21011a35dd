// Plots F, the gradient's length and the bound by iteration, and marks each kind of iteration.

import { cursor } from "./cursor.js";
import { byId, svg } from "./dom.js";
import { digitsApart, formatNumber } from "./format.js";
import { iterationAt, positions, record } from "./record.js";

const SERIES = { f: "F", gradient: "gradient ‖g‖", bound: "bound Δ" };
// The mark for each kind of iteration, as an SVG path.
const LANES = {
  special: "m0-4 3.5 4-3.5 4-3.5-4z",
  rejected: "m-3-3 6 6m0-6-6 6",
  safeguarded: "m0-4 4 7h-8z",
};
// In pixels: the margins, the heights of a lane and of the axis, and the gap between two plots.
const FRAME = { left: 84, right: 48, lane: 11, axis: 13, gap: 4 };

export function connectCharts() {
  const charts = byId("charts");
  const count = record.iterations.length;
  let showIteration = () => {};

  new ResizeObserver(([{ contentRect }]) => {
    const span = contentRect.width - FRAME.left - FRAME.right;
    if (span <= 0) return;
    const across = (iteration) => FRAME.left + (span * (iteration - 1)) / Math.max(count - 1, 1);
    showIteration = drawCharts(charts, across, contentRect);
    showIteration(iterationAt(cursor.position));
    charts.onclick = ({ clientX }) => {
      const share = (clientX - charts.getBoundingClientRect().left - FRAME.left) / span;
      const starts = positions.iterationStarts;
      const index = Math.min(Math.max(Math.round(share * (count - 1)), 0), starts.length - 1);
      cursor.moveTo(starts[index] ?? 0);
    };
  }).observe(charts.parentElement);
  cursor.watch((position) => showIteration(iterationAt(position)));
}

/** Draws what is fixed, and returns a function that marks an iteration. */
function drawCharts(charts, across, { width, height }) {
  const lanesTop = height - FRAME.axis - 3 * FRAME.lane;
  const plots = Object.keys(SERIES).map((name, index) =>
    plot(name, across, width, (index * lanesTop) / 3, lanesTop / 3 - FRAME.gap),
  );
  const rule = svg("path", { class: "rule" });
  charts.replaceChildren(
    ...plots.map(({ group }) => group),
    ...Object.keys(LANES).map((kind, index) =>
      lane(kind, across, lanesTop + (index + 0.5) * FRAME.lane),
    ),
    ...axisTicks(record.iterations.length).map((iteration) =>
      svg("text", { class: "tick", x: across(iteration), y: height - 2 }, String(iteration)),
    ),
    svg("text", { x: 0, y: height - 2 }, "iteration"),
    rule,
  );
  return (iteration) => {
    rule.setAttribute("d", iteration ? `M${across(iteration)} 0V${height - FRAME.axis}` : "M0 0");
    for (const { mark } of plots) mark(iteration);
  };
}

function plot(name, across, width, top, height) {
  const numbers = record.iterations.map((iteration) => Number(iteration[name]));
  const finite = numbers.filter(Number.isFinite);
  const isLogarithmic = finite.every((x) => x >= 0) && finite.some((x) => x > 0);
  const scaled = isLogarithmic ? Math.log10 : (x) => x / 2; // so that a range cannot overflow
  const drawable = finite.filter((x) => Number.isFinite(scaled(x)));
  const [least, most] = [Math.min(...drawable), Math.max(...drawable)];
  const hasZero = drawable.length < finite.length; // on a log scale: it goes below the rest
  const down = (x) => {
    const share = (scaled(most) - scaled(x)) / (scaled(most) - scaled(least)) || 0;
    return top + 3 + (height - 6) * Math.min(hasZero ? 0.8 * share : share, 1);
  };

  // A NaN or an infinity leaves a gap.
  const path = numbers.map((x, index) => {
    const point = `${across(index + 1).toFixed(1)} ${down(x).toFixed(1)}`;
    if (!Number.isFinite(x)) return "";
    return Number.isFinite(numbers[index - 1]) ? `L${point}` : `M${point}h0`;
  });
  const edge = width - FRAME.right;
  const digits = digitsApart([most, least], 3, formatNumber);
  const limit = (x, y) =>
    drawable.length && svg("text", { class: "limit", x: width, y }, formatNumber(x, digits));
  const reading = svg("text", { class: "reading", x: 0, y: top + 20 });
  const dot = svg("circle", { r: 3 });
  const group = svg(
    "g",
    { "data-series": name },
    svg("rect", { x: FRAME.left, y: top, width: edge - FRAME.left, height }),
    svg("text", { class: "name", x: 0, y: top + 9 }, SERIES[name]),
    svg(
      "text",
      { class: "scale", x: FRAME.left + 3, y: top + height - 2 },
      isLogarithmic ? "log" : "linear",
    ),
    limit(most, top + 8),
    limit(hasZero ? 0 : least, top + height),
    svg("path", { class: "curve", d: path.join("") }),
    reading,
    dot,
  );
  const mark = (iteration) => {
    const x = numbers[iteration - 1];
    reading.textContent = x === undefined ? "" : formatNumber(x);
    dot.style.display = Number.isFinite(x) ? "" : "none";
    if (Number.isFinite(x))
      dot.setAttribute("transform", `translate(${across(iteration)} ${down(x)})`);
  };
  return { group, mark };
}

function lane(kind, across, y) {
  const marks = record.iterations.map((iteration, index) =>
    iteration[kind] ? `M${across(index + 1).toFixed(1)} ${y}${LANES[kind]}` : "",
  );
  return svg(
    "g",
    { class: `lane ${kind}` },
    svg("text", { x: 0, y: y + 3.5 }, kind),
    svg("path", {
      class: "track",
      d: `M${across(1)} ${y}H${across(record.iterations.length || 1)}`,
    }),
    svg("path", { class: "marks", d: marks.join("") }),
  );
}

function axisTicks(count) {
  const spacing = [1, 2, 5, 10, 20, 50, 100, 200, 500].find((each) => count <= 6 * each) ?? count;
  return Array.from({ length: Math.floor(count / spacing) }, (_, index) => (index + 1) * spacing);
}
