"""The variables that the routine sees.

VA06A's step bound and its update of the Hessian both use the Euclidean norm, so it crawls where
the curvature differs widely between directions. After trouble it is given `weight * F` as a
function of y, where x = origin + B y, and the measured Hessian of that is the identity.
"""

import math
from typing import NamedTuple

import numpy as np

from pyport.minimizer.objective import EPSILON, Point, length
from pyport.minimizer.record import Record
from pyport.workspace import Array

LEAST_EIGENVALUE = 1e-12  # of a matrix with a unit diagonal: below this it is rounding
REACH = 1e3  # the longest step that a frame may suggest, over max(1, |x|)


class Frame(NamedTuple):
    """The matrix B, its inverse, and the factor of F."""

    basis: Array
    inverse: Array
    weight: float

    @np.errstate(all="ignore")
    def position(self, origin: Array, y: Array) -> Array:
        """x from y."""
        x: Array = origin + self.basis @ y
        return x

    @np.errstate(all="ignore")
    def gradient(self, g: Array) -> Array:
        """The gradient of the weighted F with respect to y."""
        transformed: Array = (g @ self.basis) * self.weight
        # Such components change nothing, but their fourth powers underflow in line 192.
        transformed[abs(transformed) < EPSILON**2 * length(transformed)] = 0
        return transformed

    @np.errstate(all="ignore")
    def restored(self, hessian: Array, inverse: Array) -> tuple[Array, Array]:
        """F's Hessian in x, and its inverse, from those of the weighted F in y."""
        hessian = self.inverse.T @ hessian @ self.inverse / (2 * self.weight)
        inverse = self.basis @ inverse @ self.basis.T * (self.weight / 2)
        return hessian + hessian.T, inverse + inverse.T


def measure_frame(record: Record) -> Frame | None:
    """Spend about n iterations on differences of the best point's gradient. None on overflow."""
    centre = record.best
    relative = math.cbrt(record.objective.gradient_error())
    sizes = _sizes(centre.x, record.start.x)
    hessian = np.zeros((len(sizes), len(sizes)))
    for i, (coordinate, size) in enumerate(zip(centre.x.tolist(), sizes.tolist(), strict=True)):
        # A domain tends to end where a variable is 0, and the curvature changes fast there.
        # So a step in proportion to x is better, provided that it changes g enough.
        if record.last_fault >= 0 and EPSILON * size < abs(coordinate) < size / 10:
            step = relative * abs(coordinate)
            hessian[i] = _derivative(record, centre, i, step)
            if length(hessian[i]) * step > relative * centre.slope / 1000:
                continue
        hessian[i] = _derivative(record, centre, i, relative * size)
    return _whitened(hessian, centre.g, REACH * max(1.0, length(sizes)))


def _derivative(record: Record, centre: Point, i: int, step: float) -> Array:
    """That of g with respect to x[i], from whichever side is in the domain; else zero."""
    coordinate = float(centre.x[i])
    for moved in (coordinate + step, coordinate - step):
        x = centre.x.copy()
        x[i] = moved
        if math.isfinite(moved) and math.isfinite((point := record.visit(x)).slope):
            with np.errstate(all="ignore"):
                derivative: Array = (point.g - centre.g) / (moved - coordinate)
            return derivative
    return np.zeros(len(centre.x))


def _sizes(x: Array, x0: Array) -> Array:
    """A typical size for each variable."""
    sizes = np.maximum(abs(x), abs(x0))
    largest = sizes.max() or 1.0
    return np.where(sizes > EPSILON * largest, sizes, largest)


@np.errstate(all="ignore")
def _whitened(hessian: Array, g: Array, reach: float) -> Frame | None:
    """The frame for this Hessian, made symmetric and positive definite. It is overwritten."""
    # A unit diagonal first, so that the small eigenvalues are not lost beside the large.
    diagonal = abs(hessian.diagonal())
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, length(g) / reach))
    hessian += hessian.T
    hessian *= scale / 2
    hessian *= scale[:, None]
    if not np.isfinite(hessian).all():
        return None
    eigenvalues, vectors = np.linalg.eigh(hessian)
    basis = scale[:, None] * vectors
    # Along a flat direction, enough curvature that Newton's step stays within reach, and so
    # does a special step of the same length in y.
    spans = np.linalg.norm(basis, axis=0) / reach
    floor = np.maximum(abs(g @ basis) * spans, LEAST_EIGENVALUE)
    roots = np.sqrt(np.maximum(abs(eigenvalues), floor))
    roots = np.maximum(roots, length(g @ basis / roots) * spans)
    # The routine forms |g|**6, so bring |g| near 1. A power of two keeps the order of the F's.
    unit = np.exp2(np.round(np.log2(length(g @ basis / roots))))
    roots /= unit
    basis /= roots
    vectors *= roots
    vectors /= scale[:, None]
    frame = Frame(basis, vectors.T, float(1 / (unit * unit)))
    finite = np.isfinite(basis).all() and np.isfinite(vectors).all()
    return frame if finite and 0.5 < length(frame.gradient(g)) < 2 else None
