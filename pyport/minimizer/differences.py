"""The gradient of a function that comes without one."""

import math
import sys

import numpy as np

from pyport.minimizer.checks import Request
from pyport.minimizer.objective import NOISE_WIDTH, Point, distance, length, without_gradient
from pyport.minimizer.probes import Neighbourhood, Sample, finest_steps
from pyport.minimizer.sampler import Sampler
from pyport.workspace import Array

NEARBY = 10  # what was measured with some step holds for this many steps around
MARGIN = 1e3  # forward differences serve while the gradient is this many times their error
# The signal-to-noise ratio is taken to lie between these: a smaller one leaves no usable bend, and
# a larger one is beyond double precision.
_NOISIEST, _CLEANEST = 1e4, 1e15


class Differences:
    """Forward differences with a fixed step. Near the minimum, central ones with fitted steps."""

    def __init__(self, sampler: Sampler, request: Request) -> None:
        self._sampler, self._eps = sampler, request.eps
        self._central = self._fit_due = bool(request.jac == "3-point")
        # An absolute gtol assumes that x is of the order of 1, and so may the steps.
        self._may_shrink = request.eps is None and sampler.gtol is None
        self.steps = np.zeros(len(sampler.start.x))
        """Those of the central differences."""
        self.signal_to_noise = _CLEANEST
        """How many times its noise F can change before it stops being nearly quadratic."""
        self._fitted_at: Array | None = None
        self._fitted_f = 0.0
        self._roots = np.zeros(len(self.steps))  # square roots of the Hessian's diagonal

    def refine(self, x: Array) -> bool:
        """Have the next evaluation fit the steps anew, unless they were fitted near `x`."""
        self._fit_due = self._fitted_at is None or not is_near(x, self._fitted_at, self.steps)
        return self._fit_due

    def evaluate(self, x: Array) -> Point:
        """F at `x`, and its gradient: by forward differences for as long as they will do."""
        objective = self._sampler.objective
        if not math.isfinite(f := self._sampler.value(x)):
            return without_gradient(x, f)
        objective.njev += 1
        near = self._sampler.near(x, f)
        if not self._fit_due:
            steps = np.maximum(self.steps, finest_steps(x, objective.epsilon))
            if not self._central:
                usual = math.sqrt(objective.epsilon)
                steps = np.maximum(steps, usual if self._eps is None else self._eps)
            lines = [near.along(i, step, self._central) for i, step in enumerate(steps.tolist())]
            point = self._point(x, f, lines)
            if self._central:
                return point
            if not self._too_coarse(point, steps):
                return Point(x, f, point.g, point.g_length, math.inf)
        with self._sampler.probing():
            return self._point(x, f, self._fit(near))

    @np.errstate(all="ignore")
    def borrowed(self, x: Array, f: float, centre: Point) -> Point:
        """A sample with the gradient of `centre`, and a length that the gradient test can trust.

        Where F is convex, |Hessian e_i|**2 is at most its i-th diagonal element times its trace.
        """
        drift = float((abs(x - centre.x) * self._roots).sum()) * length(self._roots)
        bound = max(centre.g_length, min(sys.float_info.max, centre.g_length + drift))
        return Point(x, f, centre.g, bound, centre.g_error)

    def _too_coarse(self, point: Point, steps: Array) -> bool:
        """Whether rounding, or the bias of half a step, is about to mislead the routine.

        A caller's `gtol` is tested on these gradients, so they must stay good near the minimum.
        """
        best = self._sampler.best
        biased = best.g_length < math.inf and distance(point.x, best.x) < MARGIN * length(steps)
        rounded = point.f <= best.f and point.g_length <= MARGIN * point.g_error
        return point.g_length < math.inf and (biased or rounded)

    def _fit(self, near: Neighbourhood) -> list[Sample]:
        """Choose steps for the noise and measure the noise over those steps, until they agree."""
        sampler = self._sampler
        epsilon, x0 = sampler.objective.epsilon, sampler.start.x
        self._central, self._fit_due, self._fitted_at = True, False, near.x
        finest, guesses = finest_steps(near.x, epsilon), self._eps
        if guesses is None:
            sizes = np.where(x0 == 0, 1, np.maximum(abs(near.x), abs(x0)))
            guesses = math.sqrt(epsilon) * np.minimum(sizes, 1)
        guesses = np.maximum(guesses, finest)
        shortest, longest = finest if self._may_shrink else guesses, np.maximum(1, abs(near.x) / 2)
        if self._may_shrink and abs(near.f) < abs(self._fitted_f):
            # Too low a guess of the noise is corrected below, but too high a one confirms itself.
            sampler.noise *= abs(near.f / self._fitted_f)
        rounding = epsilon * abs(near.f)
        sampler.noise, self._fitted_f = max(sampler.noise, rounding), near.f
        signal, steps = math.inf, np.maximum(self.steps, guesses)
        for _ in range(5):  # two are usual
            bend = self._best_bend(near.f, signal)
            lines = [
                near.fitted(near.along(i, step), bend / 4, 10 * bend or math.inf, least, most)
                for i, (step, least, most) in enumerate(np.c_[steps, shortest, longest].tolist())
            ]
            self.steps = np.array([line.step for line in lines])
            steps = np.maximum(self.steps, shortest)
            # A long step that ends in the rise of a tail would make that rise pass for noise.
            lopsided = [25 * abs(s.ahead * s.behind) < s.slope * s.slope for s in lines]
            on_tail = (self.steps > 0.03 * np.maximum(abs(near.x), 1)) & lopsided
            if (estimate := near.estimate_noise(np.where(on_tail, guesses, self.steps))) is None:
                break
            sampler.noise, signal = max(estimate[0], rounding), min(signal, estimate[1])
            better = self._best_bend(near.f, signal)
            if better <= 10 * bend and (bend <= 10 * better or (self.steps < 2 * shortest).all()):
                break
        return lines

    def _best_bend(self, f: float, signal: float) -> float:
        """Set the signal-to-noise ratio, and return the second difference that suits a step."""
        noise, first = self._sampler.noise, self._sampler.start.f
        if noise:
            # Until the signal shows, guess it from the fall. F itself is all there is after a
            # good start, but it may hold a constant, so only half its digits are trusted.
            guess = max(first - f if first < math.inf else 0.0, min(abs(f), 1e8 * noise))
            self.signal_to_noise = min(max(min(guess, signal) / noise, _NOISIEST), _CLEANEST)
        # The errors from the noise and from the third derivative balance at about this.
        return noise * math.cbrt(self.signal_to_noise)

    @np.errstate(all="ignore")
    def _point(self, x: Array, f: float, lines: list[Sample]) -> Point:
        """The gradient that the lines give, with its error from F's noise."""
        noise = max(self._sampler.noise, self._sampler.objective.epsilon * abs(f))
        g = np.array([line.derivative for line in lines])
        error = math.hypot(*(noise / line.span if line.span else math.inf for line in lines))
        if self._central:
            bends = [max(0.0, abs(line.bend) - NOISE_WIDTH * noise) for line in lines]
            self._roots = np.sqrt(bends) / [line.step for line in lines]
        return Point(x, f, g, length(g), error)


@np.errstate(all="ignore")
def is_near(x: Array, centre: Array, steps: Array) -> bool:
    """Whether what was measured at `centre`, with these steps, still holds at `x`."""
    return bool((abs(x - centre) <= NEARBY * steps).all())
