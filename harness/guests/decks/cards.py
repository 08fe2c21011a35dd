"""Reading a Fortran file into preprocessed lines, called cards, and into statements.

Directives such as `#if` are obeyed, whatever the suffix. A file that INCLUDE names is looked for
beside the source, in any case of its name.
"""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from harness.errors import BuildError
from harness.guests.decks.fortran_files import is_fixed_form, read_columns
from harness.guests.decks.gfortran import gfortran, run_tool
from harness.resources import FORTRAN

JOB_CONTROL = ("//", "/*", "$")
# A copy of our va06a.f or minfa.f needs this. No other file of ours stands in for a user's.
OUR_INCLUDE = FORTRAN / "intrinsics.inc"

# In fixed form, columns 1-5 hold a label, 6 marks a continuation, and 7-72 hold the statement.
# Columns 73-80 were for numbering the cards.
_MARK_COLUMN, _LAST_COLUMN, _CARD_WIDTH = 6, 72, 80
_CARD_NUMBER = re.compile(r" *[A-Za-z\d][\w .$-]*")
_INCLUDE = re.compile(r"""\s*include\s*(['"])(.+?)\1(?:\s*!.*|\s*)""", re.IGNORECASE)
_DIRECTIVE = re.compile(r'#\s*(?:(?:if|ifn?def|define|undef|include|line|pragma)\b|\d+ ")')
_STRING = r"'[^']*'" + r'|"[^"]*"'
_UNIT_END = re.compile(r"end((subroutine|function|program|blockdata|module)\w*)?", re.IGNORECASE)


@dataclass(eq=False)
class Card:
    """A line of Fortran source, with its file and line number."""

    file: Path
    number: int
    text: str
    included_at: int = 0
    """If it is from another file, the line of the deck's own that brought it in."""


Edits = Mapping[Card, str]
"""Other text for some cards. It may be empty, or have several lines."""


class SqueezedStatement(NamedTuple):
    """A statement in lower case, with no label, comment, blank or string (but BIND's name)."""

    text: str
    start: int
    stop: int


def read_cards(file: Path) -> list[Card]:
    """The file's lines, with directives obeyed and INCLUDE files put in."""
    cards, fixed = numbered_cards(file), is_fixed_form(file)
    if any(_DIRECTIVE.match(card.text) for card in cards):
        cards = list(_preprocessed(file, cards, fixed))
    return list(_with_includes(cards, [file], fixed))


def numbered_cards(file: Path, included_at: int = 0) -> list[Card]:
    """The file's lines as they stand."""
    lines = read_columns(file).split("\n")
    return [Card(file, number, text, included_at) for number, text in enumerate(lines, 1)]


def _preprocessed(file: Path, cards: Sequence[Card], fixed: bool) -> Iterator[Card]:
    with tempfile.TemporaryDirectory(prefix="powell70-") as folder:
        copy, output = Path(folder, "deck.F" if fixed else "deck.F90"), Path(folder, "output")
        copy.write_bytes(compilable(cards, {}))
        try:
            run_tool([*gfortran(), "-E", f"-I{file.parent}", copy, "-o", output])
        except BuildError as error:
            raise BuildError(f"{file} does not compile:\n{error}") from None
        lines = output.read_text("latin-1").split("\n")
    origin, number, own_number = file, 1, 1
    for text in lines:
        if marker := re.match(r'# (\d+) "(.*)"', text):
            origin, number = _path(marker[2]), int(marker[1])
        else:
            yield Card(origin, number, text, 0 if origin == file else own_number)
            number += 1
        own_number = number if origin == file else own_number


def _with_includes(cards: Sequence[Card], open_files: list[Path], fixed: bool) -> Iterator[Card]:
    for card in cards:
        named = _INCLUDE.fullmatch(card.text[:_LAST_COLUMN] if fixed else card.text)
        path = _included(_path(named[2]), open_files) if named else None
        if path is None:
            yield card  # the compiler has INCLUDE files of its own
        elif path in open_files:
            raise BuildError(f"{open_files[0]} does not compile: {path} includes itself")
        else:
            yield from _with_includes(
                numbered_cards(path, card.included_at or card.number), [*open_files, path], fixed
            )


def _included(name: Path, open_files: Sequence[Path]) -> Path | None:
    """The file that an INCLUDE means. The systems of the time ignored the case of its name."""
    paths = [file.parent / name for file in (open_files[0], open_files[-1])]
    for path in paths:
        if os.path.isfile(path):  # noqa: PTH113, since a Path raises for a name that is too long
            return path.resolve()
    for path in paths:
        neighbours = path.parent.glob("*") if os.path.isdir(path.parent) else ()  # noqa: PTH112
        alike = [each for each in neighbours if each.name.lower() == path.name.lower()]
        if alike:
            return alike[0].resolve() if len(alike) == 1 else None
    return OUR_INCLUDE if str(name) == OUR_INCLUDE.name else None


def _path(columns: str) -> Path:
    return Path(os.fsdecode(columns.encode("latin-1")))


def compilable(cards: Sequence[Card], edits: Edits) -> bytes:
    """The text, with markers that make the compiler's messages name the user's files and lines."""
    lines, expected = [], None
    for card in cards:
        if (card.file, card.number) != expected:
            name = re.sub(r'["\\\n]', "?", os.fsencode(card.file).decode("latin-1"))
            lines.append(f'# {card.number} "{name}"')
        lines.append(edits.get(card, card.text))
        expected = card.file, card.number + 1 + lines[-1].count("\n")
    return "\n".join([*lines, ""]).encode("latin-1")


def replacing(cards: Sequence[Card], text: str) -> dict[Card, str]:
    """The edits that put the text in the place of the cards."""
    return dict.fromkeys(cards, "") | {cards[0]: text}


def punched(*statements: str) -> str:
    """Lines for the statements that are good in fixed form and in free form alike."""
    width, lines = _LAST_COLUMN - _MARK_COLUMN, []
    for text in statements:
        pieces = [text[start : start + width] for start in range(0, len(text), width)]
        lines.append(" " * _MARK_COLUMN + "&\n     &".join(pieces))  # & in columns 73 and 6
    return "\n".join(lines)


def loses_code(card: Card) -> bool:
    """Whether a card in fixed form has more beyond column 72 than a comment or its number."""
    text = _without_tab(card.text).rstrip()
    if len(text) <= _LAST_COLUMN or _is_comment(text):
        return False
    code = text[:_MARK_COLUMN] + _uncommented(text[_MARK_COLUMN:]).rstrip()
    if not (lost := code[_LAST_COLUMN:]):
        return False
    stands_apart = " " in code[_LAST_COLUMN - 1 : _LAST_COLUMN + 1] or len(code) == _CARD_WIDTH
    return not (stands_apart and len(code) <= _CARD_WIDTH and _CARD_NUMBER.fullmatch(lost))


def statements(cards: Sequence[Card], fixed: bool) -> Iterator[SqueezedStatement]:
    """Each statement but FORMAT, with the range of its cards."""
    text, start, stop = "", 0, 0
    for k, code, continues in (_fixed_code if fixed else _free_code)(cards):
        if not continues:
            yield from _squeezed(text, start, stop)
            text, start = "", k
        text, stop = text + code, k + 1
    yield from _squeezed(text, start, stop)


def _fixed_code(cards: Sequence[Card]) -> Iterator[tuple[int, str, bool]]:
    after_end = False  # END has no continuation, so a data card may fill column 6
    for k, card in enumerate(cards):
        text = _without_tab(card.text)[:_LAST_COLUMN]
        continues = text[_MARK_COLUMN - 1 : _MARK_COLUMN].strip() not in ("", "0")
        if text.strip() and not _is_comment(text):
            code = _uncommented(text[_MARK_COLUMN:])
            yield k, code, continues and not after_end
            after_end = not continues and bool(_UNIT_END.fullmatch("".join(code.split())))


def _without_tab(text: str) -> str:
    """A tab stands for the first six columns, or for five if a digit follows."""
    return re.sub(r"^[ \d]{0,5}\t([1-9]?)", lambda tab: tab[1].rjust(_MARK_COLUMN), text)


def _is_comment(text: str) -> bool:
    if text.lstrip().startswith("!"):
        return text.index("!") != _MARK_COLUMN - 1
    return text.startswith(("C", "c", "*", *JOB_CONTROL))


def _free_code(cards: Sequence[Card]) -> Iterator[tuple[int, str, bool]]:
    continues = False
    for k, card in enumerate(cards):
        if code := _uncommented(card.text).strip():
            yield k, code.strip("&"), continues
            continues = code.endswith("&")


def _uncommented(code: str) -> str:
    """A quote that is never closed opens a string that goes on in the next line."""
    return re.sub(rf"""({_STRING}|['"].*&\s*$)|!.*""", r"\1", code)


def _squeezed(text: str, start: int, stop: int) -> Iterator[SqueezedStatement]:
    pieces = re.split(f"({_STRING})", "".join(text.split()))
    text = pieces[0].lower()
    for string, code in zip(pieces[1::2], pieces[2::2], strict=True):
        text += (string if text.endswith("bind(c,name=") else "''") + code.lower()
    for part in [] if re.match(r"\d*format\(", text) else text.split(";"):
        if part := part.lstrip("0123456789"):
            yield SqueezedStatement(part, start, stop)
