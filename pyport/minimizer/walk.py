"""Walking from a stationary point along an axis on which the model shows no upward curvature.

The model cannot tell a saddle, a plateau and a valley of equally good points apart: that takes
values of F further off. A valley may bend, so a point that has climbed its side is brought back to
the floor by Newton's steps along the convex axes.
"""

import math
from dataclasses import replace
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyport.minimizer.model import Model
from pyport.minimizer.objective import Point
from pyport.minimizer.probes import irregular
from pyport.minimizer.tracker import VANISHED, Tracker
from pyport.workspace import Array

CORRECTIONS = 6  # Newton's steps back to the floor, for each point of the walk
BISECTIONS = 30
LEAST_BUDGET = 25  # points, for all the walks together
HORIZON = 1e6  # how many sizes of x to go, if F has shown no feature at all


class Ground(Enum):
    """The shape of F that a walk finds."""

    LEVEL = auto()
    """No change in F, for several times as far as x is large."""
    WALL = auto()
    """F rises as a power of the distance from some point, or jumps."""
    TAIL = auto()
    """F rises out of an endless tail, as exp(-x) or 1/x does."""
    LOST = auto()
    """F was level for as far as it is defined, or as the floor could be followed."""


class _Spot(NamedTuple):
    """The valley's floor at this distance from the origin, and how much higher F is there."""

    distance: float
    rise: float
    on_floor: bool


class FallsError(Exception):
    """A walk has found a lower point."""


def explore(tracker: Tracker, model: Model, origin: Point, tolerance: float) -> list[set[Ground]]:
    """What lies on the two sides of `origin`, for each direction that was walked.

    Raises FallsError if the ground is lower by more than `tolerance` somewhere.
    """
    objective = tracker.objective
    cost = len(origin.x) + 1 if tracker.differences else 1
    budget = objective.nfev + max(LEAST_BUDGET * cost, objective.nfev / 8)
    # Where F is negligible, count a curvature of that size as zero.
    if abs(origin.f) <= (least := _level(tracker, tolerance)):
        model = replace(model, floors=model.floors + least)

    def both_ways(axis: Array) -> set[Ground]:
        walks = [Walk(tracker, model, origin, sign * axis, tolerance) for sign in (1, -1)]
        grounds = {walk.ground(4) for walk in walks}
        if grounds == {Ground.LEVEL} and not (found or model.convex.any()):
            grounds = {walk.ground(HORIZON) for walk in walks}
        return grounds

    found: list[set[Ground]] = []
    for axes, shares in _groups(model, origin.x):
        # If F is level along two mixtures, it is along each axis. The one nearest to x is the way
        # in which a fit runs off to infinity, and the way back to a well at the origin.
        anyhow = irregular(len(axes)) / abs(axes / model.sizes()).max(axis=1)
        weights = (shares, anyhow) if len(axes) > 1 else ()
        mixtures = [z / abs(z).max() @ axes for z in weights if 0 < abs(z).max() < math.inf]
        for k, axis in enumerate([*mixtures, *axes]):
            level = k >= len(mixtures) > 0 and all(g == {Ground.LEVEL} for g in found[-k:])
            if level or (k and objective.nfev > budget):
                break
            found.append(both_ways(axis))
    # A wall in one direction hides a tail in another from every mixture. But x has run down a tail.
    x0 = tracker.start.x
    moves = model.coordinates(origin.x - x0)[:, None] * model.axes / np.maximum(abs(x0), 1)
    runs = abs(moves).max(axis=1) * model.flat
    if {Ground.WALL} in found and runs.max() > 4:
        found.append(both_ways(model.axes[runs.argmax()]))
    return found


def _level(tracker: Tracker, tolerance: float) -> float:
    """The greatest rise that counts as none."""
    return max(20 * tolerance, VANISHED * tracker.fall())


def _groups(model: Model, x: Array) -> list[tuple[Array, Array]]:
    """The variables with no curvature of their own, and the other axes that are not convex.

    They are kept apart so that a bent valley cannot hide a plateau. Each comes with x's
    coordinates along it.
    """
    idle, weights = list(model.idle), (model.axes / model.steps) ** 2
    others = np.flatnonzero(~model.convex & (2 * weights[:, idle].sum(1) < weights.sum(1)))
    shares = model.coordinates(x)[others]
    return [(np.diag(model.steps)[idle], (x / model.steps)[idle]), (model.axes[others], shares)]


class Walk:
    """One direction from `origin`. A change in F within `tolerance` counts as none."""

    def __init__(
        self, tracker: Tracker, model: Model, origin: Point, axis: Array, tolerance: float
    ) -> None:
        self.tracker, self.model, self.origin, self.tolerance = tracker, model, origin, tolerance
        sizes = np.maximum.reduce([model.sizes(), abs(origin.x), abs(tracker.start.x)])
        share = abs(axis / sizes).max()
        self.axis = axis / share
        """A distance of 1 changes some variable by its size."""
        self._first = 4.0 ** math.ceil(math.log(min(1 / 64, max(1e-4, share)), 4))
        self._level = _level(tracker, tolerance)
        self._spots = [_Spot(0.0, 0.0, on_floor=True)]

    def ground(self, horizon: float) -> Ground:
        """Take ever longer steps until F changes, and say how it does."""
        # A rise whose shape can be told: clear of the noise, and of the rounding in a log(1 + x).
        clear = max(1e3 * self._level, 1e-10 * self.tracker.fall())
        spot = self._spots[-1]
        while (distance := 4 * spot.distance or self._first) <= horizon:
            if not (spot := self._step(distance)).rise < clear:
                return self._kind_of_rise(clear)
        return Ground.LEVEL if spot.rise <= self._level else Ground.WALL

    def _kind_of_rise(self, clear: float) -> Ground:
        """Close in on the foot of the rise, which uncovers any dip before it, and see its shape.

        If the rise is a power p of the distance, 1 / (log rise)' grows at the rate 1 / p. For an
        exponential that rate is 0, and for 1 / x it is negative.
        """
        if not (top := self._with_rise(clear, 100 * clear)):
            finite = [spot.rise for spot in self._spots if spot.rise < math.inf]
            return Ground.WALL if max(finite) > self._level else Ground.LOST
        if not (middle := self._with_rise(top.rise / 20, top.rise / 3)):
            return Ground.WALL
        foot = self._step(2 * middle.distance - top.distance)
        if not (top.on_floor and middle.on_floor and foot.on_floor):
            return Ground.LOST
        if not self._level < foot.rise < middle.rise:
            return Ground.WALL
        rate = 1 / math.log(top.rise / middle.rise) - 1 / math.log(middle.rise / foot.rise)
        return Ground.TAIL if rate < 1 / 18 else Ground.WALL

    def _with_rise(self, least: float, most: float) -> _Spot | None:
        """The nearest spot whose rise is between these, by bisection. None if F jumps past."""
        for _ in range(BISECTIONS):
            spots = sorted(self._spots, key=lambda spot: spot.distance)
            low, high = next(pair for pair in pairwise(spots) if not pair[1].rise < least)
            if high.rise <= most:
                return high
            distance = (low.distance + high.distance) / 2
            if not low.distance < distance < high.distance:
                break
            self._step(distance)
        return None

    def _step(self, distance: float) -> _Spot:
        """The lowest point across the valley at this distance. Raises FallsError if it is lower."""
        model, drift = self.model, np.zeros(len(self.axis))
        spot = _Spot(distance, math.inf, on_floor=True)
        for _ in range(CORRECTIONS):
            rise, slopes = self._look(self.origin.x + distance * self.axis + drift)
            if not rise < spot.rise:
                break
            z = model.newton(slopes)
            excess, slow = -float(z @ slopes) / 2, rise > spot.rise / 4
            on_floor = excess <= abs(rise) / 20
            spot = _Spot(distance, rise - (excess if on_floor else 0), on_floor)
            drift = drift + z @ model.axes
            if on_floor or slow:
                break
        if spot.rise < -self.tolerance:
            raise FallsError
        self._spots.append(spot)
        return spot

    def _look(self, x: Array) -> tuple[float, Array]:
        """The rise at x, and the slopes along the convex axes, or zeros if there is no rise."""
        tracker, axes = self.tracker, self.model.axes
        f, g = tracker.look(x)
        rise, slopes = f - self.origin.f, np.zeros(len(x))
        if not math.isfinite(rise):
            return math.inf, slopes
        if rise <= self._level:
            return rise, slopes
        if g is not None:
            return rise, axes @ g / (self.model.jac_factor if self.model.trusted else 1)
        for k in np.flatnonzero(self.model.convex):
            slopes[k] = (tracker.value(x + axes[k]) - tracker.value(x - axes[k])) / 2
        return rise, slopes
