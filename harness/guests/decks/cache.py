"""The cache of programs built from decks. docs/how-to/decks.md says where."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from harness.errors import HarnessError
from harness.guests.decks.gfortran import identity

_NAME_LENGTH = 24  # hexadecimal digits, which is 96 bits


def cached(key: Sequence[object], build: Callable[[Path], object]) -> Path:
    """A folder that `build` has filled, now or earlier. The key holds all that it is built from.

    The folder appears whole, even if several processes race. A build that fails leaves nothing.
    """
    digest = hashlib.sha256(repr([identity(), _own_digest(), *key]).encode()).hexdigest()
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    root = Path(os.environ.get("POWELL70_CACHE") or Path(home, "powell70")).absolute()
    folder = root / digest[:_NAME_LENGTH]
    try:
        if not folder.is_dir():
            root.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=root) as scratch:
                (draft := Path(scratch, "draft")).mkdir()
                build(draft)
                draft.rename(folder)
    except OSError as error:
        if not folder.is_dir():
            raise HarnessError(
                f"cannot build in {root}: {error.strerror}. Set POWELL70_CACHE to a folder"
            ) from None
    return folder


@cache
def _own_digest() -> str:
    """What is built depends on the code that builds it, too."""
    files = sorted(Path(__file__).parent.glob("*.*"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
