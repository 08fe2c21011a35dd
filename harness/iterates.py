"""A plain table of iterates from a port in any language: reading it, and setting it by a run."""

import csv
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np

from harness.arithmetic import in_full
from harness.compare import Difference
from harness.decimals import decimal_mark, read_number, units_off
from harness.errors import HarnessError
from harness.record import Run

LARGEST_TABLE = 16 * 2**20
MOST_ROWS = 100_000

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE = 200  # lines from which the separator is told
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# A spreadsheet's #DIV/0!, #N/A or ##### is a cell that went wrong, not a comment.
_COMMENT = re.compile(r"(?!#[A-Z/0]+[!?]$|#N/?[AV]$|#{3,}$)([#!%]|//)")
_F_NAMES = ("f", "fx", "fxk", "fk", "fun", "fval", "fvalue", "value", "objective", "obj")

Line = tuple[int, list[str]]


@dataclass(frozen=True)
class IterateTable:
    """Rows of x1..xn, then F if the file has it, and the file's line for each row."""

    name: str
    n: int
    rows: list[list[Decimal]]
    lines: list[int]

    @property
    def has_f(self) -> bool:
        """Whether F follows x."""
        return len(self.rows[0]) > self.n


def parse_table(name: str, text: str, n: int) -> IterateTable:
    """Read iterates of `n` variables, or raise HarnessError with the line and the cause."""
    if len(text) > LARGEST_TABLE:
        raise HarnessError(f"{name} is over the limit of {LARGEST_TABLE // 2**20} MB for a table")
    numbered = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t\f\xa0;,|"-:=\u200b') and not line.startswith("```")  # blank, or a rule
    ]
    if len(numbered) > MOST_ROWS:
        _refuse(name, numbered[MOST_ROWS][0], f"a table may have at most {MOST_ROWS:,} rows")
    separator = max(_SEPARATORS, key=lambda each: _fitness(numbered[:_SAMPLE], each))
    heading, body = _heading_and_body(name, [(k, _cells(line, separator)) for k, line in numbered])
    wanted = _named_columns(name, heading, body[0], n) or _counted_columns(name, body, n)

    rows, marks, doubtful = [], set(), None
    for number, cells in body:
        if len(cells) <= max(wanted):
            _refuse(name, number, f"expected {max(wanted) + 1} columns, found {len(cells)}")
        if len(cells) > max(len(body[0][1]), len(heading[-1][1]) if heading else 0):
            _refuse(name, number, f"it has more columns than line {body[0][0]}")
        row = []
        for cell in (cells[column] for column in wanted):
            if (value := read_number(cell)) is None:
                _refuse(name, number, f"{cell[:40]!r} is not a number")
            marks.add(decimal_mark(cell))
            if doubtful is None and _THOUSANDS.fullmatch(cell):
                doubtful = number, cell
            row.append(value)
        rows.append(row)
    if doubtful and marks >= {".", ","}:
        cause = "could have a thousands separator, since the file has both decimal marks"
        _refuse(name, doubtful[0], f"{doubtful[1]!r} {cause}")
    return IterateTable(name, n, rows, [number for number, _ in body])


def _refuse(name: str, line: int, cause: str) -> NoReturn:
    raise HarnessError(f"{name}, line {line}: {cause}")


def _cells(line: str, separator: str) -> list[str]:
    line = line.replace("\u200b", "").replace("\ufeff", "")
    if separator == " ":
        cells = [cell.strip('"') for cell in line.split()]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _count_numbers(cells: list[str]) -> int:
    return sum(read_number(cell) is not None for cell in cells)


def _fitness(lines: list[tuple[int, str]], separator: str) -> tuple[int, int]:
    """Lines that are all numbers; then lines that have some. A wrong separator leaves scraps."""
    split = [[cell for cell in _cells(line, separator) if cell] for _, line in lines]
    counts = [(_count_numbers(cells), len(cells)) for cells in split]
    return sum(2 <= a == b for a, b in counts), sum(a >= 2 for a, _ in counts)


def _heading_and_body(name: str, lines: list[Line]) -> tuple[list[Line], list[Line]]:
    heading: list[Line] = []
    body: list[Line] = []
    for number, cells in lines:
        is_comment = bool(cells and _COMMENT.match(cells[0]))
        if body:
            if not is_comment and all(cells != title for _, title in heading):  # a new page
                body.append((number, cells))
        elif not is_comment and _count_numbers(cells) >= max(2, sum(map(bool, cells)) / 2):
            body.append((number, cells))
        else:
            heading.append((number, cells))
    if not lines:
        raise HarnessError(f"{name} is empty")
    if not body:
        _refuse(name, lines[-1][0], "the file ends with no row of two or more numbers")
    # A damaged first row must not pass for a title.
    for number, cells in heading[-1:]:
        decimals = [cell for cell in cells if decimal_mark(cell)]
        if cells and 2 * _count_numbers(decimals) >= len(cells) and not _COMMENT.match(cells[0]):
            _refuse(name, number, "this is neither a heading nor a full row of numbers")
    return heading, body


def _named_columns(name: str, heading: list[Line], first: Line, n: int) -> list[int] | None:
    """The columns that a header calls x1..xn (or x0.., X(1), x_1) and F."""
    for number, cells in reversed(heading):
        cells = cells[1:] if cells[:1] in (["#"], ["%"], ["!"]) else cells
        titles = [re.sub(r"[\W_]", "", cell).lower() for cell in cells]
        xs = [title for title in titles if re.fullmatch(r"x\d+", title)]
        if len(xs) < 2:
            continue
        base = 0 if "x0" in xs else 1
        names = [f"x{i + base}" for i in range(n)]
        if sorted(xs) != sorted(names):
            _refuse(name, number, f"the header has {', '.join(xs)}, but the problem has n = {n}")
        fs = [title for title in titles if title in _F_NAMES]
        if len(fs) > 1:
            _refuse(name, number, f"{' and '.join(fs)} could each be F: rename one")
        if (unnamed := len(first[1]) - len(titles)) > 1:
            _refuse(name, first[0], f"it has {unnamed} more columns than the header")
        if unnamed == 1 and not _is_counter(first[1][:1]):  # R leaves row names without a title
            _refuse(name, first[0], "it has one more column than the header")
        return [titles.index(title) + max(unnamed, 0) for title in names + fs]
    return None


def _counted_columns(name: str, body: list[Line], n: int) -> list[int]:
    """With no header: perhaps a counter, then x, then perhaps F."""
    number, cells = body[0]
    blank = next(k for k, cell in enumerate(cells) if cell)
    width = len(cells) - blank
    counts = _is_counter([row[blank] if len(row) > blank else "" for _, row in body])
    if width == n + 1 and counts and len(body) < 3:
        _refuse(name, number, "the first column could be x1 or a counter: add a header")
    start = 1 if counts and width > n else 0
    if width - start not in (n, n + 1):
        _refuse(
            name, number, f"expected x1..x{n} and perhaps F, found {width} columns: add a header"
        )
    return list(range(blank + start, blank + width))


def _is_counter(cells: list[str]) -> bool:
    values = [read_number(cell) for cell in cells]
    return any(values == list(range(first, first + len(values))) for first in (0, 1))


def table_difference(table: IterateTable, run: Run, *, best: bool) -> Difference | None:
    """The first cell that the run does not round to. `a` is the run's and `b` the table's."""
    computed = run.iterates(best=best)
    for k, (row, values) in enumerate(zip(table.rows, computed, strict=False)):
        for column, (given, value) in enumerate(zip(row, values, strict=False)):
            if not agrees(given, value):
                what = f"x{column + 1}" if column < table.n else "F"
                where = f"evaluation {k + 1} (line {table.lines[k]} of the table)"
                return Difference(where, what, in_full(value), f"{given:g}", evaluation=k + 1)
    if len(table.rows) != len(computed):
        shared = min(len(table.rows), len(computed))
        where, counts = f"after evaluation {shared}", (str(len(computed)), str(len(table.rows)))
        return Difference(where, "the number of evaluations", *counts, evaluation=shared + 1)
    return None


def agrees(given: Decimal, value: Any) -> bool:
    """Whether the value rounds to the digits given, or they read back as just that value."""
    if isinstance(value, np.floating):
        with np.errstate(over="ignore"):
            if type(value)(float(given)) == value:
                return True
    return units_off(given, value) <= 0.5
