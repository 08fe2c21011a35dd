"""One call of the routine, and the signs that it should end."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from pyport.arguments import LARGEST_INTEGER
from pyport.minimizer.frame import Frame
from pyport.minimizer.objective import EPSILON, NOISE_WIDTH, SHORT, Point, distance, length
from pyport.minimizer.tracker import Tracker
from pyport.workspace import Array, symmetric, workspace_size

Routine = Callable[..., Any]

PATIENCE = 30  # iterations with no fall in F, which shrink the step bound a millionfold
QUIET_STEPS = 3  # one of them is a special iteration, so F is quiet in more than one direction
# F is quiet if its changes are within its noise. If the Hessian is to decide, it is also quiet
# once they are below these shares of F and of the leg's fall, since Newton's step does the rest.
SETTLED = 1e-9
SETTLED_FALL = 1e-13
WILD_GROWTH = 1e8  # a gradient that much larger would cost the Hessian half its digits
_HUGE = 1e290  # the difference of two gradients shorter than this cannot overflow


class _Crawl(NamedTuple):
    """A stretch of iterations that is slow enough to be worth the cost of a new frame."""

    iterations: int
    """Its length, less 2n."""
    narrowness: float
    """The curvature across the valley is more than this many times the curvature along it."""
    cut: float
    """The gradient has not been divided by this."""


_AT_FIRST = _Crawl(iterations=20, narrowness=1e4, cut=10)
_OTHERWISE = _Crawl(iterations=10, narrowness=1e3, cut=100)
_LONG_LEG = 8  # stretches: by then even a valley that is not narrow is worth a new frame


class Outcome(Enum):
    """Why a leg ended."""

    CONVERGED = auto()
    OVERSHOT = auto()
    """F or g was not finite, or g was wildly large."""
    STUCK = auto()
    """The step was zero or not finite, or F has stopped falling by enough to matter."""
    CRAWLING = auto()
    """F falls slowly along a narrow valley."""


class _Interrupted(Exception):  # noqa: N818, a way out through the routine and not an error
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


@dataclass(slots=True)
class _Seen:
    """A point, and what the routine was told of it."""

    point: Point
    y: Array
    f: float
    g: Array


class Leg:
    """The routine from the best point so far. With no frame its variables are x itself."""

    def __init__(self, tracker: Tracker, frame: Frame | None, step: float) -> None:
        self.tracker, self.frame, self.step = tracker, frame, step
        self.n = n = len(tracker.best.x)
        self._last_step = step
        self._w = np.zeros(workspace_size(max(n, 2)))
        best = tracker.best
        y = best.x if frame is None else np.zeros(n)
        f, g = (best.f, best.g) if frame is None else frame.seen(best, y)
        self._origin = self._current = self._earlier = _Seen(best, y, f, g)
        self._calls = self._idle = self._quiet = 0
        self._first_f, self._settled = best.f, 0.0 if tracker.measured else SETTLED
        self._stiffness = 0.0  # the greatest curvature that a step of this stretch has met
        self._crawl, self._grace = _OTHERWISE, 0
        if frame is None and not tracker.differences:
            # Section 2 expects an ordinary problem to need fewer calls than this.
            self._crawl, self._grace = _AT_FIRST, max(100, 10 * n)
        self._stretch = self._crawl.iterations + 2 * n

    def run(self, routine: Routine) -> Outcome:
        """Call the routine. The tests for stopping are made here, so it never prints."""
        y, calcfg = self._origin.y.copy(), self._calcfg
        if self.n == 1:
            y, calcfg = np.append(y, 0.0), self._padded_calcfg
        n = len(y)
        try:
            routine(n, y, np.zeros(n), self.step, 0.0, LARGEST_INTEGER, 0, self._w, calcfg)
        except _Interrupted as interruption:
            return interruption.outcome
        # It returns by itself only if |g|**2 is zero, perhaps by underflow.
        return Outcome.CONVERGED if self.tracker.passes(self.tracker.best) else Outcome.STUCK

    def next_step(self) -> float:
        """STEP for the leg that follows an overshoot."""
        # The second iteration is a special one. If only that failed, the way down is open.
        if self._calls == 3 and self._current is not self._origin:
            return 2 * self.step
        return self._last_step / 10

    @np.errstate(all="ignore")
    def chord(self) -> Array:
        """The change in x over the last stretch of iterations."""
        return self._current.point.x - self._earlier.point.x

    def hessians(self) -> tuple[Array, Array] | None:
        """The routine's GG and H with respect to x, unless they are unset or not finite."""
        n, size = self.n, max(self.n, 2)
        if self.frame is not None and self._calls <= 3 * n:
            # Too few special iterations to have tried each direction: keep the measurement.
            hessian = inverse = np.eye(n)
        else:
            triangles = self._w[: size * (size + 1)]
            if not ((triangles[0] or triangles.any()) and np.isfinite(triangles).all()):
                return None
            hessian, inverse = (symmetric(size, half)[:n, :n] for half in triangles.reshape(2, -1))
        if self.frame is None:
            return hessian, inverse
        hessian, inverse = self.frame.restored(hessian, inverse)
        finite = np.isfinite(hessian).all() and np.isfinite(inverse).all()
        return (hessian, inverse) if finite else None

    def _calcfg(self, y: Array) -> tuple[float, Array]:
        """The routine's CALCFG. It ends the leg by raising _Interrupted."""
        tracker, current, frame = self.tracker, self._current, self.frame
        self._calls = calls = self._calls + 1
        if calls == 1:
            return current.f, current.g
        # Judged now, not after the last evaluation, so that W has taken that one in.
        # The 1970 test passes over a point whose F only ties with the best.
        here, gtol = current.point, tracker.gtol
        if gtol is not None and (here if frame is None else tracker.best).g_length <= gtol:
            raise _Interrupted(Outcome.CONVERGED)
        if self._idle >= PATIENCE or self._quiet >= QUIET_STEPS:
            raise _Interrupted(Outcome.STUCK)
        if calls % self._stretch == 0:
            if calls > self._grace and self._is_crawling():
                raise _Interrupted(Outcome.CRAWLING)
            self._earlier, self._stiffness = current, 0.0

        # `distance`, without the cost of its call, which shows when n is small.
        short = self.n <= SHORT
        moved = math.dist(y.tolist(), current.y.tolist()) if short else length(y - current.y)
        self._last_step = moved
        x = y
        if frame is not None:
            x = frame.position(self._origin.point.x, y)
            with np.errstate(all="ignore"):
                moved = distance(x, here.x)
        if not tracker.shortest_step < moved < math.inf:
            raise _Interrupted(Outcome.STUCK)

        point = tracker.visit(x)
        if not point.g_length < math.inf:
            # If even a step within the rounding of x0 fails, a shorter one is no remedy.
            at_edge = moved * EPSILON < tracker.shortest_step
            raise _Interrupted(Outcome.STUCK if at_edge else Outcome.OVERSHOT)
        f, g = (point.f, point.g) if frame is None else frame.seen(point, y)
        if f < current.f:
            self._current, self._idle = _Seen(point, y, f, g), 0
        elif point.g_length > WILD_GROWTH * max(here.g_length, self._origin.point.g_length):
            raise _Interrupted(Outcome.OVERSHOT)
        else:
            self._idle += 1
        quiet, old = NOISE_WIDTH * tracker.noise, here.f
        if gtol is None:
            quiet += self._settled * abs(old) + SETTLED_FALL * (self._first_f - old)
        self._quiet = self._quiet + 1 if quiet and abs(point.f - old) <= quiet else 0
        if calls + self._stretch >= self._grace:
            change = distance(g, current.g) if point.g_length < _HUGE else math.inf
            self._stiffness = max(self._stiffness, change / self._last_step)
        return f, g

    def _is_crawling(self) -> bool:
        """Whether the last stretch went along a narrow valley and left the gradient much as it was.

        The curvature across is the largest that a step met; along, about fall / distance**2.
        """
        earlier, current, crawl = self._earlier, self._current, self._crawl
        along = distance(current.y, earlier.y)
        narrow = self._stiffness * along * along > crawl.narrowness * (earlier.f - current.f)
        overdue = self.tracker.gtol is None and self._calls > _LONG_LEG * self._stretch
        return (narrow or overdue) and current.point.g_length > earlier.point.g_length / crawl.cut

    def _padded_calcfg(self, y: Array) -> tuple[float, Array]:
        """The routine needs two variables. The second adds a parabola that it knows exactly."""
        second = float(y[1])
        if not math.isfinite(second):
            raise _Interrupted(Outcome.STUCK)
        f, g = self._calcfg(y[:1]) if second == 0 else (self._current.f, self._current.g)
        slope = second and second * (0.01 * length(self._origin.g) / self.step)  # equation 8
        return f + slope * second / 2, np.append(g, slope)
