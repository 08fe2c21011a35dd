// The map of the labels: phases that open into blocks. A closed phase shows only its labels.
// In the full view it follows the cursor. The tour borrows it, to show one iteration's way.

import { goTo, showRemark } from "./address.js";
import { cursor } from "./cursor.js";
import { bringIntoView, byId, marker, reveal, rove } from "./dom.js";
import { layOut } from "./layout.js";
import { blockStart, countUpTo, executionAt, latest, positions, routeOf } from "./record.js";
import { view } from "./view.js";

/** Returns a function that shows an iteration's way, and marks some labels' blocks. */
export function connectFlow() {
  const [scroller, hint, edgeLayer] = ["flow-scroller", "flow-hint", "edges"].map(byId);
  const all = (selector) => [...scroller.querySelectorAll(selector)];
  const nodes = new Map(all(".node").map((node) => [Number(node.dataset.label), node]));
  const edges = new Map(all(".edge").map((edge) => [edge.dataset.edge, edge]));
  const phases = all(".phase");
  const phaseOf = (label) => phases.findLast((phase) => phase.dataset.first <= label);
  const [markNodes, markPhases, markEdges] = ["current", "current", "taken"].map(marker);
  /** Opened by the reader. Any other is open only while it has the first marked block. */
  const pinned = new Set();
  let marked;

  const arrange = (open) => {
    for (const phase of phases) phase.ariaExpanded = open.has(phase);
    const isOpen = (label) => open.has(phaseOf(label));
    for (const [label, node] of nodes) node.classList.toggle("folded", !isOpen(label));
    layOut(scroller.firstElementChild, all(".phase, .node"), edges, (label) =>
      isOpen(label) ? nodes.get(label) : phaseOf(label),
    );
  };
  const setTabStop = rove(scroller, "[role=button]", (box) => {
    if (box.matches(".node")) return choose(Number(box.dataset.label));
    const open = new Set(all(".phase[aria-expanded=true]"));
    const action = open.has(box) ? "delete" : "add";
    for (const set of [open, pinned]) set[action](box);
    arrange(open);
    setTabStop(box);
  });

  const show = (labels, edgeKeys, hasPassed) => {
    const first = labels.slice(0, 1); // there is room to open only one phase
    if (String(labels) !== marked) arrange(new Set([...pinned, ...first.map(phaseOf)]));
    marked = String(labels);
    for (const [label, node] of nodes) node.classList.toggle("passed", hasPassed(label));
    markNodes(labels.map((label) => nodes.get(label)));
    markPhases(first.map(phaseOf));
    const taken = edgeKeys.map((key) => edges.get(key)).filter(Boolean);
    markEdges(taken);
    edgeLayer.append(...taken); // on top of any that share their lane
    if (!labels.length) return;
    setTabStop(nodes.get(labels[0]));
    reveal(scroller, nodes.get(labels[0]));
  };

  cursor.watch((position) => {
    if (view.name !== "full") return;
    hint.textContent = "label · visits so far";
    for (const [label, node] of nodes) {
      const visits = countUpTo(positions.ofBlock.get(label), position);
      node.querySelector(".visits").textContent = String(visits || "");
    }
    const iterationStart = latest(positions.iterationStarts, position) ?? 0;
    const hasPassed = (label) => latest(positions.ofBlock.get(label), position) >= iterationStart;
    const [start, { label }] = [blockStart(position), executionAt(position)];
    show([label], start > 0 ? [`${executionAt(start - 1).label} ${label}`] : [], hasPassed);
  });

  return (iteration, labels) => {
    hint.textContent = iteration ? `the way of iteration ${iteration}` : "";
    const route = routeOf(iteration);
    const onward = [...route, ...routeOf(iteration + 1).slice(0, 1)];
    const edgeKeys = onward.slice(1).map((label, index) => `${onward[index]} ${label}`);
    show(labels, edgeKeys, (label) => route.includes(label));
  };
}

function choose(label) {
  if (view.name !== "full") return goTo(`#tour=map&label=${label}`);
  if (!positions.ofBlock.has(label))
    return showRemark(`Label ${label} is not reached in the recorded run.`);
  cursor.moveToNext(positions.ofBlock.get(label));
  bringIntoView("note", "code");
}
