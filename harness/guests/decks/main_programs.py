"""Choosing which of a deck's main programs, if any, runs before the harness calls a subroutine."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from harness.errors import BuildError, HarnessError
from harness.guests.decks.executables import Executable, StoppedError, TakenOver
from harness.guests.decks.linking import Recipe
from harness.guests.decks.state import ExternalState
from harness.guests.decks.units import Unit
from harness.wording import listed


class Arrival(NamedTuple):
    """A main program that reached a watched subroutine, whose name for the linker is `stop`."""

    main: Unit
    stop: str


class Obstacle(NamedTuple):
    """A main program that reached none of the watched subroutines, and why."""

    main: Unit
    cause: tuple[object, ...]
    """The parts of a message that follows its name."""


def attempt(
    main: Unit, build: Callable[[], Executable], seconds: float | None
) -> Arrival | Obstacle:
    """Build the main program, and see how far it gets."""
    try:
        executable = build()
        if not executable.stops and not executable.missing:
            return Obstacle(main, ("does not call it",))
        program = TakenOver(executable, seconds)
    except StoppedError as error:
        return Obstacle(main, error.args)
    except BuildError as error:
        return Obstacle(main, ("cannot be built: ", *error.args))
    program.kill()
    return Arrival(main, executable.stops[program.stop])


def settled(
    recipe: Recipe, state: ExternalState, outcomes: Sequence[Arrival | Obstacle]
) -> tuple[Recipe, list[str]]:
    """The recipe with the main program that is to run, if any; and notes. Raises HarnessError.

    The subject does without a main program only if nothing else could have affected it.
    """
    subject = recipe.subject
    name, alone = subject.unit.name.upper(), replace(recipe, stops=())
    if arrivals := [each.main for each in outcomes if isinstance(each, Arrival)]:
        if arrivals[1:] and state.influences:
            raise HarnessError(
                f"{subject} {listed(state.influences)}, and the main programs in "
                f"{listed(main.file.name for main in arrivals)} could each set that up: keep one"
            )
        mains = recipe.compiler.source.main_programs([])
        notes = [f"Of {len(mains)} main programs, {arrivals[0]} was run."] * (len(mains) > 1)
        if state.influences:
            stops_at_calcfg = recipe.is_objective and subject.unit in recipe.stops
            called = "it, as it calls no MINFA or VA06A" if stops_at_calcfg else "the routine"
            notes.append(f"The state of {name} is that at the program's first call of {called}.")
        return replace(recipe, main=arrivals[0]), notes
    if not outcomes:
        if unset := state.unset():
            raise HarnessError(
                f"{subject} uses {listed(unset)}, which no DATA statement sets, and there is no "
                "main program. Add the main program, or give the values in DATA statements"
            )
        return alone, []
    cause: list[object] = []
    for each in outcomes:
        assert isinstance(each, Obstacle)
        who = str(each.main) if outcomes[1:] else "the main program"
        cause += ["\nAnd " if cause else "", f"{who} ", *each.cause]
    if state.influences:
        raise HarnessError(
            f"{subject} {listed(state.influences)}, so the main program has to run first. But ",
            *cause,
            "\nSupply what the program lacks, or remove the main program if the values in its "
            "DATA statements are the ones that you want.",
        )
    why = HarnessError(*cause).with_flags().partition("\n")[0].rstrip(":")
    return alone, [f"{name} shares nothing with the rest of the deck, and was run alone: {why}."]
