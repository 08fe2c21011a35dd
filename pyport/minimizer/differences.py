"""The gradient of a function that comes without one."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pyport.minimizer.objective import Objective, Point, length, without_gradient
from pyport.workspace import Array


class Scheme(NamedTuple):
    """Differences over a step of epsilon**power * max(1, |x_i|)."""

    central: bool
    power: float


# Each in turn, as the one before proves too coarse. The second removes the bias of the first;
# the third is the least affected by rounding.
SCHEMES = {
    "2-point": (Scheme(False, 1 / 2), Scheme(True, 1 / 2), Scheme(True, 1 / 3)),
    "3-point": (Scheme(True, 1 / 3),),
}


class _Line(NamedTuple):
    """What the samples along one axis show."""

    derivative: float
    error: float
    curvature: float
    least_at: float
    least_f: float


class DifferencedObjective(Objective):
    """`fun` alone. `jac` is a key of SCHEMES."""

    def __init__(
        self, fun: Callable[..., Any], jac: str, args: tuple[Any, ...], maxfun: float
    ) -> None:
        super().__init__(fun, jac, args, maxfun)
        self._scheme, *self._finer = SCHEMES[jac]

    def affordable(self) -> bool:
        # With no finite value yet, it is not the want of calls that stops the search.
        return self.lowest is None or self.nfev + self._cost(len(self.lowest.x)) < self.maxfun

    def gradient_error(self) -> float:
        return math.pow(self.epsilon, 1 - self._scheme.power)

    def refine(self) -> bool:
        if not self._finer:
            return False
        self._scheme = self._finer.pop(0)
        return True

    def evaluate(self, x: Array) -> Point:
        f = self._value(x)
        if not math.isfinite(f) or self.nfev + self._cost(len(x)) > self.maxfun:
            return self._noted(without_gradient(x, f))
        self.njev += 1
        lines = [self._along(x, f, i) for i in range(len(x))]
        g = np.array([line.derivative for line in lines])
        slope, doubt = length(g), math.hypot(*(line.error for line in lines))
        # All zeros can mean that `fun` rounds x or F more coarsely than its type says.
        if not self._scheme.central or (slope == 0 and self._finer):
            doubt = math.inf

        # A lower neighbour may be returned in place of x, so the gradient test must cover it.
        # Where F is convex, |Hessian e_i|**2 is at most its i-th diagonal element times its trace.
        i, line = min(enumerate(lines), key=lambda pair: pair[1].least_f)
        neighbour = x.copy()
        if line.least_f < f:
            neighbour[i] = line.least_at
            trace = sum(each.curvature for each in lines)
            drift = abs(line.least_at - float(x[i])) * math.sqrt(line.curvature) * math.sqrt(trace)
            slope += drift if math.isfinite(drift) else 0.0
        self._noted(Point(neighbour, line.least_f, g, slope, doubt))
        return Point(x, f, g, slope, doubt)

    def _along(self, x: Array, f: float, i: int) -> _Line:
        """Sample F along the i-th axis. If one side is outside the domain, use the other."""
        centre = float(x[i])
        step = math.pow(self.epsilon, self._scheme.power) * max(1.0, abs(centre))
        samples = {centre: f}
        for coordinate in (centre + step, centre - step):
            if math.isfinite(coordinate) and (self._scheme.central or len(samples) == 1):
                probe = x.copy()
                probe[i] = coordinate
                if math.isfinite(value := self._value(probe)):
                    samples[coordinate] = value
        left, right = min(samples), max(samples)
        if left == right:
            return _Line(math.inf, math.inf, 0.0, centre, f)
        rounding = self.epsilon * max(map(abs, samples.values()))
        bend = abs((samples[left] - f) + (samples[right] - f)) if len(samples) == 3 else 0.0
        least_at = min(samples, key=samples.__getitem__)
        return _Line(
            derivative=(samples[right] - samples[left]) / (right - left),
            error=rounding / (right - left),
            curvature=max(bend - 4 * rounding, 0.0) / step / step,
            least_at=least_at,
            least_f=samples[least_at],
        )

    def _cost(self, n: int) -> int:
        return 2 * n if self._scheme.central else n

    def _value(self, x: Array) -> float:
        if self.nfev == self.maxfun:
            return math.inf
        self.nfev += 1
        try:
            return self._scalar(self.fun(x.copy(), *self.args))
        except OverflowError:
            return math.inf
