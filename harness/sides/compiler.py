"""Running gfortran, and keeping what it builds."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from harness.errors import HarnessError
from harness.resources import FORTRAN


def gfortran() -> str:
    """The compiler's path."""
    if found := shutil.which(name := os.environ.get("FC", "gfortran")):
        return found
    raise HarnessError(
        f"a Fortran file needs {name}, which is not installed: "
        "`apt-get install gfortran` or `brew install gcc`"
    )


def run(command: Sequence[str], folder: Path) -> str:
    """A tool's output; or HarnessError with its own message."""
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
    )
    if done.returncode:
        raise HarnessError((done.stderr or done.stdout).strip()[:4000])
    return done.stdout


def has_fused_multiply_add() -> bool:
    """Whether the compiler finds one in this processor."""
    command = [gfortran(), "-march=native", "-x", "c", "-dM", "-E", os.devnull]
    return "__FP_FAST_FMA" in run(command, FORTRAN)


def cached(key: Sequence[bytes | str], build: Callable[[Path], None]) -> Path:
    """A folder that `build` has filled. It appears whole, even if several processes race."""
    digest = hashlib.sha256(repr([_toolchain(), *key]).encode()).hexdigest()[:24]
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    folder = Path(os.environ.get("POWELL70_CACHE") or Path(home, "powell70")).absolute() / digest
    try:
        if not folder.is_dir():
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                (draft := Path(scratch, "draft")).mkdir()
                build(draft)
                draft.rename(folder)
    except OSError as error:
        if not folder.is_dir():
            raise HarnessError(
                f"cannot build in {folder.parent}: {error.strerror}. Set POWELL70_CACHE to a folder"
            ) from None
    return folder


@cache
def _toolchain() -> list[object]:
    return [sys.version, np.__version__, run([gfortran(), "--version"], FORTRAN)]
