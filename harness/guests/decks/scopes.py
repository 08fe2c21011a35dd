"""The type and the size of each variable in a program unit, as gfortran reports them.

This is read from the compiler's own account of what it parsed, -fdump-fortran-original, as tried
with gfortran 12 and 16.
"""

import re
from dataclasses import dataclass, replace
from math import prod
from typing import NamedTuple

from harness.errors import HarnessError
from harness.guests.decks.objects import Compiler
from harness.guests.decks.units import Unit

_SYMBOL = re.compile(
    r"symbol: '(?P<name>\w+)' *(?:\|\| binding_label: '(?P<label>\w+)' *)?\n"
    r" *type spec : \((?P<type>.*)\)\n"
    r" *attributes: \((?P<attributes>.*)\)"
    r"(?P<rest>(?:\n(?! *(?:symtree|Equivalence|code):).+)*)"
)
_BOUNDS = re.compile(r"Array spec:\(\d+ \[\d+\] AS_EXPLICIT ((?:-?\d+(?:_\d+)? )+)\)")
_MEMBER = r"(\w+)(?:\(.*?\))* *(?:,|$)"  # of an EQUIVALENCE, as in va06a:w(3)
_INTRINSIC = re.compile(r"(INTEGER|LOGICAL|REAL|COMPLEX|CHARACTER (\d+)\w*) (\d+)")


class Variable(NamedTuple):
    """A Fortran variable. `type` is as in `REAL 4`, and `size` counts elements, if constant."""

    type: str
    size: int
    attributes: str
    has_value: bool
    label: str | None
    """Its name in C, if it has BIND(C)."""

    @property
    def is_indirect(self) -> bool:
        """Whether its storage only says where its values are."""
        return bool(re.search("POINTER|ALLOCATABLE", self.attributes))

    @property
    def bytes(self) -> int:
        """Its length in storage, or 0 if that is not known."""
        intrinsic = _INTRINSIC.match(self.type)
        if intrinsic is None:
            return 0
        parts = 2 if intrinsic[1] == "COMPLEX" else int(intrinsic[2] or 1)
        return self.size * parts * int(intrinsic[3])

    @property
    def is_floating(self) -> bool:
        """Whether another precision could change its length."""
        return not self.type.startswith(("INTEGER", "LOGICAL", "CHARACTER"))


@dataclass(frozen=True, eq=False)
class Scope:
    """The variables and statements of one program unit, without those of its inner units."""

    unit: Unit
    variables: dict[str, Variable]
    equivalences: list[list[str]]
    code: str
    """The compiler's listing of the statements."""

    def block_of(self, name: str) -> str | None:
        """The COMMON block that holds a variable, if only through an EQUIVALENCE."""
        names = {name}
        for _ in self.equivalences:
            names.update(*(each for each in self.equivalences if names & set(each)))
        blocks = self.unit.blocks()
        return next((block for block in blocks if names & set(blocks[block])), None)


def scopes(compiler: Compiler, unit: Unit) -> list[Scope]:
    """The scope of an outermost unit, and then those of the procedures in it."""
    dump = (compiler.inspect([unit], "-fdump-fortran-original") / "text").read_text("utf-8")
    _, *parts = re.split(r"(?m)^ *Namespace:", dump)
    if not parts:
        raise HarnessError(f"this gfortran does not list the variables of {unit}")
    inner = {each.name: each for each in unit.walk() if not each.is_interface}
    found = [_scope(unit, parts[0])]
    for text in parts[1:]:
        # A procedure that has ENTRYs is called master.0.NAME. The compiler adds some of its own.
        named = re.search(r"procedure name = (?:master\.\d+\.)?(\w+)", text)
        if named and named[1] in inner:
            found.append(_scope(inner[named[1]], text))
        else:  # a BLOCK construct, whose listing goes on with the rest of its procedure
            last = found.pop()
            variables = _scope(last.unit, text).variables | last.variables
            found.append(replace(last, variables=variables, code=last.code + text))
    return found


def _scope(unit: Unit, text: str) -> Scope:
    variables = {
        symbol["name"]: Variable(
            symbol["type"],
            _size(symbol["rest"]),
            symbol["attributes"],
            "value:" in symbol["rest"],
            symbol["label"],
        )
        for symbol in _SYMBOL.finditer(text)
        if "VARIABLE" in symbol["attributes"] and "ARTIFICIAL" not in symbol["attributes"]
    }
    sets = [re.findall(_MEMBER, line) for line in re.findall(r"Equivalence: .*", text)]
    return Scope(unit, variables, sets, text)


def _size(description: str) -> int:
    listed = _BOUNDS.search(description)
    bounds = [int(word.partition("_")[0]) for word in listed[1].split()] if listed else []
    return prod(upper - lower + 1 for lower, upper in zip(bounds[::2], bounds[1::2], strict=True))
