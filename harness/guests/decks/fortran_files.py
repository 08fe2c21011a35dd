"""Which files are Fortran, and their text as gfortran reads it.

Latin-1, UTF-8 and UTF-16 are read, with any line ends. The suffixes count in either case.
"""

import codecs
import re
from pathlib import Path

from harness.errors import HarnessError
from harness.records.files import read_bytes, read_text

_FIXED_SUFFIXES = (".f", ".for", ".ftn", ".f77", ".fpp")
_FREE_SUFFIXES = (".f90", ".f95", ".f03", ".f08")
SUFFIXES = (*_FIXED_SUFFIXES, *_FREE_SUFFIXES)
LARGEST_SOURCE = 4 * 2**20

_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_HEADING = re.compile(r"(?im)^[ \t]*(?:(?:recursive +)?subroutine|entry) *\w+ *\(")
_PRINTOUT = re.compile(r"(?m)^\W*(?:AT THE START OF ITERATION|AFTER) *\d")
_STATEMENT_AMONG_LABELS = re.compile(r"(?im)^ {0,4}(?:subroutine|end|module|program)\b")


def fortran_files(path: Path) -> list[Path]:
    """The path if it is Fortran, or the Fortran files in it if it is a folder. There may be none.

    A .txt file counts if it holds a subroutine, and no file beside it has a Fortran suffix.
    """
    files = [path]
    if path.is_dir():
        try:
            files = sorted(each for each in path.iterdir() if each.is_file())
        except OSError as error:
            raise HarnessError(f"cannot read {path}: {error.strerror}") from None
        files = [file for file in files if not file.name.startswith(".")]
    named = [file for file in files if file.suffix.lower() in SUFFIXES]
    return named or [file for file in files if _is_source_in_txt(file)]


def _is_source_in_txt(file: Path) -> bool:
    """A job's output may list the source before what the routine printed, and is no deck."""
    try:
        text = read_columns(file) if file.suffix.lower() == ".txt" and file.is_file() else ""
    except HarnessError:
        return False
    return bool(_HEADING.search(text)) and not _PRINTOUT.search(text)


def is_fixed_form(file: Path) -> bool:
    """Whether columns count. The suffix tells, or else where the statements start."""
    if file.suffix.lower() in SUFFIXES:
        return file.suffix.lower() in _FIXED_SUFFIXES
    return not _STATEMENT_AMONG_LABELS.search(read_columns(file))


def read_columns(file: Path, largest: int = LARGEST_SOURCE) -> str:
    """The file's text with one character for each byte, since gfortran counts columns in bytes.

    Written as Latin-1 it gives those bytes back, less NULs and marks, with newlines as line ends.
    """
    data = read_bytes(file, largest)
    if data.startswith(_WIDE_MARKS):
        data = read_text(file, largest).encode("latin-1", errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"").rstrip(b"\x1a")
    return re.sub(r"\r*\n|\r", "\n", data.decode("latin-1"))


def shown(file: Path) -> Path:
    """The path as a message gives it: from the current folder, if it lies in that."""
    return file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
