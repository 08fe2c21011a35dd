"""Loading the routines in a file, a folder or one of our own texts, as flow graphs."""

import ast
import codecs
import io
import os
import re
import tokenize
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness.errors import HarnessError
from harness.guests.decks.fortran_files import fortran_files, is_fixed_form, read_columns, shown
from harness.records.files import read_bytes
from harness.routine.builtin import builtin_name
from harness.routine.fortran_reader import read_fortran
from harness.routine.graphs import from_fortran, from_port
from harness.routine.graphs.flow import Graph
from harness.routine.port_reader import read_port
from harness.routine.statements import PYPORT, Statement, UnreadableError, fortran_path, port_path
from harness.runs.record import ROUTINES

LARGEST_TEXT = 2**20
_OURS = {"fortran": fortran_path, "port": port_path}
_FORTRAN_HEADING = re.compile(r"SUBROUTINE(?:VA06A|MINFA)\b")
_PYTHON_ROUTINE = re.compile(r"(?i:\bdef\s+(?:VA06A|MINFA)\b)|=\s*CALCFG\s*\(")
_PLAIN_ENCODINGS = ("utf-8", "utf-8-sig", "ascii", "iso8859-1", "cp1252")
_WIDEST_ROW, _MOST_ROWS = 120, 8  # of what a message quotes


@dataclass(frozen=True)
class File:
    """A file's rows, and its name as messages give it."""

    name: str
    text: str
    is_ours: bool = False

    def quoted(self, place: Statement) -> list[str]:
        """The rows of a statement, with nothing that a terminal would obey."""
        rows = self.text.split("\n")[place.first_row - 1 : place.last_row][:_MOST_ROWS]
        cut = (row[:_WIDEST_ROW].rstrip() for row in rows)
        return ["".join(each if each.isprintable() else "?" for each in row) for row in cut]

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn what cannot be read in this file into a refusal that quotes it."""
        try:
            yield
        except UnreadableError as error:
            where, rows = self.name, []
            if error.row:
                where += f", line {error.row}"
                rows = self.quoted(Statement(0, None, error.row, error.row))
            quote = "".join(f"\n    {row.strip()}" for row in rows)
            raise HarnessError(
                f"cannot prove {where}: {str(error)[:300]}.{quote}\n"
                "A proof reads only the small language of our own texts and of the report's "
                "listings. `check` can test any port."
            ) from None


@dataclass(frozen=True)
class Text:
    """One routine in one file."""

    file: File
    graph: Graph


def read_texts(source: str | os.PathLike[str]) -> dict[str, Text]:
    """Each routine of `fortran`, `port`, a file or a folder."""
    if (name := builtin_name(source)) in _OURS:
        paths = [_OURS[name](routine) for routine in ROUTINES]
        found = [text for path in paths for text in _read(path, str(shown(path)), True)]
    else:
        found = [text for path in _files(source) for text in _read(path, str(path), False)]
    texts: dict[str, Text] = {}
    for text in found:
        if (first := texts.setdefault(text.graph.routine, text)) is not text:
            raise HarnessError(
                f"{text.graph.routine.upper()} is in {first.file.name}, and again in "
                f"{text.file.name}: name a file that has it once"
            )
    if not texts:
        raise HarnessError(
            f"{source} has no MINFA or VA06A that is written as ours are. `check` can test any port"
        )
    return texts


def _files(source: object) -> list[Path]:
    """In a folder, only the files that hold a routine are read."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    if not (isinstance(name, str) and os.path.exists(name)):  # noqa: PTH110, which never raises
        what = repr(name) if isinstance(name, str) else f"a {type(source).__name__}"
        raise HarnessError(
            f"cannot prove {what}: a text is fortran, port, a file or a folder. "
            "`check` can test any other side"
        )
    path = Path(name)
    if not path.is_dir():
        return [path]
    files = [*fortran_files(path), *sorted(file for file in path.glob("*.py") if file.is_file())]
    return list(filter(_holds_a_routine, files))


def _holds_a_routine(path: Path) -> bool:
    """Its name, its heading or its call of CALCFG shows that, so a slip in one hides nothing."""
    text = read_columns(path)
    if path.stem.lower() in ROUTINES:
        return True
    if path.suffix.lower() == ".py":
        return bool(_PYTHON_ROUTINE.search(text))
    try:
        codes = "\n".join(statement.code for statement in read_fortran(text))
    except UnreadableError:  # it will be refused, if it seems to matter
        codes = re.sub("[ \t]", "", text).upper()
    is_a_caller = re.search("CALL(VA06A|MINFA)", codes)  # which may call CALCFG too
    return bool(_FORTRAN_HEADING.search(codes) or ("CALLCALCFG" in codes and not is_a_caller))


def _read(path: Path, name: str, is_ours: bool) -> list[Text]:
    is_python = path.suffix.lower() == ".py"
    if not (path.is_file() and (is_python or fortran_files(path))):
        raise HarnessError(f"{name} is no file of Python or Fortran. `check` can test any port")
    file = File(name, _python(path) if is_python else _fortran(path), is_ours)
    with file.reading():
        graphs = (from_port.port_graphs if is_python else from_fortran.fortran_graphs)(file.text)
    if not graphs:
        raise HarnessError(f"{name} has no MINFA or VA06A. `check` can test any port")
    if is_python and not is_ours:
        _check_python_helpers(path)
    if any(graph.includes_helpers for graph in graphs):
        _check_fortran_helpers(path)
    return [Text(file, graph) for graph in graphs]


def _source_bytes(path: Path) -> bytes:
    """The file with plain newlines. It is refused if a compiler might see other lines in it."""
    data = read_bytes(path, LARGEST_TEXT).replace(b"\r\n", b"\n")
    with File(str(path), data.decode("latin-1")).reading():
        if b"\0" in data:
            raise UnreadableError("it has NUL bytes, as UTF-16 does. Save it as UTF-8")
        if (stray := data.find(b"\r")) >= 0:
            row = data.count(b"\n", 0, stray) + 1
            raise UnreadableError("a carriage return has no line feed after it", row)
    return data


def _python(path: Path) -> str:
    """The text as Python decodes it. In an odd encoding, a comment could hold code."""
    data = _source_bytes(path)
    with File(str(path), "").reading():
        try:
            encoding, _ = tokenize.detect_encoding(io.BytesIO(data).readline)
            if codecs.lookup(encoding).name in _PLAIN_ENCODINGS:
                return data.decode(encoding)
        except (SyntaxError, ValueError, LookupError):
            pass
        raise UnreadableError("it is not in UTF-8, nor does it declare Latin-1")


def _fortran(path: Path) -> str:
    """The text, one character for each byte. Refuses what would lengthen a comment."""
    text = _source_bytes(path).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a").decode("latin-1")
    with File(str(path), text).reading():
        if path.suffix.lower() != ".inc" and not is_fixed_form(path):
            raise UnreadableError("it is in free form, and only fixed form is read")
        is_preprocessed = not path.suffix.islower() or path.suffix == ".fpp"
        if is_preprocessed and (mark := re.search(r"(?m)/\*|\\\s*$", text)):
            row = text.count("\n", 0, mark.start()) + 1
            raise UnreadableError("the preprocessor would join this card to the next", row)
    return text


def _check_fortran_helpers(path: Path) -> None:
    """An intrinsics.inc beside the file is the one that a compiler takes."""
    for folder in {path.parent, path.resolve().parent}:
        for other in folder.iterdir():
            if other.name.lower() == from_fortran.HELPERS.name and other.is_file():
                file = File(str(other), _fortran(other))
                with file.reading():
                    from_fortran.check_helpers(read_fortran(file.text))


def _check_python_helpers(path: Path) -> None:
    """A copy of `pyport` in the file's folder, or above it, may be the one that it imports."""
    for folder in {*path.absolute().parents, *path.resolve().parents}:
        for module in from_port.HELPERS:
            ours = PYPORT / f"{module.partition('.')[2]}.py"
            theirs = folder / PYPORT.name / ours.name
            if os.path.isfile(theirs) and not theirs.samefile(ours):  # noqa: PTH113
                file = File(str(theirs), _python(theirs))
                with file.reading():
                    if _code(file.text) != _code(ours.read_text()):
                        raise UnreadableError(f"these helpers are not those of our {module}")


def _code(text: str) -> str:
    try:
        return ast.dump(read_port(text).module)
    except RecursionError:
        return ""
