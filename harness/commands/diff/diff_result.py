"""The result of `diff`, as text, HTML, JSON and CSV."""

import shutil
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from harness.commands.diff.comparison import Comparison, Record, Row
from harness.commands.diff.sentences import describe_verdict, differences, not_compared
from harness.commands.running import RunResult
from harness.diagnose.failure import Failure
from harness.errors import SideCrashError
from harness.judge.difference import Difference, Quantity
from harness.results import PassOrFail
from harness.runs.arithmetic import in_full
from harness.runs.record import Case, Run
from harness.wording import columns, html_table, html_text, places_shown

_MOST_ROWS_IN_TEXT = 1000  # the default MAXFUN
_MOST_ROWS_IN_HTML = 60
_VARIABLES_IN_HTML = 3
_CELL_WIDTH = 15  # seven digits with a sign, a point and an exponent, and two blanks
_MARGINS = 10  # the columns for k, the bar and the star


class DiffResult(PassOrFail):
    """The result of `diff`: true if the sides agree. It prints as `powell70 diff` does.

    `a` and `b` are the two runs. An array or a log gives only `points` and `values`, and after a
    crash a side that made no run gives None. `failure` says how a side was shown to be wrong, and
    `difference` is its first difference. A result that is false with no `failure` could not be
    judged.
    """

    difference: Difference | None = None
    failure: Failure | None = None

    def __init__(self, records: Sequence[Record], notes: Sequence[str]) -> None:
        self._records, self.notes = records, notes

    @property
    def a(self) -> Any:
        """The run of the first side."""
        return self._run(0)

    @property
    def b(self) -> Any:
        """The run of the second side."""
        return self._run(1)

    def _run(self, index: int) -> Any:
        record = self._records[index] if index < len(self._records) else None
        return RunResult.of(record) if type(record) is Run else record

    def csv_remarks(self) -> Sequence[str]:
        return self.notes


class Crashed(DiffResult):
    """The result when a side crashed, raised or never returned."""

    def __init__(
        self,
        case: Case,
        error: SideCrashError,
        records: Sequence[Record],
        notes: Sequence[str],
        doubt: str | None = None,
    ) -> None:
        super().__init__(records, notes)
        self._case, self._error, self._doubt = case, error, doubt
        self.failure = None if doubt else Failure.of_crash(case, error)

    def __bool__(self) -> bool:
        return False

    def assert_passed(self) -> None:
        """Raise AssertionError, with the traceback of a function that raised."""
        __tracebackhide__ = True
        raise AssertionError(str(self)) from self._error.__cause__

    def __str__(self) -> str:
        doubts = [f"Not a pass: {self._doubt}"] if self._doubt else []
        return "\n".join([str(self._case), self._error.with_flags(), *doubts, *self.notes])

    def json_document(self) -> dict[str, object]:
        document = {"agree": False, "crash": self._error.with_flags(), "notes": self.notes}
        return document | {"failure": self.failure and self.failure.json_fields()}

    def csv_rows(self) -> list[Sequence[object]]:
        return []

    def csv_remarks(self) -> Sequence[str]:
        return [str(self)]


class Compared(DiffResult):
    """The result when both sides gave a record."""

    def __init__(self, comparison: Comparison, notes: Sequence[str]) -> None:
        super().__init__(comparison.records, notes)
        self._comparison = comparison
        self.difference = comparison.difference or comparison.statement
        if self.difference:
            shown = tuple(differences(comparison))
            failure = Failure("difference", comparison.case, shown, self.difference)
            self.failure = failure.blaming(comparison.advice)
            if comparison.statement and (line := comparison.statement.line):
                self.failure = replace(self.failure, suspects=((line, line),))

    def __bool__(self) -> bool:
        return self._comparison.passes

    def __str__(self) -> str:
        screen = shutil.get_terminal_size(fallback=(160, 24)).columns
        variables = self._variables(max(2, (screen - _MARGINS) // (2 * _CELL_WIDTH) - 1))
        rows = self._rows(_MOST_ROWS_IN_TEXT)
        titles = _titles(variables)
        table = [["k", *titles, "|", *titles, ""]]
        for row in rows:
            left, right = (self._cells(each, variables) for each in (row.a, row.b))
            table.append([str(row.k), *left, "|", *right, "" if row.agrees else "*"])
        body = columns(table)
        (first, second), width = self._comparison.names, body.index("|")
        names = f"{first:^{width}}| {second:^{width - 4}}".rstrip()
        ending = self._ending(variables, rows, "--format csv shows them")
        return "\n".join([self._heading(), "", names, body, "", ending])

    def _repr_html_(self) -> str:
        variables, rows = self._variables(_VARIABLES_IN_HTML), self._rows(_MOST_ROWS_IN_HTML)
        titles = _titles(variables)
        groups = [("", 1), *((name, len(titles)) for name in self._comparison.names)]
        cells = [
            [row.k, *self._cells(row.a, variables), *self._cells(row.b, variables)] for row in rows
        ]
        # Under a pass at a weaker level nearly every row differs, and none of that matters.
        marked = [] if self else [place for place, row in enumerate(rows) if not row.agrees]
        ending = self._ending(variables, rows, "`a` and `b` hold them")
        table = html_table(["k", *titles, *titles], cells, marked=marked, groups=groups)
        return html_text(f"{self._heading()}\n{ending}") + table

    def _heading(self) -> str:
        runs = self._comparison.runs
        if runs[0].case == runs[-1].case:
            return str(runs[0].case)
        return "\n".join(f"{run.side}: {run.case}" for run in runs)

    def _variables(self, most: int) -> list[int]:
        """The indices of the first few variables, and among them the one that differs."""
        shown = list(range(min(self._comparison.case.n, most)))
        found = self._comparison.difference
        if found and found.quantity is Quantity.X and (found.index or 0) >= len(shown):
            shown[-1] = found.index or 0
        return shown

    def _rows(self, most: int) -> list[Row]:
        """All the rows, or of a long run the first, the last, and those about the difference."""
        comparison = self._comparison
        k = comparison.difference.evaluation if comparison.difference else None
        focus = bisect_left(comparison.evaluations, k or 1)
        return list(map(comparison.row, places_shown(len(comparison.evaluations), most, focus)))

    def _cells(self, values: Any, variables: Sequence[int]) -> list[str]:
        width = 0 if values is None else len(values)
        wanted = *variables, self._comparison.case.n
        return [f"{float(values[i]):.7g}" if i < width else "" for i in wanted]

    def _ending(self, variables: Sequence[int], rows: Sequence[Row], the_rest: str) -> str:
        """What the table leaves out and where `the_rest` is, then the verdict and the notes."""
        comparison, lines = self._comparison, []
        if len(variables) < comparison.case.n:
            lines.append(f"All {comparison.case.n} variables are compared; {the_rest}.")
        if len(rows) < len(comparison.evaluations):
            lines.append(f"All {len(comparison.evaluations):,} rows are compared; {the_rest}.")
        lines += comparison.log.remarks() if comparison.log else []
        return "\n".join([*lines, describe_verdict(comparison), *self.notes])

    def json_document(self) -> dict[str, object]:
        comparison = self._comparison
        a, b = (
            {"side": name, "iterates": rows}
            | (record.case if isinstance(record, Run) else record).json_fields()
            for name, rows, record in zip(
                comparison.names, comparison.tables, self._records, strict=True
            )
        )
        return {
            "agree": comparison.passes,
            "difference": comparison.difference and comparison.difference.json_fields(),
            "statement": comparison.statement and comparison.statement.json_fields(),
            "failure": self.failure and self.failure.json_fields(),
            "note": comparison.advice.text or None,
            "match": comparison.match,
            "passes": comparison.match if comparison.passes else comparison.weaker_pass,
            "judged": None if comparison.is_exact else comparison.verdict.judged,
            "not_compared": not_compared(comparison),
            "notes": self.notes,
            "a": a,
            "b": b,
        }

    def csv_rows(self) -> Iterator[Sequence[object]]:
        titles = [*(f"x{i + 1}" for i in range(self._comparison.case.n)), "f"]

        def cells(values: Any) -> list[str]:
            given = () if values is None else values
            texts = [str(each) if isinstance(each, Decimal) else in_full(each) for each in given]
            return texts + [""] * (len(titles) - len(texts))

        yield ["k", *(f"{side}_{title}" for side in "ab" for title in titles), "agree"]
        for row in self._comparison.rows():
            yield [row.k, *cells(row.a), *cells(row.b), int(row.agrees)]


def _titles(variables: Sequence[int]) -> list[str]:
    return [*(f"x{i + 1}" for i in variables), "F"]
