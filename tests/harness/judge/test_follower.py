"""Judging step by step: right runs are followed to their ends, and wrong steps are found."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harness
import pyport
from harness.judge.follower import follow
from harness.judge.observed import observed_run
from harness.problems.generated import KINDS, generate
from harness.problems.named import BUILT_IN
from harness.runs.arithmetic import Arithmetic
from harness.sides.texts import Fortran

SIGN_OF_ZERO = "np.copysign(np.sqrt(dd), -(g @ D[0]))", "np.sqrt(dd) * np.sign(-g @ D[0])"


def chained(x):
    a, b, g = x[1:] - x[:-1] ** 2, 1 - x[:-1], np.zeros_like(x)
    g[:-1] -= 400 * x[:-1] * a + 2 * b
    g[1:] += 200 * a
    return 100 * a @ a + b @ b, g


def plane(x):
    return x[0] + 3 * x[1], [1, 3]


def bowl(x):
    return (x[0] - 1) ** 4 + 3 * x[1] ** 2, [4 * (x[0] - 1) ** 3, 6 * x[1]]


@pytest.mark.parametrize("kind", dict.fromkeys(KINDS))
def test_the_fortran_is_never_blamed(kind):
    for variant in range(4):
        case = generate(0, 4 * KINDS.index(kind) + variant, close=True)
        run = Fortran().run(replace(case, maxfun=min(case.maxfun, 30)))
        assert follow(observed_run(run)).miss is None


def test_a_long_run_is_judged_to_its_end(rewrite):
    result = harness.diff(chained, [-1.2, 1] * 15, b=rewrite(), acc=1e-5, match="rounding")
    assert result
    assert result.json_document()["judged"] >= 0.95 * result.b.evaluations > 350
    shared = min(result.a.evaluations, result.b.evaluations)
    assert abs(result.a.points[:shared] - result.b.points[:shared]).max() > 1e-3


@pytest.mark.parametrize(("form", "least_share"), [("%.17g", 0.95), ("%.12g", 0.8), ("%.5g", 0.1)])
def test_a_log_is_judged_as_far_as_its_digits_allow(rewrite, tmp_path, form, least_share):
    run = harness.run(chained, [-1.2, 1] * 4, side=rewrite(), acc=1e-5)
    np.savetxt(tmp_path / "log.txt", run.points, form)
    result = harness.diff(
        chained, run.points[0], b=tmp_path / "log.txt", acc=1e-5, match="rounding"
    )
    assert result
    assert result.json_document()["judged"] >= least_share * run.evaluations


def test_an_array_of_points_is_judged_as_a_run_is(rewrite):
    run = harness.run(bowl, [3, 0], side=rewrite(), step=0.5)
    as_array, as_run = (
        harness.diff(bowl, b=b, step=0.5, match="rounding") for b in (run.points, run)
    )
    assert as_array.json_document()["judged"] == as_run.json_document()["judged"] > 10


def test_both_ways_from_the_fork_in_table_2_are_right():
    """Starts a few units apart take either way, and the follower goes on along each."""
    single = replace(BUILT_IN["table2"], arithmetic=Arithmetic("single"), maxfun=8)
    fourth = []
    for units in range(-8, 9):
        start = np.float32(single.x0[0]) + units * np.spacing(np.float32(1))
        run = Fortran().run(replace(single, x0=(repr(float(start)), "1")))
        found = follow(observed_run(run))
        assert (found.miss, max(found.allowances) > 3) == (None, True)
        fourth.append(run.points[3])
    assert np.ptp(fourth, axis=0).max() > 1e-2


def test_a_special_step_at_right_angles_to_g_may_go_either_way(rewrite):
    other_way = rewrite((SIGN_OF_ZERO[0], "np.sqrt(dd) * (1 if g @ D[0] <= 0 else -1)"))
    result = harness.diff(bowl, [3, 0], b=other_way, match="rounding")
    assert result
    assert result.a.points[2, 1] == -result.b.points[2, 1] != 0


def test_a_run_that_ends_in_nan_does_not_agree_with_one_that_converges(rewrite):
    result = harness.diff(bowl, [3, 0], b=rewrite(SIGN_OF_ZERO), match="rounding")
    assert (bool(result), result.difference.evaluation) == (False, 3)


@pytest.fixture(scope="module")
def valley():
    return Fortran().run(BUILT_IN["rosenbrock"])


@settings(max_examples=15)
@given(st.integers(1, 35), st.integers(0, 1), st.sampled_from([1e-5, -1e-2, 1, np.nan, np.inf]))
def test_one_wrong_point_is_found_where_it_is(valley, k, variable, share):
    points = valley.points.copy()
    points[k, variable] += share * abs(points[k] - points[valley.best_so_far()[k - 1]]).max()
    assert follow(observed_run(replace(valley, points=points))).miss.k == k


@pytest.mark.parametrize(("k", "is_blamed"), [(2, True), (10, True), (11, False)])
def test_a_residue_may_underflow_in_d_and_spoil_a_special_step(k, is_blamed):
    run = Fortran().run(generate(0, 1941))
    run.points[k] = np.nan
    assert bool(follow(observed_run(run)).miss) == is_blamed


def with_acc(factor):
    def va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg):
        return pyport.va06a(n, x, g, step, factor * acc, maxfun, iprint, w, calcfg)

    return va06a


@pytest.mark.parametrize("factor", [1e3, 1e-3])
def test_a_port_must_stop_just_where_it_should(factor):
    result = harness.diff("rosenbrock", b=with_acc(factor), match="rounding")
    assert result.difference.what == "the number of evaluations"
    assert "57-60" in str(result)


def test_stopping_is_judged_after_the_followers_are_lost(rewrite):
    """On a plane H loses its digits, so no later step can be judged."""
    gives_up = rewrite(("range(1, maxfun)", "range(1, min(maxfun, 40))"))
    options = {"match": "rounding", "maxfun": 42}
    assert harness.diff(plane, [0.3, 0.7], b=rewrite(), **options)
    result = harness.diff(plane, [0.3, 0.7], b=gives_up, **options)
    assert (bool(result), result.difference.evaluation) == (False, 41)


def test_a_breakdown_that_cannot_be_blamed_is_no_pass(rewrite):
    breaks_down = rewrite(("trial = x + d", "trial = x + d * (np.nan if calls > 39 else 1)"))
    result = harness.diff(plane, [0.3, 0.7], b=breaks_down, match="rounding", maxfun=42)
    assert (bool(result), result.difference) == (False, None)
    assert "Not a pass" in str(result)
