"""How often a solver finds a flat or singular minimum, whether it says so, and at what cost."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy.optimize
from tqdm import tqdm

import pyport
from benchmarks.flat_problems import Outcome, problems, solve
from benchmarks.report import Target, at_most, print_table

SOLVERS: dict[str, Callable[..., Any]] = {
    "minimize": pyport.minimize,
    "BFGS": scipy.optimize.minimize,
}
GRADIENTS = {"no": False, "yes": True}


def score(outcomes: Sequence[Outcome]) -> tuple[int, ...]:
    """The numbers right, wrongly successful, rightly failed and raised, and the median calls."""
    return (
        sum(fit.right for fit in outcomes),
        sum(fit.success and not fit.right for fit in outcomes),
        sum(fit.right and not fit.success for fit in outcomes),
        sum(fit.raised for fit in outcomes),
        int(np.median([fit.calls for fit in outcomes if not fit.raised] or [0])),
    )


def run(seeds: int = 4) -> list[Target]:
    drawn = problems(seeds)
    results = {
        name: {
            key: [solve(solver, p, exact) for p in tqdm(drawn, name, leave=False, disable=None)]
            for key, exact in GRADIENTS.items()
        }
        for name, solver in SOLVERS.items()
    }
    targets = []
    for kind in ("flat", "singular"):
        chosen = [k for k, problem in enumerate(drawn) if problem.kind == kind]
        fits = {
            (name, gradient): [outcomes[gradient][k] for k in chosen]
            for name, outcomes in results.items()
            for gradient in GRADIENTS
        }
        verdicts = ("right", "success, but wrong", "failure, but right", "raised")
        print_table(
            f"Verdicts on {len(chosen)} {kind} minima",
            ("solver", "gradient", *verdicts, "calls"),
            [(*key, *score(outcomes)) for key, outcomes in fits.items()],
        )
        for gradient, exact in GRADIENTS.items():
            missed = sum(not (fit.right and fit.success) for fit in fits["minimize", gradient])
            name = f"{kind} minima, {'a' if exact else 'no'} gradient"
            targets.append(at_most(f"{name}, not a right success", missed, len(chosen) / 26))
    return targets
