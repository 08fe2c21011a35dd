"""The moves that a search is made of: legs of the routine, measurements and rescalings."""

import math
from contextlib import nullcontext

from pyport.minimizer.differences import is_near
from pyport.minimizer.frame import Frame, frame_for, one_sided_hessian, straightened, typical_sizes
from pyport.minimizer.leg import Leg, Outcome, Routine
from pyport.minimizer.measuring import Survey
from pyport.minimizer.model import Model
from pyport.minimizer.objective import NOISE_WIDTH, Point, length
from pyport.minimizer.result import Status
from pyport.minimizer.tracker import DEFAULT_GTOL, Tracker
from pyport.workspace import Array


class Search:
    """One search from the start. The verdict's loop decides which move comes next."""

    def __init__(self, tracker: Tracker, routine: Routine) -> None:
        self.tracker, self.routine = tracker, routine
        self.stalled = False
        """Whether a leg got stuck, which spoils the routine's own estimate of the Hessian."""
        self.leg: Leg | None = None
        self.model: Model | None = None
        """The latest measurement."""
        self.isolated = True
        """Whether the latest verdict found F to rise in every direction."""
        self.rest: Point | None = None
        """Where the search came to rest, with a gradient that passes if there was such a point."""
        self._growth, self._values, self._first_nit = 1.0, [math.nan] * 3, tracker.nit
        self._measured_f = math.nan
        self._chord: Array | None = None  # if the last leg crawled, the way that it went

    def again(self, rival: Point | None = None) -> "Search":
        """A new search from the start, which has to beat the `rival` if there is one."""
        self.leg = None  # never two W's at once
        self.tracker.restarts += 1
        self.tracker.return_to_start(rival)
        return Search(self.tracker, self.routine)

    def run_legs(self, frame: Frame | None, step: float) -> Outcome:
        """Run the routine, and again with another step for as long as it overshoots."""
        tracker = self.tracker
        began, before = tracker.nit, tracker.best
        # An answer in hand is not lost to an error at a point that might only have improved it.
        has_answer = bool(tracker.rival or self.is_at_rest())
        while True:
            self.leg = None  # never two W's at once
            self.leg = Leg(tracker, frame, step)
            with tracker.probing() if has_answer else nullcontext():
                outcome = self.leg.run(self.routine)
            self._chord = self.leg.chord() if outcome is Outcome.CRAWLING else None
            self.stalled |= outcome is Outcome.STUCK
            # By now a new frame would add little to what the restarts have cost.
            overdue = tracker.nit - began > 10 + 3 * len(before.x) and self.has_improved_on(before)
            if outcome is not Outcome.OVERSHOT or overdue:
                return outcome
            step = self.leg.next_step()
            tracker.restarts += 1

    def frame_here(self, model: Model | None) -> Frame | None:
        """The frame in which the Hessian is the identity. None on overflow.

        Without a `model`, the Hessian is measured as cheaply as will do.
        """
        tracker = self.tracker
        hessian = model.hessian if model else one_sided_hessian(tracker)
        frame = frame_for(hessian, tracker.best.g, typical_sizes(tracker))
        if frame is None or self._chord is None:
            return frame
        return straightened(frame, hessian, self._chord, tracker)

    def rescale(self, frame: Frame | None) -> Outcome:
        """Start again in this frame. STEP is Newton's step after a crawl, or else a part of it."""
        self.tracker.restarts += 1
        if frame and 0 < (step := length(frame.gradient(self.tracker.best.g))) < math.inf:
            return self.run_legs(frame, step / 3 if self._chord is None else step)
        return self.run_legs(None, max(1.0, length(typical_sizes(self.tracker))) / 3)

    def measure(self) -> Model | None:
        """Measure the model at the lowest point. None if F is not finite all around it."""
        self.model = None  # never two at once
        self.model = Survey(self.tracker).model()
        self._measured_f = self.tracker.lowest().f
        return self.model

    def current_model(self) -> Model | None:
        """The latest measurement, if it holds at the lowest point."""
        model, lowest = self.model, self.tracker.lowest()
        near = model and is_near(lowest.x, model.centre.x, model.steps)
        return model if near or lowest.f == self._measured_f else None  # one of its own probes

    def refine(self) -> None:
        """Fit the steps of the differences to the lowest point, unless they are already."""
        tracker = self.tracker
        if tracker.differences and tracker.differences.refine(x := tracker.lowest().x):
            tracker.revisit(x)

    def come_to_rest(self) -> None:
        """Note that F has stopped falling, so that there is an answer in hand."""
        self.tracker.stop_a_runaway()
        if not self.has_passed():
            self.rest = self.tracker.best

    def is_at_rest(self) -> bool:
        """Whether there is such an answer, and F has not fallen since, really or by its noise."""
        rest = self.rest
        return rest is not None and self.tracker.lowest().f >= rest.f - 1e-6 * abs(rest.f)

    def has_passed(self) -> bool:
        """Whether the answer in hand passes the default gradient test."""
        return self.rest is not None and self.rest.g_length <= DEFAULT_GTOL and self.is_at_rest()

    def runs_off(self) -> bool:
        """Whether it has long been crawling off to infinity, down a valley that levels off.

        F is noted each time that x has grown fourfold. On a tail such as 1 / x the falls shrink.
        """
        tracker = self.tracker
        x0, f = tracker.start.x.tolist(), tracker.best.f
        growth = max(abs(x / (y or 1)) for x, y in zip(tracker.best.x.tolist(), x0, strict=True))
        if growth < 4 * self._growth:
            return False
        self._growth = growth
        *_, first, second, _ = self._values = [*self._values[1:], f]
        patience = self._first_nit + 100 * len(x0)
        return tracker.nit > patience and second - f < min((first - second) / 2, abs(f) / 100)

    def has_improved_on(self, before: Point, noise: float = 0.0) -> bool:
        """Whether F has fallen by more than its noise."""
        tracker = self.tracker
        return tracker.best.f < before.f - NOISE_WIDTH * (noise or tracker.noise)

    def blocked_since(self, iteration: int) -> Status | None:
        """If F or g has not been finite at some point since then, what that suggests."""
        if self.tracker.last_minus_infinity > iteration:
            return Status.UNBOUNDED
        return Status.EDGE_OF_DOMAIN if self.tracker.last_fault > iteration else None
