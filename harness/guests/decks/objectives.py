"""Using the CALCFG of a user's Fortran program as the function to minimize.

Each run has a process of its own, so COMMON and SAVE start afresh, and a STOP or a crash is
only reported.
"""

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import BuildError, HarnessError, Option, at_point
from harness.guests.decks.callbacks import callback_name
from harness.guests.decks.candidates import (
    CALCFG,
    MINFA,
    Candidate,
    find_routines,
    procedure_argument,
    survey,
)
from harness.guests.decks.executables import MARGIN, Executable, StoppedError, TakenOver
from harness.guests.decks.linking import Recipe, link
from harness.guests.decks.main_programs import attempt, settled
from harness.guests.decks.objects import Compiler
from harness.guests.decks.precision import OTHER, UnsafeError, converted, keeping_precision
from harness.guests.decks.source import DeckSource
from harness.guests.decks.state import ExternalState
from harness.guests.decks.units import ROUTINE_NAME, Unit
from harness.runs.arithmetic import Arithmetic
from harness.runs.record import Case
from harness.sides.side import DEFAULT_TIMEOUT
from harness.wording import listed
from pyport.workspace import Array

# NaNs that no arithmetic makes, to show a cell that CALCFG has not set.
_UNSET: dict[str, Any] = {
    "single": np.uint32(0x7FC0_1970).view(np.float32),
    "double": np.uint64(0x7FF8_0000_0000_1970).view(np.float64),
}
_HALF_THE_DIGITS = 2.0**-12  # of single precision, which has 24 bits


def deck_problem(
    name: str,
    files: Sequence[Path],
    subroutine: str | None,
    x0: tuple[str, ...],
    timeout: float | None,
) -> Case:
    """The case whose objective is the deck's CALCFG, or else the `subroutine` that is named.

    The main program has `timeout` seconds to call the routine, and CALCFG as long for each call.
    The case is in double precision, unless the deck is single and has to stay so.
    """
    source = DeckSource(files)
    routines = _routines(source)
    subject, notes = _chosen(source, files, subroutine, routines)
    alone = Recipe(Compiler(source), subject, routines=routines)
    state = ExternalState(alone)
    # A main program that is needed has any time, unless the user has set a limit.
    seconds = timeout or (None if state.influences else DEFAULT_TIMEOUT)
    recipe, more_notes = _with_main_program(alone, state, seconds)
    notes += more_notes
    executables = {subject.precision: link(recipe)}
    make_objective = partial(Calcfg, str(subject), executables, timeout)
    try:
        other = {OTHER[subject.precision]: link(converted(recipe, state, seconds))}
        _require_same_function(make_objective(), Calcfg(str(subject), other, timeout), x0)
        executables |= other
    except UnsafeError as error:
        notes.append(f"{keeping_precision(subject, error)}.")
    return Case(
        name,
        x0,
        arithmetic=Arithmetic("double" if "double" in executables else "single"),
        make_objective=make_objective,
        notes=(*notes, *source.notes()),
        own_precision=subject.precision,
        is_first_call_only=state.remembers,
    )


class Calcfg:
    """Calls a deck's CALCFG in a child process, in the precision of x if it was built for that."""

    def __init__(
        self, name: str, executables: Mapping[str, Executable], timeout: float | None
    ) -> None:
        self.name, self._executables, self._timeout = name, executables, timeout
        self._programs: dict[str, TakenOver] = {}
        self.is_quiet = False
        """Whether its printing is dropped. That otherwise goes to standard error."""

    def __call__(self, x: Array) -> tuple[Any, Array]:
        if x.dtype == object:
            raise HarnessError(
                f"{self.name} runs in IEEE single or double only. For System/360 arithmetic, "
                "write it as a Python function, and give file.py:function"
            )
        precision = "double" if x.dtype == np.float64 else "single"
        if precision not in self._executables:
            precision = OTHER[precision]
        unset, n = _UNSET[precision], len(x)
        reals = {"x": x.astype(unset.dtype), "f": np.full(1, unset), "g": np.full(n, unset)}
        try:
            # A program that fails is not put back, so that another x finds a new one.
            program = self._programs.pop(precision, None)
            program = program or TakenOver(self._executables[precision], self._timeout)
            padded = program.call(reals, unset, self._timeout)
        except StoppedError as error:
            raise HarnessError(f"{self.name}, {at_point(x)}, ", *error.args) from None
        self._programs[precision] = program
        printed = program.printed()
        if not self.is_quiet:
            sys.stderr.write(printed)  # standard output may be JSON or CSV
        bits = f"u{unset.itemsize}"
        if (changed := padded["x"][MARGIN:-MARGIN].view(bits) != reals["x"].view(bits)).any():
            raise HarnessError(
                f"{self.name}, {at_point(x)}, changes X({changed.argmax() + 1}), which the harness "
                "cannot follow. Work on a copy of X."
            )
        results = np.concatenate([padded["f"][MARGIN:-MARGIN], padded["g"][MARGIN:]])
        self._require_set(x, results, unset)
        results = results[: n + 1].astype(x.dtype)
        return results[0], results[1:]

    def _require_set(self, x: Array, results: Array, unset: Any) -> None:
        """`results` are F, G and the margin after G."""
        n, bits = len(x), f"u{results.itemsize}"
        is_unset = np.abs(results).view(bits) == unset.view(bits)
        if not is_unset[n + 1 :].all():
            fault = f"stored into G({n + 1 + is_unset[n + 1 :].argmin()})"
        elif is_unset[0]:
            fault = "gave no value to F"
        elif is_unset[: n + 1].any():
            fault = f"gave no value to G({is_unset.argmax()})"
        else:
            return
        raise HarnessError(
            f"{self.name}, {at_point(x)}, {fault}. It has to set F and G(1) to G({n}) at every "
            "call. Has ",
            Option("x0"),
            " the right length?",
        )


def _routines(source: DeckSource) -> list[Unit]:
    """The deck's own minimizers, known by their names or by their arguments."""
    units = [
        unit
        for unit in source.subroutines()
        if ROUTINE_NAME.fullmatch(unit.name) and len(unit.arguments) >= len(MINFA)
    ]
    with suppress(BuildError):  # one that does not compile is no concern of the objective's
        units += [each.unit for each in find_routines(source)]
    return list(dict.fromkeys(units))


def _chosen(
    source: DeckSource, files: Sequence[Path], name: str | None, routines: Sequence[Unit]
) -> tuple[Candidate, list[str]]:
    """The subroutine that is named, or that the program minimizes, or CALCFG, or the only one."""
    units = source.subroutines()
    minimized = _minimized(source, routines)
    wanted = (name or (min(minimized) if len(minimized) == 1 else "calcfg")).lower()
    named = [unit for unit in units if unit.name == wanted]
    found = survey(
        source, named if named or name or wanted != "calcfg" else units, [CALCFG], wanted
    )
    place = files[0] if len(files) == 1 else files[0].parent
    if not found:
        raise HarnessError(
            f"{place} has no subroutine {wanted.upper()} (N, X, F, G), with N an "
            "INTEGER and the rest all REAL or all DOUBLE PRECISION"
        )
    if len(found) > 1:
        remedy = "keep one" if named else f"name one, as in {place.name}:{found[0].unit.name}"
        raise HarnessError(f"{listed(map(str, found))} could each be CALCFG: {remedy}")
    is_plain = name or minimized | {found[0].unit.name} == {"calcfg"}
    return found[0], [] if is_plain else [f"The objective is {found[0]}."]


def _minimized(source: DeckSource, routines: Sequence[Unit]) -> set[str]:
    """The subroutines (N, X, F, G) that the routines which the deck calls are passed, or call."""
    units = (each for unit in source.units for each in unit.walk())
    fitting = {unit.name for unit in units if len(unit.arguments) == len(CALCFG)}
    by_name, names = {unit.name: unit for unit in routines}, set()
    for name, arguments in (call for unit in source.units for call in unit.calls()):
        if name in by_name and not procedure_argument(by_name[name]):
            names.add(callback_name(source, by_name[name]))
        elif name in by_name or ROUTINE_NAME.fullmatch(name):
            names |= fitting.intersection(arguments)
    return names


def _with_main_program(
    alone: Recipe, state: ExternalState, seconds: float | None
) -> tuple[Recipe, list[str]]:
    """The recipe with a main program, if one gets as far as the routine; and any notes."""
    subject, source = alone.subject, alone.compiler.source
    mains = source.main_programs([subject.unit])
    recipe = replace(alone, stops=alone.routines)
    with suppress(BuildError):
        if mains and not any(link(replace(recipe, main=main)).stops for main in mains):
            recipe = replace(alone, stops=[subject.unit])
    outcomes = [attempt(m, partial(link, replace(recipe, main=m)), seconds) for m in mains]
    recipe, notes = settled(recipe, state, outcomes)
    if recipe.main and subject.unit not in recipe.stops and state.influences:
        minimized = _minimized(source, alone.routines)
        minimized = minimized or {"calcfg"} & {unit.name for unit in source.subroutines()}
        if others := sorted(minimized - {subject.unit.name}):
            notes.append(f"It may have been set up for {listed(map(str.upper, others), 'or')}.")
    return recipe, notes


@np.errstate(all="ignore")
def _require_same_function(written: Calcfg, other: Calcfg, x0: tuple[str, ...]) -> None:
    """Raise UnsafeError unless F and g at the start are the same in both precisions.

    They may differ in half the digits of the largest of them. Near a minimum all of them are mostly
    rounding, so they may also differ by as much as they change when half of x's digits do.
    """
    written.is_quiet = other.is_quiet = True
    x = Arithmetic("single").array(x0).astype(np.float64)
    expected = np.hstack(written(x))
    allowed = _HALF_THE_DIGITS * np.abs(expected).max()
    with suppress(HarnessError):
        error = np.abs(np.hstack(other(x)) - expected).max()
        if error <= allowed:
            return
        if error <= np.abs(np.hstack(written(x * (1 + _HALF_THE_DIGITS))) - expected).max():
            return
    raise UnsafeError("once converted it does not give the same F and gradient at the start")
