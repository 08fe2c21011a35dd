"""The variables that the routine sees.

VA06A's step bound and its update of the Hessian both use the Euclidean norm, so it crawls where
the curvature differs widely between directions. After trouble it is given `weight * F` as a
function of y, where x = origin + B y, and the measured Hessian of that is the identity.

In a curved valley such a frame soon goes stale. There y is first bent, by a parabola, so that the
floor of the valley is nearly a straight line.
"""

import math
from typing import NamedTuple

import numpy as np

from pyport.minimizer.objective import EPSILON, Point, length
from pyport.minimizer.tracker import Tracker
from pyport.workspace import Array

LEAST_CURVATURE = 1e-12  # for an eigenvalue of a matrix with a unit diagonal: less is rounding
STARTING_STEP = 0.03  # in the starting frame: this share of each variable's unit
# Without a limit, a flat direction sends the routine onto a plateau.
REACH = 1e3  # the longest step that a frame may suggest, over the typical size of x


class Valley(NamedTuple):
    """y becomes `y + bend * (along @ y)**2`. `along` has length 1, and is orthogonal to `bend`."""

    along: Array
    bend: Array


class Frame(NamedTuple):
    """The matrix B, its inverse, the factor of F, and the valley if there is one."""

    basis: Array
    inverse: Array
    weight: float
    valley: Valley | None = None

    @np.errstate(all="ignore")
    def position(self, origin: Array, y: Array) -> Array:
        """x from y."""
        if self.valley is not None:
            y = y + self.valley.bend * (self.valley.along @ y) ** 2
        x: Array = origin + self.basis @ y
        return x

    @np.errstate(all="ignore")
    def gradient(self, g: Array, y: Array | None = None) -> Array:
        """The gradient of the weighted F with respect to y, which is by default zero."""
        transformed: Array = (g @ self.basis) * self.weight
        if self.valley is not None and y is not None:
            along, bend = self.valley
            transformed += along * (2 * (along @ y) * (bend @ transformed))
        # Such components change nothing, but their fourth powers underflow in line 192, and then
        # every leg gets stuck at once.
        transformed[abs(transformed) < EPSILON**2 * length(transformed)] = 0
        return transformed

    def seen(self, point: Point, y: Array) -> tuple[float, Array]:
        """F and g as the routine is to see them, for the point at y."""
        return point.f * self.weight, self.gradient(point.g, y)

    @np.errstate(all="ignore")
    def restored(self, hessian: Array, inverse: Array) -> tuple[Array, Array]:
        """F's Hessian in x, and its inverse, from those of the weighted F in y, but for a bend."""
        forward, backward = self.basis, self.inverse
        hessian = backward.T @ hessian @ backward / (2 * self.weight)
        inverse = forward @ inverse @ forward.T * (self.weight / 2)
        return hessian + hessian.T, inverse + inverse.T


def straightened(frame: Frame, hessian: Array, chord: Array, tracker: Tracker) -> Frame:
    """Spend two iterations on the bend of the valley that `chord` has gone along."""
    centre, step = tracker.best, 0.1  # in y, where Newton's step has a length of about 1
    # A step of inverse iteration turns the chord into the tangent.
    along = (abs(hessian.diagonal()) * chord) @ frame.basis
    along /= length(along)
    ends = [frame.position(centre.x, sign * step * along) for sign in (1, -1)]
    ahead, behind = (frame.gradient(tracker.sample(x).g) for x in ends)
    # Along the tangent, g grows as the square of the distance. The Hessian is the identity, so a
    # sideways move of the same size cancels that.
    bend = (2 * frame.gradient(centre.g) - ahead - behind) / (2 * step * step)
    bend -= along * (along @ bend)
    return frame._replace(valley=Valley(along, bend)) if math.isfinite(length(bend)) else frame


@np.errstate(all="ignore")
def starting_frame(tracker: Tracker) -> Frame | None:
    """The frame that measures each variable in units of its start. None if there is no slope.

    A peak's position is large only because of its origin. So a unit is shortened until F is nearly
    quadratic over the first step. The variables that start at zero share one unit.
    """
    start, g = tracker.start, None if tracker.differences else tracker.start.g
    near, sizes = tracker.near(start.x, start.f), np.where(start.x, abs(start.x), 1)
    with tracker.probing():
        for group in filter(np.any, [*np.diag(start.x != 0), start.x == 0]):
            probe = STARTING_STEP * sizes * group
            sizes[group] *= length(near.quadratic_part(probe, g)) / length(probe)
    weight = 1 / _power_of_two(length(sizes * start.g))
    usable = 0 < weight < math.inf and np.isfinite(1 / sizes).all()
    return Frame(np.diag(sizes), np.diag(1 / sizes), float(weight)) if usable else None


def frame_for(hessian: Array, g: Array, sizes: Array) -> Frame | None:
    """The frame for this Hessian, made positive definite. None on overflow."""
    reach = REACH * max(1.0, length(sizes))
    # With a unit diagonal, the small eigenvalues are not lost beside the large.
    diagonal = abs(hessian.diagonal())
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, length(g) / reach))
    scaled = hessian * scale
    scaled *= scale[:, None]
    if not np.isfinite(scaled).all():
        return None
    eigenvalues, vectors = np.linalg.eigh(scaled)
    basis = scale[:, None] * vectors
    roots = np.sqrt(np.maximum(abs(eigenvalues), LEAST_CURVATURE))
    # Along a flat direction, enough curvature that a step as long in y as Newton's is within reach.
    norms = np.linalg.norm(basis, axis=0)
    roots = np.maximum(roots, length(g @ basis / roots) * norms / reach)
    unit = _power_of_two(length(g @ basis / roots))
    roots /= unit
    basis /= roots
    vectors *= roots
    vectors /= scale[:, None]
    frame = Frame(basis, vectors.T, float(1 / (unit * unit)))
    finite = np.isfinite(basis).all() and np.isfinite(vectors).all()
    return frame if finite and 0.5 < length(frame.gradient(g)) < 2 else None


def _power_of_two(size: float) -> np.float64:
    """The nearest one. The routine forms |g|**6, so a frame brings |g| near 1, and a factor that
    is a power of two keeps the order of the values of F."""
    return np.float64(np.exp2(np.round(np.log2(size))))


@np.errstate(all="ignore")
def typical_sizes(tracker: Tracker) -> Array:
    """A scale for each variable.

    Its distance from the origin counts only up to 1, or a millionth of itself: a peak at 1e9 may
    still be narrow.
    """
    x, x0 = tracker.best.x, tracker.start.x
    sizes = np.maximum(abs(x), abs(x0))
    largest = sizes.max() or 1.0
    sizes = np.where(sizes > EPSILON * largest, sizes, largest)
    least: Array = np.minimum(sizes, np.maximum(np.maximum(abs(x - x0), 1.0), 1e-6 * sizes))
    return least


def one_sided_hessian(tracker: Tracker) -> Array:
    """The Hessian from n gradients. It will do for a frame, even at the edge of the domain."""
    centre, epsilon = tracker.best, tracker.objective.epsilon
    # A step must stand out from the error in g, which is about sqrt(epsilon) for differences.
    steps = math.cbrt(epsilon**0.5 if tracker.differences else epsilon) * typical_sizes(tracker)
    hessian = np.zeros((len(steps), len(steps)))
    for i, step in enumerate(steps.tolist()):
        for side in (step, -step):
            x = centre.x.copy()
            x[i] += side
            if math.isfinite((point := tracker.sample(x)).g_length):
                hessian[i] = (point.g - centre.g) / (x[i] - centre.x[i])
                break
    hessian += hessian.T
    hessian /= 2
    return hessian
