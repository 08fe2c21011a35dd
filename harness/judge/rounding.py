"""Turning the result of a step-by-step comparison (see `follower`) into a `Difference`."""

from dataclasses import replace
from typing import Any

import numpy as np

from harness.judge.bits import state_difference
from harness.judge.difference import Difference, Quantity, count_difference
from harness.judge.follower import Miss, follow
from harness.judge.noise import SUM_UNITS
from harness.judge.observed import observed_run
from harness.runs.record import Run, prepare


def miss_difference(miss: Miss, made: int, given: Any) -> Difference:
    """A miss in a run of `made` evaluations. `given` is the variable as the port had it."""
    k = miss.k
    if miss.expected is None:
        return Difference(Quantity.COUNT, (k, made), evaluation=k + 1)
    if k >= made:
        return Difference(
            Quantity.COUNT, (k + 1, made), evaluation=made + 1, is_least=(True, False)
        )
    values = miss.expected[miss.variable], given
    return Difference(Quantity.X, values, miss.variable, k + 1, allowed=miss.allowed)


def ending_difference(run: Run) -> Difference | None:
    """However it rounds, a port keeps to MAXFUN and returns the first of its own lowest points."""
    limit = max(run.case.maxfun, 1)
    if not 1 <= run.evaluations <= limit:
        return count_difference(limit if run.evaluations else 1, run.evaluations)
    if not (np.isfinite(run.values[0]) and (run.values > -np.inf).all()):
        return None
    k = int(run.best_so_far()[-1])
    due = replace(run, x=run.points[k], f=run.values[k], g=run.gradients[k])
    # x + step may be formed twice, and rounded differently.
    slack = SUM_UNITS * np.finfo(run.x.dtype).eps * abs(run.points[: k + 1]).max()
    right = [*(abs(run.x - due.x) <= slack), run.f == due.f, *(run.g == due.g)]
    if all(right) or not np.isfinite(np.r_[due.x, due.g]).all():
        return None
    return state_difference(due, run, None, right.index(False))


@np.errstate(all="ignore")
def is_beyond_judging(run: Run, *, evaluates: bool) -> bool:
    """Whether what would follow a run that was cut short is unsound, or left to rounding.

    That is the next step, and also the evaluation there if `evaluates` is set.
    """
    if run.evaluations == 0:
        return False
    found = follow(observed_run(run))
    if not (evaluates and found.miss and found.miss.k == run.evaluations):
        return found.lost_at is not None
    objective = prepare(run.case).calcfg
    for point in run.points:  # an objective may count its calls
        objective(point.copy())
    point = np.array(found.miss.expected)
    f, g = objective(point.copy())
    longer = replace(
        run,
        points=np.vstack((run.points, point)),
        values=np.append(run.values, f),
        gradients=np.vstack((run.gradients, g)),
    )
    return follow(replace(observed_run(longer), is_whole=False)).lost_at is not None
