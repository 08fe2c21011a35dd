"""The things that can run a case: the two shipped engines, and other people's files."""

import os
from pathlib import Path

from harness.errors import HarnessError
from harness.sides.engines import Fortran, Port, Side

__all__ = ["Fortran", "Port", "Side", "find_side", "is_engine"]

FORTRAN_SUFFIXES = (".f", ".for", ".ftn", ".f77", ".f90", ".f95", ".f03", ".f08")


def is_engine(name: str) -> bool:
    """Whether `find_side` is the one to read this name, rather than a reader of data."""
    path = Path(name)
    code = path.suffix.lower() in (".py", *FORTRAN_SUFFIXES)
    return name in ("port", "fortran") or code or path.is_dir()


def find_side(side: Side | str | os.PathLike[str], timeout: float = 10) -> Side:
    """`port`, `fortran`, a Python file, a Fortran file, or a folder of Fortran files.

    A file runs in a process of its own, and fails after `timeout` seconds with no evaluation.
    """
    if isinstance(side, Side):
        return side
    if side in ("port", "fortran"):
        return Port() if side == "port" else Fortran()

    from harness.sides.decks import Deck
    from harness.sides.python_files import PythonFile
    from harness.sides.supervision import Supervised

    name, path = os.fspath(side), Path(side).absolute()
    if not name or not path.exists():
        raise HarnessError(f"no side {name!r}: it is not port, fortran or a file")
    if path.suffix.lower() == ".py":
        return Supervised(PythonFile(name, path), timeout)
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    if decks := [file for file in files if file.suffix.lower() in FORTRAN_SUFFIXES]:
        return Supervised(Deck(name, decks), timeout)
    raise HarnessError(
        f"{name} cannot be run: a side is port, fortran, a .py file, or a Fortran file "
        f"({', '.join(FORTRAN_SUFFIXES)}) or a folder of them"
    )
