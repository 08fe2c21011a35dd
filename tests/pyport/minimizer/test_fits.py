"""Ordinary fits: standard errors, the origin, rounded functions, and what callers pass."""

import math

import numpy as np
import pytest
from scipy import optimize
from scipy.special import expit

import pyport
from harness import fortran
from pyport import Status, structured


def logistic(seed):
    rng = np.random.default_rng(seed)
    design = np.c_[np.ones(2000), rng.normal(size=(2000, 4))]
    y = rng.random(2000) < expit(design @ (rng.normal(size=5) * 0.5))
    return design, pyport.minimize(
        lambda b: (np.logaddexp(0, design @ b) - y * (design @ b)).sum(), np.zeros(5)
    )


def bowl(x):
    return ((x - [1.5, -2, 0.7]) ** 2 * [1, 3, 0.5]).sum() + 1


def test_variances_without_a_gradient():
    for design, result in map(logistic, range(10)):
        p = expit(design @ result.x)
        ratio = np.diag(result.hess_inv) / np.diag(
            np.linalg.inv((design.T * (p * (1 - p))) @ design)
        )
        assert ratio == pytest.approx(1, abs=0.001)


def test_few_calls_at_the_noise_floor():
    assert np.median([logistic(seed)[1].nfev for seed in range(10)]) <= 270  # BFGS: about 135


@pytest.mark.parametrize("centre", [10, 6563, 1e6])
def test_a_peak_is_found_wherever_the_origin_is(centre):
    t = np.linspace(centre - 25, centre + 25, 200)
    y = 5 * np.exp(-0.5 * ((t - centre) / 2) ** 2)

    def misfit(p):
        z = (t - p[1]) / p[2]
        e = np.exp(-0.5 * z * z)
        r = p[0] * e - y
        return r @ r, 2 * np.array(
            [r @ e, p[0] * r @ (e * z) / p[2], p[0] * r @ (e * z * z) / p[2]]
        )

    starts = np.random.default_rng(1).uniform([2.5, centre - 3, 1], [10, centre + 3, 4], (100, 3))
    assert sum(pyport.minimize(misfit, x0, jac=True).fun > 1e-6 for x0 in starts) <= 2


@pytest.mark.parametrize("fun", [lambda x: round(bowl(x), 4), lambda x: bowl(x.round(4))])
def test_no_false_success_on_a_rounded_function(fun):
    result = pyport.minimize(fun, [4, 4, 4])
    assert result.fun < 1.01 or not result.success


def test_the_difference_step_can_be_set():
    settings = {"method": pyport.minimize, "options": {"eps": 1e-3}}
    assert optimize.minimize(lambda x: bowl(x.round(4)), [4, 4, 4], **settings).fun < 1.001


@pytest.mark.parametrize("bounds", [[(None, None)] * 3, [(-np.inf, np.inf)] * 3, optimize.Bounds()])
def test_bounds_that_bound_nothing(bounds):
    assert optimize.minimize(bowl, [4, 4, 4], method=pyport.minimize, bounds=bounds).success


def test_options_as_scipy_takes_them():
    assert pyport.minimize(bowl, [4, 4, 4], options={"maxiter": 3}).nit <= 3


def test_a_masked_value_is_undefined():
    counts = np.ma.array([1.0, 2.0, 3.0])
    result = pyport.minimize(lambda p: (p[0] - counts * np.ma.log(p[0]) + 3).sum(), [30.0], step=3)
    assert result.x[0] == pytest.approx(2, abs=1e-3)


def test_a_masked_gradient_or_start_is_undefined():
    hidden = np.ma.array([1.0, 2.0], mask=[False, True])
    assert pyport.minimize(np.sum, [1, 2], jac=lambda x: hidden).status is Status.NONFINITE_START
    with pytest.raises(ValueError, match=r"x0\[1\] is nan"):
        pyport.minimize(np.sum, hidden)


@pytest.mark.parametrize(
    "routine", [pyport.va06a, structured.va06a, fortran.va06a, fortran.tuned_va06a]
)
@pytest.mark.parametrize(
    "gradient", [np.ma.array([1.0, 2.0], mask=[False, True]), [1, np.ma.masked]]
)
def test_a_masked_value_is_nan_in_a_bare_calcfg(routine, gradient, capsys):
    x, g, w = np.ones(2), np.zeros(2), np.zeros(20)
    assert math.isnan(routine(2, x, g, 0.1, 0, 1, 0, w, lambda x: (np.ma.masked, gradient)))
    np.testing.assert_array_equal(g, [1, math.nan])


def spectral_line(centre):
    t = np.linspace(-25, 25, 200)
    y = 5 * np.exp(-t * t / 8) + np.random.default_rng(0).normal(0, 0.1, 200)
    return lambda p: ((p[0] * np.exp(-0.5 * ((t + (centre - p[1])) / p[2]) ** 2) - y) ** 2).sum()


@pytest.mark.parametrize("centre", [6563, -1e6, 1.7e9])
def test_differences_do_not_depend_on_the_origin(centre):
    near, far = (pyport.minimize(spectral_line(c), [3, c + 2, 3], tol=1e-4) for c in (0, centre))
    assert far.success
    assert far.x - [0, centre, 0] == pytest.approx(near.x, abs=1e-4)
    assert far.hess_inv.diagonal() == pytest.approx(near.hess_inv.diagonal(), rel=0.001)


@pytest.mark.parametrize(
    "design",
    [
        np.vander(np.arange(2000.0, 2020), 2),
        np.vander(np.linspace(0, 10, 20), 4),
        np.random.default_rng(0).normal(size=(20, 3)) * [1e4, 1, 1e-3],
    ],
    ids=["years", "cubic", "units"],
)
@pytest.mark.parametrize("scatter", [0, 1])
def test_the_covariance_of_an_ill_conditioned_fit(design, scatter):
    y = design.sum(axis=1) + scatter * np.random.default_rng(1).normal(size=20)
    result = pyport.minimize(lambda b: ((design @ b - y) ** 2).sum() / 2, np.zeros(len(design.T)))
    assert result.hess_measured
    np.testing.assert_allclose(result.hess_inv, np.linalg.inv(design.T @ design), rtol=0.005)


@pytest.mark.parametrize("scale", [1e-7, 1, 1e3])
def test_the_errors_of_a_mean_and_a_deviation(scale):
    y = np.random.default_rng(0).normal(5 * scale, scale, 500)

    def likelihood(p):
        if p[1] <= 0:
            return math.inf
        return 500 * math.log(p[1]) + ((y - p[0]) ** 2).sum() / (2 * p[1] ** 2)

    result = pyport.minimize(likelihood, [6 * scale, 2 * scale])
    assert result.x == pytest.approx([y.mean(), y.std()], rel=1e-4)
    assert result.hess_inv.diagonal() / y.var() == pytest.approx([1 / 500, 1 / 1000], rel=0.001)


@pytest.mark.parametrize("hess", [True, "2-point", "3-point"])
def test_the_hessian_is_measured_on_request_with_a_gradient(hess):
    settings = {"jac": optimize.rosen_der, "method": pyport.minimize, "tol": 1e-5}
    plain = optimize.minimize(optimize.rosen, [-1.2, 1, 0], **settings)
    result = optimize.minimize(optimize.rosen, [-1.2, 1, 0], hess=hess, **settings)
    assert (plain.hess_measured, result.hess_measured, result.success) == (False, True, True)
    assert result.nfev == plain.nfev + 6
    np.testing.assert_allclose(result.hess, optimize.rosen_hess(result.x), atol=1e-5)


def test_the_measurement_can_be_declined_or_not_afforded():
    plain, full = (pyport.minimize(bowl, [4, 4, 4], tol=1e-5, hess=hess) for hess in (False, None))
    assert (plain.hess_measured, full.hess_measured) == (False, True)
    for maxfun in range(plain.nfev + 1, full.nfev):
        short = pyport.minimize(bowl, [4, 4, 4], tol=1e-5, hess=True, maxfun=maxfun)
        assert (short.success, short.hess_measured, short.nfev <= maxfun) == (True, False, True)
        assert "not measured, because maxfun" in short.message


@pytest.mark.parametrize(("n", "spread", "measured"), [(200, 1, False), (101, 10, True)])
def test_many_variables_are_measured_only_after_a_long_search(n, spread, measured):
    weights = np.linspace(1, spread, n)
    result = pyport.minimize(lambda x: weights @ (x - 1) ** 2, np.zeros(n))
    assert (result.success, result.hess_measured) == (True, measured)
    assert (result.nfev > n * n) == measured
    assert ("gtol" in result.message) != measured


def test_what_the_data_cannot_fix_has_a_huge_variance():
    result = pyport.minimize(lambda x: (x[0] + x[1] - 1) ** 2 + x[2] ** 2 + 5, [4, 3, 2, 1])
    assert result.success
    assert (result.hess_inv.diagonal()[[0, 1, 3]] > 1e6).all()
    assert result.hess_inv[2, 2] == pytest.approx(0.5, rel=0.001)


def valley(x):
    return np.cosh(x - [1.5, -2, 0.7]).sum() - 2 + 0.3 * (x[0] + x[1] + 0.5) ** 2


ROUNDED = {
    "value": lambda x: round(valley(x), 4),
    "value, to zero": lambda x: round(valley(x) - 1, 4),
    "printed": lambda x: float(f"{valley(x):.5g}"),
    "arguments": lambda x: valley(x.round(3)),
    "one argument": lambda x: valley(np.r_[x[0].round(3), x[1:]]),
}


@pytest.mark.parametrize("fun", ROUNDED.values(), ids=ROUNDED)
@pytest.mark.parametrize("gtol", [None, 1e-5])
def test_a_rounded_function_is_minimized_as_far_as_it_can_be(fun, gtol):
    result = pyport.minimize(fun, [4, 4, 4], gtol=gtol)
    assert result.status is (Status.PRECISION_LOSS if gtol else Status.CONVERGED)
    assert valley(result.x) < 1.0001
    assert result.nfev < 500


def test_a_gradient_too_small_to_resolve_is_not_called_beyond_reach():
    result = pyport.minimize(lambda x: 1e12 + x @ x, [1, 2], gtol=1e-5)
    assert result.status is Status.PRECISION_LOSS
    assert np.linalg.norm(result.jac) <= 1e-5
    assert "is within gtol, but differences cannot resolve" in result.message


@pytest.mark.parametrize("floor", [0, 1])
def test_a_true_plateau_is_not_taken_for_rounding(floor):
    result = pyport.minimize(lambda x: floor + (np.maximum(x - 1, 0) ** 2).sum(), [4, 3, 2])
    assert result.success
    assert result.fun == pytest.approx(floor)


@pytest.mark.parametrize("seed", [41, 89, 149])
def test_differences_lead_away_from_the_edge_of_the_domain(seed):
    random = np.random.default_rng(seed)
    a = random.normal(size=(6, 6))
    a = a @ a.T + 0.01 * np.eye(6)
    m, x0 = 10 ** random.uniform(-3, 1, (2, 6))

    def fun(x):
        return (x - m) @ a @ (x - m) / 2 if x.min() > 0 else math.nan

    assert pyport.minimize(fun, x0, step=10 ** random.uniform(-2, 2), gtol=1e-4).success


@pytest.mark.parametrize("eps", [1e-3, [1e-3, 1e-5, 0.25]])
def test_eps_is_the_absolute_step(eps):
    points = []
    pyport.minimize(lambda x: points.append(x) or bowl(x), [4, 40, 400], eps=eps, maxfun=4)
    np.testing.assert_allclose(points[1:] - points[0], np.eye(3) * eps, rtol=1e-6)


def test_options_override_keywords_and_are_checked():
    assert pyport.minimize(bowl, [4, 4, 4], maxiter=5, options={"maxiter": 2}).nit == 2
    with pytest.warns(optimize.OptimizeWarning, match="xtol"):
        pyport.minimize(bowl, [4, 4, 4], options={"xtol": 1})
