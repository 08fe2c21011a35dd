"""When a search has ended, and how.

With a `gtol`, it ends when the gradient is that small. Otherwise F is measured wherever it stops
falling, and only two things count against a minimum: a point that is lower by more than F's noise,
from which the search goes on, and a plateau.
"""

import math
from dataclasses import replace

import numpy as np

from pyport.minimizer.gauge import SCATTER
from pyport.minimizer.leg import SETTLED, Outcome
from pyport.minimizer.model import Model
from pyport.minimizer.objective import DISTINCT, EPSILON, Point, length
from pyport.minimizer.result import Status
from pyport.minimizer.search import Search
from pyport.minimizer.tracker import DEFAULT_GTOL, VANISHED, Tracker
from pyport.minimizer.walk import FallsError, Ground, explore
from pyport.workspace import Array

# A move counts as none if it is this share of how far the variable has ranged: the first if F and
# its gradient are also small in absolute terms.
SLIGHT, NEGLIGIBLE = 1e-3, 1e-8
SLIDES = 20  # so many restarts running that leave the domain: x is sliding along its edge


def conclude(search: Search, outcome: Outcome) -> Status:
    """Go on from a leg that ended with this outcome, until there is a verdict."""
    tracker, rounds = search.tracker, _Rounds(search, outcome)
    while True:
        search.refine()
        status = _confirm_gradient(tracker) if tracker.passes(tracker.best) else rounds.next()
        if status is not None:
            return status


class _Rounds:
    """Each round measures F, judges the model if F has settled, and runs a leg in a new frame."""

    def __init__(self, search: Search, outcome: Outcome) -> None:
        self._search, self._tracker, self._outcome = search, search.tracker, outcome
        self._by_hessian = search.tracker.gtol is None
        # Under a gtol, a cheap restart comes before a measurement.
        self._is_stuck = self._by_hessian and outcome is Outcome.STUCK
        self._slides = 0

    def next(self) -> Status | None:
        """The verdict of one round, or None if the search should go on."""
        search, tracker = self._search, self._tracker
        if self._by_hessian and self._outcome is Outcome.CRAWLING and search.runs_off():
            search.model = None
            return Status.PLATEAU
        began, before = tracker.nit, tracker.best
        settled = self._is_stuck or (self._by_hessian and tracker.has_vanished())
        if settled and self._by_hessian:
            search.come_to_rest()
        with tracker.probing():
            # The quick Hessian needs a gradient, and its steps are too long beside an edge.
            needs_model = settled or tracker.differences or self._slides > 2
            model = search.measure() if needs_model else None
            if judged := model if settled else None:
                if (status := _judge(search, judged)) is not None:
                    return status
                began = tracker.nit
                self._take_in(judged)
            frame = search.frame_here(model)
        if not judged:
            before = tracker.best  # at the domain's edge a measurement alone lowers F a little
        self._outcome = search.rescale(frame)
        noise = judged.noise if judged else SETTLED * abs(before.f) * self._by_hessian
        improved = self._outcome is Outcome.CONVERGED or search.has_improved_on(before, noise)
        return self._after_leg(search.blocked_since(began), improved=improved, settled=settled)

    def _take_in(self, model: Model) -> None:
        """Go to the lowest point that judging the model has found."""
        tracker = self._tracker
        if (lowest := tracker.lowest()).f < tracker.best.f - model.noise:
            tracker.revisit(lowest.x)  # it was only a sample, and has no gradient
        if self._by_hessian:
            tracker.noise, tracker.measured = model.noise, True

    def _after_leg(self, blocked: Status | None, *, improved: bool, settled: bool) -> Status | None:
        """Give up if nothing helps. `blocked` is set if the leg left the domain."""
        is_sliding = blocked and self._outcome is not Outcome.CRAWLING
        self._slides = self._slides + 1 if is_sliding else 0
        is_walled_in = bool(blocked) and not self._by_hessian
        if self._slides > SLIDES or (not improved and (settled or is_walled_in)):
            return blocked or Status.PRECISION_LOSS
        self._is_stuck = not improved or (self._outcome is Outcome.STUCK and not is_walled_in)
        return None


def _confirm_gradient(tracker: Tracker) -> Status | None:
    """The best point passes the gradient test. So must the lowest, which will be returned."""
    lowest = tracker.lowest()
    if tracker.passes(lowest):
        resolved = tracker.best.g_error <= (tracker.gtol or 0.0)
        return Status.CONVERGED if resolved else Status.PRECISION_LOSS
    tracker.revisit(lowest.x)
    if tracker.best.f <= lowest.f:
        return None
    return Status.EDGE_OF_DOMAIN if tracker.last_fault == tracker.nit else Status.PRECISION_LOSS


def _judge(search: Search, model: Model) -> Status | None:
    """Take Newton's step, and give the model's verdict. None if the search should go on."""
    if model.contradicts_gradient:
        return Status.WRONG_GRADIENT
    tracker, centre, noise = search.tracker, model.centre, model.noise
    z = model.newton(model.slopes)
    falls, step = z * model.slopes / -2, z @ model.axes
    if model.inexactness and falls.sum() <= SCATTER * model.inexactness:
        is_shown = model.definite and model.trusted and tracker.gtol is None
        return Status.CONVERGED if is_shown else Status.PRECISION_LOSS
    newton = tracker.sample(centre.x + step) if length(step) > tracker.shortest_step else centre
    origin, fall = newton if newton.f < centre.f else centre, sum(falls.tolist())
    # An axis is loose if the step leaves the ground where F was seen to be quadratic.
    loose = abs(z) > np.where(falls > SCATTER * noise, model.trust, max(1, model.trust))
    if is_loose := any(loose.tolist()):
        origin = _extrapolate(tracker, origin, (z * loose) @ model.axes * (origin is newton))
        fall = float(falls[~loose].sum())
    if tracker.gtol is not None or (model.rough and not tracker.has_vanished()):
        return None

    tolerance = DISTINCT * noise + fall / DISTINCT
    least = centre.f - SCATTER / 2 * noise if is_loose else origin.f - tolerance
    is_lower = tracker.lowest().f < least
    if model.definite and not (is_loose or is_lower or model.faint.any()):
        return Status.CONVERGED
    # If Newton's step alone brings F to zero, the minimum is a regular one, and not yet here.
    if _is_sinking(tracker, centre) and not (is_loose and newton.f < centre.f / 100):
        tolerance += origin.f
    elif is_lower:
        return None
    try:
        status = _judge_ground(search, model.flattened(model.faint), origin, tolerance)
    except FallsError:
        return None
    if search.isolated and model.definite:  # so the faint curvature is real
        search.model = model
    return status


def _judge_ground(search: Search, model: Model, origin: Point, tolerance: float) -> Status | None:
    """The verdict of walks along the axes that are not convex."""
    tracker = search.tracker
    grounds = explore(tracker, model, origin, tolerance)
    search.model = model.flattened(model.concave)  # since nothing lower lies that way
    is_zero = tracker.has_vanished() or abs(origin.f) <= tolerance
    # Kinks pass for noise, and enough noise makes a steep axis look flat.
    rounding = math.sqrt(tracker.objective.epsilon) * abs(origin.f) + EPSILON * tracker.fall()
    steep = tracker.differences or model.centre.g_length > DEFAULT_GTOL
    if model.noise > rounding and steep and {Ground.WALL} in grounds and not is_zero:
        search.model = replace(model, rough=True)
        return None
    level = not model.convex.any() and all(each == {Ground.LEVEL} for each in grounds)
    endless = [{Ground.TAIL, Ground.LEVEL}, {Ground.TAIL, Ground.LOST}]
    # Where tails have brought F down to zero, a straight walk may cut across the way to infinity.
    if level or any(each in endless or (is_zero and each == {Ground.TAIL}) for each in grounds):
        return Status.PLATEAU
    search.isolated = all(each == {Ground.WALL} for each in grounds)
    return Status.CONVERGED


def _extrapolate(tracker: Tracker, newton: Point, step: Array) -> Point:
    """Go on past Newton's point while F falls: the minimum of x**4 is three steps away."""
    lowest = newton
    for doublings in range(20 if step.any() else 0):
        x = newton.x + 2**doublings * step
        if not (f := tracker.look(x)[0]) < lowest.f:
            break
        lowest = Point(x, f, newton.g, math.inf)
    return lowest


def _is_sinking(tracker: Tracker, centre: Point) -> bool:
    """Whether F has vanished, and goes on sinking to zero while x stands still.

    At a minimum such as that of x**4, F is not quadratic at any scale, and has no noise to end the
    search: there is always a lower point.
    """
    lowest = tracker.lowest()
    f = lowest.f
    if not (tracker.has_vanished() and f >= 0):
        return False
    deep, halving = f <= VANISHED * tracker.fall(), f <= centre.f / 2
    moves, spans = abs(lowest.x - centre.x), tracker.spans()
    if centre.g_length > DEFAULT_GTOL or f > DEFAULT_GTOL**2:  # the start may have been far off
        return deep and halving and bool((moves <= NEGLIGIBLE * spans).all())
    still = bool((moves <= SLIGHT * spans).all())
    return still or centre.f <= VANISHED**2 * tracker.fall()  # or else x is running down a tail
