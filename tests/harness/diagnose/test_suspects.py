"""Saying where a fault is."""

import inspect
import re
from dataclasses import replace

import pytest

import harness
import pyport
from harness.diagnose import nudges
from harness.diagnose.account import step_account
from harness.diagnose.nudges import NUDGES
from harness.errors import Source
from harness.judge import method
from harness.problems import find_problem
from harness.routine.outline import outline
from harness.routine.parts import SUSPECTED, Label
from harness.sides.texts import Port


def test_each_nudge_is_of_a_quantity_of_the_method_and_a_part_of_the_routine():
    source = inspect.getsource(method) + inspect.getsource(nudges.nudged_steps)
    quoted = set(re.findall(r'"([^"\n]+)"', source))
    assert {nudge.name for nudge in NUDGES} <= quoted
    assert {nudge.part for nudge in NUDGES} <= set(SUSPECTED)


@pytest.mark.parametrize(
    ("change", "part"),
    [
        (("bound2 = 4 * dd", "bound2 = 3 * dd"), "bound"),
        (("r @ r <= 0.25", "r @ r <= 0.5"), "tests"),
        (("gg <= acc * acc", "False"), "stop"),
        (("-(g @ D[0]))", "g @ D[0])"), "special"),
        (("a = D @ d", "a = D.T @ d"), "directions"),
        (("* d - r)", "* d + r)"), "safeguard"),
        (("(y @ eta) * np.outer(Hd, Hd)", "(y @ Hd) * np.outer(Hd, Hd)"), "update"),
    ],
)
def test_the_first_part_named_holds_the_fault(rewrite, change, part):
    result = harness.check("fortran", rewrite(change), match="rounding", first=68, cases=40)
    assert result.json_document()["failure"]["suspects"][0] == SUSPECTED[part].lines("va06a")


@pytest.mark.parametrize("ending", ["    assert iprint == 0\n    return f\n", "    return None\n"])
def test_a_crash_names_no_lines_of_the_report(rewrite, ending):
    result = harness.check(rewrite(("    return f\n", ending)), match="rounding", cases=20)
    assert (result.failure.kind, result.failure.suspects) == ("crash", ())
    assert "Look at" not in str(result)


def test_an_exception_shows_the_users_own_line(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("def va06a(x, step, acc, maxfun, calcfg):\n    return calcfg(x)[2]\n")
    for result in (harness.check(path, cases=4), harness.diff("quartic", b=path)):
        assert result.failure.source == Source(str(path), 2)
        assert result.json_document()["failure"]["source"] == {"file": str(path), "line": 2}
        assert "\n    return calcfg(x)[2]" in str(result)


def test_a_port_with_only_double_precision_is_told_what_to_pass():
    def va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg):
        def in_double(x):
            f, g = calcfg(x)
            return float(f), g.astype(float)

        y, h, v = (array.astype(float) for array in (x, g, w))
        return y, pyport.va06a(n, y, h, float(step), float(acc), maxfun, 0, v, in_double), h

    result = harness.check(va06a, match="points", cases=8)
    assert ("--arithmetic double" in result.failure.advice, result.failure.suspects) == (True, ())
    assert harness.check(va06a, match="points", cases=8, arithmetic="double")


def test_a_slip_is_not_put_down_to_the_precision(rewrite):
    port = rewrite(("bound2 = 4 * dd", "bound2 = 3 * dd"))
    assert "--arithmetic" not in str(harness.check(port, match="rounding", first=1, cases=4))


def test_a_wrong_step_is_set_beside_the_routines(rewrite):
    """After a good first step of 0.1 the bound is 0.2. This port makes it 0.1 * sqrt(3)."""
    port = rewrite(("bound2 = 4 * dd", "bound2 = 3 * dd"))
    result = harness.diff("quartic", b=port, match="rounding", step=0.1)
    account = step_account(result.b, result.failure.difference.evaluation - 1)
    assert (account.iteration, "(13)" in account.branch) == (2, True)
    assert [account.bound, account.length] == pytest.approx([0.2, 0.2])
    assert account.taken == pytest.approx(0.1 * 3**0.5)
    assert str(account) in result.failure.advice
    for words in ("242-249", "{}-{}".format(*SUSPECTED["bound"].lines("minfa")), "(26) to (29)"):
        assert words in result.failure.advice


@pytest.mark.parametrize("problem", ["rosenbrock", "quartic"])
def test_the_account_names_the_branch_that_the_routine_took(problem):
    """The labels that our port passes say which that was."""
    run = harness.run(problem, maxfun=20)
    equations = {Label.SPECIAL_STEP: "(13)", Label.DOWNHILL_STEP: "(14)"}
    equations |= {Label.DOGLEG: "(16)", Label.DOGLEG_TO_BOUND: "(22)"}
    lines = {outline("va06a").line_of(label): words for label, words in equations.items()}
    trace = Port().trace(
        replace(run.case, make_objective=find_problem(problem).make_objective), lines
    )
    taken = {
        int(k): lines[int(line)] for k, line in zip(trace["MAXC"], trace.rows[:, 0], strict=True)
    }
    assert len(taken) == run.evaluations - 1
    for k, words in taken.items():
        account = step_account(run, k)
        assert (words in account.branch, account.taken) == (True, pytest.approx(account.length))


@pytest.mark.parametrize("arithmetic", ["double", "single"])
@pytest.mark.parametrize(
    "change", [("bound2 = 4 * dd", "bound2 = 3 * dd"), ("-(g @ D[0]))", "g @ D[0])")]
)
def test_a_gross_slip_is_not_called_small(rewrite, change, arithmetic):
    result = harness.check(rewrite(change), match="rounding", cases=8, arithmetic=arithmetic)
    assert (bool(result), "less stable" in str(result)) == (False, False)


def test_a_small_difference_may_come_from_a_less_stable_formula(rewrite):
    def report(new):
        port = rewrite(("bound2 = 4 * dd", f"bound2 = {new} * dd"))
        return str(harness.diff("quartic", b=port, match="rounding"))

    assert "less stable" in report(4.00000001)
    assert "less stable" not in report(3)


def test_a_port_that_ignores_w_is_not_sent_to_the_update(rewrite):
    text = str(harness.diff("rosenbrock", b=rewrite(), maxfun=1))
    assert ("left W as it was given" in text, "Look at" in text) == (True, False)
