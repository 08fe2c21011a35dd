"""Reading F's slope and bend along one probe, and detecting kinks and wrong gradients."""

import math

import numpy as np

from pyport.minimizer.objective import DISTINCT, PRECISE, length
from pyport.minimizer.probes import Neighbourhood, Sample
from pyport.minimizer.tracker import Tracker

MISFIT = 0.002  # F counts as quadratic if a bend is this near its prediction: variances need 1%
SKEW = 0.03  # and if the slope is this near its own, as a share of the bend
WIDE = 0.05  # of a variable's size: the range over which an integrator changes its steps
SLIGHT_SHIFT = 0.04  # of that range: by so much its errors may move a minimum
SCATTER = 15  # 4 * bend(p / 2) - bend(p) has a deviation of 8 times the noise: this is about two


class Gauge(Neighbourhood):
    """F around the best point. A *reading* is a sample on which F is quadratic, with its error."""

    def __init__(self, tracker: Tracker) -> None:
        super().__init__(tracker.look, tracker.best.x, tracker.best.f)
        self.tracker, self.centre = tracker, tracker.best
        self.has_gradient = tracker.differences is None
        self.noise = tracker.objective.epsilon * abs(self.f)
        self.rough = self.contradicts_gradient = False
        self.inexactness = 0.0
        """F's error over a wide range, which is measured if its slope is not the gradient's."""
        self.jac_factor = 1.0

    @property
    def faint(self) -> float:
        """A bend below this is too small to be measured well."""
        return PRECISE * self.noise

    def misses(self, sample: Sample) -> tuple[float, float]:
        """How far the bend and the slope of F are from what the gradients predict."""
        if not self.has_gradient:
            return math.nan, math.nan
        return sample.misses(self.centre.g, self.jac_factor)

    def read(self, sample: Sample, on_trial: bool = False) -> Sample:
        """Shorten the probe until F is quadratic along it. The gradient itself may be on trial."""
        kinked = False
        for _ in range(12):
            reading, misfit = self.checked(sample, not self.has_gradient or self.inexactness > 0)
            if reading:
                self.rough |= kinked and abs(reading.bend) < DISTINCT * self.noise
                return reading
            bend, factor = abs(sample.bend), 1 / 16
            if 0 < misfit < math.inf:
                # Taking the misfit for a quartic term, shorten until that is small, or is noise.
                square = max(MISFIT / 3 * (bend / misfit - 1.1), math.sqrt(self.noise / misfit))
                factor = min(max(factor, math.sqrt(square)), 1 / 2)
            if not (shorter := self.sample(factor * sample.probe)).probe.any():
                break
            if self.faint < bend < math.inf:
                # A smooth bend shrinks as the square of the probe, and that of a kink as the probe.
                kinked = abs(shorter.bend) > factor**1.5 * bend
            # A miss that shrinks no faster than the bend may be the gradient's fault.
            persists = sum(self.misses(shorter)) > sum(self.misses(sample)) * factor**2 / 2
            if on_trial and persists and (reading := self.checked(sample, by_values=True)[0]):
                return reading
            sample = shorter
        self.rough |= kinked
        return sample._replace(error=max(abs(sample.bend), self.noise))

    def checked(self, whole: Sample, by_values: bool) -> tuple[Sample | None, float]:
        """The reading if F is quadratic along the probe, and by how much it misses that.

        The sample is held against the gradients, or `by_values`, against one over half the probe.
        """
        slack, bend = SCATTER * self.noise, abs(whole.bend)
        half = self.sample(whole.probe / 2) if by_values else None
        misfit, skew = whole.misses(half) if half else self.misses(whole)
        if not (misfit <= MISFIT * bend + slack < math.inf and skew <= SKEW * bend + slack):
            return None, max(misfit, skew * skew / (bend or math.inf))
        reading = whole._replace(error=max(misfit / SCATTER, self.noise))
        if by_values and self.has_gradient:
            # To be called wrong, g must miss by ten times our own errors, and by enough to matter.
            error = 10 * (skew + misfit) + DISTINCT * self.noise
            harmless = (abs(reading.slope) + bend) / 10
            if self.misses(reading)[1] > error + harmless and not self.contradicts_gradient:
                self.contradicts_gradient = not self._is_inexact(reading)
        return reading, misfit

    def _is_inexact(self, reading: Sample) -> bool:
        """Whether F's error over a wider range explains the miss in this slope.

        An integrator's F is smooth between the jumps at which it changes its steps. Its slope there
        is not the true one, but what that slope can gain is less than the jumps.
        """
        shift = self.misses(reading)[1] / (abs(reading.bend) or math.nan)  # in probes
        gain, least = abs(reading.bend) * shift * shift / 2, shift * reading.step / SLIGHT_SHIFT
        sizes = np.maximum(abs(self.x), self.tracker.spans())
        wide = reading.probe * WIDE / np.nanmax(abs(reading.probe) / sizes)
        if gain > self.inexactness and length(wide) >= least:
            wide = self.quadratic_part(wide)
            noise, _ = (length(wide) >= least and self.estimate_noise(wide)) or (0.0, 0.0)
            self.inexactness = max(self.inexactness, noise)
        return gain <= self.inexactness

    def find_factor(self, readings: list[Sample]) -> bool:
        """Whether the gradients' bends are F's but for one factor, as for a mean and a sum."""
        clear = [r for r in readings if self.has_gradient and abs(r.bend) > DISTINCT * r.error]
        ratios = np.array([r.probe @ r.turn / r.bend for r in clear])
        doubts = np.array([2 * MISFIT + 2 * SCATTER * r.error / abs(r.bend) for r in clear])
        if (abs(ratios - 1) <= doubts).all():
            return True
        factor = float(ratios[doubts.argmin()])
        if fits := bool(factor and (abs(ratios / factor - 1) <= 2 * doubts).all()):
            self.jac_factor = factor
        return fits
