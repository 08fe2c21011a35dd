"""The rows read from a table, a log or a printout, and the size limits on such files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import zip_longest
from typing import Any, ClassVar, NoReturn, Self

import numpy as np

from harness.errors import HarnessError
from harness.records.decimals import with_zeros_restored
from harness.runs.arithmetic import Arithmetic, in_full
from harness.runs.record import Case, Run
from pyport.workspace import Array

LARGEST_LOG = 16 * 2**20
MOST_ROWS = 100_000
MOST_LINES = 1_000_000
LONGEST_LINE = 250_000  # x, F and g with every digit are 100,000 characters at n = 2000

Field = list[Decimal | None]
"""A number for each row, or None where the row has none."""


@dataclass(frozen=True)
class Iterates:
    """Rows of x1..xn, then F if the file has it, and the file's line for each row.

    This is a table or a log. Each other kind of record answers the same questions for itself.
    """

    name: str
    n: int
    rows: list[list[Decimal]]
    lines: list[int]
    kind: str = "table"
    other_titles: list[str] = field(default_factory=list)
    """The columns or fields that were not read."""
    unit: str = "line"
    """What `lines` counts. It is `row` for a file that is not laid out in lines."""
    unread: dict[str, Field] = field(default_factory=dict)
    """If F has no usual name, each field of numbers other than x. One of them may be F."""

    is_printing: ClassVar[bool] = False
    """Whether the routine itself printed it, so that a row is the best point so far."""
    may_drop_digits: ClassVar[bool] = True
    """Whether a number may have lost its trailing zeros, or be rounded to zero."""

    @property
    def has_f(self) -> bool:
        """Whether F follows x. Some records of a JSON file may lack it."""
        return any(len(row) > self.n for row in self.rows)

    @property
    def numbers(self) -> Sequence[int]:
        """For each row, how many evaluations had been made."""
        return range(1, len(self.rows) + 1)

    @property
    def is_whole(self) -> bool:
        """Whether the routine returned after these evaluations."""
        return True

    @property
    def x0(self) -> tuple[str, ...] | None:
        """A start for a problem that has none, if this kind of record can be trusted for it."""
        return None

    def arguments(self, case: Case) -> Case:
        """The case, with whatever the record tells of the call that made it."""
        return case

    def with_zeros_restored(self) -> Self:
        """The same, but a bare 1 among numbers of 15 digits now claims to be 1 to 14 of them."""
        if not self.may_drop_digits:
            return self
        gap = Decimal("nan")  # where a row lacks F
        columns = map(with_zeros_restored, zip_longest(*self.rows, fillvalue=gap))
        rows = zip(zip(*columns, strict=True), self.rows, strict=True)
        return replace(self, rows=[list(new[: len(old)]) for new, old in rows])

    def cell(self, row: int, column: int) -> tuple[Any, str]:
        """A number as it was given, and where it is."""
        return self.rows[row][column], f"{self.unit} {self.lines[row]} of the {self.kind}"

    def points_and_values(self) -> Any:
        """The rows, without any gradient."""
        return [row[: self.n + 1] if len(row) > self.n + 1 else row for row in self.rows]

    @property
    def points(self) -> Array:
        """x from each row."""
        return np.array([row[: self.n] for row in self.rows], float)

    @property
    def values(self) -> Array | None:
        """F from each row, or NaN where a row lacks it. None if they all do."""
        values = [row[self.n] if row[self.n :] else np.nan for row in self.rows]
        return np.array(values, float) if self.has_f else None

    def agreement(self, quantities: str, count: str) -> str:
        """The sentence for a run that agrees in these quantities, for so many evaluations."""
        return f"The sides agree in {quantities}, to the digits given: {count}."

    def slip_in_making(self, run: Run) -> str | None:
        """What went wrong in making the record, if this run shows it to be a usual thing."""
        return None

    def remarks(self) -> list[str]:
        """What a reader should know of how it was read."""
        return []

    def json_fields(self) -> dict[str, object]:
        """What the JSON of `diff` says of it, besides its rows."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Printout(Iterates):
    """What one call of the routine printed. A row is the best x so far, F, and perhaps g."""

    kind: str = "printout"
    counts: list[int]
    routine: str
    maxfun: int | None
    """Known only if the routine stopped for it."""
    is_finished: bool
    """Whether the last row is the result."""
    call: tuple[int, int]
    """Which call of the routine this is, and how many the file has."""

    is_printing = True
    may_drop_digits = False

    @property
    def numbers(self) -> Sequence[int]:
        return self.counts

    @property
    def is_whole(self) -> bool:
        return self.is_finished

    @property
    def x0(self) -> tuple[str, ...] | None:
        start = self.rows[0][: self.n]
        return tuple(repr(float(cell)) for cell in start) if self.counts[0] == 1 else None

    def arguments(self, case: Case) -> Case:
        maxfun = self.maxfun or max(case.maxfun, self.counts[-1] + 1)
        arithmetic = Arithmetic(case.own_precision) if case.own_precision else case.arithmetic
        return replace(case, routine=self.routine, maxfun=maxfun, arithmetic=arithmetic)

    def remarks(self) -> list[str]:
        call, calls = self.call
        remark = f"This is call {call} of the {calls} in the printout; --call chooses another."
        return [remark] if calls > 1 else []

    def json_fields(self) -> dict[str, object]:
        return {"after_evaluations": self.counts}


@dataclass(frozen=True, kw_only=True)
class PointArray(Iterates):
    """Trial points that were given as an array. Its rows have every digit of `array`."""

    kind: str = "array"
    array: Array

    may_drop_digits = False

    @property
    def x0(self) -> tuple[str, ...]:
        return tuple(map(in_full, self.points[0]))

    def cell(self, row: int, column: int) -> tuple[Any, str]:
        return self.points[row, column], f"array[{row}, {column}]"

    def points_and_values(self) -> Array:
        return self.points

    @property
    def points(self) -> Array:
        return self.array

    def agreement(self, quantities: str, count: str) -> str:
        return f"The sides agree in x, exactly: {count}."

    def slip_in_making(self, run: Run) -> str | None:
        if len(self.points) > 1 and (self.points == self.points[0]).all():
            return (
                "Every row of the array is the same. To keep a point, append x.copy(), not x "
                "itself."
            )
        if run.evaluations > 1:
            first, start, second = (x.astype(float) for x in (self.points[0], *run.points[:2]))
            if math.dist(first, second) < math.dist(start, second) / 1000:
                return "The array begins at the second point. Its first row should be the start."
        return None


def refuse(name: str, line: int, cause: str) -> NoReturn:
    """Raise the error for a line of the file."""
    raise HarnessError(f"{name}, line {line}: {cause}")


def refuse_long_lines(name: str, text: str) -> None:
    """Raise the error for the first line that is too long, if any is."""
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > LONGEST_LINE:
            limit = f"a line may have at most {LONGEST_LINE:,} characters"
            refuse(name, number, f"{limit}: put each evaluation on a line of its own")


def refuse_rows(name: str, line: int) -> NoReturn:
    """Raise the error for the first row too many."""
    refuse(name, line, f"a table, log or printout may have at most {MOST_ROWS:,} rows")
