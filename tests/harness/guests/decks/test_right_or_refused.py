"""Programs aimed at the ways in which a function can get its state.

Each gives the F and g that gfortran's own run of the whole program gives, or is refused with the
true cause. In that run a library supplies what the deck has lost.
"""

from pathlib import Path

import pytest

import harness
from harness.errors import HarnessError

from .writing import calcfg, cards, main, stand_in, truth, write

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_an_empty_folder")]

AIM, SET, LOST = "COMMON /AIM/ A,B", "A=1.; B=2.", "CALL TIMER"
FIT, READS = calcfg(AIM), f"{AIM}; READ (5,'(2F5.0)') A,B"
TITLED = f"CHARACTER*40 T; {AIM}; READ '(A)',T; A=LEN_TRIM(T); READ *,B"
JOB = "//FIT JOB\n//FORT.SYSIN DD *\n{}/*\n".format
LIBRARY = stand_in("GROW=0.") + cards("SUBROUTINE TIMER; END; SUBROUTINE CHECK(S); EXTERNAL S; END")
DOT = cards("FUNCTION DOT(U,V); REAL U(2),V(2); DOT=0.; DO I=1,2; DOT=DOT+U(I)*V(I); END DO; END")
TABLE = cards("FUNCTION TAB(K); DIMENSION T(2); DATA T/1.,2./; TAB=T(K); END")
ONCE = "SAVE; DATA K/0/; IF (K.EQ.0) A=X(1)+1.; K=1; B=2."
SETTER = calcfg("SAVE A; B=2.").replace(
    "END SUBROUTINE", "RETURN\n      ENTRY PUT(V)\n      A=V\n      END"
)


def module(declarations, procedures=""):
    return cards(f"MODULE M; {declarations}; CONTAINS") + procedures + cards("END MODULE")


def using(only, body):
    return calcfg(body).replace("      DIM", f"      USE M{only}\n      DIM", 1)


GET = cards("FUNCTION GET(); GET=P; END FUNCTION")
# Each program, with the cause of its refusal if there is to be one.
PROGRAMS = {
    "a penalty that is set late": (main(f"{AIM}; {LOST}; {SET}") + FIT, "COMMON /AIM/"),
    "a switch that matters far away": (
        main(f"COMMON K; {LOST}; K=7") + calcfg(f"COMMON K; {SET}; IF (X(1).GT.50.) A=K"),
        "COMMON //",
    ),
    "COMMON two calls down": (
        main(f"{AIM}; {LOST}; {SET}")
        + calcfg("A=ONE(); B=2.")
        + cards(f"FUNCTION ONE(); ONE=TWO(); END; FUNCTION TWO(); {AIM}; TWO=A; END"),
        "COMMON /AIM/",
    ),
    "COMMON in a function that is passed on": (
        main(f"{AIM}; {LOST}; {SET}")
        + calcfg("EXTERNAL TWO; A=APPLY(TWO); B=2.")
        + cards(f"FUNCTION APPLY(H); APPLY=H(); END; FUNCTION TWO(); {AIM}; TWO=A; END"),
        "COMMON /AIM/",
    ),
    "COMMON in an internal procedure": (
        main(f"{AIM}; {LOST}; {SET}")
        + calcfg("A=P(); B=2.").replace(
            cards("END SUBROUTINE"),
            cards("CONTAINS; FUNCTION P(); COMMON /AIM/ Q; P=Q; END FUNCTION; END"),
        ),
        "COMMON /AIM/",
    ),
    "COMMON that only the others use": (main(f"{AIM}; {LOST}; A=9.") + calcfg(), None),
    "COMMON that is set before the call": (main(f"{AIM}; A=4.; B=5.") + FIT, None),
    "COMMON that is changed after the call": (
        main(f"{AIM}; {SET}").replace("      PRINT", "      A=9.\n      PRINT") + FIT,
        None,
    ),
    "a main program that stops": (main(f"{AIM}; {SET}; IF (IARGC().EQ.0) STOP") + FIT, "ended"),
    "a main program in a lost dialect": (main(f"{AIM}; {SET}; PUNCH 1") + FIT, "does not compile"),
    "a table in DATA": (main(LOST) + calcfg("A=TAB(1); B=TAB(2)") + TABLE, None),
    "a table that the main program uses too": (
        main(f"{LOST}; Q=TAB(1)") + calcfg("A=TAB(1); B=TAB(2)") + TABLE,
        None,
    ),
    "a sum that the main program uses too": (
        main(f"{LOST}; X=0.; Q=DOT(X,X)") + calcfg("A=DOT(X,X); B=2.") + DOT,
        "DOT, which is also called by the main program",
    ),
    "a generator that the main program has advanced": (
        main(f"{LOST}; Q=URAND()")
        + calcfg("A=URAND(); B=2.")
        + cards("FUNCTION URAND(); DATA K/1/; K=MOD(K*5,17); URAND=K; END"),
        "URAND, which is also called by the main program",
    ),
    "a first call by the main program": (
        main(f"{LOST}; X=0.; CALL CALCFG(2,X,F,G)") + calcfg(ONCE),
        "is also called by the main program",
    ),
    "the same, when the main program runs": (
        main("X=0.; CALL CALCFG(2,X,F,G)") + calcfg(ONCE),
        None,
    ),
    "a first call by a checker": (
        main(f"{LOST}; CALL TRY")
        + calcfg(ONCE)
        + cards("SUBROUTINE TRY; REAL X(2),G(2); X=0.; IF (.TRUE.) CALL CALCFG(2,X,F,G); END"),
        "is also called by TRY",
    ),
    "CALCFG is passed to a lost checker": (
        main("EXTERNAL CALCFG; CALL CHECK(CALCFG)") + calcfg(ONCE),
        "is also called by the main program",
    ),
    "a first call by the routine alone": (main(LOST) + calcfg(ONCE), None),
    "an ENTRY that sets a value": (main(f"{LOST}; CALL PUT(4.)") + SETTER, "the entry PUT"),
    "an ENTRY that has been called": (main("CALL PUT(4.)") + SETTER, None),
    "an ENTRY, and no main program": (SETTER, "the entry PUT"),
    "the processor's time": (main(LOST) + calcfg("CALL CPU_TIME(A); B=2."), "reads the clock"),
    "the date": (main(LOST) + calcfg("INTEGER K(3); CALL IDATE(K); A=K(1); B=2."), "the clock"),
    "the system clock": (main(LOST) + calcfg("CALL SYSTEM_CLOCK(K); A=K; B=2."), "the clock"),
    "SECNDS": (main(LOST) + calcfg("A=SECNDS(0.); B=2."), "reads the clock"),
    "IRAND": (main(LOST) + calcfg("A=IRAND(); B=2."), "random numbers"),
    "a generator in C": (
        main(LOST)
        + calcfg(
            "INTERFACE; INTEGER FUNCTION K() BIND(C,NAME='rand'); END FUNCTION; END INTERFACE; "
            "A=K(); B=2."
        ),
        "calls rand, which is not Fortran",
    ),
    "a file that may exist": (
        main(LOST) + calcfg(f"LOGICAL L; INQUIRE (FILE='a',EXIST=L); {SET}; IF (L) A=5."),
        "reads a file",
    ),
    "a scratch file of the main program's": (
        main(f"{LOST}; WRITE (9) 1.,2.; REWIND 9") + calcfg("READ (9) A,B; REWIND 9"),
        "reads a file",
    ),
    "the same, when it has been written": (
        main("WRITE (9) 1.,2.; REWIND 9") + calcfg("READ (9) A,B; REWIND 9"),
        None,
    ),
    "printing": (main(LOST) + calcfg(f"{SET}; WRITE (6,*) 'CALLED'; WRITE (8,*) X"), None),
    "a module of constants": (
        module("REAL, PARAMETER :: A=4.") + main(LOST) + using("", "B=2."),
        None,
    ),
    "a module whose variables it leaves alone": (
        module("REAL, PARAMETER :: A=4.; REAL :: P", GET) + main(LOST) + using("", "B=2."),
        None,
    ),
    "a module's variable under another name": (
        module("REAL :: P=1.") + main(f"{LOST}; P=4.", first="USE M") + using(", A=>P", "B=2."),
        "P of the module M",
    ),
    "a module's variable behind a function": (
        module("REAL :: P=1.", GET)
        + main(f"{LOST}; P=4.", first="USE M")
        + using(", ONLY: GET", "A=GET(); B=2."),
        "P of the module M",
    ),
    "a module's variable behind a generic name": (
        module("REAL :: P=1.; INTERFACE ANY1; MODULE PROCEDURE GET; END INTERFACE", GET)
        + main(f"{LOST}; P=4.", first="USE M")
        + using(", ONLY: ANY1", "A=ANY1(); B=2."),
        "P of the module M",
    ),
    "a module's variable as a bound": (
        module("INTEGER :: K=1")
        + main(f"{LOST}; K=4", first="USE M")
        + using("", "REAL T(K); A=SIZE(T); B=2."),
        "K of the module M",
    ),
    "a module's pointer to a function": (
        module("PROCEDURE(REAL), POINTER :: H") + main(LOST) + using("", "A=H(); B=2."),
        "H of the module M",
    ),
    "a module's structure": (
        module("TYPE T; REAL :: V=1.; END TYPE; TYPE(T) :: S")
        + main(LOST)
        + using("", "A=S%V; B=2."),
        "S of the module M",
    ),
    "a module's variable that has been set": (
        module("REAL :: A=1.") + main("A=4.", first="USE M") + using("", "B=2."),
        None,
    ),
    "X is clipped": (main() + calcfg(f"{SET}; X(1)=MIN(X(1),2.)"), r"changes X\(1\)"),
    "X is changed and put back": (main() + calcfg("T=X(1); X(1)=7.; A=X(1); X(1)=T; B=2."), None),
    "a constant that runs past column 72": (
        main() + calcfg(f"B=2.; {'A=1.':66}*4."),
        "line 10 of old/deck.f has code beyond column 72",
    ),
    "the same in the main program": (main(f"{AIM}; B=2.; {'A=1.':66}*4.") + FIT, "column 72"),
    "the same in a subroutine that is not called": (
        main() + calcfg() + cards(f"SUBROUTINE NEVER; {'A=1.':66}*4.; END"),
        None,
    ),
}
# The main program's READs; a form with {} for the program; the data that it should be given; and
# the cause of a refusal.
DATA = {
    "fixed columns": (READS, "{}  4.0  5.0\n", "  4.0  5.0\n", None),
    "no last line end": (READS, "{}  4.0  5.0", "  4.0  5.0\n", None),
    "a title with a macro's name": (
        TITLED,
        "#define N2 TWENTY\n{}RUN N2\n5\n",
        "RUN N2\n5\n",
        None,
    ),
    "a title like a directive": (TITLED, "{}#define A B\n5\n", "#define A B\n5\n", None),
    "a title like an INCLUDE": (TITLED, "{}INCLUDE 'other'\n5\n", "INCLUDE 'other'\n5\n", None),
    "a title with a dollar": (TITLED, "{}$RUN ONE\n5\n", "$RUN ONE\n5\n", None),
    "a title like a comment": (TITLED, "{}COPPER\n5\n", "COPPER\n5\n", None),
    "a blank line above": (READS, "{}\n  4.0  5.0\n", "", "is blank"),
    "SYSIN with a blank card": (TITLED, JOB("{}") + "//GO.SYSIN DD *\n\n5\n/*\n", "\n5\n", None),
    "SYSIN with a dollar": (TITLED, JOB("{}") + "//SYSIN DD *\n$RUN\n5\n//\n", "$RUN\n5\n", None),
    "two steps": (
        READS,
        JOB("{}") + "//GO.SYSIN DD *\n  4.0  5.0\n//TWO EXEC GO\n//SYSIN DD *\n  6.0  7.0\n",
        "",
        "second data set",
    ),
    "cards within the compiler's input": (READS, JOB("{}  4.0  5.0\n"), "", "does not follow"),
    "missing cards": (READS, "{}", "", "End of file"),
    "optional cards that are missing": (f"{AIM}; {SET}; READ (5,*,IOSTAT=K) A", "{}", "", None),
}


def require_right_or_refused(deck, cause, expected):
    if cause:
        with pytest.raises(HarnessError, match=f"(?s){cause}"):
            harness.run(deck, [3, 3], maxfun=1)
    else:
        run = harness.run(deck, [3, 3], maxfun=1)
        assert [run.f, *run.g] == pytest.approx(expected[2:], rel=1e-6)


@pytest.mark.parametrize("kind", PROGRAMS)
def test_state(kind):
    text, cause = PROGRAMS[kind]
    deck = write(text)
    expected = cause or truth(library=LIBRARY)
    for file in Path("old").glob("fort.*"):
        file.unlink()
    require_right_or_refused(deck, cause, expected)


@pytest.mark.parametrize("kind", DATA)
def test_data(kind):
    reads, form, data, cause = DATA[kind]
    write(program := main(reads) + FIT)
    Path("old/other").write_text("A longer title than the card has\n")
    expected = cause or truth(library=LIBRARY, cards=data)
    require_right_or_refused(write(form.format(program)), cause, expected)
