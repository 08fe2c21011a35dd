"""Splitting a Fortran file into program units, so that only what is needed has to compile.

This reads no more than names and boundaries. What the code means is left to the compiler.
"""

import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from harness.errors import BuildError
from harness.guests.decks.cards import Card, SqueezedStatement, punched, replacing, statements
from harness.guests.decks.fortran_files import is_fixed_form, shown

ROUTINE_NAME = re.compile(r"(va06|minfa)\w*")  # as in VA06AD, or VA06M for an edited copy

_PREFIX = "(?:recursive|non_recursive|pure|impure|elemental|module)*"
_TYPE = r"(?:(?:real|integer|double|complex|logical|character|type|class).*?)?"
# The groups are the name, the arguments and what follows them.
_HEADINGS = {
    "subroutine": rf"{_PREFIX}subroutine(\w+)(?:\(([^=)]*)\)?)?(bind\(.*)?",
    "function": rf"{_PREFIX}{_TYPE}function(\w+)(?:\*\d+)?\(([\w,]*)\)((?:bind|result)\(.*)?",
    "module": r"module(\w+)()()",
    "submodule": r"submodule\(([\w:]+)\)\w+()()",
    "blockdata": r"blockdata(\w*)()()",
    "program": r"program(\w+)(?:\(.*\))?()()",
    "entry": r"entry(\w+)(?:\(([^=)]*)\))?((?:bind|result)\(.*)?",
}
_OUTERMOST = tuple(kind for kind in _HEADINGS if kind != "entry")
_END = re.compile(rf"end(?:(?:{'|'.join(_OUTERMOST)})\w*)?")
_INTERFACE = re.compile(r"(?:abstract)?interface\w*|interface(?:operator|assignment)\(.*\)")
_DECLARATION = re.compile(r"(?:external|public|private|use|real|double|integer|logical)[^=]*$")
_INCLUDE = "include''"


@dataclass(eq=False)
class Unit:
    """A main program, a module, a BLOCK DATA, a subroutine, a function or an ENTRY."""

    file: Path
    kind: str = "program"
    name: str = ""
    arguments: tuple[str, ...] = ()
    label: str | None = None
    """Its name in C, if it has BIND(C)."""
    is_recursive: bool = False
    is_fixed_form: bool = True
    is_interface: bool = False
    host: "Unit | None" = None
    """The unit that it stands in."""
    cards: list[Card] = field(default_factory=list)
    heading: list[Card] = field(default_factory=list)
    """The cards of its first statement."""
    code: list[str] = field(default_factory=list)
    """Its own statements, as `cards.SqueezedStatement` gives them."""
    inner: list["Unit"] = field(default_factory=list)

    def __str__(self) -> str:
        name = "the main program" if self.kind == "program" else self.name.upper()
        return f"{name} in {shown(self.heading[0].file)}"

    @property
    def body(self) -> "Unit":
        """The unit that has its statements: for an ENTRY the host, and otherwise itself."""
        return self.host if self.host and self.kind == "entry" else self

    @property
    def outermost(self) -> "Unit":
        """The unit that has to be compiled to get this one."""
        return self.host.outermost if self.host else self

    @property
    def symbol(self) -> str:
        """Its name for the linker."""
        module = self.body.host
        return self.label or (f"__{module.name}_MOD_{self.name}" if module else f"{self.name}_")

    def walk(self) -> Iterator["Unit"]:
        """Itself, and each unit inside it."""
        yield self
        for each in self.inner:
            yield from each.walk()

    def find(self, pattern: str) -> list[str]:
        """The pattern's group, from each statement that it matches whole, in inner units too."""
        matches = (re.fullmatch(pattern, text) for each in self.body.walk() for text in each.code)
        return [match[match.lastindex or 0] for match in matches if match]

    def has(self, keywords: str) -> bool:
        """Whether it has a statement that starts with one of these, as in `open|read`."""
        return bool(self.find(rf"(?:if\(.*\))?(?:{keywords})(?!\w*=).*"))

    def calls(self) -> list[tuple[str, list[str]]]:
        """The name in each CALL statement, with its arguments less their subscripts."""
        found = (text.partition("(") for text in self.find(r"(?:.*\))?call(\w+(?:\(.*\))?)"))
        return [(name, _without_brackets(rest[:-1]).split(",")) for name, _, rest in found]

    def refers_to(self, name: str, *, routines: Collection[str]) -> bool:
        """Whether its own statements call the procedure, or pass it to any but these routines."""
        for text in self.code:
            called = re.fullmatch(r"(?:.*\))?call(\w+)(?:\(.*\))?", text)
            if called and (called[1] in routines or ROUTINE_NAME.fullmatch(called[1])):
                continue
            if not _DECLARATION.match(text) and re.search(rf"(?:\W|call){name}(?:\W|$)", text):
                return True
        return False

    def modules(self) -> list[str]:
        """The names of those that have to be compiled before it."""
        parents = self.name.split(":")[:1] if self.kind == "submodule" else []
        return parents + self.find(r"use(?:,\w+)?(?:::)?(\w+)(?:,.*)?")

    def blocks(self) -> dict[str, list[str]]:
        """The variables that its own COMMON statements list, by block. Blank COMMON is ""."""
        found: dict[str, list[str]] = {}
        for text in self.code:
            if text.startswith("common") and "=" not in text:
                parts = ["", *_without_brackets(text.removeprefix("common")).split("/")]
                for block, listed in zip(parts[::2], parts[1::2], strict=False):
                    if names := re.findall(r"[a-z]\w*", listed):
                        found.setdefault(block, []).extend(names)
        return found

    def block_symbol(self, block: str) -> str:
        """The linker's name for one of its COMMON blocks."""
        for options in self.find(rf"bind\((c.*?)\).*/{block}/.*"):
            return "".join(re.findall(r"name=.(\w+)", options)) or block
        return f"{block}_" if block else "__BLNK__"

    def all_blocks(self) -> set[str]:
        """The names of its COMMON blocks, and of those of the units inside it."""
        return {block for each in self.walk() for block in each.blocks()}


def _without_brackets(text: str) -> str:
    while (shorter := re.sub(r"\([^()]*\)", "", text)) != text:
        text = shorter
    return text


def cut(file: Path, cards: list[Card]) -> tuple[list[Unit], int]:
    """The outermost units of a file, and the number of cards that they take."""
    units: list[Unit] = []
    used, fixed = 0, is_fixed_form(file)
    queue = deque(statements(cards, fixed))
    while queue:
        _refuse_missing_units(file, queue, cards)
        first = queue[0]
        unit = _opened(file, first, cards) or Unit(file, heading=cards[first.start : first.stop])
        unit.is_fixed_form = fixed
        if _is_data(unit, _filled(unit, queue, cards), units):
            continue
        if unit.kind == "program" and unit.name and "(" in first.text:  # CDC's list of files
            for card, text in replacing(unit.heading, punched(f"program {unit.name}")).items():
                card.text = text
        units.append(unit)
        used = first.start + len(unit.cards)
    return units, used


def _is_data(unit: Unit, has_end: bool, earlier: list[Unit]) -> bool:
    """Data cards may look like statements, such as a title PROGRAM 2, or an END to close a list."""
    if not (has_end or unit.name):
        return True
    follows_main = any(each.kind == "program" for each in earlier)
    is_like_code = unit.calls() or unit.arguments or (has_end and unit.kind != "program")
    return follows_main and not is_like_code


def _refuse_missing_units(file: Path, queue: deque[SqueezedStatement], cards: list[Card]) -> None:
    """An INCLUDE between units that was not found may have held anything, the routine too."""
    if queue[0].text == _INCLUDE:
        following = next((each for each in queue if each.text != _INCLUDE), None)
        if following is None or _opened(file, following, cards):
            card = cards[queue[0].start]
            raise BuildError(
                f"{file} does not compile: the file that line {card.number} of {card.file.name} "
                f"names is missing\n  {card.text.strip()}"
            )


def _opened(
    file: Path, statement: SqueezedStatement, cards: list[Card], kinds: Iterable[str] = _OUTERMOST
) -> Unit | None:
    """The unit that the statement opens, if it is of one of these kinds."""
    for kind in kinds:
        if heading := re.fullmatch(_HEADINGS[kind], statement.text):
            name, arguments, suffix = heading.groups("")
            bound = re.search(r"bind\(c(?:,name=.(\w*))?", suffix)
            return Unit(
                file,
                kind,
                name,
                arguments=tuple(filter(None, arguments.split(","))),
                label=(bound[1] or name) if bound else None,
                is_recursive=bool(re.match(rf"{_PREFIX}(?<!_)recursive", statement.text)),
                heading=cards[statement.start : statement.stop],
            )
    return None


def _filled(unit: Unit, queue: deque[SqueezedStatement], cards: list[Card]) -> bool:
    """Take the unit's statements from the queue, and say whether they came to an END."""
    first = last = queue.popleft() if unit.name else queue[0]
    ended = False
    section = None  # a part in which other units may start
    while queue and not ended:
        text = queue[0].text
        if section and (inner := _opened(unit.file, queue[0], cards, ("subroutine", "function"))):
            in_submodule = re.match(rf"{_PREFIX}module", text)  # and yet it is the module's own
            inner.host, inner.is_interface = unit, section != "contains" and not in_submodule
            _filled(inner, queue, cards)
            unit.inner.append(inner)
            continue
        if _opened(unit.file, queue[0], cards, ("subroutine",)):
            break
        last = queue.popleft()
        if _END.fullmatch(text):
            ended = True
        elif text == "contains" or _INTERFACE.fullmatch(text):
            section = text
        elif text.startswith(("endinterface", "endtype")):
            section = None
        elif entry := _opened(unit.file, last, cards, ("entry",)):
            entry.host = unit
            unit.inner.append(entry)
        else:
            unit.code.append(text)
    unit.cards = cards[first.start : last.stop]
    return ended
