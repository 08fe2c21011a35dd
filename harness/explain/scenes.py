"""Extract each iteration's vectors and matrices from a recorded run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from harness.explain.memory import cell_key
from harness.explain.recording import PortRecording
from harness.routine.parts import Label
from harness.runs.record import Case
from pyport.workspace import Array

# The vector that is complete at the end of a block, and the point that it then stands for.
_POINTS: dict[int, tuple[str, str]] = {
    Label.SPECIAL_STEP: ("WA", "step"),
    Label.ORDINARY_STEP: ("WA", "newton"),
    Label.DOWNHILL_STEP: ("WA", "step"),
    Label.DOGLEG: ("WB", "descent"),
    Label.DOGLEG_TO_BOUND: ("WA", "step"),
}


@dataclass
class Scene:
    """The data for one iteration's picture: its starting state and its steps. Unset is NaN."""

    x: Array
    f: float
    gradient: Array
    hessian: Array
    directions: Array
    bound: float
    points: dict[str, tuple[int, Array]] = field(default_factory=dict)
    """Each as the index of the execution that completes it, and its offset from x."""
    trial_gradient: Array | None = None


def read_scenes(recording: PortRecording) -> list[Scene]:
    """One for each iteration whose test of convergence was recorded."""
    scenes: list[Scene] = []
    labels = [recording.parsed.block_of[execution.line] for execution in recording.executions]
    rows = range(1, recording.case.n + 1)
    for index, _, cells in recording.replay():
        label, read = labels[index], partial(_vector, recording.case, cells)
        if label == Label.CONVERGENCE_TEST and labels[index - 1] != label:
            f, dss = (float(cells.get(name, math.nan)) for name in ("F", "DSS"))
            hessian, directions = (np.array([read(name, i) for i in rows]) for name in ("GG", "DD"))
            scenes.append(Scene(read("X"), f, read("G"), hessian, directions, np.sqrt(dss)))
        elif not scenes:
            continue
        elif label == Label.DIRECTIONS and "step" not in scenes[-1].points:
            scenes[-1].points["step"] = index, read("WA")  # the Newton step, taken whole
        elif index + 1 < len(labels) and labels[index + 1] != label:  # the block's last statement
            if label in _POINTS:
                vector, name = _POINTS[label]
                scenes[-1].points[name] = index, read(vector)
            elif label == Label.EVALUATION:
                scenes[-1].trial_gradient = read("GA")
    return scenes


def _vector(case: Case, cells: Mapping[str, Any], name: str, *row: int) -> Array:
    """A vector, or a row of a matrix, by its name in MINFA, whichever routine ran."""
    keys = (cell_key(case, name, *row, j) for j in range(1, case.n + 1))
    return np.array([float(cells.get(key, math.nan)) for key in keys])
