"""Values of F within the limit on calls, and the lowest of them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pyport.minimizer.checks import Request
from pyport.minimizer.objective import DOMAIN, Objective, Point, length, without_gradient
from pyport.minimizer.probes import Neighbourhood
from pyport.minimizer.result import Finished, Status
from pyport.workspace import Array


class Sampler:
    """Counts calls of F. `gtol` is None if the Hessian is to decide when the search ends."""

    def __init__(self, request: Request, maxfun: float, gtol: float | None) -> None:
        self.maxfun, self.gtol = maxfun, gtol
        jac = None if isinstance(request.jac, str) else request.jac
        self.objective = Objective(request.fun, jac, request.args)
        self.start = self.best = self._lowest = without_gradient(request.x0, math.inf)
        """`best` is the lowest point of this search whose gradient is known."""
        self.noise = 0.0
        """The error in F near the best point, once it has been measured."""

    def near(self, x: Array, f: float) -> Neighbourhood:
        """F around x."""
        return Neighbourhood(self._look, x, f)

    @contextmanager
    def probing(self) -> Iterator[None]:
        """For points that only a measurement asks for, which may be anywhere.

        Errors of arithmetic and of value then mean "outside the domain", and NumPy is silent.
        """
        objective = self.objective
        before, objective.undefined = objective.undefined, DOMAIN
        try:
            with np.errstate(all="ignore"):
                yield
        finally:
            objective.undefined = before

    def value(self, x: Array) -> float:
        """F at a point that is no iteration, and from which no leg starts."""
        return self._look(x)[0]

    def _look(self, x: Array) -> tuple[float, Array | None]:
        if not length(x) < math.inf:
            return math.inf, None
        if self.objective.nfev >= self.maxfun:
            raise Finished(Status.MAXFUN)
        point = self.objective.evaluate(x) if self.objective.jac is not None else None
        f = point.f if point else self.objective.value(x)
        if -math.inf < f < self._lowest.f:
            self._lowest = point or Point(x, f, self.best.g, math.inf)
        return f, point.g if point else None
