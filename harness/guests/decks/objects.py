"""Compiling program units one by one, and gathering those that a program needs."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from harness.errors import BuildError
from harness.guests.decks.cache import cached
from harness.guests.decks.cards import Edits, compilable, loses_code
from harness.guests.decks.fortran_files import shown
from harness.guests.decks.gfortran import gfortran, run_tool
from harness.guests.decks.source import DeckSource
from harness.guests.decks.symbols import symbols
from harness.guests.decks.units import Unit
from harness.guests.toolchain import EXACT

OBJECT = "unit.o"
_FLAGS = (
    *(*EXACT, "-fPIC", "-std=legacy", "-fmax-errors=5", "-fno-backtrace", "-ffpe-summary=none"),
    # Old code says X(1) for an array of any length, even in COMMON.
    *("-fno-aggressive-loop-optimizations", "-funconstrained-commons"),
    "-fno-zero-initialized-in-bss",  # so that the symbols tell DATA of zero from no DATA
)
_DATUM = r"\s+\.(?:\d?byte|short|value|long|quad|\w?word|zero|space|ascii|string|base64)\s.*\n"
_EXTERNAL = re.compile(r"[a-z]\w*_")  # the linker's name for a plain Fortran procedure


@dataclass
class Gathered:
    """The compiled units that a program needs, and the symbols that they lack."""

    folders: dict[Unit, Path] = field(default_factory=dict)
    """Where each one's OBJECT is."""
    missing: dict[str, str] = field(default_factory=dict)
    """What they call and cannot have, by the linker's name, with its name and the reason."""
    givers: dict[str, Unit] = field(default_factory=dict)
    """The unit whose DATA sets each COMMON block, by the block's name."""
    sizes: dict[str, int] = field(default_factory=dict)
    """The least size in bytes of each block, by its name, for what these units do not declare."""


@dataclass(frozen=True, eq=False)
class Compiler:
    """Compiles units of a deck, each into a folder of the cache. It raises HarnessError."""

    source: DeckSource
    flags: Sequence[str] = ()
    """They follow the usual ones."""
    edits: Edits = field(default_factory=dict)
    watched: Collection[Unit] = ()
    """Procedures that tell driver.c when they are entered, as a main program always does."""

    def compile(self, unit: Unit) -> Path:
        """The folder with the unit's OBJECT, and with its .mod file if it is a module."""
        flags = ["-c", "-o", OBJECT]
        if unit.kind == "program" or any(each.outermost is unit for each in self.watched):
            flags.append("-finstrument-functions")
        return self._run([unit], flags)

    def inspect(self, units: Sequence[Unit], *flags: str) -> Path:
        """Parse units of one form together. The folder has `text`, `warnings` and any .mod file."""
        return self._run(units, ["-fsyntax-only", *flags])

    def gather(self, roots: Sequence[Unit], supplied: Collection[str] = ()) -> Gathered:
        """The roots and all that they call, but for the linker's names that are `supplied`.

        The roots have to compile. Any other procedure that does not is counted as missing.
        """
        gathered = Gathered({root.outermost: self.compile(root.outermost) for root in roots})
        waiting, defined = list(gathered.folders), set(supplied)

        def add(unit: Unit) -> None:
            if unit not in gathered.folders:
                gathered.folders[unit] = self.compile(unit)
                waiting.append(unit)

        while waiting:
            unit = waiting.pop()
            for other in (*self._modules(unit), *self._submodules(unit)):
                add(other)
            table = symbols(gathered.folders[unit] / OBJECT)
            defined |= {each.name for each in table if each.kind != "U" and each.kind.isupper()}
            for symbol in sorted({each.name for each in table if each.kind == "U"} - defined):
                name = symbol.removesuffix("_").upper()
                try:
                    if procedure := self.source.defining(symbol, unit):
                        add(procedure.outermost)
                    elif _EXTERNAL.fullmatch(symbol):
                        gathered.missing[symbol] = f"{name}, which is not in the source"
                except BuildError as error:
                    gathered.missing[symbol] = f"{name}, but {error}"
        for symbol in gathered.missing.keys() & defined:
            del gathered.missing[symbol]
        return gathered

    def gather_with_data(self, roots: Sequence[Unit], supplied: Collection[str] = ()) -> Gathered:
        """As `gather`, with COMMON blocks as they would be if the whole deck were linked.

        A unit that is never called still gives a block its DATA, and may lengthen it.
        """
        called = self.gather(roots, supplied).folders
        blocks = {block for unit in called for block in unit.all_blocks()}
        givers: dict[str, Unit] = {}
        sizes: dict[str, int] = {}
        for unit in dict.fromkeys([*called, *self.source.one_program_with(called)]):
            if not (shared := blocks & unit.all_blocks()):
                continue
            try:
                table = symbols(self.compile(unit) / OBJECT)
            except BuildError as error:
                if unit.kind == "blockdata" or _gives_data(unit, shared):
                    raise BuildError(f"{unit} gives DATA to COMMON, but {error}") from None
                continue
            by_name = {symbol.name: symbol for symbol in table}
            for block in sorted(shared):
                symbol = by_name.get(unit.block_symbol(block))
                if symbol and symbol.is_preset:
                    self._require_same_data(givers.setdefault(block, unit), unit, block)
                elif symbol and unit not in called:
                    sizes[block] = max(symbol.size, sizes.get(block, 0))
        gathered = self.gather([*roots, *givers.values()], supplied)
        return replace(gathered, givers=givers, sizes=sizes)

    def _require_same_data(self, first: Unit, second: Unit, block: str) -> None:
        if first is not second:
            values = [self._first_values(unit, block) for unit in (first, second)]
            if not values[0] or values[0] != values[1]:
                raise BuildError(f"{first} and {second} both give DATA to COMMON /{block.upper()}/")

    def _first_values(self, unit: Unit, block: str) -> list[str]:
        """What the unit puts in a COMMON block, in the assembler's words."""
        listing = (self._run([unit], ["-S", "-o", "-"]) / "text").read_text("utf-8")
        return re.findall(rf"(?m)^_?{unit.block_symbol(block)}:\n((?:{_DATUM})+)", listing)

    def _module_folders(self, units: Sequence[Unit]) -> list[Path]:
        """Where the .mod files are that the units use."""
        folders = [self.compile(module) for unit in units for module in self._modules(unit)]
        return list(dict.fromkeys([*folders, *(unit.file.parent for unit in units)]))

    def _run(self, units: Sequence[Unit], flags: Sequence[str]) -> Path:
        first = units[0]
        for card in (card for unit in units if unit.is_fixed_form for card in unit.cards):
            if loses_code(card):
                raise BuildError(
                    f"line {card.number} of {shown(card.file)} has code beyond column 72, which "
                    "gfortran would drop. Continue it on another card, or delete it"
                )
        name = "unit.f" if first.is_fixed_form else "unit.f90"
        text = compilable([card for unit in units for card in unit.cards], self.edits)
        options = [*_FLAGS, *flags, *self.flags]
        is_old = first.is_fixed_form or any(each.kind == "entry" for each in first.walk())
        if is_old and not first.find(".*allocatable.*"):
            options.append("-fno-automatic")  # old compilers kept each variable from call to call
        module_folders = self._module_folders(units)
        try:
            return _compiled(name, text, options, module_folders)
        except BuildError as error:
            message = str(error).replace(name, str(first.file))
            raise BuildError(f"{first.file} does not compile:\n{message}") from None

    def _modules(self, unit: Unit) -> list[Unit]:
        found = (self.source.module(name, unit) for name in unit.modules())
        modules = [module for module in found if module and module is not unit]
        return list(dict.fromkeys(modules))

    def _submodules(self, unit: Unit) -> list[Unit]:
        submodules = (other for other in self.source.units if other.kind == "submodule")
        return [other for other in submodules if unit.name in other.modules()[:1]]


def _gives_data(unit: Unit, blocks: Collection[str]) -> bool:
    """Whether a DATA statement names a variable of one of the blocks."""
    names = {name for each in unit.walk() for b in blocks for name in each.blocks().get(b, [])}
    return any(names & set(re.findall(r"\w+", text)) for text in unit.find("data(.*/)"))


def compile_ours(text: str, module_folders: Sequence[Path] = ()) -> Path:
    """The folder with the OBJECT of some free-form text of ours."""
    options = ["-c", "-o", OBJECT, "-fPIC", "-ffree-line-length-none"]
    return _compiled("ours.f90", text.encode("latin-1"), options, module_folders)


def _compiled(
    name: str, text: bytes, options: Sequence[str], module_folders: Sequence[Path]
) -> Path:
    def build(folder: Path) -> None:
        (folder / name).write_bytes(text)
        includes = [f"-I{each}" for each in module_folders]
        output = run_tool([*gfortran(), *options, *includes, name], folder)
        (folder / "text").write_text(output.stdout, "utf-8")
        (folder / "warnings").write_text(output.stderr, "utf-8")

    modules = [file.read_bytes() for each in module_folders for file in sorted(each.glob("*.*mod"))]
    return cached([name, text, options, modules], build)
