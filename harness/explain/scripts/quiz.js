// The questions that end the tour, with their answers from the recorded run. Nothing here touches
// the page. A question has a `hint(guess)` for a wrong answer, and a `reason` for the right one.

import { offsetOf, walkOf } from "./codeStories.js";
import { digitsApart, ORDINALS, SIGNS, formatShort as short } from "./format.js";
import {
  endOfVisit,
  executionAt,
  Label,
  labelOfLine,
  lineThatSet,
  record,
  resultAt,
} from "./record.js";
import { areUnedited, scalarsAfter } from "./sentences.js";

const N = record.walks.length; // the number of variables with which the walks were recorded
// What each revision sets DSS to, and the bound that this means.
const REVISIONS = {
  [Label.HALVE_BOUND]: ["a quarter of DSQ", "half the step"],
  [Label.MODEL_TEST]: ["DSQ", "the step’s length"],
  [Label.DOUBLE_BOUND]: ["four times DSQ", "twice the step"],
};

/** Those with `options` are answered by choosing, and the rest by typing a number. */
export function questionsOn(iteration) {
  return [nextLabel(iteration), revision(iteration), ...cellQuestions()].filter(Boolean);
}

function nextLabel(iteration) {
  if (!areUnedited(Label.MOVE_TEST, Label.MOVE)) return null;
  const end = endOfVisit(iteration, Label.MOVE_TEST);
  const { line, way } = executionAt(end);
  const { F, FA } = scalarsAfter(iteration, Label.MOVE_TEST);
  const digits = digitsApart([F, FA], 3);
  const tested = resultAt(end).number;
  const sign = Number.isNaN(tested) ? "counts as positive" : `is ${SIGNS[way]}`;
  const answer = record.targets[line][way];
  const effect = answer === Label.MOVE ? "x moves to the trial point" : "x stays where it is";
  const taken = `its ${ORDINALS[way]} label`;
  return {
    key: `next ${iteration}`,
    text: `F is ${short(F, digits)} and FA is ${short(FA, digits)}. Which label is next?`,
    line,
    options: [...new Set(record.targets[line])].sort(),
    answer,
    reason: `F − FA is ${short(tested)}, which ${sign}, so the IF takes ${taken}, and ${effect}.`,
    hint: () =>
      Number.isNaN(tested)
        ? "A NaN counts as positive."
        : "The three labels are for negative, zero and positive.",
  };
}

function revision(iteration) {
  const options = Object.keys(REVISIONS).map(Number);
  if (!areUnedited(Label.BOUND, Label.SLOPE_TEST, Label.MOVE_TEST, ...options)) return null;
  const line = lineThatSet("DSS", endOfVisit(iteration, Label.MOVE_TEST));
  const { DSS, DSQ } = scalarsAfter(iteration, Label.MOVE_TEST);
  const [step, bound] = [DSQ, DSS].map((square) => short(Math.sqrt(square)));
  const answer = labelOfLine.get(line);
  const [value, size] = REVISIONS[answer];
  return {
    key: `bound ${iteration}`,
    text: `The step’s length was ${step}, and the next bound is ${bound}. Which label set it?`,
    options: [Label.DOGLEG, ...options, Label.UPDATE],
    answer,
    reason: `Line ${line} sets DSS to ${value}. Both are squares, so the bound is ${size}.`,
    hint: (guess) =>
      options.includes(guess)
        ? "That one also sets DSS, but to another multiple of the step."
        : "That one does not set DSS. Open the map’s phases, and look for the bound.",
  };
}

function cellQuestions() {
  const [i, j] = [2, 3];
  const [k, offset] = [walkOf(i).cells[j - 1], offsetOf("IH", N).value];
  const mirrored = walkOf(N).cells[i - 1];
  const question = (element, answer, reason, advice) => ({
    key: element,
    text: `With N = ${N}, which cell of VA06A’s W holds ${element}?`,
    answer,
    reason,
    hint: (guess) => `${contentsOf(guess)} ${advice}`,
  });
  return [
    question(
      `GG(${i},${j})`,
      k,
      `Row 1 fills ${N} cells. Row ${i} starts at its diagonal, in W(${k - 1}), and this comes next.`,
      "Count the upper triangle by rows.",
    ),
    question(
      `H(${N},${i})`,
      offset + mirrored,
      `By symmetry it is H(${i},${N}), cell ${mirrored} of a triangle, and H follows the ${offset} cells of GG.`,
      "H is symmetric, and follows GG.",
    ),
  ];
}

function contentsOf(cell) {
  for (const { name, rows } of record.layouts[N].arrays) {
    const i = rows.findIndex((row) => row.includes(cell));
    if (i < 0) continue;
    const column = rows[i].length > 1 ? `,${rows[i].indexOf(cell) + 1}` : "";
    return `W(${cell}) holds ${name}(${i + 1}${column}).`;
  }
  return `W has no cell ${cell}.`;
}
