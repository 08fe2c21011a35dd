"""Restore the printed Fortran listings from the user's own scanned copy of the report.

`corrections.csv` undoes the scan's misreadings. `fingerprints.csv` has the CRC-32 of each
corrected line, which tells whether a line fits without holding any of its text.
"""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

from harness.errors import HarnessError, Option
from harness.records.files import read_text, write_atomically

_HERE = Path(__file__).parent
_NUMBERED = re.compile(r"\s*(\d{1,3}):(.*)")
_COMMENT = re.compile(r"C(\s|$)")
_MOST_NAMED = 20  # lines that a message lists, for each listing

Scan = dict[str, dict[int, str]]
"""For MINFA and for VA06A, the text of each line by its number."""


class Correction(NamedTuple):
    """The fix for one OCR error in one line. A leading & marks a continuation card."""

    listing: str
    line: int
    misreading: str
    reading: str
    evidence: str


def restore(report: Path) -> dict[str, list[str]]:
    """The cards of `minfa` and `va06a`, in fixed form: card k is line k of the listing."""
    scan = read_scan(report)
    lines = corrected(scan, corrections())
    misfits: dict[str, list[int]] = {}
    for listing, expected in _fingerprints().items():
        for line, wanted in enumerate(expected, 1):
            if fingerprint(scan[listing].get(line, "")) == wanted:  # a better scan
                lines[listing][line] = scan[listing][line]
            elif fingerprint(lines[listing].get(line, "")) != wanted:
                misfits.setdefault(listing, []).append(line)
        lines[listing] = {
            line: lines[listing].get(line, "") for line in range(1, len(expected) + 1)
        }
    if misfits:
        raise HarnessError(_misfit_message(report, scan, misfits))
    return punched(lines)


def write_listings(
    listings: dict[str, list[str]], folder: Path, *, force: bool = False
) -> dict[Path, int]:
    """Write minfa.f and va06a.f into the folder, and return the number of cards in each file.

    Without `force`, nothing is written if either file is there already with another text.
    """
    texts = {
        folder / f"{routine}.f": "\n".join(cards) + "\n" for routine, cards in listings.items()
    }
    for path, text in texts.items():
        if path.exists() and not force and path.read_bytes() != text.encode():
            raise HarnessError(f"{path} exists and is different: move it, or add ", Option("force"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise HarnessError(f"cannot make the folder {folder}: {error.strerror}") from None
    for path, text in texts.items():
        write_atomically(path, text)
    return {path: text.count("\n") for path, text in texts.items()}


def corrections() -> list[Correction]:
    """The corrections, in the order in which they apply."""
    with (_HERE / "corrections.csv").open(newline="") as file:
        _, *rows = csv.reader(file)
    return [Correction(listing, int(line), *rest) for listing, line, *rest in rows]


def read_scan(report: Path) -> Scan:
    """The numbered lines of each listing, with blanks squeezed. A comment starts with `*`."""
    scan: Scan = {"MINFA": {}, "VA06A": {}}
    listing = None
    for row in read_text(report).split("\n"):
        if match := _NUMBERED.fullmatch(row):
            line, text = int(match[1]), match[2]
            if line == 1 and "SUBROUTINE" in text:
                listing = "VA06A" if scan["MINFA"] or "VA" in text else "MINFA"
            if listing:
                squeezed = " ".join(text.split())
                is_comment = _COMMENT.match(text)
                scan[listing].setdefault(line, "*" + squeezed[2:] if is_comment else squeezed)
    return scan


def corrected(scan: Scan, changes: Iterable[Correction]) -> Scan:
    """A copy of the scan with the changes made."""
    lines = {listing: dict(numbered) for listing, numbered in scan.items()}
    for listing, line, misreading, reading, _ in changes:
        if line in lines[listing]:
            lines[listing][line] = lines[listing][line].replace(misreading, reading)
    return lines


def punched(lines: Scan) -> dict[str, list[str]]:
    """The lines as cards: each has back the columns of fixed form, which the scan lost."""
    return {
        listing.lower(): [_card(text) for _, text in sorted(numbered.items())]
        for listing, numbered in lines.items()
    }


def _card(text: str) -> str:
    if text.startswith("*"):
        return f"C     {text[1:]}".rstrip()
    if text.startswith("&"):
        return f"     1{text[1:]}"
    label, _, statement = text.partition(" ")
    return f"{label:>5} {statement}" if label.isdigit() else f"      {text}"


def fingerprint(text: str) -> str:
    """The CRC-32 of a line as `read_scan` gives it."""
    return f"{crc32(text.encode(errors='replace')):08x}"


def _fingerprints() -> dict[str, list[str]]:
    prints: dict[str, list[str]] = {}
    with (_HERE / "fingerprints.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            prints.setdefault(row["listing"], []).append(row["crc32"])
    return prints


def _misfit_message(report: Path, scan: Scan, misfits: dict[str, list[int]]) -> str:
    parts = []
    for listing, lines in misfits.items():
        if scan[listing]:
            more = f" and {len(lines) - _MOST_NAMED} more" if len(lines) > _MOST_NAMED else ""
            parts.append(f"{listing} line {', '.join(map(str, lines[:_MOST_NAMED]))}{more}")
        else:
            parts.append(
                f"{listing} lines 1-{lines[-1]} (no line starts `1: SUBROUTINE {listing}`)"
            )
    return (
        f"{report} is not the scan that the corrections were made for. "
        f"Missing or different: {'; '.join(parts)}"
    )
