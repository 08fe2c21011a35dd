"""Resolve the names of the built-in texts, and refuse one that could also mean a user's file."""

import re
from contextlib import suppress
from pathlib import Path

from harness.errors import HarnessError
from harness.resources import FORTRAN
from harness.routine.statements import PYPORT

NAMES = ("fortran", "port", "structured", "tuned")
PREFIX = "builtin:"
"""Before one of those names, it means our text whatever the current folder holds."""
OUR_FORTRAN, OUR_PORT = f"{PREFIX}fortran", f"{PREFIX}port"

# The files of the texts and of their helpers, by the installed folder that has them.
_SOURCES = {
    FORTRAN: "minfa.f va06a.f intrinsics.inc system360.f90 tuned.f90.in passes.f90.in",
    PYPORT: "routines/minfa.py routines/va06a.py intrinsics.py printing.py system360.py "
    "structured.py",
}
_LARGEST_SEARCH = 2**22  # bytes of one file


def builtin_name(word: object) -> str | None:
    """The one of NAMES that the word stands for, if any. Raises HarnessError if that is unclear."""
    if not isinstance(word, str) or (name := word.removeprefix(PREFIX)) not in NAMES:
        return None
    if word == name and _is_taken(name):
        raise HarnessError(
            f"{name} could mean our own text, or your {Path(name).absolute()}. "
            f"Write ./{name} for yours, or {PREFIX}{name} for ours"
        )
    require_installed_checkout()
    return name


def unambiguous(name: str) -> str:
    """The word for one of our texts in a command that is to be run in the current folder."""
    return PREFIX + name if _is_taken(name) else name


def require_installed_checkout() -> None:
    """Refuse to use the installed texts within a checkout of this project that has others."""
    folders = []
    with suppress(OSError):  # the current folder may have been removed
        folders = [Path.cwd(), *Path.cwd().parents]
    if (checkout := next(filter(_is_checkout, folders), None)) is None:
        return
    for folder, names in _SOURCES.items():
        for name in names.split():
            installed, edited = folder / name, checkout / folder.name / name
            if not edited.is_file() or _lines(edited) != _lines(installed):
                raise HarnessError(
                    f"this powell70 uses {installed}, which is not the same as this checkout's "
                    f"{edited}. To test the checkout, run `make install` in {checkout}, and use "
                    "its .venv/bin/powell70"
                )


def _lines(path: Path) -> list[bytes]:
    return path.read_bytes().splitlines()


def _is_checkout(folder: Path) -> bool:
    with suppress(OSError):
        marks = "meson.build", "fortran/va06a.f", "pyport/routines/va06a.py"
        return all((folder / mark).is_file() for mark in marks)
    return False


def _is_taken(name: str) -> bool:
    """Whether the current folder has a file or folder of this name that mentions a routine."""
    path = Path(name)
    if name == FORTRAN.name and _is_checkout(Path()):
        return False
    for file in [path, *path.glob("*")]:
        with suppress(OSError):
            if file.is_file():
                with file.open("rb") as stream:
                    text = stream.read(_LARGEST_SEARCH).replace(b"\0", b"")  # as in UTF-16
                if re.search(rb"(?i)va06a|minfa", text):
                    return True
    return False
