"""What `reproduce` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from harness.commands.tables import beside, details, exports
from harness.commands.tables.ensemble import Ensemble
from harness.commands.tables.fork import Fork
from harness.commands.tables.scores import Attempt, of_main_routine
from harness.commands.tables.summary import summary
from harness.results import PassOrFail
from harness.wording import html_text

_STATEMENTS = "Run `powell70 prove` to see the statement in which the two texts differ."
_HELPERS = (
    "`powell70 prove` finds the statements of the two texts equal. So look at what it assumes,\n"
    "such as the helpers and the compiler, or for an edit that was made to both."
)


class Sections(NamedTuple):
    """What was asked for beyond the summary."""

    rows: bool
    grid: bool
    section8: bool


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction(PassOrFail):
    """The report's tables beside today's runs. It is true if there are no `failures`."""

    _comparisons: Sequence[Attempt]
    _forks: Sequence[Fork]
    """Those that should give the figures of Section 8. The first is in System/360 short."""
    _ieee_fork: Fork
    """That in IEEE single, which goes the other way."""
    _ensemble: Ensemble | None
    _sections: Sections
    proved: bool
    """Whether `prove` shows the Fortran and the port equal."""

    @cached_property
    def failures(self) -> list[str]:
        """Each way in which the sides differ, or fall short of the print."""
        found = [failure for each in self._comparisons for failure in each.failures()]
        return found + [
            f"Section 8, {each.arithmetic}: expression (20) has the wrong sign"
            for each in self._forks
            if each.arithmetic.is_plain and not each.has_printed_sign
        ]

    @cached_property
    def rows(self) -> list[exports.Record]:
        """The rows of the command's CSV, as dictionaries.

        There is one for each printed number in each run. With `ensemble` or `section8`, they are
        the rows of that instead.

        `printed` and `computed` are text, so that no digit is lost. The `verdict` is `exact`,
        `misprint` (it matches what was meant), `last-digit` (off by 1 there), `different`, or
        `missing` (the run had ended).
        """
        if self._ensemble:
            return list(exports.spread(self._ensemble))
        if self._sections.section8:
            return list(exports.section8(self._forks))
        return list(exports.cells(self._comparisons))

    def __bool__(self) -> bool:
        return not self.failures

    def __str__(self) -> str:
        tables = map(beside.as_text, self._tables()) if self._sections.rows else ()
        more = [*tables, *self._details()] or [
            "To see the tables, run `powell70 tables --rows`. --grid and --section8 add more."
        ]
        return "\n\n".join([self._summary(), *more, *self._failed()])

    def _repr_html_(self) -> str:
        opening = html_text("\n\n".join([self._summary(), *self._failed()]))
        tables = map(beside.as_html, self._tables())
        return "\n".join([opening, *tables, *map(html_text, self._details())])

    def json_document(self) -> exports.Record:
        return {
            "passed": bool(self),
            "failures": self.failures,
            "proved": self.proved,
            "summary": [exports.totals(each) for each in self._comparisons],
            "section8": list(exports.section8(self._forks)),
            "ensemble": exports.ensemble_totals(self._ensemble) if self._ensemble else None,
            "cells": list(exports.cells(self._comparisons)),
        }

    def csv_rows(self) -> list[list[object]]:
        return [list(self.rows[0]), *(list(row.values()) for row in self.rows)]

    def csv_remarks(self) -> list[str]:
        return self.failures

    def _summary(self) -> str:
        return summary(self._comparisons, self._forks[0], self._ieee_fork, self.proved)

    def _tables(self) -> list[Attempt]:
        """One comparison for each table: that of 1970, unless the options leave it out."""
        first: dict[str, Attempt] = {}
        for each in of_main_routine(self._comparisons):
            first.setdefault(each.table.name, each)
        return list(first.values())

    def _details(self) -> list[str]:
        parts = []
        if self._sections.grid:
            parts.append(details.grid(self._comparisons))
        if self._sections.section8:
            parts.append(details.section8([*self._forks, self._ieee_fork]))
        if self._ensemble:
            parts.append(details.spread(self._ensemble))
        return parts

    def _failed(self) -> list[str]:
        advice = _HELPERS if self.proved else _STATEMENTS
        return [f"FAILED: {failure}" for failure in self.failures] + [advice] * (not self)
