"""Resolving a function, a name, a path or a command to the `Side` that runs it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness.errors import HarnessError
from harness.routine.builtin import builtin_name
from harness.sides.side import DEFAULT_TIMEOUT, Side
from harness.sides.texts import SHIPPED

SideLike = Side | Callable[..., Any] | str | os.PathLike[str]
"""What `find_side` takes."""

_EXEC = "exec:"


def is_command(name: str) -> bool:
    """Whether the name is `exec:COMMAND`. It is then no path, and may hold any colons."""
    return name.startswith(_EXEC)


def is_runnable(name: str | Path) -> bool:
    """Whether the name is that of a side that `find_side` can run, and not of a file of data."""
    path = Path(name)
    if builtin_name(name) or is_command(str(name)) or path.suffix.lower() == ".py" or path.is_dir():
        return True
    from harness.guests.decks.fortran_files import fortran_files

    return bool(fortran_files(path))


def find_side(side: SideLike, timeout: float | None = None) -> Side:
    """The side for a function, the name of one of our texts, a file or folder, or `exec:COMMAND`.

    Files and commands run in a process of their own. They fail if they go `timeout` seconds
    without an evaluation.
    """
    timeout = timeout or DEFAULT_TIMEOUT
    if isinstance(side, Side):
        return side
    if callable(side):
        from harness.guests.functions import PythonFunction

        return PythonFunction(side)
    if not isinstance(side, str | os.PathLike) or "\0" in str(side):
        raise HarnessError(
            f"a side must be a function, a name or a file's path, not {type(side).__name__}"
        )
    if ours := builtin_name(side):
        return SHIPPED[ours]
    if isinstance(side, str) and is_command(side):
        from harness.guests.exec_side import ExecSide

        return ExecSide(side, side.removeprefix(_EXEC), timeout)

    from harness.guests.decks import Deck
    from harness.guests.decks.fortran_files import SUFFIXES, fortran_files
    from harness.guests.python_files import PythonFile
    from harness.guests.supervised import Supervised

    name, path = os.fspath(side), Path(side).absolute()
    if not name or not path.exists():
        raise HarnessError(
            f"no side {name!r}: it is not {', '.join(SHIPPED)}, {_EXEC}COMMAND or a file"
        )
    if path.suffix.lower() == ".py":
        return Supervised(PythonFile(name, path), timeout)
    if files := fortran_files(path):
        return Deck(name, files, timeout=timeout)
    if (package := path / "__init__.py").is_file():
        return Supervised(PythonFile(name, package), timeout)
    raise HarnessError(
        f"{name} cannot be run: a side is {', '.join(SHIPPED)}, a .py file, or a Fortran file "
        f"({', '.join(SUFFIXES)}) or a folder of them. "
        f"A port in another language runs as {_EXEC}COMMAND"
    )
