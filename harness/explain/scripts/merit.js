// Scores how well an iteration illustrates a stop. The tour opens each stop at the best.
// Only the order of the scores matters. Their weights were chosen by eye, on the built-in problems.

import { isBowl } from "./model.js";
import { endOfVisit, Label, record } from "./record.js";

/** What geometry.py prepared of an iteration, if it can be drawn. */
export function sceneOf(iteration) {
  return record.geometry.scenes[iteration - 1];
}

export function isBoundInView({ bound, scale }) {
  return bound > 0 && bound * scale < record.geometry.height / 2;
}

/** Best is a long special step, with earlier steps to set it against. */
export function specialMerit(iteration) {
  const { points, bound } = sceneOf(iteration);
  const share = Math.hypot(...points.step.offset) / bound;
  return Math.min(share, 0.5) + (iteration > 2) / 5 + doglegMerit(iteration + 1) / 50;
}

/** Best is a bowl that missed badly, and is still a bowl after an update with no safeguard. */
export function updateMerit(iteration) {
  const { model, nextModel, misses } = sceneOf(iteration);
  const miss = misses?.[0] / record.iterations[iteration - 1].gradient || 0;
  return (
    isBowl(model) +
      isBowl(nextModel) +
      !endOfVisit(iteration, Label.SAFEGUARD) +
      miss / (1 + miss) || 0
  );
}

/** Best is a convex model, with a dog-leg whose corner and end are both well in sight. */
export function doglegMerit(iteration) {
  const { points, model, bound } = sceneOf(iteration) ?? {};
  if (!model || !points.step || !points.newton) return 0;
  if (!points.descent) return 0.5;
  const [s, v, step] = [points.descent, points.newton, points.step].map((point) => point.offset);
  const reach = Math.hypot(...v) / bound;
  const bend = Math.abs(s[0] * step[1] - s[1] * step[0]) / bound ** 2;
  const isAccepted = Boolean(endOfVisit(iteration, Label.MOVE));
  return (
    1 +
      isBowl(model) +
      isAccepted +
      (reach > 1) +
      (reach > 1.1 && reach < 2) +
      4 * Math.min(bend, 0.3) || 0
  );
}
