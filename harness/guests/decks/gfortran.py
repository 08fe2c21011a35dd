"""Finding and running gfortran, the C compiler and nm, once `toolchain` has checked them."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from subprocess import CompletedProcess

from harness.errors import BuildError, HarnessError
from harness.guests import supervisor, toolchain

_LONGEST_MESSAGE = 4000  # characters
_DIAGNOSIS = re.compile(r"(?m)^(?:\S+: )?(?:[Ff]atal )?[Ee]rror|compiler error")
_NO_ROOM = re.compile(  # in a line that does not quote the source
    r"(?m)^[^|\n]*(No space left|quota exceeded|File size limit|File too large|Error writing"
    r"|signal terminated|terminated with signal)"
)


def gfortran() -> list[str]:
    """The Fortran compiler's command: FC with its options, or else gfortran."""
    if command := _chosen("FC", os.environ.get("FC")):
        return command
    if shutil.which("gfortran"):
        return ["gfortran"]
    raise HarnessError(
        "a Fortran file needs gfortran, which is not installed: "
        "`apt-get install gfortran` or `brew install gcc`"
    )


def c_compiler() -> list[str]:
    """The C compiler's command: CC with its options, or else gfortran, which compiles C too."""
    return _chosen("CC", os.environ.get("CC")) or gfortran()


def nm() -> list[str]:
    """The command that lists an object's symbols: NM with its options, or else nm."""
    return _chosen("NM", os.environ.get("NM")) or ["nm"]


def run_tool(command: supervisor.Command, folder: Path | None = None) -> CompletedProcess[str]:
    """Run a compiler or the like. If it fails, raise HarnessError with its own message.

    That is a BuildError only if the fault is with the code, so that it would fail again.
    """
    try:  # some of its messages are read, so they must not be translated
        status, text, warnings = supervisor.run(["env", "LC_ALL=C", *command], folder)
    except OSError as error:
        raise HarnessError(f"cannot run {command[0]}: {error.strerror}") from None
    if status:
        message = (warnings or text).strip() or f"{command[0]} failed"
        is_rejection = _DIAGNOSIS.search(message) and not _NO_ROOM.search(message)
        raise (BuildError if is_rejection else HarnessError)(message[:_LONGEST_MESSAGE])
    return CompletedProcess(command, status, text, warnings)


def has_fused_multiply_add() -> bool:
    """Whether the compiler finds one in this processor."""
    command = [*gfortran(), "-march=native", "-x", "c", "-dM", "-E", os.devnull]
    return "__FP_FAST_FMA" in run_tool(command).stdout


def identity() -> list[object]:
    """The compilers' commands and version. Raises HarnessError if they change the arithmetic."""
    return _identity(tuple(gfortran()), tuple(c_compiler()))


@cache
def _identity(fortran: tuple[str, ...], c: tuple[str, ...]) -> list[object]:
    with _refusing():
        for command in {fortran, c}:
            toolchain.require_exact(command)
    return [fortran, c, run_tool([*fortran, "--version"]).stdout]


@cache
def _chosen(variable: str, _value: str | None) -> list[str]:
    """The command in the variable. Its value is an argument so that a change is seen."""
    with _refusing():
        if command := toolchain.named(variable):
            command[0] = str(Path(shutil.which(command[0]) or command[0]).absolute())
    return command


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except toolchain.ToolchainError as error:
        raise HarnessError(str(error)) from None
