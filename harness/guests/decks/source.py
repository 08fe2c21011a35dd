"""Reading a deck's files into program units, and looking those up by name.

In fixed form, cards before the last END that start with `//`, `/*` or `$` are job control.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

from harness.errors import BuildError
from harness.guests.decks.cards import JOB_CONTROL, OUR_INCLUDE, Card, numbered_cards, read_cards
from harness.guests.decks.fortran_files import is_fixed_form
from harness.guests.decks.units import Unit, cut
from harness.wording import listed


class DeckSource:
    """The program units of a deck's files. A file that another includes is read once."""

    def __init__(self, files: Sequence[Path]) -> None:
        self.units: list[Unit] = []
        self.after_end: dict[Path, list[Card]] = {}
        """The lines that follow each file's last END, with nothing in them obeyed."""
        self.job_control: dict[Path, list[str]] = {}
        """The cards of that kind which come before it."""
        read = {file: read_cards(file) for file in files}
        included = {
            path.resolve() for file in read for path in {each.file for each in read[file]} - {file}
        }
        for file, cards in read.items():
            if file.resolve() not in included:
                units, used = cut(file, cards)
                self.units += units
                end = (cards[used - 1].included_at or cards[used - 1].number) if used else 0
                self.after_end[file] = numbered_cards(file)[end:]
                controls = [card for card in cards[:used] if card.text.startswith(JOB_CONTROL)]
                controls = controls if is_fixed_form(file) else []
                self.job_control[file] = [card.text for card in controls]
                for card in controls:
                    card.text = ""

    def subroutines(self) -> list[Unit]:
        """Those that can be called from outside, their ENTRYs too."""
        return [unit for unit in self._procedures if unit.body.kind == "subroutine"]

    def main_programs(self, near: Iterable[Unit]) -> list[Unit]:
        """Those in the files of these units, or else all."""
        files = {unit.file for unit in near}
        mains = [unit for unit in self.units if unit.kind == "program"]
        return [unit for unit in mains if unit.file in files] or mains

    def one_program_with(self, units: Iterable[Unit]) -> list[Unit]:
        """All that could be linked with these: if there are several main programs, not theirs."""
        units, mains = list(units), self.main_programs([])
        others = [main for main in mains if main not in units] if len(mains) > 1 else []
        files = {main.file for main in others} - {unit.file for unit in units}
        return [unit for unit in self.units if unit not in others and unit.file not in files]

    def module(self, name: str, user: Unit) -> Unit | None:
        """The module of this name."""
        modules = [unit for unit in self.units if (unit.kind, unit.name) == ("module", name)]
        return _nearest(modules, user)

    def defining(self, symbol: str, caller: Unit) -> Unit | None:
        """The procedure that has this name for the linker."""
        return _nearest([unit for unit in self._procedures if unit.symbol == symbol], caller)

    def called_from(self, unit: Unit, *, not_through: str = "") -> set[str]:
        """The names in its CALL statements, and in those of the subroutines that they name."""
        names: set[str] = set()
        waiting = [unit]
        while waiting:
            new = {name for name, _ in waiting.pop().calls()} - names
            names |= new
            waiting += [each for each in self._procedures if each.name in new - {not_through}]
        return names

    def notes(self) -> list[str]:
        """A sentence on what was read otherwise than the user may think, if anything was."""
        if any(card.file == OUR_INCLUDE for unit in self.units for card in unit.cards):
            return [f"The deck includes {OUR_INCLUDE.name} and has none, so ours was used."]
        return []

    @cached_property
    def _procedures(self) -> list[Unit]:
        units = (each for unit in self.units for each in unit.walk() if not each.is_interface)
        return [
            unit
            for unit in units
            if unit.kind in ("subroutine", "function", "entry")
            and (unit.body.host is None or unit.body.host.kind == "module")
        ]


def _nearest(units: Sequence[Unit], user: Unit) -> Unit | None:
    """Of units with one name, the one in the user's own file, or else the only one."""
    units = [unit for unit in units if unit.file == user.file] or units
    if len(units) > 1:
        raise BuildError(f"{listed(map(str, units))} have the same name: keep one")
    return units[0] if units else None
