"""`harness.reproduce`, which is what `powell70 tables` does."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from harness import validate
from harness.commands.prove.own_texts import is_proved
from harness.commands.tables.ensemble import Ensemble, run_ensemble
from harness.commands.tables.fork import fork
from harness.commands.tables.printed import TABLE_NAMES
from harness.commands.tables.scores import PLAN, SIDE_TITLES, Attempt, compare
from harness.commands.tables.tables_result import Reproduction, Sections
from harness.errors import FortranMissingError, HarnessError, Option, missing_extra
from harness.routine.builtin import require_installed_checkout
from harness.runs.arithmetic import NAMES, Arithmetic, Roundings
from harness.runs.record import ROUTINES
from harness.sides.side import Side
from harness.sides.texts import SHIPPED, reference_side

USUAL_ENSEMBLE = 200
_LARGEST_ENSEMBLE = 100_000

# Section 8 prints the third step in each length. These arithmetics should give its figures.
_FORKS = (("single", "s360-short"), ("double", "s360-long"), ("double", "double"))


def reproduce(
    *,
    table: str | int | None = None,
    routine: str | None = None,
    arithmetic: str | None = None,
    sqrt: str | None = None,
    constants: str | None = None,
    engine: str | None = None,
    rows: bool = False,
    grid: bool = False,
    section8: bool = False,
    ensemble: int | None = None,
    seed: int = 0,
    plot: str | os.PathLike[str] | None = None,
) -> Reproduction:
    """Run the report's two examples in the Fortran and the port, and compare them with its tables.

    The result is true if the sides agree in every bit, and come as near the print as is
    expected of them. Nothing is printed. A bad option raises HarnessError.

    Parameters
    ----------
    table
        Only "1", "2-single" or "2-double".
    routine
        Only "va06a", which made the tables, or "minfa".
    arithmetic
        Only "s360-short", "s360-long", "single" or "double".
    sqrt
        The System/360 square root, "ibm", "truncated" or "rounded".
    constants
        How decimals become System/360 numbers, "truncated" or "rounded".
    engine
        Only the side "fortran" or "port".
    rows
        Add the tables themselves to the text. A notebook always shows them.
    grid
        Add a line for every run.
    section8
        Add the third step of Table 2, where its two lengths part.
    ensemble
        Add the spread of this many runs of Table 2 single, in which the last digits of F and its
        gradient move at random. True means 200.
    seed
        The seed of those moves.
    plot
        Draw the runs in this .png, .svg or .pdf file.
    """
    roundings = Roundings.checked(sqrt, constants)
    plan = _plan(table, arithmetic, roundings)
    routine = validate.optional(validate.choice, "routine", routine, ROUTINES)
    routines = [routine] if routine else ROUTINES
    sides = _sides(engine)
    sections = Sections(
        rows=validate.switch("rows", rows),
        grid=validate.switch("grid", grid),
        section8=validate.switch("section8", section8),
    )
    members = _members(ensemble)
    seed = validate.whole_number("seed", seed, 0, 2**64)
    draw = None if plot is None else _drawer(validate.path("plot", plot))

    try:
        comparisons = [
            compare(name, each, its_arithmetic, sides)
            for name, its_arithmetic in plan
            for each in routines
        ]
    except FortranMissingError as error:
        remedy = ". To see the port alone, add ", Option("engine", "port")
        raise FortranMissingError(*error.args, *remedy) from None

    # What follows takes one side and one routine: the Fortran's VA06A, unless they are left out.
    side, routine = sides[0], routines[0]
    if side is SHIPPED["fortran"]:  # it may have been built without System/360 arithmetic
        side = reference_side(Arithmetic("s360-short"))
    forks = [
        fork(length, side, routine, roundings.applied_to(Arithmetic(name)))
        for length, name in _FORKS
    ]
    ieee_fork = fork("single", side, routine, Arithmetic("single"))
    spread = None
    if members and not any(each.failures() for each in comparisons):
        short = roundings.applied_to(Arithmetic("s360-short"))
        spread = run_ensemble(members, seed, side, routine, short)
    if draw:
        draw(comparisons, spread)
    return Reproduction(comparisons, forks, ieee_fork, spread, sections, is_proved())


def _plan(
    table: str | int | None, arithmetic: str | None, roundings: Roundings
) -> list[tuple[str, Arithmetic]]:
    """The pairs of a table's name and an arithmetic that the options leave."""
    if isinstance(table, int):
        table = str(table)
    table = validate.optional(validate.choice, "table", table, TABLE_NAMES)
    arithmetic = validate.optional(validate.choice, "arithmetic", arithmetic, NAMES)
    if arithmetic:
        roundings.require_use([arithmetic])
    pairs = [pair for pair in PLAN if table in (None, pair[0])]
    plan = [
        (its_table, roundings.applied_to(Arithmetic(name)))
        for its_table, name in pairs
        if arithmetic in (None, name)
    ]
    if not plan:
        choices = ", ".join(name for _, name in pairs)
        wanted = f" must be one of {choices} for Table {table}, not {arithmetic!r}"
        raise HarnessError(Option("arithmetic"), wanted)
    return plan


def _sides(engine: str | None) -> list[Side]:
    names = list(SIDE_TITLES)
    if engine is not None:
        names = [validate.choice("engine", engine, names)]
    require_installed_checkout()
    return [SHIPPED[name] for name in names]


def _members(ensemble: int | None) -> int:
    """The number of runs in the ensemble, which is 0 if none is wanted."""
    if ensemble is None or isinstance(ensemble, bool):
        return USUAL_ENSEMBLE if ensemble else 0
    return validate.whole_number("ensemble", ensemble, 1, _LARGEST_ENSEMBLE)


def _drawer(path: Path) -> Callable[[Sequence[Attempt], Ensemble | None], None]:
    """What draws the picture. A bad name or a missing Matplotlib is refused before any run."""
    try:
        from harness.commands.tables import plot
    except ImportError as error:
        raise missing_extra("plot", error) from None
    return partial(plot.plot, path, plot.image_format(path))
