"""The symbol table of an object or of a program, as nm lists it."""

import sys
from pathlib import Path
from typing import NamedTuple

from harness.errors import HarnessError
from harness.guests.decks.cache import cached
from harness.guests.decks.gfortran import nm, run_tool


class Symbol(NamedTuple):
    """An entry in a symbol table. `kind` is nm's letter, in lower case for a local symbol."""

    name: str
    kind: str
    size: int

    @property
    def is_storage(self) -> bool:
        """Whether it is a variable, or a COMMON block."""
        return self.kind.upper() in "BCDGS"

    @property
    def is_preset(self) -> bool:
        """Whether the source gives it a first value, as by DATA."""
        return self.kind.upper() in "DG"


def symbols(file: Path) -> list[Symbol]:
    """Those of a file in the cache."""
    command = [*nm(), "-P", "-t", "x", str(file)]

    def build(folder: Path) -> None:
        (folder / "symbols").write_text(run_tool(command).stdout, "utf-8")

    found = []
    for line in (cached(command, build) / "symbols").read_text("utf-8").splitlines():
        name, kind, address, size, *_ = *line.split(), "0", "0"
        if sys.platform == "darwin":  # whose nm has a block's size in the place of its address
            name, size = name.removeprefix("_"), address if kind == "C" else size
        try:
            found.append(Symbol(name, kind, int(size, 16)))
        except ValueError:
            raise HarnessError(f"{command[0]} does not list symbols as nm does: set NM") from None
    return found
