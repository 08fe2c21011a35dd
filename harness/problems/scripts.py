"""Objectives that return preset values at first, to produce ties and signed zeros."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pyport.workspace import Array


class Script(NamedTuple):
    """The preset F and g for each evaluation, with the ACC, STEP and MAXFUN that they need."""

    rows: Array
    acc: float = 0
    step: float = 1
    maxfun: int = 14
    is_exact: bool = False
    """Whether its tie survives any order of operations, and fused multiply-adds."""


# With |g| = 100 and STEP = 1, GG starts as I and the first step is (1, 0), both exactly.
_START = (0, -100, 0)
_TIES = (
    # |g| = ACC (6)
    ([_START, (-50, 3, 4)], 5),
    # F is no lower and no higher (11)
    ([_START, (0, -36, 8)], 0),
    # GG(1,1) = 200 and the bound is 1/2, so s is on the bound (15); then F falls by just a
    # tenth of the 25 predicted (26)
    ([_START, (-1, 100, 0), (1, 100, -8), (-3.5, 64, 1)], 0),
    # GG = [[104, 4], [4, 10]] and g = (2, 5), so v = (0, -1/2) is on the bound: THETA = 1 (22)
    ([_START, (-1, 4, 10), (-2, 2, 5)], 0),
    # the slope along the step just halves (28)
    ([_START, (-50, -50, 40)], 0),
    # the model misses g by just half its length (29)
    ([_START, (-50, -49, 0)], 0),
    # det GG falls just tenfold (49)
    ([_START, (-50, -100, math.sqrt(0.1))], 0),
)
# A tie in (26) whose terms are of unlike sizes, which only exact arithmetic would hit.
_INEXACT_TIE = ([_START, (-9.95, -49, 0)], 0)
# In turn. The order of operations matters most in (49), (15) and (26), and (22) and (29) each have
# a constant. The last is (6). The shares were chosen so that `mutate` finds no miss.
_NEAR_TIES = (
    *(_TIES[6], _TIES[2], _INEXACT_TIE, _TIES[6], _TIES[3], _TIES[5]) * 2,
    *(_TIES[6], _TIES[2], _INEXACT_TIE, _TIES[0]),
)
_LATTICE = (0.0, -0.0, 0.0, -0.0, 1, -1, 2, -4, 28, 50, -50, -96, -98, -99, 100, -100, -101)


class _Edge(NamedTuple):
    """Rows whose last one lands on a test, which `column` of it decides. F is column 0."""

    rows: list[tuple[float, float, float]]
    column: int
    acc: float = 0
    exact_in: tuple[str, ...] = ()
    margin: float = 1e-9
    """By how much, at most, a close call in double precision misses the test."""


# After two steps GG(1,1) is 128, or -128, and the bound is 1/2.
_CONVEX = [(2, -100, 0), (1, 28, 4)]
_CONCAVE = [(2, -100, 0), (1, -228, 4)]
# So small a gradient that the next step is Newton's, and shows all of GG.
_LAST_ROW = (-80, 0.25, -0.5)
_BOTH = ("double", "single")
# For ports that round differently. No special step here crosses a slope of zero, and an exact
# tie multiplies 0.1 only by powers of two.
_EDGES = (
    _Edge([(0, -60, 80)], 1, 100, _BOTH),  # |g| = ACC at the start (6)
    _Edge([_START, (-50, 3, 4)], 1, 5, _BOTH),  # and later
    _Edge([(8, -100, 0), (8, -36, 8)], 0, 0, _BOTH),  # F is unchanged (11)
    _Edge([*_CONVEX, (0, 64, 0)], 1),  # s is on the bound (15)
    # v is on the bound (22). The two ways differ only by the margin, so it must show.
    _Edge([_START, (-1, 4, 10), (-2, 2, 5)], 2, margin=2e-8),
    _Edge([_START, (-9.95, -49, 8)], 0),  # F falls by a tenth of the prediction (26)
    _Edge([*_CONCAVE, (0, 32, 0), (-3.2, 0, 256)], 0, 0, ("double",)),  # likewise
    _Edge([_START, (-50, -50, 40)], 1, 0, _BOTH),  # the slope halves (28)
    _Edge([*_CONVEX, (0, 128, 0), (-32, 0, 100)], 0, 0, _BOTH),  # g is missed by half (29)
    _Edge([_START, (-50, -49.5, math.sqrt(49.75))], 1),  # likewise
    _Edge([_START, (-50, -100.0375, 0.25)], 2),  # det GG becomes -1/10 of itself (49)
)


def tie(rng: Generator, n: int, turn: int) -> Script:
    """The ties in turn. Scaling by a power of two keeps them, and zeros take either sign."""
    rows, acc = _TIES[turn % len(_TIES)]
    table = _table(rows, n)
    if turn >= len(_TIES):
        table = np.where(table == 0, rng.choice([0.0, -0.0], table.shape), table)
    scale = 2.0 ** rng.integers(-3, 4)
    return Script(scale * table, scale * acc)


def near_tie(rng: Generator, n: int, turn: int) -> Script:
    """A tie in other units, so that the rounding of each operation decides the branch."""
    rows, acc = _NEAR_TIES[turn % len(_NEAR_TIES)]
    return _in_other_units(rng, _table(rows, n), acc)


def exact_tie(rng: Generator, n: int, turn: int, precision: str) -> Script:
    """A tie that every correct port must meet, so that < for <= shows."""
    edges = [edge for edge in _EDGES if precision in edge.exact_in]
    edge, scale = edges[turn % len(edges)], 2.0 ** rng.integers(-3, 4)
    table = scale * _table(edge.rows, n)
    return Script(table, scale * edge.acc, maxfun=len(table) + 1, is_exact=True)


def close_call(rng: Generator, n: int, turn: int, precision: str) -> Script:
    """Each test in turn, missed on either side by more than rounding but less than a misprint."""
    edge, side = _EDGES[turn % len(_EDGES)], (-1) ** (turn // len(_EDGES))
    table = _table([*edge.rows, _LAST_ROW], n)
    margin = edge.margin if precision == "double" else 1e-3
    table[-2, edge.column] *= 1 + side * margin * rng.uniform(0.5, 1)
    return _in_other_units(rng, table, edge.acc)


def _in_other_units(rng: Generator, table: Array, acc: float) -> Script:
    length, slope = (float(f"{unit:.3g}") for unit in rng.uniform(0.5, 2, 2))
    table = slope * table
    table[:, 0] *= length
    return Script(table, slope * acc, length, len(table) + 1)


def _table(rows: Sequence[tuple[float, ...]], n: int) -> Array:
    return np.pad(np.array(rows, float), ((0, 0), (0, n - 2)))


def lattice(rng: Generator, n: int, turn: int) -> Script:
    """Small whole numbers, most of them zeros, which make ties and singular updates by chance."""
    table = rng.choice(_LATTICE, (rng.integers(2, 9), n + 1))
    table[:, 1:] *= rng.random((len(table), n)) < 2 / n
    table[0, 1:] *= 0.0
    table[0, 1 + rng.integers(n)] = rng.choice([-100, 100])
    return Script(table)
