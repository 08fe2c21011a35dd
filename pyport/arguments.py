"""The one check of arguments, shared by the port and the compiled routines."""

import inspect
import itertools
import math
import numbers
import operator
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pyport.system360 import Word
from pyport.workspace import Array, workspace_size

Objective = Callable[[Array], tuple[Any, Any]]

LARGEST_INTEGER = 2**31 - 1
LARGEST_N = {"minfa": 50, "va06a": 32766}  # MINFA's arrays; W's subscripts as 32-bit integers


class Call(NamedTuple):
    """The checked arguments of one call. The arrays are views of the parts that will change."""

    routine: str
    n: int
    x: Array
    g: Array
    step: Any
    acc: Any
    maxfun: int
    iprint: int
    w: Array | None
    calcfg: Callable[[Array], tuple[Any, Array]]


def checked(
    routine: str,
    n: int,
    x: Array,
    g: Array,
    step: Any,
    acc: Any,
    maxfun: int,
    iprint: int,
    w: Array | None,
    calcfg: Objective,
) -> Call:
    """Raise TypeError or ValueError, naming the cause, before anything is changed."""
    n = _integer("n", n)
    check_size(routine, n)
    arrays = {"x": _vector("x", x, n, "n"), "g": _vector("g", g, n, "n")}
    if routine == "va06a":
        arrays["w"] = _vector("w", w, workspace_size(n), "2*n**2 + 6*n")
    number = _number_type(arrays["x"])
    for (first, a), (second, b) in itertools.combinations(arrays.items(), 2):
        if a.dtype != b.dtype:
            raise TypeError(f"{second} must have the dtype of {first}, {a.dtype}, not {b.dtype}")
        if np.may_share_memory(a, b):
            raise ValueError(f"{first} and {second} must not overlap in memory")
    if x.dtype != object and not np.isfinite(arrays["x"]).all():
        index = int(np.argmin(np.isfinite(arrays["x"])))
        raise ValueError(f"x must be finite, but x[{index}] is {x[index]}")

    given_step, step, acc = step, _real("step", step, number), _real("acc", acc, number)
    if not step > 0:
        vanished = f", which is 0 as {number.__name__}" if float(given_step) > 0 else ""
        raise ValueError(f"step must be positive, not {given_step}{vanished}")
    if acc < 0:
        raise ValueError(f"acc must not be negative, but is {acc}")
    # Every MAXFUN below 2 means one evaluation, so this changes no run.
    maxfun = min(max(_integer("maxfun", maxfun), 0), LARGEST_INTEGER)
    iprint = _integer("iprint", iprint)
    if abs(iprint) > LARGEST_INTEGER:
        raise ValueError(f"iprint must fit a 32-bit integer, but is {iprint}")
    if not callable(calcfg):
        raise TypeError(f"calcfg must be callable, not {type(calcfg).__name__}")
    x, g, w = arrays["x"], arrays["g"], arrays.get("w")
    return Call(routine, n, x, g, step, acc, maxfun, iprint, w, checked_calcfg(calcfg, n, number))


def check_size(routine: str, n: int) -> None:
    """Refuse a number of variables that the routine cannot take."""
    if n < 2:
        raise ValueError(f"n must be at least 2, not {n}")
    if n > LARGEST_N[routine]:
        raise ValueError(f"n must be at most {LARGEST_N[routine]} for {routine.upper()}, not {n}")


def checked_calcfg(calcfg: Objective, n: int, number: type) -> Callable[[Array], tuple[Any, Array]]:
    """Wrap a callback so that it gives a `number` and a contiguous array of n of them."""
    dtype = np.dtype(number)
    shape = (n,)

    def evaluate(x: Array) -> tuple[Any, Array]:
        result = calcfg(x)
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise TypeError(f"calcfg must return a pair (f, g), not {_describe(result)}")
        f, g = result
        if type(f) is float and number is np.float64:
            f = number(f)
        elif type(f) is not number:
            f = _returned("f", f, (), number)[()]
        if type(g) is not np.ndarray or g.dtype != dtype or g.shape != shape or dtype.hasobject:
            g = _returned("g", g, shape, number)
        return f, np.ascontiguousarray(g)

    return evaluate


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """`inspect.signature`, for a function whose annotations may name what is never imported."""
    if sys.version_info >= (3, 14):  # which would evaluate them here
        import annotationlib

        return inspect.signature(function, annotation_format=annotationlib.Format.STRING)
    return inspect.signature(function)


def unmasked(value: Any) -> Array:
    """As `np.asarray`, but with NaN for what `np.ma` has masked, and not the number underneath."""
    # np.ma is slow to import, and nothing can be masked until it has been.
    if "numpy.ma" in sys.modules:
        if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
            return np.where(value.mask, math.nan, value.data)
        if isinstance(value, tuple | list):
            value = [unmasked(v) if isinstance(v, np.ma.MaskedArray) else v for v in value]
    return np.asarray(value)


def _returned(name: str, value: Any, shape: tuple[int, ...], number: type) -> Array:
    try:
        array = unmasked(value)
    except ValueError:
        raise ValueError(f"calcfg must return {name} of shape {shape}, not a ragged list") from None
    if array.dtype.kind not in "fiu":
        for item in array.flat:
            if not isinstance(item, numbers.Real | Word):
                raise TypeError(f"calcfg must return real numbers in {name}, not {_describe(item)}")
    if array.shape != shape:
        raise ValueError(f"calcfg must return {name} of shape {shape}, not {array.shape}")
    if array.dtype == number and not array.dtype.hasobject:
        return array
    if issubclass(number, Word):
        return np.array([number(item) for item in array.flat], object).reshape(shape)
    with np.errstate(all="ignore"):
        return array.astype(number)


def _describe(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"a {type(value).__name__} of {len(value)}"
    return "None" if value is None else type(value).__name__


def _integer(name: str, value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {_describe(value)}") from None


def _real(name: str, value: Any, number: type) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if not isinstance(value, numbers.Real | Word):
        raise TypeError(f"{name} must be a real number, not {_describe(value)}")
    try:
        with np.errstate(all="ignore"):
            if math.isfinite(value) and math.isfinite(converted := number(value)):
                return converted
    except OverflowError:
        pass
    raise ValueError(f"{name} must be finite as {number.__name__}, but is {value}")


def _vector(name: str, array: Any, length: int, formula: str) -> Array:
    if not isinstance(array, np.ndarray):
        raise TypeError(
            f"{name} is changed in place, so it must be a NumPy array, not {_describe(array)}"
        )
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    if len(array) < length:
        raise ValueError(f"{name} is too short: it has {len(array)} elements, {formula} = {length}")
    if not array.flags.writeable:
        raise ValueError(f"{name} is read-only, but must be writeable")
    if not (array.flags.c_contiguous and array.flags.aligned):
        raise ValueError(f"{name} must be contiguous and aligned in memory, not strided")
    return np.asarray(array)[:length]


def _number_type(x: Array) -> type:
    if x.dtype in (np.float64, np.float32):
        return x.dtype.type
    if x.dtype == object and isinstance(x[0], Word):
        if any(type(item) is not type(x[0]) for item in x):
            raise TypeError("x must not mix number types")
        return type(x[0])
    raise TypeError(
        f"x must have dtype float64 or float32, or hold System/360 numbers, not {x.dtype}"
    )
