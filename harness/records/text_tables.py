"""Reading a table from text: finding its separator, its header and its rows."""

import csv
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from harness.errors import HarnessError
from harness.records import columns
from harness.records.columns import UnclearError
from harness.records.decimals import decimal_mark, read_number
from harness.records.iterates import (
    LONGEST_LINE,
    MOST_ROWS,
    Iterates,
    refuse,
    refuse_long_lines,
    refuse_rows,
)

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE = 200  # lines from which the separator and the header are told
# A spreadsheet's #DIV/0!, #N/A or ##### is a cell that went wrong, not a comment.
_COMMENT = re.compile(r"(?!#[A-Z/0]+[!?]$|#N/?[AV]$|#{3,}$)([#!%]|//)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class FileLine(NamedTuple):
    """A line of the file that is not blank."""

    number: int
    text: str
    separator: str

    @property
    def cells(self) -> list[str]:
        """Split afresh each time, since cells take ten times the memory of their line."""
        if self.separator == " ":
            cells = [cell.strip('"') for cell in self.text.split()]
        elif '"' not in self.text:
            cells = self.text.split(self.separator)
        else:
            rows = csv.reader([self.text], delimiter=self.separator, skipinitialspace=True)
            try:
                cells = next(rows)
            except csv.Error:
                cells = [self.text]
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    @property
    def numbers(self) -> int:
        return sum(read_number(cell) is not None for cell in self.cells)

    @property
    def is_comment(self) -> bool:
        return any(map(_COMMENT.match, self.cells[:1]))

    @property
    def is_like_a_row(self) -> bool:
        """Half numbers, unlike a title; though `Run 1 of 2` is one, having no decimals."""
        if "=" in self.text and self.text.lstrip()[0].isalpha():
            return False
        filled = [cell for cell in self.cells if cell]
        numbers = [cell for cell in filled if read_number(cell) is not None]
        if not filled or 2 * len(numbers) < len(filled) or self.is_comment:
            return False
        return any(map(decimal_mark, numbers)) or len(numbers) == len(filled) > 1


class Layout(NamedTuple):
    """The rows; the columns of x1..xn and perhaps F; and the other columns, with their titles."""

    rows: list[FileLine]
    columns: list[int]
    others: dict[int, str]


def parse_table(name: str, text: str, x0: Sequence[float]) -> Iterates:
    """Read iterates from `x0`, or raise HarnessError with the line and the cause."""
    layout = _find_layout(name, text, x0)
    rows, marks, doubtful = [], set(), None
    for line in layout.rows:
        row, cells = [], line.cells
        for cell in (cells[column] for column in layout.columns):
            if (value := read_number(cell)) is None:
                refuse(name, line.number, f"{cell[:40]!r} is not a number")
            marks.add(decimal_mark(cell))
            if doubtful is None and _THOUSANDS.fullmatch(cell):
                doubtful = line.number, cell
            row.append(value)
        rows.append(row)
    if doubtful and marks >= {".", ","}:
        cause = "could have a thousands separator, since the file has both decimal marks"
        refuse(name, doubtful[0], f"{doubtful[1]!r} {cause}")
    lines = [row.number for row in layout.rows]
    titles = list(filter(None, layout.others.values()))
    others = layout.others if len(layout.columns) == len(x0) else {}
    unread = {title or f"column {k + 1}": _column(layout.rows, k) for k, title in others.items()}
    return Iterates(name, len(x0), rows, lines, other_titles=titles, unread=unread)


def _find_layout(name: str, text: str, x0: Sequence[float]) -> Layout:
    """Every row has all of the columns."""
    refuse_long_lines(name, text)
    numbered = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t\f\xa0;,|"-:=') and not line.startswith("```")  # blank, or a rule
    ]
    if not numbered:
        raise HarnessError(f"{name} is empty")
    sample = _sample(numbered)
    separator = max(
        _SEPARATORS, key=lambda each: _fitness([FileLine(*one, each) for one in sample])
    )
    lines = [FileLine(*one, separator) for one in numbered]
    del numbered

    header = next((line for line in lines[: len(sample)] if _is_header(line, len(x0))), None)
    rows = _rows(name, lines, header)
    if not header and _numbers_the_columns(rows, x0):
        del rows[0]
    if len(rows) > MOST_ROWS:
        refuse_rows(name, rows[MOST_ROWS].number)
    try:
        if header:
            layout = _titled_columns(name, header, rows, len(x0))
        else:
            above = [line for line in lines[: len(sample)] if line.number < rows[0].number]
            layout = _placed_columns(rows, _titles(above[-1]) if above else [], x0)
    except UnclearError as error:
        refuse(name, (header or rows[0]).number, str(error))
    fewest = max(layout.columns) + 1
    most = max(len(rows[0].cells), len(header.cells) if header else 0)
    for row in rows:
        if (found := len(row.cells)) < fewest:
            refuse(name, row.number, f"expected {fewest} columns, found {found}")
        if found > most:
            refuse(name, row.number, f"it has more columns than line {rows[0].number}")
    return layout


def _sample(numbered: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """The first lines, and fewer of them if they are long."""
    sizes = accumulate(len(text) for _, text in numbered[:_SAMPLE])
    return numbered[: sum(size <= LONGEST_LINE for size in sizes)]


def _fitness(lines: list[FileLine]) -> tuple[int, int]:
    """Lines that are all numbers; then lines that have some. A wrong separator leaves scraps."""
    counts = [(line.numbers, sum(map(bool, line.cells))) for line in lines]
    return sum(2 <= a == b for a, b in counts), sum(a >= 2 for a, _ in counts)


def _rows(name: str, lines: list[FileLine], header: FileLine | None) -> list[FileLine]:
    """From the first line like a row to the last, without comments and repeated headings."""
    after = [line for line in lines if not header or line.number > header.number]

    def first_row(among: Iterable[FileLine]) -> int | None:
        rows = (line for line in among if line.is_like_a_row or (header and line.numbers > 1))
        return next((line.number for line in rows), None)

    first = first_row(after)
    last = first and first_row(reversed(after))
    if first is None or last is None:
        refuse(name, lines[-1].number, "the file ends with no row of two or more numbers")
    heading = {"\n".join(line.cells) for line in lines if line.number < first}
    return [
        line
        for line in after
        if first <= line.number <= last
        and not line.is_comment
        and "\n".join(line.cells) not in heading
    ]


def _titles(line: FileLine) -> list[str]:
    cells = line.cells[1:] if line.cells[:1] in (["#"], ["%"], ["!"]) else line.cells
    return [columns.plain_title(cell) for cell in cells]


def _is_header(line: FileLine, n: int) -> bool:
    """Whether it names the variables. A sentence may speak of x and y, but has no column each."""
    titles = _titles(line)
    if not columns.names_the_variables(titles, n):
        return False
    is_prose = line.numbers or "=" in line.text or "and" in titles
    return "x" not in titles or "x1" in titles or not is_prose


def _titled_columns(name: str, header: FileLine, rows: list[FileLine], n: int) -> Layout:
    titles, width = _titles(header), len(rows[0].cells)
    if header.separator == " " and len(titles) > width:  # a title of two words, among wider gaps
        titles = _titles(
            FileLine(header.number, re.sub(r"\s{2,}", "\t", header.text.strip()), "\t")
        )
        if len(titles) != width:
            refuse(name, header.number, f"the titles do not match the {width} columns below")
    chosen = columns.by_title(titles, n)
    untitled = max(width - len(titles), 0)  # R leaves the names of rows without a title
    if untitled > 1 or (untitled and not columns.is_counter(_column(rows, 0))):
        refuse(name, rows[0].number, "it has more columns than the header")
    unused = sorted(set(range(len(titles))) - set(chosen))
    return Layout(rows, [k + untitled for k in chosen], {k + untitled: titles[k] for k in unused})


def _numbers_the_columns(rows: list[FileLine], x0: Sequence[float]) -> bool:
    """Whether the first row is 0, 1, 2, ..., as pandas heads columns, and not the start."""
    has_index = rows[0].cells[0] == ""
    cells = rows[0].cells[1:] if has_index else rows[0].cells
    is_start = list(range(len(x0))) == list(x0) and not has_index
    return len(rows) > 1 and cells == list(map(str, range(len(cells)))) and not is_start


def _placed_columns(rows: list[FileLine], titles: list[str], x0: Sequence[float]) -> Layout:
    """For variables with no titles, or with names of their own. The titles may still show F."""
    cells = rows[0].cells
    blank = next(k for k, cell in enumerate(cells) if cell)
    if rows[0].separator != " ":  # the last columns may be empty
        titles = titles[: len(cells)]
    f = columns.f_column(titles[blank:]) if len(titles) == len(cells) else None
    first_row = [read_number(cell) for cell in cells[blank:]]
    chosen = columns.by_place(first_row, _column(rows, blank), x0, f)
    return Layout(rows, [blank + k for k in chosen], {})


def _column(rows: list[FileLine], k: int) -> list[Decimal | None]:
    return [read_number("".join(row.cells[k : k + 1])) for row in rows]
