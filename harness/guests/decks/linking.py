"""Linking units of a deck with driver.c, into a program that the harness can take over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from harness.errors import BuildError
from harness.guests.decks.cache import cached
from harness.guests.decks.callbacks import THEIRS, callback_name, divert
from harness.guests.decks.candidates import CALCFG, Candidate
from harness.guests.decks.executables import PRINTER, Executable
from harness.guests.decks.gfortran import c_compiler, gfortran, run_tool
from harness.guests.decks.inputs import Inputs
from harness.guests.decks.objects import OBJECT, Compiler, Gathered, compile_ours
from harness.guests.decks.units import ROUTINE_NAME, Unit
from harness.runs.record import LARGEST_N
from pyport.workspace import workspace_size

_DRIVER = Path(__file__).with_name("driver.c")
_OUR_SYMBOLS = ("powell70_calcfg_", "powell70_taken_over_")
_BYTES_FOR_W = 2 * 8 * workspace_size(LARGEST_N)  # in double, and as much again for what precedes W
# What driver.c calls before and after each request. A routine's printing is part of its run, so
# that goes to a file of its own, wherever the main program has left unit 6.
_AROUND_CALCFG = "subroutine powell70_begin\nend\nsubroutine powell70_end\nend\n"
_AROUND_A_ROUTINE = f"""
    subroutine powell70_begin
    character(4096) :: file
    call get_environment_variable('{PRINTER}', file)
    close (6)
    open (6, file=file, status='replace')
    end
    subroutine powell70_end
    flush (6)
    end
"""
# By this, driver.c learns whether it sees the program's OPEN statements.
_TRIAL_OPEN = """
    subroutine powell70_try_open
    open (newunit=k, file='/dev/null', action='read')
    close (k)
    end
"""


@dataclass(frozen=True)
class Recipe:
    """How to build a program: the compiler, the subroutine to call, and any main program."""

    compiler: Compiler
    subject: Candidate
    """What the harness is to call, a routine or a CALCFG, in the precision of the program."""
    main: Unit | None = None
    stops: Sequence[Unit] = ()
    """The main program runs until it calls one of these."""
    routines: Sequence[Unit] = ()
    """The deck's own minimizers, if the subject is their CALCFG."""

    @property
    def is_objective(self) -> bool:
        """Whether the subject is a CALCFG. Then a routine that the deck lacks is a stop too."""
        return self.subject.arguments == CALCFG


def own_units(compiler: Compiler, subject: Candidate) -> dict[Unit, Path]:
    """The subject's unit and those that it needs, with their folders. A routine needs no CALCFG.

    Raises HarnessError if they do not compile, or if a routine calls what the deck lacks.
    """
    if subject.arguments == CALCFG:
        return compiler.gather([subject.unit]).folders
    gathered = compiler.gather([subject.unit], [divert(compiler.source, subject).symbol])
    replaced = callback_name(compiler.source, subject.unit)
    called = compiler.source.called_from(subject.unit, not_through=replaced)
    if subject.unit.outermost.kind != "module":  # whose other procedures may call anything
        called |= {symbol[:-1] for symbol in gathered.missing}
    for symbol, words in gathered.missing.items():
        if symbol[:-1] in called:
            raise BuildError(
                f"{subject.unit.file} does not link: it calls {words}\n"
                "If that is in another file, give their folder"
            )
    return gathered.folders


def link(recipe: Recipe) -> Executable:
    """Build a program in which the harness can call the subject. Raises HarnessError."""
    subject, main = recipe.subject, recipe.main
    compiler = replace(recipe.compiler, watched=recipe.stops)
    roots = [main, subject.unit] if main else [subject.unit]
    if recipe.is_objective:
        gathered, ours = compiler.gather_with_data(roots), _AROUND_CALCFG
        lacking = [each for each in gathered.missing if ROUTINE_NAME.fullmatch(each)]
    else:
        (gathered, ours), lacking = _gather_diverted(compiler, subject, roots), []
    glue = [subject.compile_caller(compiler), compile_ours(ours)]
    return _linked(compiler, main or subject.unit, gathered, glue, lacking)


def link_to_stops(compiler: Compiler, main: Unit) -> Executable:
    """Build a program that only shows which of the compiler's `watched` it calls first."""
    glue = compile_ours(f"{_AROUND_CALCFG}subroutine powell70_call\nend\n")
    return _linked(compiler, main, compiler.gather_with_data([main]), [glue], [])


def _linked(
    compiler: Compiler, first: Unit, gathered: Gathered, glue: list[Path], lacking: list[str]
) -> Executable:
    """`first` is the main program, if there is one. `lacking` are stops that the deck lacks."""
    present = [unit.symbol for unit in compiler.watched if unit.outermost in gathered.folders]
    stops = list(dict.fromkeys(present + lacking))
    driver = _compile_driver(stops, list(gathered.missing), has_main=first.kind == "program")
    glue = [*glue, compile_ours(_TRIAL_OPEN + _room_for_blocks(gathered.sizes))]
    objects = [folder / OBJECT for folder in (*gathered.folders.values(), *glue, driver)]

    def build(folder: Path) -> None:
        try:
            run_tool([*gfortran(), *objects, "-ldl", "-o", "program"], folder)
        except BuildError as error:
            raise BuildError(f"{first.file} does not link:\n{error}") from None

    path = cached(objects, build) / "program"
    inputs = Inputs.of(compiler.source, first, gathered.folders)
    opens_files = any(unit.has("open") for unit in gathered.folders)
    return Executable(path, inputs, tuple(stops), tuple(gathered.missing.values()), opens_files)


def _gather_diverted(
    compiler: Compiler, routine: Candidate, roots: list[Unit]
) -> tuple[Gathered, str]:
    """The units of a program whose routine calls the harness, and our own text for it."""
    diversion = divert(compiler.source, routine)
    compiler = replace(compiler, edits=diversion.edits)
    why_missing = "which is not in the source"
    if diversion.theirs and len(roots) > 1:  # the main program may call it
        try:
            compiler.compile(diversion.theirs.outermost)
            roots = [*roots, diversion.theirs]
        except BuildError as error:
            why_missing = f"but {error}"
    gathered = compiler.gather_with_data(roots, [diversion.symbol, *_OUR_SYMBOLS])
    has_theirs = diversion.theirs and diversion.theirs.outermost in gathered.folders
    if diversion.text and not has_theirs:
        name = callback_name(compiler.source, routine.unit).upper()
        gathered.missing[f"{THEIRS}_"] = f"{name}, {why_missing}"
    for block, names in routine.unit.body.blocks().items():
        if names[-1] == "w":  # lengthen it, as the main program would do for a larger N
            gathered.sizes[block] = max(gathered.sizes.get(block, 0), _BYTES_FOR_W)
    return gathered, f"{_AROUND_A_ROUTINE}\n{diversion.text}\n"


def _room_for_blocks(sizes: Mapping[str, int]) -> str:
    """Old code may declare a block in full in one unit, and as `W(1)` in the others."""
    statements = [
        f"character :: room{k}({size}_8); common /{block}/ room{k}\n"
        for k, (block, size) in enumerate(sizes.items())
    ]
    return f"subroutine powell70_blocks\n{''.join(statements)}end\n"


def _compile_driver(stops: Sequence[str], missing: Sequence[str], *, has_main: bool) -> Path:
    """The folder with the OBJECT of driver.c, for a program with these stops and gaps."""
    lines = [] if has_main else ["#define WITHOUT_MAIN_PROGRAM"]
    for k, symbol in enumerate(missing):
        is_stop = symbol in stops
        lines.append(
            f"LACKS_STOP({symbol}, {k}, {stops.index(symbol)})"
            if is_stop
            else f"LACKS({symbol}, {k})"
        )
    lines += [f"void {symbol}(void);" for symbol in stops]
    lines.append(f"static void (*const stops[])(void) = {{{', '.join([*stops, 'NULL'])}}};\n")

    def build(folder: Path) -> None:
        (folder / "program.h").write_text("\n".join(lines))
        run_tool([*c_compiler(), "-c", "-fPIC", "-I.", _DRIVER, "-o", OBJECT], folder)

    return cached([_DRIVER.name, lines], build)
