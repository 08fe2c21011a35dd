"""Add the printed and the computed rows to the edition's page of tables."""

import re
from collections.abc import Iterator

from sphinx.application import Sphinx

from harness.commands.tables.beside import as_html
from harness.commands.tables.scores import PLAN, SIDE_TITLES, Attempt, compare, of_main_routine
from harness.runs.arithmetic import TITLES, Arithmetic
from harness.sides.texts import SHIPPED


def _cause(attempt: Attempt, mark: str) -> str:
    """The section of the explanation that accounts for a mark."""
    if mark == "m":
        return "misprints"
    if attempt.is_as_in_1970:
        return "the-seven-numbers-that-are-not-matched"
    return "the-fork-in-table-2" if attempt.table.name == "2-single" else "ieee-arithmetic"


def _rows(attempt: Attempt) -> str:
    def linked(mark: re.Match[str]) -> str:
        address = f"../explanation/tables.html#{_cause(attempt, mark[1])}"
        return f'<sup><a href="{address}">{mark[1]}</a></sup>'

    return re.sub("<sup>(.)</sup>", linked, as_html(attempt).partition("</h4>")[2])


def _blocks() -> Iterator[str]:
    sides = [SHIPPED[name] for name in SIDE_TITLES]
    attempts = of_main_routine(
        [compare(table, "va06a", Arithmetic(name), sides) for table, name in PLAN]
    )
    titles = [f"{each.table.title}, in {TITLES[each.case.arithmetic.name]}" for each in attempts]
    yield "| Table | Matched by the Fortran | By the port |\n|---|--:|--:|"
    for k, (title, attempt) in enumerate(zip(titles, attempts, strict=True)):
        counts = (f"{score.matched} of {score.counts.total()}" for score in attempt.scores)
        yield f"| [{title}](#rows-{k}) | {' | '.join(counts)} |"
    for k, (title, attempt) in enumerate(zip(titles, attempts, strict=True)):
        yield f"\n(rows-{k})=\n## {title}\n\n```{{raw}} html"
        yield f'<div class="printed">{_rows(attempt)}</div>\n```'


def _extend(app: Sphinx, name: str, source: list[str]) -> None:
    if name == "edition/tables":
        source[0] += "\n" + "\n".join(_blocks()) + "\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _extend)
