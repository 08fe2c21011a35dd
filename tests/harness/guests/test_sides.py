"""Other people's Fortran and Python as sides."""

import json

import pytest

from harness.routine.statements import fortran_text, port_text

HEAD = """\
      SUBROUTINE OLDMIN (N, X, F, G, STEP, ACC, MAXFUN, IPRINT)
      DIMENSION X(1), G(1)
      CALL CALCFG (N, X, F, G)
"""
WRAPPER = """\
import pyport
def va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg):
    f = pyport.va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg)
"""


@pytest.fixture
def diff(powell70, tmp_path):
    def run(name, text, *options, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return powell70("diff", "rosenbrock", "port", tmp_path / name, *options)

    return run


@pytest.mark.slow
@pytest.mark.parametrize("arithmetic", ["single", "double"])
@pytest.mark.parametrize("kind", ["KIND(1.0)", "4", "KIND(1D0)"])
def test_a_deck_of_any_name_and_precision_runs_in_either(diff, kind, arithmetic):
    text = (
        fortran_text("va06a")
        .replace("KIND(1.0)", kind)
        .replace("SUBROUTINE VA06A", "SUBROUTINE VA06X")
    )
    status, out, _ = diff("OLD.FOR", text, "--arithmetic", arithmetic, "--iprint", "5")
    assert (status, "Identical in every bit" in out) == (0, True)


def test_a_deck_saved_on_windows_chooses_its_routine(diff):
    status, out, _ = diff(
        "my deck.f", fortran_text("minfa").replace("\n", "\r\n"), encoding="utf-16"
    )
    assert (status, "MINFA" in out) == (0, True)


def test_a_slip_in_a_deck_is_found(diff):
    text = fortran_text("va06a").replace("0.25_WP*GSQ", "0.25_WP*DSQ")
    status, out, _ = diff("slip.f", text, "--format", "json")
    difference = json.loads(out)["failure"]["difference"]
    assert (status, difference["evaluation"], difference["quantity"]) == (1, 5, "X")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + "      GO TO 99\n      END\n", "Label 99 referenced"),
        (HEAD + "      CALL MC03AS (N)\n      END\n", "does not link: it calls MC03AS"),
        ("      SUBROUTINE OTHER (N)\n      END\n", "no subroutine with the arguments"),
        ("", "no subroutine with the arguments"),
    ],
)
def test_a_deck_that_cannot_be_built(diff, text, cause):
    status, _, err = diff("bad.f", text)
    assert status == 2
    assert cause in err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("    1 GO TO 1", "no evaluation for 1 s"),
        ("    1 CALL CALCFG (N, X, F, G)\n      GO TO 1", "long after MAXFUN"),
        ("      CALL ABORT", "crashed"),
        ("      STOP 3", "ended the program, with status 3"),
        ("      G(N+1) = 0", "stored into G(3), outside the array"),
    ],
)
def test_a_deck_that_does_not_return_properly(diff, body, cause):
    status, out, _ = diff("wild.f", f"{HEAD}{body}\n      END\n", "--timeout", "1")
    assert status == 1
    assert out.startswith("rosenbrock: MINFA")
    assert cause in out


def test_a_python_file_with_the_public_signature(diff):
    assert diff("mine.py", WRAPPER + "    return f\n", "--iprint", "1").status == 0
    assert diff("mine.py", WRAPPER + "    return f\n", "--arithmetic", "s360-short").status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        ("print('done'); return f", "printed line 1: the text differs"),
        ("return None", "must return F, not NoneType"),
        ("return x[5]", "raised IndexError"),
        ("calcfg(x[:1])", "an x of shape (1,)"),
        ("raise SystemExit", "raised SystemExit at its line 4"),
        ("import os; os._exit(0)", "ended the program"),
        ("while True: pass", "never returned"),
    ],
)
def test_a_faulty_python_file(diff, ending, cause):
    status, out, _ = diff("mine.py", f"{WRAPPER}    {ending}\n", "--timeout", "1")
    assert status == 1
    assert cause in out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def va06a(:", "SyntaxError"),
        ("import nothing_here", "ModuleNotFoundError"),
        ("", "no function va06a"),
    ],
)
def test_a_python_file_that_cannot_be_loaded(diff, text, cause):
    status, _, err = diff("mine.py", text)
    assert status == 2
    assert cause in err


def test_an_edited_port_has_its_statement_named(diff):
    text = port_text("va06a").replace("W[IH + K] = ZERO ", "W[IH + K] = ONE  ")
    status, out, _ = diff("edited.py", text)
    assert status == 1
    assert "line 47 (after label 104), with MAXC = 1: H(1,2) = W(5) differs" in out


def test_a_copy_with_other_names_is_judged_by_its_results(diff):
    assert diff("renamed.py", port_text("va06a").replace("GGGG", "curvature")).status == 0


SLIP = ("0.01_WP", "0.02_WP")


def test_of_two_precisions_in_a_file_each_runs_its_own(diff):
    double = fortran_text("va06a").replace("KIND(1.0)", "8").replace("E VA06A", "E VA06AD")
    text = fortran_text("va06a") + double.replace(*SLIP)
    assert diff("both.f", text, "--arithmetic", "single").status == 0
    assert diff("both.f", text, "--arithmetic", "double").status == 1


def test_directives_are_obeyed(diff):
    good = fortran_text("va06a")
    text = f"#ifndef NEVER\n{good.replace(*SLIP)}#else\n{good}#endif\n"
    assert diff("chosen.F", text).status == 1
    assert diff("chosen.F", text.replace("ifndef", "ifdef")).status == 0


@pytest.mark.parametrize("arithmetic", ["single", "double"])
def test_a_folder_with_modules_and_a_calcfg_of_its_own(powell70, tmp_path, arithmetic):
    routine = fortran_text("minfa").replace("      IMPLICIT NONE", "      USE KINDS")
    routine = routine.replace("INTEGER, PARAMETER :: WP = KIND(1.0)", "")
    files = {
        "a.f": f"      MODULE OLD\n      CONTAINS\n{routine}      END MODULE\n",
        "calcfg.f": "      SUBROUTINE CALCFG (N, X, F, G)\n      END\n",
        "kinds.f90": "module kinds\ninteger, parameter :: wp = kind(1.0)\nend module\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    status, out, _ = powell70("diff", "quartic", tmp_path, "--arithmetic", arithmetic)
    assert (status, "MINFA" in out) == (0, True)


def test_a_python_file_imports_its_own_neighbour(diff, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "core.py").write_text("from pyport import va06a\n")
    (tmp_path / "core.py").write_text("def va06a(*arguments): return 0.0\n")
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")
    assert diff("mine.py", "from core import va06a\n").status == 1
