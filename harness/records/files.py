"""Reading the text files that people bring, and writing files whole or not at all."""

import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

from harness.errors import HarnessError

LARGEST_FILE = 64 * 2**20

# Only numbers and Fortran are read, and every legacy code page spells those as cp1252 does.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def read_text(path: Path, largest: int = LARGEST_FILE) -> str:
    """The text of a file in any usual encoding, with its line ends made newlines."""
    return as_text(str(path), read_bytes(path, largest))


def read_bytes(path: Path, largest: int) -> bytes:
    """The contents of a file or a pipe, which may have at most `largest` bytes."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # a pipe's is 0
            data = b"" if size > largest else file.read((size or largest) + 1)
    except OSError as error:
        raise HarnessError(f"cannot read {path}: {error.strerror}") from None
    if max(size, len(data)) > largest:
        raise HarnessError(f"{path} is over the limit of {largest // 2**20} MB")
    return data


def as_text(name: str, data: bytes) -> str:
    """The text that the bytes spell, as for `read_text`."""
    import chardet  # here, since the processes that run a side read no text

    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)
    text = data.decode(found["encoding"] or "utf-8", "replace").lstrip("\ufeff").rstrip("\x1a\0")
    del data  # each replacement below may need room for a copy
    if "\0" in text:
        raise HarnessError(f"{name} is not a text file: save it as text, or a table as CSV")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text


def _copy_permissions(old: Path, new: int) -> None:
    if old.exists():
        status = old.stat()
        for owners in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):  # only root may give a file away
                os.fchown(new, *owners)
        with suppress(PermissionError):  # some file systems have no modes
            os.fchmod(new, stat.S_IMODE(status.st_mode))


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there. Its mode is kept."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise HarnessError(f"cannot write {path}: it is read-only")
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with draft.open("xb") as file:
                _copy_permissions(target, file.fileno())
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise HarnessError(f"cannot write {path}: {error.strerror}") from None
