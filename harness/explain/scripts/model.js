// Computes the contours of the quadratic model in closed form.

const SWEEP = 240; // points along each side of a contour

/**
 * Lines of offsets on which the model has the value `level`, as far as `reach` from its centre.
 * A model is [x, y, value, gradient (2), upper triangle of the Hessian (3)].
 */
export function levelLines([x, y, value, gx, gy, gxx, gxy, gyy], level, reach) {
  // In the Hessian's own axes the model is a parabola in p plus one in q. Sweep q, and solve for p.
  let angle = Math.atan2(2 * gxy, gxx - gyy) / 2;
  if (gxx + gyy < 0) angle += Math.PI / 2; // p takes the greater curvature, which is not zero
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const curveP = gxx * cos * cos + 2 * gxy * cos * sin + gyy * sin * sin;
  const curveQ = gxx + gyy - curveP;
  const middle = -(gx * cos + gy * sin) / curveP;
  const slopeQ = gy * cos - gx * sin;
  const spreadSquared = (q) =>
    middle * middle - (2 * (value - level + q * (slopeQ + (curveQ * q) / 2))) / curveP;

  const stretches = [];
  for (let index = 0; index <= SWEEP; index++) {
    const [last, q] = [index - 1, index].map((at) => reach * ((2 * at) / SWEEP - 1));
    const [wasOn, isOn] = [index > 0 && spreadSquared(last) >= 0, spreadSquared(q) >= 0];
    if (isOn && !wasOn) stretches.push([]);
    if (index > 0 && isOn !== wasOn) {
      // The two sides meet in a sharp tip, which needs closer points.
      const [tip, inner] = isOn
        ? [rootOf(spreadSquared, last, q), q]
        : [rootOf(spreadSquared, q, last), last];
      const near = [0, 0.04, 0.16, 0.36, 0.64].map((share) => tip + share * (inner - tip));
      stretches.at(-1).push(...(isOn ? near : near.reverse()));
    }
    if (isOn) stretches.at(-1).push(q);
  }
  return stretches.flatMap((stretch) =>
    [-1, 1].map((side) =>
      stretch.map((q) => {
        const p = middle + side * Math.sqrt(Math.max(spreadSquared(q), 0));
        return [x + p * cos - q * sin, y + p * sin + q * cos];
      }),
    ),
  );
}

/** d · G d, for a direction d in the plane. */
export function curvatureAlong([, , , , , gxx, gxy, gyy], [dx, dy]) {
  return gxx * dx * dx + 2 * gxy * dx * dy + gyy * dy * dy;
}

export function isBowl([, , , , , gxx, gxy, gyy]) {
  return gxx > 0 && gxx * gyy > gxy * gxy;
}

/** The levels, and for a bowl two lower ones that ring its bottom. */
export function withBottom(model, levels) {
  if (!model || !isBowl(model)) return levels;
  const [, , value, gx, gy, gxx, gxy, gyy] = model;
  const depth = (gyy * gx * gx - 2 * gxy * gx * gy + gxx * gy * gy) / (2 * (gxx * gyy - gxy * gxy));
  const [bottom, rim] = [value - depth, levels.find((level) => level > value - depth)];
  if (rim === undefined) return levels;
  return [...[0.1, 0.45].map((share) => bottom + share * (rim - bottom)), ...levels];
}

/** For a view that has no contours of the function: levels that the slope reaches nearby. */
export function ownLevels([, , value, gx, gy], distance) {
  return [-0.5, -0.25, -0.1, 0, 0.25, 1, 2].map((by) => value + by * distance * Math.hypot(gx, gy));
}

/** By bisection, between a place where the function is negative and one where it is not. */
function rootOf(function_, negative, positive) {
  for (let count = 0; count < 30; count++) {
    const half = (negative + positive) / 2;
    if (function_(half) < 0) negative = half;
    else positive = half;
  }
  return positive;
}
