"""Port against Fortran on inputs that `check` does not make, and the faults that both keep."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.judge.bits import first_difference
from harness.problems.named import BUILT_IN, rosenbrock
from harness.routine.outline import outline
from harness.routine.tracing import trace_port
from harness.runs.arithmetic import Arithmetic
from harness.runs.record import Case
from harness.sides.texts import Fortran, Port

ROSENBROCK = BUILT_IN["rosenbrock"]


def agreed(case):
    run = Port().run(case)
    assert first_difference(Fortran().run(case), run) is None
    return run


def scripted(rows):
    def make_objective():
        script = iter(rows)
        return lambda x: (lambda row: (row[0], row[1:]))(next(script))

    return make_objective


@settings(max_examples=300)
@given(st.sampled_from(["minfa", "va06a"]), st.sampled_from([32, 64]), st.integers(2, 3), st.data())
def test_any_numbers_at_all(routine, width, n, data):
    number = st.floats(width=width) | st.floats(-8, 8, width=width)
    rows = data.draw(
        st.lists(st.lists(number, min_size=n + 1, max_size=n + 1), min_size=1, max_size=9)
    )
    arithmetic = Arithmetic("single" if width == 32 else "double")
    agreed(Case("any", ("1",) * n, "0.5", "0", len(rows), 1, routine, arithmetic, scripted(rows)))


@pytest.mark.parametrize("routine", ["minfa", "va06a"])
@pytest.mark.parametrize(
    "value", [0.5, 0.1234565, 1234565.0, 0.9999999999996, 1e99, 1e-100, 5e-324]
)
def test_printing_rounds_and_spells_exponents_alike(routine, value):
    make_objective = scripted([[value, -value, value, -0.0, *[np.inf, -np.inf, np.nan] * 2]])
    run = agreed(
        Case("any", ("1",) * 9, maxfun=1, iprint=1, routine=routine, make_objective=make_objective)
    )
    assert "-Infinity" in run.printed


def test_a_count_too_wide_for_its_field_prints_stars():
    make_objective = scripted([[1, np.nan, 1]] * 10_000)
    run = agreed(
        Case("any", ("1", "1"), maxfun=10_000, iprint=-20_000, make_objective=make_objective)
    )
    assert "AFTER**** CALLS" in run.printed
    assert "HAS MADE10000 CALLS" in run.printed


def test_a_w_too_long_to_be_kept_as_a_list():
    case = Case(
        "bowl", ("1",) * 72, maxfun=4, make_objective=lambda: lambda x: (x @ x, x * np.arange(72))
    )
    assert agreed(case).evaluations == 4


def test_a_nan_f_is_accepted():
    run = agreed(
        replace(ROSENBROCK, maxfun=2, make_objective=scripted([[1, 1, 0], [np.nan, 1, 0]]))
    )
    assert np.isnan(run.f)
    assert list(run.x) == list(run.points[1]) == list(run.iterates(best=True)[1, :2])


def test_with_acc_0_the_minimum_is_found_and_lost():
    run = agreed(replace(BUILT_IN["quartic"], acc="0"))
    assert np.nanmin(run.values) < 1e-100
    assert np.isnan(run.f)


@pytest.mark.parametrize("routine", ["minfa", "va06a"])
def test_a_step_of_zero(routine):
    def tiny(x):
        f, g = rosenbrock(x)
        return 1e-9 * f, 1e-9 * np.array(g)

    case = replace(
        ROSENBROCK, step="1e-170", acc="0", maxfun=5, routine=routine, make_objective=lambda: tiny
    )
    run = agreed(case)
    assert list(run.points[1]) == list(run.points[0])


@pytest.mark.parametrize(
    ("field", "what"),
    [
        ("points", "x2"),
        ("values", "F"),
        ("gradients", "g2"),
        ("x", "x2"),
        ("g", "g2"),
        ("w", "WC(2) = W(20)"),
    ],
)
def test_one_bit_anywhere_is_a_difference(field, what):
    run = Port().run(ROSENBROCK)
    array = getattr(run, field).copy()
    array.flat[-1] = np.nextafter(array.flat[-1], 9)
    difference = first_difference(run, replace(run, **{field: array}))
    assert (difference.what, difference.ulps) == (what, 1)


def test_the_sign_of_a_zero_counts_and_that_of_a_nan_does_not():
    run = Port().run(ROSENBROCK)
    assert first_difference(replace(run, f=0.0), replace(run, f=-0.0)).b == "-0.0"
    assert first_difference(replace(run, f=np.nan), replace(run, f=-np.nan)) is None
    assert first_difference(replace(run, f=np.nan), run).what == "F"
    assert (
        first_difference(replace(run, printed="a\n"), replace(run, printed="a")).what == "the text"
    )


def test_the_step_can_follow_rounding_error_past_the_newton_point():
    def bowl(x):
        return x[0] * x[0] * (1 + x[0] * x[0]) + x[1] * x[1], [
            x[0] * (2 + 4 * x[0] * x[0]),
            2 * x[1],
        ]

    case = Case("bowl", ("1", "0"), "0.3", make_objective=lambda: bowl)
    agreed(case)
    state = trace_port(case, [outline("va06a").line_of(51)])
    g, hessian, step = (state[name][3] for name in ("G", "GG", "WA"))
    assert state["THETA"][3] < -1e15
    assert (g + hessian @ step) @ step > 0.1  # (24) says that this is not positive
