"""The verdict of `diff`, and its table of the two sides' rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from harness.diagnose.suspects import Suspects
from harness.judge.bits import unequal
from harness.judge.difference import Difference
from harness.judge.digits import agrees
from harness.judge.verdict import Verdict
from harness.records.iterates import Iterates
from harness.runs.record import Case, Run

Record = Run | Iterates


class Row(NamedTuple):
    """Each side's x and F at evaluation k, or None where it has none. A log may lack F."""

    k: int
    a: Any
    b: Any

    @property
    def agrees(self) -> bool:
        """Whether they are the same: in every bit, or for a log's list to the digits given."""
        if self.a is None or self.b is None:
            return False
        if isinstance(self.a, list):
            return all(map(agrees, self.a, self.b))
        if isinstance(self.b, list):
            return all(map(agrees, self.b, self.a))
        width = min(len(self.a), len(self.b))
        return not unequal(self.a[:width], self.b[:width]).any()


@dataclass(frozen=True)
class Comparison:
    """Two runs of one case, or a run and a log, judged at the level `match`."""

    case: Case
    match: str
    best: bool
    """Whether a row has the best point so far, and not the point just tried."""
    verdict: Verdict
    runs: Sequence[Run]
    log: Iterates | None = None
    is_log_first: bool = False
    statement: Difference | None = None
    """The first statement whose results differ, if both sides can be observed."""
    advice: Suspects = field(default_factory=Suspects)
    """The likely cause of a failure."""
    weaker_pass: str | None = None
    """After a failure, a weaker level at which the sides agree."""

    @property
    def passes(self) -> bool:
        """Whether the sides agree at this level."""
        return bool(self.verdict) and self.statement is None

    @property
    def difference(self) -> Difference | None:
        """The first that counts at this level."""
        return self.verdict.difference

    @property
    def is_exact(self) -> bool:
        """Whether all that the sides show is compared, and not only their points."""
        return self.match == "bits" or (self.match == "points" and self.log is not None)

    @property
    def records(self) -> list[Record]:
        """The two sides, in order."""
        logs = [self.log] if self.log else []
        return [*logs, *self.runs] if self.is_log_first else [*self.runs, *logs]

    @cached_property
    def tables(self) -> list[Any]:
        """For each side, its rows of x and F."""
        return [
            each.iterates(best=self.best) if isinstance(each, Run) else each.points_and_values()
            for each in self.records
        ]

    @property
    def names(self) -> list[str]:
        """What the two sides are called."""
        return [record.side if isinstance(record, Run) else record.name for record in self.records]

    @cached_property
    def evaluations(self) -> Sequence[int]:
        """The numbers of the evaluations that have a row. A printout may pass over some."""
        if self.log and self.log.is_printing:
            return self.log.numbers
        return range(1, max(map(len, self.tables)) + 1)

    def row(self, place: int) -> Row:
        """The row for `evaluations[place]`."""
        k = self.evaluations[place]
        places = [k - 1 if isinstance(record, Run) else place for record in self.records]
        pairs = zip(self.tables, places, strict=True)
        return Row(k, *(table[i] if i < len(table) else None for table, i in pairs))

    def rows(self) -> Iterator[Row]:
        """All the rows."""
        return map(self.row, range(len(self.evaluations)))

    def advising(self, text: str | None) -> Self:
        """The same, with advice that names no lines."""
        return replace(self, advice=Suspects(text or ""))

    def with_log_first(self) -> Self:
        """The same, with the sides the other way round."""
        return replace(self, is_log_first=True, verdict=self.verdict.swapped())
