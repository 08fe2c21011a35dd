"""The flat and singular problems are what they claim to be, and their fits are counted truly."""

import importlib
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.optimize

ROOT = Path(__file__).parents[2]


@pytest.fixture
def flat(monkeypatch):
    """The benchmarks belong to the checkout, and are not installed."""
    monkeypatch.syspath_prepend(ROOT)
    return importlib.import_module("benchmarks.flat")


def differences(function, x, step=1e-6):
    changes = [function(x + row) - function(x - row) for row in step * np.eye(len(x))]
    return np.array(changes) / (2 * step)


def test_the_gradients_match_the_values(flat):
    random = np.random.default_rng(0)
    for problem in flat.problems():
        x = problem.x0 + 0.01 * random.normal(size=len(problem.x0))
        exact = problem.jac(x)
        error = abs(differences(problem.fun, x) - exact).max()
        assert error <= 1e-6 * max(1, abs(exact).max()), problem.name


def test_scipy_finds_each_least_value_and_the_hessian_there_is_singular(flat):
    for problem in flat.problems():

        def guarded(x, problem=problem):
            try:
                return problem.fun(x), problem.jac(x)
            except ValueError:
                return math.inf, x

        with np.errstate(all="ignore"):  # each method goes astray on a few
            fits = [
                scipy.optimize.minimize(guarded, problem.x0, jac=True, method=method, tol=1e-12)
                for method in ("BFGS", "L-BFGS-B", "SLSQP")
            ]
        fit = min(fits, key=lambda fit: fit.fun)
        assert fit.fun == pytest.approx(problem.least, rel=1e-10, abs=1e-10), problem.name
        curvatures = np.linalg.svdvals(differences(problem.jac, fit.x))
        assert curvatures[-1] <= 1e-5, problem.name


def test_only_the_penalty_that_is_met_starts_at_its_least_value(flat):
    for problem in flat.problems():
        at_rest = problem.fun(problem.x0) - problem.least < 1e-4
        assert at_rest == problem.name.startswith("penalty already met"), problem.name


@pytest.mark.parametrize("name", ["shares by", "paired", "shape of", "sums of Poisson"])
def test_some_problems_raise_outside_their_domain(flat, name):
    problem = next(problem for problem in flat.problems(1) if problem.name.startswith(name))
    x = problem.x0.copy()
    x[0] = -10
    with pytest.raises(ValueError, match=r"domain|positive"):
        problem.fun(x)


def test_false_verdicts_and_exceptions_are_counted(flat):
    problems = importlib.import_module("benchmarks.flat_problems")
    problem = problems.FlatProblem("log", "flat", lambda x: math.log(x[0]), None, np.ones(1), -100)

    def outcome(value, success, x=1):
        def solver(fun, x0, jac):
            fun(x0)
            fun([x])
            return SimpleNamespace(fun=value, success=success)

        return flat.solve(solver, problem, False)

    outcomes = [
        outcome(-100 + 9e-6, True),
        outcome(-100 + 2e-5, True),
        outcome(math.nan, True),
        outcome(-100, False),
        outcome(-100, True, x=-1),
    ]
    assert flat.score(outcomes) == (2, 2, 1, 1, 2)


def test_the_targets(flat, monkeypatch):
    monkeypatch.setattr(
        flat, "solve", lambda _, p, exact: flat.Outcome(True, exact or p.kind == "flat", False, 100)
    )
    assert [target.met for target in flat.run(seeds=1)] == [True, True, False, True]
