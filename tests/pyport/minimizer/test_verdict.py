"""Without gtol, what minimize says of its answer is true, whatever the units."""

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import rosen, rosen_der

import pyport
from pyport import Status

T = np.linspace(0, 1, 50)
SCATTER = np.random.default_rng(0).normal(size=50)


def normal(data):
    return lambda p: len(data) * np.log(p[1]) + ((data - p[0]) ** 2).sum() / (2 * p[1] ** 2)


@pytest.mark.parametrize("scale", [1e-12, 1e-6, 1, 1e7, 1e13])
def test_a_mean_and_a_deviation_in_any_units(minimize, scale):
    data = scale * np.random.default_rng(0).normal(5, 1, 200)
    fit = minimize(normal(data), [4 * scale, 2 * scale])
    assert fit.success
    assert fit.x == pytest.approx([data.mean(), data.std()], rel=1e-6, abs=0)
    assert fit.hess_inv.diagonal() / data.var() == pytest.approx([1 / 200, 1 / 400], rel=0.001)


@pytest.mark.parametrize("units", [[1e-15, 1e-15], [1e15, 1e15], [1e9, 1e-9]])
@pytest.mark.parametrize("weight", [1e-30, 1e30])
def test_a_start_at_zero_says_nothing_of_the_units(minimize, units, weight):
    fit = minimize(lambda x: weight * (1 + rosen(x / units)), [0, 0])
    assert fit.success
    assert fit.x / units == pytest.approx(1, abs=1e-5)


def test_an_exact_fit_in_small_units(minimize):
    def peak(p):
        return p[0] * np.exp(-(((4 * T - p[1]) / p[2]) ** 2) / 2)

    fit = minimize(lambda p: ((peak(p) - peak([3e-8, 1.7, 0.4])) ** 2).sum(), [4e-8, 2, 0.6])
    assert fit.success
    assert abs(fit.x) == pytest.approx([3e-8, 1.7, 0.4], rel=1e-8, abs=0)


def test_a_right_answer_on_much_data_is_a_success(minimize):
    data = np.random.default_rng(0).normal(1.7, 0.1, 100_000)
    fit = minimize(normal(data), [1.6, 0.2])
    assert fit.success
    assert fit.x == pytest.approx([data.mean(), data.std()], rel=1e-6)


def test_a_narrow_peak_far_from_the_origin(minimize):
    t = 1.7e9 + (T - 0.5) / 10
    y = 10 * np.exp(-(((t - 1.7e9) / 0.01) ** 2) / 2) + 0.3 * SCATTER

    def squares(p, origin=0.0):
        return ((y - p[0] * np.exp(-(((t - origin - p[1]) / p[2]) ** 2) / 2)) ** 2).sum()

    near = optimize.minimize(squares, [9, 0.003, 0.012], 1.7e9, "Nelder-Mead", tol=1e-10)
    fit = minimize(squares, [9, 1.7e9 + 0.003, 0.012])
    assert fit.success
    assert fit.x - [0, 1.7e9, 0] == pytest.approx(near.x, rel=1e-4, abs=1e-6)
    assert minimize(squares, [9, 1.7e9 + 0.003, 0.012], gtol=1e-9).status is Status.PRECISION_LOSS


@pytest.mark.parametrize(
    ("fun", "x0", "least"),
    [
        (lambda x: np.cos(x[0]), [0], -1),
        (lambda x: x[0] ** 2 - x[1] ** 2 + x[1] ** 4, [1, 0], -1 / 4),
        (lambda x: x[0] ** 3 + x[0] ** 4, [0], -27 / 256),
        (lambda x: x[0] ** 6 - x[0] ** 4 + x[1] ** 2, [0, 1], -4 / 27),
        (lambda p: ((3 * np.sin(2 * T) - p[0] * np.sin(p[1] * T)) ** 2).sum(), [0, 0], 0),
        (lambda x: -np.exp(-x @ x), [7, 7], -1),
        (lambda x: -np.exp(-x @ x), [40], -1),
        (lambda x: -np.exp(-x @ x), [40, 40], -1),
        (lambda x: (x.prod() - 1) ** 2, [0, 0, 0], 0),
        (
            lambda p: ((2 - 2 * np.exp(-3 * T) - p[0] * (1 - np.exp(-p[1] * T))) ** 2).sum(),
            [1, 5e3],
            0,
        ),
    ],
    ids=[
        "maximum",
        "saddle",
        "inflection",
        "flat saddle",
        "fit at zero",
        "well",
        "far well",
        "far well in two variables",
        "product",
        "plateau",
    ],
)
def test_it_goes_on_from_a_stationary_point_that_is_no_minimum(minimize, fun, x0, least):
    fit = minimize(fun, x0)
    assert fit.success
    assert fit.fun == pytest.approx(least, abs=1e-10)


def test_with_gtol_a_saddle_passes_and_is_named(minimize):
    fit = minimize(lambda x: x[0] ** 2 - x[1] ** 2, [0, 0], gtol=1, hess=True)
    assert fit.success
    assert "Only the gradient was tested" in fit.message
    assert "not a minimum" in fit.message


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: 1 + np.exp(-x[0]) + x[1] ** 2, [0, 1]),
        (lambda x: 1 + 1 / x[0] ** 2, [1]),
        (lambda x: 5 + 0 * x[0], [1, 2]),
    ],
    ids=["exponential", "reciprocal", "constant"],
)
def test_a_plateau_with_nothing_below_it(minimize, fun, x0):
    fit = minimize(fun, x0)
    assert fit.status is Status.PLATEAU
    assert fit.undetermined[0]


@pytest.mark.parametrize(
    ("fun", "x0", "answer"),
    [
        (lambda x: (x[0] - 1) ** 2 + x[1] ** 4, [3, 2], [1, 0]),
        (lambda x: 1 + (x[0] - 2) ** 4, [1], [2]),
        (lambda x: (x**4).sum(), [0, 0], [0, 0]),
        (rosen, [1, 1], [1, 1]),
        (lambda x: 1e9 + x @ x, [1, 2], [0, 0]),
        (lambda x: x[0] ** 4 + 4 * x[0], [1e8], [-1]),
    ],
    ids=["quartic", "raised quartic", "at the quartic", "at the answer", "constant", "far start"],
)
def test_a_minimum_that_is_hard_to_confirm(minimize, fun, x0, answer):
    fit = minimize(fun, x0)
    assert fit.success
    assert fit.x == pytest.approx(answer, abs=1e-3)


@pytest.mark.parametrize("start", [1e6, -1e7])
def test_a_great_fall_is_not_taken_for_the_end(minimize, start):
    fit = minimize(rosen, [start, start], rosen_der, maxfun=2500)
    assert fit.success == (fit.fun < 1e-10)


def test_a_kink_is_named(minimize):
    design = np.vander(T, 3)
    fit = minimize(
        lambda b: abs(design @ b - SCATTER).sum(),
        [0, 0, 0],
        lambda b: design.T @ np.sign(design @ b - SCATTER),
    )
    assert (fit.status, fit.hess_measured) == (Status.PRECISION_LOSS, False)
    assert "kink" in fit.message


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("scatter", [0, 1])
@pytest.mark.parametrize("options", [{}, {"gtol": 1e-5, "hess": True}], ids=["default", "gtol"])
def test_the_error_of_a_parameter_at_zero(minimize, seed, scatter, options):
    random = np.random.default_rng(seed)
    u = random.normal(50, 10, 200)
    y = 0.3 * u + scatter * random.normal(size=200)
    design, y = np.c_[np.ones(200), u - u.mean()], y - y.mean()
    answer = np.linalg.lstsq(design, y)[0]
    fit = minimize(lambda p: ((design @ p - y) ** 2).sum() / 2, answer, **options)
    assert fit.hess_measured
    assert fit.hess_inv.diagonal() == pytest.approx(1 / (design**2).sum(axis=0), rel=0.01)


@pytest.mark.parametrize("sigma", [1e-5, 0.1])
@pytest.mark.parametrize(
    "slope", [np.multiply, np.add, lambda a, b: a * np.exp(b)], ids=["product", "sum", "exponent"]
)
def test_data_that_fix_only_a_combination(minimize, slope, sigma):
    y = 6 * T + 1 + sigma * SCATTER
    fit = minimize(lambda p: (((y - slope(*p[:2]) * T - p[2]) / sigma) ** 2).sum() / 2, [1, 2, 2])
    line, covariance = np.polyfit(T, y, 1, w=np.full(50, 1 / sigma), cov="unscaled")
    assert fit.success
    assert [slope(*fit.x[:2]), fit.x[2]] == pytest.approx(line, rel=1e-6)
    assert fit.undetermined.tolist() == [True, True, False]
    assert "does not determine x[0], x[1]:" in fit.message
    assert (fit.hess_inv.diagonal()[:2] > 1e6 * fit.x[:2] ** 2).all()
    assert fit.hess_inv[2, 2] == pytest.approx(covariance[1, 1], rel=0.01)


def test_a_gradient_that_leaves_out_a_variable():
    fit = pyport.minimize(
        lambda x: np.cosh(x - 1).sum(), [3, 3], jac=lambda x: np.sinh(x - 1) * [1, 0]
    )
    assert fit.status is Status.WRONG_GRADIENT


def test_basinhopping_keeps_the_local_minima():
    def wells(x):
        return 1e4 * (25 + (x * x - 10 * np.cos(2 * np.pi * x)).sum())

    np.random.seed(1)  # the one way to seed it that all versions of SciPy share
    how = {"method": pyport.minimize}
    found = optimize.basinhopping(wells, [3.3, -2.2], 30, 1e4, 1, minimizer_kwargs=how)
    assert found.minimization_failures == 0


def test_the_points_are_the_routines_until_the_measurement():
    default, old = [], []
    for points, options in ((default, {}), (old, {"gtol": 1e-4})):
        fun = lambda x, points=points: points.append(x) or rosen(x)  # noqa: E731
        pyport.minimize(fun, [-1.2, 1], jac=rosen_der, **options)
    assert np.array_equal(default[: len(old)], old)
    assert len(default) <= len(old) + 10


def test_a_declined_hessian_leaves_the_gradient_test(minimize):
    fit = minimize(lambda x: 1e-9 * rosen(x), [-1.2, 1], hess=False)
    assert (fit.success, fit.hess_measured) == (True, False)


def test_a_limit_that_leaves_no_room_for_the_hessian():
    full = pyport.minimize(rosen, [-1.2, 1], jac=rosen_der)
    short = pyport.minimize(rosen, [-1.2, 1], jac=rosen_der, maxfun=full.nfev - 3)
    assert (short.success, short.hess_measured) == (True, False)
    assert "gtol" in short.message
    assert "not measured, because maxfun" in short.message


def test_a_hessian_that_was_asked_for_in_vain(minimize):
    fit = minimize(rosen, [-1.2, 1], hess=True, maxiter=5)
    assert "not measured, because the search did not reach a minimum" in fit.message


def test_two_attempts_share_the_limits_and_the_callback():
    def fun(x):
        calls.append(x)
        return 1 + np.exp(-x[0]) + x[1] ** 2, [-np.exp(-x[0]), 2 * x[1]]

    def callback(intermediate_result):
        values.append(intermediate_result.fun)

    calls, values = [], []
    with np.errstate(all="ignore"):
        fit = pyport.minimize(fun, [0, 1], jac=True, callback=callback)
        assert (fit.nfev, fit.nit) == (len(calls), len(values))
        assert values == sorted(values, reverse=True)
        short = pyport.minimize(fun, [0, 1], jac=True, maxfun=fit.nfev - 20)
    assert (short.status, short.nfev) == (Status.PLATEAU, fit.nfev - 20)
