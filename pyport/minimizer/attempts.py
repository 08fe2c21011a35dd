"""The top level of `minimize`: choosing the stopping test, and repeating a doubtful search."""

import math
from dataclasses import dataclass

from pyport.minimizer.checks import Request
from pyport.minimizer.fence import find_fence
from pyport.minimizer.frame import STARTING_STEP, starting_frame
from pyport.minimizer.leg import SETTLED, Outcome
from pyport.minimizer.model import Model
from pyport.minimizer.objective import DISTINCT, Fence, Point, length
from pyport.minimizer.result import Finished, Status
from pyport.minimizer.search import Search
from pyport.minimizer.tracker import DEFAULT_GTOL, Tracker
from pyport.minimizer.verdict import conclude

FEW = 100  # up to so many variables, the Hessian is measured however short the search was
LIMITS = (Status.MAXFUN, Status.MAXITER)


@dataclass
class Answer:
    """How a search ended."""

    search: Search
    status: Status
    point: Point
    model: Model | None = None
    """The measurement at that point, if there is one."""
    gtol: float | None = None
    """None if the Hessian decided."""
    cut_short: bool = False
    """Whether a limit left no room to finish measuring."""
    fence: Fence | None = None
    """If the point is in noise, the limits that would have kept it out."""


def find_answer(request: Request) -> Answer:
    """Search from the start, with the test that the arguments ask for."""
    n = len(request.x0)
    by_hessian = request.gtol is None and (n <= FEW if request.hess is None else request.hess)
    maxfun = request.maxfun
    if maxfun is None:
        # Section 2 of the report expects an ordinary problem to need a tenth of these points.
        maxfun = (1000 + 200 * n) * (n + 1 if isinstance(request.jac, str) else 1)
        maxfun *= 2 if by_hessian else 1  # for more digits, and for a second attempt
    gtol = None if by_hessian else DEFAULT_GTOL if request.gtol is None else request.gtol
    tracker = Tracker(request, maxfun, gtol)
    search = Search(tracker, request.routine)
    try:
        tracker.evaluate_start()
        if not math.isfinite(tracker.start.g_length):
            raise Finished(Status.NONFINITE_START)
        answer = _by_hessian(search, request) if by_hessian else _by_gradient(search, request)
    except Finished as finish:
        return Answer(search, finish.status, tracker.lowest(), gtol=tracker.gtol)
    return _behind(answer.fence, answer.search, request) if answer.fence else answer


def _by_hessian(search: Search, request: Request) -> Answer:
    """Search until the model decides, and once more in other units if that is on flat ground.

    A plateau, or two terms of a fit that have merged, is often an accident of the path.
    """
    tracker = search.tracker
    scaled = _begins_scaled(tracker, request)
    first = _attempt(search, request.step, scaled)
    flat = first.status is Status.CONVERGED and not search.isolated
    doubtful = flat or first.status in (Status.PLATEAU, Status.PRECISION_LOSS)
    if not doubtful or first.fence or first.cut_short or tracker.has_vanished():
        return first
    second = _attempt(search.again(first.point), request.step, not scaled)
    answer = second if second.point.f < first.point.f else first
    if second.status is Status.STOPPED_BY_CALLBACK:
        answer.status = second.status
    return answer


def _behind(fence: Fence, search: Search, request: Request) -> Answer:
    """Search again, within these limits. To come to rest against one of them is a plateau."""
    tracker = search.tracker
    tracker.objective.fence = fence
    answer = _attempt(search.again(), request.step, _begins_scaled(tracker, request))
    x = answer.point.x = tracker.objective.fenced(answer.point.x)
    if answer.status is Status.CONVERGED and ((x == fence[0]) | (x == fence[1])).any():
        answer.status = Status.PLATEAU
    return answer


def _attempt(search: Search, step: float, scaled: bool) -> Answer:
    """A whole search. If `scaled`, it begins in the units of the start."""
    try:
        frame = starting_frame(search.tracker) if scaled else None
        return _judged(search, search.run_legs(frame, STARTING_STEP if frame else step))
    except Finished as finish:
        return Answer(search, finish.status, search.tracker.lowest())


def _begins_scaled(tracker: Tracker, request: Request) -> bool:
    """Unless the start is of order one. Then the routine tries the points that it did in 1970.

    A few variables may be near zero by chance. One whose unit is small has a steep slope too.
    """
    start = tracker.start
    pairs = [(abs(x), abs(g)) for x, g in zip(start.x.tolist(), start.g.tolist(), strict=True) if x]
    small = [g for x, g in pairs if x < 0.1]
    usual = [g for x, g in pairs if 0.1 <= x <= 10]
    by_chance = not small or (2 * len(small) <= len(usual) and max(small) <= 10 * max(usual))
    return not (request.step_given or (by_chance and len(small) + len(usual) == len(pairs)))


def _judged(search: Search, outcome: Outcome) -> Answer:
    """Go on from a leg that ended so, until the model decides."""
    tracker = search.tracker
    tracker.gtol = None
    try:
        status = conclude(search, outcome)
        answer = Answer(search, status, tracker.lowest(), search.model)
        with tracker.probing():
            answer.fence = find_fence(tracker, status, search.model)
    except Finished as finish:
        if finish.status in LIMITS and search.has_passed():
            return Answer(search, Status.CONVERGED, tracker.lowest(), None, DEFAULT_GTOL, True)
        return Answer(search, finish.status, tracker.lowest())
    if status is not Status.CONVERGED:
        answer.point = tracker.lowest()
    return answer


def _by_gradient(search: Search, request: Request) -> Answer:
    """Search until the gradient is small, and measure the Hessian if that is wanted."""
    tracker, n = search.tracker, len(request.x0)
    passes = tracker.passes(tracker.best)
    status = conclude(search, Outcome.CONVERGED if passes else search.run_legs(None, request.step))
    if status in (Status.CONVERGED, Status.PRECISION_LOSS):
        affordable = request.hess is None and (n <= FEW or n * n <= 4 * tracker.objective.nfev)
        if affordable and request.gtol is None:
            return _judged(search, Outcome.STUCK)
        # The errors of differences spoil the routine's estimate, and so do a stall's tiny steps.
        if request.hess or (affordable and (search.stalled or tracker.differences)):
            return _described(search, status)
    model = search.model if status is Status.WRONG_GRADIENT else search.current_model()
    return Answer(search, status, tracker.lowest(), model, tracker.gtol)


def _described(search: Search, status: Status) -> Answer:
    """Measure the Hessian at the answer. If that turns up a lower point, it too must pass."""
    tracker, answer = search.tracker, search.tracker.lowest()
    try:
        for _ in range(2):
            if search.current_model() is None:
                search.refine()
                with tracker.probing():
                    search.measure()
                if status is Status.CONVERGED or tracker.passes(tracker.best):
                    status = conclude(search, Outcome.STUCK)
    except Finished as finish:
        lowest, cut_short = tracker.lowest(), finish.status in LIMITS
        same = lowest.f >= answer.f - SETTLED * abs(answer.f) - DISTINCT * tracker.noise
        if not cut_short or (status is Status.CONVERGED and not (same or tracker.passes(lowest))):
            status = finish.status
        elif status is Status.CONVERGED and length(lowest.g) > (tracker.gtol or 0.0):
            lowest = answer  # it is as low, and it has passed
        return Answer(search, status, lowest, None, tracker.gtol, cut_short)
    return Answer(search, status, tracker.lowest(), search.current_model(), tracker.gtol)
