"""What `diff` is given as `a` or `b`: a side to run, or the record of a run already made."""

import math
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.errors import HarnessError, Option, SideCrashError, Source
from harness.guests.finding import SideLike, find_side, is_command, is_runnable
from harness.records.decimals import with_every_digit
from harness.records.frames import TitledArrays
from harness.records.iterates import MOST_ROWS, Iterates, PointArray, Printout
from harness.records.reading import open_record, parse_log
from harness.routine.builtin import PREFIX, builtin_name
from harness.runs.arithmetic import NAMES, Arithmetic
from harness.runs.record import Case, Run
from harness.sides.side import Side, Sighting
from pyport.system360 import Word

OperandLike = SideLike | Run | ArrayLike

_MOST_NUMBERS = 2_000_000  # in an array: the default MAXFUN at the largest n
_PRINTED_PRECISION = 1e-5  # the routine prints six digits


@dataclass(eq=False)
class Operand(Side):
    """One of the two things that `diff` compares: a side, an earlier run, or a log.

    Unless it is a log, the judge can run it as it does the sides of `check`. Runs are cached.
    """

    name: str
    side: Side | None = None
    earlier: Run | None = None
    log: Iterates | None = None
    unread: TitledArrays | str = ""
    """A frame, or the text of a table or a log, which cannot be read until n is known."""
    arithmetic: str | None = None
    """The arithmetic that the side was given for itself, as in `port:single`."""
    case: Case = field(init=False)
    """Its own case, once that is settled. The judge varies only MAXFUN and IPRINT."""
    _outcomes: dict[Case, Run | SideCrashError] = field(default_factory=dict)

    @property
    def is_log(self) -> bool:
        """Whether it has only rows, and cannot give a run."""
        return not (self.side or self.earlier)

    def read_log(self) -> Iterates:
        """The log that it is."""
        return self.log or parse_log(self.name, self.unread, list(map(float, self.case.x0)))

    def run(self, case: Case) -> Run:
        if self.earlier:
            return self.earlier
        assert self.side is not None
        if (own := self._own(case)) not in self._outcomes:
            try:
                self._outcomes[own] = replace(self.side.run(own), side=self.name)
            except SideCrashError as crash:
                self._outcomes[own] = crash
        if isinstance(outcome := self._outcomes[own], SideCrashError):
            raise outcome
        return outcome

    def source_of(self, routine: str, line: int) -> Source | None:
        return self.side.source_of(routine, line) if self.side else None

    def watch(self, case: Case) -> list[Sighting]:
        return self.side.watch(self._own(case)) if self.side else []

    def whole(self, judged: Run | None) -> Run:
        """The run to show: all of it, unless it crashes beyond the part that was `judged`."""
        try:
            return self.run(self.case)
        except SideCrashError:
            if judged is None:
                raise
            return judged

    def _own(self, case: Case) -> Case:
        return replace(self.case, maxfun=case.maxfun, iprint=case.iprint)


def open_operand(
    keyword: str, given: Any, x0: tuple[str, ...] | None, call: int | None, timeout: float | None
) -> Operand:
    """The operand for what was given as `keyword`, which is `a` or `b`.

    From a printout it takes the call numbered `call`, or else the first that starts at `x0`.
    """
    if isinstance(given, Run):
        return Operand(keyword, earlier=given)
    if isinstance(given, Side) or callable(given):
        side = find_side(given, timeout)
        return Operand(side.name, side)
    if not isinstance(given, str | os.PathLike):
        return Operand(keyword, log=_point_array(keyword, given))

    word = os.fspath(given)
    # A Path is a file, even one that is called `port`.
    named, arithmetic = _split(word) if isinstance(given, str) else (Path(word), None)
    if not Path(named).exists() or is_runnable(named):
        return Operand(word.removeprefix(PREFIX), find_side(named, timeout), arithmetic=arithmetic)
    if arithmetic:
        raise HarnessError(f"{word}: only a side that is run can be given an arithmetic")
    match open_record(word):
        case Run() as run:
            return Operand(word, earlier=run)
        case list(calls):
            return Operand(word, log=_chosen_call(calls, call, x0))
        case unread:
            return Operand(word, unread=unread)


def _split(word: str) -> tuple[str, str | None]:
    """The two parts of SIDE:ARITHMETIC. A word of another form has no arithmetic."""
    name, _, arithmetic = word.rpartition(":")
    if is_command(word):  # a command may have colons of its own
        return (name, arithmetic) if arithmetic in NAMES and is_command(name) else (word, None)
    is_one_name = not name or builtin_name(word) or Path(word).exists()
    if not is_one_name and (arithmetic in NAMES or is_runnable(name)):
        return name, Arithmetic(arithmetic).name
    return word, None


def _chosen_call(calls: list[Printout], number: int | None, x0: tuple[str, ...] | None) -> Printout:
    if number and number > len(calls):
        raise HarnessError(f"{calls[0].name} has no call {number}: it has {len(calls)}")
    if number or x0 is None:
        return calls[(number or 1) - 1]

    def misfit(call: Printout) -> tuple[bool, bool]:
        pairs = zip(map(float, call.rows[0]), map(float, x0), strict=False)
        starts_there = all(math.isclose(*pair, rel_tol=_PRINTED_PRECISION) for pair in pairs)
        return call.n != len(x0), not starts_there

    return min(calls, key=misfit)


def _point_array(keyword: str, given: Any) -> PointArray:
    option = Option(keyword)
    try:
        points = np.array(given)
    except (TypeError, ValueError):
        raise HarnessError(option, " must have the same number of variables in each row") from None
    if points.ndim == 0:
        wanted = "a side, a run, or an array of trial points"
        raise HarnessError(option, f" must be {wanted}, not {type(given).__name__}")
    if points.ndim != 2 or points.size == 0:
        raise HarnessError(
            option, f" must have one row for each trial point, but has the shape {points.shape}"
        )
    if len(points) > MOST_ROWS or points.size > _MOST_NUMBERS:
        limit = f"{MOST_ROWS:,} rows and {_MOST_NUMBERS:,} numbers"
        raise HarnessError(option, f" may have at most {limit}")
    if points.dtype.kind in "iu":
        points = points.astype(float)
    if points.dtype.kind != "f" and not all(isinstance(each, Word | float) for each in points.flat):
        raise HarnessError(option, " must hold real numbers")
    rows = [[with_every_digit(value) for value in row] for row in points]
    return PointArray("array", points.shape[1], rows, list(range(len(rows))), array=points)
