"""Checking the compilers and their flags, at install and when a user's Fortran is built.

meson.build runs this file as a script, so it imports nothing of the project's.
"""

import os
import platform
import re
import shlex
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

EXACT: tuple[str, ...] = (
    "-O2",  # the level at which the Fortran and the port were shown to agree
    "-ffp-contract=off",  # a fused multiply-add rounds once where the listing rounds twice
    "-fwrapv",  # IPRINT*IPRINT may overflow
)
if "86" in platform.machine() and sys.maxsize < 2**32:
    EXACT += ("-msse2", "-mfpmath=sse")  # the x87 unit would keep extra digits between operations

# No later option undoes all of these: at the link, the first few add code that makes the whole
# process flush subnormal numbers to zero.
_INEXACT = re.compile(
    r"-Ofast|-ffast-math|-funsafe-math-optimizations|-mdaz-ftz|-ffp-model=(fast|aggressive)"
    r"|-f(associative|reciprocal)-math|-ffinite-math-only|-fno-signed-zeros|-fno-sign-zero"
    r"|-fno-honor-(nans|infinities)|-fno-protect-parens|-mno-ieee-fp|-mrecip(=(?!none).*)?"
    r"|-mlow-precision-.*|-mfpmath=(.*387.*|both)|-mpc(32|64|80)|-mno-sse2?"
    r"|-fdefault-(real|integer)-\d+|-freal-\d+-real-\d+|-finteger-4-integer-8"
    r"|-fsingle-precision-constant"
)
_VARIABLES = ("FFLAGS", "CFLAGS", "CPPFLAGS", "LDFLAGS", "FC", "CC")
_GET_GFORTRAN = "`apt-get install gfortran` or `brew install gcc`"


class ToolchainError(Exception):
    """A compiler is missing or unsuitable. The message gives the cause and the remedy."""


def named(variable: str) -> list[str]:
    """The command in CC or FC, with its options, once it is known to run. Empty if not set."""
    value = os.environ.get(variable, "")
    try:
        command = [value] if Path(value).is_file() else shlex.split(value)
        version = _output([*command, "--version"]) if command else None
    except (ValueError, OSError, subprocess.CalledProcessError):
        raise ToolchainError(
            f"{variable} is {value!r}, which does not run. Correct it, or unset {variable}"
        ) from None
    if variable == "FC" and version is not None and "GNU Fortran" not in version:
        raise ToolchainError(
            f"FC is {value!r}, but powell70 needs gfortran ({_GET_GFORTRAN}). "
            "Unset FC, or set FC=gfortran"
        )
    return command


def require_exact(command: Sequence[str]) -> None:
    """Refuse options that change the arithmetic, even those that a wrapper such as mpif90 adds."""
    # -### shows the commands that would run, and runs none.
    plan = _output([*command, "-###", "-x", "c", os.devnull], check=False)
    words = [*command, *re.split(r"""[\s'"]+""", plan)]
    if flag := next(filter(_INEXACT.fullmatch, words), None):
        holders = [name for name in _VARIABLES if flag in os.environ.get(name, "").split()]
        where = " and ".join(holders) or f"the options of {command[0]}"
        raise ToolchainError(
            f"{flag} in {where} changes the arithmetic, which has to be exact to the bit. "
            f"Take it out of {where}"
        )


def require_headers() -> None:
    """Refuse a Python without Python.h, for which no extension module can be compiled."""
    if not (header := Path(sysconfig.get_path("include"), "Python.h")).is_file():
        raise ToolchainError(
            f"this Python has no C headers: {header} is missing. Install them with "
            f"`apt-get install python3.{sys.version_info.minor}-dev` or `dnf install python3-devel`"
        )


def _output(command: Sequence[str], check: bool = True) -> str:
    return subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        check=check,
    ).stdout


def _main(command: Sequence[str]) -> None:
    """With no arguments, check FC and CC. Given a compiler's command, check it and print EXACT."""
    try:
        if command:
            require_headers()
            require_exact(command)
            print(*EXACT)
        else:
            named("FC")
            named("CC")
    except ToolchainError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main(sys.argv[1:])
