"""Split fixed-form Fortran source into statements, joining continuation cards.

It refuses a card that two compilers, or two settings of one, might read differently.
"""

import re
from dataclasses import dataclass, replace

from harness.routine.statements import Statement, UnreadableError, at_row

LABEL_COLUMNS = 5
"""Columns 1-5 hold a label. A mark in column 6 continues the card before."""
LAST_COLUMN = 72
"""Of the statement. Columns 73-80 were for numbering the cards."""
STATEMENT_COLUMNS = LAST_COLUMN - LABEL_COLUMNS - 1
_MOST_CARDS = 100  # of one statement

_COMMENT = re.compile(r"[Cc*]|(?! {5}!)[ \t]*!")
_DIRECTIVE = re.compile(r"(?:[Cc*]|\s*!)\w{0,3}\$")
_CARD_NUMBER = re.compile(r"(?=.{0,8}$)( *[A-Za-z0-9][A-Za-z0-9 ._$-]*)?")
_TAG = re.compile(r"(?:MINFA|VA06A)(\d{3})")
_BEFORE_COMMENT = re.compile(r"""(?:'[^']*'?|"[^"]*"?|[^'"!])*""")
_BLANK_OUTSIDE_QUOTES = re.compile(r"""('[^']*'|"[^"]*")| """)


@dataclass(frozen=True)
class FortranStatement(Statement):
    """A statement with its text: columns 7-72 of each of its cards, less comments."""

    text: str

    @property
    def code(self) -> str:
        """The text in capitals, and without its blanks, which mean nothing."""
        return self.text.replace(" ", "").upper()


def fields(card: str) -> tuple[str, str, str]:
    """A card's label, its continuation mark and its statement, blanks included."""
    mark = LABEL_COLUMNS
    return card[:mark], card[mark : mark + 1], card[mark + 1 : LAST_COLUMN]


def squeezed(text: str) -> str:
    """The text without the blanks that are outside its strings."""
    return _BLANK_OUTSIDE_QUOTES.sub(r"\1", text)


def read_fortran(text: str) -> list[FortranStatement]:
    """The statements of a file that has one character for each byte. Raises UnreadableError."""
    statements: list[FortranStatement] = []
    for row, card in enumerate(text.split("\n"), 1):
        with at_row(row):
            if _DIRECTIVE.match(card):
                raise UnreadableError("this comment may be a directive to the compiler")
            if _COMMENT.match(card) or not card.strip(" \t\f"):
                continue
            if "\t" in card[: LABEL_COLUMNS + 1]:
                raise UnreadableError("it has a tab, which compilers read in different ways")
            if fields(card)[1] in ("", " ", "0"):
                label = fields(card)[0].replace(" ", "")
                if label and not re.fullmatch("0*[1-9][0-9]*", label):
                    raise UnreadableError("columns 1-5 of a card hold only a label, in fixed form")
                statements.append(FortranStatement(0, int(label) if label else None, row, row, ""))
            elif not statements or card[:LABEL_COLUMNS].strip(" "):
                raise UnreadableError("in fixed form a statement starts in column 7 or later")
            statements[-1] = _with_card(statements[-1], row, card)
            if not (statements[-1].text.strip() or card[: LABEL_COLUMNS + 1].strip()):
                statements.pop()  # a blank card with a number
    return statements


def _with_card(statement: FortranStatement, row: int, card: str) -> FortranStatement:
    if len(statement.text) >= _MOST_CARDS * STATEMENT_COLUMNS:
        raise UnreadableError(f"a statement may have at most {_MOST_CARDS} cards")
    # A string that goes on to the next card takes in the blanks up to column 72.
    whole = statement.text + fields(card)[2].ljust(STATEMENT_COLUMNS)
    before_comment = _BEFORE_COMMENT.match(whole)
    assert before_comment is not None
    text, number = before_comment[0], card[LAST_COLUMN:].rstrip()
    has_comment = text != whole
    if has_comment and re.match(r"FORMAT\(.*\dH", text.replace(" ", "").upper()):
        raise UnreadableError("this ! may belong to a Hollerith constant")
    if has_comment or not text.replace(" ", "").upper().startswith("FORMAT"):  # so in no string
        text = text.rstrip(" \t")
    if not re.fullmatch("[ -~]*", card[: LABEL_COLUMNS + 1] + text):
        raise UnreadableError("it has a tab, or another character that is not printable ASCII")
    runs_on = " " not in card[LAST_COLUMN - 1 : LAST_COLUMN + 1] and 0 < len(number) < 8
    is_number = not runs_on and _CARD_NUMBER.fullmatch(number.partition("!")[0].rstrip())
    if not (has_comment or is_number):
        raise UnreadableError("it has more beyond column 72 than a card's number")
    tag = _TAG.fullmatch(number)
    line = statement.line or (int(tag[1]) if tag else 0)
    return replace(statement, line=line, last_row=row, text=text.ljust(len(whole)))


def tagged_statements(text: str) -> list[Statement]:
    """One for each line of the listing. The end of a loop repeats its last statement's tag."""
    statements: list[Statement] = []
    for each in read_fortran(text):
        if statements and statements[-1].line == each.line:
            last = statements[-1]
            statements[-1] = replace(last, label=last.label or each.label, last_row=each.last_row)
        elif each.line:
            statements.append(Statement(each.line, each.label, each.first_row, each.last_row))
    return statements
