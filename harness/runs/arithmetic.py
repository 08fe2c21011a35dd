"""The four floating-point formats: conversion, hexadecimal output and distance in ulps."""

import math
import re
import struct
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cache, lru_cache
from typing import Any, Self, get_args

import numpy as np

from harness import validate
from harness.errors import HarnessError, Option
from pyport.system360 import Long, Root, Rounding, Short, Word
from pyport.workspace import Array

TITLES = {
    "double": "IEEE double",
    "single": "IEEE single",
    "s360-short": "System/360 short",
    "s360-long": "System/360 long",
}
NAMES = tuple(TITLES)
ROOTS: tuple[Root, ...] = get_args(Root)
ROUNDINGS: tuple[Rounding, ...] = get_args(Rounding)
_PACKING = {"double": ">d", "single": ">f"}
_WORDS_AT_ONCE = 4096  # a large W is written in parts, so as not to hold a string for each word
_EXACT_DIGITS = 400  # a System/360 number has at most about 235 significant decimal digits
_DISTINCT_DIGITS = 19  # enough to tell numbers of 56 bits apart


@dataclass(frozen=True)
class Arithmetic:
    """A number type by name. `sqrt` and `constants` apply to System/360 alone.

    Left out, `sqrt` becomes the type's own root: IBM's for short, and otherwise truncated.
    """

    name: str = "double"
    sqrt: Root | None = None
    constants: Rounding = "truncated"

    def __post_init__(self) -> None:
        if self.name not in NAMES:
            raise HarnessError(f"no arithmetic {self.name!r}: choose from {', '.join(NAMES)}")
        if self.sqrt is None:
            own = Short if self.name == "s360-short" else Long
            object.__setattr__(self, "sqrt", own.sqrt_rounding)

    def __str__(self) -> str:
        if self.is_plain:
            return self.name
        if self.sqrt == self.constants == "rounded":
            return f"{self.name} (sqrt and constants rounded)"
        plain, changed = Arithmetic(self.name), []
        if self.sqrt != plain.sqrt:
            changed.append(f"sqrt {self.sqrt}")
        if self.constants != plain.constants:
            changed.append(f"constants {self.constants}")
        return f"{self.name} ({', '.join(changed)})"

    @property
    def is_ieee(self) -> bool:
        """Whether it is IEEE single or double, and not System/360."""
        return self.name in _PACKING

    @property
    def is_plain(self) -> bool:
        """Whether the root and the constants are left as they are by default."""
        return self == Arithmetic(self.name)

    @property
    def number(self) -> Any:
        """The type, which converts decimal strings and other numbers."""
        if self.is_ieee:
            return np.float64 if self.name == "double" else np.float32
        word: type[Word] = Short if self.name == "s360-short" else Long
        return word.variant(sqrt=self.sqrt, constants=self.constants)

    def array(self, values: Iterable[Any]) -> Array:
        """A vector of converted values."""
        number = self.number
        with np.errstate(over="ignore"):
            return np.array([number(value) for value in values], np.dtype(number))

    def to_hex(self, value: Any) -> str:
        """The bits of a number, most significant first."""
        if self.is_ieee:
            return struct.pack(_PACKING[self.name], value).hex().upper()
        return str(value.hex())

    def to_words(self, values: Array) -> str:
        """`to_hex` of each number, with spaces between."""
        if not self.is_ieee:
            parts = (values[k : k + _WORDS_AT_ONCE] for k in range(0, len(values), _WORDS_AT_ONCE))
            return " ".join(" ".join(map(self.to_hex, part)) for part in parts)
        packed = np.asarray(values, _PACKING[self.name])
        return packed.tobytes().hex(" ", packed.itemsize).upper()

    def from_words(self, text: str) -> Array:
        """The inverse of `to_words`, in little more memory than the array. Raises ValueError."""
        digits = 16 if self.name in ("double", "s360-long") else 8
        words = re.match(rf"\s*+(?:[0-9A-Fa-f]{{{digits}}}(?:\s++|\Z))*+", text, re.ASCII)
        assert words
        if rest := text[words.end() : words.end() + 20].split(" ")[0]:
            raise ValueError(f"{rest!r} is not a number of {digits} hexadecimal digits")
        data = bytes.fromhex(text)
        if self.is_ieee:
            return np.frombuffer(data, _PACKING[self.name]).astype(self.number)
        size, read_word = digits // 2, _word_reader(self.number)
        return np.fromiter(
            (read_word(data[k : k + size]) for k in range(0, len(data), size)), object
        )

    def units_apart(self, a: Any, b: Any) -> int | None:
        """How many steps from one representable number to the next lead from a to b."""
        if math.isnan(a) or math.isnan(b):
            return None
        return abs(self._rank(a) - self._rank(b))

    def _rank(self, value: Any) -> int:
        """The number's place among all those of the arithmetic, counted from zero."""
        size = int(self.to_hex(abs(value)), 16)
        if size and not self.is_ieee:  # fractions that start with a zero digit are not used
            base = 16**self.number.digits
            exponent, fraction = divmod(size, base)
            size = exponent * (base - base // 16) + fraction - base // 16 + 1
        return -size if value < 0 else size


@dataclass(frozen=True)
class Roundings:
    """The options `sqrt` and `constants`. None leaves a System/360 arithmetic its own choice."""

    sqrt: Root | None = None
    constants: Rounding | None = None

    @classmethod
    def checked(cls, sqrt: str | None, constants: str | None) -> Self:
        """The options as a user gave them. Raises HarnessError for a bad one."""
        return cls(
            validate.optional(validate.choice, "sqrt", sqrt, ROOTS),
            validate.optional(validate.choice, "constants", constants, ROUNDINGS),
        )

    def require_use(self, names: Collection[str]) -> None:
        """Refuse an option that would change none of the named arithmetics."""
        short, long = Option("arithmetic", "s360-short"), Option("arithmetic", "s360-long")
        if (self.sqrt or self.constants) and all(Arithmetic(name).is_ieee for name in names):
            raise HarnessError(
                Option("sqrt"), " and ", Option("constants"), " need ", short, " or ", long
            )
        if self.sqrt == "ibm" and "s360-short" not in names:
            raise HarnessError(Option("sqrt", "ibm"), " needs ", short)

    def applied_to(self, arithmetic: Arithmetic) -> Arithmetic:
        """The arithmetic with these roundings, as far as it has the choice."""
        if arithmetic.is_ieee:
            return arithmetic
        sqrt = None if (self.sqrt, arithmetic.name) == ("ibm", "s360-long") else self.sqrt
        constants = self.constants or arithmetic.constants
        return Arithmetic(arithmetic.name, sqrt or arithmetic.sqrt, constants)


@cache
def _word_reader(kind: type[Word]) -> Callable[[bytes], Word]:
    """A function from bytes to a word. Equal words share one object, to keep a large W small."""
    return lru_cache(maxsize=256)(lambda data: kind.fromhex(data.hex()))


def exact(value: Any) -> Decimal:
    """The value of a number of any arithmetic, with every digit."""
    if not isinstance(value, Word):
        return Decimal(float(value))
    numerator, denominator = value.as_integer_ratio()
    return Context(prec=_EXACT_DIGITS).divide(numerator, denominator)


def in_full(value: Any) -> str:
    """A decimal that tells the number from its neighbours, and is exact if read as a double."""
    if isinstance(value, Word) and value != float(value):
        return str(Context(prec=_DISTINCT_DIGITS).plus(exact(value))).lower()
    return repr(float(value))
