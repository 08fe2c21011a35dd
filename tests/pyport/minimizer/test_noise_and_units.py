"""Fits whose F turns to noise, whose start lies in a narrow well, or whose F is an integrator's."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import rosen, rosen_der
from scipy.special import digamma, gammaln

import pyport
from pyport import Status

REGRESSIONS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "regressions.py"))


def negative_binomial(p, y):
    m, k = np.exp(p)
    counts = gammaln(y + k) - gammaln(k) - gammaln(y + 1)
    return -(counts + k * np.log(k / (k + m)) + y * np.log(m / (k + m))).sum()


def its_gradient(p, y):
    m, k = np.exp(p)
    by_k = digamma(y + k) - digamma(k) + np.log(k / (k + m)) + (m - y) / (k + m)
    return -np.array([(k * (y - m) / (k + m)).sum(), k * by_k.sum()])


def poisson_limit(y):
    return -(y * np.log(y.mean()) - y.mean() - gammaln(y + 1)).sum()


@pytest.mark.parametrize("seed", [0, 6, 7, 17, 89, 159])
def test_counts_that_are_not_overdispersed(minimize, seed):
    """The best k is infinite, and from log k = 30 the differences of gammaln are all noise."""
    y = np.random.default_rng(seed).poisson(5, 200)
    assert y.var() < y.mean()
    fit = minimize(negative_binomial, [0, 0], its_gradient, args=y)
    assert np.exp(fit.x[0]) == pytest.approx(y.mean(), rel=0.01)
    assert fit.fun == pytest.approx(poisson_limit(y), abs=0.1)
    assert fit.fun == negative_binomial(fit.x, y)
    assert fit.status is Status.PLATEAU or fit.undetermined[1]


@pytest.mark.parametrize("seed", [0, 7, 8, 16])
def test_students_t_on_normal_data(seed):
    y = np.random.default_rng(seed).normal(3, 2, 200)

    def student(p):
        s, v = np.exp(p[1:])
        z = (y - p[0]) / s
        constant = gammaln((v + 1) / 2) - gammaln(v / 2) - 0.5 * np.log(v * np.pi) - np.log(s)
        return -(constant - (v + 1) / 2 * np.log(1 + z * z / v)).sum()

    with np.errstate(all="ignore"):
        fit = pyport.minimize(student, [0, 0, 1])
    assert fit.fun == pytest.approx(100 * (1 + np.log(2 * np.pi * y.var())), abs=0.1)


def test_the_noise_of_a_large_f_is_forgotten_as_f_falls():
    """F falls by many orders of magnitude. The right fit is that of SciPy's least_squares."""
    fit = REGRESSIONS["simulate"]("diode", REGRESSIONS["UNSEEN"]["diode"], 1)
    with np.errstate(all="ignore"):
        assert fit.is_right(pyport.minimize(fit.squares, fit.x0).x)


@pytest.mark.parametrize("options", [{}, {"gtol": 1e-3, "hess": True}])
def test_a_callback_can_stop_any_iteration(options):
    """The valley brings on a second attempt, and the `gtol` a measurement of the answer."""

    def run(last):
        seen = []

        def callback(x):
            seen.append(x)
            if len(seen) == last:
                raise StopIteration

        fit = pyport.minimize(
            lambda p: (p[0] * p[1] - 6) ** 2 + 1, [1, 2], callback=callback, **options
        )
        return fit.status, len(seen)

    status, count = run(None)
    assert status is Status.CONVERGED
    assert {run(last + 1)[0] for last in range(count)} == {Status.STOPPED_BY_CALLBACK}


@pytest.mark.parametrize("seed", [None, 5, 13, 18])
def test_a_peak_that_the_start_is_on(minimize, seed):
    mass, true = np.arange(100.5, 160), [900, 125, 1.8, 4000, 0.03]

    def expected(p):
        peak = p[0] * np.exp(-(((mass - p[1]) / p[2]) ** 2) / 2) / (p[2] * np.sqrt(2 * np.pi))
        return peak + p[3] * np.exp(-p[4] * (mass - 100))

    counts = expected(true) if seed is None else np.random.default_rng(seed).poisson(expected(true))
    fit = minimize(
        lambda p: (expected(p) - counts * np.log(expected(p))).sum(), [500, 124, 2, 3e3, 0.02]
    )
    assert (fit.success, fit.x[1]) == (True, pytest.approx(125, abs=2))


def logistic_growth(seed, spoil=lambda g: g, ridge=0):
    t = np.arange(1.0, 13)
    data = 100 / (1 + 49 * np.exp(-0.8 * t)) + np.random.default_rng(seed).normal(size=12)

    def rates(_, u, r, size):
        y, by_r, by_size = u
        slope, room = r * (1 - 2 * y / size), y * (1 - y / size)
        return [r * room, slope * by_r + room, slope * by_size + r * (y / size) ** 2]

    def misfit(p):
        u = solve_ivp(rates, (0, 12), [2, 0, 0], t_eval=t, args=tuple(p)).y
        miss = u[0] - data
        return miss @ miss / 2 + ridge * p @ p, spoil(u[1:] @ miss)

    return pyport.minimize(misfit, [0.5, 80], jac=True)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_gradient_from_the_sensitivity_equations(seed):
    fit = logistic_growth(seed)
    assert (fit.status, fit.x) == (Status.CONVERGED, pytest.approx([0.8, 100], rel=0.02))
    assert fit.nfev < 100  # to chase the integrator's errors would take over 500


@pytest.mark.parametrize("fault", [{"spoil": lambda g: g * [1, -1]}, {"ridge": 1e-3}])
def test_a_sign_error_or_a_dropped_term_is_still_found_there(fault):
    assert logistic_growth(0, **fault).status is Status.WRONG_GRADIENT


@pytest.mark.slow
def test_amplitudes_whose_rates_have_merged_are_not_determined():
    t, merged = np.linspace(0, 1.15, 24), 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        y = np.exp(-np.outer(t, [1, 3, 5])) @ [0.0951, 0.86, 1.56 * (seed % 2)]
        y += 1e-3 * (seed % 3) * random.normal(size=24)
        start = [1.2, 0.3, 5.6, 5.5, 6.5, 7.6] * np.exp(0.2 * random.normal(size=6))
        with np.errstate(all="ignore"):
            fit = pyport.minimize(
                lambda b, y: np.sum((np.exp(-np.outer(t, b[1::2])) @ b[::2] - y) ** 2), start, y
            )
        rates = np.sort(fit.x[1::2])
        if (np.diff(rates) < 1e-4 * abs(rates[1:])).any():
            merged += 1
            assert fit.undetermined.any() or not fit.success
    assert merged


def test_a_hessian_that_statsmodels_passes_draws_no_warning():
    """It passes one of its own accord. The tests turn any warning into an error."""
    call = "pyport.minimize(lambda x: x @ x, [1, 2], hess=lambda x: 0)"
    assert eval(call, {"__name__": "statsmodels.base.optimizer", "pyport": pyport}).success


def test_a_limit_that_falls_in_the_noise_gives_no_success_there():
    y = np.random.default_rng(6).poisson(5, 200)
    for maxfun in range(60, 400, 20):
        with np.errstate(all="ignore"):
            fit = pyport.minimize(negative_binomial, [0, 0], y, its_gradient, maxfun=maxfun)
        assert not fit.success or fit.fun == pytest.approx(poisson_limit(y), abs=0.1)


def test_noise_that_is_the_same_everywhere_is_no_plateau():
    def fun(x):
        return (x - 3) @ (x - 3) + 1 + 1e-5 * np.sin(1e12 * x.sum()), 2 * (x - 3)

    seen = []
    fit = pyport.minimize(fun, [0, 1], jac=True, callback=seen.append)
    assert (fit.status, fit.x) == (Status.CONVERGED, pytest.approx([3, 3], abs=0.02))
    values = [fun(x)[0] for x in seen]
    assert values == sorted(values, reverse=True)  # so the search was not made again


def test_a_fall_far_beyond_the_noise_is_not_fenced_off():
    def fun(x):
        noise = 1e-5 * np.sin(1e12 * x.sum()) if x @ x > 6 else 0
        return (x - [5, 1]) @ (x - [5, 1]) + 1 + noise, 2 * (x - [5, 1])

    assert pyport.minimize(fun, [0, 0], jac=True).x == pytest.approx([5, 1], abs=0.01)


@pytest.mark.parametrize("terms", [6, 7, 8])
def test_an_ill_conditioned_fit_is_still_determined(minimize, terms):
    design = np.vander(np.linspace(0, 1, 40), terms)
    y = np.random.default_rng(terms - 3).normal(size=40)
    fit = minimize(lambda b: ((design @ b - y) ** 2).sum() / 2, np.zeros(terms))
    assert not fit.undetermined.any()
    assert fit.hess_inv.diagonal() == pytest.approx((np.linalg.pinv(design) ** 2).sum(1), rel=0.01)


@pytest.mark.parametrize("x0", [[0, 0], [1e-9, 0]])
def test_a_gtol_is_met_or_failed_wherever_a_limit_cuts_the_measurement(x0):
    """The start passes the test, but is a saddle, so measuring it turns up lower points."""
    for maxfun in range(1, 60):
        values = []

        def saddle(x, values=values):
            values.append(x[0] ** 2 + (x[1] ** 2 - 1) ** 2)
            return values[-1], [2 * x[0], 4 * x[1] * (x[1] ** 2 - 1)]

        fit = pyport.minimize(saddle, x0, jac=True, gtol=1e-8, hess=True, maxfun=maxfun)
        assert fit.fun <= min(values) + 1e-9
        assert not fit.success or np.linalg.norm(fit.jac) <= 1e-8


def test_a_point_that_only_noise_makes_lower_does_not_replace_one_that_met_gtol():
    def fun(x):
        return 1 + 1e-12 * np.sin(1e12 * x.sum()) + (x**4).sum(), 4 * x**3

    for maxfun in range(1, 20):
        fit = pyport.minimize(fun, [0, 0], jac=True, gtol=1e-12, hess=True, maxfun=maxfun)
        assert not fit.success or np.linalg.norm(fit.jac) <= 1e-12


def test_a_narrow_valley_far_from_the_origin():
    x0 = np.array([-1.2, 1]) + 1e8
    assert (
        pyport.minimize(lambda x: rosen(x - 1e8), x0, jac=lambda x: rosen_der(x - 1e8)).fun < 1e-5
    )


@pytest.mark.parametrize("gtol", [1e-3, 1e-5, 1e-7])
def test_the_true_gradient_meets_gtol_where_a_difference_is_the_lowest_point(gtol):
    for seed in range(30):
        random = np.random.default_rng(seed)
        a = random.normal(size=(3, 3)) * 10 ** random.uniform(-1, 2.5, 3)
        fit = pyport.minimize(lambda x, a: ((a @ (x - 1)) ** 2).sum(), [0, 0, 0], a, gtol=gtol)
        assert not fit.success or np.linalg.norm(2 * a.T @ a @ (fit.x - 1)) <= gtol


def test_a_start_that_is_near_zero_by_chance_keeps_its_unit():
    x0 = [1, 1e-6, 2]
    plain, default = (pyport.minimize(rosen, x0, jac=rosen_der, step=s) for s in (0.1, None))
    assert (default.nfev, default.x.tolist()) == (plain.nfev, plain.x.tolist())


def test_the_hessian_is_measured_after_a_stall_under_a_gtol():
    """The gradient cannot get so small, and a stall's tiny steps spoil the routine's estimate."""
    fit = pyport.minimize(
        lambda x: rosen(x / 3) + 1, [0, 0], jac=lambda x: rosen_der(x / 3) / 3, gtol=1e-14
    )
    assert fit.hess == pytest.approx(np.array([[802, -400], [-400, 200]]) / 9, rel=1e-4)
    assert fit.hess_measured
