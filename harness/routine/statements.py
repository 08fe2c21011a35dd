"""Load each routine's Fortran and Python source, and define the types that both parsers use."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pyport.routines
from harness.errors import HarnessError
from harness.resources import FORTRAN

ENTRY_LINE = 1
"""The line of the listing's SUBROUTINE statement."""
DECLARATIONS = 2
"""The line of the listing's DIMENSION statement."""
PYPORT = Path(pyport.routines.__file__).parents[1]


@dataclass(frozen=True)
class Statement:
    """A statement, and the rows of a file (from 1) that hold it."""

    line: int
    """The line of the listing that its margin gives, or 0."""
    label: int | None
    first_row: int
    last_row: int


class UnreadableError(HarnessError):
    """The source has a construct that the parser does not support. The message says which."""

    def __init__(self, reason: str, row: int = 0) -> None:
        super().__init__(reason)
        self.row = row


@contextmanager
def at_row(row: int) -> Iterator[None]:
    """Give this row to an UnreadableError that has none."""
    try:
        yield
    except UnreadableError as error:
        error.row = error.row or row
        raise


def fortran_path(routine: str) -> Path:
    """The file of our Fortran."""
    return FORTRAN / f"{routine}.f"


def port_path(routine: str) -> Path:
    """The file of our port."""
    return PYPORT / "routines" / f"{routine}.py"


@cache
def fortran_text(routine: str) -> str:
    """Our Fortran."""
    return fortran_path(routine).read_text()


@cache
def port_text(routine: str) -> str:
    """Our port."""
    return port_path(routine).read_text()
