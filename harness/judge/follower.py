"""Judging a run one step at a time, to within rounding.

The iteration amplifies rounding, so two right runs drift apart and cannot be compared as wholes.
The followers instead take each step that the port took, and predict only its next one. Their
errors do not pile up, since the updates contract them: see the report's (51) and (64).

Where rounding decides a test, the followers keep a state for each way. A state is dropped when
the port's later steps contradict it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from harness.judge.method import (
    State,
    after_step,
    first_state,
    has_converged,
    is_special,
    next_step,
    times,
)
from harness.judge.noise import MARGIN, SUM_UNITS, Noise, spread
from harness.judge.observed import Bounds, Observed
from pyport.workspace import Array

SHARP = 1e-2  # a step is judged if rounding explains at most this share of its length
_FOLLOWERS, _FOLLOWERS_IF_LARGE, _LARGE_N = 10, 4, 200  # each holds three n by n matrices
_MOST_STATES = 12
_COVER = 3  # by this factor the spreads of two like sets of followers may differ by chance
_LOST = 0.3  # a matrix has lost its digits if the followers differ by this share of it
# The sum x + step loses at most half a unit in the last place of x, whatever the port's formulas.
# So that error needs less of the margin than others do, and is modelled at an eighth of a unit.
_UNSEEN = 1 / 8
_HIGHEST_POWER = 7  # the routine forms |g|**6; one more leaves room for the Hessian's factors


@dataclass(frozen=True)
class Miss:
    """A point that rounding does not explain. `expected` is None if the run should have ended."""

    k: int
    expected: Array | None
    variable: int = 0
    allowed: float = 0
    length: float = 0
    """That of the expected step."""


@dataclass
class Followed:
    """The result of checking each step. If `miss.k` is past its end, the run stopped too soon."""

    allowances: dict[int, float] = field(default_factory=dict)
    """For each step that was judged and found right, how far off it could have been."""
    miss: Miss | None = None
    lost_at: int | None = None
    """The first evaluation that the followers could not take in, if there is one."""

    @property
    def judged(self) -> list[int]:
        """The evaluations that were judged and found right, counted from 1, the start included."""
        return [1, *(k + 1 for k in self.allowances)]


@dataclass(frozen=True)
class _Prediction:
    """Each follower's next step from a state, and how the port's point compares."""

    state: State
    step: Array
    point: Array
    allowed: float
    length: float
    distances: Array

    @property
    def is_sharp(self) -> bool:
        return self.allowed <= SHARP * self.length

    @property
    def fits(self) -> bool:
        return bool(self.distances.max() <= self.allowed)

    def miss(self, k: int) -> Miss:
        return Miss(k, self.point[0], int(self.distances.argmax()), self.allowed, self.length)


@np.errstate(all="ignore")
def follow(observed: Observed) -> Followed:
    """Judge each step, up to the first that is wrong or for as long as the run can be followed."""
    return _Following(observed).to_the_end()


class _Following:
    def __init__(self, observed: Observed) -> None:
        self.observed, self.case, self.found = observed, observed.case, Followed()
        case = observed.case
        self.real = case.arithmetic.number
        self.epsilon = float(np.finfo(self.real).eps)
        self.followers = _FOLLOWERS if case.n <= _LARGE_N else _FOLLOWERS_IF_LARGE
        self.noise = Noise(self.followers, case.n, self.real)
        self.noise.trusts_ties = case.has_exact_tie
        self.may_have_underflowed = False
        """Whether a right port's D may hold a NaN, which its next special steps would show."""

    def to_the_end(self) -> Followed:
        states = self._start()
        for k in range(1, self.observed.evaluations):
            if not states:
                break
            states = self._iterate(states, k)
        if states and self.observed.is_whole:
            self._end(states, self.observed.evaluations)
        return self.found

    def _start(self) -> list[State]:
        x = np.tile(self.case.arithmetic.array(self.case.x0), (self.followers, 1))
        allowed = self._rounding_of(x)
        if shown := self.observed.trials.get(0):
            distances = shown.distances(x[0])
            if not distances.max() <= allowed:
                return self._fail(Miss(0, x[0], int(distances.argmax()), allowed))
        f, g = self._evaluate(0, x)
        step = self.real(float(self.case.step))
        if not (np.isfinite(f[0]) and is_sound(f[0], g[0], g[0], float(step))):
            return self._lose(0)
        return [first_state(self.noise, x, f, g, step)]

    def _iterate(self, states: list[State], k: int) -> list[State]:
        """The states after evaluation k."""
        going_on = [state for state in states if False in self._stops(state, k)]
        if not going_on:
            return self._fail(Miss(k, None))
        shown = self.observed.trials.get(k)
        if self.may_have_underflowed and is_special(k) and shown and np.isnan(shown.low).any():
            return self._lose(k)
        predictions = [each for state in going_on for each in self._predict(state, k, shown)]
        if not (kept := self._survivors(predictions)):
            return self._fail(min(predictions, key=lambda each: each.distances.max()).miss(k))
        if shown:  # a point that is just where one way leads did not come by a vaguer one
            confirmed = {id(each.state) for each in kept if each.is_sharp}
            kept = [each for each in kept if each.is_sharp or id(each.state) not in confirmed]

        reached = [state for each in kept for state in self._take_in(each, k, shown)]
        if shown and all(each.is_sharp and shown.width < each.length for each in kept):
            self.found.allowances[k] = max(each.allowed for each in kept) + shown.width
        known = [state for state in reached if state and _is_known(state)]
        if len(known) < len(reached):
            return self._lose(k)
        after = _distinct(known)
        if len(after) > _MOST_STATES:
            return self._lose(k)
        if best := self.observed.bests.get(k):
            after = self._with_best(after, k, best, max(each.length for each in kept))
        return after

    def _end(self, states: list[State], k: int) -> None:
        if any(True in self._stops(state, k) for state in states):
            return
        predictions = [each for state in states for each in self._predict(state, k, None)]
        if all(each.is_sharp for each in predictions):
            self._fail(predictions[0].miss(k))
        else:
            self._lose(k)

    def _stops(self, state: State, calls: int) -> set[bool]:
        """Whether the routine returns from this state: one answer, or both."""
        if calls >= self.case.maxfun:
            return {True}
        test = partial(has_converged, self.noise, state, self.real(float(self.case.acc)))
        return {bool(answer[0]) for answer in self.noise.every_way(test)}

    def _predict(self, state: State, k: int, shown: Bounds | None) -> list[_Prediction]:
        predictions = []
        for step in self.noise.every_way(partial(next_step, self.noise, state, k)):
            point = state.x + step
            allowed = MARGIN * (spread(step) + spread(state.x))
            allowed += self._rounding_of(point)
            distances = shown.distances(point[0]) if shown else np.zeros(1)
            length = float(abs(step[0]).max())
            predictions.append(_Prediction(state, step, point, allowed, length, distances))
        return predictions

    def _survivors(self, predictions: list[_Prediction]) -> list[_Prediction]:
        """Those that the port's point leaves possible."""
        possible = [each for each in predictions if each.fits or not each.allowed < each.length]
        # Only a sharp prediction can blame the port, but one that is less so can choose a way.
        return possible or [each for each in predictions if not each.is_sharp]

    def _take_in(
        self, prediction: _Prediction, k: int, shown: Bounds | None
    ) -> Sequence[State | None]:
        """The states that the port's own step leads to, or [None] if that cannot be said."""
        state, trial = prediction.state, prediction.point
        if shown:
            trial = self._within(trial, shown, prediction.allowed)
        self.noise.trusts_ties &= bool((trial[0] == prediction.point[0]).all())
        # The port's step is known only as well as x + step shows it. A zero that we foresaw is 0.
        delta = trial - state.x
        unseen = _UNSEEN * self.epsilon * np.maximum(abs(trial), abs(state.x))
        unseen[(delta == 0) & (prediction.step == 0)] = 0
        delta = self.noise.value("delta", delta) + unseen * self.noise.shares(delta)
        if not np.isfinite(delta).all():
            return [None]
        f, g = self._evaluate(k, trial)
        if not is_sound(f[0], g[0], state.g[0], float(abs(delta[0]).max())):
            return [None]
        if not is_special(k):
            self.may_have_underflowed |= _ends_in_residue(times(state.D, delta))
        step = partial(after_step, self.noise, state, k, delta, trial, f, g)
        return list(self.noise.every_way(step))

    def _evaluate(self, k: int, points: Array) -> tuple[Array, Array]:
        f, g = self.observed.evaluate(k, points)
        if self.observed.is_rounded:
            return self.noise.value("F", f), self.noise.value("g", g)
        return f, g

    def _within(self, points: Array, shown: Bounds, allowed: float) -> Array:
        """Bring each point within the bounds. One that was outside may belong well inside."""
        if shown.low is shown.high:
            return np.broadcast_to(shown.low.astype(self.real), points.shape)
        depth = abs(self.noise.shares(points)) * np.fmin(shown.high - shown.low, allowed)
        points = np.where(points >= shown.low, points, shown.low + depth)
        return np.where(points <= shown.high, points, shown.high - depth).astype(self.real)

    def _with_best(self, states: list[State], k: int, best: Bounds, length: float) -> list[State]:
        """Those whose best point is the one shown."""
        predictions = []
        for state in states:
            allowed = MARGIN * spread(state.x) + self._rounding_of(state.x)
            distances = best.distances(state.x[0])
            predictions.append(_Prediction(state, state.x, state.x, allowed, length, distances))
        if not (kept := self._survivors(predictions)):
            self.found.allowances.pop(k, None)
            return self._fail(min(predictions, key=lambda each: each.distances.max()).miss(k))
        if all(each.is_sharp and best.width < length for each in kept):
            self.found.allowances[k] = max(each.allowed for each in kept) + best.width
        return [each.state for each in kept]

    def _rounding_of(self, points: Array) -> float:
        return SUM_UNITS * self.epsilon * float(abs(points[0]).max())

    def _fail(self, miss: Miss) -> list[State]:
        self.found.miss = miss
        return []

    def _lose(self, k: int) -> list[State]:
        self.found.lost_at = k
        return []


def is_sound(f: Any, g: Array, best_g: Array, length: float) -> bool:
    """Whether the routine can learn from an evaluation without overflow, underflow or a NaN.

    After a finite start F may be +infinity, which only fails the tests (11) and (26).
    """
    limits = np.finfo(g.dtype)
    least = float(limits.tiny) ** (1 / _HIGHEST_POWER)
    slope, best_slope = float(abs(g).max()), float(abs(best_g).max())
    # The update (34) forms length**5 / |g|, and one more power leaves room as above.
    shortest = min(least, float(limits.tiny) ** (1 / 6) * max(slope, best_slope, least) ** (1 / 6))
    in_range = shortest < length < 1 / least and (slope == 0 or least < slope < 1 / least)
    # After a larger jump in g, the divisor of the update (34) can cancel to nothing.
    is_gradual = slope * float(limits.eps) ** 0.5 <= best_slope
    return bool(in_range and is_gradual and f > -np.inf)


def _ends_in_residue(sigma: Array) -> bool:
    """Whether the step's last share in the rows of D (82) is nothing but rounding error.

    A port's own residue may be far smaller than ours, and (83) divides by its square.
    """
    shares = sigma[:, sigma.any(axis=0)]
    return bool(shares.size and abs(shares[:, -1]).max() < MARGIN * spread(shares[:, -1]))


def _is_known(state: State) -> bool:
    """Whether G and H keep some digits, and G's error cannot make it singular.

    Otherwise a right port may divide by zero, in the update (34) or in solving with G.
    """
    size_g, size_h, error_g = abs(state.G[0]).max(), abs(state.H[0]).max(), spread(state.G)
    shares = error_g / size_g, spread(state.H) / size_h, error_g * size_h
    return all(share <= _LOST for share in shares)


def _distinct(states: list[State]) -> list[State]:
    """Ways that have parted can meet again, as when the next step sets the bound anew."""
    kept: list[State] = []
    for state in states:
        if not any(_covers(other, state) for other in kept):
            kept = [*(other for other in kept if not _covers(state, other)), state]
    return kept


def _covers(wide: State, narrow: State) -> bool:
    """Whether the followers of one state lie among those of another, or nearly so."""
    for outer, inner in zip(vars(wide).values(), vars(narrow).values(), strict=True):
        # Element by element, since the small elements of G can decide a later step.
        is_among = (abs(inner[0] - outer[0]) <= abs(outer - outer[0]).max(axis=0)).all()
        if not (is_among and spread(inner) <= _COVER * spread(outer)):
            return False
    return True
