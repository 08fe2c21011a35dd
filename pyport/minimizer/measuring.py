"""Measuring the model of F at the best point, with probes that suit any units.

The first probes lie along the variables. Where those are strongly correlated, the least eigenvalue
is a small difference between the Hessian's elements, and is lost in their errors. Its axis is then
*weak*, and is measured directly by a probe of its own.
"""

import itertools
import math
import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyport.minimizer.gauge import MISFIT, SCATTER, Gauge
from pyport.minimizer.model import Mask, Model
from pyport.minimizer.objective import DISTINCT, EPSILON, PRECISE, length
from pyport.minimizer.probes import GROWTH, Sample, finest_steps
from pyport.minimizer.tracker import DEFAULT_GTOL, VANISHED
from pyport.workspace import Array

LEAST_EIGENVALUE = 1e-13  # of a matrix with a unit diagonal; below this it is rounding
LEAST_ERROR = math.sqrt(EPSILON)  # the relative error of a second difference, at best
LEAST_NOISE = sys.float_info.min / EPSILON**2  # so that an exact F still gives finite variances
# Shares of a variable's size: a probe's usual length, and the most for one that is near x.
USUAL, NEAR = EPSILON**0.25, 0.003
# How many probes away the minimum may be. In a bent valley the Hessian can change by a tenth over
# one. Where the first probes suffice, it changes slowly.
SURVEY_TRUST, QUICK_TRUST = 0.1, 5.0
ROUNDS = 3  # each resolves eigenvalues about a million times smaller than the last


class _Round(NamedTuple):
    """A model, and for each axis, whether it is weak and by what to stretch it for a probe."""

    model: Model
    weak: Mask
    stretches: Array


class Survey(Gauge):
    """Measures the Hessian, from 2n gradients or n**2 values, or more if F is flat or noisy."""

    def model(self) -> Model | None:
        """None if F is not finite all around the best point."""
        tracker = self.tracker
        if differences := tracker.differences:
            # These steps have a bend of about noise * sqrt(signal-to-noise ratio).
            self.noise = tracker.noise or VANISHED * tracker.start.f
            steps = differences.steps * differences.signal_to_noise ** (1 / 12)
            samples = [self.along(i, step) for i, step in enumerate(steps.tolist())]
        else:
            samples, confirmed = self._gradient_samples()
            if confirmed and (model := self._quick_model(samples)):
                return model
            self._measure_noise(samples)
        self.noise, spans = max(self.noise, LEAST_NOISE), tracker.spans()
        readings = [self._along_variable(i, sample, spans[i]) for i, sample in enumerate(samples)]
        is_consistent = self.find_factor(readings)
        self._steps = np.array([reading.step for reading in readings])
        bends = np.array([abs(reading.bend) for reading in readings])
        self._idle = [i for i, r in enumerate(readings) if abs(r.bend) <= DISTINCT * r.error]
        self._diagonal = bends / self._steps / self._steps
        last = self._round(readings)
        for _ in range(ROUNDS - 1):
            if last and last.weak.any() and not self.contradicts_gradient:
                last = self._along_axes(last) or last
        return last and (last.model if is_consistent else replace(last.model, jac_factor=math.nan))

    def _gradient_samples(self) -> tuple[list[Sample], bool]:
        """A sample along each variable, and whether the gradients predict F at all their ends.

        That one test fails for a long probe, for one that is lost in noise, and for a wrong jac.
        """

        def confirms(sample: Sample) -> bool:
            bend_miss, slope_miss = self.misses(sample)
            return bend_miss + 2 * slope_miss + self.noise < MISFIT * abs(sample.bend) < math.inf

        # The errors from rounding and from higher derivatives balance at about this step and bend.
        # Where F tends to zero, its fall must stand in for its size.
        tracker, epsilon = self.tracker, self.tracker.objective.epsilon
        relative, bend = epsilon**0.25, math.sqrt(epsilon) * abs(self.f)
        most = 10 * (bend + math.sqrt(epsilon) * relative * tracker.fall()) or math.inf
        samples, confirmed = [], True
        scales = np.array([tracker.spans(), abs(self.x), finest_steps(self.x, epsilon)])
        for i, (span, size, finest) in enumerate(scales.T.tolist()):
            step = max(relative * (max(span, min(size, 10 * span)) or size or 1.0), finest)
            sample = self.along(i, step)
            if not confirms(sample):
                longest = 0.0 if sample.idle else max(step / relative, relative)
                sample = self.fitted(sample, bend / 1000, most, finest, longest)
                confirmed &= confirms(sample)
            samples.append(sample)
        return samples, confirmed

    def _quick_model(self, samples: list[Sample]) -> Model | None:
        """From these samples alone, if no axis is weak."""
        g, steps = self.centre.g, np.array([sample.step for sample in samples])
        raw = np.array([sample.turn for sample in samples]) / steps[:, None]
        scale = abs(raw.diagonal()) ** -0.5
        scaled = raw * scale * scale[:, None]
        if not (asymmetry := length((scaled - scaled.T).ravel()) / len(g)) < math.inf:
            return None
        eigenvalues, vectors = np.linalg.eigh((scaled + scaled.T) / 2)
        reach = min((steps / scale).tolist())  # so that no axis is longer than a step
        # The Hessian at the minimum differs from this one, by about 1e-4 for each step between.
        drift = 1e-4 * min(QUICK_TRUST, max(abs(g * scale).tolist()) / (reach or math.inf))
        least = max(PRECISE * max(asymmetry, LEAST_ERROR), DISTINCT * drift)
        if min(abs(eigenvalues).tolist()) < least:
            return None
        axes, bend, zeros = vectors.T * (scale * reach), reach * reach, np.zeros(len(g))
        noise = max(self.noise, bend * max(self.misses(s)[0] / abs(s.bend) for s in samples))
        half, bends = raw / 2, eigenvalues * bend
        return Model(
            self.centre, half + half.T, axes, axes @ g, bends, zeros, steps, noise, QUICK_TRUST
        )

    def _measure_noise(self, samples: list[Sample]) -> None:
        """Sample it over a stretch so short that F is a quartic, or longer if F is rounded."""
        steps, bends = np.array([(sample.step, abs(sample.bend)) for sample in samples]).T
        steps *= np.fmin(1e-3, np.sqrt(abs(self.f) / bends))
        finest = finest_steps(self.x, self.tracker.objective.epsilon)
        for growth in (1, GROWTH, GROWTH**2):
            noise, _ = self.estimate_noise(np.maximum(steps * growth, finest)) or (math.nan, 0)
            if noise or not self.centre.g_length:
                break
        if self.f == 0 < self.centre.g_length <= DEFAULT_GTOL:
            self.noise = EPSILON * self.tracker.fall()  # F was rounded to zero, as log(1 + x) is
        self.noise = max(self.noise, noise)

    def _along_variable(self, i: int, sample: Sample, span: float) -> Sample:
        """The variable's unit is unknown, so the probe may grow 1e15-fold."""
        # x[i] may be zero but for rounding, and a cross term needs a probe of the usual length.
        if sample.level and 2 * sample.step < (usual := USUAL * max(1.0, abs(self.x[i]))):
            longer = self.along(i, usual)
            sample = longer if longer.level or self.has_gradient else sample
        longest = 1e15 * sample.step if self.centre.g[i] or not sample.idle else 0.0
        grown = self.fitted(sample, self.faint, math.inf, 0.0, longest)
        reading = self.read(grown if abs(grown.bend) > self.faint else sample, on_trial=True)
        sloping = abs(self.centre.g[i]) * USUAL * span > self.faint
        if sloping and i in self.blocked and not abs(reading.bend) >= DISTINCT * self.noise:
            return reading._replace(error=math.nan)  # the domain's edge leaves no room for a bend
        return reading

    def _along_axes(self, last: _Round) -> _Round | None:
        """Probe again, along the axes that the last round found."""
        model, weak = last.model, last.weak
        limits = NEAR * np.maximum(abs(self.x), self._steps / USUAL)
        room = 1 / abs(model.axes / limits).max(axis=1)
        probes = model.axes * np.minimum(last.stretches, room)[:, None]
        # First go down to the valley's floor, since on its side a level axis seems to bend.
        z = model.newton(model.slopes) * ~weak
        is_worth_it = abs(z).max() <= QUICK_TRUST and -z @ model.slopes > SCATTER * self.noise
        if self.has_gradient and is_worth_it:
            self.tracker.sample(self.x + z @ model.axes)
            self.centre = best = self.tracker.best
            self.x, self.f = best.x, best.f
        return self._round([self.read(self.sample(probe)) for probe in probes])

    def _round(self, readings: list[Sample]) -> _Round | None:
        """Find the axes from these readings."""
        probes = np.array([reading.probe for reading in readings])
        rounding = LEAST_EIGENVALUE / DISTINCT * (probes**2 @ self._diagonal)  # of the elements
        errors = np.maximum([reading.error for reading in readings], rounding)
        faints = np.maximum(self.faint, PRECISE * errors)
        if self.has_gradient:
            slopes = probes @ self.centre.g / self.jac_factor
            rows = np.array([reading.turn for reading in readings]) @ probes.T / self.jac_factor
            bends = (rows + rows.T) / 2
        else:
            slopes = np.array([reading.slope for reading in readings])
            bends = np.diag([reading.bend for reading in readings])
            pairs = itertools.combinations(range(len(probes)), 2)
            for i, j in pairs if np.isfinite(errors).all() else ():
                both = self.sample(probes[i] + probes[j]).bend
                bends[i, j] = bends[j, i] = (both - bends[i, i] - bends[j, j]) / 2
        sizes = np.maximum(abs(bends.diagonal()), faints)
        scale, relative = sizes**-0.5, probes / self._steps
        if not np.isfinite([scaled := bends * scale * scale[:, None], relative]).all():
            return None
        eigenvalues, vectors = np.linalg.eigh(scaled)
        mixtures = vectors.T * scale  # each row makes an axis out of the probes
        errors = np.maximum(errors / sizes, LEAST_ERROR) @ vectors**2
        lengths = 1 / abs(mixtures).max(axis=1)
        mixtures *= lengths[:, None]
        inverse = np.linalg.pinv(relative, rcond=0) / self._steps[:, None]
        half = inverse @ bends @ inverse.T / 2
        model = Model(
            centre=self.centre,
            hessian=half + half.T,
            axes=mixtures @ probes,
            slopes=mixtures @ slopes,
            bends=eigenvalues * lengths**2,
            floors=DISTINCT * errors * lengths**2,
            steps=self._steps,
            idle=self._idle,
            noise=self.noise,
            inexactness=self.inexactness,
            trust=SURVEY_TRUST,
            rough=self.rough,
            contradicts_gradient=self.contradicts_gradient,
            jac_factor=self.jac_factor,
        )
        # Above a third, an eigenvalue is as well known as the diagonal. An axis that is made of
        # faint probes has been measured as well as it can be.
        weak = abs(eigenvalues) < np.minimum(PRECISE * errors, 1 / 3)
        weak &= (sizes > faints) @ vectors**2 > 0.5
        # A probe is stretched to the bend of the others, as far as its eigenvalue is known.
        return _Round(model, weak, np.maximum(abs(eigenvalues), 10 * errors) ** -0.5)
