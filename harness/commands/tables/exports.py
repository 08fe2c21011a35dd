"""The records of `reproduce`'s JSON and CSV. Users' programs rely on their keys."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from harness.commands.tables.ensemble import Ensemble
from harness.commands.tables.fork import Fork
from harness.commands.tables.printed import VERDICTS
from harness.commands.tables.scores import Attempt
from harness.results import json_number
from harness.runs.arithmetic import in_full

Record = dict[str, Any]


def totals(comparison: Attempt) -> Record:
    """The figures of one table, routine and arithmetic."""
    score = comparison.worst
    return {
        "table": comparison.table.name,
        "routine": comparison.case.routine,
        "arithmetic": str(comparison.case.arithmetic),
        "engines": [each.run.side for each in comparison.scores],
        "identical": comparison.difference is None if comparison.has_both_sides else None,
        "evaluations": score.run.evaluations,
        "printed_evaluations": len(comparison.table.rows),
        "exact_after_corrections": score.matched,
        "verdicts": {verdict: score.counts[verdict] for verdict in VERDICTS},
        "rows_on_path": score.rows_on_path,
    }


def cells(comparisons: Sequence[Attempt]) -> Iterator[Record]:
    """A record for each printed number in each run."""
    for comparison in comparisons:
        for score in comparison.scores:
            for cell, computed, verdict in chain.from_iterable(score.rows):
                yield {
                    "table": comparison.table.name,
                    "routine": comparison.case.routine,
                    "engine": score.run.side,
                    "arithmetic": comparison.case.arithmetic.name,
                    "row": cell.row,
                    "column": cell.column,
                    "printed": cell.printed,
                    "computed": None if computed is None else in_full(computed),
                    "verdict": verdict,
                }


def section8(forks: Sequence[Fork]) -> Iterator[Record]:
    """A record for each figure of Section 8 in each arithmetic."""
    for fork in forks:
        for quantity, printed in fork.printed.items():
            yield {
                "length": fork.length,
                "arithmetic": fork.arithmetic.name,
                "quantity": quantity,
                "printed": printed,
                "computed": json_number(fork.computed[quantity]),
            }


def ensemble_totals(ensemble: Ensemble) -> Record:
    """The figures of each member, and the spread."""
    return {
        "seed": ensemble.seed,
        "evaluations": ensemble.evaluations,
        "rows_on_path": ensemble.rows_on_path,
        "exact_after_corrections": ensemble.matched,
        "on_printed_branch": ensemble.on_printed_branch,
        "rows": list(spread(ensemble)),
    }


def spread(ensemble: Ensemble) -> Iterator[Record]:
    """A record for each printed row, with the range of the ensemble."""
    parts = {"printed": ensemble.printed, "lowest": ensemble.lowest, "highest": ensemble.highest}
    for k, inside in enumerate(ensemble.inside):
        figures = {
            f"{column}_{part}": float(values[k, i])
            for i, column in enumerate(("x1", "x2", "f"))
            for part, values in parts.items()
        }
        yield {"row": k + 1, **figures, "inside": bool(inside)}
