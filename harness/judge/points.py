"""Whether a run has the routine's trial points, given the choices that Fortran leaves open.

Compilers differ on the sign that SIGN reads in -0.0, so both are tried. They also differ on what
SIGN, AMIN1 and the three-way IF make of a NaN, so nothing is compared once one meets a NaN.
"""

import math
from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any

from harness.judge.bits import point_difference
from harness.judge.difference import Difference
from harness.runs.record import Case, Run, record
from pyport.calling import run_port
from pyport.intrinsics import amin1, branch, sign
from pyport.routines.minfa import MINFA
from pyport.routines.va06a import VA06A

_SPARE_TRIES = 16


def open_choice_difference(case: Case, run: Run) -> Difference | None:
    """Where the best of the choices leaves the run, if it does."""
    answers: list[bool] = []
    furthest, found, tries = 0, None, _SPARE_TRIES
    while tries:
        choices = _Choices(answers)
        difference = point_difference(choices.run(case), run, choices.before_nan)
        if difference is None:
            return None
        reached = difference.evaluation or run.evaluations + 1
        tries -= 1
        if reached > furthest:
            furthest, found, tries = reached, difference, _SPARE_TRIES
        # Back up to the last choice before the difference that has not been tried both ways.
        answers = [answer for answer, calls in choices.made if calls < reached]
        while answers and answers[-1]:
            answers.pop()
        if not answers:
            break
        answers[-1] = True
    return found


class _Choices:
    """The port, reading -0.0 as positive wherever `answers` says so, in order."""

    def __init__(self, answers: list[bool]) -> None:
        self._answers = iter(answers)
        self._calls = 0
        self.made: list[tuple[bool, int]] = []
        """Each answer, with the number of evaluations before it."""
        self.before_nan: int | None = None
        """The number of evaluations before a NaN decides anything."""

    def run(self, case: Case) -> Run:
        port = VA06A if case.routine == "va06a" else MINFA
        intrinsics = {"sign": self._sign, "amin1": amin1, "branch": branch}
        names = {name: partial(self._watch, each) for name, each in intrinsics.items()}
        copy = FunctionType(port.__code__, port.__globals__ | names)
        return record("port", case, partial(run_port, partial(self._count, copy)))

    def _count(self, routine: Callable[..., Any], *arguments: Any) -> Any:
        def counted(x: Any) -> Any:
            self._calls += 1
            return arguments[-1](x)

        return routine(*arguments[:-1], counted)

    def _watch(self, intrinsic: Any, first: Any, second: Any, *labels: int) -> Any:
        if first != first or second != second:
            self.before_nan = self.before_nan or self._calls
        return intrinsic(first, second, *labels)

    def _sign(self, size: Any, signed: Any) -> Any:
        if signed == 0 and math.copysign(1, signed) < 0 and not self.before_nan:
            self.made.append((next(self._answers, False), self._calls))
            if self.made[-1][0]:
                return abs(size)
        return sign(size, signed)
