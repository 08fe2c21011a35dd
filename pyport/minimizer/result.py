"""How a search ends, and SciPy's classes for saying so, with stand-ins where it is absent."""

from enum import IntEnum
from functools import cache
from typing import Any

from pyport.minimizer.model import Model


class Status(IntEnum):
    """Why `minimize` stopped. 0, 1, 2, 3 and 99 mean what they do for SciPy's BFGS."""

    CONVERGED = 0
    """The test of success holds. The message says which test that was."""
    MAXITER = 1
    """It reached `maxiter`."""
    PRECISION_LOSS = 2
    """No lower point is found, but a kink or noise hides the minimum, or `gtol` is out of reach."""
    NONFINITE_START = 3
    """F or g is not finite at `x0`."""
    MAXFUN = 4
    """`maxfun` allows no further point. F was still falling, or its gradient was above 1e-5."""
    WRONG_GRADIENT = 5
    """F is smooth at `x`, and its differences contradict `jac` by more than F's own errors can."""
    UNBOUNDED = 6
    """x grew 1e20-fold, F fell by 1e60 times its first scale, or the way down ends in -inf."""
    EDGE_OF_DOMAIN = 7
    """The way down leads out of the domain."""
    PLATEAU = 8
    """F has levelled off without reaching a minimum. The best fit may lie at infinity."""
    STOPPED_BY_CALLBACK = 99
    """The callback raised StopIteration."""


MESSAGES = {
    Status.CONVERGED: "Converged: the measured gradient and Hessian show that x is a minimum.",
    Status.MAXITER: "Reached maxiter. Raise it, or call again from this x.",
    Status.PRECISION_LOSS: (
        "No lower point could be found, but fun is too noisy or too irregular around x to show "
        "whether x is a minimum. Supply a more accurate fun, or try another start."
    ),
    Status.NONFINITE_START: (
        "fun or its gradient is not finite at x0. Start from a point where both are defined."
    ),
    Status.MAXFUN: (
        "Reached maxfun. Raise it, or call again from this x; scaling the variables alike helps."
    ),
    Status.WRONG_GRADIENT: (
        "The gradient does not match the slope of fun at x. Check jac, for instance with "
        "scipy.optimize.check_grad."
    ),
    Status.UNBOUNDED: (
        "fun seems to be unbounded below. Check its sign, or start nearer to a local minimum."
    ),
    Status.EDGE_OF_DOMAIN: (
        "The way down from x leads to values or gradients that are not finite. If the minimum "
        "is on the edge of the domain, change variables or use a method that takes bounds."
    ),
    Status.PLATEAU: (
        "x is on a plateau: fun levels off, as far as it was followed, without reaching a minimum. "
        "The best fit may lie at infinity. If not, start where every variable affects fun."
    ),
    Status.STOPPED_BY_CALLBACK: "The callback raised StopIteration. To go on, start from this x.",
}
_ROUGH = (
    "fun has a kink, a jump or heavy noise at x, so its derivatives cannot show whether x is a "
    "minimum. Smooth it, or use a method that takes no derivatives, such as Nelder-Mead."
)
_WITHIN_GTOL = (
    "Converged: the length of the gradient, {g_length:.3g}, is within gtol. Only the gradient was "
    "tested."
)
_BEYOND_GTOL = (
    "gtol is beyond reach: rounding or noise in fun hides any further progress (the computed "
    "gradient has length {g_length:.3g}). If x is near the minimum, raise gtol. If not, supply "
    "jac or a more accurate fun."
)
_UNRESOLVED = (
    "The computed gradient, of length {g_length:.3g}, is within gtol, but differences cannot "
    "resolve so small a gradient here: rounding, noise or a kink in fun could hide a larger one. x "
    "may well be the minimum. To confirm it, supply jac or a more accurate fun, or raise gtol."
)
_SADDLE = (
    "The Hessian has a negative eigenvalue, so x is not a minimum. Leave out gtol and tol to go "
    "on from such a point."
)
_NOTHING_LOWER = "Converged: measurements around x found no lower point, and no plateau."
_AT_REST = (
    "Converged: fun stopped falling where the length of the gradient was within {gtol:g}. Only the "
    "gradient was tested."
)
_UNDETERMINED = (
    "The Hessian does not determine {names}: fun has no curvature along some change in {them}, so "
    "there is no standard error for {them}. See `undetermined`."
)
_MOST_NAMES = 6


def message(status: Status, g_length: float, gtol: float | None, model: Model | None) -> str:
    """What happened and what to do.

    `gtol` is None if the Hessian decided, and `model` is what was measured at the answer.
    """
    text = MESSAGES[status]
    if status is Status.CONVERGED and gtol is not None:
        text = _WITHIN_GTOL if g_length <= gtol else _AT_REST
    elif status is Status.CONVERGED and not (model and model.trusted and model.definite):
        text = _NOTHING_LOWER
    elif status is Status.PRECISION_LOSS and model and model.rough:
        text = _ROUGH
    elif status is Status.PRECISION_LOSS and gtol is not None:
        text = _UNRESOLVED if g_length <= gtol else _BEYOND_GTOL
    sentences = [text.format(g_length=g_length, gtol=gtol)]
    if model and not model.rough and abs(model.jac_factor - 1) > 0:
        sentences.append(f"jac is {model.jac_factor:.3g} times the gradient of fun.")
    if model and model.trusted and status in (Status.CONVERGED, Status.PLATEAU):
        if gtol is not None and model.concave.any():
            sentences.append(_SADDLE)
        if names := [f"x[{i}]" for i in model.undetermined.nonzero()[0]]:
            shown = [*names[:_MOST_NAMES], "others"] if names[_MOST_NAMES:] else names
            them = "it" if len(names) == 1 else "them"
            sentences.append(_UNDETERMINED.format(names=", ".join(shown), them=them))
    return " ".join(sentences)


class Finished(Exception):  # noqa: N818, a way out through the routine and not an error
    """The search is over."""

    def __init__(self, status: Status) -> None:
        self.status = status


class PlainResult(dict[str, Any]):
    """A dictionary whose keys are attributes too, like SciPy's OptimizeResult."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


@cache
def scipy_classes() -> tuple[type[Any], type[Warning]]:
    """OptimizeResult and OptimizeWarning. SciPy is slow to import, so not before they are used."""
    try:
        from scipy.optimize import OptimizeResult, OptimizeWarning
    except ImportError:
        return PlainResult, UserWarning
    return OptimizeResult, OptimizeWarning
