"""Validate the options that `run`, `diff` and `page` share, and build a `Case` from them."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, SupportsFloat

from harness import validate
from harness.errors import HarnessError, Option
from harness.problems import find_problem, is_generated
from harness.runs.arithmetic import NAMES, Arithmetic, Roundings
from harness.runs.record import LARGEST_N, ROUTINES, Case, function_name
from harness.sides.side import Side
from pyport.arguments import Objective

Problem = Objective | str | os.PathLike[str]
"""A function that returns F and its gradient, or anything that the commands take as PROBLEM."""
Number = SupportsFloat | str
"""Text keeps digits that a float would lose."""


@dataclass(frozen=True)
class Settings:
    """The user's options for a run. None leaves a choice to the problem or to the default."""

    x0: tuple[str, ...] | None
    routine: str | None
    step: str | None
    acc: str | None
    maxfun: int | None
    iprint: int | None
    arithmetic: str | None
    roundings: Roundings
    timeout: float | None

    @classmethod
    def checked(
        cls,
        x0: Iterable[Number] | None = None,
        *,
        routine: str | None = None,
        step: Number | None = None,
        acc: Number | None = None,
        maxfun: int | None = None,
        iprint: int | None = None,
        arithmetic: str | None = None,
        sqrt: str | None = None,
        constants: str | None = None,
        timeout: float | None = None,
    ) -> Self:
        """The settings for the options as a user gave them. Raises HarnessError for a bad one."""
        return cls(
            x0=validate.optional(validate.decimals, "x0", x0, LARGEST_N),
            routine=validate.optional(validate.choice, "routine", routine, ROUTINES),
            step=validate.optional(validate.decimal, "step", step),
            acc=validate.optional(validate.decimal, "acc", acc),
            maxfun=validate.optional(validate.integer, "maxfun", maxfun),
            iprint=validate.optional(validate.integer, "iprint", iprint),
            arithmetic=validate.optional(validate.choice, "arithmetic", arithmetic, NAMES),
            roundings=Roundings.checked(sqrt, constants),
            timeout=validate.optional(validate.seconds, "timeout", timeout),
        )

    def given(self) -> list[str]:
        """The names of the options that were given, and that can change a run."""
        values = vars(self) | vars(self.roundings)
        del values["roundings"], values["timeout"]
        return [name for name, value in values.items() if value is not None]

    def case(self, problem: Problem, sides: Sequence[Side] = ()) -> Case:
        """The problem with all these settings, for the sides to run."""
        case = self.with_arguments(self.with_defaults_of(sides, self.find(problem)), sides)
        return replace(case, arithmetic=self.arithmetics(case.arithmetic)[0])

    def find(self, problem: Problem, x0: tuple[str, ...] | None = None) -> Case:
        """The problem, with the start in these settings, or else `x0`, or else its own."""
        x0 = x0 if self.x0 is None else self.x0
        name = problem_name(problem)
        if not callable(problem):
            return find_problem(name, x0, self.timeout)
        if x0 is None:
            raise HarnessError(f"{name} needs a start: add, for example, ", Option("x0", [1, 2]))
        return Case(name, x0, make_objective=lambda: problem)

    @staticmethod
    def with_defaults_of(sides: Iterable[Side], case: Case) -> Case:
        """The case in the routine and precision that the sides ask for, unless `check` made it."""
        for side in () if is_generated(case.problem) else sides:
            routine, precision = side.default_variant or (None, None)
            arithmetic = Arithmetic(precision) if precision else case.arithmetic
            case = replace(case, routine=routine or case.routine, arithmetic=arithmetic)
        return case

    def with_arguments(self, case: Case, sides: Iterable[Side] = ()) -> Case:
        """The case with the routine, STEP, ACC, MAXFUN and IPRINT that were given.

        If no routine was given, a side that has only one of the two chooses it.
        """
        names = "routine", "step", "acc", "maxfun", "iprint"
        given: dict[str, Any] = {name: getattr(self, name) for name in names}
        case = replace(case, **{name: value for name, value in given.items() if value is not None})
        for side in () if self.routine else sides:
            if case.routine not in (routines := side.routines()):
                return replace(case, routine=routines[0])
        return case

    def arithmetics(self, default: Arithmetic, own: Iterable[str | None] = ()) -> list[Arithmetic]:
        """The arithmetic of these settings, then that of each side, which may name its `own`."""
        names = [name or self.arithmetic or default.name for name in (None, *own)]
        self.roundings.require_use(names)
        chosen = [default if name == default.name else Arithmetic(name) for name in names]
        return [self.roundings.applied_to(each) for each in chosen]


def problem_name(problem: Problem) -> str:
    """What a problem is called in a run. Raises HarnessError for what is no problem."""
    if callable(problem):
        return function_name(problem)
    if not isinstance(problem, str | os.PathLike) or "\0" in str(problem):
        raise HarnessError(
            "the objective must be a function, or the name of a problem, "
            f"not {type(problem).__name__}"
        )
    return os.fspath(problem)
