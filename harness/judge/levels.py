"""The three levels of agreement that `--match` names."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from harness.errors import HarnessError, Option, SideCrashError
from harness.judge.bits import compared, first_difference, point_difference
from harness.judge.follower import Miss, follow
from harness.judge.observed import observed_run
from harness.judge.points import open_choice_difference
from harness.judge.rounding import ending_difference, is_beyond_judging, miss_difference
from harness.judge.stopping import sound_evaluations, stops_too_soon
from harness.judge.verdict import Verdict, both_verdicts, first_evaluations
from harness.runs.arithmetic import Arithmetic
from harness.runs.record import Case, InterruptedRunError, Run
from harness.sides.side import Side
from harness.sides.texts import SHIPPED, reference_side

MATCHES = ("bits", "points", "rounding")
NOTHING_JUDGED = "rounding, overflow or a NaN could decide even the first step here."
OPEN_CHOICE = "a NaN or a -0, which compilers treat differently"

_LARGEST_SAFE_IPRINT = 46340  # its square is the last to fit a 32-bit integer

Outcome = TypeVar("Outcome")


class Level(ABC):
    """How closely two sides must agree on one case."""

    def __init__(self, case: Case) -> None:
        self._case = case

    @property
    def requests(self) -> Sequence[Case]:
        """What to ask a side to run: the first, or after a crash the next. There may be none."""
        return [self._case]

    def excuse(self, crash: SideCrashError, side: Side) -> Run | None:
        """The side's run up to its crash on the last request, if nothing can be judged there."""
        return None

    @abstractmethod
    def compare(self, a: Run, b: Run) -> Verdict:
        """The verdict on runs of the case, or of a request."""


def level(match: str, case: Case) -> Level:
    """The level with this name."""
    levels: dict[str, type[Level]] = {"bits": Bits, "points": Points, "rounding": Rounding}
    return levels[match](case)


def try_weaker(
    match: str, arithmetic: Arithmetic, attempt: Callable[[str], Outcome]
) -> tuple[str, Outcome] | None:
    """The strictest weaker level whose attempt is true, or else the weakest, if there is any."""
    last = None
    for weaker in MATCHES[MATCHES.index(match) + 1 :]:
        if weaker != "rounding" or arithmetic.is_ieee:
            last = weaker, attempt(weaker)
            if last[1]:
                break
    return last


def run_until_interrupted(side: Side, case: Case) -> Run:
    """The run, or as much of it as came before System/360 arithmetic stopped it."""
    try:
        return side.run(case)
    except InterruptedRunError as interruption:
        return interruption.run


class Bits(Level):
    """The level at which every trial point, the result, W and the printing must be identical."""

    def compare(self, a: Run, b: Run) -> Verdict:
        return Verdict(first_difference(a, b), (a.side, b.side), first_evaluations(compared(a, b)))


class Points(Level):
    """The level that compares the trial points and result, but for what Fortran leaves open."""

    @property
    def requests(self) -> Sequence[Case]:
        return [_with_safe_iprint(self._case)]

    def compare(self, a: Run, b: Run) -> Verdict:
        difference = point_difference(a, b)
        parts_at = difference.evaluation if difference else None
        shared = first_evaluations(parts_at - 1 if parts_at else a.evaluations)
        # The open choices are replayed in our port. A slip there could make a NaN of its own.
        if difference is None or not self._own_texts_agree:
            return Verdict(difference, (a.side, b.side), shared)
        return replace(both_verdicts(self._replayed(a), self._replayed(b)), found_right=shared)

    @cached_property
    def _own_texts_agree(self) -> bool:
        return not own_texts_part(self._case)

    def _replayed(self, run: Run) -> Verdict:
        return Verdict(open_choice_difference(self._case, run), ("expected", run.side), ())


class Rounding(Level):
    """The level at which each step must be the routine's from that point, to within rounding."""

    def __init__(self, case: Case) -> None:
        if not case.arithmetic.is_ieee:
            raise HarnessError(Option("match", "rounding"), " works in IEEE single or double only")
        super().__init__(case)
        self._followed: WeakKeyDictionary[Run, Verdict] = WeakKeyDictionary()

    @cached_property
    def _reference(self) -> Run:
        """Our run that stays sound the longest, so that no text can cut its own test short."""
        run = routines_run(self._case)
        if sound_evaluations(run) < run.evaluations:
            with suppress(SideCrashError):
                return max(run, SHIPPED["port"].run(self._case), key=sound_evaluations)
        return run

    @cached_property
    def _routine_ends_well(self) -> bool:
        """If so, a side is expected to finish too, even where its steps cannot be judged."""
        return bool(np.isfinite(self._reference.points).all()) and not _gives_up(self._reference)

    @cached_property
    def requests(self) -> Sequence[Case]:
        whole, sound = _with_safe_iprint(self._case), sound_evaluations(self._reference)
        if sound == self._reference.evaluations:
            return [whole]
        if self._routine_ends_well:
            return [whole, replace(whole, maxfun=max(sound, 1))]
        return [replace(whole, maxfun=sound)] if sound else []

    def excuse(self, crash: SideCrashError, side: Side) -> Run | None:
        if crash.timed_out or not crash.evaluations:
            return None
        # With the first MAXFUN the side stops before a step that it could not make. With the
        # second it stops before an evaluation that it could not take in.
        for limit in (crash.evaluations, crash.evaluations - 1):
            with suppress(SideCrashError):
                before = side.run(replace(self.requests[-1], maxfun=limit))
                cut_short = replace(before, case=self.requests[-1])
                is_excused = is_beyond_judging(cut_short, evaluates=limit < crash.evaluations)
                return before if is_excused else None
        return None

    def compare(self, a: Run, b: Run) -> Verdict:
        if point_difference(a, b) is None:
            return with_evidence(Verdict(None, (a.side, b.side), first_evaluations(a.evaluations)))
        return with_evidence(both_verdicts(self.followed(a), self.followed(b)))

    def followed(self, run: Run) -> Verdict:
        """The followers' verdict on whether Powell's method could have made the run."""
        if run not in self._followed:  # `mutate` brings one run of the Fortran many times
            self._followed[run] = self._follow(run)
        return self._followed[run]

    def _follow(self, run: Run) -> Verdict:
        names, case = ("expected", run.side), replace(self._case, maxfun=run.case.maxfun)
        if run.evaluations == 0:
            return Verdict(ending_difference(run), names, ())
        found = follow(observed_run(replace(run, case=case)))
        going_on = Miss(run.evaluations, run.x) if stops_too_soon(run) else None
        if miss := found.miss or going_on:
            given = run.points[miss.k, miss.variable] if miss.k < run.evaluations else None
            return Verdict(miss_difference(miss, run.evaluations, given), names, found.judged)
        return Verdict(ending_difference(run), names, found.judged, self._doubt(run, found.lost_at))

    def _doubt(self, run: Run, lost_at: int | None) -> str | None:
        """A run that breaks down where ours does not is no pass, even if no step can be blamed."""
        if self._routine_ends_well and not np.isfinite(run.points).all():
            return unjudged(run.side, "goes on to a NaN or an infinity")
        if self._routine_ends_well and lost_at is not None and _gives_up(run):
            return unjudged(run.side, "stops before it has converged")
        return None


def with_evidence(verdict: Verdict) -> Verdict:
    """Within rounding, the start alone is no evidence."""
    return replace(verdict, doubt=NOTHING_JUDGED) if verdict and verdict.judged < 2 else verdict


def unjudged(side: str, fate: str) -> str:
    """The doubt about a side that meets this fate beyond the steps that can be judged."""
    return (
        f"{side} {fate}, and the routine does not. That could not be judged, since rounding may "
        "have led to it."
    )


def own_texts_part(case: Case) -> bool:
    """Whether our Fortran and our port try other points on the case, or one never finishes it."""
    try:
        port = run_until_interrupted(SHIPPED["port"], case)
        return point_difference(routines_run(case), port) is not None
    except SideCrashError:
        return True


def routines_run(case: Case) -> Run:
    """The case, run by Powell's routine."""
    return run_until_interrupted(reference_side(case.arithmetic), case)


def _with_safe_iprint(case: Case) -> Case:
    return replace(case, iprint=0) if abs(case.iprint) > _LARGEST_SAFE_IPRINT else case


def _gives_up(run: Run) -> bool:
    # Twice ACC, since a gradient just at ACC may round to either side of it.
    is_steep = math.hypot(*run.g) > 2 * float(run.case.acc)
    return bool(is_steep and run.evaluations < run.case.maxfun)
