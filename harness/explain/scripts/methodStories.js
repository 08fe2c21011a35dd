// Sentences about this run for the tour's chapter on the method. stories.js explains the fields.

import { forkStory } from "./forkStory.js";
import { digitsApart, formatShort as short } from "./format.js";
import { rangesOf } from "./labels.js";
import { doglegMerit, isBoundInView, sceneOf, specialMerit, updateMerit } from "./merit.js";
import { curvatureAlong } from "./model.js";
import {
  endOfVisit,
  executionAt,
  following,
  Label,
  lineThatSet,
  positions,
  record,
} from "./record.js";
import { areUnedited, decided, ITERATIONS, lowered, said, scalarsAfter } from "./sentences.js";

const FIRST_OF_GG = record.call.routine === "va06a" ? "W(1)" : "GG(1,1)";
const NEGLIGIBLE = 1e-5; // a miss that is this share of the old one is rounding
const REVISIONS = [
  [Label.HALVE_BOUND, "half the step"],
  [Label.DOUBLE_BOUND, "twice the step"],
  [Label.MODEL_TEST, "the step’s length"],
];

export const methodStories = {
  model: {
    label: Label.EVALUATION,
    suits: (k) => sceneOf(k)?.model && endOfVisit(k, Label.EVALUATION),
    tell(k) {
      const { F, FA, DG, DGGD } = scalarsAfter(k, Label.EVALUATION);
      const lineOf = (name) => lineThatSet(name, endOfVisit(k, Label.EVALUATION));
      const predicted = F + DG + DGGD / 2;
      const height = (value) => short(value, digitsApart([F, FA, predicted], 4));
      return [
        said(`F is ${height(F)} at x.`),
        said(`Over the next step the slope adds ${short(DG, 4)}.`, lineOf("DG")),
        said(`The curvature adds ${short(DGGD / 2, 4)}.`, lineOf("DGGD")),
        said(`So the model predicts ${height(predicted)}, and the truth is ${height(FA)}.`),
        record.call.n > 2 && said(`The picture is a slice through the ${record.call.n} variables.`),
        ITERATIONS.length > 2 && said("Move the slider to watch the model learn."),
      ];
    },
  },

  bound: {
    label: Label.ORDINARY_STEP,
    suits: (k) => sceneOf(k)?.points.newton && isBoundInView(sceneOf(k)),
    tell(k) {
      const { bound, points } = sceneOf(k);
      const distance = Math.hypot(...points.newton.offset);
      const verdict = distance > bound ? "beyond" : "within";
      return [
        said(`The level point v is ${short(distance)} from x, ${verdict} the bound.`),
        decided(k, Label.ORDINARY_STEP),
      ];
    },
  },

  dogleg: {
    label: Label.DOGLEG,
    suits: (k) => sceneOf(k)?.points.step && endOfVisit(k, Label.ORDINARY_STEP),
    ranges: ({ iteration }) =>
      endOfVisit(iteration, Label.DOWNHILL_STEP) &&
      rangesOf([record.blocks[Label.ORDINARY_STEP].at(-1), ...record.blocks[Label.DOWNHILL_STEP]]),
    topic({ iteration }) {
      if (endOfVisit(iteration, Label.DOWNHILL_STEP)) return Label.DOWNHILL_STEP;
      return endOfVisit(iteration, Label.DOGLEG_TO_BOUND) ? undefined : Label.DIRECTIONS;
    },
    tell: (k) => [decided(k, Label.ORDINARY_STEP), decided(k, Label.DOGLEG)],
  },

  downward: {
    label: Label.ORDINARY_STEP,
    suits: (k) => sceneOf(k)?.points.step && (fallsForEver(k) || turnsAway(k)),
    merit: (k) => doglegMerit(k) + Number(turnsAway(k)),
    otherwise: "The page for the problem himmelblau has both cases.",
    tell(k) {
      if (turnsAway(k)) {
        const finding = "The model curves downwards along the line from s to v.";
        return [said(finding), decided(k, Label.DOGLEG)];
      }
      const { GGGG } = scalarsAfter(k, Label.ORDINARY_STEP);
      const finding = `GGGG is ${short(GGGG)}: the model curves downwards along g.`;
      return [said(finding), decided(k, Label.ORDINARY_STEP)];
    },
  },

  test: {
    label: Label.BOUND,
    suits: (k) => endOfVisit(k, Label.BOUND) && endOfVisit(k, Label.MOVE_TEST),
    tell(k) {
      const [label, share] = REVISIONS.find(([each]) => endOfVisit(k, each)) ?? [];
      const bound = short(Math.sqrt(scalarsAfter(k, Label.MOVE_TEST).DSS));
      const size = share && areUnedited(label) ? `${share}, ${bound}` : bound;
      const line = lineThatSet("DSS", endOfVisit(k, Label.MOVE_TEST));
      const move = endOfVisit(k, Label.MOVE) ? "x moves" : "x stays where it is";
      return [
        ...[Label.BOUND, Label.MODEL_TEST, Label.SLOPE_TEST].map((each) => decided(k, each)),
        said(`The next bound is ${size}, and ${move}.`, line),
      ];
    },
  },

  update: {
    label: Label.UPDATE,
    suits: (k) => sceneOf(k)?.model && sceneOf(k).nextModel,
    merit: updateMerit,
    tell: (k) => [
      !endOfVisit(k, Label.MOVE) && said("This step was rejected, but it is not wasted."),
      endOfVisit(k, Label.SAFEGUARD) && decided(k, Label.SAFEGUARD_TEST),
      ...learning(k),
    ],
  },

  special: {
    label: Label.SPECIAL_STEP,
    suits: (k) => sceneOf(k)?.points.step && endOfVisit(k, Label.SPECIAL_STEP),
    merit: specialMerit,
    tell: (k) => [
      decided(k, Label.SPECIAL_STEP, lineThatSet("DSQ", endOfVisit(k, Label.SPECIAL_STEP))),
      decided(k, Label.EVALUATION),
      ...learning(k),
    ],
  },

  fork: forkStory,

  loop: {
    label: Label.CONVERGENCE_TEST,
    suits: (k) => endOfVisit(k, Label.CONVERGENCE_TEST),
    tell(k) {
      const last = endOfVisit(k, Label.UPDATE);
      return [
        decided(k, Label.CONVERGENCE_TEST),
        decided(k, Label.COUNT_TEST),
        last && said("After the update it goes round again.", executionAt(last).line),
        said(`The whole run: ${lowered(record.run.outcome)}.`),
      ];
    },
  },
};

function fallsForEver(iteration) {
  const { GGGG } = scalarsAfter(iteration, Label.ORDINARY_STEP);
  return Boolean(endOfVisit(iteration, Label.DOWNHILL_STEP)) && GGGG < 0;
}

/** Rounding alone can make THETA negative, so the model itself is asked too. */
function turnsAway(iteration) {
  const { model, points } = sceneOf(iteration);
  if (!model || !points.descent || !points.newton) return false;
  const line = points.newton.offset.map((end, axis) => end - points.descent.offset[axis]);
  return scalarsAfter(iteration, Label.DOGLEG).THETA < 0 && curvatureAlong(model, line) < 0;
}

function learning(iteration) {
  const [before, after] = sceneOf(iteration).misses ?? [];
  if (before === undefined) return [];
  const result = after < NEGLIGIBLE * before ? "fits it, to within" : "misses it by";
  // MINFA writes the element again, as its own mirror image, so take the first time.
  const start = positions.iterationStarts[iteration - 1];
  const written = following(positions.ofWrite.get(FIRST_OF_GG), start);
  const line = written && executionAt(written).line;
  return [
    said(`The old G missed the change in gradient by ${short(before)}.`),
    said(`The new G ${result} ${short(after, 2)}.`, line),
  ];
}
