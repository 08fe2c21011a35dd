"""The user's function: counted and checked."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyport.arguments import unmasked
from pyport.workspace import Array

EPSILON = float(np.finfo(np.float64).eps)
NOISE_WIDTH = 4  # noise seldom makes two values of F differ by more times its own size
DISTINCT = 100  # a change in F counts if it is this many times its error
PRECISE = 1000  # and it is measured well enough if it is this many times
Errors = tuple[type[Exception], ...]
Fence = tuple[Array, Array]  # the least and the greatest x
OVERFLOW: Errors = (OverflowError,)  # how `math` and Python's floats say infinity
DOMAIN: Errors = (ValueError, ArithmeticError)  # as from `math.log`, or a Cholesky factorization
_DOUBLE = np.dtype(np.float64)
SHORT = 24  # up to this many elements, `math` is quicker than NumPy
_SAFE_SQUARE = 1e-200  # a sum of squares above this has lost nothing to underflow


@dataclass(slots=True)
class Point:
    """An evaluation: F and its gradient at x."""

    x: Array
    f: float
    g: Array
    g_length: float
    """What the gradient test is applied to: |g|. It is finite only if `f` and `g` are."""
    g_error: float = 0.0
    """How far rounding may put `g_length` out, if `g` is made of differences."""


def length(vector: Array) -> float:
    """The Euclidean norm, free of overflow and underflow in the squares."""
    if len(vector) > SHORT:
        square = float(np.vdot(vector, vector))  # unlike `dot`, it overflows in silence
        if _SAFE_SQUARE < square < math.inf:
            return math.sqrt(square)
    return math.hypot(*vector.tolist())


def distance(first: Array, second: Array) -> float:
    """The length of their difference, which must not overflow."""
    if len(first) > SHORT:
        return length(first - second)
    return math.dist(first.tolist(), second.tolist())


class Objective:
    """`fun` and its gradient. `jac` is a callable, True if `fun` returns both, or else None."""

    def __init__(self, fun: Callable[..., Any], jac: Any, args: tuple[Any, ...]) -> None:
        self.fun, self.jac, self.args = fun, jac, args
        self.nfev = self.njev = 0
        self.epsilon = EPSILON
        """The relative rounding error to expect in `fun`."""
        self.undefined: Errors = OVERFLOW
        """The errors which mean that x is outside the domain."""
        self.fence: Fence | None = None
        """Limits on x, beyond which F is taken to stay as it is on them."""

    def fenced(self, x: Array) -> Array:
        """A copy of `x`, brought within the fence."""
        return x.copy() if self.fence is None else x.clip(*self.fence)

    def value(self, x: Array) -> float:
        """Call a `fun` that has no gradient, on a copy of `x`."""
        self.nfev += 1
        try:
            return self._scalar(self.fun(self.fenced(x), *self.args))
        except self.undefined:
            return math.inf

    def evaluate(self, x: Array) -> Point:
        """Call `fun` and `jac` on copies of `x`."""
        self.nfev += 1
        f = math.inf
        try:
            value = self.fun(self.fenced(x), *self.args)
            if self.jac is True:
                if not isinstance(value, (tuple, list)) or len(value) != 2:
                    raise TypeError("with jac=True, fun must return a pair (f, g)")
                self.njev += 1
                f = value[0] if type(value[0]) is float else self._scalar(value[0])
                gradient = value[1]
            elif math.isfinite(f := self._scalar(value)):
                self.njev += 1
                gradient = self.jac(self.fenced(x), *self.args)
        except self.undefined:
            return without_gradient(x, f)
        if not math.isfinite(f):
            return without_gradient(x, f)
        # A copy, because the user may fill the same array next time.
        if type(gradient) is np.ndarray and gradient.dtype is _DOUBLE and gradient.shape == x.shape:
            g = gradient.copy()
        else:
            g = _gradient(gradient, x.shape)
        if self.fence is not None:
            g[self.fenced(x) != x] = 0
        return Point(x, f, g, math.hypot(*g.tolist()) if g.size <= SHORT else length(g))

    def _scalar(self, value: Any) -> float:
        """F as a float. If it came in a lower precision, `epsilon` is raised to suit."""
        if isinstance(value, float):
            return float(value)
        array = _real_array("fun", value)
        if array.size != 1:
            hint = "; if it returns (f, g), pass jac=True" if self.jac is not True else ""
            raise ValueError(f"fun must return one number, not shape {array.shape}{hint}")
        if array.dtype.kind == "f":
            self.epsilon = max(self.epsilon, float(np.finfo(array.dtype).eps))
        return float(array.item())


def without_gradient(x: Array, f: float) -> Point:
    """A point that the routine cannot be shown."""
    return Point(x, f, np.full(len(x), math.inf), math.inf)


def _gradient(value: Any, shape: tuple[int, ...]) -> Array:
    array = np.atleast_1d(_real_array("jac", value))
    if array.shape != shape:
        raise ValueError(f"the gradient must have the shape of x0, {shape}, not {array.shape}")
    return array.astype(np.float64)


def _real_array(name: str, value: Any) -> Array:
    try:
        array = unmasked(value)
    except ValueError:
        hint = "; if it returns (f, g), pass jac=True" if name == "fun" else ""
        raise ValueError(f"{name} returned a ragged {type(value).__name__}{hint}") from None
    if array.dtype.kind not in "fiu":
        for item in array.flat:
            if not isinstance(item, numbers.Real):
                raise TypeError(f"{name} must return real numbers, not {type(item).__name__}")
    return array
