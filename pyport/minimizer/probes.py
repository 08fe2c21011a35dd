"""F near a point: samples along a line, the step that suits them, and F's noise.

A *probe* is a vector p, and F is sampled at x + p and x - p. The *bend* along a probe is the second
difference of F, about p @ Hessian @ p. A probe must be long enough for its bend to stand out from
F's noise, and short enough for F to be quadratic along it.
"""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyport.minimizer.objective import DISTINCT, EPSILON, length
from pyport.workspace import Array

Look = Callable[[Array], tuple[float, Array | None]]
"""F at a point, and its gradient if the user supplies one."""

# Where the noise is sampled: unevenly, so as not to fall in step with a rounding of x in `fun`.
_NODES = (-64, -51, -34, -14, 0, 19, 29, 47, 64)
_POWERS = np.vander(np.divide(_NODES, _NODES[-1]), 5, increasing=True)
_QUARTIC_FIT = np.linalg.pinv(_POWERS)
_UNKNOWN = np.array([math.nan])
_NEARLY = 0.05  # F is nearly quadratic if its higher terms are at most this share of the lower
_MOST_SHORTENINGS = 8
GROWTH = 30  # the most that a probe is lengthened at once


class Sample(NamedTuple):
    """What F shows at the two ends of a probe."""

    probe: Array
    ahead: float
    behind: float
    """F less the centre's. NaN outside the domain."""
    turn: Array
    """Half the difference between the gradients there: Hessian @ probe. NaN if there are none."""
    error: float = 0.0
    """The error of the bend, once it is known."""

    @property
    def step(self) -> float:
        """The probe's length."""
        return length(self.probe)

    @property
    def slope(self) -> float:
        """The first difference of F, about g @ probe."""
        return (self.ahead - self.behind) / 2

    @property
    def span(self) -> float:
        """The distance between the outermost points at which F is known, the centre included."""
        return self.step * (2 - math.isnan(self.ahead) - math.isnan(self.behind))

    @property
    def derivative(self) -> float:
        """That of F along the probe: from one side, if F is unknown on the other."""
        ahead, behind = (0.0 if math.isnan(side) else side for side in (self.ahead, self.behind))
        return (ahead - behind) / span if (span := self.span) else math.inf

    @property
    def bend(self) -> float:
        """The second difference of F."""
        return self.ahead + self.behind

    @property
    def level(self) -> bool:
        """Whether F is exactly the same on both sides."""
        return self.ahead == self.behind == 0

    @property
    def idle(self) -> bool:
        """Whether a gradient that the user gave is the same too."""
        return self.level and not self.turn.any()

    def misses(self, other: "Sample | Array", factor: float = 1.0) -> tuple[float, float]:
        """How far the bend and the slope are from a quadratic's, given a sample over half the
        probe, or the gradient at the centre. All gradients are divided by `factor`."""
        if isinstance(other, Sample):
            return abs(4 * other.bend - self.bend), abs(2 * other.slope - self.slope)
        bend, slope = float(self.probe.dot(self.turn)), float(self.probe.dot(other))
        return abs(self.bend - bend / factor), abs(self.slope - slope / factor)


class Neighbourhood:
    """A function, a point, and its finite value there."""

    def __init__(self, look: Look, x: Array, f: float) -> None:
        self._look, self.x, self.f = look, x, f
        self.blocked: set[int] = set()
        """The variables in which a probe has left the domain."""

    def sample(self, probe: Array) -> Sample:
        """Sample F. The probe is first rounded, so that it and its half add to x exactly."""
        size = abs(self.x)
        probe = np.copysign(2 * ((size + abs(probe) / 2) - size), probe)
        return self._sample(probe, self.x + probe, self.x - probe, both=True)

    def along(self, i: int, step: float, both: bool = True) -> Sample:
        """The same for x[i] alone. Unless `both`, look behind only if F is undefined ahead."""
        probe, right, left = np.zeros(len(self.x)), self.x.copy(), self.x.copy()
        centre = self.x.item(i)
        probe[i] = step = 2 * ((abs(centre) + step / 2) - abs(centre))
        right[i], left[i] = centre + step, centre - step
        return self._sample(probe, right, left, both)

    def _sample(self, probe: Array, right: Array, left: Array, both: bool) -> Sample:
        ahead, g_ahead = self._look(right)
        looks_behind = both or not math.isfinite(ahead)
        behind, g_behind = self._look(left) if looks_behind else (math.nan, None)
        if both and not math.isfinite(ahead + behind):
            self.blocked.update(np.flatnonzero(probe).tolist())
        turn = _UNKNOWN if g_ahead is None or g_behind is None else (g_ahead - g_behind) / 2
        return Sample(probe, _less(ahead, self.f), _less(behind, self.f), turn)

    def fitted(
        self, sample: Sample, least: float, most: float, shortest: float, longest: float
    ) -> Sample:
        """Fit the probe's length, within its limits, until its bend lies between these two."""
        step, direction = sample.step, sample.probe / sample.step
        while shortest < step < math.inf and not abs(sample.bend) <= most:
            factor = math.sqrt(most / 10 / abs(sample.bend)) if abs(sample.bend) > 0 else 0.0
            step = max(shortest, step * max(factor, math.sqrt(EPSILON)))
            sample = self.sample(step * direction)
        first = sample
        while abs(sample.bend) <= least and 0 < step < longest:
            growth = math.sqrt(4 * least / abs(sample.bend)) if sample.bend else GROWTH
            step = min(step * min(growth, GROWTH), longest)
            longer = self.sample(step * direction)
            if not math.isfinite(longer.bend):
                break
            # A probe that runs off level ground and up a wall would make the wall pass for noise.
            if sample.level and self._meets_a_wall(longer):
                return first
            if not sample.level and abs(longer.bend) > 40 * GROWTH**2 * least:
                break
            sample = longer
        return first if sample.level else sample

    def quadratic_part(self, probe: Array, g: Array | None = None) -> Array:
        """The probe, shortened until F is nearly linear or quadratic along it.

        F's slope and bend are predicted from the gradients if there is a `g`, and otherwise from a
        sample over half the probe.
        """
        for _ in range(_MOST_SHORTENINGS):
            whole = self.sample(probe)
            bend, slope = abs(whole.bend), abs(whole.slope)
            allowed = _NEARLY * (bend + slope) + DISTINCT * EPSILON * abs(self.f)
            if bend / 2 <= allowed:
                break
            if sum(whole.misses(self.sample(probe / 2) if g is None else g)) <= allowed:
                break
            probe = probe / 4
        return probe

    def estimate_noise(self, steps: Array) -> tuple[float, float] | None:
        """Fit a quartic to F between x - steps and x + steps. None if that leaves the domain.

        The noise is the scatter about it. The signal is the change in F at which a higher term
        equals the second, or infinity if the noise hides them.
        """
        unit = (self.x + steps / _NODES[-1]) - self.x  # its multiples add to x exactly
        changes = [self._change(node * unit) if node else 0.0 for node in _NODES]
        terms = _QUARTIC_FIT @ changes
        noise = length(changes - _POWERS @ terms) / 2  # four degrees of freedom
        # A term counts only if it is well above what noise puts into its coefficient.
        second, third, fourth = abs(terms[2:])
        signal = min(
            second * (second / third) ** 2 if third > 10 * noise else math.inf,
            second * (second / fourth) if fourth > 20 * noise else math.inf,
        )
        return (noise, float(signal)) if math.isfinite(noise) else None

    def _meets_a_wall(self, sample: Sample) -> bool:
        """Whether F, level over a shorter probe, starts to change gradually. Rounding would jump.

        Bisection closes in on where the change begins, until what is left of it is a millionth.
        """
        whole = jump = max(abs(sample.ahead), abs(sample.behind))
        rounding = 16 * EPSILON * abs(self.f)
        if whole <= 1000 * rounding:  # too small to tell
            return False
        level, sloping = 0.0, 1.0 if whole == abs(sample.ahead) else -1.0
        for _ in range(24):  # 2**24 is over ten million
            middle = (level + sloping) / 2
            if found := abs(self._change(middle * sample.probe)):
                sloping, jump = middle, found
            else:
                level = middle
            if jump <= max(rounding, 1e-6 * whole):
                return True
        return False

    def _change(self, offset: Array) -> float:
        return _less(self._look(self.x + offset)[0], self.f)


def _less(value: float, f: float) -> float:
    """`value - f`, or NaN outside the domain."""
    return value - f if math.isfinite(value) else math.nan


def finest_steps(x: Array, epsilon: float) -> Array:
    """A thousand units in the last place of x, so that its rounding spoils no step."""
    with np.errstate(under="ignore"):
        return np.maximum(1024 * epsilon * abs(x), sys.float_info.min)


def irregular(n: int) -> Array:
    """Coefficients of either sign, from 1/2 to 1 in size, that make a mixture like any other."""
    waves: Array = np.cos(1 + 2 * np.arange(n))
    return np.copysign(0.5, waves) + waves / 2
