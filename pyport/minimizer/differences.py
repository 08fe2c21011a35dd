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
        relative = math.pow(self.epsilon, self._scheme.power)
        g, errors = np.full((2, len(x)), math.inf)
        lowest_x, lowest_f = x, f
        for i, centre in enumerate(x.tolist()):
            step = relative * max(1.0, abs(centre))
            samples = [(centre, f)]
            for coordinate in (centre + step, centre - step):
                if len(samples) == 2 and not self._scheme.central:
                    break
                probe = x.copy()
                probe[i] = coordinate
                # Where one side is outside the domain, the other is used alone.
                if math.isfinite(coordinate) and math.isfinite(value := self._value(probe)):
                    samples.append((coordinate, value))
                    if value < lowest_f:
                        lowest_x, lowest_f = probe, value
            (left, f_left), (right, f_right) = min(samples), max(samples)
            if right > left:
                g[i] = (f_right - f_left) / (right - left)
                errors[i] = self.epsilon * max(abs(f_left), abs(f_right)) / (right - left)
        slope, doubt = length(g), length(errors)
        # All zeros can mean that `fun` rounds x or F more coarsely than its type says.
        if not self._scheme.central or (slope == 0 and self._finer):
            doubt = math.inf
        self._noted(Point(lowest_x, lowest_f, g, slope, doubt))
        return Point(x, f, g, slope, doubt)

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
