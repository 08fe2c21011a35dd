// Sentences about this run for the tour's chapter on the code. stories.js explains the fields.

import { formatCount, listed, ORDINALS, plural, SIGNS, formatShort as short } from "./format.js";
import { blockOf, lineOf } from "./labels.js";
import {
  endOfVisit,
  executionAt,
  isWhole,
  Label,
  lineThatSet,
  numberAt,
  positionsIn,
  record,
  resultAt,
  routeOf,
} from "./record.js";
import { areUnedited, decided, said } from "./sentences.js";

const MINFA_CELLS = 3 * 50 * 50 + 5 * 50; // three matrices and five scratch vectors
const MOST_LISTED = 6;

export const codeStories = {
  map: {
    suits: () => true,
    ranges: (choices) => [partOf(chosenLabel(choices)).lines],
    position: (k, choices) => endOfVisit(k, blockOf(chosenLabel(choices))),
    tell(k, choices) {
      const [label, route] = [chosenLabel(choices), new Set(routeOf(k))];
      const [block, line] = [blockOf(label), lineOf(label)];
      const name = label === Label.ENTRY ? "The entry" : `Label ${label}`;
      const place = label === block ? record.titles[block] : `within “${record.titles[block]}”`;
      const isPassed = positionsIn(k).some((at) => executionAt(at).line === line);
      const when = isWhole(k) ? "this time" : "before the recording ends";
      const count = Object.keys(record.blocks).length - 1; // the entry has no label
      return [
        isWhole(k) && said(`Control passes ${route.size} of the map’s ${count} labels.`),
        said(`${name} (${place}) is ${isPassed ? "" : "not "}passed ${when}.`, line),
        isPassed && label === block && decided(k, label),
      ];
    },
  },

  card: { knob: null, linesRun: () => null, tell: () => [] },

  if: {
    label: Label.DOGLEG,
    suits: (k) => endOfVisit(k, Label.DOGLEG) && areUnedited(Label.DOGLEG),
    position: (k) => endOfVisit(k, Label.DOGLEG),
    tell(k) {
      const end = endOfVisit(k, Label.DOGLEG);
      const { line, way } = executionAt(end);
      const tested = resultAt(end).number;
      const sign = Number.isNaN(tested) ? "counts as positive" : `is ${SIGNS[way]}`;
      const taken = `its ${ORDINALS[way]} label, ${record.targets[line][way]}`;
      return [
        said(`THETA is ${short(numberAt("THETA", end))}, so THETA − 1 is ${short(tested)}.`),
        said(`That ${sign}, so the IF takes ${taken}.`, line),
      ];
    },
  },

  goto: {
    label: Label.UPDATE_TERMS,
    suits: (k) =>
      endOfVisit(k, Label.UPDATE) &&
      areUnedited(Label.MOVE_TEST, Label.UPDATE_TERMS, Label.SAFEGUARD),
    merit: (k) => (endOfVisit(k, Label.SAFEGUARD) ? 1 : 0),
    position: (k) => endOfVisit(k, Label.UPDATE_TERMS),
    tell(k) {
      const { line } = executionAt(endOfVisit(k, Label.UPDATE_TERMS));
      const [first, second] = record.targets[line];
      const opening = said(`ITHETA is 1, so the GO TO takes label ${first}.`, line);
      const safeguard = endOfVisit(k, Label.SAFEGUARD);
      if (!safeguard) return [opening, said("No safeguard is needed, so there is no second pass.")];
      return [
        opening,
        said("The safeguard sets ITHETA to 2, and jumps back.", lineThatSet("ITHETA", safeguard)),
        said(`This time the GO TO takes label ${second}.`, line),
      ];
    },
  },

  do: {
    label: Label.UPDATE,
    knob: null,
    suits: (k) => endOfVisit(k, Label.UPDATE) && areUnedited(Label.UPDATE),
    tell(k) {
      const { ending, passes } = updateLoops(k);
      const counts = passes.map((inner) => inner.length);
      const lengths = counts.length > MOST_LISTED ? `${counts[0]} down to 1` : listed(counts);
      const lineOfLoop = (name) => lineThatSet(name, endOfVisit(k, Label.UPDATE));
      return [
        said(`The outer loop makes ${passes.length} passes.`, lineOfLoop("I")),
        said(`The inner one starts at J = I, so it makes ${lengths}.`, lineOfLoop("J")),
        said(
          `The statement that ends both runs ${formatCount(passes.flat().length)} times.`,
          ending,
        ),
      ];
    },
  },

  twins: {
    label: Label.EVALUATION,
    knob: null,
    linesRun: () => null,
    tell: () => [
      said(`VA06A needs ${plural(sizeOfW(record.call.n), "cell")} of W.`),
      said(`MINFA’s arrays take ${plural(MINFA_CELLS, "cell")}, whatever N is.`),
    ],
  },

  offsets: {
    position: () => 0,
    knob: { name: "n", values: Object.keys(record.layouts).map(Number), usual: 4 },
    title: ({ n }) => `With N = ${n}`,
    linesRun: () => null,
    notes: ({ n }) => record.layouts[n].offsets.map(({ line, value }) => [line, `= ${value}`]),
    tell(_, { n }) {
      const { line, value } = offsetOf("IH", n);
      const [inGG, inH] = ["GG", "H"].map((name) => cellOf(name, 2, 2, n));
      return [
        said(`VA06A’s W has ${sizeOfW(n)} cells.`),
        said(`A triangle takes ${value}, so IH is ${value}.`, line),
        said(`GG(2,2) is in W(${inGG}), so H(2,2) is in W(IH+${inGG}), or W(${inH}).`),
      ];
    },
  },

  memory: {
    suits: (k) => endOfVisit(k, Label.EVALUATION) && areUnedited(Label.EVALUATION),
    position: trialPointMade,
    tell(k) {
      const position = trialPointMade(k);
      const { line, reads, writes } = executionAt(position);
      const named = ({ cell, spelling }) =>
        cell === record.cells[cell][0]
          ? cell
          : `${spelling}, which is ${cell} or ${record.cells[cell][0]}`;
      return [
        said(
          `With I = ${numberAt("I", position)}, the statement reads ${named(reads.at(-1))}.`,
          line,
        ),
        said(`It writes ${named(writes[0])}.`, line),
      ];
    },
  },

  walk: {
    label: Label.EVALUATION,
    knob: { name: "row", values: record.walks.map((_, index) => index + 1), usual: 3 },
    title: ({ row }) => `For row I = ${row}`,
    linesRun: ({ row }) => record.walks[row - 1].lines,
    tell(_, { row }) {
      const { start, down, along, cells } = walkOf(row);
      const strides = listed(down.map(({ stride }) => stride));
      return [
        said(`K starts at ${start.k}.`, start.line),
        down.length
          ? said(`It goes down by ${strides}, to the diagonal at ${down.at(-1).k}.`, down[0].line)
          : said("That is on the diagonal already."),
        along.length && said(`It goes along by 1, as far as ${cells.at(-1)}.`, along[0].line),
        said(`So the row is read from cells ${listed(cells)}.`),
      ];
    },
  },

  questions: {
    label: Label.BOUND,
    suits: (k) => endOfVisit(k, Label.BOUND) && endOfVisit(k, Label.MOVE_TEST),
    tell: () => [said("The questions on labels use this iteration’s numbers.")],
  },
};

/** The label that the map's stop is showing. */
export function chosenLabel({ label }) {
  return label ?? Label.BOUND;
}

/** The smallest part of the routine that holds a label. */
export function partOf(label) {
  return record.parts.findLast(({ labels }) => labels.includes(blockOf(label)));
}

/** The line that ends both loops of the update, and for each I the values of J at which it ran. */
export function updateLoops(iteration) {
  const ending = record.blocks[Label.UPDATE].at(-2); // the last is the jump to the next iteration
  const passes = [];
  for (const at of positionsIn(iteration).filter((each) => executionAt(each).line === ending)) {
    const outer = numberAt("I", at) - 1;
    passes[outer] = [...(passes[outer] ?? []), numberAt("J", at)];
  }
  return { ending, passes };
}

/** K's `start` for a row of GG, its moves `down` and `along`, and the `cells` that are read. */
export function walkOf(row) {
  // The last move of K goes beyond the row, and nothing is read there.
  const [start, ...moves] = record.walks[row - 1].moves.slice(0, -1);
  const cells = [start, ...moves].map(({ k }) => k);
  const strides = moves.map((move, index) => ({ ...move, stride: move.k - cells[index] }));
  return { start, down: strides.slice(0, row - 1), along: strides.slice(row - 1), cells };
}

export function offsetOf(name, n) {
  return record.layouts[n].offsets.find((offset) => offset.name === name);
}

/** The cell of W that holds an element of a matrix. It is null below a triangle's diagonal. */
function cellOf(name, i, j, n) {
  return record.layouts[n].arrays.find((array) => array.name === name).rows[i - 1][j - 1];
}

function sizeOfW(n) {
  return 2 * n * n + 6 * n;
}

/** The statement that makes the trial point's second component. */
function trialPointMade(iteration) {
  const line = record.blocks[Label.EVALUATION][1];
  return positionsIn(iteration).filter((at) => executionAt(at).line === line)[1];
}
