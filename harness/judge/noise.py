"""Rounding modelled as noise, and the tests that it decides.

Each follower but the first has every named quantity moved by up to a unit in its last place. How
far the followers then spread shows how far rounding can move a result.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from pyport.workspace import Array

Result = TypeVar("Result")

MARGIN = 100  # times the spread is allowed, since a port's formulas may lose more digits than ours
SUM_UNITS = 2  # of the last place of x are allowed for the sum x + step, which needs no margin

# Both ways from these tests give the same step at a tie, so each follower may go its own way.
_SMOOTH_TESTS = ("still falling", "v within the bound")
# A port has these exactly, since the objective gave them or was given them.
_EXACT_VALUES = ("new x", "new F", "new g")
# These are cosines with a row of D. An orthogonal factorization gives each element of a row to a
# unit in the last place of 1, however small the element is.
_COSINES = ("slope along d",)
# A step may follow these to the bound, however short they are. So if one is all rounding error,
# as when g is an eigenvector of G, the followers must not all point it the same way by chance.
_DIRECTIONS = ("v - s",)
_POOL = 4096


def spread(values: Array) -> float:
    """The greatest distance, in any one number, from the first follower to another."""
    return float(np.maximum.reduce(abs(values - values[0]), None))


class Noise:
    """Random perturbations the size of rounding. Each way out of a close test is tried in turn."""

    def __init__(self, followers: int, n: int, dtype: Any) -> None:
        rng = np.random.default_rng(0)
        # Drawing new numbers each time would take longer than the method itself.
        self._shares = rng.uniform(-1, 1, (followers, n * n + _POOL)).astype(dtype)
        self._shares[0] = 0
        self._factors = 1 + np.finfo(dtype).eps * self._shares
        self._place = 0
        self._answers: list[bool] = []
        self._doubts = 0
        self.trusts_ties = False
        """Whether no operation has rounded so far, so that a tie in a test is a true one."""

    def every_way(self, compute: Callable[[], Result]) -> Iterator[Result]:
        """The computation's result for each way of settling the tests that rounding decides."""
        self._answers = []
        while True:
            self._doubts = 0
            yield compute()
            while self._answers and not self._answers[-1]:
                self._answers.pop()
            if not self._answers:
                return
            self._answers[-1] = False

    def shares(self, like: Array) -> Array:
        """Random numbers from -1 to 1, and zeros for the first follower."""
        return self._draw(self._shares, like)

    def value(self, name: str, exact: Array) -> Array:
        if name in _EXACT_VALUES:
            return exact
        moved: Array = exact * self._draw(self._factors, exact)
        if name in _DIRECTIONS and abs(moved[0]).max() < MARGIN * spread(moved):
            largest = moved[abs(moved).max(axis=1).argmax()]
            moved[1:3] = np.array([largest, -largest])
        return moved

    def at_most(self, name: str, left: Array, right: Array) -> Array:
        if name in _SMOOTH_TESTS:
            return np.asarray(left <= right)
        excess = left - right
        in_doubt = abs(excess[0]) < MARGIN * spread(excess) and not self.trusts_ties
        return np.full(len(excess), self._answer() if in_doubt else excess[0] <= 0)

    def sign(self, name: str, signed: Array) -> Array:
        """The sign of a zero is in doubt too, since it depends on the order of a sum."""
        least = float(np.finfo(signed.dtype).eps) if name in _COSINES else 0
        in_doubt = abs(signed[0]) <= MARGIN * max(spread(signed), least)
        is_positive = self._answer() if in_doubt else signed[0] > 0
        return np.full_like(signed, 1 if is_positive else -1)

    def _answer(self) -> bool:
        if self._doubts == len(self._answers):
            self._answers.append(True)
        self._doubts += 1
        return self._answers[self._doubts - 1]

    def _draw(self, pool: Array, like: Array) -> Array:
        size = like.size // len(like)
        self._place = (self._place + size) % _POOL
        return pool[:, self._place : self._place + size].reshape(like.shape)
