"""Checking that a run stopped when it should, from its own evaluations alone.

The routine returns only by test (6) or at MAXFUN, whatever has become of G and H.
"""

import math

import numpy as np

from harness.judge.follower import is_sound
from harness.judge.noise import MARGIN
from harness.runs.record import Run
from pyport.workspace import Array

_ROUND = 3  # two ordinary iterations and a special one


@np.errstate(all="ignore")
def stops_too_soon(run: Run) -> bool:
    """Whether it returns with |g| clearly above ACC and MAXFUN unspent, and has no excuse.

    A run that has neared an overflow, an underflow, a NaN or a step of zero has one.
    """
    if not 0 < run.evaluations < run.case.maxfun:
        return False
    slope = math.hypot(*run.gradients[run.best_so_far()[-1]])
    if sound_evaluations(run) < run.evaluations and not _ends_at_a_sound_start(run, slope):
        return False
    # Twice ACC, since a gradient just at ACC may round to either side of it.
    return slope > 2 * abs(float(run.case.acc)) and not _nears_a_zero_step(run)


@np.errstate(all="ignore")
def sound_evaluations(run: Run) -> int:
    """How many evaluations come before the first that nears an overflow, an underflow or a NaN."""
    if not np.isfinite(run.values[:1]).all():
        return 0
    rows = zip(run.values, run.gradients, run.gradients[_origins(run)], _lengths(run), strict=True)
    return next((k for k, row in enumerate(rows) if not is_sound(*row)), run.evaluations)


def _ends_at_a_sound_start(run: Run, slope: float) -> bool:
    """Before the first step nothing has been updated, and test (6) only squares g."""
    least = float(np.finfo(run.points.dtype).tiny) ** (1 / 4)
    in_range = all(least < size < 1 / least for size in (slope, float(run.case.step)))
    return run.evaluations == 1 and in_range and bool(np.isfinite(run.values[0]))


def _nears_a_zero_step(run: Run) -> bool:
    """Whether the next step may be lost in x + step.

    It is about as long as the last ones, or else |g| / |G|, where |G| is about |gamma| / |delta|.
    """
    best, gradients = run.best_so_far()[-1], run.gradients.astype(float)
    changes = abs(gradients - gradients[_origins(run)]).max(axis=1)
    lengths = _lengths(run) * np.fmin(1, abs(gradients[best]).max() / changes)
    unit = float(np.finfo(run.points.dtype).eps * abs(run.points[best]).max())
    return bool(lengths[-_ROUND:].min() <= MARGIN * unit)


def _origins(run: Run) -> Array:
    """For each evaluation, the one from which its step was taken."""
    return np.concatenate(([0], run.best_so_far()[:-1]))


def _lengths(run: Run) -> Array:
    """The largest element of each step. The start has STEP."""
    lengths = abs(run.points.astype(float) - run.points[_origins(run)]).max(axis=1)
    lengths[0] = float(run.case.step)
    return np.asarray(lengths)
