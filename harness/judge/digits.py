"""Comparing a table, a log or a printout with a run, to the digits given."""

import math
from bisect import bisect_right
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from harness.judge.difference import Difference, Quantity, cell_of_row, count_difference
from harness.judge.follower import follow
from harness.judge.levels import Rounding, with_evidence
from harness.judge.observed import digit_bounds, observed_log
from harness.judge.rounding import miss_difference
from harness.judge.verdict import Verdict, both_verdicts
from harness.records.decimals import units_off
from harness.records.iterates import Iterates
from harness.runs.record import Case, Run
from pyport.workspace import Array


def log_difference(log: Iterates, run: Run, *, best: bool) -> Difference | None:
    """The first cell that differs, or else the lengths. `a` is the run's and `b` the log's."""
    made = log.numbers[-1]
    if not log.is_whole and made == run.evaluations:
        made += made < run.case.maxfun  # it began another iteration, where the run had converged
    return cell_difference(log, run, best=best) or count_difference(run.evaluations, made)


def cell_difference(
    log: Iterates, run: Run, *, best: bool, columns: int | None = None
) -> Difference | None:
    """The first cell that the run does not round to, in the rows that the run reaches."""
    for k, values in enumerate(_counterparts(log, run, best)):
        for column, (given, value) in enumerate(zip(log.rows[k][:columns], values, strict=False)):
            if not agrees(given, value) or (value and not given and not log.may_drop_digits):
                return _difference(log, k, column, value)
    return None


def _counterparts(log: Iterates, run: Run, best: bool) -> Array:
    """The run's x, F and g for each row of the log that it reaches."""
    chosen = _chosen(log, run, best)
    return np.column_stack((run.points[chosen], run.values[chosen], run.gradients[chosen]))


def _chosen(log: Iterates, run: Run, best: bool) -> Array:
    reached = np.array(log.numbers[: bisect_right(log.numbers, run.evaluations)], int) - 1
    return np.asarray(run.best_so_far()[reached] if best else reached)


def _difference(log: Iterates, row: int, column: int, value: Any) -> Difference:
    (quantity, index), (given, place) = cell_of_row(log.n, column), log.cell(row, column)
    return Difference(quantity, (value, given), index, log.numbers[row], in_record=place)


def agrees(given: Decimal, value: Any) -> bool:
    """Whether the value rounds to the digits given, or they read back as just that value."""
    return (
        _reads_back(given, value)
        or units_off(given, value) <= 0.5
        or _is_as_pandas_rounds(given, value)
    )


def _reads_back(given: Decimal, value: Any) -> bool:
    if isinstance(value, np.float32):
        with np.errstate(over="ignore"):
            return bool(np.float32(float(given)) == value)
    return isinstance(value, float) and float(given) == value


def _is_as_pandas_rounds(given: Decimal, value: Any) -> bool:
    """`to_json` scales the fraction in double precision before it rounds, to at most 15 places."""
    places = -int(given.as_tuple().exponent) if given.is_finite() else 0
    if not (0 < places <= 15 and isinstance(value, np.floating) and np.isfinite(value)):
        return False
    fraction, whole = math.modf(value)
    scaled: Fraction = (Fraction(given) - int(whole)) * 10**places
    return abs(scaled - Fraction(fraction * 10.0**places)) <= 0.5


def log_verdict(log: Iterates, run: Run, case: Case, match: str, *, best: bool) -> Verdict:
    """The verdict at a level. A log has nothing but points, so `points` asks what `bits` does."""
    if match == "rounding":
        return rounding_verdict(log, run, case, best=best)
    return Verdict(log_difference(log, run, best=best), (run.side, log.name), log.numbers)


def rounding_verdict(log: Iterates, run: Run, case: Case, *, best: bool) -> Verdict:
    """Whether rounding explains the log's x, beyond what its lack of digits explains."""
    judge = Rounding(case)
    names, made = ("expected", log.name), log.numbers[-1]
    found = follow(observed_log(log, case, best=best))
    difference = None
    if miss := found.miss:
        difference = miss_difference(miss, made, None)
        if difference.quantity is Quantity.X and miss.expected is not None:
            row = bisect_right(log.numbers, miss.k + 1) - 1
            difference = _difference(log, row, miss.variable, miss.expected[miss.variable])
            difference = replace(difference, allowed=miss.allowed)
    of_log = Verdict(difference, names, found.judged)
    return with_evidence(both_verdicts(judge.followed(run), of_log))


def nearest_run(log: Iterates, reference: Run) -> Run:
    """The reference, with each point moved just far enough to have the digits of the log's row."""
    points = reference.points.copy()
    for point, row in zip(points, log.rows, strict=False):
        bounds = digit_bounds(row[: log.n])
        point[:] = point.clip(bounds.low, bounds.high)
    return replace(reference, side=log.name, points=points)
