"""A Fortran CALCFG as the problem."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from harness.errors import HarnessError
from harness.problems import find_problem

DECKS = Path(__file__).parents[3] / "data" / "decks"
X = np.array([1.0, 2.0])


def calcfg(body="F = 0", name="CALCFG"):
    return f"SUBROUTINE {name} (N, X, F, G)\nDIMENSION X(N), G(N)\n{body}\nG = X\nEND\n"


@pytest.fixture
def problem(folder):
    def case(text, name="", timeout=None):
        (folder / "deck.f90").write_text(text)
        return find_problem(f"{folder / 'deck.f90'}{name}", ("1", "2"), timeout)

    return case


@pytest.fixture
def start(problem):
    return lambda *arguments, **options: problem(*arguments, **options).make_objective


@pytest.mark.parametrize("arithmetic", ["single", "double"])
def test_it_gives_the_bits_of_the_same_function_in_python(powell70, arithmetic):
    options = "--x0", "-1.2,1", "--acc", "1e-4", "--arithmetic", arithmetic, "--format", "csv"
    ours = powell70("run", "rosenbrock", *options)
    assert powell70("run", DECKS / "calcfg.f", "fortran", *options) == ours
    assert ours.out.count("\n") > 40


def test_it_can_be_explained(powell70, folder):
    options = "--x0", "1,1,0", "--maxfun", "2", "-o", folder / "page.html"
    assert powell70("explain", DECKS / "decay.f", *options).status == 0
    assert "decay.f" in (folder / "page.html").read_text()


def test_a_job_reads_its_data_cards_and_needs_no_library(powell70):
    status, out, err = powell70("run", DECKS / "decay.f", "--x0", "1,1,0", "--format", "json")
    assert (status, err) == (0, "")
    assert json.loads(out)["x"] == pytest.approx([8, math.log(2), 0.5], abs=1e-5)


def test_each_run_starts_afresh_and_prints_to_standard_error(start, capsys):
    fresh = start(calcfg("DATA K /0/\nK = K + 1\nF = K\nPRINT '(I1)', K"))
    first, second = fresh(), fresh()
    assert [first(X)[0], first(X)[0], second(X)[0]] == [1, 2, 1]
    assert capsys.readouterr() == ("", "1\n2\n1\n")


def test_the_main_program_fills_a_module_from_a_file_and_spoils_none(start, folder):
    own = calcfg("F = HEIGHT").replace("(N), G(N)", "(:), G(:)")
    main = """USE M\nDIMENSION X(2), G(2)\nOPEN (1, FILE='in.txt')\nREAD (1, *) HEIGHT
    REWIND 1\nWRITE (1, *) 'spoilt'\nFLUSH 1\nCALL CALCFG (2, X, F, G)\nHEIGHT = 0\nEND\n"""
    (folder / "in.txt").write_text("7\n")
    assert start(f"MODULE M\nREAL HEIGHT\nCONTAINS\n{own}END\n{main}")()(X)[0] == 7
    assert (folder / "in.txt").read_text() == "7\n"


def test_bind_c(start):
    text = calcfg("INTEGER, VALUE :: N\nF = N").replace("G)", "G) BIND(C, NAME='Fg')", 1)
    assert start(text)()(X)[0] == 2


def test_of_several_subroutines_one_has_to_be_named(start):
    text = calcfg("F = 1", "ONE") + calcfg("F = 2", "TWO")
    with pytest.raises(HarnessError, match=r"deck\.f90:one"):
        start(text)
    assert start(text, ":TWO")()(X)[0] == 2
    with pytest.raises(HarnessError, match="no subroutine THREE"):
        start(text, ":three")


def test_a_main_program_that_fails_is_an_error_only_if_it_has_data_to_give(problem):
    main = "COMMON /C/ K\nCALL ERRSET\nCALL VA06A\nEND\n"
    with pytest.raises(HarnessError, match=r"(?s)uses COMMON /C/.*called ERRSET, which is"):
        problem(main + calcfg("COMMON /C/ K\nF = K"))
    case = problem(main + calcfg("F = 7"))
    assert case.make_objective()(X)[0] == 7
    assert "run alone" in case.notes[0]
    assert "called ERRSET" in case.notes[0]


def test_a_program_with_no_routine_is_taken_over_at_calcfg_and_told_so(problem):
    main = "COMMON A\nDIMENSION X(2), G(2)\nA = 7\nCALL CALCFG (2, X, F, G)\nA = 0\nEND\n"
    case = problem(main + calcfg("COMMON A\nF = A"))
    assert (case.make_objective()(X)[0], "calls no MINFA" in case.notes[0]) == (7, True)


def test_a_start_at_the_minimum_is_no_bar_to_double_precision(problem):
    text = calcfg("G = X - SQRT([1.1, 4.4] / 1.1) * (0.1 + 0.6) / 0.7\nF = SUM(G**2)\nRETURN")
    assert problem(text).arithmetic.name == "double"


WILD = """F = 0
IF (X(1) == 2) STOP 'too far'
IF (X(1) == 3) CALL ABORT
IF (X(1) == 4) G(N+1) = 0
IF (X(1) == 5) RETURN
IF (X(1) == 6) CALL SLEEP (100)
IF (X(1) == 7) F = X(N+1)
IF (X(1) == 8) CALL NOWHERE"""
FAULTS = {
    2: "at x = (2, 0), ended the program, with status 0, instead of returning\n  STOP too far",
    3: "crashed: Abort",
    4: "stored into G(3)",
    5: "gave no value to G(1)",
    6: "gave no answer in 2 s, the limit of timeout",
    7: "gave no value to F",
    8: "called NOWHERE, which is not in the source",
}


def test_each_fault_is_named_and_another_x_still_works(start):
    objective = start(calcfg(WILD), timeout=2)()
    for x, cause in FAULTS.items():
        with pytest.raises(HarnessError) as caught:
            objective(np.array([x, 0], np.float32))
        assert cause in str(caught.value)
        assert objective(X.astype(np.float32))[1].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["calcfg.f"], "needs a start"),
        (["absent.f", "--x0", "1,2"], "no such file"),
        (["calcfg.f", "--x0", "1,2,3"], "Has --x0 the right length?"),
        (["calcfg.f", "--x0", "1,2", "--arithmetic", "s360-short"], "write it as a Python func"),
    ],
)
def test_refusals(powell70, monkeypatch, words, cause):
    monkeypatch.chdir(DECKS)
    status, _, err = powell70("run", *words)
    assert (status, cause in err) == (2, True)
