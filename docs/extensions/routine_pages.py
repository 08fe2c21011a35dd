"""Add each routine's statements, in three spellings, to its page of the edition."""

import re
from collections.abc import Iterator
from itertools import groupby

from sphinx.application import Sphinx

from harness.explain.listing import ListingRow, listing_rows
from harness.routine.instructions import parse_port
from harness.routine.outline import outline
from harness.routine.parts import part_of
from harness.runs.record import ROUTINES

SPELLINGS = {"fortran_iv": "FORTRAN IV", "fortran": "Our Fortran", "python": "The port"}


def _heading(routine: str, line: int) -> str:
    """That of the part which holds a line. A FORMAT goes with the statement above it."""
    above = [each for each in outline(routine).lines if each <= line]
    if not above:
        return "The declarations"
    part = part_of(routine, above[-1])
    return f"{part.job[0].upper()}{part.job[1:]}" + (part.equations and f": {part.equations}")


def _row(row: ListingRow, lines: range) -> str:
    """`lines` are the listing's that lead here: its comment cards and continuations too."""
    first_card = re.sub("<.*?>", "", "".join(row.fortran_iv[:1]))
    names = [f"line-{line}" for line in lines if line != row.line]
    names += [f"label-{label}" for label in re.findall(r"\d+", first_card[:5])]
    anchors = "".join(f'<span id="{name}"></span>' for name in names)
    cells = "".join(
        f'<div class="{spelling}">{"".join(getattr(row, spelling))}</div>' for spelling in SPELLINGS
    )
    cells = re.sub(r'<span data-way="\d+">(\d+)</span>', r'<a href="#label-\1">\1</a>', cells)
    number = f'<a href="#line-{row.line}">{row.line}</a>'
    return f'<div class="statement" id="line-{row.line}"><div>{anchors}{number}</div>{cells}</div>'


def _blocks(routine: str) -> Iterator[str]:
    rows = listing_rows(parse_port(routine), None)
    switches = "".join(
        f'<label><input type="radio" name="spelling" id="{key}"{" checked" * (not k)}>'
        f"{title}</label>"
        for k, (key, title) in enumerate(SPELLINGS.items())
    )
    yield f'```{{raw}} html\n<div class="spellings"><span></span>{switches}</div>\n```'
    done = 0
    for heading, part in groupby(rows, lambda row: _heading(routine, row.line)):
        yield f"## {heading}\n\n```{{raw}} html"
        for row in part:
            last = row.line + len(row.fortran_iv) - 1
            yield _row(row, range(done + 1, last + 1))
            done = last
        yield "```"


def _extend(app: Sphinx, name: str, source: list[str]) -> None:
    if (routine := name.removeprefix("edition/")) in ROUTINES:
        source[0] += "\n" + "\n".join(_blocks(routine)) + "\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _extend)
