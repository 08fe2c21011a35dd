"""Call a routine on a `Case`, and record its evaluations and results as a `Run`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from harness.errors import HarnessError, SideCrashError, at_point, describe
from harness.runs import progress
from harness.runs.arithmetic import Arithmetic
from pyport.arguments import Call, Objective, check_size, checked
from pyport.printing import captured
from pyport.workspace import Array, workspace_size

ROUTINES = ("va06a", "minfa")
SPARE_EVALUATIONS = 100  # allowed beyond MAXFUN, so that one too many is seen as a difference
LARGEST_N = 2000  # W is then 64 MB

# G and W start as this, not as zeros, so that a cell read before it is set changes the run.
UNSET = 7


@dataclass(frozen=True)
class Case:
    """A problem and the arguments of one call. Reals are decimals, for any arithmetic to read."""

    problem: str
    x0: tuple[str, ...]
    step: str = "0.1"
    acc: str = "1e-6"
    maxfun: int = 1000
    iprint: int = 0
    routine: str = "va06a"
    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    make_objective: Callable[[], Objective] | None = field(default=None, compare=False, repr=False)
    """Makes the objective afresh for each run; None in a run read from a file."""
    has_exact_tie: bool = field(default=False, compare=False, repr=False)
    """Whether it lands exactly on one of the routine's tests, in any order of operations."""
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """What the user should know of how the problem was read. They are not saved."""
    reuses_gradient: bool = field(default=False, compare=False, repr=False)
    """Whether CALCFG returns every g in one array, so that a port has to copy what it keeps."""
    own_precision: str | None = field(default=None, compare=False, repr=False)
    """That in which a deck's objective is written, and so in which its program has printed."""
    is_first_call_only: bool = field(default=False, compare=False, repr=False)
    """Whether the objective is a deck's, and may be another in a later call of the routine."""

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.x0)

    def differences(self, other: "Case") -> list[str]:
        """The names of the arguments that differ. Two spellings of one number do not."""
        mine, theirs = self._arguments(), other._arguments()
        return [name for name in mine if mine[name] != theirs[name]]

    def _arguments(self) -> dict[str, object]:
        reals = {"x0": tuple(map(float, self.x0)), "step": float(self.step), "acc": float(self.acc)}
        others = "maxfun", "iprint", "routine", "arithmetic"
        return reals | {name: getattr(self, name) for name in others}

    def json_fields(self) -> dict[str, object]:
        """The problem's name and the arguments, as the commands' JSON has them."""
        names = ("problem", "routine", "x0", "step", "acc", "maxfun", "iprint")
        return {name: getattr(self, name) for name in names} | {"arithmetic": str(self.arithmetic)}

    def __str__(self) -> str:
        return (
            f"{self.problem}: {self.routine.upper()}, {self.arithmetic}, N = {self.n}, STEP = "
            f"{self.step}, ACC = {self.acc}, MAXFUN = {self.maxfun}, IPRINT = {self.iprint}"
        )


@dataclass(frozen=True, eq=False)
class Run:
    """The record of one minimization: every evaluation, and what was returned and printed."""

    side: str
    case: Case
    points: Array
    values: Array
    gradients: Array
    x: Array
    f: Any
    g: Array
    w: Array | None
    printed: str
    is_modern: bool = False
    """Whether it is from the structured or the tuned text. Those give the listing's bits only
    until a NaN arises, and use the scratch vectors at the end of W in their own way."""

    @property
    def evaluations(self) -> int:
        """The number of calls of CALCFG."""
        return len(self.values)

    def iterates(self, *, best: bool = False) -> Array:
        """Rows of x and F: each trial point as in Table 1, or the best so far as in Table 2."""
        rows = np.column_stack((self.points, self.values))
        return rows[self.best_so_far()] if best else rows

    @np.errstate(all="ignore")
    def best_so_far(self) -> Array:
        """After each evaluation, the index of the one that the routine holds as its best."""
        best = np.arange(self.evaluations)
        for k in range(1, len(best)):
            if self.values[best[k - 1]] - self.values[k] <= 0:  # the routine's test: a NaN is taken
                best[k] = best[k - 1]
        return best


class InterruptedRunError(HarnessError):
    """System/360 arithmetic stopped a run, as by an overflow or a division by zero."""

    run: Run
    """What had been done by then. Its F is zero, and its printing ends with the cause."""


def function_name(function: Callable[..., Any]) -> str:
    """What to call a caller's function, as a problem or as a side."""
    while isinstance(function, partial):
        function = function.func
    name = str(getattr(function, "__name__", type(function).__name__))
    return "your function" if name == "<lambda>" else name


def record(side: str, case: Case, routine: Callable[[Call], Any]) -> Run:
    """Run a case on a routine, which takes checked arguments and returns F.

    `side` is the name for the run. An objective that fails raises HarnessError.
    """
    points: list[Array] = []
    values: list[Any] = []
    gradients: list[Array] = []
    call = prepare(case)
    buffer = np.empty_like(call.g)

    def calcfg(x: Array) -> tuple[Any, Array]:
        if np.shape(x) != (case.n,):
            raise SideCrashError(f"{side} called CALCFG with an x of shape {np.shape(x)}")
        if len(points) == max(case.maxfun, 0) + SPARE_EVALUATIONS:
            raise SideCrashError(f"{side} never returned: it went on long after MAXFUN calls")
        points.append(np.array(x, call.x.dtype))
        progress.note(side, len(points))
        try:
            f, g = call.calcfg(points[-1].copy())
        except HarnessError:
            raise
        except (Exception, SystemExit) as error:
            raise HarnessError(objective_failure(case, len(points), points[-1], error)) from error
        values.append(f)
        gradients.append(g.copy())
        if case.reuses_gradient:
            buffer[:] = g
            return f, buffer
        return f, g

    def run_so_far(f: Any, printed: str) -> Run:
        return Run(
            side,
            case,
            points=np.array(points[: len(values)], call.x.dtype).reshape(-1, case.n),
            values=np.array(values, call.x.dtype),
            gradients=np.array(gradients, call.x.dtype).reshape(-1, case.n),
            x=call.x,
            f=f,
            g=call.g,
            w=call.w,
            printed=printed,
        )

    try:
        with captured() as paper, np.errstate(all="ignore"):
            f = routine(call._replace(calcfg=calcfg))
    except SideCrashError as error:
        error.evaluations = len(points)
        raise
    except (ArithmeticError, ValueError) as error:
        if case.arithmetic.is_ieee:
            raise
        stop = InterruptedRunError(f"{side} stopped after evaluation {len(values)}: {error}")
        stop.run = run_so_far(case.arithmetic.number(0), f"{paper.getvalue()}{error}\n")
        raise stop from error
    return run_so_far(f, paper.getvalue())


def prepare(case: Case) -> Call:
    """Fresh arguments for the case. Raises HarnessError if the routine cannot take them."""
    if case.make_objective is None:
        raise HarnessError(f"{case.problem} was read from a saved run, and cannot be run again")
    arithmetic, n = case.arithmetic, case.n
    if n > LARGEST_N:
        raise HarnessError(f"the harness takes at most {LARGEST_N} variables, not {n}")
    objective = case.make_objective()
    try:
        check_size(case.routine, n)
        x = arithmetic.array(case.x0)
        step, acc = (_constant(arithmetic, text) for text in (case.step, case.acc))
        g = np.full(n, arithmetic.number(UNSET))
        w = np.full(workspace_size(n), g[0]) if case.routine == "va06a" else None
        return checked(case.routine, n, x, g, step, acc, case.maxfun, case.iprint, w, objective)
    except (ValueError, OverflowError) as error:
        raise HarnessError(str(error)) from error


def _constant(arithmetic: Arithmetic, text: str) -> Any:
    """An IEEE number stays a double, so that `checked` can say if it is lost in single."""
    return float(text) if arithmetic.is_ieee else arithmetic.number(text)


def objective_failure(case: Case, evaluation: int, x: Array, error: BaseException) -> str:
    """The message for an objective that raised `error` at x."""
    message = f"{case.problem} failed at evaluation {evaluation}: {describe(error)}"
    if "ufunc" in str(error) and not case.arithmetic.is_ieee:
        message += ". System/360 numbers have + - * /, whole powers, abs and numpy.sqrt"
    return f"{message}\n  {at_point(x)}"
