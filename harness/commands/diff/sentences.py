"""A comparison's verdict in words. A pass says what it covered, and what it did not."""

import math

from harness.commands.diff.comparison import Comparison
from harness.judge.bits import compared, is_cut_at_nan, point_difference
from harness.judge.levels import NOTHING_JUDGED, OPEN_CHOICE
from harness.records.iterates import Iterates
from harness.runs.record import Run
from harness.wording import listed, plural

_FAR_APART = 1e-3  # relative to |x|, or to 1 if that is larger: enough to show in a plot
_MOST_FIELDS = 12


def describe_verdict(comparison: Comparison) -> str:
    """The sentences that follow the table."""
    if comparison.difference or comparison.statement:
        lines = differences(comparison)
    elif not comparison.passes:
        lines = [_nothing_judged(comparison)]
    else:
        lines = _agreement(comparison)
        if left_out := not_compared(comparison):
            lines.append(f"Not compared: {listed(left_out)}.")
    return "\n".join(filter(None, [*lines, comparison.advice.text]))


def not_compared(comparison: Comparison) -> list[str]:
    """The parts of a run that this comparison does not look at, as phrases."""
    log, runs = comparison.log, comparison.runs
    w = ["W"] if comparison.case.routine == "va06a" else []
    if log:
        unseen = ["F", "g"][len(_quantities(comparison, log)) - 1 :]
        if "F" not in unseen and (lacking := sum(len(row) == log.n for row in log.rows)):
            unseen.insert(0, f"F in {plural(lacking, 'row')} without it")
        if not (log.is_printing and log.is_whole and comparison.is_exact):
            unseen.append("the result")
        unseen += w if log.is_printing else [*w, "the printing"]
        if comparison.best:
            unseen.append("the trial points that have no row")
        return [*unseen, _fields(log)] if log.other_titles else unseen
    if not comparison.is_exact:
        return [*w, "the printing"]
    if is_cut_at_nan(*runs):
        return ["the later evaluations", "the result", *w, "the printing"]
    if w and (without := [run.side for run in runs if run.w is None]):
        return [f"W, since there is none from {listed(dict.fromkeys(without), 'or')}"]
    if w and (modern := [run.side for run in runs if run.is_modern]):
        return [f"the scratch vectors at the end of W, which {modern[0]} uses in its own way"]
    return []


def _fields(log: Iterates) -> str:
    """The names of what a file holds and was not read. They come from the user, so are cut."""
    titles = ["".join(filter(str.isprintable, title[:30])) for title in log.other_titles]
    shown = titles if len(titles) <= _MOST_FIELDS else [*titles[:_MOST_FIELDS], "..."]
    return f"the {log.kind}'s other {'fields' if titles[1:] else 'field'} ({', '.join(shown)})"


def _quantities(comparison: Comparison, log: Iterates) -> list[str]:
    """Which of x, F and g are compared with a log."""
    if not (comparison.is_exact and log.has_f):
        return ["x"]
    return ["x", "F", "g"] if len(log.rows[0]) > log.n + 1 else ["x", "F"]


def _agreement(comparison: Comparison) -> list[str]:
    total = comparison.evaluations[-1] if comparison.evaluations else 0
    if comparison.match == "rounding":
        return _within_rounding(comparison.verdict.judged, total)
    if comparison.log:
        return _with_log(comparison, comparison.log)
    if comparison.is_exact:
        return _in_every_bit(*comparison.runs)
    a, b = comparison.runs
    if point_difference(a, b):
        shared = plural(comparison.verdict.judged, "point")
        return [f"The sides try the same {shared}, and part after {OPEN_CHOICE}."]
    return [f"The sides try the same {plural(total, 'point')}, and give the same result."]


def _in_every_bit(a: Run, b: Run) -> list[str]:
    count = plural(compared(a, b), "evaluation")
    if is_cut_at_nan(a, b):
        return [f"Identical in every bit for {count}, until a NaN or an infinity."]
    parts = [count, "x", "F", "g"]
    if a.w is not None and b.w is not None:
        parts.append("the three matrices in W" if a.is_modern or b.is_modern else "W")
    lines = [f"Identical in every bit: {listed([*parts, 'the printing'])}."]
    if not a.printed:
        lines.append("Neither side printed anything; --iprint 1 would try their printing.")
    return lines


def _within_rounding(judged: int, total: int) -> list[str]:
    if judged >= total:
        return [f"The sides differ by no more than rounding in all {total:,} evaluations."]
    return [
        f"The sides differ by no more than rounding in {judged:,} of {total:,} evaluations.",
        "The rest were not judged: rounding could move them too far, too few of their digits are "
        "shown,\nor they come near an overflow, an underflow or a NaN.",
    ]


def _with_log(comparison: Comparison, log: Iterates) -> list[str]:
    count = plural(log.numbers[-1], "evaluation")
    if len(log.rows) < log.numbers[-1]:
        count = f"{plural(len(log.rows), 'row')}, over {count}"
    return [log.agreement(listed(_quantities(comparison, log)), count)]


def _nothing_judged(comparison: Comparison) -> str:
    doubt, log = comparison.verdict.doubt, comparison.log
    if doubt == NOTHING_JUDGED and log and log.is_printing:
        doubt = "the printout has no row after the first that is early enough to judge."
    return f"Not a pass: {doubt}"


def differences(comparison: Comparison) -> list[str]:
    """What was found to differ."""
    names, lines = comparison.verdict.names, []
    if comparison.difference:
        lines.append(f"First difference, {comparison.difference.describe(*names)}")
    if comparison.statement:
        lines.append(f"Inside, they part at {comparison.statement.describe(*names)}")
    if comparison.difference and (k := _first_far_apart(comparison)):
        lines.append(f"The paths are first over {_FAR_APART:g} apart at evaluation {k}.")
    return lines


def _first_far_apart(comparison: Comparison) -> int | None:
    for k, a, b in comparison.rows():
        if a is not None and b is not None:
            x, y = ([float(value) for value in row[: comparison.case.n]] for row in (a, b))
            if math.dist(x, y) > _FAR_APART * max(1, math.hypot(*x)):
                return k
    return None
