"""Parsing decimal numbers, and the precision that their digits imply."""

import math
import re
from collections.abc import Sequence
from decimal import Context, Decimal
from functools import lru_cache
from typing import Any

from harness.runs.arithmetic import exact

_WIDE = Context(prec=2500, Emax=10**6, Emin=-(10**6))
_SPECIAL = re.compile(r"[-+]?(nan|inf|infinity)")
_HEXADECIMAL = re.compile(r"[-+]?0x[0-9a-f]+(\.[0-9a-f]*)?p[-+]?\d{1,4}")
_PLAIN = re.compile(
    r"(?P<digits>[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))"
    r"(?:[edq](?P<power>[-+]?\d{1,4})|(?P<bare_power>[-+]\d{3}))?"  # Fortran writes 0.1-100
)
# Thousands are grouped only where the cell itself shows which mark is the decimal one.
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([., '\u2019])\d{3})(?:\1\d{3})*(?!\1)[.,]\d+")
_LONGEST = 1200


@lru_cache(maxsize=4096)  # a file of the shortest numbers then shares them
def read_number(cell: str) -> Decimal | None:
    """The number, keeping its digits, or None if the cell is not one."""
    text = _ungrouped(cell)
    if len(text) > _LONGEST:
        return None
    if match := _PLAIN.fullmatch(text):
        power = match["power"] or match["bare_power"] or "0"
        return Decimal(f"{match['digits'].replace(',', '.')}e{power}")
    if _SPECIAL.fullmatch(text):
        return Decimal(text)
    if _HEXADECIMAL.fullmatch(text):
        try:  # exact, so give it more digits than any double needs
            return Decimal(f"{float.fromhex(text):.24e}")
        except OverflowError:
            return None
    return None


def decimal_mark(cell: str) -> str | None:
    """`.` or `,`, if the number has one."""
    if "," not in cell:
        return "." if "." in cell else None
    return "," if "," in _ungrouped(cell) else "."


def _ungrouped(cell: str) -> str:
    text = cell.strip().lower().lstrip("'")
    if not text.isascii():
        text = re.sub("[\u2212\u2013]", "-", re.sub("[\xa0\u202f]", " ", text))
    grouped = _GROUPED.fullmatch(text)
    return text.replace(grouped[1], "") if grouped else text


def with_every_digit(value: Any) -> Decimal:
    """A binary number as a decimal that no other number agrees with: its 1 is not "about 1"."""
    if value == 0:
        return Decimal("0e-400")  # its last place is below the least double
    if not math.isfinite(value):
        return Decimal(float(value))
    return Decimal(f"{exact(value):.18e}")  # 19 digits tell even long System/360 numbers apart


def units_off(given: Decimal, value: Any) -> float:
    """How far a value is from a decimal, in units of the decimal's last digit."""
    if not (given.is_finite() and math.isfinite(value)):
        return 0.0 if repr(float(given)) == repr(float(value)) else math.inf
    distance = _WIDE.subtract(exact(value), given)
    return abs(float(_WIDE.scaleb(distance, -int(given.as_tuple().exponent))))


def with_zeros_restored(column: Sequence[Decimal]) -> list[Decimal]:
    """The column, with the trailing zeros that a format such as %g has dropped.

    A format's last place depends only on a number's decade. So it is the finest that the decade
    shows, or else that which both the neighbouring decades imply. The last digit of all is not
    restored, since the shortest decimals that tell numbers apart vary by one in length.
    """
    places = [int(cell.as_tuple().exponent) if cell.is_finite() else None for cell in column]
    finest: dict[int, int] = {}
    for cell, place in zip(column, places, strict=True):
        if cell and place is not None and place < finest.get(decade := cell.adjusted(), 10**6):
            finest[decade] = place
    decades, last = sorted(finest), {}
    for k, decade in enumerate(decades):
        neighbours = [*decades[max(k - 1, 0) : k], *decades[k + 1 : k + 2]]
        # A neighbour implies its own last place, or its own number of digits.
        implied = [finest[other] + max(decade - other, 0) for other in neighbours]
        last[decade] = 1 + min(finest[decade], max(implied, default=finest[decade]))

    def restored(cell: Decimal, place: int | None) -> Decimal:
        if place is None or not decades:
            return cell
        due = last[cell.adjusted() if cell else decades[0]]
        return _WIDE.quantize(cell, _WIDE.scaleb(1, due)) if 0 < place - due < _LONGEST else cell

    return list(map(restored, column, places))
