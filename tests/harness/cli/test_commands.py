"""`run` and `diff`, and what every command does with bad input."""

import csv
import io
import json
import os
import re
import shlex
import subprocess
import sys

import pytest

from harness.cli.output import print_csv
from harness.problems.named import BUILT_IN

FUNCTIONS = """\
import numpy as np
calls = 0
def bowl(x):
    global calls
    calls += 1
    print("chatter")
    return (x[0] - 1)**2 + 2.5 * x[1]**2 + 1 / calls, np.array([2 * (x[0] - 1), 5 * x[1]])
def wavy(x): return np.sin(x).sum(), np.cos(x)
def lonely(x): return 1.0
def raising(x): return 1 / 0
def steep(x): return 1.0, [1e40, 1e40]
def nowhere(x): return np.nan, [np.inf, 1]
"""


@pytest.fixture(autouse=True)
def _own_functions(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(FUNCTIONS)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("problem", BUILT_IN)
@pytest.mark.parametrize("arithmetic", ["double", "single", "s360-short", "s360-long"])
def test_built_in_problems_are_solved(powell70, problem, arithmetic):
    run = json.loads(powell70("run", problem, "--arithmetic", arithmetic, "--format", "json").out)
    assert run["f"] < 1e-6
    assert len(run["iterates"]) == run["evaluations"] < 100


@pytest.mark.parametrize("start", [["-3,1e-1"], ["-3", "1e-1"], ["[-3, 1d-1]"]])
def test_a_users_function_starts_afresh_on_each_side(powell70, start):
    status, out, err = powell70("diff", "mine.py:bowl", "--x0", *start, "port", "--format", "json")
    assert status == 0
    assert json.loads(out)["b"]["iterates"][0][:2] == [-3, 0.1]
    assert "chatter" in err


def test_a_users_function_runs_in_system_360(powell70):
    out = powell70(
        "run", "mine.py:bowl", "--x0", "1,0.1", "--arithmetic", "s360-short", "--format", "csv"
    ).out
    assert float(next(csv.DictReader(io.StringIO(out)))["x2"]) == 0x199999 / 16**6


def test_each_side_has_its_own_arithmetic(powell70):
    status, out, _ = powell70("diff", "rosenbrock", "port:s360-short", "fortran:double")
    assert status == 1
    assert "evaluation 1: F differs by 6 units in the last place" in out
    assert "apart at evaluation 4" in out


def test_rounding_options_change_the_run(powell70):
    words = "run", "rosenbrock", "--arithmetic", "s360-short", "--format", "csv"
    options = [[], ["--sqrt", "rounded"], ["--constants", "rounded"]]
    assert len({powell70(*words, *option).out for option in options}) == 3


def test_run_takes_a_side(powell70):
    assert ", on fortran" in powell70("run", "quartic", "fortran").out
    assert ", on port" in powell70("run", "quartic").out


def test_diff_as_csv(powell70):
    out = powell70("diff", "rosenbrock", "port:single", "port", "--format", "csv").out
    rows = list(csv.DictReader(io.StringIO(out)))
    assert (rows[0]["a_x1"], rows[0]["agree"]) == (rows[0]["b_x1"], "0")


def test_json_stays_strict_with_nans(powell70):
    out = powell70("run", "mine.py:nowhere", "--x0", "1,1", "--maxfun", "2", "--format", "json").out
    assert json.loads(out, parse_constant=pytest.fail)["f"] == "nan"


def test_text_in_csv_is_no_formula(capsys):
    print_csv([["=A1.py", "-1.5", "@x"]])
    assert capsys.readouterr().out == "'=A1.py,-1.5,'@x\n"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("run quartic --routine va07a", "--routine must be one of va06a, minfa"),
        ("tables --sqrt exact", "--sqrt must be one of"),
        ("mutate --routine va07a", "--routine must be one of"),
        ("check --timeout nan", "--timeout must be a positive number"),
        ("walk", "invalid choice"),
        ("run nothing", "choose from quartic"),
        ("run quartic --x0 1,2", "has 4 variables"),
        ("run quartic --step -1e-3", "step must be positive"),
        ("run quartic --step nan", "--step must be a finite number"),
        ("run quartic --step 1e-60 --arithmetic single", "0 as float32"),
        ("run quartic --step 1e99 --arithmetic s360-long", "exponent overflow"),
        ("run quartic --acc -1", "acc must not be negative"),
        ("run quartic --sqrt rounded", "need --arithmetic s360"),
        ("run quartic tuned --arithmetic s360-long", "IEEE single or double only"),
        ("run quartic -o no/such/folder", "cannot write"),
        ("run quartic -o .", "cannot write"),
        ("run absent.py:f --x0 1,2", "no such file"),
        ("run mine.py:bowl", "add, for example, --x0"),
        ("run mine.py:bowl --x0 1", "at least 2"),
        ("run mine.py:absent --x0 1,2", "no function 'absent'"),
        ("run mine.py:lonely --x0 1,2", "must return a pair"),
        ("diff mine.py:raising --x0 1,2", "evaluation 1: ZeroDivisionError"),
        ("run mine.py:wavy --x0 1,2 --arithmetic s360-short", "System/360 numbers have + - * /"),
        ("run mine.py:steep --x0 1,2 --arithmetic s360-short", "exponent overflow"),
        ("run mine.py:nowhere --x0 1,2 --arithmetic s360-short", "has no nan"),
        ("diff quartic tuned --arithmetic s360-short", "use fortran or port"),
        ("diff quartic port:quad", "no arithmetic 'quad'"),
        ("diff quartic prot", "no side 'prot'"),
        ("diff quartic port port port", "give two sides"),
        ("diff quartic port:single port --match rounding", "needs both sides to have one"),
        ("diff quartic port port --arithmetic s360-long --match rounding", "IEEE single or"),
        ("run mine.py:bowl --x0 1,2 -o mine.py", "is an input"),
        ("check --cases 0", "--cases must be a whole number"),
        ("tables --table 1 --arithmetic s360-long", "for Table 1"),
        ("restore absent.txt -o out", "cannot read"),
    ],
)
def test_bad_input_gets_its_cause_and_status_2(powell70, command, cause):
    status, out, err = powell70(*command.split())
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize("name", ["tables", "run", "diff", "check", "mutate", "restore", "explain"])
def test_the_help_has_examples_that_the_command_accepts(powell70, name, monkeypatch):
    shown = re.findall(r"^  powell70 (.*)", powell70(name, "--help").out, re.MULTILINE)
    monkeypatch.setattr(f"harness.cli.{name}.execute", lambda **options: 0)
    assert shown
    for line in shown:
        assert (line.split()[0], powell70(*shlex.split(line)).status) == (name, 0)


def test_python_m_harness():
    done = subprocess.run(
        [sys.executable, "-m", "harness", "diff", "quartic", "port:single"],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (1, "")
    assert "First difference" in done.stdout


def test_a_name_that_the_terminal_cannot_show(powell70):
    powell70("run", "quartic", "-o", "é.json")
    command = [sys.executable, "-m", "harness", "diff", "quartic", "é.json"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_an_objectives_neighbour_starts_afresh_too(powell70, tmp_path):
    (tmp_path / "dice.py").write_text("import random\nroll = random.Random(1).random\n")
    (tmp_path / "noisy.py").write_text(
        "import dice, random\n"
        "def seeded(x): return x @ x + dice.roll(), 2 * x\n"
        "def unseeded(x): return x @ x + random.random(), 2 * x\n"
    )
    options = "--x0", "1,2", "--maxfun", "5"
    assert powell70("diff", "noisy.py:seeded", *options).status == 0
    assert "the objective that differs" in powell70("diff", "noisy.py:unseeded", *options).out
