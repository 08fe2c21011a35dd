"""A routine as a side, in the settings in which people have it.

Most use a stand-in for the routine, which is quick to compile. It evaluates at x, adds STEP to
X(1), evaluates again, and returns.
"""

from dataclasses import replace
from pathlib import Path

import pytest

from harness.errors import HarnessError
from harness.guests import supervisor
from harness.guests.decks import Deck
from harness.problems.named import BUILT_IN
from harness.routine.statements import fortran_text

DECKS = Path(__file__).parents[3] / "data" / "decks"
CASE = replace(BUILT_IN["himmelblau"], step="1")
ARGUMENTS = ["N", "X", "F", "G", "STEP", "ACC", "MAXFUN", "IPRINT", "W"]
ARRAYS = "DIMENSION X(1), G(1), W(1)"
OWN = "SUBROUTINE {} (N, X, F, G)\nDIMENSION X(N), G(N)\nCALL NOWHERE\nEND\n".format


def routine(declarations=ARRAYS, arguments=ARGUMENTS, calcfg="CALCFG", suffix="", step="STEP"):
    call = f"CALL {calcfg} (N, X, F, G)"
    head = f"SUBROUTINE VA06A ({','.join(arguments)}) {suffix}"
    return f"{head}\n{declarations}\n{call}\nX(1) = X(1) + {step}\n{call}\nEND\n"


@pytest.fixture
def deck(folder):
    def side(text):
        (folder / "deck.f90").write_text(text)
        return Deck("deck", [folder / "deck.f90"])

    return side


@pytest.fixture
def run(deck):
    return lambda text: deck(text).run(CASE)


def evaluates_twice(run):
    return (run.points.tolist(), run.f, run.g.tolist()) == ([[0, 0], [1, 0]], 136, [-52, -20])


def test_a_whole_program_whose_routine_prints_where_the_main_program_says(powell70, folder):
    text = fortran_text("va06a").replace("KIND(1.0)", "8")
    text = text.replace("EXTERNAL :: CALCFG", "INTEGER LP\n      COMMON /UNITS/ LP")
    text = text.replace("6 PRINT 7     ", "6 WRITE (LP,7)")
    assert "(LP,7)" in text
    (deck := folder / "valley.f").write_text((DECKS / "valley.f").read_text() + text)
    status, out, _ = powell70("diff", deck, deck, "--x0", "-1.2,1", "--iprint", "10")
    assert (status, "every bit: 44 evaluations" in out) == (0, True)


def test_what_the_routine_does_not_call_need_not_compile_or_link(run):
    main = "DEFINE FILE 8(50,100,L,I)\nCALL VA06A\nEND\n"
    other = "SUBROUTINE PLOT (A,B,C,D,E,F,G,H)\nPUNCH 1, A\nEND\nFUNCTION F(X)\nF = CLOCK()\nEND\n"
    assert evaluates_twice(run(main + OWN("CALCFG") + routine() + other))


@pytest.mark.parametrize("position", [0, 4, 9])
def test_calcfg_as_an_argument(run, position):
    arguments = [*ARGUMENTS[:position], "FUNCT", *ARGUMENTS[position:]]
    assert evaluates_twice(run(OWN("FUNCT") + routine(arguments=arguments, calcfg="FUNCT")))


def test_an_external_calcfg_of_another_name(run):
    assert evaluates_twice(run(OWN("FCN") + routine(calcfg="FCN")))


def test_a_helper_between_the_routine_and_calcfg_is_part_of_what_is_checked(run):
    helper = OWN("TALLY").replace("CALL NOWHERE", "CALL CALCFG (N, X, F, G)\nF = F + 1")
    assert run(routine(calcfg="TALLY") + helper).f == 137


C_TYPES = """use iso_c_binding
integer(c_int), value :: n, maxfun, iprint
real(c_double), value :: step, acc
real(c_double) :: x(n), f, g(n), w(*)
"""
C_INTERFACE = """interface
subroutine {}(n, x, f, g) bind(c{})
integer, value :: n
double precision :: x(n), f, g(n)
end
end interface
""".format
C_POINTER = (
    "type(c_funptr), value :: p\nprocedure(model), pointer :: fg\ncall c_f_procpointer(p, fg)"
)


@pytest.mark.parametrize(
    "text",
    [
        routine(C_TYPES, suffix="BIND(C)"),
        routine(C_TYPES + C_INTERFACE("calcfg", ", name='Fg'"), suffix="BIND(C, NAME='Go')"),
        f"module m\nabstract {C_INTERFACE('model', '')}contains\n"
        + routine(C_TYPES + "procedure(model) :: fg", ["fg", *ARGUMENTS], calcfg="fg")
        + "end\n",
        routine(C_TYPES + C_INTERFACE("model", "") + C_POINTER, [*ARGUMENTS, "p"], "fg", "BIND(C)"),
    ],
    ids=["routine", "both", "argument", "pointer"],
)
def test_bind_c(run, text):
    assert evaluates_twice(run(text))


def test_a_calcfg_of_its_own_inside_a_module(run):
    own = OWN("CALCFG").replace("DIMENSION X(N), G(N)", "REAL, DIMENSION(:) :: X, G")
    assert evaluates_twice(run(f"MODULE M\nCONTAINS\n{own}{routine('REAL X(:),G(:),W(:)')}END\n"))


def test_w_in_common_has_room_for_any_n_and_is_not_compared(run):
    declarations = "DIMENSION X(1), G(1)\nCOMMON W(1)\nW(2000000*N) = STEP"
    done = run(routine(declarations, ARGUMENTS[:-1], step="W(2000000*N)"))
    assert (evaluates_twice(done), done.w) == (True, None)


SCALED = routine(f"{ARRAYS}\nCOMMON /KNOBS/ SCALE", step="SCALE")
READER = "COMMON /KNOBS/ SCALE\nREAD *, SCALE\nCALL VA06A\nEND\n"


BLOCK_DATA = "BLOCK DATA\nCOMMON /KNOBS/ A\nDATA A /1./\nEND\n"
NO_DATA = "READ *, A\nCALL VA06A\nEND\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        NO_DATA + routine(),
        "CALL ERRSET\nCALL VA06A\nEND\n" + routine(),
        "END\n" + NO_DATA + routine(),
        "MODULE M\nREAL A\nCONTAINS\nSUBROUTINE SHOW\nPRINT *, A\nEND\n"
        f"{routine()}END\nUSE M\n{NO_DATA}".replace("CALL VA06A", "CALL SHOW"),
        NO_DATA + routine() + routine(step="5").replace("VA06A", "VA06M"),
        "CALL VA06M\nEND\n" + routine(),
        "IF (IARGC() > 0) CALL VA06A\nEND\n" + routine(),
    ],
    ids=[
        "data",
        "library",
        "two programs",
        "module",
        "a second copy",
        "another routine",
        "a menu",
    ],
)
def test_a_main_program_that_cannot_run_is_no_obstacle_to_a_routine_that_stands_alone(deck, text):
    side = deck(text)
    assert evaluates_twice(side.run(CASE))
    assert "was run alone: " in side.notes([("va06a", "double")])[1]


IN_A_MODULE = f"MODULE M\nREAL :: SCALE = 1\nCONTAINS\n{routine(step='SCALE')}END\n"
TUNED_BY_ENTRY = routine(step="SCALE").replace("END", "RETURN\nENTRY TUNE(A)\nSCALE = A\nEND")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (READER + SCALED + BLOCK_DATA, "uses COMMON /KNOBS/.*End of file"),
        (IN_A_MODULE + "USE M\nDEFINE FILE 8\nEND\n", "uses SCALE of the module M"),
        (f"INCLUDE 'lost.inc'\n{NO_DATA}{SCALED}", "uses COMMON /KNOBS/.*lost.inc"),
        ("READ *, A\nCALL TUNE(A)\nCALL VA06A\nEND\n" + TUNED_BY_ENTRY, "the entry TUNE sets"),
    ],
)
def test_otherwise_it_is_refused_with_the_cause(run, text, cause):
    with pytest.raises(HarnessError, match=f"(?s){cause}"):
        run(text)


def test_a_double_program_with_a_single_routine_is_told_so(deck):
    main = "REAL*8 X(2), F, G(2), W(20)\nCALL VA06A (2, X, F, G, 1D0, 1D0, 9, 0, W)\nEND\n"
    notes = deck(main + routine()).notes([("va06a", "single")])
    assert "line 2 of deck.f90 passes REAL(8)" in notes[1]


def test_a_part_that_does_not_compile_matters_only_when_it_is_called(run):
    plot = "SUBROUTINE PLOT\nPUNCH 1\nEND\n"
    main = "COMMON /KNOBS/ SCALE\nSCALE = 1\n{}\n{}\nEND\n".format
    assert evaluates_twice(run(main("CALL VA06A", "CALL PLOT") + SCALED + plot))
    with pytest.raises(HarnessError, match=r"(?s)called PLOT.*does not compile.*PUNCH"):
        run(main("CALL PLOT", "CALL VA06A") + SCALED + plot)


def test_what_a_routine_prints_is_caught_wherever_the_main_program_has_put_unit_6(deck):
    main = "OPEN (6, FILE='listing')\nPRINT *, 'TITLE'\nCALL CHDIR('..')\nCALL VA06A\nEND\n"
    side = deck(main + routine(f"{ARRAYS}\nPRINT '(I1)', N"))
    assert [side.run(CASE).printed, side.run(CASE).printed] == ["2\n", "2\n"]


def test_common_comes_from_the_main_program_and_its_data(run, folder):
    with pytest.raises(HarnessError, match=r"(?s)uses COMMON /KNOBS/.*deck\.dat"):
        run(READER + SCALED)
    (folder / "deck.dat").write_text("1.0\n")
    assert evaluates_twice(run(READER + SCALED))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (routine().replace("(N, X, F, G)", "(X, F, G)"), "does not call CALCFG with the arg"),
        (routine("REAL*8 X(1), G(1), W(1)"), "all REAL or all DOUBLE PRECISION"),
        (OWN("A") + routine().replace("ACC,", "ACC."), r"deck\.f90:5:"),
    ],
)
def test_a_routine_that_does_not_fit(run, text, cause):
    with pytest.raises(HarnessError, match=cause):
        run(text)


def test_a_second_load_runs_no_compiler_until_an_include_file_is_edited(run, folder, monkeypatch):
    text = routine(f"{ARRAYS}\nINCLUDE 'stride.inc'", step="STRIDE")
    (folder / "stride.inc").write_text("STRIDE = 1\n")
    run(text)
    with monkeypatch.context() as patch:
        patch.setattr(supervisor, "run", lambda *words, **_: pytest.fail(f"ran {words}"))
        assert evaluates_twice(run(text))
    (folder / "stride.inc").write_text("STRIDE = 2\n")
    assert run(text).x.tolist() == [2, 0]
