"""Locating a failing side's fault from many short runs of it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from weakref import WeakKeyDictionary

from harness.diagnose.last_bit import last_bit
from harness.diagnose.ranking import Clue, read_clue
from harness.diagnose.suspects import Suspects, suspects
from harness.errors import HarnessError, SideCrashError
from harness.judge.difference import Difference
from harness.judge.judgement import judge
from harness.judge.levels import level
from harness.problems.generated import VARIANTS, generate, kind_of
from harness.runs.record import Case, Run
from harness.sides.side import Side
from harness.sides.texts import reference_side

# The first cases of these kinds, cut to a few variables and evaluations, are the probes.
_PROBED_KINDS = ("convex", "indefinite", "standard", "separable", "zeros", "noisy")
_SCRIPTED_KINDS = ("ties", "near ties")
_PROBED_CASES, _SCRIPTED_CASES = 560, 240
_MOST_VARIABLES, _MOST_EVALUATIONS = 4, 10

# A failing side fails again at each weaker level, and its clues are the same there.
_known_clues: WeakKeyDictionary[Side, dict[tuple[str, str], list[Clue]]] = WeakKeyDictionary()


def probed_suspects(
    case: Case, a: Side, b: Side, difference: Difference, match: str, precision: str
) -> Suspects:
    """The parts to look at for a difference on this case, with probes in this precision."""
    first, second = _tried(a, case), _tried(b, case)
    if first is None or second is None:
        return Suspects()
    doubtful = doubtful_sides(a, b)
    variant = case.routine, precision
    found = None if match == "rounding" else last_bit(case, (a, b), (first, second), difference)
    # A wrong step in any probe matters more than a last bit in this case.
    if found and not any(_takes_wrong_step(side, variant) for side in doubtful):
        return found
    return suspects(case, first, second, difference, _clues(doubtful, variant))


def doubtful_sides(a: Side, b: Side) -> list[Side]:
    """The user's sides; or both, if both are ours."""
    return [side for side in (a, b) if not side.is_shipped] or [a, b]


def _takes_wrong_step(side: Side, variant: tuple[str, str]) -> bool:
    for probe in _probes(variant):
        found = judge(level("rounding", probe), reference_side(probe.arithmetic), side)
        if found.crash and found.crash.timed_out:
            return False
        if found.verdict.difference:
            return True
    return False


def _tried(side: Side, case: Case) -> Run | None:
    with suppress(HarnessError):
        return side.run(case)
    return None


def _clues(sides: list[Side], variant: tuple[str, str]) -> list[Clue]:
    for side in sides:
        if variant not in _known_clues.setdefault(side, {}):
            _known_clues[side][variant] = list(_probed(side, variant))
    return [clue for side in sides for clue in _known_clues[side][variant]]


def _probed(side: Side, variant: tuple[str, str]) -> Iterator[Clue]:
    """A clue from each probe that the side gets through."""
    for probe in _probes(variant):
        try:
            run = side.run(probe)
        except SideCrashError as crash:
            if crash.timed_out:
                return
        else:
            if 1 < run.evaluations <= probe.maxfun:
                yield read_clue(run)


@cache
def _probes(variant: tuple[str, str]) -> list[Case]:
    """They do not depend on the check's seed, so one fault always gets one answer."""
    probes = []
    for index in range(VARIANTS.index(variant), _PROBED_CASES, len(VARIANTS)):
        kind = kind_of(index)
        if kind in _PROBED_KINDS or (kind in _SCRIPTED_KINDS and index < _SCRIPTED_CASES):
            case = generate(0, index, close=True)
            if case.n > _MOST_VARIABLES:
                case = generate(0, index, _MOST_VARIABLES, close=True)
            limit = min(case.maxfun, _MOST_EVALUATIONS)
            probes.append(replace(case, maxfun=limit, iprint=0, reuses_gradient=False))
    return probes
