"""`minimize`, with SciPy's conventions."""

import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pyport.arguments import signature_of
from pyport.compiled import fastest_va06a
from pyport.minimizer import checks
from pyport.minimizer.attempts import Answer, find_answer
from pyport.minimizer.leg import Routine
from pyport.minimizer.model import Model
from pyport.minimizer.objective import Point, length
from pyport.minimizer.result import Status, message, scipy_classes
from pyport.workspace import Array


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    jac: Callable[..., Any] | bool | str | None = None,
    *,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    routine: Routine | None = None,
    step: float | None = None,
    gtol: float | None = None,
    eps: Any = None,
    maxfun: int | None = None,
    maxiter: int | None = None,
    disp: bool = False,
    options: Mapping[str, Any] | None = None,
    **unknown_options: Any,
) -> Any:
    """Minimize a smooth function with VA06A, restarting it wherever it would fail.

    Call it directly, or as ``scipy.optimize.minimize(..., method=pyport.minimize)``. By default
    success means that measurements around x found no lower point and no plateau, whatever the
    units of `fun` and of x. With `gtol` or `tol` it means only that the gradient is that small.

    It returns the lowest finite value that `fun` gave, unless that is mostly rounding error, and no
    NaN. It calls `fun` only at finite points. A search that ends on level ground, in such noise, or
    with PRECISION_LOSS, is made again from `x0`, and the counts cover all of them.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args) -> float``. Outside its domain it may return NaN or an infinity.
    x0 : array_like, shape (n,)
        The start, which is not changed. n is at most 8190. The work is done in float64.
    args : tuple, optional
        Further arguments for `fun` and `jac`.
    jac : callable, bool, "2-point" or "3-point", optional
        ``jac(x, *args) -> array``, or True if `fun` returns ``(f, g)``. By default forward
        differences are used, then central ones near the minimum.
    hess : bool, "2-point" or "3-point", optional
        Whether to measure the Hessian at the answer; either string means True. That takes 2n
        gradients or about n**2 values, and more if it is ill conditioned. By default it is
        measured up to n = 100, and above that if the search took n**2 / 4 calls; but not for a
        caller who gives both a gradient and `gtol`, unless the search stalled. Where it is not
        measured, only the gradient is tested.
    hessp, bounds, constraints
        SciPy passes these. A Hessian of your own is ignored with a warning. Constraints are
        refused, and so are bounds, unless they bound nothing.
    tol : float, optional
        Another name for `gtol`, which overrides it.
    callback : callable, optional
        ``callback(xk)`` or ``callback(intermediate_result)``, given the best point after each
        iteration. It may raise StopIteration.
    routine : callable, optional
        A text of VA06A. By default the fastest that is installed: all give the same result.
    step : float, optional
        STEP, the length of the first step. By default 0.1. If neither this nor `gtol` is given,
        and x0 is far from 1 in size, each variable is measured in units of its start, or in
        shorter ones if F is far from quadratic over those.
    gtol : float, optional
        ACC: success is a gradient whose Euclidean length is at most this. If it is not given
        and the Hessian is not measured, it is 1e-5.
    eps : float or array_like, optional
        The absolute step of the forward differences, and the shortest of the central ones.
        By default 1.5e-8.
    maxfun : int, optional
        The most calls of `fun`, differences included. By default ``1000 + 200 * n``, times
        ``n + 1`` with differences, and twice as many if the Hessian is to decide.
    maxiter : int, optional
        The most iterations; each tries one point. By default there is no limit but `maxfun`.
    disp : bool, optional
        Print a summary at the end.
    options : dict, optional
        Any of the arguments after `jac`, as SciPy takes them. They override the keywords.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x`, `fun` and `jac` at the lowest point evaluated; `success`, `status` (a `Status`) and
        `message`; the counts `nfev`, `njev`, `nit` and `restarts`; and `hess` and
        `hess_inv`, which are the routine's rough estimates unless `hess_measured` is true.
        `undetermined` marks the variables for which the measured Hessian gives no variance.
        Without SciPy, a dictionary with the same attributes.

    Examples
    --------
    >>> import pyport
    >>> result = pyport.minimize(lambda x: (x[0] - 3) ** 2 + (x[0] * x[1] + 3) ** 2, [1, 1])
    >>> result.success, result.x.round(3)
    (True, array([ 3., -1.]))
    """
    if options is not None:
        if not isinstance(options, Mapping):
            raise TypeError(f"options must be a dictionary, not {type(options).__name__}")
        keywords = {
            "hess": hess, "hessp": hessp, "bounds": bounds, "constraints": constraints,
            "tol": tol, "callback": callback, "routine": routine, "step": step, "gtol": gtol,
            "eps": eps, "maxfun": maxfun, "maxiter": maxiter, "disp": disp,
        }  # fmt: skip
        return minimize(fun, x0, args, jac, **{**keywords, **unknown_options, **options})
    checks.unconstrained(bounds, constraints)
    routine = fastest_va06a() if routine is None else routine
    checks.function("fun", fun)
    checks.function("routine", routine)
    if getattr(routine, "__name__", None) == "minfa":
        raise TypeError("routine must be a VA06A, whose W holds the Hessian, not a MINFA")
    x = checks.start(x0)
    jac = checks.gradient_source(jac)
    tol = None if tol is None else checks.real("tol", tol)
    gtol = tol if gtol is None else checks.real("gtol", gtol)
    asked = isinstance(hess, bool | np.bool_) or (isinstance(hess, str) and hess in checks.SCHEMES)
    request = checks.Request(
        fun=fun,
        x0=x,
        args=args if isinstance(args, tuple) else (args,),
        jac=jac,
        hess=bool(hess) if asked else None,
        routine=routine,
        step=default_step(x) if step is None else checks.positive("step", step),
        step_given=step is not None,
        gtol=gtol,
        eps=None if eps is None else checks.steps(eps, len(x)),
        maxfun=None if maxfun is None else checks.count("maxfun", maxfun, least=1),
        maxiter=math.inf if maxiter is None else checks.count("maxiter", maxiter, least=0),
        callback=None if callback is None else _adapted(callback),
    )
    if not (asked or hess is None) or hessp is not None:
        _warn("VA06A makes its own Hessian: hess and hessp are ignored", RuntimeWarning)
    if unknown_options:
        _, warning_class = scipy_classes()
        _warn(f"Unknown solver options: {', '.join(unknown_options)}", warning_class)

    result = _result(request, find_answer(request))
    if disp:
        counts = ", ".join(f"{key} = {result[key]}" for key in ("nit", "nfev", "njev", "restarts"))
        print(f"{result.message}\nfun = {result.fun:.9g}, {counts}")
    return result


def _result(request: checks.Request, answer: Answer) -> Any:
    """SciPy's kind of result."""
    point, model, search = answer.point, answer.model, answer.search
    if not math.isfinite(point.g_length):
        f = point.f if math.isfinite(point.f) else math.inf
        point = Point(point.x, f, np.where(np.isnan(point.g), math.inf, point.g), math.inf)

    n = len(point.x)
    measured = _measured_hessians(model)
    hessian, inverse = measured or (search.leg and search.leg.hessians()) or (np.eye(n), np.eye(n))
    text = message(answer.status, length(point.g), answer.gtol, model)
    if not measured and (why := _why_unmeasured(request, answer)):
        text += f" The Hessian was not measured, because {why}."
    result_class, _ = scipy_classes()
    return result_class(
        message=text,
        success=answer.status is Status.CONVERGED,
        status=answer.status,
        fun=point.f,
        x=point.x,
        nit=search.tracker.nit,
        jac=point.g,
        hess=hessian,
        hess_inv=inverse,
        hess_measured=measured is not None,
        undetermined=model.undetermined if model and measured else np.zeros(n, bool),
        nfev=search.tracker.objective.nfev,
        njev=search.tracker.objective.njev,
        restarts=search.tracker.restarts,
    )


def _measured_hessians(model: Model | None) -> tuple[Array, Array] | None:
    """The model's Hessian and its inverse, if they can be trusted."""
    if model is None or not model.trusted:
        return None
    inverse = model.inverse()
    finite = np.isfinite(model.hessian).all() and np.isfinite(inverse).all()
    return (model.hessian, inverse) if finite else None


def _why_unmeasured(request: checks.Request, answer: Answer) -> str:
    """The reason, for a caller who asked for the Hessian or expects it to have decided."""
    status, model = answer.status, answer.model
    expected = request.hess is None and request.gtol is None and status is Status.CONVERGED
    if not (request.hess or expected):
        return ""
    if status not in (Status.CONVERGED, Status.PRECISION_LOSS, Status.PLATEAU):
        return "the search did not reach a minimum"
    if answer.cut_short:
        return "maxfun or maxiter left no room for it"
    if model and model.rough:
        return "fun is not smooth at x"
    if model:
        return "it or its inverse overflows" if model.trusted else "jac does not match fun"
    if expected and answer.gtol is not None:
        return "that is costly with so many variables. Pass hess=True to have it decide"
    return "fun is not finite, or not steady enough, all around x"


def default_step(x0: Array) -> float:
    """STEP as in the report's examples, unless rounding in a huge x0 would swallow that."""
    return max(0.1, 1e-10 * length(x0))


def _adapted(callback: Callable[..., Any]) -> Callable[[Point], None]:
    """A function of the best point that calls either of SciPy's two forms of callback.

    SciPy tells them apart by the name of the only parameter.
    """
    checks.function("callback", callback)
    try:
        wants_result = set(signature_of(callback).parameters) == {"intermediate_result"}
    except ValueError:  # some built-ins have no signature
        wants_result = False
    result_class, _ = scipy_classes()

    def report(best: Point) -> None:
        x = best.x.copy()
        if wants_result:
            callback(intermediate_result=result_class(x=x, fun=best.f, jac=best.g.copy()))
        else:
            callback(x)

    return report


def _warn(text: str, category: type[Warning]) -> None:
    """Point at the user's line, whether or not SciPy stands in between."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("pyport.", "scipy.")):
        frame, level = frame.f_back, level + 1
    # statsmodels passes a Hessian of its own accord, and its user can do nothing about that.
    from_statsmodels = frame and frame.f_globals.get("__name__", "").startswith("statsmodels.")
    if not (from_statsmodels and category is RuntimeWarning):
        warnings.warn(text, category, stacklevel=level)
