"""Choosing which copy of MINFA or VA06A in a deck to run: the one that its main program calls.

If no main program calls one, the choice is among those that a main program names, or else among
all. The one in the precision that is asked for is preferred, and then the one with the usual name.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from harness.errors import HarnessError
from harness.guests.decks.candidates import VA06A, Candidate, find_routines
from harness.guests.decks.linking import Recipe, link_to_stops
from harness.guests.decks.main_programs import Arrival, Obstacle, attempt, settled
from harness.guests.decks.objects import Compiler
from harness.guests.decks.precision import mixed_precisions
from harness.guests.decks.state import ExternalState
from harness.guests.decks.units import Unit
from harness.runs.record import ROUTINES
from harness.wording import listed


class Routines:
    """Finds the deck's copies of MINFA and VA06A, and chooses among them."""

    def __init__(self, compiler: Compiler, seconds: float) -> None:
        self._compiler, self._seconds = compiler, seconds
        self.candidates = find_routines(compiler.source)
        self._mains = compiler.source.main_programs(each.unit for each in self.candidates)

    def present(self) -> tuple[str, ...]:
        """Those of `va06a` and `minfa` that it has."""
        return tuple(name for name in ROUTINES if self._of(name))

    def in_use(self) -> tuple[str, ...]:
        """Those that a main program calls; or else that one names; or else all."""
        called = [name for name in self.present() if self._called(name)]
        named = [name for name in self.present() if self._named(name)]
        return tuple(called or named) or self.present()

    def choose(self, routine: str, precision: str) -> tuple[Recipe, ExternalState, list[str]]:
        """The recipe for `va06a` or `minfa`, perhaps in the other precision; its state; notes."""
        candidates = self._called(routine) or self._named(routine) or self._of(routine)
        subject = _likeliest(candidates, precision)
        recipe = Recipe(self._compiler, subject, stops=[subject.unit])
        state = ExternalState(recipe)  # which refuses a routine that lacks a part
        outcomes = [
            each
            for each in self._outcomes[routine]
            if isinstance(each, Obstacle) or each.stop == subject.unit.symbol
        ]
        recipe, notes = settled(recipe, state, outcomes)
        if recipe.main:
            note = f"The routine is {subject}, as the main program calls it."
            return recipe, state, [note, *mixed_precisions(recipe), *notes]
        return recipe, state, [f"The routine is {subject}.", *notes]

    def _of(self, routine: str) -> list[Candidate]:
        return [each for each in self.candidates if each.routine == routine]

    def _called(self, routine: str) -> list[Candidate]:
        stops = {each.stop for each in self._outcomes[routine] if isinstance(each, Arrival)}
        return [each for each in self._of(routine) if each.unit.symbol in stops]

    def _named(self, routine: str) -> list[Candidate]:
        names = {name for main in self._mains for name in self._compiler.source.called_from(main)}
        return [each for each in self._of(routine) if each.unit.name in names]

    @cached_property
    def _outcomes(self) -> dict[str, list[Arrival | Obstacle]]:
        """For each routine, how far each main program gets."""
        return {
            name: [self._first_call(main, self._of(name)) for main in self._mains]
            for name in self.present()
        }

    def _first_call(self, main: Unit, candidates: Sequence[Candidate]) -> Arrival | Obstacle:
        compiler = replace(self._compiler, watched=[each.unit for each in candidates])
        return attempt(main, lambda: link_to_stops(compiler, main), self._seconds)


def _likeliest(candidates: Sequence[Candidate], precision: str) -> Candidate:
    """Of a single and a double version, the right one; of several, the one with the name."""
    routine = candidates[0].routine
    fitting = [each for each in candidates if each.precision == precision] or candidates
    fitting = [each for each in fitting if each.unit.name == routine] or fitting
    fitting = [each for each in fitting if each.arguments == VA06A] or fitting
    if len(fitting) > 1:
        raise HarnessError(f"{listed(map(str, fitting))} could each be {routine.upper()}: keep one")
    return fitting[0]
