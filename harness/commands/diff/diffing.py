"""The function `harness.diff`."""

from __future__ import annotations  # so that `help` shows the short names of the types

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from harness import validate
from harness.commands.diff.comparison import Comparison
from harness.commands.diff.diff_result import Compared, Crashed, DiffResult
from harness.commands.diff.operands import Operand, OperandLike, open_operand
from harness.commands.diff.with_log import compare_with_log
from harness.commands.diff.with_run import compare_runs, require_alike
from harness.commands.prove.own_texts import require_reference
from harness.errors import HarnessError, Option, SideCrashError
from harness.guests.child_cache import hosting
from harness.judge.judgement import furthest_run, judge
from harness.judge.levels import MATCHES, level
from harness.problems import is_generated
from harness.problems.named import BUILT_IN
from harness.problems.settings import Number, Problem, Settings, problem_name
from harness.records.iterates import MOST_ROWS, Iterates
from harness.routine.builtin import OUR_FORTRAN, OUR_PORT
from harness.runs.record import Case, Run
from harness.sides.side import Side, notes_on


@hosting()
def diff(
    objective: Problem,
    x0: Iterable[Number] | None = None,
    *,
    a: OperandLike = OUR_FORTRAN,
    b: OperandLike = OUR_PORT,
    match: str = "bits",
    routine: str | None = None,
    step: Number | None = None,
    acc: Number | None = None,
    maxfun: int | None = None,
    iprint: int | None = None,
    arithmetic: str | None = None,
    sqrt: str | None = None,
    constants: str | None = None,
    best: bool = False,
    call: int | None = None,
    timeout: float | None = None,
) -> DiffResult:
    """Compare two sides on one problem. The result is true if they agree.

    An array must equal the run's points exactly, unless `match` is "rounding". It starts with the
    start, and may have up to 100,000 rows and 2,000,000 numbers.

    The other keywords are those of `run`. An earlier run supplies any that are not given.
    A side that crashes makes the result false. HarnessError means that nothing could be compared.

    Parameters
    ----------
    objective, x0
        The problem, as for `run`.
    a, b
        Each is a side as for `run`, or a record: an earlier run, an array with a row for each trial
        point, or the name of a saved run, a printout or a log. A side's name may end in an
        arithmetic of its own, as in "port:single".
    match
        How closely they must agree: "bits", "points" or "rounding".
    best
        A row holds the best point so far, and not the point just tried.
    call
        Which call of the routine to take, from a printout that has several.
    """
    settings = Settings.checked(
        x0,
        routine=routine,
        step=step,
        acc=acc,
        maxfun=maxfun,
        iprint=iprint,
        arithmetic=arithmetic,
        sqrt=sqrt,
        constants=constants,
        timeout=timeout,
    )
    match, best = validate.choice("match", match, MATCHES), validate.switch("best", best)
    call = validate.optional(validate.whole_number, "call", call, 1, MOST_ROWS)

    built_in = None if callable(objective) else BUILT_IN.get(problem_name(objective))
    start = settings.x0 or (built_in.x0 if built_in else None)
    operands = [
        open_operand(keyword, given, start, call, settings.timeout)
        for keyword, given in (("a", a), ("b", b))
    ]
    _refuse_mismatch(operands, call)
    cases = _cases(objective, settings, operands)
    require_reference(match)

    notes: list[str] = []
    for operand, case in zip(operands, cases, strict=True):
        operand.case = case
        if operand.earlier:
            operand.name, operand.case = operand.earlier.side, operand.earlier.case
        if operand.side:
            operand.side.ready(case)
            notes += [note for note in notes_on(operand.side, case) if note not in notes]
    first, second = operands
    if first.is_log or second.is_log:
        return _with_log(operands, cases, match, best, notes)
    require_alike(first, second, cases[0], match)
    found = judge(level(match, cases[0]), first, second, _run_or_raise)
    if found.crash:
        return Crashed(cases[0], found.crash, found.runs, notes)
    runs: list[Run] = []
    try:
        for operand, judged in zip_longest(operands, found.runs):
            runs.append(operand.whole(judged))
        comparison = Comparison(cases[0], match, best, found.verdict, runs)
        return Compared(compare_runs(comparison, (first, second)), notes)
    except SideCrashError as crash:
        return Crashed(cases[0], crash, runs, notes, doubt=found.verdict.doubt)


def _with_log(
    operands: Sequence[Operand], cases: Sequence[Case], match: str, best: bool, notes: list[str]
) -> DiffResult:
    """One operand is a log, and the other gives a run."""
    place = int(operands[0].is_log)
    operand, case, log = operands[place], cases[place], operands[1 - place].read_log()
    try:
        asked = level(match, case)
        judged = furthest_run(asked, operand, _run_or_raise)[0] if asked.requests else None
        comparison = compare_with_log(operand.whole(judged), log, operand, case, match, best)
    except SideCrashError as crash:
        return Crashed(cases[0], crash, [log] if place else [], notes)
    return Compared(comparison.with_log_first() if place else comparison, notes)


def _run_or_raise(side: Side, case: Case) -> Run:
    """An interruption by System/360 arithmetic is an error here, since a table is to be shown."""
    return side.run(case)


def _refuse_mismatch(operands: Sequence[Operand], call: int | None) -> None:
    if all(each.is_log for each in operands):
        raise HarnessError(
            "both sides are tables, logs or printouts: one must be a saved run, or a side "
            "that can be run, such as fortran"
        )
    if call and not any(each.log and each.log.is_printing for each in operands):
        raise HarnessError(
            Option("call"), " chooses from the routine's printout, and neither side is one"
        )


def _cases(objective: Problem, settings: Settings, operands: Sequence[Operand]) -> list[Case]:
    """The case for each operand. They differ only if a side has an arithmetic of its own."""
    sides = [each.side for each in operands if each.side]
    earlier = next(((each.name, each.earlier.case) for each in operands if each.earlier), None)
    log = next((each.log for each in operands if each.log), None)
    if earlier:
        case = _case_of_run(objective, settings, *earlier)
    else:
        case = _case_of_log(objective, settings, log)
        # A side's own arithmetic is no default for the other.
        case = settings.with_defaults_of(
            [each.side for each in operands if each.side and not each.arithmetic], case
        )
        case = log.arguments(case) if log else case
    case = settings.with_arguments(case, sides)
    _, *arithmetics = settings.arithmetics(case.arithmetic, [each.arithmetic for each in operands])
    cases = [replace(case, arithmetic=each) for each in arithmetics]

    if earlier and not sides:
        for name in cases[0].differences(earlier[1]):
            option = Option(name if name in settings.given() else settings.given()[-1])
            raise HarnessError(option, " can change nothing, since neither side is run")
    return cases


def _case_of_run(objective: Problem, settings: Settings, run: str, saved: Case) -> Case:
    """The arguments of an earlier run, with a way to make its objective."""
    name = problem_name(objective)
    # A function's name says little. If it is another function, the values will show that.
    if not (callable(objective) or _may_be_one_problem(saved.problem, name)):
        raise HarnessError(f"{run} is a run of {saved.problem}, not {name}")
    found = settings.find(objective, saved.x0)
    fields = "problem", "x0", "make_objective", "notes", "has_exact_tie", "reuses_gradient"
    return replace(saved, **{name: getattr(found, name) for name in fields})


def _may_be_one_problem(first: str, second: str) -> bool:
    """A file may have moved, and a function may have been given as itself or by its file."""
    first, second = Path(first).name, Path(second).name
    return first == second or second.endswith(f".py:{first}")


def _case_of_log(objective: Problem, settings: Settings, log: Iterates | None) -> Case:
    """The problem. If it has no start, a printout or an array may supply one."""
    name = problem_name(objective)
    if not callable(objective) and (name in BUILT_IN or is_generated(name)):
        return settings.find(objective)
    return settings.find(objective, log.x0 if log else None)
