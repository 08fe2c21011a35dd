// Describes in a sentence what each block computed and decided, with the run's own numbers.

import { formatCount, formatShort as short } from "./format.js";
import {
  blockEnd,
  blockStart,
  executionAt,
  Label,
  lastPosition,
  numberAt,
  record,
  resultAt,
} from "./record.js";

// Each takes the scalars as the block ends, and `is`, which reads "will be" until then. It gives a
// finding; and for a choice, the label to which that finding leads and what happens there.
const ACCOUNTS = {
  [Label.ENTRY]: ({ F, GSQ, is }) => [
    `At the start F ${is} ${short(F)} and the gradient’s length ${is} ${short(Math.sqrt(GSQ))}`,
    ...(GSQ > 0
      ? [Label.FIRST_MODEL, "the matrices are set up"]
      : [Label.HEADING, "no matrices are needed"]),
  ],
  [Label.HEADING]: ({ IPRINT, IPP }) => [
    `IPRINT is ${IPRINT}`,
    ...(IPP > 0
      ? [Label.PRINT_HEADING, "a heading is printed"]
      : [Label.CONVERGENCE_TEST, "no heading is printed"]),
  ],
  [Label.CONVERGENCE_TEST]: ({ GSQ, ACC }) => {
    const found = `The gradient’s length is ${short(Math.sqrt(GSQ))}`;
    return Math.sqrt(GSQ) <= Math.abs(ACC)
      ? [`${found}, within ACC = ${short(ACC)}`, Label.FINISH, "the run has converged"]
      : [`${found}, over ACC = ${short(ACC)}`, Label.COUNT_TEST, "it has not converged"];
  },
  [Label.FINISH]: ({ IPRINT, IPP }) => [
    `IPRINT is ${IPRINT}`,
    ...(IPP > 0
      ? [Label.PRINT_RESULT, "the result is printed"]
      : [Label.RETURN, "the result is not printed"]),
  ],
  [Label.PRINT_RESULT]: ({ IPRINT }) =>
    withGradient(IPRINT, Label.PRINT_LAST_GRADIENT, Label.RETURN),
  [Label.COUNT_TEST]: ({ MAXC, MAXFUN }) => [
    `It has made ${formatCount(MAXC)} of the ${formatCount(MAXFUN)} evaluations allowed`,
    ...(MAXC < MAXFUN ? [Label.PROGRESS, "it goes on"] : [Label.OUT_OF_CALLS, "it gives up"]),
  ],
  [Label.PROGRESS]: ({ IPTEST }) => [
    `The countdown IPTEST is at ${short(IPTEST)}`,
    ...(IPTEST > 0
      ? [Label.CHOICE_OF_STEP, "nothing is printed"]
      : [Label.PRINT_PROGRESS, "progress is printed"]),
  ],
  [Label.PRINT_PROGRESS]: ({ IPRINT }) =>
    withGradient(IPRINT, Label.PRINT_GRADIENT, Label.CHOICE_OF_STEP),
  [Label.CHOICE_OF_STEP]: ({ ITSPEC }) =>
    ITSPEC < 0
      ? ["The countdown ITSPEC has passed zero", Label.SPECIAL_STEP, "this iteration is special"]
      : [`The countdown ITSPEC is at ${ITSPEC}`, Label.ORDINARY_STEP, "this iteration is ordinary"],
  [Label.SPECIAL_STEP]: ({ DSS, DSQ, C }) => [
    DSQ < DSS
      ? `The step ${sense(C)} d₁ is cut to ${short(Math.sqrt(DSQ))}, where the model expects the ` +
        "gradient to have changed by its own length"
      : `The step goes ${sense(C)} d₁ as far as the bound, ${short(Math.sqrt(DSS))}`,
  ],
  [Label.ORDINARY_STEP]: ({ GGGG, GSQ, DSS }) => {
    const [lowest, bound] = [Math.sqrt(GSQ) * (GSQ / GGGG), Math.sqrt(DSS)];
    const straight = [Label.DOWNHILL_STEP, "the step goes straight downhill to the bound"];
    if (GGGG <= 0) return ["Straight downhill the model falls for ever", ...straight];
    const found = `Straight downhill the model is lowest after ${short(lowest)}`;
    return lowest >= bound
      ? [`${found}, beyond the bound of ${short(bound)}`, ...straight]
      : [`${found}, inside the bound of ${short(bound)}`, Label.DOGLEG, "the step turns there"];
  },
  [Label.DOGLEG]: ({ THETA, is }) => {
    const found = `THETA ${is} ${short(THETA)}`;
    if (THETA >= 1)
      return [`${found}: v comes before the bound`, Label.DIRECTIONS, "the step is v itself"];
    if (THETA < 0)
      return [found, Label.DOGLEG_TO_BOUND, "the step turns away from v, and runs on to the bound"];
    const share = `the bound is ${short(100 * THETA)}% of the way from s to v`;
    return [`${found}: ${share}`, Label.DOGLEG_TO_BOUND, "the step stops there"];
  },
  [Label.COMPONENT_TEST]: ({ KK, tested }) =>
    tested === 0
      ? [
          `The step has no component along row ${KK} of D`,
          Label.SKIP_DIRECTION,
          "that row is skipped",
        ]
      : [
          `The step has a component of ${short(tested)} along row ${KK}`,
          Label.NEXT_DIRECTION,
          "the search ends",
        ],
  [Label.NEXT_DIRECTION]: ({ KK }) => [
    `KK is ${short(KK)}`,
    ...(KK > 0
      ? [Label.TURN_DIRECTION, `row ${KK} is turned`]
      : [Label.LAST_DIRECTION, "no row is left to turn"]),
  ],
  [Label.LAST_DIRECTION]: () => ["The step’s direction goes to the end of the list D"],
  [Label.EVALUATION]: ({ FA, ITSPEC, is }) =>
    ITSPEC < 2
      ? [`F ${is} ${short(FA)} at the end of an ordinary step`, Label.BOUND, "the bound is revised"]
      : [
          `F ${is} ${short(FA)} at the end of a special step`,
          Label.MOVE_TEST,
          "the bound is left alone",
        ],
  [Label.BOUND]: ({ F, FA, DG, DGGD }) => {
    const [fall, predicted] = [F - FA, -DG - DGGD / 2];
    const isEnough = fall >= 0.1 * predicted;
    const share = isEnough ? "over" : "under";
    const against =
      fall > 0 && predicted > 0
        ? `${share} a tenth of the ${short(predicted)} predicted`
        : `where the model predicted a ${predicted < 0 ? "rise" : "fall"} of ${size(predicted)}`;
    const way = isEnough
      ? [Label.MODEL_TEST, "the step passes"]
      : [Label.HALVE_BOUND, "the step fails"];
    return [`F ${changed(fall)}, ${against}`, ...way];
  },
  [Label.HALVE_BOUND]: ({ DSS }) => [`The bound becomes half the step, ${short(Math.sqrt(DSS))}`],
  [Label.MODEL_TEST]: ({ WBSQ, GSQ }) => {
    const found = `The model missed the new gradient by ${short(Math.sqrt(WBSQ))}`;
    const old = `half the old one’s length of ${short(Math.sqrt(GSQ))}`;
    return WBSQ <= GSQ / 4
      ? [`${found}, under ${old}`, Label.DOUBLE_BOUND, "the next step may be longer"]
      : [`${found}, over ${old}`, Label.SLOPE_TEST, "the slope must decide"];
  },
  [Label.SLOPE_TEST]: ({ DG, DGA }) => {
    const found = `Over the step the slope went from ${short(DG)} to ${short(DGA)}`;
    if (DGA <= DG / 2)
      return [
        `${found}: F is still falling steeply`,
        Label.DOUBLE_BOUND,
        "the next step may be longer",
      ];
    const ending = DGA > 0 ? "F is rising again" : "the fall has eased by over half";
    return [`${found}: ${ending}`, Label.MOVE_TEST, "the next step may be no longer"];
  },
  [Label.DOUBLE_BOUND]: ({ DSS }) => [`The bound becomes twice the step, ${short(Math.sqrt(DSS))}`],
  [Label.MOVE_TEST]: ({ F, FA }) => [
    `F ${changed(F - FA)}`,
    ...(FA < F
      ? [Label.MOVE, "x moves to the trial point"]
      : [Label.UPDATE_TERMS, "x stays where it is"]),
  ],
  [Label.UPDATE_TERMS]: ({ ITHETA }) =>
    ITHETA === 1
      ? ["This is the first pass", Label.SAFEGUARD_TEST, "the update must be checked"]
      : ["This is the second pass", Label.UPDATE, "the update is made unchecked"],
  [Label.SAFEGUARD_TEST]: ({ HDIV, DSQ }) => {
    const factor = -HDIV / DSQ / DSQ;
    const found = `The update would multiply the determinant of G by ${short(factor)}`;
    return Math.abs(factor) < 0.1
      ? [`${found}, under a tenth in size`, Label.SAFEGUARD, "a safeguard alters it"]
      : [`${found}, at least a tenth in size`, Label.UPDATE, "it is safe to make"];
  },
};

/** A sentence for the visit that holds the position, or "" if there is nothing to say. */
export function decisionAt(position) {
  const end = blockEnd(position);
  if (end === lastPosition) return "";
  const { label, line, way } = executionAt(end);
  const next = executionAt(end + 1).label;
  const isTest = way !== null && record.targets[line].length === 3;
  const tested = isTest ? resultAt(end).number : undefined;
  const goes = `control goes to label ${next} (${record.titles[next]})`;
  const bare = isTest ? `line ${line} tests ${short(tested)}, and ${goes}` : goes;

  if (record.edited.includes(label)) {
    const [before, after] = [blockStart(end) - 1, end].map((at) => numberAt("DSS", at));
    const bound = after >= 0 && after !== before && ` The bound is now ${short(Math.sqrt(after))}.`;
    return `Label ${label} is edited: ${bare}.${bound || ""}`;
  }
  if (!ACCOUNTS[label]) return "";
  if (Number.isNaN(tested)) return `Line ${line} tests a NaN, which counts as positive: ${goes}.`;
  const is = position < end ? "will be" : "is";
  const scalars = new Proxy({ tested, is }, { get: (own, key) => own[key] ?? numberAt(key, end) });
  const [finding, expected, consequence] = ACCOUNTS[label](scalars);
  if (expected === undefined) return `${finding}.`;
  // The words are worked out in double precision, and must not contradict the run.
  const cause = record.edited.length ? "An edit or the arithmetic" : "Rounding or overflow";
  if (expected !== next) return `${cause} settles this: ${bare}.`;
  return `${finding}, so ${record.edited.includes(next) ? goes : consequence}.`;
}

function withGradient(IPRINT, printing, skipping) {
  const way = IPRINT > 0 ? [printing, "the gradient follows"] : [skipping, "g is left out"];
  return [`IPRINT is ${short(IPRINT)}`, ...way];
}

/** Of a step that is this multiple of a direction. */
function sense(multiple) {
  return multiple < 0 ? "against" : "along";
}

function changed(fall) {
  return fall === 0 ? "did not change" : `${fall > 0 ? "fell" : "rose"} by ${size(fall)}`;
}

function size(number) {
  return short(Math.abs(number));
}
