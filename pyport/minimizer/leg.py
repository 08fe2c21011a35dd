"""One call of the routine, and the signs that it has gone wrong."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from pyport.arguments import LARGEST_INTEGER
from pyport.minimizer.frame import Frame
from pyport.minimizer.objective import EPSILON, Point, length
from pyport.minimizer.record import Record
from pyport.workspace import Array, regions, symmetric, workspace_size

Routine = Callable[..., Any]

PATIENCE = 30  # iterations with no fall in F, which shrink the step bound a millionfold
WILD_GROWTH = 1e8  # a gradient that much larger would cost the Hessian half its digits
ILL_CONDITIONED = 1e4  # the curvature across a valley over the curvature along it


class Outcome(Enum):
    """Why a leg ended."""

    CONVERGED = auto()
    OVERSHOT = auto()
    """F or g was not finite, or g was wildly large."""
    STUCK = auto()
    """The step was zero or not finite, or F has stopped falling."""
    CRAWLING = auto()
    """F falls slowly along a narrow valley."""


class _Interrupted(Exception):  # noqa: N818, a way out through the routine and not an error
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class _Seen(NamedTuple):
    """A point, and what the routine was told of it."""

    point: Point
    y: list[float]
    f: float
    g: Array


class Leg:
    """The routine from the best point so far. With no frame its variables are x itself."""

    def __init__(self, record: Record, frame: Frame | None, step: float) -> None:
        self.record, self.frame, self.step = record, frame, step
        self.n = n = len(record.best.x)
        self._last_step = step
        self._w = np.zeros(workspace_size(max(n, 2)))
        y = record.best.x.tolist() if frame is None else [0.0] * n
        self._origin = self._current = self._earlier = self._seen(record.best, y)
        self._calls = self._idle = 0
        self._stiffness = 0.0
        self._window = 20 + 2 * n
        # Section 2 expects an ordinary problem to need fewer calls than this.
        self._grace = max(100, 10 * n) if frame is None else 0

    def run(self, routine: Routine) -> Outcome:
        """Call the routine. The tests for stopping are made here, so it never prints."""
        y, calcfg = np.array(self._origin.y), self._calcfg
        if self.n == 1:
            y, calcfg = np.append(y, 0.0), self._padded_calcfg
        n = len(y)
        try:
            routine(n, y, np.zeros(n), self.step, 0.0, LARGEST_INTEGER, 0, self._w, calcfg)
        except _Interrupted as interruption:
            return interruption.outcome
        # It returns by itself only if |g|**2 is zero, perhaps by underflow.
        return Outcome.CONVERGED if self.record.converged() else Outcome.STUCK

    def next_step(self) -> float:
        """STEP for the leg that follows an overshoot."""
        # The second iteration is a special one. If only that failed, the way down is open.
        if self._calls == 3 and self._current is not self._origin:
            return 2 * self.step
        return self._last_step / 10

    def hessians(self) -> tuple[Array, Array] | None:
        """The routine's GG and H with respect to x, unless they are unset or not finite."""
        n, size = self.n, max(self.n, 2)
        if self.frame is not None and self._calls <= 3 * n:
            # Too few special iterations to have tried each direction: keep the measurement.
            hessian = inverse = np.eye(n)
        else:
            parts = regions(size)
            hessian = symmetric(size, self._w[parts["GG"]])[:n, :n]
            inverse = symmetric(size, self._w[parts["H"]])[:n, :n]
        if self.frame is not None:
            hessian, inverse = self.frame.restored(hessian, inverse)
        usable = np.isfinite(hessian).all() and np.isfinite(inverse).all() and hessian.any()
        return (hessian, inverse) if usable else None

    def _calcfg(self, y: Array) -> tuple[float, Array]:
        record, current = self.record, self._current
        self._calls += 1
        if self._calls == 1:
            return current.f, current.g
        # Judged now, not after the last evaluation, so that W has taken that one in.
        # The 1970 test passes over a point whose F only ties with the best.
        if (current.point if self.frame is None else record.best).slope <= record.gtol:
            raise _Interrupted(Outcome.CONVERGED)
        if self._idle >= PATIENCE:
            raise _Interrupted(Outcome.STUCK)
        if self._calls % self._window == 0:
            if self._calls > self._grace and self._is_crawling():
                raise _Interrupted(Outcome.CRAWLING)
            self._earlier, self._stiffness = current, 0.0

        trial = y.tolist()
        self._last_step = distance = math.dist(trial, current.y)
        x = y
        if self.frame is not None:
            x = self.frame.position(self._origin.point.x, y)
            distance = math.dist(x.tolist(), current.point.x.tolist())
        if not record.shortest_step < distance < math.inf:
            raise _Interrupted(Outcome.STUCK)

        point = record.visit(x)
        if not math.isfinite(point.slope):
            at_edge = distance * EPSILON < record.shortest_step
            raise _Interrupted(Outcome.STUCK if at_edge else Outcome.OVERSHOT)
        seen = self._seen(point, trial)
        if seen.f < current.f:
            self._current, self._idle = seen, 0
        elif point.slope > WILD_GROWTH * max(current.point.slope, self._origin.point.slope):
            raise _Interrupted(Outcome.OVERSHOT)
        else:
            self._idle += 1
        if self._calls + self._window >= self._grace:
            curvature = math.dist(seen.g.tolist(), current.g.tolist()) / self._last_step
            self._stiffness = max(self._stiffness, curvature)
        return seen.f, seen.g

    def _seen(self, point: Point, y: list[float]) -> _Seen:
        if self.frame is None:
            return _Seen(point, y, point.f, point.g)
        return _Seen(point, y, point.f * self.frame.weight, self.frame.gradient(point.g))

    def _is_crawling(self) -> bool:
        """Whether the last window went along a narrow valley and left the gradient much as it was.

        The curvature across is the largest that a step met; along, about fall / distance**2.
        """
        earlier, current = self._earlier, self._current
        distance = math.dist(current.y, earlier.y)
        narrow = self._stiffness * distance * distance > ILL_CONDITIONED * (earlier.f - current.f)
        return narrow and current.point.slope > earlier.point.slope / 10

    def _padded_calcfg(self, y: Array) -> tuple[float, Array]:
        """The routine needs two variables. The second adds a parabola that it knows exactly."""
        second = float(y[1])
        if not math.isfinite(second):
            raise _Interrupted(Outcome.STUCK)
        f, g = self._calcfg(y[:1]) if second == 0 else (self._current.f, self._current.g)
        slope = second and second * (0.01 * length(self._origin.g) / self.step)  # equation 8
        return f + slope * second / 2, np.append(g, slope)
