"""Running the harness's cases on the MINFA or VA06A of a user's Fortran program."""

import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import BuildError, HarnessError, Option, SideCrashError
from harness.guests.child_cache import ChildCache
from harness.guests.decks.candidates import KINDS, Candidate
from harness.guests.decks.executables import MARGIN, Executable, StoppedError, TakenOver
from harness.guests.decks.linking import link
from harness.guests.decks.objects import Compiler
from harness.guests.decks.precision import OTHER, UnsafeError, converted, keeping_precision
from harness.guests.decks.routines import Routines
from harness.guests.decks.source import DeckSource
from harness.guests.decks.state import ExternalState
from harness.runs.record import Case, Run, record
from harness.sides.side import DEFAULT_TIMEOUT, Side, require_ieee
from harness.wording import listed
from pyport.arguments import Call
from pyport.printing import emit

_MARK = -1970  # fills the margins of the arguments


@dataclass(frozen=True)
class _Build:
    """One routine of the deck, ready to run in one precision."""

    routine: Candidate
    """As it is written, which may be in the other precision."""
    notes: list[str]
    state: ExternalState
    executable: Executable
    child_cache: ChildCache[TakenOver] = field(default_factory=ChildCache)


class Deck(Side):
    """A side built from one or more Fortran files. `flags` follow the usual ones to gfortran.

    The main program has `timeout` seconds to call the routine, and that has as long for each step.
    """

    def __init__(
        self,
        name: str,
        files: Sequence[Path],
        flags: Sequence[str] = (),
        timeout: float = DEFAULT_TIMEOUT,
    ) -> None:
        self.name, self.files, self.flags, self.timeout = name, files, tuple(flags), timeout
        self._builds: dict[tuple[str, str], _Build] = {}
        self._refusals: dict[tuple[str, str], str] = {}

    @property
    def default_variant(self) -> tuple[str | None, str | None]:
        """The routine that the main program calls, and the deck's own precision if it needs it."""
        in_use, own = self._routines.in_use(), None
        for routine in in_use:
            for precision in KINDS:
                with suppress(HarnessError):  # `ready` raises it again, if it matters
                    self._build(routine, precision)
                if (routine, precision) in self._refusals:
                    own = OTHER[precision]
        return (in_use[0] if len(in_use) == 1 else None), own

    def routines(self) -> tuple[str, ...]:
        return self._routines.present()

    def ready(self, case: Case) -> None:
        require_ieee(self.name, case)
        super().ready(case)
        self._build(case.routine, case.arithmetic.name)

    def notes(self, variants: Collection[tuple[str, str]]) -> list[str]:
        """The routine and its file, its precision, its state, and the routines left out."""
        notes, run = [], set()
        for routine, precision in variants:
            build = self._build(routine, precision)
            notes += build.notes
            run.add(build.routine)
            if reason := self._refusals.get((routine, OTHER[precision])):
                notes.append(f"{reason}.")
        if idle := [str(each) for each in self._routines.candidates if each not in run]:
            notes.append(f"Not run: {listed(idle)}.")
        return [*dict.fromkeys(notes), *self._source.notes()]

    def is_first_call_only(self, case: Case) -> bool:
        return self._build(case.routine, case.arithmetic.name).state.remembers

    def run(self, case: Case) -> Run:
        self.ready(case)
        build = self._build(case.routine, case.arithmetic.name)
        with build.child_cache.child(partial(self._start, build.executable)) as program:
            run = record(self.name, case, partial(self._call, program))
            sys.stderr.write(program.printed())
        return run if "w" in build.routine.arguments else replace(run, w=None)

    def restart(self) -> None:
        for build in self._builds.values():
            build.child_cache.close()

    @cached_property
    def _source(self) -> DeckSource:
        return DeckSource(self.files)

    @cached_property
    def _routines(self) -> Routines:
        routines = Routines(Compiler(self._source, self.flags), self.timeout)
        if not routines.candidates:
            raise BuildError(
                f"{self.name} has no subroutine with the arguments of MINFA "
                "(N, X, F, G, STEP, ACC, MAXFUN, IPRINT) or of VA06A (the same, and W). N, MAXFUN "
                "and IPRINT have to be INTEGER, and the rest all REAL or all DOUBLE PRECISION",
                *(f"\n{note}" for note in self._source.notes()),
            )
        return routines

    def _build(self, routine: str, precision: str) -> _Build:
        """The routine in this precision, built once. Raises HarnessError."""
        variant = routine, precision
        if variant not in self._builds and variant not in self._refusals:
            recipe, state, notes = self._routines.choose(routine, precision)
            written = recipe.subject
            try:
                if written.precision != precision:
                    recipe = converted(recipe, state, self.timeout)
                    notes.append(
                        f"For {precision} precision, {written.unit.name.upper()} was converted "
                        f"from {written.precision} by the compiler."
                    )
                self._builds[variant] = _Build(written, notes, state, link(recipe))
            except UnsafeError as error:
                self._refusals[variant] = keeping_precision(written, error)
        if variant in self._refusals:
            advice = Option("arithmetic", OTHER[precision])
            raise HarnessError(f"{self._refusals[variant]}. Use ", advice)
        return self._builds[variant]

    def _start(self, executable: Executable) -> TakenOver:
        try:
            return TakenOver(executable, self.timeout)
        except StoppedError as error:
            raise HarnessError(f"the main program of {self.name} ", *error.args) from None

    def _call(self, program: TakenOver, call: Call) -> Any:
        """Run the routine, changing the call's arrays in place, and return F."""
        arrays = {name: array for name in "xgw" if (array := getattr(call, name)) is not None}
        scalars = {"f": 0, "step": call.step, "acc": call.acc}
        reals = arrays | {name: np.array([value], call.x.dtype) for name, value in scalars.items()}
        try:
            padded = program.call(
                reals,
                _MARK,
                self.timeout,
                maxfun=call.maxfun,
                iprint=call.iprint,
                calcfg=call.calcfg,
            )
        except StoppedError as error:
            crash = SideCrashError(f"{self.name} ", *error.args)
            if error.timed_out:
                waited = f"it made no evaluation for {self.timeout:g} s"
                crash = SideCrashError(f"{self.name} never returned: {waited}")
            crash.timed_out = error.timed_out
            raise crash from None
        emit(program.printed_by_routine())
        for name, array in arrays.items():
            array[:] = padded[name][MARGIN:-MARGIN]
            strays = np.flatnonzero(padded[name] != _MARK) - MARGIN
            if len(strays := strays[(strays < 0) | (strays >= len(array))]):
                cell = f"{name.upper()}({strays[0] + 1})"
                raise SideCrashError(f"{self.name} stored into {cell}, outside the array")
        return padded["f"][MARGIN]
