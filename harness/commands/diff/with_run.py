"""Comparing two runs: the verdict at the level asked for, and advice if they fail it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from harness.commands.diff.comparison import Comparison
from harness.commands.diff.operands import Operand
from harness.commands.diff.remedies import describe_remedy, listed_causes
from harness.diagnose.causes import Remedy, changes
from harness.diagnose.kept_gradient import kept_gradient
from harness.diagnose.last_bit import last_bit
from harness.diagnose.own_fault import own_texts_warning
from harness.diagnose.sources import statement_in_copy
from harness.diagnose.suspects import (
    MOST_VARIABLES,
    OTHER_OBJECTIVE,
    Suspects,
    is_in_objective,
    suspects,
)
from harness.errors import HarnessError, Option
from harness.judge.bits import first_difference
from harness.judge.difference import count_difference
from harness.judge.judgement import judge
from harness.judge.levels import level, try_weaker
from harness.judge.traces import statement_difference
from harness.runs.record import Case, Run
from harness.sides.side import Side


def require_alike(a: Operand, b: Operand, case: Case, match: str) -> None:
    """Refuse two operands that this level cannot compare. `case` is that of the first."""
    if a.case.n != b.case.n:
        raise HarnessError(f"{a.name} has {a.case.n} variables, and {b.name} has {b.case.n}")
    differing = {*a.case.differences(b.case), *a.case.differences(case)}
    if match != "bits" and differing - {"maxfun", "iprint"}:
        raise HarnessError(
            Option("match", match),
            " needs both sides to have one start, routine, arithmetic, STEP and ACC:\n"
            f"  {a.name}: {a.case}\n  {b.name}: {b.case}",
        )


def compare_runs(comparison: Comparison, operands: tuple[Operand, Operand]) -> Comparison:
    """The judge's comparison, with what else can be seen of the operands, and advice."""
    (a, b), case, verdict = comparison.runs, comparison.case, comparison.verdict
    advice = None
    if found := first_difference(a, b):
        is_objective = is_in_objective(found) and a.case.arithmetic == b.case.arithmetic
        advice = _other_settings(a, b, operands) or (OTHER_OBJECTIVE if is_objective else None)
    # Runs with other arguments, or of another objective, say nothing about the routines.
    can_look_inside = not (advice or a.case.differences(b.case)) and case.n <= MOST_VARIABLES
    first, second = (each.side for each in operands)
    if comparison.match == "bits" and can_look_inside and first and second:
        comparison = replace(comparison, statement=statement_difference(case, first, second))
    elif verdict.difference is None and _has_other_limit(a, b, operands, case):
        found = count_difference(a.evaluations, b.evaluations)
        verdict = replace(verdict, difference=found, names=(a.side, b.side))
        comparison = replace(comparison, verdict=verdict)
    if comparison.passes:
        return comparison
    if kept := kept_gradient(case, filter(None, (first, second))):
        return comparison.advising(kept)
    return _with_advice(comparison, operands) if can_look_inside else comparison.advising(advice)


def _has_other_limit(a: Run, b: Run, operands: Sequence[Operand], case: Case) -> bool:
    """Whether an earlier run had another MAXFUN, and one of the two was stopped by its own.

    Each run may then be right by itself, but they are not the same run.
    """
    earlier = [run for run, operand in zip((a, b), operands, strict=True) if not operand.side]
    shorter = min(a, b, key=lambda run: run.evaluations)
    is_stopped = shorter.evaluations >= shorter.case.maxfun
    return is_stopped and any(run.case.maxfun != case.maxfun for run in earlier)


def _other_settings(a: Run, b: Run, operands: Sequence[Operand]) -> str | None:
    """What to say if an earlier run had other arguments."""
    if all(each.side for each in operands):
        return None
    earlier, run, operand = (b, a, operands[0]) if operands[0].side else (a, b, operands[1])
    if not (differences := run.case.differences(earlier.case)):
        return None
    changed = changes(run.case, earlier.case)
    other = replace(run.case, **{name: getattr(earlier.case, name) for name in changed})
    with suppress(HarnessError):  # the side may not run in the earlier run's arithmetic
        if changed and operand.side and first_difference(earlier, operand.side.run(other)) is None:
            return describe_remedy(Remedy(other, best=False, match="bits"), operand, run.case)
    return f"The runs differ in {listed_causes(differences)}."


def _with_advice(comparison: Comparison, operands: tuple[Side, Side]) -> Comparison:
    """A failure, with the lines to look at and the strictest level that the runs do pass."""
    (a, b), case, found, passed = comparison.runs, comparison.case, Suspects(), None
    slight = None
    if comparison.statement:
        found = statement_in_copy(case.routine, comparison.statement.line, operands)
    elif comparison.difference:
        is_strict = comparison.match != "rounding"
        slight = last_bit(case, operands, (a, b), comparison.difference) if is_strict else None
        found = slight or suspects(case, a, b, comparison.difference)
    sentences = [found.text, own_texts_warning(case)]
    if len(found.lines) > 1 and not slight:
        sentences.append("That order rests on this one run. `check` ranks the parts from many.")
    weaker = try_weaker(
        comparison.match, case.arithmetic, lambda name: judge(level(name, case), *operands)
    )
    if weaker and weaker[1]:
        passed = weaker[0]
        sentences.append(f"The sides do pass the weaker --match {passed}.")
    elif weaker:
        sentences.append("The sides pass no weaker level of --match either.")
    advice = replace(found, text="\n".join(filter(None, sentences)))
    return replace(comparison, weaker_pass=passed, advice=advice)
