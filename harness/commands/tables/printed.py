"""Tables 1 and 2 as printed, and the verdict on a computed cell."""

import csv
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from harness.records.decimals import units_off
from harness.resources import TABLES
from pyport.workspace import Array

TABLE_NAMES = ("1", "2-single", "2-double")
VERDICTS = ("exact", "misprint", "last-digit", "different", "missing")


@dataclass(frozen=True)
class PrintedNumber:
    """One printed number; `corrected` is set if it is a known misprint."""

    row: int
    column: str
    printed: str
    corrected: str | None

    @property
    def title(self) -> str:
        """The heading of its column, as the report has it."""
        return "F" if self.column == "f" else self.column

    @property
    def value(self) -> Decimal:
        """The number that was meant."""
        return Decimal(self.corrected or self.printed)

    def verdict(self, computed: Any) -> str:
        """One of VERDICTS for a computed number, or for None if the run had ended.

        It is `exact` if the number rounds to the print, and `misprint` if to the correction. It
        is `last-digit` if it rounds to a neighbour of what was meant.
        """
        if computed is None:
            return "missing"
        if units_off(Decimal(self.printed), computed) <= 0.5:
            return "exact"
        units = units_off(self.value, computed)
        return "misprint" if units <= 0.5 else "last-digit" if units <= 1.5 else "different"

    def like_print(self, computed: Any) -> str:
        """A computed value with this cell's digits, or nothing for None."""
        if computed is None:
            return ""
        if "e" not in self.printed:
            return f"{float(computed):.5f}"
        mantissa, _, power = f"{float(computed):.2e}".partition("e")
        return f"{mantissa}e{int(power)}" if power else mantissa


@dataclass(frozen=True)
class Table:
    """A printed table. Table 1 has every trial point, and Table 2 the best so far."""

    name: str
    problem: str
    best: bool
    rows: tuple[tuple[PrintedNumber, ...], ...]

    @property
    def title(self) -> str:
        """`Table 1`, or as in `Table 2, single length`."""
        number, _, length = self.name.partition("-")
        return f"Table {number}, {length} length" if length else f"Table {number}"

    @property
    def contents(self) -> str:
        """A sentence that says what the rows are."""
        if self.best:
            return "It lists the best point so far on Rosenbrock's function, after each evaluation."
        return "It lists every trial point on a quartic in four variables."

    @property
    def values(self) -> Array:
        """The numbers that were meant, as doubles."""
        return np.array([[float(cell.value) for cell in row] for row in self.rows])


@cache
def table(name: str) -> Table:
    """The printed table with one of TABLE_NAMES."""
    corrections = {
        (int(row["row"]), row["column"]): row["corrected"]
        for row in read("misprints")
        if row["table"] == name
    }
    rows = []
    for texts in read("table1" if name == "1" else f"table{name}"):
        k = int(texts.pop("row"))
        cells = (
            PrintedNumber(k, column, texts[column], corrections.get((k, column)))
            for column in texts
        )
        rows.append(tuple(cells))
    return Table(name, problem=f"table{name[0]}", best=name != "1", rows=tuple(rows))


def read(name: str) -> list[dict[str, str]]:
    """The rows of one of the files in tables/."""
    with (TABLES / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))
