"""Decks whose main program cannot run, or whose data might be lost on the way.

Expected values are from gfortran's own run, with whatever the deck has lost put back.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import harness
from harness.errors import HarnessError
from harness.guests.decks import inputs

from .writing import calcfg, cards, main, outcome, stand_in, truth, write

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_an_empty_folder")]

AIM, SET, TUNE = "COMMON /AIM/ A,B", "A=1.; B=2.", "COMMON /TUNE/ GROW"
LOST = "CALL ERRSET"
LIBRARY = cards("SUBROUTINE ERRSET; END; SUBROUTINE NOWHERE; END")
PRESET = f"{AIM}; DATA A,B/1.,2./"
FIT = calcfg(AIM) + stand_in()


def result(deck, problem=None, **options):
    """What the deck's routine makes of its function, and the notes on that."""
    run = harness.run(problem or deck, [3, 3], side=deck, acc=1e-4, maxfun=30, **options)
    return pytest.approx([*run.x, run.f, *run.g], rel=1e-6), " ".join(run.notes)


def in_module(declarations, procedures=""):
    return cards(f"MODULE M; {declarations}; CONTAINS") + procedures + cards("END MODULE")


def counting(statements):
    return main(f"COMMON /C/ NC; {LOST}") + calcfg(f"{statements}; {SET}") + stand_in()


# Each with words of a note.
RUNS = {
    "DATA in a subroutine that is never called": (
        main() + FIT + cards(f"SUBROUTINE NEVER; {PRESET}; CALL NOWHERE; END"),
        "as the main program calls it",
    ),
    "one DATA in two spellings": (
        main() + calcfg(PRESET) + stand_in() + cards(f"BLOCK DATA; {AIM}; DATA B/2/,A/1/; END"),
        "The state of CALCFG is that at the program's first call of the routine",
    ),
    "DATA for the routine, in the same way": (
        main()
        + calcfg()
        + stand_in(f"{TUNE}; IF (GROW.EQ.0.) GROW=4.")
        + cards(f"SUBROUTINE NEVER; {TUNE}; DATA GROW/3./; END"),
        "The state of VA06A is that at the program's first call",
    ),
    "a READ from a string": (
        counting("CHARACTER*4 S; S='1 2'; READ (S,*) A,B"),
        "CALCFG shares nothing with the rest of the deck, and was run alone: the main program",
    ),
    "VA06A beside the VA06AD that is named": (
        main(LOST, "VA06AD") + calcfg() + stand_in() + stand_in("GROW=3.", "VA06AD"),
        "Not run: VA06A in",
    ),
}


@pytest.mark.parametrize("kind", RUNS)
def test_what_is_known_is_run(kind):
    text, words = RUNS[kind]
    answer, notes = result(write(text))
    assert truth(library=LIBRARY) == answer
    assert words in notes


SETUP = main("CALL SETUP")
HELPER = cards("FUNCTION HELD(K,V); SAVE H; IF (K.EQ.1) H=V; HELD=H; END")
REFUSALS = {
    "COMMON": (SETUP + calcfg(AIM), "uses COMMON /AIM/.*called SETUP.*Supply.*or remove the main"),
    "DATA in a main program that cannot run": (main(f"{PRESET}; {LOST}") + FIT, "COMMON /AIM/"),
    "a counter": (counting("COMMON /C/ NC; NC=NC+1"), "uses COMMON /C/"),
    "a block in a module": (
        in_module(PRESET) + main(LOST) + calcfg("").replace("DIM", "USE M\n      DIM"),
        "uses COMMON /AIM/",
    ),
    "a module's first values": (
        in_module("REAL :: A=1., B=2.", calcfg("")) + main(LOST, first="USE M"),
        "uses A of the module M and uses B of the module M",
    ),
    "BIND(C)": (
        in_module("REAL, BIND(C,NAME='Aim') :: A", calcfg("B=2.")) + SETUP,
        "A of the module M",
    ),
    "a block with BIND(C)": (SETUP + calcfg(f"{AIM}; BIND(C,NAME='Aim') :: /AIM/"), "COMMON /AIM/"),
    "a private variable": (
        in_module("REAL, PRIVATE :: A", calcfg("B=2.") + cards("SUBROUTINE S(V); A=V; END"))
        + main(f"{LOST}; CALL S(1.)", first="USE M"),
        "A of the module M",
    ),
    "an array that it can do without": (
        in_module("REAL, ALLOCATABLE :: T(:)", calcfg(f"{SET}; IF (ALLOCATED(T)) A=T(1)")) + SETUP,
        "T of the module M, so",
    ),
    "a helper that keeps a value": (
        main(f"{LOST}; V=HELD(1,1.)") + calcfg("A=HELD(0,0.); B=2.") + HELPER,
        "calls HELD, which is also called by the main program",
    ),
    "RAND": (main(f"{LOST}; CALL SRAND(5)") + calcfg("A=RAND(0); B=2."), "random numbers"),
    "RANDOM_NUMBER": (SETUP + calcfg("CALL RANDOM_NUMBER(A); B=2."), "random numbers"),
    "cards that the main program reads too": (
        main(f"{LOST}; READ *,V") + calcfg("SAVE; READ (5,*,IOSTAT=K) A,B") + "1 2\n3 4\n",
        "reads a file",
    ),
    "a file that only CALCFG opens": (
        main(LOST) + calcfg("OPEN (1,FILE='aim'); READ (1,*) A,B; CLOSE (1)"),
        "reads a file",
    ),
    "DATA that does not compile": (
        main() + FIT + cards(f"SUBROUTINE NEVER; {PRESET}; PUNCH 1; END"),
        "NEVER in old/deck.f gives DATA to COMMON, but",
    ),
    "no main program, and no DATA": (calcfg(AIM), "COMMON /AIM/, which no DATA statement sets"),
    "no main program, and DATA for a part": (
        calcfg(AIM) + cards(f"BLOCK DATA; {AIM}; DATA A/1./; END"),
        "uses B in COMMON /AIM/, which no DATA",
    ),
    "no main program, and a module with no values": (
        in_module("REAL :: A", calcfg("B=2.")),
        "A of the module M, which no DATA",
    ),
    "two DATA for one block": (
        main() + calcfg(PRESET) + cards(f"SUBROUTINE NEVER; {AIM}; DATA A,B/5.,6./; END"),
        "both give DATA to COMMON /AIM/",
    ),
    "the same in declarations": (
        main() + calcfg(f"REAL A/1./; {AIM}") + cards(f"SUBROUTINE NEVER; REAL A/5./; {AIM}; END"),
        "both give DATA to COMMON /AIM/",
    ),
}


@pytest.mark.parametrize("kind", REFUSALS)
def test_a_function_that_needs_what_is_lost_is_refused(kind):
    text, cause = REFUSALS[kind]
    with pytest.raises(HarnessError, match=f"(?s){cause}"):
        outcome(write(text), "port")


def test_a_routine_whose_printer_was_to_be_set_is_refused():
    deck = write(SETUP + stand_in("COMMON LP; GROW=4.; WRITE (LP,*) N"))
    with pytest.raises(HarnessError, match="uses COMMON //"):
        outcome("rosenbrock", deck)


TUNED = main(f"{TUNE}; GROW=3.")
OTHER_PROGRAMS = {
    "unrelated": (cards("PRINT *,1; END"), None),
    "stopped by a menu": (main(f"{TUNE}; IF (IARGC().LT.1) STOP; GROW=5."), None),
    "unlike": (main(f"{TUNE}; GROW=5."), "main programs in a.f and b.f could each set"),
}


@pytest.mark.parametrize("kind", OTHER_PROGRAMS)
def test_two_main_programs(kind):
    other, cause = OTHER_PROGRAMS[kind]
    deck = write({"a.f": other, "b.f": TUNED, "c.f": calcfg() + stand_in(TUNE)})
    if cause:
        with pytest.raises(HarnessError, match=cause):
            result(deck)
    else:
        answer, notes = result(deck)
        assert (truth("b.f", "c.f"), "Of 2 main programs" in notes) == (answer, True)


def test_a_main_program_that_cannot_be_converted_holds_back_only_what_it_can_affect():
    for shared, precision in ("", "double"), ("COMMON /C/ NC; NC=NC+1", "single"):
        text = main("COMMON /C/ NC; K=TRANSFER(1.,K)") + calcfg(f"{shared}; {SET}")
        assert harness.run(write(text), [3, 3]).case.arithmetic.name == precision


@pytest.mark.parametrize("start", [3, -3])
def test_a_change_of_x_is_refused_whenever_it_is_made(start):
    deck = write(calcfg("A=1.; B=-2.; IF (X(2).LT.0.) X(2)=0."))
    with pytest.raises(HarnessError, match=r"changes X\(2\)"):
        harness.run(deck, [3, start])


def test_a_second_function_is_told_whose_state_it_has():
    calls = f"EXTERNAL FUN1,FUN2; {AIM}; {SET}; CALL VA06A(FUN1,2,X,F,G,0.1,1.E-4,30,0,W); A=5."
    deck = write(main(calls, passed="FUN2,2") + calcfg(AIM, "FUN1") + calcfg(AIM, "FUN2"))
    assert "set up for FUN1" in " ".join(harness.run(f"{deck}:FUN2", [3, 3]).notes)


NAMELIST = f"{AIM}; NAMELIST /DATA/ A,B; READ (5,DATA,IOSTAT=K)"
TITLED = f"{AIM}; READ (5,*); READ (5,*); READ (5,*,IOSTAT=K) A,B"
CARDS = {
    "NAMELIST": (NAMELIST, "$DATA A=1., B=2. $END\n"),
    "NAMELIST on several cards": (NAMELIST, "$DATA\n A=1.,\n B=2.\n$END\n"),
    "NAMELIST with an indented END": (NAMELIST, " &DATA A=1.,\n       B=2.\n     &END\n"),
    "titles that start with #": (TITLED, "# of points\n#1\n1. 2.\n"),
    "a title like job control": (TITLED, "$TITLE\n// units\n1. 2.\n"),
    "a price": (TITLED, "$12.50\n$\n1. 2.\n"),
    "an END among the cards": (TITLED, "TITLE\n      END\n1. 2.\n"),
    "titles that look like code": (TITLED, "      PROGRAM TWO\n      BLOCK DATA\n1. 2.\n"),
}


@pytest.mark.parametrize("kind", CARDS)
def test_data_cards_arrive(kind):
    reads, data = CARDS[kind]
    write(program := main(reads) + FIT)
    expected = truth(cards=data)
    assert result(write(program + data))[0] == expected
    if "job control" not in kind:
        assert result(write(f"$JOB\n{program}$ENTRY\n{data}$STOP\n/*\n"))[0] == expected


UNCLEAR = {
    "\n1. 2.\n": "line 25 of old/deck.f is blank",
    "/*\n//GO.SYSIN DD *\n1. 2.\n//GO.FT08F001 DD *\n3. 4.\n": "line 29 .* second data set",
    "/*\n//GO.FT08F001 DD *\n1. 2.\n": "line 27 .* does not follow a card such as",
}


@pytest.mark.parametrize("data", UNCLEAR)
def test_unclear_data_are_refused_if_they_are_read(data):
    with pytest.raises(HarnessError, match=UNCLEAR[data]):
        result(write(main(f"{AIM}; A=1.; B=2.; READ (5,*,IOSTAT=K) A,B") + FIT + data))
    write(program := main(f"{AIM}; {SET}") + FIT)
    expected = truth()
    assert result(write(program + data))[0] == expected


@pytest.mark.parametrize("stem", ["run", "in/deep/run", "../data/run", ".run"])
def test_a_file_whose_name_is_worked_out_arrives(monkeypatch, stem):
    monkeypatch.setattr(inputs, "_MOST_BYTES", 2)
    reads = f"OPEN (1,FILE='{stem}'//CHAR(49)); READ (1,*,IOSTAT=K) A,B; CLOSE (1,STATUS='DELETE')"
    again = f"OPEN (1,FILE='{stem}'//CHAR(49)); READ (1,*,IOSTAT=K) B,A"
    deck, file = write(main(f"{AIM}; {reads}; {again}") + FIT), Path("old", f"{stem}1")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("1. 2.\n")
    answer, _ = result(deck)
    assert (
        file.read_text(),
        truth(),
    ) == ("1. 2.\n", answer)


def test_a_file_that_is_looked_for_arrives_or_is_refused(monkeypatch):
    looks = "INQUIRE (FILE='in/run'//CHAR(49),EXIST=L); IF (L) A=1."
    deck = write(main(f"LOGICAL L; {AIM}; {looks}") + FIT)
    Path("old/in").mkdir()
    Path("old/in/run1").write_text("1. 2.\n")
    assert truth() == result(deck)[0]
    monkeypatch.setattr(inputs, "_MOST_BYTES", 2)
    with pytest.raises(HarnessError, match="any file"):
        result(deck)


@pytest.mark.parametrize("name", ["TRIM(D)//'/out'", "'{}/out'"])
def test_no_file_is_spoiled_through_an_absolute_path(monkeypatch, name):
    monkeypatch.setenv("PWD", str(folder := Path("old").absolute()))
    opens = f"CALL GETENV('PWD',D)\nOPEN (7,FILE={name.format(folder)})\nREAD (7,*) A,B\nREWIND 7"
    head = main(f"CHARACTER*999 D; {AIM}; CALL GO; WRITE (7,*) 0; CLOSE (7)")
    text = head + FIT + f"SUBROUTINE GO\nCHARACTER*999 D\n{AIM}\n{opens}\nEND\n"
    Path("old/out").write_text("1. 2.\n")
    assert harness.run(write({"deck.f90": text}), [3, 3]).x == pytest.approx([1, 2])
    assert Path("old/out").read_text() == "1. 2.\n"


def test_a_program_whose_opens_cannot_be_seen_is_refused(monkeypatch):
    monkeypatch.setenv("FC", "gfortran -static-libgfortran")
    assert harness.run(write(main(f"{AIM}; {SET}") + FIT), [3, 3]).x == pytest.approx([1, 2])
    with pytest.raises(HarnessError, match="cannot be given copies"):
        result(write(main(f"{AIM}; OPEN (1,FILE='a'//CHAR(49)); READ (1,*,IOSTAT=K) A") + FIT))


@pytest.mark.parametrize("command", ["run", "explain"])
def test_the_output_replaces_nothing_that_the_program_may_read(powell70, command):
    deck = write(main(f"{AIM}; READ *,A,B") + FIT)
    Path("old/deck.dat").write_text("1. 2.\n")
    words = command, deck, "--x0", "3,3", "--maxfun", "3", "-o"
    assert powell70(*words, "old/deck.dat").status == 2
    assert Path("old/deck.dat").read_text() == "1. 2.\n"
    assert [powell70(*words, "out").status for _ in range(2)] == [0, 0]
    Path("out").chmod(0o444)
    assert "read-only" in powell70(*words, "out").err


def test_opening_files_does_not_put_off_the_time_limit():
    deck = write(main("DO WHILE (IARGC().EQ.0); OPEN (1,FILE='a'); CLOSE (1); END DO") + calcfg())
    assert "in 0.5 s" in " ".join(harness.run(deck, [3, 3], timeout=0.5).notes)


@pytest.mark.parametrize("blocks", [1, 2, 16])
def test_a_failed_write_is_not_remembered(blocks):
    deck = write(calcfg())
    variables = os.environ | {"POWELL70_CACHE": "cache"}
    command = [str(Path(sys.executable).with_name("powell70")), "run", deck, "--x0", "3,3"]
    limited = ["bash", "-c", f'ulimit -f {blocks}; exec "$@"', "bash", *command]
    failed = subprocess.run(limited, env=variables, capture_output=True, text=True)
    assert (failed.returncode, "does not compile" in failed.stderr) == (2, False)
    assert subprocess.run(command, env=variables, capture_output=True).returncode == 0


def test_nm_is_taken_from_the_environment(monkeypatch):
    deck, log = write(calcfg()), Path("log").absolute()
    Path("my-nm").write_text(f'#!/bin/sh\necho "$@" >> {log}\nexec {shutil.which("nm")} "$@"\n')
    Path("my-nm").chmod(0o755)
    monkeypatch.setenv("NM", "./my-nm")
    assert np.allclose(harness.run(deck, [3, 3]).x, [1, 2])
    assert "unit.o" in log.read_text()
    monkeypatch.setenv("NM", "echo")
    with pytest.raises(HarnessError, match="set NM"):
        harness.run(deck, [3, 3])
    monkeypatch.setenv("NM", "no-such-nm")
    with pytest.raises(HarnessError, match=r"no-such-nm.*does not run"):
        harness.run(deck, [3, 3])
