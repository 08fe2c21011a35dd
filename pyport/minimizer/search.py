"""What to try after each kind of trouble."""

import math

import numpy as np

from pyport.minimizer.diagnosis import gradient_is_wrong
from pyport.minimizer.differences import DifferencedObjective
from pyport.minimizer.frame import Frame, measure_frame
from pyport.minimizer.leg import Leg, Outcome, Routine
from pyport.minimizer.objective import Point, length
from pyport.minimizer.record import Record
from pyport.minimizer.result import Finished, Status
from pyport.workspace import Array


class Search:
    """Legs of the routine, one after another, until one converges or nothing is left to try."""

    def __init__(self, record: Record, routine: Routine) -> None:
        self.record, self.routine = record, routine
        self.restarts = 0
        self._differenced = isinstance(record.objective, DifferencedObjective)
        self._leg: Leg | None = None

    def run(self, step: float) -> Status:
        """Search from the record's start, and say why it ended."""
        record = self.record
        if not math.isfinite(record.start.slope):
            unfinished = self._differenced and not record.objective.affordable()
            return Status.MAXFUN if unfinished else Status.NONFINITE_START
        try:
            outcome = Outcome.CONVERGED if record.converged() else self._run_legs(None, step)
            if outcome is Outcome.STUCK:
                self._refine()
            while True:
                status = self._confirm() if record.converged() else self._recover()
                if status is Status.PRECISION_LOSS and self._refine():
                    continue
                if status is not None:
                    return status
        except Finished as finish:
            return finish.status

    def hessians(self) -> tuple[Array, Array]:
        """The last leg's Hessian and its inverse, or the identity if it left none."""
        n = len(self.record.best.x)
        return (self._leg and self._leg.hessians()) or (np.eye(n), np.eye(n))

    def _run_legs(self, frame: Frame | None, step: float) -> Outcome:
        """Run the routine, and again with another step for as long as it overshoots."""
        record = self.record
        began, before = record.nit, record.best
        while True:
            self._leg = None  # never two W's at once
            self._leg = Leg(record, frame, step)
            outcome = self._leg.run(self.routine)
            # By now a new frame would add little to what the restarts have cost.
            overdue = record.nit - began > 10 + 3 * len(before.x) and self._has_improved_on(before)
            if outcome is not Outcome.OVERSHOT or overdue:
                return outcome
            step = self._leg.next_step()
            self.restarts += 1

    def _recover(self) -> Status | None:
        """Start again in a new frame. None if that helps, or else the reason why not."""
        record = self.record
        began, slope = record.nit, record.best.slope
        self.restarts += 1
        frame = measure_frame(record)
        # The measurement's small steps may lower F, but that is no sign of a way forward.
        before = record.best._replace(slope=slope)
        newton = length(frame.gradient(before.g)) if frame else 0.0
        if not 0 < newton / 10 < math.inf:
            frame, newton = None, max(1.0, length(before.x))
        # A tenth of the expected distance, as Section 2 advises. Near the minimum only the
        # whole of it may change F by more than rounding.
        outcome = self._run_legs(frame, newton / 10)
        if record.last_fault <= began and not self._has_improved_on(before):
            self.restarts += 1
            outcome = self._run_legs(frame, newton)
        if outcome is Outcome.CONVERGED:
            return None
        if not self._has_improved_on(before):
            record.revisit(record.best.x)  # the gradient there may have been a passing fault
        improved = self._has_improved_on(before)
        if not improved and record.last_fault > began:
            return Status.UNBOUNDED if record.last_minus_infinity > began else Status.EDGE_OF_DOMAIN
        if outcome is Outcome.STUCK:
            if self._refine():
                return None
            if not self._differenced and gradient_is_wrong(record):
                return Status.WRONG_GRADIENT
        return None if improved or record.converged() else Status.PRECISION_LOSS

    def _confirm(self) -> Status | None:
        """The best point passes the gradient test. So must the point that will be returned."""
        record = self.record
        lowest = record.lowest()
        if lowest.slope <= record.gtol:
            resolved = record.best.doubt <= record.gtol
            return Status.CONVERGED if resolved else Status.PRECISION_LOSS
        record.revisit(lowest.x)
        if record.best.f <= lowest.f:
            return None
        return Status.PRECISION_LOSS if math.isfinite(lowest.slope) else Status.EDGE_OF_DOMAIN

    def _refine(self) -> bool:
        """Change to better differences, if there are any."""
        if refined := self.record.objective.refine():
            self.record.revisit(self.record.lowest().x)
        return refined

    def _has_improved_on(self, before: Point) -> bool:
        best = self.record.best
        return best.f < before.f or best.slope < before.slope / 2
