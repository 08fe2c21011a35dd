"""Shrinking a failing case, and adding its likely cause and a command that replays it."""

import shlex
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from harness.commands.check.examine import Pair
from harness.diagnose.failure import Failure
from harness.diagnose.kept_gradient import kept_gradient
from harness.diagnose.own_fault import own_texts_warning
from harness.diagnose.probing import doubtful_sides, probed_suspects
from harness.diagnose.sources import statement_in_copy
from harness.errors import Option
from harness.judge.traces import statement_difference
from harness.problems.generated import VARIANTS, variant_of
from harness.routine.builtin import unambiguous
from harness.runs.record import Case
from harness.sides.side import Side

_STATE = (
    "Run by itself in a new process, this case passes. So {} keeps state from one call to the\n"
    "next. Look for a variable that is set once and then changed: DATA or SAVE in Fortran, static\n"
    "in C, a module's variable or a default argument in Python. The routine must start afresh."
)
_CHANCE = (
    "Run again, alone or after the same cases, this case passes. So {} does not give the same\n"
    "answer each time. Look for a variable that is read before it is set, or for random numbers."
)
_ONLY_DOUBLE = (
    "The first {} cases in double precision all pass, and most in single do not. If {} has only\n"
    "double precision, add --arithmetic double."
)
_TRIES_OF_EACH_PRECISION = 16


def explained(pair: Pair, batch: Sequence[int], failure: Failure) -> Failure:
    """The failure, which came up when `batch` was run in one process, ready to be read."""
    index = failure.index or 0
    if failure.kind == "mathematics":
        return replace(failure, replay=_check_command(pair, [index]))
    if pair.batch([index]).failure is None:
        return _blamed_on_state(pair, batch[: batch.index(index) + 1], failure)
    if failure.kind == "difference":  # each try at a crash could cost a whole timeout
        failure = _shrunk(pair, index, failure)
    if _has_only_double(pair, failure):
        failure = replace(failure, advice=_ONLY_DOUBLE.format(_TRIES_OF_EACH_PRECISION, _who(pair)))
    elif advice := _kept_gradient(pair, failure):
        failure = replace(failure, advice=advice)
    else:
        failure = _located(pair, failure)
    if warning := own_texts_warning(failure.case):
        failure = replace(failure, advice=f"{failure.advice}\n{warning}".strip())
    if pair.emulated:  # `diff` would refuse a run that the arithmetic interrupts
        return replace(failure, replay=_check_command(pair, [index]))
    case = failure.case
    options: dict[str, object] = {"maxfun": case.maxfun, "iprint": case.iprint}
    return replace(failure, replay=_command(pair, "diff", case.problem, options))


def _who(pair: Pair) -> str:
    return " or ".join(dict.fromkeys(side.name for side in doubtful_sides(pair.a, pair.b)))


def _kept_gradient(pair: Pair, failure: Failure) -> str | None:
    hangs = failure.crash and failure.crash.timed_out
    return None if hangs else kept_gradient(failure.case, (pair.a, pair.b))


def _has_only_double(pair: Pair, failure: Failure) -> bool:
    """Whether a side that fails in single precision does so nearly always, and never in double."""
    routine, hangs = failure.case.routine, failure.crash and failure.crash.timed_out
    if (
        failure.case.arithmetic.name != "single"
        or (routine, "double") not in pair.variants
        or hangs
    ):
        return False

    def fails(precision: str) -> Iterator[bool]:
        indices = range(len(VARIANTS) * _TRIES_OF_EACH_PRECISION)
        chosen = (index for index in indices if variant_of(index) == (routine, precision))
        return (pair.examine(index, pair.case(index)).failure is not None for index in chosen)

    return not any(fails("double")) and 2 * sum(fails("single")) > _TRIES_OF_EACH_PRECISION


def _blamed_on_state(pair: Pair, indices: Sequence[int], failure: Failure) -> Failure:
    """Replay the fewest cases before it, by doubling, that make it fail."""
    for power in range(1, len(indices).bit_length() + 1):
        tail = indices[-(2**power) :]
        found = pair.batch(tail).failure
        if found and pair.batch([found.index or 0]).failure is None:
            failure, cause = found, _STATE
            break
    else:
        tail, cause = indices, _CHANCE
    advice, replay = cause.format(_who(pair)), _check_command(pair, tail)
    return replace(failure, kind="state", advice=advice, replay=replay)


def _shrunk(pair: Pair, index: int, failure: Failure) -> Failure:
    """The fewest variables, then no printing, then the fewest evaluations, that still differ."""

    def first_to_differ(cases: Iterable[Case], otherwise: Failure) -> Failure:
        failures = (pair.examine(index, case).failure for case in cases)
        return next((each for each in failures if each and each.kind == "difference"), otherwise)

    small = first_to_differ((pair.case(index, n) for n in range(2, failure.case.n)), failure)
    small = first_to_differ([replace(small.case, iprint=0)], small)
    limits = range(1, small.case.maxfun)

    def fails(limit: int) -> bool:
        return pair.examine(index, replace(small.case, maxfun=limit)).failure is not None

    least = bisect_left(limits, True, key=fails)
    small = first_to_differ((replace(small.case, maxfun=k) for k in limits[least:]), small)
    pair.restart()  # the replay starts afresh, so this must fail without those tries before it
    return first_to_differ([small.case], failure)


def _located(pair: Pair, failure: Failure) -> Failure:
    """A copy of our own texts shows its very statement. Any other side is probed."""
    a, b, case = pair.a, pair.b, failure.case
    pair.restart()
    is_traced = pair.match == "bits" and failure.kind == "difference" and not pair.emulated
    if is_traced and (statement := statement_difference(case, a, b)):
        finding = f"First statement that differs, {statement.describe(a.name, b.name)}"
        failure = replace(failure, shown=(*failure.shown, finding))
        failure = failure.blaming(statement_in_copy(case.routine, statement.line, (a, b)))
    elif failure.difference and not pair.emulated:
        # Double precision shows the most, so it is used if it was asked for.
        precision = "double" if (case.routine, "double") in pair.variants else "single"
        found = probed_suspects(case, a, b, failure.difference, pair.match, precision)
        failure = failure.blaming(found)
    pair.restart()
    return failure


def _check_command(pair: Pair, indices: Sequence[int]) -> str:
    options: dict[str, object] = {"seed": pair.seed, "first": indices[0], "cases": len(indices)}
    for name, column in zip(
        ("routine", "arithmetic"), zip(*pair.variants, strict=True), strict=True
    ):
        if len(set(column)) == 1:
            options[name] = column[0]
    if pair.emulated:
        options["arithmetic"] = pair.emulated
    return _command(pair, "check", None, options)


def _word(side: Side) -> str:
    return unambiguous(side.name) if side.is_shipped else side.name


def _command(pair: Pair, command: str, problem: str | None, options: dict[str, object]) -> str:
    """A line for the shell; or for Python, if a side is a function."""
    sides = pair.a, pair.b
    if pair.match != "bits":
        options = options | {"match": pair.match}
    if all(side.is_portable for side in sides):
        names = [f"./{word}" if word.startswith("-") else word for word in map(_word, sides)]
        flags = [Option(*item).as_flag() for item in options.items()]
        return " ".join(["powell70", command, *filter(None, [problem]), shlex.join(names), *flags])
    arguments = [repr(problem)] if problem else []
    for keyword, side in zip("ab", sides, strict=True):
        arguments.append(
            f"{keyword}={_word(side)!r}" if side.is_portable else f"{keyword}={side.name}"
        )
    arguments += [str(Option(*item)) for item in options.items()]
    return f"harness.{command}({', '.join(arguments)})"
