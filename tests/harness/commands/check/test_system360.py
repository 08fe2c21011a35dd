"""`check` in System/360 arithmetic."""

import shlex

import pytest

import pyport
from harness import HarnessError, check
from harness.problems.generated import generate_emulated
from harness.runs.record import InterruptedRunError
from harness.sides.texts import Fortran
from pyport.printing import emit
from pyport.system360 import Word

ARITHMETICS = ["s360-short", "s360-long"]


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize("cases", [16, pytest.param(128, marks=pytest.mark.slow)])
def test_the_fortran_and_the_port_are_identical(powell70, arithmetic, cases):
    status, out, _ = powell70("check", "--arithmetic", arithmetic, "--cases", cases, "--jobs", 1)
    assert status == 0
    assert f"identical in {cases} cases" in out
    assert f"System/360 {arithmetic.removeprefix('s360-')}" in out
    assert "IEEE" not in out


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_a_port_with_no_guard_digit_fails_and_its_replay_shows_why(
    powell70, monkeypatch, arithmetic
):
    def subtract_without_guard_digit(a, b):
        cut = 4 * max(a._exponent - b._exponent, 0)
        return a + -b._normalized(b._fraction >> cut << cut, b._exponent)

    monkeypatch.setattr(Word, "__sub__", subtract_without_guard_digit)
    status, out, _ = powell70("check", "--arithmetic", arithmetic, "--cases", 16, "--jobs", 1)
    assert status == 1
    difference = out.partition("First difference, ")[2].splitlines()[:3]
    replay = shlex.split(out.partition("Replay it with:\n")[2].splitlines()[0])
    assert replay[0] == "powell70"
    status, replayed, _ = powell70(*replay[1:])
    assert (status, len(difference)) == (1, 3)
    assert all(line in replayed for line in difference)


def spoiling_w(n, x, g, step, acc, maxfun, iprint, w, calcfg):
    try:
        return pyport.va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg)
    finally:
        w[-1] = 2 * w[-1] + 1


def printing_more(n, x, g, step, acc, maxfun, iprint, w, calcfg):
    emit(" ")
    return pyport.va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg)


def honest(n, x, g, step, acc, maxfun, iprint, w, calcfg):
    return pyport.va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg)


def carrying_on(n, x, g, step, acc, maxfun, iprint, w, calcfg):
    try:
        return pyport.va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg)
    except ArithmeticError:
        return type(step)(0)


@pytest.fixture(scope="module")
def interrupted():
    """The options for the first case of VA06A that the arithmetic stops."""
    for index in range(0, 1000, 4):  # VA06A in double length
        try:
            Fortran().run(generate_emulated(0, index, None, "s360-long"))
        except InterruptedRunError:
            return {"arithmetic": "s360-long", "routine": "va06a", "first": index, "cases": 1}
    pytest.fail("no generated case is interrupted")


def test_an_interruption_passes_only_if_both_sides_have_it(interrupted):
    check("fortran", "port", **interrupted).assert_passed()
    check("fortran", honest, **interrupted).assert_passed()
    assert not check("fortran", carrying_on, **interrupted)


@pytest.mark.parametrize(("side", "what"), [(spoiling_w, "W("), (printing_more, "print")])
def test_w_and_the_printing_are_compared(interrupted, side, what):
    for options in (interrupted, interrupted | {"first": 0}):
        result = check("fortran", side, **options)
        assert not result
        assert what in str(result).partition("First difference")[2].splitlines()[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"match": "rounding"}, "needs match='bits'"), ({"b": "tuned"}, "IEEE single or double only")],
)
def test_what_cannot_be_checked_is_refused(options, message):
    with pytest.raises(HarnessError, match=message):
        check(arithmetic="s360-short", cases=4, **options)
