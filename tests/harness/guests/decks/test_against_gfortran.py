"""Whole programs, each held against what it prints when plain gfortran builds and runs it."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import harness
from harness.errors import HarnessError
from harness.problems import find_problem
from harness.routine.statements import fortran_text

from .writing import calcfg, cards, main, outcome, stand_in, truth, write

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")

TUNE = "COMMON /TUNE/ GROW"
BLOCK_DATA = cards(f"BLOCK DATA; {TUNE}; DATA GROW/4./; END")
IN_A_MODULE = cards("MODULE KNOBS; REAL :: GROW = 4.; CONTAINS") + "{}" + cards("END MODULE")
SETS_TUNE = calcfg(f"PARAMETER (A=1.,B=2.); {TUNE}; GROW=3.")
ROUTINES = {
    "main overrides BLOCK DATA": main(f"{TUNE}; GROW=3.") + calcfg() + stand_in(TUNE) + BLOCK_DATA,
    "main overrides the routine's default": main(f"{TUNE}; GROW=3.")
    + calcfg()
    + stand_in(f"{TUNE}; IF (GROW.EQ.0.) GROW=4."),
    "main calls an edited copy": main(routine="FIT")
    + calcfg()
    + stand_in()
    + stand_in("GROW=3.", "FIT"),
    "main chooses as it runs": main("IF (IARGC().GT.5) CALL VA06A(2,X,F,G,0.,0.,1,0,W)", "VA06M")
    + calcfg()
    + stand_in()
    + stand_in("GROW=3.", "VA06M"),
    "a module's variable": IN_A_MODULE.format(calcfg() + stand_in(""))
    + main("GROW=3.", first="USE KNOBS"),
    "an ENTRY sets a local variable": main("CALL TUNE(3.)")
    + calcfg()
    + stand_in("DATA GROW/4./").replace(
        cards("END SUBROUTINE"), cards("RETURN; ENTRY TUNE(R); GROW=R; END")
    ),
    "main's own call of CALCFG sets it": main("X=0.; CALL CALCFG(2,X,F,G)")
    + SETS_TUNE
    + stand_in(TUNE),
    "the same inside a module": cards("MODULE M; CONTAINS")
    + SETS_TUNE
    + stand_in(TUNE)
    + cards("END MODULE")
    + main("X=0.; CALL CALCFG(2,X,F,G)", first="USE M"),
    "the routine is an ENTRY": main("CALL TUNE(3.)")
    + calcfg()
    + stand_in("SAVE GROW; GROW=R; RETURN; ENTRY VA06A(N,X,F,G,STEP,ACC,MAXFUN,IPRINT,W)")
    .replace("SUBROUTINE VA06A(N,X,F,G,STEP,ACC,MAXFUN,IPRINT,W)", "SUBROUTINE TUNE(R)")
    .replace("(N),", "(2),"),
    "main passes one of two functions": main("EXTERNAL OTHER", passed="OTHER,2")
    + calcfg()
    + calcfg("PARAMETER (A=5.,B=7.)", "OTHER")
    + stand_in(passed="FUN,N", calls="FUN"),
    "the copy calls another function": main(routine="VA06M")
    + calcfg()
    + calcfg("PARAMETER (A=5.,B=7.)", "OTHER")
    + stand_in()
    + stand_in(name="VA06M", calls="OTHER"),
    "main calls MINFA and not VA06A": main(routine="MINFA", w="")
    + calcfg()
    + stand_in()
    + stand_in("GROW=3.", "MINFA", w=""),
    "a driver stands between": main(routine="SOLVE", w="")
    + calcfg()
    + cards(
        f"SUBROUTINE SOLVE(N,X,F,G,S,A,M,I); DIMENSION X(N),G(N),W(20); {TUNE}; GROW=3.; "
        "CALL VA06A(N,X,F,G,S,A,M,I,W); END"
    )
    + stand_in(TUNE),
}


def mostly_slow(kinds, quick):
    """Each deck takes the compiler about a second, so only the first few are in the quick tests."""
    marks = [(), pytest.mark.slow]
    return [pytest.param(kind, marks=marks[k >= quick]) for k, kind in enumerate(kinds)]


@pytest.mark.parametrize("kind", mostly_slow(ROUTINES, quick=4))
def test_the_routine_and_its_state_are_the_programs_own(kind):
    deck = write(ROUTINES[kind])
    assert outcome(deck, deck, arithmetic="single") == (expected := truth())
    assert outcome(deck, deck) == pytest.approx(expected, rel=1e-6)


AIM, SET = "COMMON /AIM/ A,B", "A=1.; B=2."
COPY = cards("SUBROUTINE COPY(K,L); DIMENSION K(2),L(2); L(1)=K(1); L(2)=K(2); END")
# Each with the words of the note that says why it stays in single precision, if it has to.
OBJECTIVES = {
    "main calls CALCFG first": (
        main(f"{AIM}; X=0.; CALL CALCFG(2,X,F,G); {SET}") + calcfg(AIM),
        "",
    ),
    "main says REAL*4": (main(f"REAL*4 A,B; {AIM}; {SET}") + calcfg(AIM), ""),
    "CALCFG sees only the start of a block": (main(f"{AIM},K; {SET}") + calcfg(AIM), ""),
    "main overrides BLOCK DATA": (
        main(f"{AIM}; A=1.") + calcfg(AIM) + cards(f"BLOCK DATA; {AIM}; DATA A,B/7.,2./; END"),
        "",
    ),
    "CALCFG is an ENTRY": (
        main("CALL SETUP")
        + calcfg(f"SAVE; {SET}; RETURN; ENTRY CALCFG(N,X,F,G)", "SETUP")
        .replace("SETUP(N,X,F,G)", "SETUP")
        .replace("(N),G(N)", "(*),G(*)"),
        "",
    ),
    "reals pad over integers": (
        main(f"COMMON /AIM/ IOPT(4),A,B; {SET}") + calcfg("COMMON /AIM/ SKIP(4),A,B"),
        "put different types in COMMON /AIM/",
    ),
    "reals pad over a double in blank COMMON": (
        main(f"REAL*8 D; COMMON D,A,B; {SET}") + calcfg("COMMON SKIP(2),A,B"),
        "put different types in COMMON //",
    ),
    "an EQUIVALENCE": (
        main() + calcfg("DIMENSION R(2),K(2); EQUIVALENCE (R,K); R(2)=2.; K(1)=K(2); A=R(1); B=2."),
        "has an EQUIVALENCE of different types",
    ),
    "reals are copied as integers": (
        main()
        + calcfg("DIMENSION R(2),S(2); DATA R/1.,2./; CALL COPY(R,S); A=S(1); B=S(2)")
        + COPY,
        "line 11 of deck.f passes REAL(4) to an argument that is INTEGER(4)",
    ),
    "a file without a format": (
        main(f"{AIM}; OPEN (1,FILE='aim',ACCESS='STREAM'); READ (1) A,B") + calcfg(AIM),
        "reads a file without a format",
    ),
    "a number is given by its bits": (
        main() + calcfg("A=TRANSFER(1065353216,A); B=2."),
        "works with the bits of numbers",
    ),
    "rounding makes its data": (
        main(f"{AIM}; A=0.3; B=2.; DO K=1,60; A=3.9*A*(1.-A); END DO") + calcfg(AIM),
        "does not give the same F and gradient at the start",
    ),
}


@pytest.mark.parametrize("kind", mostly_slow(OBJECTIVES, quick=6))
def test_the_function_is_the_programs_own(kind):
    text, reason = OBJECTIVES[kind]
    deck = write(text)
    Path("old/aim").write_bytes(np.float32([1, 2]).tobytes())
    expected = truth(library=stand_in("GROW=0."))[2:]
    case = find_problem(deck, ("3", "3"))
    assert np.hstack(case.make_objective()(np.float32([3, 3]))).tolist() == expected
    assert np.hstack(case.make_objective()(np.float64([3, 3]))) == pytest.approx(expected, rel=1e-6)
    assert case.arithmetic.name == ("single" if reason else "double")
    notes = " ".join(case.notes)
    assert (reason in notes, "only in single precision" in notes) == (True, bool(reason))


def test_a_routine_that_cannot_be_converted_runs_in_its_own_precision(powell70):
    routine = stand_in("COMMON /TUNE/ SKIP(4),GROW")
    deck = write(main("COMMON /TUNE/ IOPT(4),GROW; GROW=3.") + calcfg() + routine)
    assert outcome(deck, deck) == truth()
    _, out, _ = powell70("run", "rosenbrock", deck)
    assert "VA06A in old/deck.f works only in single precision, which is its own" in " ".join(
        out.split()
    )
    status, _, err = powell70("run", "rosenbrock", deck, "--arithmetic", "double")
    assert (status, "COMMON /TUNE/. Use --arithmetic single" in err) == (2, True)


WHOLE = main() + calcfg() + stand_in()
LONG_TEXT = "      IF (F.GT.1.E6) PRINT *,'Zielfunktion größer als zulässig".ljust(71, ".") + "'\n"
SPILLING = "      GROW=3.".ljust(72) + "+1.\n"
FILES = {
    "Latin-1 up to column 72": {"deck.f": WHOLE.replace("      G(1)=", f"{LONG_TEXT}      G(1)=")},
    "UTF-8 counts in bytes": {
        "deck.f": WHOLE.replace(
            "      GROW=4.", "      GROW=LEN('ääää')/2".ljust(68) + "+1."
        ).encode()
    },
    "NUL padding": {"deck.f": WHOLE.replace("\n", "\0\0\0\n") + "\0" * 99},
    "a DOS file": {"deck.f": WHOLE.replace("\n", "\r\n")},
    "a folder with INCLUDEs": {
        "deck.f": main("INCLUDE 'tune.f'; GROW=3.") + calcfg() + cards("INCLUDE 'va06a.f'"),
        "tune.f": cards(TUNE),
        "va06a.f": stand_in("INCLUDE 'tune.f'"),
    },
    ".fpp": {"deck.fpp": "#define FACTOR 3.\n" + WHOLE.replace("=4.", "=FACTOR")},
    ".txt": {"deck.txt": WHOLE},
    "code beyond column 72": {"deck.f": WHOLE.replace("      GROW=4.\n", SPILLING)},
}


@pytest.mark.parametrize("kind", mostly_slow(FILES, quick=5))
def test_a_file_is_read_as_gfortran_reads_it(kind):
    deck, name = write(FILES[kind]), next(iter(FILES[kind]))
    words = ["-x", "f77", name] if name.endswith(".txt") else [name]
    if kind.startswith(("code beyond", "UTF-8")):
        with pytest.raises(HarnessError, match="beyond column 72"):
            outcome(deck, deck)
    else:
        assert outcome(deck, deck, arithmetic="single") == truth(*words)


def test_a_program_finds_its_data_as_it_does_for_its_user():
    Path("shared.dat").write_text("1.\n")
    reads = (
        "OPEN (1,FILE='../shared.dat'); READ (1,*) A; READ *,NAME; OPEN (2,FILE=NAME); READ (2,*) B"
    )
    text = main(f"CHARACTER*8 NAME; {AIM}; {reads}") + calcfg(AIM) + stand_in()
    deck = write({"deck.f": text, "deck.dat": "second\n", "second": "2.\n"})
    assert outcome(deck, deck, arithmetic="single") == truth(cards="second\n")


def test_our_file_never_stands_in_for_theirs():
    deck = write(main() + calcfg() + cards("INCLUDE 'va06a.f'"))
    with pytest.raises(HarnessError, match=r"line 14 of deck\.f .*missing"):
        harness.check(deck)
    Path("old/VA06A.F").write_text(stand_in("GROW=3."))
    assert outcome(deck, deck)[0] == pytest.approx(3.3)


VA06A = fortran_text("va06a")
GROWS = "DSS = 4.0_WP*DSQ"


def tunable(first=""):
    """The routine itself, with the growth of its step bound taken from COMMON."""
    external = cards("EXTERNAL :: CALCFG")
    declared = cards(f"REAL(WP) :: GROW; {TUNE}") + external + cards(first)
    return VA06A.replace(external, declared).replace(GROWS, "DSS =   GROW*DSQ")


EDITED = VA06A.replace("SUBROUTINE VA06A", "SUBROUTINE VA06M").replace(GROWS, "DSS = 3.0_WP*DSQ")
CHECKED = {
    "a wrong constant over BLOCK DATA": (
        main(f"{TUNE}; GROW=3.") + tunable() + BLOCK_DATA,
        "VA06A",
    ),
    "the right one over BLOCK DATA": (
        main(f"{TUNE}; GROW=4.") + tunable() + BLOCK_DATA.replace("4.", "3."),
        "VA06A",
    ),
    "a wrong one over a default": (
        main(f"{TUNE}; GROW=3.") + tunable("IF (GROW.EQ.0.) GROW=4."),
        "VA06A",
    ),
    "a wrong one in a subroutine that is never called": (
        main()
        + tunable("IF (GROW.EQ.0.) GROW=4.")
        + BLOCK_DATA.replace("BLOCK DATA", "SUBROUTINE NEVER").replace("4.", "3."),
        "VA06A",
    ),
    "a harmless store": (main(f"{TUNE}; GROW=4.") + tunable("GROW=ABS(GROW)"), "VA06A"),
    "an edited copy": (main(routine="VA06M") + EDITED + VA06A, "VA06M"),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", CHECKED)
def test_check_passes_just_those_that_print_what_the_original_does(powell70, kind):
    text, name = CHECKED[kind]
    quartic = (
        calcfg().replace("(X(2)-B)**2", "(X(2)-B)**4").replace("2.*(X(2)-B)", "4.*(X(2)-B)**3")
    )
    write(main() + quartic + VA06A)
    original = truth()
    deck = write(text + quartic)
    status, out, _ = powell70("check", deck, "--cases", "40", "--jobs", "1")
    assert status == (0 if truth() == original else 1) == int("wrong" in kind or "edited" in kind)
    assert f"routine is {name} in old/deck.f, as" in out


@pytest.mark.slow
@pytest.mark.parametrize("other", [cards("PRINT *,1; END"), main("IF (IARGC().LT.1) STOP")])
def test_check_takes_a_routine_beside_a_program_that_does_not_reach_it(powell70, other):
    deck = write({"va06a.f": VA06A, "other.f": other})
    status, out, _ = powell70("check", deck, "--cases", "8", "--jobs", "1")
    assert (status, "was run alone" in out) == (0, True)


@pytest.mark.slow
def test_a_routine_that_the_main_program_may_tune_is_not_run_alone():
    deck = write(main("CALL SETUP") + tunable("IF (GROW.EQ.0.) GROW=4."))
    with pytest.raises(HarnessError, match=r"uses COMMON /TUNE/.*called SETUP"):
        harness.check(deck)


def printout_of(text):
    """Build the program with our routine, and keep what it prints as job.lst."""
    write(text + VA06A)
    truth()
    Path("job.lst").write_bytes(subprocess.check_output("./plain"))
    return write(text)


QUARTIC = calcfg(AIM).replace("(X(2)-B)**2", "(X(2)-B)**4").replace("2.*(X(2)-B)", "4.*(X(2)-B)**3")
PRINTING = main(f"{AIM}; {SET}").replace("30,0,W", "30,1,W")


@pytest.mark.slow
def test_a_real_program_agrees_with_its_own_printout():
    deck = printout_of(PRINTING + QUARTIC)
    result = harness.diff(deck, [3, 3], b="job.lst", acc=1e-4)
    assert (bool(result), result.a.case.arithmetic.name) == (True, "single")


@pytest.mark.slow
@pytest.mark.parametrize("change", ["A=1.", "A=5."])
def test_a_later_call_is_passed_or_refused(change):
    again = cards(f"{change}; X=3.; CALL VA06A(2,X,F,G,0.1,1.E-4,30,1,W)") + "      PRINT"
    deck = printout_of(PRINTING.replace("      PRINT", again) + QUARTIC)
    if change == "A=1.":
        assert harness.diff(deck, [3, 3], b="job.lst", acc=1e-4, call=2)
    else:
        with pytest.raises(HarnessError, match=r"call 2 .*cannot be judged"):
            harness.diff(deck, [3, 3], b="job.lst", acc=1e-4, call=2)
