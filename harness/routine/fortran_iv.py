"""Translate our Fortran into FORTRAN IV.

Our text avoids what later standards deleted, and declares everything. Each rule here undoes one
of those choices, so that anyone can see how the routine read in 1970 without the report.
"""

import re
import textwrap
from functools import cache

from harness.routine.fortran_cards import fortran_cards, fortran_comments
from harness.routine.fortran_reader import (
    LABEL_COLUMNS,
    LAST_COLUMN,
    STATEMENT_COLUMNS,
    fields,
    squeezed,
)
from harness.routine.statements import DECLARATIONS, ENTRY_LINE

# Applied in order, to a statement that has lost its blanks.
_RULES = [
    (r"^GOTO\(([\d,]+)\),I?WAY(\(.*\))$", r"IF \2 \1"),  # the arithmetic IF
    (r"^DO(\d+)", r"DO \1 "),
    (r"^GOTO", "GO TO "),
    (r"^(?:RECURSIVE)?(SUBROUTINE|CALL)(\w+)", r"\1 \2 "),
    (r"^PRINT", "PRINT "),
    (r"^FORMAT\('1'", "FORMAT(1H1"),  # carriage control, as a Hollerith constant
    (r"\.0_WP", "."),  # 1.0_WP was 1.
    (r"_WP", ""),
    (r"\bABS\((?=[I-N])", "IABS("),  # each type had its own name for a function
    (r"\bLEAST\(", "AMIN1("),
    (r"\bADDMUL\(([^,]+),([^,]+),(.+)\)$", r"\1+\2*\3"),
]
_ARRAY = re.compile(r"(\w+)\(([^()]*)\)")
_HEADING = (
    "{name}, in the spelling of FORTRAN IV. This is not the listing of Powell's report (Harwell, "
    "1970). It is powell70's own Fortran, respelled by `powell70 restore`, and the comments are "
    "that project's. Columns 73-80 give the line of the report's listing that a card stands for. "
    "Numbers in brackets are the report's equations. Compile it with gfortran -std=legacy."
)


@cache
def respelled(routine: str) -> dict[int, list[str]]:
    """The cards of `va06a` or `minfa` in FORTRAN IV, by the report's line."""
    lines = {}
    loop_label = ""
    for line, cards in fortran_cards(routine).items():
        if line == DECLARATIONS:
            lines[line] = _punched("", _dimension(cards))
            continue
        label, pieces = _statement(cards)
        if line == ENTRY_LINE:
            pieces = ["".join(pieces)]
        if loop := re.match(r"DO(\d*)\w+=.*,", pieces[0]):
            # A loop with no label of its own shares the ending of the loop around it.
            if loop[1]:
                loop_label = loop[1]
            else:
                pieces[0] = pieces[0].replace("DO", f"DO{loop_label}", 1)
        lines[line] = _punched(label, [_in_old_spelling(piece) for piece in pieces])
    return lines


def respelled_file(routine: str) -> list[str]:
    """The whole subroutine, ready to compile, with our comments."""
    name, comments = routine.upper(), fortran_comments(routine)
    cards = _comment(_HEADING.format(name=name))
    for line, own in respelled(routine).items():
        if line == ENTRY_LINE or comments.get(line):
            cards += ["C", *_comment(comments.get(line, ""))]
        cards += [f"{card:{LAST_COLUMN}}{name}{line:03}" for card in own]
    return [*cards, "      END"]


def _comment(words: str) -> list[str]:
    return [f"C     {row}" for row in textwrap.wrap(words, STATEMENT_COLUMNS)]


def _statement(cards: list[str]) -> tuple[str, list[str]]:
    """The label, and the statement without blanks in one piece for each of its cards.

    A CONTINUE or END DO that follows the statement is dropped, and gives it its label.
    """
    label = ""
    pieces: list[str] = []
    for card in cards:
        own_label, mark, text = fields(card)
        label = own_label.strip() or label
        if not pieces or mark != " ":
            pieces.append(squeezed(text))
    return label, pieces


def _in_old_spelling(text: str) -> str:
    for pattern, replacement in _RULES:
        text = re.sub(pattern, replacement, text)
    return text


def _dimension(declarations: list[str]) -> list[str]:
    """The DIMENSION statement, in pieces. Only arrays were declared, and each began at 1.

    An argument's length was the caller's business, and it was usual to give it as 1.
    """
    arrays = []
    for card in declarations:
        attributes, _, names = card.replace(" ", "").partition("::")
        if "PARAMETER" not in attributes:
            for name, bounds in _ARRAY.findall(names):
                size = "1" if "INTENT" in attributes else bounds.removeprefix("0:")
                arrays.append(f"{name}({size})")
    return ["DIMENSION ", *(f"{array}," for array in arrays[:-1]), arrays[-1]]


def _punched(label: str, pieces: list[str]) -> list[str]:
    """The statement on as few cards as hold it, broken only between its pieces."""
    first, *rest = pieces
    texts = [first]
    for piece in rest:
        if len(texts[-1] + piece) <= STATEMENT_COLUMNS:
            texts[-1] += piece
        else:
            texts.append(piece)
    continuations = [f"{'':{LABEL_COLUMNS}}1{text}" for text in texts[1:]]
    return [f"{label:>{LABEL_COLUMNS}} {texts[0]}", *continuations]
