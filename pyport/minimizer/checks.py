"""The check of `minimize`'s arguments."""

import math
import numbers
from collections.abc import Callable, Sized
from typing import Any, NamedTuple

import numpy as np

from pyport.arguments import unmasked
from pyport.minimizer.objective import Point, length
from pyport.workspace import Array, workspace_size

SCHEMES = ("2-point", "3-point")
W_LIMIT_BYTES = 2**30
LARGEST_N = 8190  # the largest whose W is within that limit
_REAL = (float, int, numbers.Real)  # the abstract class is slow to test


class Request(NamedTuple):
    """`minimize`'s arguments, checked. None stands for one that was not given."""

    fun: Callable[..., Any]
    x0: Array
    args: tuple[Any, ...]
    jac: Any
    hess: bool | None
    routine: Callable[..., Any]
    step: float
    step_given: bool
    gtol: float | None
    eps: Array | None
    maxfun: float | None
    maxiter: float
    callback: Callable[[Point], None] | None


def start(x0: Any) -> Array:
    """A copy of x0 in double precision."""
    given = np.atleast_1d(unmasked(x0))
    if given.ndim != 1 or given.size == 0:
        raise ValueError(f"x0 must be a vector of at least one number, not of shape {given.shape}")
    if (n := len(given)) > LARGEST_N:
        raise ValueError(
            f"n = {n} needs {8 * workspace_size(n) / W_LIMIT_BYTES:,.2f} GiB for W, and the limit "
            f"is 1 GiB (n = {LARGEST_N}). Use SciPy's L-BFGS-B, whose memory is linear in n"
        )
    if given.dtype.kind not in "fiu" and not all(isinstance(item, numbers.Real) for item in given):
        raise TypeError(f"x0 must hold real numbers, not {given.dtype}")
    x = given.astype(np.float64)
    if not math.isfinite(length(x)):
        index = int(np.argmax(np.where(np.isnan(x), math.inf, abs(x))))
        raise ValueError(f"x0 and its length must be finite, but x0[{index}] is {x[index]}")
    return x


def unconstrained(bounds: Any, constraints: Any) -> None:
    """Refuse constraints, and a `Bounds` or pairs of (lower, upper) unless they bound nothing."""
    try:
        pairs: Any = np.broadcast(bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
        is_free = bounds is None or all(
            low in (None, -math.inf) and high in (None, math.inf) for low, high in pairs
        )
    except (TypeError, ValueError):
        raise ValueError("bounds must be a Bounds or a sequence of (lower, upper) pairs") from None
    is_empty = isinstance(constraints, Sized) and len(constraints) == 0  # as SciPy passes for none
    if not (is_free and (constraints is None or is_empty)):
        raise ValueError(
            "VA06A is for unconstrained problems: it takes neither bounds nor constraints. "
            "Use SciPy's L-BFGS-B for bounds, or SLSQP for constraints"
        )


def function(name: str, value: Any) -> None:
    """Refuse what cannot be called."""
    if not callable(value):
        raise TypeError(f"{name} must be callable, not {type(value).__name__}")


def gradient_source(jac: Any) -> Any:
    """A callable, True, or the name of a scheme of differences."""
    if callable(jac) or (isinstance(jac, str) and jac in SCHEMES):
        return jac
    if jac is None or isinstance(jac, bool | np.bool_):
        return True if jac else "2-point"
    raise ValueError(f"jac must be a callable, True, None, '2-point' or '3-point', not {jac!r}")


def real(name: str, value: Any) -> float:
    """A finite number that is not negative."""
    if not isinstance(value, _REAL):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    if not 0 <= float(value) < math.inf:
        raise ValueError(f"{name} must be finite and not negative, but is {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if isinstance(value, _REAL) and not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be finite and positive, but is {value}")
    return real(name, value)


def steps(eps: Any, n: int) -> Array:
    """One positive step for each variable."""
    given = np.atleast_1d(eps)
    if given.dtype.kind not in "fiu":
        raise TypeError(f"eps must be a real number or an array of them, not {eps!r}")
    if given.shape not in ((1,), (n,)):
        raise ValueError(f"eps must be one number or {n}, not of shape {given.shape}")
    if not ((given > 0) & np.isfinite(given)).all():
        raise ValueError(f"eps must be finite and positive, but is {eps}")
    return np.resize(given.astype(np.float64), n)


def count(name: str, value: Any, least: int) -> float:
    """A limit of at least `least`, rounded down. SciPy's users write 1e4 and inf for one."""
    if not isinstance(value, _REAL):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    if not float(value) >= least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return math.inf if math.isinf(value) else math.floor(float(value))
