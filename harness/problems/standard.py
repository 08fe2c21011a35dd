"""Sums of squares from Moré, Garbow and Hillstrom (ACM TOMS 7, 1981), by their numbers there.

Each gives its residuals. Gradients come from a complex step, so they are exact to rounding.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from harness.problems.families import Problem
from pyport.workspace import Array

_TINY = 2.0**-100


class Standard(NamedTuple):
    """A least-squares problem. `residuals` takes points as columns; `size` is None for any n."""

    residuals: Callable[[Any], Any]
    start: Callable[[int], Any]
    size: int | None


def _index(x: Array) -> Array:
    return np.arange(1, len(x) + 1)[:, None]


def _wood(x: Array) -> list[Array]:
    valleys = [10 * (x[1] - x[0] ** 2), 90**0.5 * (x[3] - x[2] ** 2), 1 - x[0], 1 - x[2]]
    return [*valleys, 10**0.5 * (x[1] + x[3] - 2), (x[1] - x[3]) / 10**0.5]


def _box(x: Array) -> Array:
    t = np.arange(1, 11)[:, None] / 10
    return np.asarray(np.exp(-t * x[0]) - np.exp(-t * x[1]) - x[2] * (np.exp(-t) - np.exp(-10 * t)))


def _variably_dimensioned(x: Array) -> list[Array]:
    total = (_index(x) * (x - 1)).sum(axis=0)
    return [*(x - 1), total, total**2]


def _broyden_tridiagonal(x: Array) -> Array:
    padded = np.pad(x, ((1, 1), (0, 0)))
    return np.asarray((3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1)


FUNCTIONS = {
    1: Standard(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], lambda n: [-1.2, 1], 2),
    2: Standard(  # Freudenstein and Roth
        lambda x: [
            x[0] - 13 + ((5 - x[1]) * x[1] - 2) * x[1],
            x[0] - 29 + ((x[1] + 1) * x[1] - 14) * x[1],
        ],
        lambda n: [0.5, -2],
        2,
    ),
    3: Standard(  # Powell, badly scaled
        lambda x: [1e4 * x[0] * x[1] - 1, np.exp(-x[0]) + np.exp(-x[1]) - 1.0001],
        lambda n: [0, 1],
        2,
    ),
    4: Standard(  # Brown, badly scaled
        lambda x: [x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2], lambda n: [1, 1], 2
    ),
    5: Standard(  # Beale
        lambda x: [y - x[0] * (1 - x[1] ** i) for i, y in enumerate((1.5, 2.25, 2.625), 1)],
        lambda n: [1, 1],
        2,
    ),
    12: Standard(_box, lambda n: [0, 10, 20], 3),
    13: Standard(  # Powell, singular
        lambda x: [
            x[0] + 10 * x[1],
            5**0.5 * (x[2] - x[3]),
            (x[1] - 2 * x[2]) ** 2,
            10**0.5 * (x[0] - x[3]) ** 2,
        ],
        lambda n: [3, -1, 0, 1],
        4,
    ),
    14: Standard(_wood, lambda n: [-3, -1, -3, -1], 4),
    23: Standard(  # penalty I
        lambda x: [*(1e-5**0.5 * (x - 1)), (x * x).sum(axis=0) - 0.25],
        lambda n: range(1, n + 1),
        None,
    ),
    25: Standard(_variably_dimensioned, lambda n: 1 - np.arange(1, n + 1) / n, None),
    26: Standard(  # trigonometric
        lambda x: len(x) - np.cos(x).sum(axis=0) + _index(x) * (1 - np.cos(x)) - np.sin(x),
        lambda n: [1 / n] * n,
        None,
    ),
    30: Standard(_broyden_tridiagonal, lambda n: [-1] * n, None),
}


def standard(rng: Generator, n: int) -> Problem:
    """One of those with n variables, from its usual start or ten times that."""
    fitting = [number for number, each in FUNCTIONS.items() if each.size in (None, n)]
    function, start = numbered(rng.choice(fitting), n)
    return function, start * rng.choice([1, 1, 10])


def numbered(number: int, n: int) -> Problem:
    """The function and its usual start."""
    residuals, start, _ = FUNCTIONS[number]

    def function(x: Array) -> tuple[float, Array]:
        r = np.asarray(residuals(x[:, None] + 1j * _TINY * np.eye(n)))
        return (r.real[:, 0] ** 2).sum(), 2 * (r.real * r.imag).sum(axis=0) / _TINY

    return function, np.array(start(n), float)
