"""Generate the random test cases of `check`. Each depends on the seed and its index alone.

The kinds that are not smooth are these. Ties, near ties and the lattice have scripted values that
land on the routine's tests, or just beside them. The noisy have noise in F and g, or an F of +inf
after some steps. The badly scaled, the faulty and those with odd arguments meet overflows,
underflows, NaNs and infinities.
"""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from harness.errors import HarnessError
from harness.problems import families, scripts, standard
from harness.runs.arithmetic import Arithmetic
from harness.runs.record import LARGEST_N, ROUTINES, Case
from pyport.arguments import Objective
from pyport.workspace import Array

# Indices go through the variants, and each four of them through the kinds.
VARIANTS = tuple(itertools.product(ROUTINES, ("double", "single")))
KINDS = (
    *("convex", "ties", "indefinite", "faulty", "standard", "lattice"),
    *("separable", "odd arguments", "badly scaled", "faulty", "flat", "noisy"),
    *("near ties",) * 4,
    *("scaled", "far step", "zeros", "long"),
)
WELL_SCALED = ("convex", "indefinite", "separable")
# Those whose function is smooth, and keeps within the range of the arithmetic.
SMOOTH = (*WELL_SCALED, "standard", "flat", "scaled", "far step", "zeros", "long")

_FAMILIES = {
    "convex": families.convex,
    "indefinite": families.indefinite,
    "separable": families.separable,
    "standard": standard.standard,
    "badly scaled": families.badly_scaled,
    "flat": families.flat,
    "zeros": families.chain,
}
_SCRIPTS = {"ties": scripts.tie, "near ties": scripts.near_tie, "lattice": scripts.lattice}
# These return every g in one array. The others do not, so that such a fault hides no other.
_ONE_BUFFER = ("indefinite", "scaled")
_BAD_VALUES = (np.nan, -np.nan, np.inf, -np.inf, 1e30, -1e300, 1e-300, 0.0, -0.0)
# From 46341 the square of IPRINT overflows, and that of 65536 wraps round to zero.
_ODD_IPRINTS = (1, -1, 2, -2, 3, -5, 1000, 46341, -46341, 65536, 2**31 - 1, 1 - 2**31)
# The powers of two that multiply x and F, as shares of the greatest. 2**66 is about 1e20. With
# these, the sixth power of |g|, which the routine forms, stays within range.
_SCALES = ((-1, -1), (1, 1), (-1, 0), (0, -1), (1, 0), (0, 1), (-0.5, 1), (0.5, -1))
_GREATEST_POWER = {"double": 66, "single": 6}


class _Least(NamedTuple):
    """STEP and the first |g| of one of the smallest cases."""

    step: float
    slope: float
    maxfun: int | None = None
    has_failed_steps: bool = False


# In single precision those scales stay above the thresholds that people add. So these turns have
# the least STEP or the least first |g|, or both, whose powers do not near an underflow.
_LEAST_SIZES = {
    8: _Least(2**-22, 2**-17),
    9: _Least(2**-21, 2**-10),
    10: _Least(2**-5, 2**-17),
    11: _Least(2**-19, 1),
    12: _Least(2**-5, 2**-30, maxfun=2),  # only test (6) is judged, which needs no high power
    13: _Least(2**-21, 2**-15, has_failed_steps=True),  # so that the bound is halved
}
_STEPS_TO_GO = 32  # in those, the distance to the minimum as a multiple of STEP
# In turn. The longest is past 1,000, which is where people put a limit of their own.
_LONG_RUNS = (320, 120, 120, 120, 120, 520, 120, 120, 120, 120, 1050, *[120] * 5)
# These kinds take more evaluations, and an iteration costs n**2.
_MOST_VARIABLES = {"scaled": 4, "far step": 4, "long": 6}
_MOST_EMULATED = 12
# System/360 numbers run from about 1e-79 to 7e75, and have no NaN or infinity.
_EMULATED_STEPS, _LARGEST_EMULATED = (1e-45, 1e38), 1e70

Fault = Callable[[int, Any, Array], tuple[Any, Array]]


def variant_of(index: int) -> tuple[str, str]:
    """The routine and the precision."""
    return VARIANTS[index % len(VARIANTS)]


def kind_of(index: int) -> str:
    """One of KINDS."""
    return KINDS[index // len(VARIANTS) % len(KINDS)]


def _turn(index: int) -> int:
    """How many times the indices before it have gone through all the kinds."""
    return index // (len(VARIANTS) * len(KINDS))


def _units(index: int) -> tuple[float, float]:
    greatest = _GREATEST_POWER[variant_of(index)[1]]
    x_share, f_share = _SCALES[_turn(index) % len(_SCALES)]
    return 2.0 ** (x_share * greatest), 2.0 ** (f_share * greatest)


def _least_sizes(index: int) -> _Least | None:
    if (kind_of(index), variant_of(index)[1]) != ("scaled", "single"):
        return None
    return _LEAST_SIZES.get(_turn(index) % (2 * len(_SCALES)))


def _far_step(index: int) -> float:
    """The minimum is about 1 away. In single precision a millionth of that is near underflow."""
    steps = (1e-6, 1e4) if variant_of(index)[1] == "double" else (1e-4, 1e2)
    return steps[_turn(index) % 2]


def generate(seed: int, index: int, n: int | None = None, *, close: bool = False) -> Case:
    """The case; or, given `n`, its like with that many variables.

    A tie that rounding decides tells nothing about a port that rounds differently. `close` puts
    an exact tie or a close call in its place.
    """
    if n is not None and not 2 <= n <= LARGEST_N:
        raise HarnessError(f"a case has from 2 to {LARGEST_N} variables, not {n}")
    routine, precision = variant_of(index)
    close = close and kind_of(index) in ("ties", "near ties")
    name = f"{'close' if close else 'case'}:{seed}:{index}" + (f":{n}" if n else "")
    rng = np.random.default_rng([seed, index, 0])
    drawn = _size(rng, routine)
    n = n or min(drawn, _MOST_VARIABLES.get(kind_of(index), drawn))
    problem = _problem(seed, index, n, close)

    step, acc = (
        float(f"{10 ** rng.uniform(-1.5, 0.3):.3g}"),
        1e-8 if precision == "double" else 1e-3,
    )
    iprint = _pick(rng, (0, 0, 0, 1, -1, 2, -3))
    maxfun = max(6, min(45, 250 // n))  # an iteration costs n**2
    if script := problem.script:
        step, acc, maxfun = script.step, script.acc, min(maxfun, script.maxfun)
    elif kind_of(index) == "odd arguments":
        # Steps whose squares underflow, to zero or not quite, or overflow.
        extremes = (1e-170, 1e-158, 1e160) if precision == "double" else (1e-25, 1e-21, 1e20)
        step = _pick(rng, (*extremes, 1e-12, 1e6, step, step))
        acc = _pick(rng, (0, 0, 1e-30, 0.5, 1e30, acc))
        maxfun = _pick(rng, (-3, 0, 1, 2, 3, maxfun, maxfun, maxfun, maxfun, maxfun))
        iprint = _pick(rng, _ODD_IPRINTS)
    elif kind_of(index) == "badly scaled":
        acc = _pick(rng, (0, acc))
    elif sizes := _least_sizes(index):
        step, acc, maxfun = sizes.step, acc * sizes.slope, sizes.maxfun or maxfun
    elif kind_of(index) == "scaled":
        x_unit, f_unit = _units(index)
        step, acc = step * x_unit, acc * f_unit / x_unit
    elif kind_of(index) == "far step":
        step, maxfun = _far_step(index), 100
    elif kind_of(index) == "long":
        maxfun = _LONG_RUNS[_turn(index) % len(_LONG_RUNS)]
    x0 = tuple(repr(float(value)) for value in problem.start)
    settings = f"{step:g}", f"{acc:.12g}" if close else f"{acc:g}", maxfun, iprint, routine
    return Case(
        name,
        x0,
        *settings,
        Arithmetic(precision),
        make_objective=partial(_objective, seed, index, n, close),
        has_exact_tie=bool(script and script.is_exact),
        reuses_gradient=kind_of(index) in _ONE_BUFFER,
    )


def generate_emulated(seed: int, index: int, n: int | None, arithmetic: str) -> Case:
    """The case in a System/360 arithmetic, within its range and small enough to emulate."""
    case = generate(seed, index, n)
    if case.n > _MOST_EMULATED:
        case = generate(seed, index, _MOST_EMULATED)
    step = min(max(float(case.step), _EMULATED_STEPS[0]), _EMULATED_STEPS[1])
    return replace(case, step=f"{step:g}", arithmetic=Arithmetic(arithmetic))


def named_case(name: str) -> Case | None:
    """The case called `case:SEED:INDEX[:N]` or `close:SEED:INDEX[:N]`, if that is the form."""
    if not re.fullmatch(r"(case|close)(:\d{1,30}){2,3}", name):
        return None
    family, *numbers = name.split(":")
    return generate(*map(int, numbers), close=family == "close")


def _pick(rng: Generator, choices: tuple[Any, ...]) -> Any:
    return choices[rng.integers(len(choices))]


def _size(rng: Generator, routine: str) -> int:
    luck = rng.random()
    if luck < 0.97:
        return int(rng.integers(2, 5) if luck < 0.8 else rng.integers(5, 13))
    if luck < 0.985:
        return int(rng.integers(13, 50))
    return 50 if routine == "minfa" else int(rng.integers(50, 81))


@dataclass(frozen=True)
class _Problem:
    function: families.Function
    start: Array
    fault: Fault | None = None
    """Changes what the function gave, knowing the number of evaluations before."""
    script: scripts.Script | None = None


def _problem(seed: int, index: int, n: int, close: bool) -> _Problem:
    rng, kind = np.random.default_rng([seed, index, 1]), kind_of(index)
    if kind in _FAMILIES:
        return _Problem(*_FAMILIES[kind](rng, n))
    if sizes := _least_sizes(index):
        bowl = families.from_the_origin(families.gentle(rng, n))
        bowl = families.with_first_slope(bowl, _STEPS_TO_GO * sizes.step, sizes.slope)
        return _Problem(*bowl, partial(_failed_steps, 0) if sizes.has_failed_steps else None)
    if kind == "far step":
        return _Problem(*families.from_the_origin(families.gentle(rng, n)))
    if kind == "long":
        return _Problem(*families.winding(rng, n))
    function, start = _FAMILIES[_pick(rng, WELL_SCALED)](rng, n)
    if kind == "scaled":
        return _Problem(*families.in_other_units((function, start), *_units(index)))
    if kind in _SCRIPTS:
        script = _script(rng, index, n, close)
        rows = script.rows

        def scripted(k: int, f: Any, g: Array) -> tuple[Any, Array]:
            return (rows[k, 0], rows[k, 1:]) if k < len(rows) else (f - 64, g)

        # From the origin the trial points show each step exactly, as an exact tie needs.
        return _Problem(function, np.zeros(n) if script.is_exact else start, scripted, script)
    if kind == "noisy" and _turn(index) % 4 == 3:
        return _Problem(function, start, partial(_failed_steps, _turn(index) // 4))
    if kind == "noisy":
        level = 10 ** rng.uniform(-12, 0)
        return _Problem(function, start, partial(_noisy, rng, level))
    return _Problem(function, start, _bad_values(rng, n) if kind == "faulty" else None)


def _script(rng: Generator, index: int, n: int, close: bool) -> scripts.Script:
    kind, (_, precision) = kind_of(index), variant_of(index)
    turn, place = divmod(index // len(VARIANTS), len(KINDS))
    turn = turn * KINDS.count(kind) + KINDS[:place].count(kind)
    if not close:
        return _SCRIPTS[kind](rng, n, turn)
    return (scripts.exact_tie if kind == "ties" else scripts.close_call)(rng, n, turn, precision)


def _noisy(rng: Generator, level: float, _: int, f: Any, g: Array) -> tuple[Any, Array]:
    return f + level * rng.normal(), g + level * rng.normal(size=len(g))


def _failed_steps(phase: int, k: int, f: Any, g: Array) -> tuple[Any, Array]:
    """F is +infinity after two steps in a row out of five, which meets each kind of iteration."""
    return np.inf if k and (k + phase) % 5 < 2 else f, g


def _bad_values(rng: Generator, n: int) -> Fault:
    """Bad values in F, in part or all of g, or in both: once, now and then, or from then on."""
    first, period = int(rng.integers(12)), _pick(rng, (1, 3, 5, 1000, 1000))
    in_f, in_g = _pick(rng, ((True, False), (False, True), (True, True)))
    where = rng.random(n) < _pick(rng, (0.4, 1))
    bad_f, bad_g = _pick(rng, _BAD_VALUES), rng.choice(_BAD_VALUES, _pick(rng, (1, n)))

    def fault(k: int, f: Any, g: Array) -> tuple[Any, Array]:
        if k < first or (k - first) % period:
            return f, g
        return bad_f if in_f else f, np.where(where, bad_g, g) if in_g else g

    return fault


def _objective(seed: int, index: int, n: int, close: bool) -> Objective:
    problem, calls = _problem(seed, index, n, close), itertools.count()

    def objective(x: Array) -> tuple[Any, Array]:
        f, g = problem.function(x.astype(float))
        if problem.fault:
            f, g = problem.fault(next(calls), f, g)
        if x.dtype == object:
            values = np.nan_to_num(np.append(f, g)).clip(-_LARGEST_EMULATED, _LARGEST_EMULATED)
            return values[0], values[1:]
        return f, g

    return objective
