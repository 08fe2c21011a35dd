"""The best point, the limits, and the reasons to stop at once."""

import math

import numpy as np

from pyport.minimizer.checks import Request
from pyport.minimizer.differences import Differences
from pyport.minimizer.objective import EPSILON, Point, length, without_gradient
from pyport.minimizer.result import Finished, Status
from pyport.minimizer.sampler import Sampler
from pyport.workspace import Array

DEFAULT_GTOL = 1e-5  # as in SciPy's BFGS
# The search has run away once x has grown, or F has fallen, by these factors. Both are far beyond
# any fit, and short of an overflow in the routine's |g|**6.
RUNAWAY_X = 1e20
RUNAWAY_F = 1e60
VANISHED = 1e-20  # of its fall, F is as good as zero: residuals are a ten-billionth of the first


class Tracker(Sampler):
    """Evaluates each iterate, keeps the best point, and enforces the limits."""

    def __init__(self, request: Request, maxfun: float, gtol: float | None) -> None:
        super().__init__(request, maxfun, gtol)
        self._request, self.maxiter, self._callback = request, request.maxiter, request.callback
        self.nit = self.restarts = 0
        self.last_fault = self.last_minus_infinity = -1
        """The latest iterations with anything that is not finite, and with F = -inf."""
        size = length(request.x0)
        self.shortest_step = EPSILON * EPSILON * (size or 1.0)
        """Without this floor a minimum at 0 would be chased to the underflow."""
        self._reach, self._deepest = max(1.0, size, request.step), -math.inf
        self.return_to_start()

    def return_to_start(self, rival: Point | None = None) -> None:
        """Begin a search. It is given up if it comes down to the level of a `rival`."""
        request, self.rival = self._request, rival
        self.best = self._lowest = self.start
        self.noise = 0.0
        self.measured = False
        """Whether the Hessian has been, so that only the noise can hide a further fall."""
        self._waypoints = [request.x0]
        self.differences = Differences(self, request) if isinstance(request.jac, str) else None

    def evaluate_start(self) -> None:
        """That is no iteration."""
        x0 = self.start.x
        start = self.differences.evaluate(x0) if self.differences else self.objective.evaluate(x0)
        self.start = self.best = start
        self._deepest = -RUNAWAY_F * max(1.0, abs(start.f), start.g_length * self._reach)

    def lowest(self) -> Point:
        """The least F seen: `best`, unless that F has no gradient or was only a sample."""
        lowest, best = self._lowest, self.best
        if not lowest.f < best.f:
            return best
        return self.differences.borrowed(lowest.x, lowest.f, best) if self.differences else lowest

    def passes(self, point: Point) -> bool:
        """The report's gradient test (6), if there is a `gtol`."""
        return self.gtol is not None and point.g_length <= self.gtol

    def fall(self) -> float:
        """How far F has come down."""
        return self.start.f - self.best.f

    def has_vanished(self) -> bool:
        """Whether F has come down to zero, as a sum of squares does in an exact fit."""
        share = EPSILON if self.best.g_length <= DEFAULT_GTOL else VANISHED
        return abs(self.best.f) <= share * self.fall()

    def spans(self) -> Array:
        """How far each variable has ranged, which gives a scale even to one that ends at 0."""
        points = np.array([*self._waypoints, self.best.x])
        self._waypoints = [np.minimum.reduce(points), np.maximum.reduce(points)]
        return self._waypoints[1] - self._waypoints[0]

    def visit(self, x: Array) -> Point:
        """One iteration: evaluate at a finite `x`, keep the better point, tell the callback."""
        if self.nit >= self.maxiter:
            raise Finished(Status.MAXITER)
        if self.objective.nfev >= self.maxfun:
            raise Finished(Status.MAXFUN)
        point = self.differences.evaluate(x) if self.differences else self.objective.evaluate(x)
        self.nit = nit = self.nit + 1
        best, f = self.best, point.f
        if not point.g_length < math.inf:
            self.last_fault = nit
            if f == -math.inf:
                self.last_minus_infinity = nit
            elif f < self._lowest.f:
                self._lowest = point
        elif f < best.f or (f == best.f and point.g_length < best.g_length):
            best = self.best = point
        rival = self.rival
        if self._callback is not None:
            try:
                self._callback(rival if rival is not None and rival.f < best.f else best)
            except StopIteration:
                raise Finished(Status.STOPPED_BY_CALLBACK) from None
        if rival and best.f <= rival.f + 1e-7 * abs(rival.f) and rival.f <= self.lowest().f:
            raise Finished(Status.MAXFUN)
        if best.f < self._deepest:
            raise Finished(Status.UNBOUNDED)
        # A step is at most twice the last, so x need not be looked at every time.
        if nit % 8 == 0:
            self.stop_a_runaway()
            if nit & (nit - 1) == 0:  # a power of two, so that the list stays short
                self._waypoints.append(best.x)
        return point

    def stop_a_runaway(self) -> None:
        """End the search if x is out of all bounds. F may have levelled off, as 1 / x does."""
        if length(self.best.x) > RUNAWAY_X * self._reach:
            levelled_off = 0 <= self.best.f <= self.fall() / 1000
            raise Finished(Status.PLATEAU if levelled_off else Status.UNBOUNDED)

    def sample(self, x: Array) -> Point:
        """Like `visit`, but an `x` that is not finite counts as outside the domain."""
        return self.visit(x) if length(x) < math.inf else without_gradient(x, math.inf)

    def look(self, x: Array) -> tuple[float, Array | None]:
        """F for one call of `fun`, and so the gradient only if the user supplies it."""
        if self.differences:
            return self._look(x)
        point = self.sample(x)
        return point.f, point.g

    def revisit(self, x: Array) -> None:
        """Evaluate again at the best `x`, and trust the new gradient over the old."""
        point = self.visit(x)
        if math.isfinite(point.g_length) and point.f <= self.best.f:
            self.best = point
