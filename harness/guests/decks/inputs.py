"""Copying the files that a user's program may read into a scratch folder.

It is given a copy of each file as it opens it, and starts with those that its source or its cards
name. One that looks for files in ways that we do not see, such as INQUIRE, starts with all those in
and below its folder.
"""

import os
import re
import shutil
from collections import deque
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Self

from harness.errors import BuildError
from harness.guests.decks.data_cards import DataCards, data_cards
from harness.guests.decks.fortran_files import shown
from harness.guests.decks.source import DeckSource
from harness.guests.decks.units import Unit

_MOST_FILES, _MOST_BYTES = 2000, 64 * 2**20
_UNSEEN = "inquire|callsystem|callexecute_"
_QUOTED_NAME = re.compile(r"""(['"])([\w.][\w./ -]{0,200}?) *\1""")
_WORD = re.compile(r"(?<![\w./-])(?:\.\.?/)*[A-Za-z_][\w./-]{0,200}")


@dataclass(frozen=True)
class Inputs:
    """A program's standard input, and the files that are copied for it before it starts."""

    program: Path
    """The file of the main program, whose folder is the one that the program works in."""
    cards: DataCards
    """Its standard input."""
    paths: frozenset[Path]
    """Files, and folders."""

    @classmethod
    def of(cls, source: DeckSource, first: Unit, units: Collection[Unit]) -> Self:
        """The inputs of a program with these units. `first` is its main program, if it has one."""
        folder = first.file.parent.resolve()
        cards = data_cards(source, first.file)
        code = "\n".join(card.text for unit in units for card in unit.cards)
        names = {name for _, name in _QUOTED_NAME.findall(code)}
        names |= {file.name for file in folder.glob("fort.*")}
        names.update(islice(dict.fromkeys(_WORD.findall(cards.text)), _MOST_FILES))
        named = {Path(os.path.normpath(folder / name)) for name in names}
        paths = set(filter(os.path.isfile, named))  # which never raises, unlike a Path's method
        if seeker := next((unit for unit in units if unit.has(_UNSEEN)), None):
            folders = [folder, *sorted(filter(os.path.isdir, named - {folder}))]
            if left_out := _add_files(folders, paths):
                raise BuildError(
                    f"{seeker} may look for any file, and {shown(left_out)} is beyond the "
                    f"{_MOST_FILES:,} files and {_MOST_BYTES // 2**20} MB that can be copied for "
                    "it. Move the program and its data to a folder of their own"
                )
        return cls(folder / first.file.name, cards, frozenset(paths))


class Mirror:
    """A scratch folder that holds copies of the user's files, each under its absolute path."""

    def __init__(self, root: Path) -> None:
        self._root = root.resolve()
        self._given: set[Path] = set()

    def of(self, inputs: Inputs) -> Path:
        """Make the copies, and return the folder to work in."""
        for path in (inputs.program.parent, *inputs.paths):
            self._give(path)
        return self._mirrored(inputs.program.parent)

    def supply(self, opened: Path) -> Path:
        """The file that the program is to have for one that it opens: a copy of the user's."""
        path = Path(os.path.normpath(opened))
        if path.is_relative_to(self._root):
            path = path.anchor / path.relative_to(self._root)
        elif path.is_relative_to(self._root.parent) or path.parts[1:2] in (("dev",), ("proc",)):
            return path
        if not os.path.lexists(self._mirrored(path)):
            self._give(path.parent)
            self._give(path)
        return self._mirrored(path)

    def _give(self, path: Path) -> None:
        """Only once, since the program may delete its copy."""
        if path in self._given:
            return
        self._given.add(path)
        if os.path.isdir(path):  # noqa: PTH112, since a Path raises for a name that is too long
            self._mirrored(path).mkdir(parents=True, exist_ok=True)
        elif os.path.isfile(path):  # noqa: PTH113
            self._give(path.parent)
            with suppress(PermissionError, FileNotFoundError):  # as the program would find it
                shutil.copyfile(path, self._mirrored(path))

    def _mirrored(self, path: Path) -> Path:
        return self._root / path.relative_to(path.anchor)


def _add_files(folders: Iterable[Path], paths: set[Path]) -> Path | None:
    """Add what the folders hold. Return the first thing that the limits leave no room for."""
    waiting, room = deque(folders), _MOST_BYTES
    while waiting:
        paths.add(folder := waiting.popleft())
        with suppress(OSError):
            for path in sorted(set(folder.iterdir()) - paths):
                if path.name.startswith(".") and path.is_dir():  # such as .git
                    continue
                room -= path.stat().st_size if path.is_file() else 0
                if len(paths) >= _MOST_FILES or room < 0:
                    return path
                paths.add(path)
                if path.is_dir():
                    waiting.append(path)
    return None
