"""A function in a user's file as the objective: it runs as it does for them, and harms nothing."""

import json
import sys
from dataclasses import replace

import numpy as np
import pytest

from harness.errors import HarnessError
from harness.guests.finding import find_side
from harness.guests.python_objectives import values_at
from harness.judge.bits import first_difference
from harness.problems import find_problem
from harness.sides.texts import Fortran, Port

RUN = ("run", "mine.py:f", "--x0", "1,2", "--maxfun", "2")
OUR_PORT = "import pyport\ndef va06a(*arguments):\n    return pyport.va06a(*arguments)\n"


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write mine.py, whose function does something and then gives the sum of squares."""
    monkeypatch.chdir(tmp_path)

    def objective(first, top=""):
        text = f"import os, sys, time\n{top}\ndef f(x):\n    {first}\n    return x @ x, 2 * x\n"
        (tmp_path / "mine.py").write_text(text)
        return find_problem("mine.py:f", ("1", "2"))

    return objective


def test_it_may_import_anything(write):
    """On Python 3.13, the first import used to fail."""
    run = Port().run(write("import decimal", top="import numpy"))
    assert run.values[0] == 5
    assert run.f < 1e-12


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("os._exit(0)", "it ended the program, with status 0"),  # as a Fortran STOP does
        ("os.kill(os.getpid(), 11)", "it crashed: Segmentation fault"),
        ("sys.exit(0)", "SystemExit: 0 at its line 4"),
        ("return 1", "TypeError: calcfg must return a pair (f, g), not int"),
        ("os.fork() or time.sleep(600); os._exit(3)", "it ended the program, with status 3"),
    ],
)
def test_a_failure_is_reported_with_its_cause_and_point(write, powell70, action, cause):
    write(f"if x[0] != 1: {action}")
    status, out, err = powell70("diff", "mine.py:f", "--x0", "1,2")
    assert (status, out) == (2, "")
    assert f"mine.py:f failed at evaluation 2: {cause}" in err
    assert "at x = (0.95527864, 1.9105573)" in err  # (1, 2) less 0.1 (1, 2) / sqrt(5)


def test_it_may_end_the_process_as_it_loads(write):
    with pytest.raises(HarnessError, match=r"cannot load .*mine\.py.*status 0"):
        Port().run(write("pass", top="os._exit(0)"))


def test_after_a_crash_it_can_be_tried_at_another_point(write):
    objective = write("x[0] or os.abort()").make_objective()
    with pytest.raises(Exception, match="crashed: Abort"):
        objective(np.zeros(2))
    assert objective(np.ones(2))[0] == 2


@pytest.mark.parametrize("failure", ["sys.exit()", "os.abort()"])
def test_many_values_at_once(write, failure):
    objective, points = (
        write(f"x[0] or {failure}").make_objective(),
        np.array([[1.0, 2], [0, 0], [3, 4]]),
    )
    np.testing.assert_equal(values_at(objective, list(points), 600), [5, np.nan, 25])
    assert values_at(objective, list(points), 0) == []


def test_a_timeout_covers_it(write, powell70):
    write("time.sleep(600)")
    status, _, err = powell70(*RUN, "--timeout", "1")
    assert status == 2
    assert "over 1 s" in err
    assert "at x = (1, 2)" in err


@pytest.mark.slow
def test_a_slow_objective_is_waited_for_and_not_blamed_on_the_side(write, tmp_path):
    (tmp_path / "port.py").write_text(OUR_PORT)
    case = replace(write("time.sleep(3)"), maxfun=1)
    assert find_side("port.py", timeout=2).run(case).f == 5


def test_nothing_that_it_prints_gets_into_json(write, powell70):
    printers = "print('Python'); os.system('echo shell'); ctypes.CDLL(None).puts(b'C')"
    write(printers, top="import ctypes")
    status, out, err = powell70(*RUN, "--format", "json")
    assert (status, json.loads(out)["evaluations"]) == (0, 2)
    assert sorted(err.split()) == ["C", "C", "Python", "Python", "shell", "shell"]


def test_its_folder_is_its_own(write, powell70, tmp_path):
    (tmp_path / "work").mkdir()
    write("open('input', 'w').close()", top="os.chdir('work')")
    assert powell70(*RUN, "-o", "run.json").status == 0
    assert powell70("diff", *RUN[1:]).status == 0  # which loads it twice
    assert (tmp_path / "run.json").exists()
    assert (tmp_path / "work" / "input").exists()


def test_it_ends_as_a_script_does(write, powell70, tmp_path):
    write(
        "print(*x, file=log)", top="import atexit; atexit.register((log := open('log', 'w')).close)"
    )
    assert powell70(*RUN).status == 0
    assert (tmp_path / "log").read_text().startswith("1.0 2.0\n")


def test_its_environment_is_ours(write, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    added = "{'OPENBLAS_NUM_THREADS', 'PYTHONPATH', 'POWELL70_CHANNEL'}"
    case = write(
        f"assert not {added} & os.environ.keys()",
        top=f"assert sys.executable == {sys.executable!r}",
    )
    assert Port().run(replace(case, maxfun=1)).f == 5


@pytest.mark.parametrize(
    "method", ["fork", "spawn", pytest.param("forkserver", marks=pytest.mark.slow)]
)
def test_it_may_use_multiprocessing(write, method):
    top = "import multiprocessing\ndef square(t): return t * t"
    pool = f"multiprocessing.get_context({method!r}).Pool(1)"
    case = write(f"with {pool} as pool: return sum(pool.map(square, x.tolist())) + 1, x", top)
    assert Port().run(replace(case, maxfun=1)).f == 6


@pytest.mark.parametrize("line", ["from .data import ONE", "from model.data import ONE"])
def test_it_may_be_in_a_package_that_imports_it(tmp_path, line):
    (package := tmp_path / "model").mkdir()
    (package / "__init__.py").write_text("from .cost import f")
    (package / "data.py").write_text("ONE = 1")
    (package / "cost.py").write_text(f"{line}\ndef f(x):\n    return ONE, x")
    assert find_problem(f"{package}/cost.py:f", ("1", "2")).make_objective()(np.ones(2))[0] == 1


def test_each_side_finds_it_fresh(write, tmp_path):
    (tmp_path / "port.py").write_text(OUR_PORT)
    case = write("calls.append(x); x = x + 1 / len(calls)", top="calls = []")
    case = replace(case, maxfun=20)
    assert first_difference(Fortran().run(case), find_side("port.py").run(case)) is None
