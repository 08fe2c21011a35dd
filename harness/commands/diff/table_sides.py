"""A common interface for a run and a log, as columns of `diff`'s table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from harness.commands.running import RunResult
from harness.records.iterates import Iterates
from harness.runs.record import Run
from pyport.workspace import Array


@dataclass(frozen=True)
class LoggedRun:
    """What an array, a log or a printout holds of a run. `values` is None if it has no F."""

    side: str
    points: Array
    values: Array | None


class RunRecord:
    """A run. If `best`, a row has the best point so far, and not the point just tried."""

    def __init__(self, run: Run, best: bool = False) -> None:
        self.name, self._run, self._best = run.side, run, best

    @cached_property
    def rows(self) -> Any:
        """x and F."""
        return self._run.iterates(best=self._best)

    def row(self, evaluation: int, place: int) -> Any:
        """The row for this evaluation, which has this place in the table. None if there is none."""
        return self.rows[evaluation - 1] if evaluation <= len(self.rows) else None

    def json_fields(self) -> dict[str, object]:
        """As the command's JSON has it."""
        return {"side": self.name, "iterates": self.rows} | self._run.case.json_fields()

    def for_caller(self) -> RunResult:
        """What `a` or `b` of the result is."""
        return self._run if isinstance(self._run, RunResult) else RunResult.of(self._run)


class LogRecord:
    """A log, a table, a printout or an array."""

    def __init__(self, log: Iterates) -> None:
        self.name, self._log, self.rows = log.name, log, log.points_and_values()

    def row(self, evaluation: int, place: int) -> Any:
        return self.rows[place] if place < len(self.rows) else None

    def json_fields(self) -> dict[str, object]:
        return {"side": self.name, "iterates": self.rows} | self._log.json_fields()

    def for_caller(self) -> LoggedRun:
        log = self._log
        values = np.array([row[log.n] if row[log.n :] else np.nan for row in log.rows], float)
        return LoggedRun(log.name, log.points_as_given(), values if log.has_f else None)


Record = RunRecord | LogRecord
