"""How much the single-length half of Table 2 depends on the last digits of CALCFG.

The report does not record how CALCFG was written. In each member of the ensemble, every F and
every component of g moves at random by -1, 0 or +1 in its last hexadecimal digit.
"""

import random
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from harness.commands.tables.printed import table
from harness.commands.tables.scores import Score
from harness.problems.named import BUILT_IN, rosenbrock_by_residuals
from harness.runs.arithmetic import Arithmetic
from harness.sides.side import Side
from pyport.arguments import Objective
from pyport.system360 import Word
from pyport.workspace import Array

_HALF_A_PRINTED_UNIT = 0.5e-5
_FORK_ROW = 4


@dataclass(frozen=True)
class Ensemble:
    """Perturbed runs. Arrays have a row for each printed row, and columns x1, x2 and F."""

    seed: int
    printed: Array
    paths: Array
    """Members by rows by columns. One that has finished keeps its last point."""
    evaluations: list[int]
    rows_on_path: list[int]
    matched: list[int]

    @cached_property
    def lowest(self) -> Array:
        """The least of each number over the members."""
        return np.asarray(self.paths.min(axis=0))

    @cached_property
    def highest(self) -> Array:
        """The greatest of each number over the members."""
        return np.asarray(self.paths.max(axis=0))

    @property
    def inside(self) -> Array:
        """Whether each printed row is within the spread, allowing for its rounding."""
        above = self.printed >= self.lowest - _HALF_A_PRINTED_UNIT
        below = self.printed <= self.highest + _HALF_A_PRINTED_UNIT
        return np.asarray((above & below).all(axis=1))

    @property
    def on_printed_branch(self) -> int:
        """Members whose row 4 is nearer the single-length print than the double-length."""
        other = table("2-double").values[_FORK_ROW - 1]
        points = self.paths[:, _FORK_ROW - 1, :2]
        to_single = np.linalg.norm(points - self.printed[_FORK_ROW - 1, :2], axis=1)
        return int((to_single < np.linalg.norm(points - other[:2], axis=1)).sum())


def run_ensemble(
    members: int, seed: int, side: Side, routine: str, arithmetic: Arithmetic
) -> Ensemble:
    """Run Table 2's example `members` times, in a System/360 arithmetic."""
    from tqdm import tqdm  # slow to import, and the plain command has no need of it

    printed = table("2-single")
    case = replace(BUILT_IN[printed.problem], routine=routine, arithmetic=arithmetic)
    paths, evaluations, on_path, matched = [], [], [], []
    for member in tqdm(range(members), unit="run", leave=False, disable=None):
        run = side.run(
            replace(case, make_objective=partial(_perturbed_rosenbrock, f"{seed}:{member}"))
        )
        score = Score(printed, run)
        rows = run.iterates(best=True).astype(float)
        paths.append(rows[np.minimum(range(len(printed.rows)), len(rows) - 1)])
        evaluations.append(run.evaluations)
        on_path.append(score.rows_on_path)
        matched.append(score.matched)
    return Ensemble(seed, printed.values, np.array(paths), evaluations, on_path, matched)


def _perturbed_rosenbrock(seed: str) -> Objective:
    chance = random.Random(seed)

    def nudged(value: Word) -> Any:
        unit = type(value).fromhex(value.hex()[:2] + "1".zfill(value.digits))
        return value + chance.choice((-1, 0, 1)) * unit

    def objective(x: Array) -> tuple[Any, list[Any]]:
        f, g = rosenbrock_by_residuals(x)
        return nudged(f), [nudged(slope) for slope in g]

    return objective
