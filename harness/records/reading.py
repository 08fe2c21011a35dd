"""Telling what kind of record a file holds: a saved run, a printout, a log, a table or arrays."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from harness.errors import HarnessError
from harness.records.binary_files import read_binary
from harness.records.files import as_text, read_bytes
from harness.records.frames import TitledArrays
from harness.records.iterates import (
    LARGEST_LOG,
    LONGEST_LINE,
    MOST_LINES,
    MOST_ROWS,
    Iterates,
    Printout,
    refuse_long_lines,
)
from harness.records.json_tables import read_json_table
from harness.records.labelled_logs import Log
from harness.records.printout import parse_printouts
from harness.records.saved import LARGEST_RUN, parse_run
from harness.records.text_tables import parse_table
from harness.runs.record import Run

_INVISIBLE = re.compile(r"[\u200b\ufeff]|\x1b\[[\d;]{0,20}m")  # the last is a terminal's colour
_BARE_ROW = re.compile(r"^[ \t|\"]*+[-+.\d][^=:\[(\n]*+$", re.MULTILINE)
_COUNTER = re.compile(r"^[a-z \t#]{0,20}+(\d{1,9}) ?:(?!\d)", re.IGNORECASE | re.MULTILINE)
_DECORATED = re.compile(r"^[a-z \t]{0,20}+(?:\d{1,9} ?: |[\d \t]*+[(\[]++ ?[-+.\d])", re.I | re.M)
_NEGATIVE = re.compile(r"(?<!\w)\([\d.]++\)")  # as a spreadsheet may show one
_TITLES = re.compile(r'\bx[_(\[]?\d++[)\]]?[ \t,;|"]++x[_(\[]?\d++[)\]]?(?! ?[)=:\d])', re.I)
_ABOVE_JSON = re.compile(r"(?:\s*+(?:#|//|```).*+\n)++(?=\s*+[\[{])")
_SAVED_RUN = re.compile(r'"format"\s*+:\s*+"powell70 run"|"producer"\s*+:\s*+\{\s*+"side"')
# Where two numbers of a fixed width touch: before a minus, or after an exponent of two digits.
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*+\.\d)|(?<=\d[EDed][-+]\d\d)(?=\d\.\d)")
_NO_BRACKETS = str.maketrans("()[]", "    ")


def open_record(name: str) -> Run | list[Printout] | TitledArrays | str:
    """A saved run; the printout of each call of the routine; or what `parse_log` takes."""
    text = _contents(name)
    if isinstance(text, TitledArrays):
        return text
    document = _unwrapped(text)
    if re.match(r"\s*+\{", document) and _SAVED_RUN.search(text):
        return parse_run(name, document)
    if len(text) > LARGEST_LOG:
        raise HarnessError(f"{name} is over the limit of {LARGEST_LOG // 2**20} MB")
    if text.count("\n") > MOST_LINES:
        raise HarnessError(f"{name} is over the limit of {MOST_LINES:,} lines")
    if frame := read_json_table(name, document):
        return frame
    if not re.match(r'\s*+\[?(?:\{"|\[\[?[-\d])', text):  # JSON may have all its rows on one line
        refuse_long_lines(name, text)
    text = _INVISIBLE.sub("", text)
    return parse_printouts(name, text) or text


def _contents(name: str) -> TitledArrays | str:
    data = read_bytes(Path(name), LARGEST_RUN if _may_be_a_run(Path(name)) else LARGEST_LOG)
    return read_binary(name, data) or as_text(name, data)


def _unwrapped(text: str) -> str:
    """The text without comments above it or Markdown's fence around it, as JSON may be pasted."""
    if not (above := _ABOVE_JSON.match(text)):
        return text
    return "\n" * above[0].count("\n") + text[above.end() :].rstrip().removesuffix("```")


def _may_be_a_run(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size > LARGEST_LOG:  # a pipe can be read only once
            with path.open("rb") as file:
                head = file.read(64)
                return b"{" in head and b"NUMPY" not in head
    return True


def parse_log(name: str, text: TitledArrays | str, x0: Sequence[float]) -> Iterates:
    """Read a row for each evaluation, or raise HarnessError with the line and the cause."""
    if isinstance(text, TitledArrays):
        return text.iterates(x0)
    text = _TOUCHING.sub(" ", text)
    # What `run --format json` prints has the result first.
    if (start := text.find('"iterates":')) > 0:
        text = "\n" * text.count("\n", 0, start) + text[start:]
    if re.match(r"\s*+\[[(\[][^\n]*+\s*+\Z", text):  # a list of rows, all on one line
        text = re.sub(r"(?<=[)\]]), ?(?=[(\[])", "\n", text, count=MOST_ROWS)
    if _TITLES.search(text, endpos=LONGEST_LINE):  # other columns may hold names or brackets
        with suppress(HarnessError):
            return parse_table(name, text, x0)
    log, bare_rows = Log(name, text, len(x0)), _count(_BARE_ROW, text)
    if log.marks > max(2, bare_rows):
        return log.iterates()
    try:  # a table's title and footer may name x too
        table = _table(name, text, x0)
    except HarnessError:
        if log.marks and 2 * log.marks >= bare_rows:
            return log.iterates()
        raise
    return table if max(len(table.rows), bare_rows + 1) > log.marks else log.iterates()


def _table(name: str, text: str, x0: Sequence[float]) -> Iterates:
    """The text as a table, in which `iter 2: (-1.1, 1.0, 8.0)` may stand for a row."""
    if _count(_DECORATED, text) > _count(_BARE_ROW, text) and not _NEGATIVE.search(text):
        text = _COUNTER.sub(r"\1 ", text).translate(_NO_BRACKETS).replace(", ", "  ")
    return parse_table(name, text, x0)


def _count(pattern: re.Pattern[str], text: str) -> int:
    return sum(1 for _ in pattern.finditer(text))
