"""A pass from `diff` claims only what was compared."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import harness

LOGS = Path(__file__).parents[3] / "data" / "logs"


def verdict(*arguments, **keywords):
    result = harness.diff(*arguments, **keywords)
    assert result
    return str(result).rpartition("\n\n")[2]


def not_compared(*arguments, **keywords):
    document = harness.diff(*arguments, **keywords).json_document()
    assert document["agree"]
    return document["not_compared"]


def test_two_faithful_texts_are_compared_in_everything():
    assert verdict("quartic", iprint=1) == (
        "Identical in every bit: 20 evaluations, x, F, g, W and the printing."
    )
    assert "Neither side printed anything" in verdict("quartic")
    assert "W" not in verdict("quartic", routine="minfa")


@pytest.mark.parametrize("side", ["tuned", "structured"])
def test_w_is_not_called_identical_when_its_scratch_was_skipped(side):
    run = harness.run("quartic", side=side)
    scribbled = replace(run, w=np.r_[run.w[:-1], 1234.5])
    assert ", W and" not in verdict("quartic", b=scribbled)
    (left_out,) = not_compared("quartic", b=scribbled)
    assert "scratch vectors" in left_out


def test_a_side_without_w():
    run = replace(harness.run("quartic"), w=None)
    assert verdict("quartic", b=run).endswith("Not compared: W, since there is none from port.")


def test_an_infinity_at_the_last_evaluation_leaves_the_result_uncompared():
    assert "the result" in not_compared(lambda x: (np.inf, x), [1, 2], b="tuned", maxfun=1)


@pytest.mark.parametrize("match", ["points", "rounding"])
def test_the_weaker_levels(match):
    assert not_compared("quartic", match=match) == ["W", "the printing"]


def test_logs_and_arrays():
    points, rest = harness.run("rosenbrock").points, ["g", "the result", "W", "the printing"]
    assert not_compared("rosenbrock", b=points) == ["F", *rest]
    assert not_compared("rosenbrock", b=LOGS / "bracketed.txt")[:4] == rest
    w, points = not_compared("rosenbrock", b=LOGS / "printout.lst")
    assert (w, "trial points" in points) == ("W", True)
