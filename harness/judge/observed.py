"""A run or a log as intervals for its points, which is the input of `follower.follow`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from harness.errors import HarnessError
from harness.records.iterates import Iterates
from harness.runs.record import Case, Run, prepare
from pyport.arguments import Objective
from pyport.workspace import Array


@dataclass(frozen=True)
class Bounds:
    """A point is known to lie from `low` to `high` in each variable."""

    low: Array
    high: Array

    def distances(self, point: Array) -> Array:
        """How far outside each variable lies."""
        return np.asarray(np.maximum(np.maximum(self.low - point, point - self.high), 0))

    @property
    def width(self) -> float:
        return float((self.high - self.low).max())


@dataclass(frozen=True)
class Observed:
    """What is known of a port's run. Evaluations are counted from 0."""

    case: Case
    evaluations: int
    trials: dict[int, Bounds]
    """The point that was tried, for the evaluations that show it."""
    evaluate: Callable[[int, Array], tuple[Array, Array]]
    """F and g at each follower's idea of that point."""
    bests: dict[int, Bounds] = field(default_factory=dict)
    """The best point after an evaluation, where a log gives that."""
    is_whole: bool = True
    """Whether the routine returned after these evaluations."""
    is_rounded: bool = False
    """Whether F and g may differ by rounding from those that the port was given."""


def observed_run(run: Run) -> Observed:
    """A run shows every point exactly, with its F and g."""

    def evaluate(k: int, points: Array) -> tuple[Array, Array]:
        return np.full(len(points), run.values[k]), np.broadcast_to(run.gradients[k], points.shape)

    trials = {k: Bounds(point, point) for k, point in enumerate(run.points.astype(float))}
    return Observed(run.case, run.evaluations, trials, evaluate)


def observed_log(log: Iterates, case: Case, *, best: bool) -> Observed:
    """A log shows x only to its digits, so each follower calls the objective for itself."""
    shown = {number - 1: row[: log.n] for number, row in zip(log.numbers, log.rows, strict=True)}
    bounds = {k: digit_bounds(row) for k, row in shown.items()}
    # A best point that differs from the one before it is the point just tried.
    trials = {
        k: each
        for k, each in bounds.items()
        if not best or k == 0 or shown.get(k - 1, shown[k]) != shown[k]
    }
    bests = {k: each for k, each in bounds.items() if best and k not in trials}
    objective = prepare(case).calcfg

    def evaluate(k: int, points: Array) -> tuple[Array, Array]:
        distinct, which = np.unique(points, axis=0, return_inverse=True)
        rows = np.array([np.append(*_evaluated(objective, point)) for point in distinct])
        rows = rows[which.ravel()]
        return rows[:, 0], rows[:, 1:]

    return Observed(case, log.numbers[-1], trials, evaluate, bests, log.is_whole, is_rounded=True)


def _evaluated(objective: Objective, x: Array) -> tuple[Any, Array]:
    """NaN where the objective fails, which ends the judging. The log's own run did not go there."""
    try:
        return objective(x)
    except HarnessError:
        raise
    except Exception:
        return x.dtype.type(np.nan), np.full_like(x, np.nan)


def digit_bounds(cells: list[Decimal]) -> Bounds:
    """The points that round to these decimals."""
    centres = np.array([float(cell) for cell in cells])
    halves = [
        float(Decimal(5).scaleb(int(cell.as_tuple().exponent) - 1)) if cell.is_finite() else 0
        for cell in cells
    ]
    return Bounds(centres - halves, centres + halves)
