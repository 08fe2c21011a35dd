"""The function `harness.check`, which runs the cases in order, here or on an executor."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import replace
from typing import Any

from harness import validate
from harness.commands.check.check_result import CheckResult
from harness.commands.check.examine import Pair, Totals
from harness.commands.check.shrinking import explained
from harness.commands.prove.own_texts import is_proved, require_reference
from harness.diagnose.failure import Failure
from harness.errors import HarnessError, Option
from harness.guests.child_cache import hosting
from harness.guests.finding import SideLike, find_side
from harness.guests.workers import pool
from harness.judge.levels import MATCHES, level, try_weaker
from harness.problems.generated import VARIANTS, variant_of
from harness.routine.builtin import PREFIX, require_installed_checkout
from harness.runs.arithmetic import NAMES, Arithmetic
from harness.runs.record import ROUTINES
from harness.sides.side import Side
from harness.sides.texts import SHIPPED, reference_side

DEFAULT_CASES = 1280
# Each batch has new processes for the sides, so that what a side remembers of earlier cases does
# not depend on the executor. Most faults show at once, so the first batch is short.
_BATCH, _FIRST_BATCH = 128, 16
_BATCHES_AHEAD = 2 * (os.cpu_count() or 1) + 2
# The cases of System/360 arithmetic are those of the IEEE precision that is nearest to it.
_PRECISIONS: dict[str | None, str] = {"s360-short": "single", "s360-long": "double"}
MOST_JOBS = 256
_LARGEST_INDEX, _LARGEST_SEED = 10**12, 2**64


@hosting()
def check(
    a: SideLike | None = None,
    b: SideLike | None = None,
    *,
    match: str = "bits",
    cases: int = DEFAULT_CASES,
    seed: int = 0,
    first: int = 0,
    jobs: int = 1,
    routine: str | None = None,
    arithmetic: str | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    progress: Callable[[int], Any] | None = None,
    verbose: bool = False,
) -> CheckResult:
    """Compare two sides on generated cases, stopping at the first that fails.

    A side is `fortran`, `port`, `structured`, `tuned`, a function, a Python file, a Fortran file or
    a folder of them, or `exec:COMMAND`. One side alone is set against our Fortran, or against our
    port if the Fortran was not compiled. With none, those two are compared.

    `match` is `bits`, `points` or `rounding`; after a failure the weaker ones are tried too. Cases
    start at index `first`, and skip those for another `routine` or `arithmetic` or for a routine
    that a side lacks. With `verbose`, the text of a pass has the coverage and the theorems too.

    The work is shared among `jobs` processes, or given to the `executor`, and the result depends
    on neither. A function is always run in this process. `progress` is told of each batch of cases
    done. HarnessError means that the check could not be made.
    """
    match = validate.choice("match", match, MATCHES)
    cases = validate.whole_number("cases", cases, 1, _LARGEST_INDEX)
    seed = validate.whole_number("seed", seed, 0, _LARGEST_SEED)
    first = validate.whole_number("first", first, 0, _LARGEST_INDEX)
    jobs = validate.whole_number("jobs", jobs, 1, MOST_JOBS)
    routine = validate.optional(validate.choice, "routine", routine or None, ROUTINES)
    arithmetic = validate.optional(validate.choice, "arithmetic", arithmetic, NAMES)
    timeout = validate.optional(validate.seconds, "timeout", timeout)
    verbose = validate.switch("verbose", verbose)
    if executor is not None and jobs > 1:
        raise HarnessError("give ", Option("jobs"), " or ", Option("executor"), ", not both")
    emulated = None if Arithmetic(arithmetic or "double").is_ieee else arithmetic
    if emulated and match != "bits":
        raise HarnessError(Option("arithmetic", emulated), " needs ", Option("match", "bits"))

    sides = _sides(a, b, timeout)
    require_reference(match)
    variants = _variants(sides, routine, _PRECISIONS.get(arithmetic, arithmetic))
    if not all(side.is_portable for side in sides):
        executor, jobs = None, 1
    with pool(jobs) as own:
        proved = match == "bits" and not emulated and _are_proved(sides)
        pair = Pair(*sides, match, seed, variants, emulated, proved)
        result = _at_each_level(pair, cases, first, executor or own, progress)
    return replace(result, verbose=verbose, proved=proved)


def _sides(a: SideLike | None, b: SideLike | None, timeout: float | None) -> tuple[Side, Side]:
    """The expected side, and the one under test."""
    given = [find_side(side, timeout) for side in (a, b) if side is not None]
    if len(given) == 2:
        return given[0], given[1]
    require_installed_checkout()
    if not given or given[0] is SHIPPED["fortran"]:
        return SHIPPED["fortran"], SHIPPED["port"]
    ours = given[0].is_shipped  # a check of one text against itself could not fail
    return SHIPPED["fortran"] if ours else reference_side(Arithmetic()), given[0]


def _are_proved(sides: tuple[Side, Side]) -> bool:
    a, b = (PREFIX + side.name if side.is_shipped else side.name for side in sides)
    return all(side.is_portable for side in sides) and is_proved(a, b)


def _at_each_level(
    pair: Pair,
    cases: int,
    first: int,
    executor: Executor | None,
    progress: Callable[[int], Any] | None,
) -> CheckResult:
    """The level asked for, and after a failure the weaker ones until one passes."""

    def at(match: str) -> CheckResult:
        totals = run_level(replace(pair, match=match), cases, first, executor, progress)
        notes = (note for side in (pair.a, pair.b) for note in side.notes(pair.variants))
        names = pair.a.name, pair.b.name
        return CheckResult(names, pair.seed, totals, match, notes=tuple(dict.fromkeys(notes)))

    result = at(pair.match)
    failure = result.failure
    if failure and not pair.emulated and _may_pass_weaker(failure):
        weaker = try_weaker(pair.match, failure.case.arithmetic, at)
        return replace(result, weaker=weaker and weaker[1])
    return result


def _may_pass_weaker(failure: Failure) -> bool:
    if failure.kind == "crash":  # not if rounding would ask for the same run
        return level("rounding", failure.case).requests != [failure.case]
    return failure.kind == "difference"


def run_level(
    pair: Pair,
    cases: int = DEFAULT_CASES,
    first: int = 0,
    executor: Executor | None = None,
    progress: Callable[[int], Any] | None = None,
) -> Totals:
    """One level of a check."""
    for side, variant in itertools.product((pair.a, pair.b), pair.variants):
        side.ready(pair.case(VARIANTS.index(variant)))
    indices = (index for index in itertools.count(first) if variant_of(index) in pair.variants)
    wanted = itertools.islice(indices, cases)
    opening = list(itertools.islice(wanted, _FIRST_BATCH if cases > _BATCH else cases))
    rest = iter(lambda: list(itertools.islice(wanted, _BATCH)), [])

    totals = Totals()
    with closing(_in_order(executor, pair, opening, rest)) as results:
        for batch, result in results:  # noqa: B007, the last is used below
            totals.add(result)
            if progress:
                progress(result.cases)
            if totals.failure:
                break
    if totals.failure:
        totals.failure = explained(pair, batch, totals.failure)
    return totals


def _variants(
    sides: tuple[Side, Side], routine: str | None, arithmetic: str | None
) -> list[tuple[str, str]]:
    for default in filter(None, (side.default_variant for side in sides)):
        routine, arithmetic = routine or default[0], arithmetic or default[1]
    has = [side.routines() for side in sides]
    variants = [
        (name, precision)
        for name, precision in VARIANTS
        if routine in (None, name)
        and arithmetic in (None, precision)
        and all(name in h for h in has)
    ]
    if not variants:
        parts = [
            f"{side.name} has {' and '.join(map(str.upper, names))}"
            for side, names in zip(sides, has, strict=True)
        ]
        wanted = f"{routine.upper()} is not in both" if routine else "no routine is in both"
        raise HarnessError(f"{wanted}: {', '.join(parts)}")
    return variants


def _in_order(
    executor: Executor | None, pair: Pair, opening: list[int], rest: Iterator[list[int]]
) -> Generator[tuple[list[int], Totals], None, None]:
    for batch in itertools.chain([opening], () if executor else rest):
        yield batch, pair.batch(batch)
    pending: deque[tuple[list[int], Future[Totals]]] = deque()
    try:
        while executor:
            ahead = itertools.islice(rest, _BATCHES_AHEAD - len(pending))
            pending.extend((batch, executor.submit(pair.batch, batch)) for batch in ahead)
            if not pending:
                return
            batch, future = pending.popleft()
            yield batch, future.result()
    finally:
        for _, future in pending:
            future.cancel()
