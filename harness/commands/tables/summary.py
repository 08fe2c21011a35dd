"""The summary that `powell70 tables` prints."""

import textwrap
from collections.abc import Sequence

from harness.commands.tables.fork import Fork
from harness.commands.tables.scores import Attempt, of_main_routine
from harness.runs.arithmetic import TITLES
from harness.wording import columns, plural

_PROVED = "Their texts are proved equal, for every input: see `powell70 prove`."
_NOT_PROVED = "Their texts could not be proved equal: `powell70 prove` says why."


def summary(comparisons: Sequence[Attempt], then: Fork, today: Fork, is_proved: bool) -> str:
    """One screen of text. `then` and `today` are the third step in System/360 and IEEE single."""
    shown = of_main_routine(comparisons)
    reproduction = _answer(
        "Do they give the tables that were printed in 1970?", _reproduction(shown)
    )
    parts = [
        _answer("Do the Fortran and the Python port agree?", _agreement(comparisons))
        + f"\n{_wrapped(_PROVED if is_proved else _NOT_PROVED)}",
        f"{reproduction}\n{_scores(shown)}\n{_wrapped(_matching(shown))}",
    ]
    is_sound = not any(each.failures() for each in comparisons)
    for each in shown:
        if (each.table.name, each.case.arithmetic.name) == ("2-single", "single") and is_sound:
            question = "Why does today's single precision not give Table 2?"
            parts.append(_answer(question, _fork(each, then, today)))
    return "\n\n".join(parts)


def _answer(question: str, answer: str) -> str:
    return f"{question}\n{_wrapped(answer)}"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 80, initial_indent="  ", subsequent_indent="  ")


def _agreement(comparisons: Sequence[Attempt]) -> str:
    if not comparisons[0].has_both_sides:
        return f"They were not compared, since only the {comparisons[0].scores[0].side} was run."
    runs = plural(len(comparisons), "run")
    if differing := sum(each.difference is not None for each in comparisons):
        return f"No. They differ in {differing} of {runs} of the report's examples."
    return f"Yes. They give the same bits in {runs} of the report's examples."


def _reproduction(shown: Sequence[Attempt]) -> str:
    routine = shown[0].case.routine.upper()
    if any(each.shortfalls() for each in shown):
        return f"Not as closely as they should. The routine {routine} gives this:"
    is_plain = all(each.case.arithmetic.is_plain for each in shown)
    if is_plain and any(each.is_as_in_1970 for each in shown):
        who = "Yes, both do," if shown[0].has_both_sides else f"The {shown[0].scores[0].side} does,"
        return (
            f"{who} in the arithmetic of the IBM System/360 that computed them, which is "
            f"emulated here. Today's arithmetic is IEEE. The routine {routine} gives:"
        )
    return (
        "The report ran VA06A on an IBM System/360, whose arithmetic is emulated here. "
        f"With the options that you chose, {routine} gives this:"
    )


def _scores(shown: Sequence[Attempt]) -> str:
    sides = [score.side for score in shown[0].scores]
    rows: list[Sequence[object]] = [
        ("", "", *["matched by"] * len(sides), "evaluations"),
        ("", "arithmetic", *sides, "(in 1970)"),
    ]
    title = None
    for each in shown:
        rows.append(
            (
                "" if each.table.title == title else each.table.title,
                TITLES[each.case.arithmetic.name],
                *(f"{score.matched} of {score.counts.total()}" for score in each.scores),
                f"{each.worst.run.evaluations} ({len(each.table.rows)})",
            )
        )
        title = each.table.title
    return columns(rows, left=2, indent="  ")


def _matching(shown: Sequence[Attempt]) -> str:
    tables = {each.table.name: each.table for each in shown}.values()
    misprints = sum(bool(cell.corrected) for table in tables for row in table.rows for cell in row)
    text = "A printed number is matched if ours rounds to it"
    if misprints:
        text += f", with {plural(misprints, 'misprint')} corrected"
    emulated = [each for each in shown if not each.case.arithmetic.is_ieee]
    if emulated and all(each.is_as_in_1970 for each in emulated):
        scores = [each.worst for each in emulated]
        missed = sum(score.counts.total() - score.matched for score in scores)
        near = sum(score.counts["last-digit"] for score in scores)
        text += (
            f". System/360 arithmetic misses {missed}, and {near} of those by 1 in the last digit"
        )
    return f"{text}."


def _fork(ieee_single: Attempt, then: Fork, today: Fork) -> str:
    return (
        "The third step turns on the sign of a number so near zero that rounding decides it. "
        f"It is {then.computed['(20)']:+.3f} in System/360 short and "
        f"{today.computed['(20)']:+.3f} in IEEE single, which from row "
        f"{ieee_single.worst.rows_on_path + 1} takes another path to the same minimum."
    )
