"""A printed table, set against the runs of its example by the Fortran and the port."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from harness.commands.tables.printed import PrintedNumber, Table, table
from harness.errors import SideCrashError
from harness.judge.bits import first_difference
from harness.judge.difference import Difference
from harness.problems.named import BUILT_IN
from harness.runs.arithmetic import Arithmetic
from harness.runs.record import Case, InterruptedRunError, Run, record
from harness.sides.side import Side

# A run is on the printed path while each variable is this near the print: 100 units of the last
# printed digit, which is above the drift of rounding and below the fork at row 4 of Table 2.
ON_THE_PATH = 1e-3
SIDE_TITLES = {"fortran": "Fortran", "port": "port"}


class Expected(NamedTuple):
    """The least agreement with the print. None is asked of another `sqrt` or `constants`."""

    same_evaluations: bool = False
    least_matched: int = 0


# For each table and arithmetic, what is expected of each routine. The report ran VA06A.
PLAN = {
    ("1", "double"): {"va06a": Expected(True, 80), "minfa": Expected(True, 80)},
    ("1", "single"): {"va06a": Expected(True, 80), "minfa": Expected(True, 80)},
    ("1", "s360-short"): {"va06a": Expected(True, 97), "minfa": Expected(True, 80)},
    ("2-double", "double"): {"va06a": Expected(True, 128), "minfa": Expected(True, 128)},
    ("2-double", "s360-long"): {"va06a": Expected(True, 128), "minfa": Expected(True, 128)},
    ("2-single", "single"): {"va06a": Expected(), "minfa": Expected()},  # they fork at row 4
    ("2-single", "s360-short"): {"va06a": Expected(True, 120), "minfa": Expected()},
}


class Judged(NamedTuple):
    """A printed cell beside the computed number, which is None if the run ended sooner."""

    cell: PrintedNumber
    computed: Any
    verdict: str


@dataclass(frozen=True)
class Score:
    """How near one run comes to a printed table."""

    table: Table
    run: Run
    breakdown: str = ""
    """Why the side did not finish the run, if it did not."""

    @property
    def side(self) -> str:
        """`Fortran` or `port`, as it is written in a sentence."""
        return SIDE_TITLES[self.run.side]

    @cached_property
    def rows(self) -> list[list[Judged]]:
        """Every printed cell, row by row."""
        computed = self.run.iterates(best=self.table.best)
        rows = []
        for k, cells in enumerate(self.table.rows):
            values = computed[k] if k < len(computed) else [None] * len(cells)
            pairs = zip(cells, values, strict=True)
            rows.append([Judged(cell, value, cell.verdict(value)) for cell, value in pairs])
        return rows

    @cached_property
    def counts(self) -> Counter[str]:
        """The number of cells with each verdict."""
        return Counter(each.verdict for row in self.rows for each in row)

    @property
    def matched(self) -> int:
        """The number of cells that round to the print, once its misprints are corrected."""
        return self.counts["exact"] + self.counts["misprint"]

    @cached_property
    def rows_on_path(self) -> int:
        """For how many rows from the top x stays within ON_THE_PATH of the print."""
        for k, (*point, _) in enumerate(self.rows):
            if not all(map(_is_on_path, point)):
                return k
        return len(self.rows)


def _is_on_path(judged: Judged) -> bool:
    if judged.computed is None:
        return False
    return abs(float(judged.cell.value) - float(judged.computed)) <= ON_THE_PATH


@dataclass(frozen=True)
class Attempt:
    """One table, routine and arithmetic, with a score for each side that was run."""

    table: Table
    case: Case
    scores: tuple[Score, ...]

    def __str__(self) -> str:
        return f"Table {self.table.name}, {self.case.routine.upper()}, {self.case.arithmetic}"

    @property
    def is_as_in_1970(self) -> bool:
        """Whether the routine and the arithmetic are those that made the table."""
        arithmetic = self.case.arithmetic
        return self.case.routine == "va06a" and arithmetic.is_plain and not arithmetic.is_ieee

    @property
    def has_both_sides(self) -> bool:
        """Whether the Fortran and the port were both run."""
        return len(self.scores) == len(SIDE_TITLES)

    @cached_property
    def worst(self) -> Score:
        """The score to give where there is room for only one. The sides should have the same."""
        return min(self.scores, key=lambda score: score.matched)

    @cached_property
    def difference(self) -> Difference | None:
        """Where the sides part, if there are two and they do."""
        if not self.has_both_sides:
            return None
        return first_difference(*(score.run for score in self.scores))

    @property
    def distinct_scores(self) -> tuple[Score, ...]:
        """The score of each side; or only one, if the sides agree in every bit."""
        return self.scores if self.difference else self.scores[:1]

    def shortfalls(self) -> list[str]:
        """Each way in which a side is further from the print than is promised."""
        arithmetic, rows = self.case.arithmetic, len(self.table.rows)
        if not arithmetic.is_plain:  # nothing is promised of other roots or constants
            return []
        expected = PLAN[self.table.name, arithmetic.name][self.case.routine]
        found = []
        for score in self.scores:
            if expected.same_evaluations and score.run.evaluations != rows:
                found.append(
                    f"the {score.side} makes {score.run.evaluations} evaluations, not {rows}"
                )
            if score.matched < expected.least_matched:
                found.append(
                    f"the {score.side} has {score.matched} numbers matched, "
                    f"not {expected.least_matched} or more"
                )
        return found

    def failures(self) -> list[str]:
        """The difference between the sides and the shortfalls, each with the name of the run."""
        names = (score.run.side for score in self.scores)
        found = [score.breakdown for score in self.scores if score.breakdown]
        found += [self.difference.describe(*names)] if self.difference else []
        return [f"{self}: {failure}" for failure in found + self.shortfalls()]


def compare(name: str, routine: str, arithmetic: Arithmetic, sides: Sequence[Side]) -> Attempt:
    """Run the example of the named table on each side."""
    printed = table(name)
    case = replace(BUILT_IN[printed.problem], routine=routine, arithmetic=arithmetic)
    return Attempt(printed, case, tuple(_score(printed, side, case) for side in sides))


def _score(printed: Table, side: Side, case: Case) -> Score:
    try:
        return Score(printed, side.run(case))
    except InterruptedRunError as interruption:
        return Score(printed, interruption.run, str(interruption))
    except SideCrashError as crash:
        no_run = record(side.name, case, lambda call: case.arithmetic.number(0))
        return Score(printed, no_run, str(crash))


def of_main_routine(comparisons: Sequence[Attempt]) -> list[Attempt]:
    """Those of VA06A, or of MINFA if it alone was run. In each table, System/360 comes first."""
    routine = comparisons[0].case.routine
    chosen = (each for each in comparisons if each.case.routine == routine)
    return sorted(chosen, key=lambda each: (each.table.name, each.case.arithmetic.is_ieee))
