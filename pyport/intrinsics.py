"""What Fortran gives the routines: the three-way IF, intrinsic functions and arrays."""

from collections.abc import Callable
from math import copysign
from typing import Any, Protocol, Self, TypeVar

import numpy as np


class Number(Protocol):
    """All that the routines ask of a number type."""

    def __init__(self, constant: str, /) -> None: ...
    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...
    def __abs__(self) -> Any: ...  # mypy would read Self as Number
    def __lt__(self, other: Self | int, /) -> bool: ...
    def __float__(self) -> float: ...


Real = TypeVar("Real", bound=Number)
Calcfg = Callable[[list[Real]], tuple[Real, list[Real]]]


def branch(value: Number | int, negative: int, zero: int, positive: int) -> int:
    """The label that an arithmetic IF takes. A NaN takes the third."""
    if value < 0:
        return negative
    if value == 0:
        return zero
    return positive


def sqrt(value: Real) -> Real:
    """SQRT in the type of its argument: NaN for a negative float, where `math` would raise."""
    argument: Any = value
    root: Real = np.sqrt(argument)
    return root


def sign(size: Real, signed: Real) -> Real:
    """SIGN, which sees the sign of an IEEE zero or NaN."""
    length: Real = abs(size)
    return length if copysign(1.0, signed) > 0 else -length


def amin1(a: Real, b: Real) -> Real:
    """AMIN1, which is `a` when `b` is a NaN."""
    return b if b < a else a


def addmul(a: Real, b: Real, c: Real) -> Real:
    """a + b*c, keeping the first of several NaNs.

    IEEE 754 lets either survive, and SIGN turns the sign of SGDD, even of a NaN, into the
    direction of a special step.
    """
    if a != a:
        return a
    if b != b:
        return b
    return a + b * c


def int32(value: int) -> int:
    """Wrap round as a 32-bit INTEGER does, for IPRINT**2 from IPRINT = 46341."""
    return (value + 2**31) % 2**32 - 2**31


def vector(real: type[Real], length: int) -> list[Real]:
    """An array with subscripts 1 to `length`. Fortran does not clear it, so nor does this."""
    return [real("7")] * (length + 1)


def matrix(real: type[Real], rows: int, columns: int) -> list[list[Real]]:
    """An array with subscripts [1][1] to [rows][columns]."""
    row = vector(real, columns)
    return [row.copy() for _ in range(rows + 1)]
