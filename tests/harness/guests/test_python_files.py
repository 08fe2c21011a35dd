"""A user's Python: whose modules it imports, and how its function is called."""

import builtins
import sys
from dataclasses import replace

import pytest

import pyport
from harness.errors import HarnessError, SideCrashError
from harness.guests.python_files import PythonFile
from harness.judge.bits import first_difference
from harness.problems import find_problem
from harness.routine.statements import port_text
from harness.sides.texts import Fortran

THEIRS = "def va06a(*arguments):\n    return 1970.0\n"
CASE = find_problem("quartic")


@pytest.fixture
def write(tmp_path):
    """Write the files, and return the first as a side in this process."""

    def side(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return PythonFile("mine.py", tmp_path / next(iter(files)))

    before = dict(sys.modules), list(sys.path), list(sys.meta_path), builtins.__import__
    yield side
    assert (sys.path, sys.meta_path, builtins.__import__) == before[1:]
    assert all(sys.modules[name] is module for name, module in before[0].items())


@pytest.mark.parametrize("name", ["pyport", "harness", "random", "numpy", "pytest"])
@pytest.mark.parametrize("layout", ["{}.py", "{}/__init__.py"])
def test_a_neighbour_comes_before_a_module_that_is_loaded(write, name, layout):
    side = write({"mine.py": f"from {name} import va06a", layout.format(name): THEIRS})
    assert side.run(CASE).f == 1970


LAZY = "def va06a(*arguments):\n    {}\n    return pyport.va06a(*arguments)\n"
ADD_SRC = "import sys; sys.path.{}__file__.replace('mine.py', 'src'))"
PACKAGE = {"pyport/__init__.py": "from .calling import va06a", "pyport/calling.py": THEIRS}
IN_SRC = {f"src/{name}": text for name, text in PACKAGE.items()}


@pytest.mark.parametrize(
    "files",
    [
        {"mine.py": "from pyport.calling import va06a", **PACKAGE},
        {"mine.py": "from pyport.calling import va06a", "pyport/calling.py": THEIRS},
        {"mine.py": "from core import va06a", "core.py": "from pyport import va06a", **PACKAGE},
        {"mine.py": LAZY.format("import pyport"), **PACKAGE},
        {"mine.py": LAZY.format("pyport = __import__('pyport')"), **PACKAGE},
        {"mine.py": "import importlib; va06a = importlib.import_module('pyport').va06a", **PACKAGE},
        {"mine.py": ADD_SRC.format("insert(0, ") + "; from pyport import va06a", **IN_SRC},
        {"mine.py": LAZY.format(ADD_SRC.format("append(") + "; import pyport"), **IN_SRC},
        {"pyport/mine.py": "from pyport import va06a", **PACKAGE},
        {"pyport/mine.py": "from .calling import va06a", **PACKAGE},
        {"pyport/mine.py": "from pyport.calling import va06a", "pyport/calling.py": THEIRS},
        {"tests/mine.py": "from pyport import va06a", **PACKAGE},
        {"mine.py": "from pyport import va06a\ndef VA06A(*arguments): return 1970.0"},
        {"mine.py": "from pyport import *\ndef solve(fun, x, step, acc, maxfun): return 1970.0"},
    ],
    ids=lambda files: next(iter(files.values())),
)
def test_the_code_that_runs_is_the_users(write, files, tmp_path, monkeypatch):
    if "tests/mine.py" in files:
        monkeypatch.chdir(tmp_path)
    assert write(files).run(CASE).f == 1970


def test_a_module_that_their_package_lacks_is_not_made_up_from_ours(write):
    side = write({"mine.py": "from pyport.calling import va06a", "pyport/__init__.py": ""})
    with pytest.raises(HarnessError, match=r"No module named 'pyport\.calling'"):
        side.routines()


def test_an_edited_copy_beside_their_package_still_has_our_intrinsics(write):
    side = write({"mine.py": port_text("va06a"), **PACKAGE})
    assert first_difference(side.run(CASE), Fortran().run(CASE)) is None
    assert side.trace(CASE, [60]) is not None


def test_an_edited_copy_in_a_copy_of_our_package_has_its_intrinsics(write):
    files = {
        "pyport/routines/va06a.py": port_text("va06a"),
        "pyport/routines/__init__.py": "",
        "pyport/__init__.py": "",
        "pyport/intrinsics.py": "raise RuntimeError('theirs')",
    }
    with pytest.raises(HarnessError, match="theirs"):
        write(files).routines()


def test_a_library_is_not_given_their_module(write):
    text = (
        "import inspect\n"
        "from random import va06a\n"
        "exec('import random', vars(inspect), imported := {})\n"
        "assert hasattr(imported['random'], 'gauss')\n"
    )
    assert write({"mine.py": text, "random.py": THEIRS}).run(CASE).f == 1970


def test_check_fails_a_slip_in_their_own_pyport(write, powell70, tmp_path):
    slip = port_text("va06a").replace('"0.01"', '"0.02"')
    side = write({"mine.py": "from pyport import VA06A", "pyport/__init__.py": slip})
    status, out, _ = powell70("check", "fortran", side.path, "--cases", 2, "--jobs", 1)
    assert (status, "differs" in out) == (1, True)
    assert powell70("diff", "quartic", "fortran", tmp_path / "pyport").status == 1


def test_an_objective_and_a_port_each_have_their_own_modules(write, tmp_path):
    side = write(
        {
            "a/mine.py": "def va06a(x, step, acc, maxfun, calcfg):\n"
            "    import pyport; f, _ = calcfg(x); import pyport\n"
            "    return f + pyport.VALUE",
            "a/pyport.py": "VALUE = 1900",
            "b/bowl.py": "def bowl(x):\n    import pyport\n    return pyport.VALUE, x",
            "b/pyport.py": "VALUE = 70",
        }
    )
    assert side.run(find_problem(f"{tmp_path}/b/bowl.py:bowl", ("1", "2"))).f == 1970
    assert sys.modules["pyport"] is pyport


def port(head, result, call="calcfg"):
    """Our routine, behind another signature."""
    return (
        f"import collections, types, numpy as np, pyport\ndef {head}:\n"
        f"    evaluate = lambda x: {call}(list(x))\n"
        "    x, g = np.array(x), np.zeros(len(x))\n"
        "    n, w = len(x), np.zeros(pyport.workspace_size(len(x)))\n"
        "    value = pyport.va06a(n, x, g, step, acc, maxfun, 0, w, evaluate)\n"
        f"    return {result}\n"
    )


USUAL = "va06a(calcfg, x, step, acc, maxfun)"


@pytest.mark.parametrize(
    "text",
    [
        port(USUAL, "x, value"),
        port(USUAL, "value, list(x), list(g), 20, True, 'converged'"),
        port(USUAL, "{'x': x, 'F': value, 'nfev': 20}"),
        port(USUAL, "types.SimpleNamespace(x=x, fun=value, jac=g)"),
        port(USUAL, "collections.namedtuple('Result', 'g x f')(g, x, value)"),
        port("VA06A(n, x, f, g, step, acc, maxfun, iprint, calcfg)", "x, value, g"),
        port("va06a(f, x, /, *, step, acc=1, maxfun=1, verbose=False)", "x, value", "f"),
        port("powell(fun, x, step, acc, maxfun, **options)", "x, value", "fun"),
        "import pyport\ndef va06a(n, x, g, *rest):\n    return pyport.va06a(n, x, g, *rest), g",
        port(USUAL, "x, value", "(lambda x: calcfg(len(x), x))"),
    ],
    ids=lambda text: text.splitlines()[1] + text.splitlines()[-1],
)
def test_a_port_as_people_write_it(write, text):
    assert first_difference(write({"mine.py": text}).run(CASE), Fortran().run(CASE)) is None


@pytest.mark.parametrize("result", ["x, value, -g", "x + 1, value", "x, value + 1", "value"])
def test_what_it_returns_is_compared(write, result):
    run = write({"mine.py": port(USUAL, result)}).run(CASE)
    assert first_difference(run, Fortran().run(CASE)).where == "on return"


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("def va06a(fun, x0, tol): pass", HarnessError, r"va06a\(fun, x0, tol\) in mine.py. Write"),
        ("def va06a(n, x, f, g, step, acc, maxfun, iprint, w): pass", HarnessError, "cannot tell"),
        ("def a(f, x, step, acc, maxfun): pass\nb = a", HarnessError, "`va06a = a`"),
        ("va06a = 1", HarnessError, "no function va06a or minfa. Write `def va06a"),
        (f"def {USUAL}: calcfg(2, x, 0, x)", SideCrashError, "with 4 arguments: write"),
        (port(USUAL, "x, value, value"), SideCrashError, "must return F, not tuple"),
        (port(USUAL, "{'x': x[1:], 'f': value}"), SideCrashError, r"x with the shape \(3,\)"),
    ],
)
def test_what_is_expected_is_said(write, text, error, message):
    with pytest.raises(error, match=message):
        write({"mine.py": text}).run(CASE)


def test_looking_inside_a_copy_does_not_run_its_file_again(tmp_path):
    log, copy = tmp_path / "log", tmp_path / "copy.py"
    copy.write_text(f"{port_text('minfa')}\nwith open({str(log)!r}, 'a') as log: log.write('x')\n")
    side, case = PythonFile("copy", copy), replace(CASE, routine="minfa")
    assert all(len(side.trace(case, [179]).rows) for _ in range(2))
    assert log.read_text() == "x"
