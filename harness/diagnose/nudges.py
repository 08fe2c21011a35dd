"""What a fault in each part of the routine would do to a run's steps.

A nudge is a planted fault: one quantity of the method made a little or very wrong, or one test
moved. Each follower gets one nudge, and all of them take the run's own steps.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from harness.judge.method import after_step, first_state, next_step
from harness.runs.record import Run
from pyport.workspace import Array

# The part of the routine that forms each quantity of judge/method.py, or makes each test.
# The number is roughly how many of VA06A's statements go into it, which is where faults can lie.
_VALUES = {
    "start": {
        **{"first gsq": 3, "first curvature": 1, "first bound": 1},
        **{"first G": 5, "first H": 4, "first D": 12},
    },
    "stop": {"gsq": 3},
    "special": {"G d": 15, "special length": 3, "g for d": 3, "special step": 3, "cycled D": 9},
    "ordinary": {
        **{"curvature": 10, "downhill step": 4, "v": 10, "s": 2},
        **{"v - s": 2, "theta": 6, "dog-leg step": 2},
    },
    "directions": {"dsq": 2, "sigma": 6, "turned rows": 16, "last row": 4, "turned D": 5},
    "evaluation": {"trial": 2, "G delta": 12, "mu": 1},
    "tests": {"slope": 2, "new slope": 2, "delta G delta": 2, "mu mu": 2},
    "bound": {"halved bound": 2, "kept bound": 1, "doubled bound": 1},
    "move": {"gamma": 2, "new x": 2, "new F": 1, "new g": 1},
    "update": {
        **{"H delta": 8, "eta": 9, "divisor": 7, "delta mu": 3, "change in G": 2},
        **{"new G": 6, "CC": 1, "CD": 1, "CE": 1, "new H": 4},
    },
    "safeguard": {"damping": 3, "damping along delta": 2, "damped gamma": 2, "damped mu": 2},
}
_TESTS = {
    "special": {"slope along d": 1},
    "ordinary": {"still falling": 2, "way to the bound": 1, "v within the bound": 1},
    "tests": {"F fell enough": 2, "g was foreseen": 2, "still steep": 2},
    "move": {"no lower": 1},
    "safeguard": {"determinant is safe": 2, "root of the damping": 1},
}
_SLIGHT = 1e-3
# A quantity is multiplied by the first number. The second, times its largest element, is then
# added to every element at random, as a wrong subscript might do. The last change spares a
# quantity's first use, since the diagonal matrices of the start hide many faults.
_CHANGES = ((1 + _SLIGHT, 0), (1, _SLIGHT), (2, 0), (0.5, 0), (-1, 0), (1, 1), (1, 0.1))
# A test's threshold is moved by these shares of itself: as by < for <=, by a misprint, and so on.
_SHIFTS = tuple(side * size for size in (1e-13, 1e-6, 0.1, 0.9, 1e9) for side in (1, -1))


class Nudge(NamedTuple):
    """A trial perturbation of one quantity, in one part of the routine."""

    part: str
    name: str
    statements: int
    factor: float = 1
    scatter: float = 0
    shift: float = 0


NUDGES = [
    *(
        Nudge(part, name, statements, factor, scatter)
        for part, names in _VALUES.items()
        for name, statements in names.items()
        for factor, scatter in _CHANGES
    ),
    *(
        Nudge(part, name, statements, shift=shift)
        for part, names in _TESTS.items()
        for name, statements in names.items()
        for shift in _SHIFTS
    ),
]


# The followers that each name is nudged in. They are consecutive, and follower 0 has no nudge.
_ROWS = {
    nudge.name: slice(j + 1, j + 1 + len(_SHIFTS if nudge.shift else _CHANGES))
    for j, nudge in reversed(list(enumerate(NUDGES)))
}
_FACTORS, _SCATTERS = np.array(_CHANGES).T[:, :, None]


class _Nudged:
    """A `Disturbance` that gives follower j + 1 the nudge j."""

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._used: set[str] = set()

    def value(self, name: str, exact: Array) -> Array:
        if name not in _ROWS:
            return exact
        nudged = exact.copy()
        rows = nudged[_ROWS[name]].reshape(len(_CHANGES), -1)  # a view
        scatter = _SCATTERS * abs(rows).max(axis=1, keepdims=True)
        if name not in self._used:
            self._used.add(name)
            scatter[-1] = 0
        rows[:] = _FACTORS * rows + scatter * self._rng.uniform(-1, 1, rows.shape)
        return nudged

    def at_most(self, name: str, left: Array, right: Array) -> Array:
        return np.asarray(left <= right + self._shifts(name, abs(left) + abs(right)) / 2)

    def sign(self, name: str, signed: Array) -> Array:
        return np.asarray(np.copysign(1, signed + self._shifts(name, abs(signed))))

    def _shifts(self, name: str, sizes: Array) -> Array:
        shifts = np.zeros_like(sizes)
        shifts[_ROWS[name]] = _SHIFTS
        return np.asarray(shifts * sizes)


@np.errstate(all="ignore")
def nudged_steps(run: Run, last: int) -> Array:
    """The steps to evaluations 1 to `last`, counted from 0, given the run's own before each.

    Element [k, 0] is the routine's step to evaluation k, and [k, j + 1] is that under nudge j.
    Each is measured from the run's best point. Row 0 is zero.
    """
    how, count = _Nudged(), len(NUDGES) + 1

    def evaluation(k: int) -> Iterator[Array]:
        for values in (run.points, run.values, run.gradients):
            yield np.repeat(values[k : k + 1].astype(float), count, axis=0)

    x, f, g = evaluation(0)
    state = first_state(how, x, f, g, float(run.case.step))
    steps = np.zeros((last + 1, count, run.case.n))
    for k in range(1, last + 1):
        steps[k] = state.x - state.x[0] + how.value("trial", next_step(how, state, k))
        if k < last:
            trial, f, g = evaluation(k)
            state = after_step(how, state, k, trial - state.x[0], trial, f, g)
    return steps
