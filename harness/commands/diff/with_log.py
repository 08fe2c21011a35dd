"""Comparing a run with a log, a table, a printout or an array, and finding why they differ."""

import math
from dataclasses import replace

from harness.commands.diff.comparison import Comparison
from harness.commands.diff.operands import Operand
from harness.commands.diff.remedies import describe_remedy
from harness.diagnose.causes import changes, find_remedy
from harness.diagnose.own_fault import own_texts_warning
from harness.diagnose.suspects import MOST_VARIABLES, Suspects, suspects
from harness.errors import HarnessError
from harness.judge.difference import Difference, Quantity
from harness.judge.digits import log_difference, log_verdict, nearest_run
from harness.judge.levels import try_weaker
from harness.judge.verdict import Verdict
from harness.records.f_by_value import refuse_unread_numbers, with_f_by_value
from harness.records.iterates import Iterates, Printout
from harness.runs.record import Case, Run

_BEYOND_ROUNDING = 1e-3  # a first step that is further off than this had another STEP


def compare_with_log(
    run: Run, log: Iterates, operand: Operand, case: Case, match: str, best: bool
) -> Comparison:
    """The comparison of the operand's run, as the first side, with the log."""
    if log.n != case.n:
        raise HarnessError(f"{log.name} has {log.n} variables, and {case.problem} has {case.n}")
    best = best or log.is_printing
    log = with_f_by_value(log, run.values[:1]).with_zeros_restored()
    verdict = log_verdict(log, run, case, match, best=best)
    comparison = Comparison(case, match, best, verdict, [run], log)
    if verdict.difference:
        _refuse_later_call(log, operand, case)
        return _with_advice(comparison, verdict.difference, log, operand)
    if comparison.is_exact:
        refuse_unread_numbers(log)
    return comparison


def _refuse_later_call(log: Iterates, operand: Operand, case: Case) -> None:
    """A deck is run with the state of its first call, so a later one that differs shows nothing."""
    has_state = case.is_first_call_only or (operand.side and operand.side.is_first_call_only(case))
    if has_state and isinstance(log, Printout) and log.call[0] > 1:
        raise HarnessError(
            f"call {log.call[0]} in {log.name} cannot be judged. It differs from a run with the "
            "state of the program's first call of the routine, and that state may have changed. "
            "Edit the program so that this call is its first"
        )


def _with_advice(
    comparison: Comparison, difference: Difference, log: Iterates, operand: Operand
) -> Comparison:
    """A failure, with its likely cause, and whether the weaker level `rounding` passes."""
    (run,), case, best = comparison.runs, comparison.case, comparison.best
    if slip := log.slip_in_making(run):
        return comparison.advising(slip)
    advice = Suspects(_evident_cause(log, run, best, difference) or "")
    if case.n > MOST_VARIABLES:  # too slow to run again and again
        return replace(comparison, advice=advice)
    if operand.side and operand.side.is_shipped and (warning := own_texts_warning(case)):
        return comparison.advising(warning)

    def attempt(match: str) -> Verdict:
        return log_verdict(log, run, case, match, best=best)

    weakest, verdict = try_weaker(comparison.match, case.arithmetic, attempt) or (
        comparison.match,
        comparison.verdict,
    )
    unexplained = verdict.difference or difference
    bests = [best] if log.is_printing else [best, not best]
    remedy = None
    if operand.side:
        remedy = find_remedy(log, operand.side, case, bests, unexplained.evaluation or 1)
    if remedy and changes(case, remedy.case) and (remedy.reach is None or not verdict):
        advice = Suspects(describe_remedy(remedy, operand, case, comparison.match, best))
    elif weakest == "rounding" and not advice.text:
        advice = _advice_from_rounding(comparison, run, log, verdict)
    return replace(comparison, advice=advice, weaker_pass=weakest if verdict else None)


def _evident_cause(log: Iterates, run: Run, best: bool, difference: Difference) -> str | None:
    """A cause that shows without making another run."""
    k = difference.evaluation or 0
    if difference.quantity is Quantity.COUNT and log.numbers[-1] < run.evaluations:
        return (
            f"The {log.kind} ends sooner. If it was cut short, or made with another ACC or MAXFUN, "
            f"add --maxfun {log.numbers[-1]}."
        )
    if difference.quantity is Quantity.COUNT:
        return (
            f"The {log.kind} goes on longer. Was it made with a smaller --acc or a larger --maxfun?"
        )
    if k == 1 and difference.quantity is Quantity.X:
        return f"The {log.kind} starts from another point. A run takes its start from --x0."
    if not log.is_printing:
        other = log_difference(log, run, best=not best)
        if other is None or (other.evaluation or 0) > k:
            return f"The {log.kind} agrees for longer {'without' if best else 'with'} --best."
    return None


def _advice_from_rounding(
    comparison: Comparison, run: Run, log: Iterates, rounding: Verdict
) -> Suspects:
    if rounding:
        return Suspects(
            "The sides do pass the weaker --match rounding, which can judge x as far as "
            f"evaluation {rounding.reach}."
        )
    if (found := rounding.difference) is None:
        return Suspects()
    in_first_step = found.evaluation in log.numbers[1:2] and found.quantity is Quantity.X
    if in_first_step and not math.isclose(*map(float, found.values), rel_tol=_BEYOND_ROUNDING):
        return Suspects(
            f"The {log.kind} does not say what STEP was. If it was another, give it with --step."
        )
    if comparison.match != "rounding":
        precision = f"{comparison.case.arithmetic} precision"
        return Suspects(
            f"Rounding in {precision} does not explain this: --match rounding shows where."
        )
    if comparison.best or rounding.names[1] != log.name:
        return Suspects()
    return suspects(comparison.case, run, nearest_run(log, run), found)
