"""Typed syntax trees, which compare equal if they perform the same operations."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from harness.routine.statements import UnreadableError

INTEGER, REAL = "integer", "real"
LARGEST_STATEMENT = 400
"""In names, numbers and signs."""

_PLACES = 55  # after the point, in a constant of 25 digits that is at least 1E-30
_ARITY = {"SQRT": 1, "ABS": 1, "SIGN": 2, "LEAST": 2, "ADDMUL": 3, "int32": 1}


class Tree(NamedTuple):
    """An operation on its `parts`, or else a leaf, whose `kind` is `variable` or `constant`."""

    kind: str
    parts: tuple["Tree", ...] = ()
    name: str = ""
    """Of a variable, an array or a function; or the text of a constant or a FORMAT."""
    type: str = ""

    @property
    def is_named(self) -> bool:
        """Whether its name is that of a variable or an array."""
        return self.kind in ("variable", "element")

    def nodes(self) -> Iterator["Tree"]:
        """This tree, and all those within it."""
        yield self
        for part in self.parts:
            yield from part.nodes()

    def __str__(self) -> str:
        """In Fortran's notation, with every grouping in brackets."""
        if self.kind in ("element", "function"):
            return f"{self.name}({', '.join(map(str, self.parts))})"
        operands = [f"({part})" if part.kind == "operator" else str(part) for part in self.parts]
        if self.kind == "operator":
            return f" {self.name} ".join(operands) if operands[1:] else self.name + operands[0]
        return self.name


def variable(name: str, its_type: str) -> Tree:
    """A scalar."""
    return Tree("variable", (), name, its_type)


def implicit_type(name: str) -> str:
    """The type that Fortran gives a name by its first letter."""
    return INTEGER if name[0] in "IJKLMN" else REAL


def integer(value: int) -> Tree:
    """A constant."""
    return Tree("constant", (), str(value), INTEGER)


N, ONE = variable("N", INTEGER), integer(1)


def real(digits: str, fixed_precision: str = "") -> Tree:
    """A constant of the working precision, or else one that is single or double in every run."""
    # A fraction is exact, where a Decimal would be rounded as the caller's context says.
    is_short = len(digits) <= 25 and len(digits.upper().partition("E")[2]) < 5
    if not is_short or not ((value := Fraction(digits)) == 0 or 1e-30 < value < 1e30):
        raise UnreadableError("a real constant must be short, and 0 or between 1E-30 and 1E30")
    # NumPy rounds to double and then to single. That can go wrong from halfway between singles.
    if value != float(value) and math.frexp(float(value))[0] * 2**25 % 2 == 1:
        raise UnreadableError(f"{digits} may be rounded either way in single precision")
    whole, part = divmod(int(value * 10**_PLACES), 10**_PLACES)
    name = f"{whole}.{f'{part:0{_PLACES}}'.rstrip('0') or 0}"
    if fixed_precision:
        name += f" [{fixed_precision} in every precision]"
    return Tree("constant", (), name, REAL)


def operator(sign: str, *operands: Tree) -> Tree:
    """+, -, * or /, where / of two integers drops the remainder."""
    its_type = INTEGER if all(each.type == INTEGER for each in operands) else REAL
    return Tree("operator", operands, sign, its_type)


def function(name: str, *arguments: Tree) -> Tree:
    """A call of a function that both languages have, or of the port's int32."""
    if len(arguments) != _ARITY[name]:
        raise UnreadableError("a function has the wrong number of arguments")
    its_type = {"ABS": arguments[0].type, "int32": INTEGER}.get(name, REAL)
    if any(argument.type != its_type for argument in arguments):
        raise UnreadableError(f"the arguments of {name} must be of type {its_type}")
    return Tree("function", arguments, name, its_type)


def whole(tree: Tree, purpose: str) -> Tree:
    """The tree, which must be an integer to serve this purpose."""
    if tree.type != INTEGER:
        raise UnreadableError(f"{purpose} is not an integer")
    return tree
