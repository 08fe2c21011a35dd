"""When a run has stopped too soon, and what excuses it."""

from dataclasses import replace

import numpy as np
import pytest

from harness.judge.stopping import sound_evaluations, stops_too_soon
from harness.problems.named import BUILT_IN
from harness.sides.texts import Fortran


@pytest.fixture
def cut_short():
    """Ten evaluations of a run that had many more to make."""
    case = BUILT_IN["rosenbrock"]
    return replace(Fortran().run(replace(case, maxfun=10)), case=case)


def test_only_acc_or_maxfun_ends_a_run(cut_short):
    slope = np.linalg.norm(cut_short.g)
    assert stops_too_soon(cut_short)
    for change in ({"maxfun": 10}, {"acc": str(0.9 * slope)}, {"acc": str(-slope)}):
        assert not stops_too_soon(replace(cut_short, case=replace(cut_short.case, **change)))


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e200, 1e-200])
def test_a_gradient_out_of_range_is_an_excuse(cut_short, value):
    cut_short.gradients[5] = value
    assert (sound_evaluations(cut_short), stops_too_soon(cut_short)) == (5, False)


@pytest.mark.parametrize(
    ("k", "value", "sound"), [(5, np.inf, 10), (0, np.inf, 0), (5, -np.inf, 5), (5, np.nan, 5)]
)
def test_an_f_of_plus_infinity_after_the_start_is_none(cut_short, k, value, sound):
    cut_short.values[k] = value
    assert (sound_evaluations(cut_short), stops_too_soon(cut_short)) == (sound, sound == 10)


def test_steps_that_x_hardly_shows_are_an_excuse(cut_short):
    far_out = replace(cut_short, points=cut_short.points + 2.0**42)
    assert (sound_evaluations(far_out), stops_too_soon(far_out)) == (10, False)


@pytest.mark.parametrize(
    ("slope", "is_wrong"), [(1e-60, True), (1e60, True), (1e-100, False), (np.nan, False)]
)
def test_at_the_start_only_the_square_of_g_must_be_in_range(slope, is_wrong):
    case = replace(BUILT_IN["rosenbrock"], x0=("0", "0"), acc="0")
    run = replace(Fortran().run(replace(case, maxfun=1)), case=case)
    run.gradients[0] = slope
    assert (sound_evaluations(run), stops_too_soon(run)) == (0, is_wrong)
