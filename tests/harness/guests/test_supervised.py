"""A side in a worker: where its objective is called, and what is known of a crash."""

import os
from dataclasses import replace

import pytest

from harness.errors import HarnessError, SideCrashError
from harness.guests.finding import find_side
from harness.judge.bits import first_difference
from harness.problems import find_problem
from harness.runs.arithmetic import Arithmetic
from harness.sides.texts import Port

CASE = replace(find_problem("rosenbrock"), maxfun=5)
HEAD = "import os, time\ndef va06a(x, step, acc, maxfun, calcfg):\n    "


@pytest.fixture
def side(tmp_path):
    def write(text, timeout=60):
        (tmp_path / "mine.py").write_text(text)
        return find_side(tmp_path / "mine.py", timeout)

    return write


@pytest.mark.parametrize("arithmetic", ["single", "s360-short"])
def test_a_callers_function_is_called_in_the_callers_process(side, arithmetic):
    callers = []

    def objective(x):
        callers.append(os.getpid())
        return CASE.make_objective()(x)

    case = replace(CASE, arithmetic=Arithmetic(arithmetic))
    run = side("from pyport import va06a").run(replace(case, make_objective=lambda: objective))
    assert callers == [os.getpid()] * 5
    assert first_difference(run, Port().run(case)) is None


def test_the_failure_of_a_callers_function_is_not_the_sides(side):
    with pytest.raises(HarnessError, match="evaluation 1: ZeroDivisionError") as caught:
        side("from pyport import va06a").run(replace(CASE, make_objective=lambda: lambda x: 1 / 0))
    assert not isinstance(caught.value, SideCrashError)


@pytest.mark.parametrize("ending", ["1 / 0", "os.abort()", "time.sleep(600)"])
def test_a_crash_has_the_count_of_evaluations(side, ending):
    hangs = "sleep" in ending
    with pytest.raises(SideCrashError) as caught:
        side(f"{HEAD}calcfg(x); calcfg(x); calcfg(x); {ending}", 2 if hangs else 60).run(CASE)
    assert (caught.value.evaluations, caught.value.timed_out) == (3, hangs)


@pytest.mark.slow
def test_the_time_limit_is_for_each_evaluation(side):
    text = f"{HEAD}return [time.sleep(0.1) or calcfg(x) for _ in range(30)][0][0]"
    assert side(text, timeout=2).run(CASE).evaluations == 30


def test_a_restart_forgets_what_runs_have_left(side):
    mine = side(f"runs = []\n{HEAD}runs.append(0); return float(len(runs))")
    assert [mine.run(CASE).f, mine.run(CASE).f] == [1, 2]
    mine.restart()
    assert mine.run(CASE).f == 1
