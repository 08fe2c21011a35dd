"""`diff`, `check` and `mutate` say the same of a case, and a difference is data."""

import math

import pytest

import harness
from harness import fortran
from harness.guests.finding import find_side
from harness.judge.difference import Difference, Inside, Quantity
from harness.judge.judgement import judge
from harness.judge.levels import level, try_weaker
from harness.problems.generated import generate
from harness.runs.arithmetic import Arithmetic
from harness.sides.texts import Fortran

LEARN = "        y = g_new - g\n"
PORTS = {
    "right": (),
    "wrong": (("bound2 = 4 * dd", "bound2 = 3 * dd"),),
    "raises late": ((LEARN, f"{LEARN}        assert calls < 12\n"),),
    "raises at a NaN": ((LEARN, f"{LEARN}        assert np.isfinite(y @ y)\n"),),
}


@pytest.mark.parametrize("changes", PORTS.values(), ids=PORTS)
@pytest.mark.parametrize("match", ["points", "rounding"])
def test_diff_says_of_each_case_what_the_judge_of_check_does(rewrite, changes, match):
    port, seen = rewrite(*changes), set()
    for index in (0, 9, 12, 13, 28, 29, 32, 33, 36, 40, 44):
        case = generate(0, index, 2)
        found = judge(level(match, case), Fortran(), find_side(port))
        result = harness.diff(case.problem, b=port, match=match)
        assert (bool(result), result.failure is not None) == (bool(found), found.fails)
        seen.add(found.fails)
    assert (True in seen) == (match == "points" or changes not in ((), PORTS["raises at a NaN"]))


def test_a_case_that_cannot_be_judged_neither_fails_check_nor_passes_diff(rewrite):
    """On a plane G becomes singular, and this port then raises."""
    port = rewrite((LEARN, f"{LEARN}        assert calls < 40\n"))
    checked = harness.check(port, match="rounding", first=600, cases=1, seed=1)
    assert (bool(checked), checked.json_document()["unjudged"]) == (True, 1)
    assert "1 case could not" in str(checked)
    compared = harness.diff("case:1:600", b=port, match="rounding")
    assert (bool(compared), compared.failure) == (False, None)
    assert "could not be judged" in str(compared)


def test_weaker_levels_are_tried_until_one_passes():
    ieee, emulated = Arithmetic("double"), Arithmetic("s360-long")
    assert try_weaker("bits", ieee, lambda match: True) == ("points", True)
    assert try_weaker("bits", ieee, lambda match: False) == ("rounding", False)
    assert try_weaker("bits", emulated, lambda match: False) == ("points", False)
    assert try_weaker("rounding", ieee, lambda match: True) is None


def spoiled(spoil):
    def va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg):
        f = fortran.va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg)
        return spoil(x, g, w, calcfg) or f

    return harness.diff("rosenbrock", b=va06a, maxfun=5)


@pytest.mark.parametrize(
    ("spoil", "quantity", "index", "evaluation"),
    [
        (lambda x, g, w, calcfg: x.put(1, 9), Quantity.X, 1, None),
        (lambda x, g, w, calcfg: 9, Quantity.F, None, None),
        (lambda x, g, w, calcfg: g.put(0, 9), Quantity.G, 0, None),
        (lambda x, g, w, calcfg: w.put(4, 9), Quantity.W, 4, None),
        (lambda x, g, w, calcfg: calcfg(x) and None, Quantity.COUNT, None, 6),
    ],
)
def test_a_difference_holds_the_quantity_and_the_values(spoil, quantity, index, evaluation):
    found = spoiled(spoil).failure.difference
    assert (found.quantity, found.index, found.evaluation) == (quantity, index, evaluation)
    assert found.values[1] == (6 if quantity is Quantity.COUNT else 9)
    assert found.swapped().values == found.values[::-1]


@pytest.mark.parametrize(
    ("difference", "words"),
    [
        (
            Difference(Quantity.X, (1.0, math.nextafter(1, 2)), 2, 7, ulps=1),
            "evaluation 7: x3 differs by 1 unit in the last place\n  a  1.0\n",
        ),
        (
            Difference(Quantity.G, (1.5, 1.52), 0, ulps=10**9),
            "on return: g1 differs in the third digit",
        ),
        (
            Difference(Quantity.X, (1.0, 1.5), 0, 2, in_record="array[1, 0]", allowed=1e-9),
            "evaluation 2 (array[1, 0]): x1 differs by 5e-01, and rounding explains at most 1e-09",
        ),
        (
            Difference(Quantity.COUNT, (4, 3), evaluation=4, is_least=(True, False)),
            "after evaluation 3: the number of evaluations differs\n  a  at least 4\n  b  3",
        ),
        (Difference(Quantity.W, (1.0, 2.0), 3, name="H(1,1)"), "on return: H(1,1) = W(4) differs"),
        (
            Difference(Quantity.PRINTING, ("A\n", None), 1),
            "printed line 2: the text differs\n  a  'A\\n'\n  b  nothing",
        ),
        (
            Difference(Quantity.VARIABLE, (1, 2), name="K", inside=Inside("va06a", 313, calls=2)),
            "line 313 (label 71), with MAXC = 2: K differs\n  a  1\n  b  2",
        ),
        (
            Difference(Quantity.ROUTE, (313, None), inside=Inside("va06a", 313)),
            "after line 313 (label 71): the line that runs next differs\n  a  line 313 (label 71)"
            "\n  b  returns",
        ),
    ],
)
def test_each_kind_of_difference_in_words(difference, words):
    assert difference.describe("a", "b").startswith(words)
