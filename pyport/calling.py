"""The port's entry points: NumPy arrays outside, Fortran's 1-based arrays inside."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyport.arguments import Call, Objective, checked
from pyport.routines.minfa import MINFA
from pyport.routines.va06a import VA06A
from pyport.workspace import Array

# A list is quicker to subscript than an array, and five times the size.
_LONGEST_LIST = 10_000


def va06a(
    n: int,
    x: Array,
    g: Array,
    step: Any,
    acc: Any,
    maxfun: int,
    iprint: int,
    w: Array,
    calcfg: Objective,
) -> Any:
    """Minimize a function of `n` variables as VA06A does, and return its least value F.

    The 1970 faults are kept: a NaN from `calcfg` can end in x and F.

    The arrays change in place, so they must be writeable, contiguous, separate and of one dtype. A
    bad argument raises TypeError or ValueError, and an exception in `calcfg` reaches the caller
    unchanged. Calls may be nested, or made from several threads. Printing goes to `sys.stdout`.

    Parameters
    ----------
    n
        The number of variables, from 2 to 32,766.
    x
        The start; on return, the best point. Its dtype, float64 or float32, chooses the precision.
        An object array of `system360.Short` or `Long` chooses that arithmetic.
    g
        On return, the gradient at `x`.
    step
        The length of the first step, about a tenth of the distance to the minimum.
    acc
        The routine stops when the length of the gradient is at most this.
    maxfun
        It also stops, and prints a message, after this many calls of `calcfg`.
    iprint
        Print x and F every abs(iprint) iterations, and g too if positive; 0 for none.
    w
        At least 2*n**2 + 6*n numbers of working space; `unpack` reads it afterwards.
    calcfg
        `f, g = calcfg(x)`, given a copy of the point. It may read `x`, `g` and `w`, which show the
        run so far.
    """
    return run_port(VA06A, checked("va06a", n, x, g, step, acc, maxfun, iprint, w, calcfg))


def minfa(
    n: int, x: Array, g: Array, step: Any, acc: Any, maxfun: int, iprint: int, calcfg: Objective
) -> Any:
    """Minimize as MINFA does: like `va06a`, but with no `w`, and `n` at most 50."""
    return run_port(MINFA, checked("minfa", n, x, g, step, acc, maxfun, iprint, None, calcfg))


def run_port(routine: Callable[..., Any], call: Call) -> Any:
    """Run a transliterated routine, or an observed or altered copy of one."""
    arrays = [call.x, call.g] if call.w is None else [call.x, call.g, call.w]
    copies = [_one_based(array) for array in arrays]
    x, g, *w = copies
    dtype = call.x.dtype
    # The routine's overflows are silent; the callback keeps its caller's settings.
    evaluate = np.errstate(**np.geterr())(call.calcfg)

    def copy_back() -> None:
        """CALCFG may look at X, G and W, and so may the caller after an exception."""
        for array, copy in zip(arrays, copies, strict=True):
            array[:] = copy[1:]

    def calcfg(point: list[Any]) -> tuple[Any, Array]:
        copy_back()
        return evaluate(np.array(point, dtype))

    try:
        with np.errstate(all="ignore"):
            return routine(call.n, x, g, call.step, call.acc, call.maxfun, call.iprint, *w, calcfg)
    finally:
        copy_back()


def _one_based(array: Array) -> Any:
    padded = np.concatenate((array[:1], array))
    return list(padded) if len(array) <= _LONGEST_LIST else padded
