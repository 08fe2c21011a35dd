"""Which part of the routine most likely holds a port's fault, given some of its runs.

Each step of each run is marked right or wrong in its length, its line and its way along that line.
The same is done for every nudge. A nudge is a good match if it spoils just what the port gets
wrong, so the steps that the port gets right count as much as the others.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.diagnose.nudges import NUDGES, nudged_steps
from harness.judge.follower import follow
from harness.judge.observed import observed_run
from harness.judge.stopping import sound_evaluations
from harness.runs.record import Run
from pyport.workspace import Array

# In a short run of a well-scaled problem, rounding moves a step by less than this share.
_TOLERANCES = {"double": 1e-10, "single": 1e-4}
_PARALLEL = 0.9999  # the cosine above which a nudge moves a step in just the way that the port does
_STEPS_AFTER = 6  # two rounds of the three iterations
# Each match is raised to this power before those of a part are added. Of 8, 16, 32 and 64 it
# did best on a third of the faults that `mutate` plants in VA06A.
_SHARPNESS = 32
_LEAST_SHARE = 1e-3  # of the first part's weight, for another to be named


@dataclass(frozen=True)
class Clue:
    """Which steps of a run are wrong, one to a row, in their length, their line and their way."""

    wrong: Array
    """The port's marks."""
    spoiled: Array
    """The marks of each nudge."""
    moves_alike: Array
    """Whether each nudge moves the step along the port's own error."""
    errors: Array
    """How far each step is from the routine's, as a share of that one's length."""


@np.errstate(all="ignore")
def read_clue(run: Run, first_wrong: int | None = None) -> Clue:
    """The marks of a run. Give the first wrong evaluation, counted from 0, if that is known."""
    last = min(run.evaluations - 1, sound_evaluations(run))
    if first_wrong:
        last = min(max(last, first_wrong), first_wrong + _STEPS_AFTER)
    steps = nudged_steps(run, last)[1:]
    due, nudged = steps[:, :1], steps[:, 1:]
    points = run.points.astype(float)
    taken = (points[1 : last + 1] - points[run.best_so_far()[:last]])[:, None]

    errors = np.nan_to_num(_norm(taken - due) / _norm(due), nan=np.inf)
    tolerance = np.array(_TOLERANCES[run.case.arithmetic.name])
    tolerances = np.full_like(errors, tolerance)
    if first_wrong:
        tolerances[: first_wrong - 1] = np.inf
        tolerances[first_wrong - 1] = min(errors[first_wrong - 1, 0], 1) / 10
    spoiled = _marks(due, nudged, tolerance)
    cosines = (_unit(nudged - due) * _unit(taken - due)).sum(axis=-1)
    is_known = np.isfinite(due).all(axis=-1, keepdims=True)
    wrong = _marks(due, taken, tolerances) & is_known
    if not first_wrong and wrong.any():  # it may only have gone another way at a fork
        miss = follow(observed_run(run)).miss
        is_step = miss and miss.k and miss.expected is not None
        wrong[: miss.k - 1 if miss and is_step else None] = False
    return Clue(wrong, spoiled & is_known, abs(cosines) > _PARALLEL, errors[:, 0])


def ranked_parts(clues: Sequence[Clue]) -> list[str]:
    """Keys of PARTS, the likeliest first. There are none if no nudge matches any wrong step."""
    shared, either = np.zeros((2, len(NUDGES)))
    for clue in clues:
        both = clue.wrong & clue.spoiled
        shared += both.sum(axis=(0, 2)) + (both.any(axis=2) & clue.moves_alike).sum(axis=0)
        either += (clue.wrong | clue.spoiled).sum(axis=(0, 2))
    if not shared.any():
        return []
    matches = shared / np.maximum(either, 1)  # Jaccard's index, with a bonus for the direction
    weights: Counter[str] = Counter()
    for nudge, match in zip(NUDGES, matches / matches.max(), strict=True):
        weights[nudge.part] += nudge.statements * match**_SHARPNESS
    least = _LEAST_SHARE * max(weights.values())
    return [part for part, weight in weights.most_common() if weight > least]


def _marks(due: Array, taken: Array, tolerances: Array) -> Array:
    ahead, back = (_norm(_unit(taken) - way * _unit(due)) for way in (1, -1))
    is_turned = ~(np.minimum(ahead, back) <= tolerances)
    is_reversed = ~is_turned & (back < ahead) & np.isfinite(tolerances)
    return np.stack(
        (~(abs(_norm(taken) / _norm(due) - 1) <= tolerances), is_turned, is_reversed), -1
    )


def _norm(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / _norm(vectors)[..., None])
