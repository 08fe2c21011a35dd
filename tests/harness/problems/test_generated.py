"""The generated cases reach what they are meant to."""

from dataclasses import replace

import numpy as np
import pytest

from harness.problems import families, standard
from harness.problems.generated import KINDS, generate
from harness.sides.texts import Fortran


def cases(kind, turns):
    """Those of VA06A in double precision."""
    return [generate(0, 4 * (turn * len(KINDS) + KINDS.index(kind))) for turn in range(turns)]


def test_a_case_is_the_same_each_time_it_runs():
    case = replace(cases("noisy", 1)[0], maxfun=5)
    assert list(Fortran().run(case).values) == list(Fortran().run(case).values)


def test_long_runs_pass_a_thousand_evaluations():
    longest = max(cases("long", 20), key=lambda case: case.maxfun)
    assert Fortran().run(longest).evaluations > 1000


def test_x_and_f_are_scaled_both_ways():
    runs = [Fortran().run(case) for case in cases("scaled", 8)]
    for sizes in ([abs(run.points[0]).max() for run in runs], [abs(run.values[0]) for run in runs]):
        assert min(sizes) < 1e-18 < 1e18 < max(sizes)


def test_powers_of_two_change_no_digit_of_a_run():
    """So a scaled case is the same problem, and any threshold in a port shows."""
    problem = families.convex(np.random.default_rng(0), 3)

    def points(x_unit, f_unit):
        function, start = families.in_other_units(problem, x_unit, f_unit)
        x0 = tuple(map(repr, start.tolist()))
        case = replace(
            cases("convex", 1)[0], x0=x0, make_objective=lambda: function, acc="0", maxfun=12
        )
        return Fortran().run(replace(case, step=repr(x_unit / 8))).points / x_unit

    assert (points(2.0**-66, 2.0**33) == points(1.0, 1.0)).all()


def test_step_is_far_too_short_and_far_too_long():
    short, long = (Fortran().run(case) for case in cases("far step", 2))
    assert float(short.case.step) < 1e-5 * np.linalg.norm(short.x - short.points[0])
    assert float(long.case.step) > 1e3 * np.linalg.norm(long.x - long.points[0])


def test_gradients_and_steps_have_exact_zeros():
    run = Fortran().run(generate(0, 4 * KINDS.index("zeros"), 4))
    assert (
        np.count_nonzero(run.gradients[0]) == np.count_nonzero(run.points[1] - run.points[0]) == 1
    )


def assert_gradient(function, x):
    slopes = [(function(x + h)[0] - function(x - h)[0]) / 2e-4 for h in 1e-4 * np.eye(len(x))]
    assert np.linalg.norm(function(x)[1] - slopes) < 1e-5 * np.linalg.norm(slopes)


@pytest.mark.parametrize(
    "name", ["convex", "indefinite", "separable", "gentle", "chain", "winding"]
)
def test_the_families_gradients(name):
    rng = np.random.default_rng(0)
    assert_gradient(getattr(families, name)(rng, 4)[0], rng.normal(size=4))


@pytest.mark.parametrize("number", standard.FUNCTIONS)
def test_standard_gradients(number):
    assert_gradient(*standard.numbered(number, standard.FUNCTIONS[number].size or 5))


@pytest.mark.parametrize(
    ("number", "n", "start"),
    [(1, 2, 24.2), (2, 2, 400.5), (5, 2, 14.203125), (13, 4, 215), (14, 4, 19192), (30, 10, 21)],
)
def test_standard_functions_at_their_starts(number, n, start):
    function, x = standard.numbered(number, n)
    assert function(x)[0] == pytest.approx(start, rel=1e-12)
