"""Minima that are not isolated, or are singular. Measuring may never take an answer away."""

import itertools
import math
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize
from scipy.special import expit

import pyport
from pyport import Status

CENTRE = np.array([1.0, 2.0, 3.0])
BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "flat_problems.py"))
PROBLEMS = {problem.name: problem for problem in BENCHMARK["problems"](seeds=2)}


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_the_least_value_is_reached_and_is_a_success(minimize, problem):
    fit = minimize(problem.fun, problem.x0, problem.jac)
    assert fit.success, fit.message
    assert fit.fun == pytest.approx(problem.least, rel=1e-9, abs=1e-9)
    assert fit.undetermined.any() or problem.kind == "singular"


def powell_singular(x):
    a, b, c, d = x[0] + 10 * x[1], x[2] - x[3], x[1] - 2 * x[2], x[0] - x[3]
    g = [2 * a + 40 * d**3, 20 * a + 4 * c**3, 10 * b - 8 * c**3, -10 * b - 40 * d**3]
    return a * a + 5 * b * b + c**4 + 10 * d**4, np.array(g)


def ten_equations(x):
    a = np.random.default_rng(0).normal(size=(10, 30))
    residuals = a @ x - np.arange(10)
    return residuals @ residuals, 2 * residuals @ a


@pytest.mark.parametrize("constant", [0, 1])
@pytest.mark.parametrize(
    ("function", "x0"),
    [
        (lambda x: (x[0] ** 4, 4 * x**3), [1]),
        (lambda x: (x[0] ** 10, 10 * x**9), [1]),
        (powell_singular, [3, -1, 0, 1]),
        (ten_equations, np.zeros(30)),
    ],
    ids=["x**4", "x**10", "Powell's singular function", "ten equations in thirty unknowns"],
)
def test_a_singular_minimum_costs_at_most_five_gradient_tests(function, x0, constant):
    def raised(x):
        f, g = function(x)
        return f + constant, g

    cheap, fit = (pyport.minimize(raised, x0, jac=True, gtol=gtol) for gtol in (1e-5, None))
    assert fit.success
    assert fit.fun - constant < 1e-12
    assert fit.nfev <= 5 * cheap.nfev + 50


@pytest.mark.parametrize("weight", [1e-12, 1])
def test_a_slow_valley_after_a_great_fall_is_no_singular_minimum(minimize, weight):
    fun, jac = lambda x: weight * optimize.rosen(x), lambda x: weight * optimize.rosen_der(x)
    fit = minimize(fun, [1e6, 1e6], jac, maxfun=2500)
    assert fit.success == (fit.fun < 1e-10 * weight)


def logistic(design, signs):
    return (
        lambda b: np.logaddexp(0, -signs * (design @ b)).sum(),
        lambda b: -(signs * expit(-signs * (design @ b))) @ design,
    )


def regression(kind, seed):
    """F, its gradient and a start. Those of the last two kinds have no minimum."""
    random = np.random.default_rng(seed)
    design = np.c_[np.ones(40), random.normal(size=(40, 2))]
    line = design @ random.uniform(0.5, 1, 3) * random.choice([-1, 1])
    signs = np.where(random.random(40) < expit(line / 2), 1, -1)
    if kind == "linear":
        y = line + random.normal(size=40)
        return lambda b: ((design @ b - y) ** 2).sum(), lambda b: 2 * (design @ b - y) @ design
    if kind == "one class in a group":
        design[:, 2] = np.arange(40) < 5
        signs[:5] = 1
    return logistic(design, np.sign(line) if kind == "separated" else signs)


# Ways to make three parameters out of four: the three, and their derivatives.
EXTRA = {
    "ignored": lambda p: (p[:3], np.eye(3, 4)),
    "sum": lambda p: (p[:3] + np.eye(3)[1] * p[3], np.c_[np.eye(3), [0, 1, 0]]),
    "product": lambda p: (p[:3] * [1, p[3], 1], np.c_[np.diag([1, p[3], 1]), [0, p[1], 0]]),
}


@settings(max_examples=60)
@given(
    kind=st.sampled_from(["linear", "logistic", "separated", "one class in a group"]),
    extra=st.sampled_from(list(EXTRA)),
    seed=st.integers(0, 1000),
)
def test_an_extra_parameter_changes_neither_verdict_nor_value(minimize, kind, extra, seed):
    (fun, jac), merge = regression(kind, seed), EXTRA[extra]
    plain = minimize(fun, [0.5, 0.5, 0.5], jac)
    fit = minimize(
        lambda p: fun(merge(p)[0]), [0.5, 0.5, 0.5, 1], lambda p: jac(merge(p)[0]) @ merge(p)[1]
    )
    assert plain.status is (Status.CONVERGED if kind in ("linear", "logistic") else Status.PLATEAU)
    assert fit.status is plain.status
    assert fit.fun == pytest.approx(plain.fun, rel=1e-9, abs=1e-9)
    if fit.success:
        assert fit.undetermined.tolist() == [False, extra != "ignored", False, True]
        variances = fit.hess_inv.diagonal()[[0, 2]]
        assert variances == pytest.approx(plain.hess_inv.diagonal()[[0, 2]], rel=0.01)


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: np.exp(-x[0]), [0]),
        (lambda x: 1 / x[0] ** 2, [1]),
        (lambda x: 1 + np.exp(-x[0] - x[1]), [0, 1]),
        (lambda x: 1 + np.exp(-x[0]) + (x[1] * x[2] - 2) ** 2, [0, 1, 1]),
        (lambda x: 1 + np.exp(-x[0]) + (x[1] - 2) ** 4, [0, 1]),
        (lambda x: -np.array([3, 5, 0]) @ np.log(np.exp(x) / np.exp(x).sum()), [0, 0, 0]),
        (lambda x: np.log(1 + np.exp(-x[0] - x[1])) + np.log(1 + np.exp(x[1] - x[0])), [0, 0]),
    ],
    ids=["exp", "1/x**2", "oblique", "beside a valley", "beside x**4", "no count", "rounds to 0"],
)
def test_an_endless_tail_is_a_plateau(minimize, fun, x0):
    fit = minimize(fun, x0)
    assert fit.status is Status.PLATEAU
    assert "may lie at infinity" in fit.message


def test_a_bent_valley_that_leads_to_infinity_is_a_plateau():
    """Fletcher's variation of a Hatfield problem: three equations that this valley never meets."""
    y, powers = np.array([0.032, 0.056, 0.099]), np.arange(1, 4)

    def squares(x):
        residuals = x[0] + x[1] * x[2] ** powers - y
        slopes = [np.ones(3), x[2] ** powers, x[1] * powers * x[2] ** (powers - 1)]
        return residuals @ residuals, 2 * (slopes @ residuals)

    fit = pyport.minimize(squares, [1.2, -1.2, 0.98], jac=True)
    assert fit.status is Status.PLATEAU or fit.fun < 1e-20


@pytest.mark.parametrize("power", [1, 2, 3])
@pytest.mark.parametrize("constant", [0, 1])
@pytest.mark.parametrize(
    ("x0", "wall"), [([1, 1, 1], 2), ([0, 0, 0], 2), ([1, 1], 2e3), ([3, 1], 2)]
)
def test_level_ground_that_ends_at_a_wall_is_a_success(minimize, x0, wall, constant, power):
    fit = minimize(
        lambda x: constant + (np.maximum(0, x - wall) ** power).sum(),
        x0,
        lambda x: power * np.maximum(0, x - wall) ** (power - 1) * (x > wall),
    )
    assert (fit.success, fit.fun) == (True, pytest.approx(constant, abs=1e-13))
    assert fit.undetermined.all()
    assert "Hessian show" not in fit.message


@pytest.mark.parametrize("error", [ValueError, ZeroDivisionError, linalg.LinAlgError])
def test_an_error_at_a_far_probe_means_outside_the_domain(minimize, error):
    def fun(x):
        if abs(x - 1).max() > 1.5:
            raised.append(x)
            raise error
        return 1 + (x[0] + x[1] - 3) ** 2

    raised = []
    fit = minimize(fun, [1, 1], lambda x: 2 * (x.sum() - 3) * np.ones(2))
    assert (fit.success, fit.fun) == (True, pytest.approx(1))
    assert raised


@pytest.mark.parametrize("error", [ValueError, ZeroDivisionError])
def test_an_error_at_the_searchs_own_point_reaches_the_caller(minimize, error):
    def fun(x):
        if x[0] > 2:
            raise error
        return (x[0] - 3) ** 2

    with pytest.raises(error):
        minimize(fun, [1], lambda x: 2 * (x - 3))


def test_other_errors_reach_the_caller_from_a_far_probe_too():
    with pytest.raises(KeyError):
        pyport.minimize(lambda x: (x[0] - 1) ** 2 + {True: 1}[bool(x[1] < 3)], [2, 1])


def test_far_probes_draw_no_warning_from_numpy():
    counts = np.array([30, 50, 20])
    assert pyport.minimize(lambda p: -counts @ (np.log(p) - np.log(p.sum())), [1, 1, 1]).success


def test_numpy_is_silent_wherever_an_error_would_be_forgiven():
    def escapes(fault, call):
        def fun(x):
            if next(calls) == call:
                fault()
            return 1 + (x[0] * x[1] - 3) ** 2

        calls = itertools.count(1)
        try:
            pyport.minimize(fun, [1, 2], jac=lambda x: 2 * (x[0] * x[1] - 3) * x[::-1])
        except (ValueError, RuntimeWarning):
            return True
        return False

    raised = [escapes(lambda: math.log(0), call) for call in range(1, 80)]
    assert raised[0]
    assert [escapes(lambda: np.log(0), call) for call in range(1, 80)] == raised


def test_a_gaussian_process_whose_factorization_fails_far_away():
    t, y = np.arange(25.0), np.random.default_rng(4).standard_normal(25)

    def likelihood(p):
        kernel = np.exp(p[0] - (t[:, None] - t) ** 2 / 2 / np.exp(2 * p[1]))
        root = linalg.cholesky(kernel + np.exp(p[2]) * np.eye(25), lower=True)
        white = linalg.solve_triangular(root, y, lower=True)
        return white @ white / 2 + np.log(root.diagonal()).sum()

    white_noise = 25 / 2 * (1 + math.log(y @ y / 25))
    assert pyport.minimize(likelihood, [0, 0, 0]).fun <= white_noise + 1e-8


@pytest.mark.parametrize("gtol", [None, 1e-5])
@pytest.mark.parametrize("limit", ["maxfun", "maxiter"])
@pytest.mark.parametrize(
    "name", ["cosine, seed 0", "redundant product, seed 0", "x**4, seed 0", "x**4 + c, seed 0"]
)
def test_a_larger_limit_never_loses_a_success(minimize, name, limit, gtol):
    problem = PROBLEMS[name]
    full = minimize(problem.fun, problem.x0, problem.jac, gtol=gtol)
    most = full.nfev if limit == "maxfun" else full.nit
    verdicts = [
        minimize(problem.fun, problem.x0, problem.jac, gtol=gtol, **{limit: k}).success
        for k in range(most + 1, 0, -1 - most // 40)
    ]
    assert verdicts[0]
    assert verdicts == sorted(verdicts, reverse=True)


@pytest.mark.parametrize("factor", [0.01, 0.5, 1.02, 2])
@pytest.mark.parametrize("options", [{}, {"gtol": 1e-6, "hess": True}], ids=["default", "gtol"])
def test_a_gradient_that_is_off_by_a_factor(factor, options):
    fun, jac = lambda x: 7 + (x - CENTRE) @ (x - CENTRE), lambda x: factor * 2 * (x - CENTRE)
    fit = pyport.minimize(fun, [0, 0, 0], jac=jac, **options)
    assert (fit.success, fit.hess_measured) == (True, True)
    assert fit.hess_inv == pytest.approx(np.eye(3) / 2, abs=1e-4)
    assert f"jac is {factor} times the gradient" in fit.message


def test_a_gradient_that_is_off_by_several_factors_gives_no_variances():
    fun, jac = lambda x: 7 + (x - CENTRE) @ (x - CENTRE), lambda x: [2, 1, 2] * (x - CENTRE)
    fit = pyport.minimize(fun, CENTRE, jac=jac)
    assert not fit.hess_measured
    assert "jac does not match" in fit.message


@pytest.mark.parametrize("seed", range(8))
def test_two_components_of_a_mixture_that_merge(minimize, seed):
    """The data are narrower than one component, so both means are theirs and any weight will do."""
    data = np.random.default_rng(seed).normal(0, 1.5, 50)

    def parts(p):
        return [
            -np.logaddexp(0, s * p[0]) - (data - m) ** 2 / 8 for s, m in ((1, p[1]), (-1, p[2]))
        ]

    def jac(p):
        first, second = parts(p)
        u, v = expit(first - second), expit(second - first)
        weight = (u * expit(p[0]) - v * expit(-p[0])).sum()
        return np.array([weight, u @ (p[1] - data) / 4, v @ (p[2] - data) / 4])

    fit = minimize(lambda p: -np.logaddexp(*parts(p)).sum(), [0, -1, 1], jac)
    assert (fit.success, fit.fun) == (True, pytest.approx(50 * data.var() / 8))
    assert fit.undetermined[0]
    assert (fit.hess_inv.diagonal() > 0).all()


@pytest.mark.parametrize("seed", range(8))
def test_collinear_dummies_are_marked_under_a_gtol_too(seed):
    random = np.random.default_rng(seed)
    design = np.c_[np.ones(120), np.eye(3)[random.integers(0, 3, 120)], random.normal(50, 10, 120)]
    fun, jac = logistic(design, random.choice([-1, 1], 120))
    settings = {"jac": jac, "gtol": 1e-5, "hess": True}
    fit = pyport.minimize(fun, np.zeros(5), **settings)
    assert fit.undetermined.tolist() == [True, True, True, True, False]
    limits = range(fit.nfev - 25, fit.nfev + 1)
    verdicts = [pyport.minimize(fun, np.zeros(5), maxfun=k, **settings).success for k in limits]
    assert verdicts == sorted(verdicts)


def test_noise_at_a_least_value_of_zero(minimize):
    def fun(x):
        return (x.sum() - 1) ** 2 + 1e-7 * math.sin(1e15 * x[0] + 3e14 * x[1])

    fit = minimize(fun, [2, 3], lambda x: 2 * (x.sum() - 1) * np.ones(2))
    assert fit.success
    assert abs(fit.fun) < 1e-6
    assert (fit.hess_inv.diagonal() > 1e6).all()


def test_a_kink_at_zero_is_not_said_to_have_a_hessian(minimize):
    fit = minimize(lambda x: abs(x[0]), [1], np.sign)
    assert (fit.success, fit.hess_measured) == (True, False)
    assert "Hessian show" not in fit.message
    assert "not smooth" in fit.message


def test_a_callback_whose_annotations_are_for_type_checkers_only():
    future = "" if sys.version_info >= (3, 14) else "from __future__ import annotations\n"
    names = {"seen": []}
    exec(f"{future}def note(intermediate_result: Missing): seen.append(intermediate_result)", names)
    fit = pyport.minimize(optimize.rosen, [0, 0], callback=names["note"])
    assert names["seen"][-1].fun == pytest.approx(fit.fun)


@pytest.mark.parametrize("constant", [0, 3])
@pytest.mark.parametrize("place", range(4))
def test_a_tail_is_found_among_variables_that_have_no_curvature(place, constant):
    def function(x):
        y = x - [0.3, -0.7, 0.1, 0.5]
        terms, g = y**4, 4 * y**3
        terms[place], g[place] = np.exp(-x[place]), -np.exp(-x[place])
        return constant + terms.sum(), g

    assert pyport.minimize(function, [0.2, -1.5, 2, 0], jac=True).status is Status.PLATEAU


def test_a_saddle_that_falls_along_no_axis_is_left(minimize):
    """The least value is -1/12, where each |x[i]| is 6 ** (-1/3)."""
    fit = minimize(lambda x: x[0] * x[1] * x[2] + (x**6).sum(), [0, 0, 0])
    assert fit.fun == pytest.approx(-1 / 12)


def test_a_rate_that_starts_far_too_high_is_not_sent_to_infinity():
    t, true = np.arange(0, 330, 10), np.array([0.4, 2, -1.5, 0.013, 0.022])

    def curve(b):
        return b[0] + b[1] * np.exp(-b[3] * t) + b[2] * np.exp(-b[4] * t)

    def squares(b):
        decays, misses = np.exp(-np.outer(b[3:], t)), curve(b) - curve(true)
        return misses @ misses, 2 * np.vstack([t**0, decays, -b[1:3, None] * t * decays]) @ misses

    for seed in range(10):
        x0 = [50, 150, -100, 1, 2] * (1 + 0.01 * np.random.default_rng(seed).normal(size=5))
        with np.errstate(all="ignore"):
            fit = pyport.minimize(squares, x0, jac=True)
        assert abs(fit.x[3:]).max() < 1e6
        assert fit.success == (fit.fun < 1e-10)  # so hard a start may use up maxfun
