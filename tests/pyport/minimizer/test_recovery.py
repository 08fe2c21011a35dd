"""minimize is the 1970 routine where that works, and recovers where it does not."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import rosen, rosen_der

import pyport
from harness import fortran
from pyport import Status, structured
from pyport.minimizer.result import MESSAGES
from pyport.printing import captured

START = [-1.2, 1.0]
QUARTIC_START = [1.0, -1.0, -1.0, 1.0]
WEIGHTS = np.arange(1.0, 5.0)


def rosenbrock(x):
    return rosen(x), rosen_der(x)


def quartic(x):
    return WEIGHTS @ (x * x) + x.sum() ** 4, 2 * WEIGHTS * x + 4 * x.sum() ** 3


def altered(function, factor=1.0, shift=0.0, gradient=lambda g: g):
    def changed(x):
        f, g = function(x)
        return factor * f + shift, gradient(factor * g)

    return changed


def barrier(outside):
    return lambda x: ((x - np.log(x)).sum(), 1 - 1 / x) if x.min() > 0 else (outside, x * outside)


class Watched:
    """Keeps the calls, and spoils those in `faults`: {number: (f or None, g or None)}."""

    def __init__(self, function, faults=None):
        self.function, self.faults, self.points, self.values = function, faults or {}, [], []

    def __call__(self, x):
        self.points.append(x.copy())
        with np.errstate(all="ignore"):
            f, g = self.function(x)
        bad_f, bad_g = self.faults.get(len(self.points), (None, None))
        self.values.append(f if bad_f is None else bad_f)
        return self.values[-1], g if bad_g is None else np.full(len(x), bad_g)


def bare(function, x0, step=0.1, gtol=1e-5, maxfun=2000, faults=None, dtype=float):
    watched, n = Watched(function, faults), len(x0)
    x, g, w = np.array(x0, dtype), np.zeros(n, dtype), np.zeros(pyport.workspace_size(n), dtype)
    with captured():
        watched.f = fortran.va06a(n, x, g, step, gtol, maxfun, 0, w, watched)
    watched.x, watched.g, watched.w = x, g, w
    return watched


def guarded(function, x0, faults=None, differences=False, texts=3, **options):
    """Run on the default text and on others, and check all that is promised of every run."""
    options = {"step": 0.1, "gtol": 1e-5, "maxfun": 2000, **options}
    runs = []
    for routine in (None, pyport.va06a, structured.va06a)[:texts]:
        watched = Watched(function, faults)
        fun = (lambda x, watched=watched: watched(x)[0]) if differences else watched
        with np.errstate(all="raise", under="ignore"):
            result = pyport.minimize(fun, x0, jac=not differences, routine=routine, **options)
        runs.append([np.array(item).tobytes() for item in (watched.points, *result.values())])
    assert all(run == runs[0] for run in runs)
    assert np.isfinite(watched.points).all()
    assert result.nfev == len(watched.points) <= options["maxfun"]
    assert result.fun == min(filter(math.isfinite, watched.values), default=math.inf)
    assert result.fun == math.inf or any(
        f == result.fun and np.array_equal(x, result.x)
        for x, f in zip(watched.points, watched.values, strict=True)
    )
    assert not np.isnan(result.jac).any()
    assert np.isfinite([result.hess, result.hess_inv]).all()
    assert result.success == (result.status is Status.CONVERGED)
    assert (
        not (result.success and options["gtol"] is not None)
        or math.hypot(*result.jac) <= options["gtol"]
    )
    result.points = watched.points
    return result


def assert_same_run(function, x0, **options):
    old, new = bare(function, x0, **options), guarded(function, x0, **options)
    matrices = pyport.unpack(len(x0), old.w)
    assert new.restarts == 0
    assert np.array_equal(new.points, old.points)
    assert np.array_equal([new.x, new.jac], [old.x, old.g])
    assert np.array_equal([new.hess, new.hess_inv], [matrices.hessian, matrices.inverse])
    return new


@pytest.mark.parametrize(
    ("function", "x0", "options", "evaluations"),
    [
        (quartic, QUARTIC_START, {"gtol": 1e-10}, 20),
        (rosenbrock, [-1.19999980926513671875, 1.0], {"gtol": 1e-4}, 43),
        (rosenbrock, START, {"maxfun": 17}, 17),
    ],
)
def test_the_reports_examples_are_untouched(function, x0, options, evaluations):
    assert assert_same_run(function, x0, **options).nfev == evaluations


def test_a_long_healthy_run_is_untouched():
    assert assert_same_run(rosenbrock, START * 5).nfev > 120


@settings(max_examples=25)
@given(st.integers(2, 6), st.integers(0, 2**32), st.floats(1e-3, 10))
def test_well_scaled_convex_runs_are_untouched(n, seed, step):
    random = np.random.default_rng(seed)
    a = random.normal(size=(3 * n, n))

    def function(x):
        return x @ x / 2 + np.logaddexp(0, a @ x).sum(), x + a.T @ (1 / (1 + np.exp(-a @ x)))

    assert assert_same_run(function, random.normal(size=n), step=step).success


def test_a_tie_in_f_does_not_cut_the_run_short():
    last = bare(quartic, QUARTIC_START, gtol=1e-3)
    faults = {len(last.points): (min(last.values[:-1]), None)}
    result = assert_same_run(quartic, QUARTIC_START, gtol=1e-3, faults=faults)
    assert result.nfev > len(last.points)


def test_a_nan_value_is_not_accepted():
    faults = {5: (math.nan, None)}
    old = bare(rosenbrock, START, faults=faults, maxfun=5)
    assert math.isnan(old.f)
    assert guarded(rosenbrock, START, faults, maxfun=5).fun == min(old.values[:4])
    result = guarded(rosenbrock, START, faults)
    assert (result.success, result.restarts) == (True, 1)


@pytest.mark.parametrize("fault", [math.nan, math.inf, -math.inf, 1e200])
def test_one_bad_gradient(fault):
    faults = {5: (None, fault)}
    assert math.isnan(bare(rosenbrock, START, faults=faults).f)
    result = guarded(rosenbrock, START, faults)
    assert result.success
    assert result.restarts >= 1
    assert result.nfev < 100


def test_a_bad_gradient_at_the_lowest_point_is_asked_for_again():
    last = guarded(quartic, QUARTIC_START, gtol=1e-3)
    result = guarded(quartic, QUARTIC_START, {last.nfev: (None, math.nan)}, gtol=1e-3)
    assert result.success
    assert result.fun <= last.fun


@pytest.mark.parametrize("outside", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("differences", [False, True])
def test_a_function_with_a_domain(outside, differences):
    assert not np.allclose(bare(barrier(outside), [5, 4], step=1).x, 1)
    result = guarded(barrier(outside), [5, 4], step=1, differences=differences)
    assert result.success
    assert result.restarts >= 1
    np.testing.assert_allclose(result.x, 1, atol=2e-5)


def test_jac_is_not_called_outside_the_domain():
    def jac(x):
        assert x.min() > 0
        return 1 - 1 / x

    result = pyport.minimize(lambda x: barrier(math.nan)(x)[0], [5, 4], jac=jac, step=1)
    assert result.success
    assert result.njev < result.nfev


@settings(max_examples=30)
@given(st.integers(1, 6), st.integers(0, 2**32), st.booleans())
def test_minima_close_to_the_edge_of_the_domain(n, seed, logarithmic):
    random = np.random.default_rng(seed)
    a = random.normal(size=(n, n))
    a = a @ a.T + 0.01 * np.eye(n)
    m, x0 = 10 ** random.uniform(-3, 1, (2, n))

    def function(x):
        if logarithmic:
            return (x + 1) @ a @ (x + 1) / 2 - m @ np.log(x), a @ (x + 1) - m / x
        return (x - m) @ a @ (x - m) / 2 if x.min() > 0 else math.nan, a @ (x - m)

    assert guarded(function, x0, step=10 ** random.uniform(-2, 2), gtol=1e-4, texts=1).success


@pytest.mark.parametrize("cosh", [np.cosh, math.cosh], ids=["inf", "OverflowError"])
@pytest.mark.parametrize("jac", [None, np.sinh])
def test_overflow_on_a_long_step(cosh, jac):
    with np.errstate(over="ignore"):
        result = pyport.minimize(lambda x: cosh(x[0]) + cosh(x[1]), [5, -3], jac=jac, step=1e4)
    assert result.success
    assert result.restarts >= 1
    np.testing.assert_allclose(result.x, 0, atol=2e-5)


def test_a_tolerance_of_zero():
    assert math.isnan(bare(quartic, QUARTIC_START, gtol=0).f)
    result = guarded(quartic, QUARTIC_START, gtol=0)
    assert result.status is Status.PRECISION_LOSS
    assert result.fun < 1e-40
    assert result.nfev < 200


def test_a_large_constant_in_f():
    function = altered(quartic, shift=1e6)
    assert math.isnan(bare(function, QUARTIC_START, gtol=1e-10).f)
    result = guarded(function, QUARTIC_START, gtol=1e-10)
    # F is flat to rounding here, so whether the gradient alone leads the rest of the way is luck.
    assert result.status in (Status.CONVERGED, Status.PRECISION_LOSS)
    assert result.fun == 1e6
    assert result.nfev < 400


def test_noise_is_not_blamed_on_the_gradient():
    def noisy(x):
        return rosen(x) + 1e-6 * math.sin(1e15 * x[0] + 3e14 * x[1]), rosen_der(x)

    result = guarded(noisy, START, gtol=1e-12)
    assert result.status is Status.PRECISION_LOSS
    assert result.fun < 1e-5


@pytest.mark.parametrize(
    "spoil",
    [np.negative, np.flip, lambda g: g * [1, -1], lambda g: 100 * g, lambda g: g + 1],
    ids=["sign", "order", "one sign", "factor", "offset"],
)
@pytest.mark.parametrize("gtol", [None, 1e-5])
def test_a_wrong_gradient(spoil, gtol):
    result = guarded(altered(rosenbrock, gradient=spoil), START, gtol=gtol)
    assert result.status is Status.WRONG_GRADIENT
    assert result.nfev < 300


@pytest.mark.parametrize(
    "function",
    [
        lambda x: (x.sum(), np.ones(2)),
        lambda x: (-x @ x, -2 * x),
        lambda x: (x[0] ** 2 - x[1] ** 2, 2 * x * [1, -1]),
        lambda x: (x[0] ** 2 + x[1], np.array([2 * x[0], 1])),
        lambda x: (-np.exp(x).sum(), -np.exp(x)),
    ],
    ids=["plane", "dome", "saddle", "trough", "exponential"],
)
@pytest.mark.parametrize("gtol", [None, 1e-5])
def test_an_unbounded_function(function, gtol):
    result = guarded(function, [1, 0.1], gtol=gtol)
    assert result.status is Status.UNBOUNDED
    assert result.nfev < 300


def test_the_bare_routine_returns_nan_for_those_two():
    assert math.isnan(bare(altered(rosenbrock, gradient=np.negative), START).f)
    assert math.isnan(bare(lambda x: (-x @ x, -2 * x), [1, 0.1]).f)


def test_a_tiny_function_in_single_precision():
    def function(x):
        f, g = rosenbrock(x.astype(np.float32))
        return np.float32(1e-9) * f, np.float32(1e-9) * g

    assert abs(bare(function, START, gtol=1e-13, dtype=np.float32).x - 1).max() > 0.1
    result = guarded(function, np.float32(START), gtol=1e-13)
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-3)


@pytest.mark.parametrize(
    ("factor", "step"), [(1e-9, 1e-170), (1, 1e-30), (1, 1e300), (1e-200, 0.1), (1e200, 0.1)]
)
def test_squares_that_underflow_or_overflow(factor, step):
    function = altered(rosenbrock, factor)
    result = guarded(function, START, step=step, gtol=1e-5 * factor)
    assert result.success
    assert result.restarts >= 1
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


def test_one_variable_which_the_routine_refuses():
    with pytest.raises(ValueError, match="at least 2"):
        bare(barrier(math.nan), [500])
    result = guarded(barrier(math.nan), [500], step=50)
    assert result.success
    assert result.x == pytest.approx(1, abs=2e-5)


def test_a_narrow_valley_is_rescaled_and_the_hessian_comes_back_in_x():
    t = np.linspace(0, 3, 20)
    a = np.vander(t, 7)
    hessian = a.T @ a

    def least_squares(x):
        residual = a @ x - np.sin(t)
        return residual @ residual / 2, a.T @ residual

    result = guarded(least_squares, np.ones(7), gtol=1e-7)
    assert result.success
    assert result.restarts >= 1
    assert result.nfev < len(bare(least_squares, np.ones(7), gtol=1e-7).points)
    np.testing.assert_allclose(result.hess, hessian, rtol=0.01)
    np.testing.assert_allclose(result.hess_inv, np.linalg.inv(hessian), rtol=0.01)


def test_a_curved_valley_is_straightened():
    def circle(x):
        across = x @ x - 1
        return x[0] + 1e5 * across**2, np.array([1, 0]) + 4e5 * across * x

    result = guarded(circle, [1.1, 0.1], gtol=1e-3, texts=1)
    assert result.success
    assert result.nfev < 600


def near_the_edge(x):
    minimum = np.array([1e-6, 1.0])
    return ((x - minimum * np.log(x)).sum(), 1 - minimum / x) if x.min() > 0 else (math.nan, x)


@pytest.mark.parametrize("name", ["gtol", "tol"])
@pytest.mark.parametrize(
    ("function", "x0", "tolerance", "differences", "answer"),
    [
        (altered(rosenbrock, shift=1e6), START, 1e-10, False, [1, 1]),
        (altered(rosenbrock, shift=1e6), [2, 2], 1e-5, True, [1, 1]),
        (near_the_edge, [5, 4], 1e-5, False, [1e-6, 1]),
        (near_the_edge, [0.5, 3], 1e-5, False, [1e-6, 1]),
    ],
)
def test_runs_with_a_gtol_that_need_restarts(function, x0, tolerance, differences, answer, name):
    options = {"gtol": None, name: tolerance, "hess": False}
    result = guarded(function, x0, differences=differences, texts=1, **options)
    assert result.restarts >= 1
    assert result.x == pytest.approx(answer, rel=1e-4)


def test_a_way_down_that_ends_in_minus_infinity():
    result = guarded(lambda x: (x.sum() if x.sum() > -5 else -math.inf, np.ones(2)), [1, 0.1])
    assert result.status is Status.UNBOUNDED
    assert result.fun == pytest.approx(-5)


def test_a_minimum_on_the_edge_of_the_domain():
    result = guarded(lambda x: (np.sqrt(x).sum(), 0.5 / np.sqrt(x)), [1, 2])
    assert result.status is Status.EDGE_OF_DOMAIN
    assert result.nfev < 500


@pytest.mark.parametrize("fault", [(math.nan, None), (-math.inf, None), (None, math.nan)])
def test_a_start_that_is_not_finite(fault):
    result = guarded(rosenbrock, START, {1: fault})
    assert (result.status, result.nfev) == (Status.NONFINITE_START, 1)
    assert result.x.tolist() == START


@pytest.mark.parametrize("maxfun", range(1, 9))
def test_maxfun_holds_within_a_difference(maxfun):
    assert guarded(rosenbrock, START, differences=True, maxfun=maxfun).status is Status.MAXFUN


def test_steps_near_the_largest_number_overflow_in_silence():
    options = {"differences": True, "step": 9.520772796357323e305, "gtol": None, "maxfun": 57}
    assert guarded(lambda x: (np.sin(x).sum(), x), [0], **options).fun <= 0


def test_each_status_has_its_own_message():
    assert len({MESSAGES[status] for status in Status}) == len(Status)


ANYTHING = st.none() | st.floats() | st.sampled_from([math.nan, math.inf, -math.inf, 0.0])


@settings(max_examples=200)
@given(
    x0=st.lists(st.floats(-3, 3) | st.floats(-1e300, 1e300), min_size=1, max_size=3),
    function=st.sampled_from(
        [
            lambda x: (np.cosh(x).sum(), np.sinh(x)),
            lambda x: (abs(x).sum(), np.sign(x)),
            lambda x: (np.sin(x).sum(), np.cos(x)),
            lambda x: (x.sum(), np.ones(len(x))),
            barrier(math.nan),
        ]
    ),
    faults=st.dictionaries(st.integers(1, 25), st.tuples(ANYTHING, ANYTHING), max_size=6),
    differences=st.booleans(),
    step=st.none() | st.floats(1e-3, 10) | st.floats(5e-324, 1e308),
    gtol=st.sampled_from([None, None, 0, 1e-5, 1]),
    maxfun=st.integers(1, 120) | st.just(400),
    hess=st.sampled_from([None, True]),
)
def test_the_promises_hold_whatever_happens(function, x0, **options):
    result = guarded(function, x0, **options)
    assert result.nit < result.nfev


@pytest.mark.parametrize("rate", [1e-6, 1e-8, 1e-10, 1e-12])
@np.errstate(invalid="ignore")
def test_a_minimum_just_inside_the_edge_of_the_domain(rate):
    def function(x):
        return x[0] - rate * np.log(x[0]) + (x[1] - 1) ** 2, [1 - rate / x[0], 2 * (x[1] - 1)]

    fit = pyport.minimize(function, [1, 2], jac=True)
    assert fit.success
    assert fit.x == pytest.approx([rate, 1], rel=1e-4, abs=0)


@pytest.mark.parametrize(("rate", "x0"), [(30, [-3, 1]), (100, [-8, -5])])
def test_an_enormous_gradient_is_kept_out_of_the_hessian(rate, x0):
    def wall(x):
        growth = np.exp(rate * x)
        return (growth / rate - x).sum() + x[0] * x[1] / 10, growth - 1 + x[::-1] / 10

    with np.errstate(all="ignore"):
        result = pyport.minimize(wall, x0, jac=True)
    assert (result.success, result.x) == (True, pytest.approx([0, 0], abs=1e-6))
