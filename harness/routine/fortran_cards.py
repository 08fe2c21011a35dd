"""Group the source lines (cards) of our Fortran by their line number in the report's listing."""

from functools import cache

from harness.routine.fortran_reader import LAST_COLUMN, read_fortran, tagged_statements
from harness.routine.statements import DECLARATIONS, ENTRY_LINE, fortran_text


@cache
def fortran_cards(routine: str) -> dict[int, list[str]]:
    """Each line's cards, without comments. All the declarations count as one line."""
    text, rows = fortran_text(routine), _rows(routine)
    heading, statements = read_fortran(text)[0], tagged_statements(text)
    declarations = rows[heading.last_row : statements[0].first_row - 1]
    cards = {
        ENTRY_LINE: rows[heading.first_row - 1 : heading.last_row],
        DECLARATIONS: [card for card in declarations if not card.startswith("C")],
    }
    for statement in statements:
        cards[statement.line] = rows[statement.first_row - 1 : statement.last_row]
    return cards


@cache
def fortran_comments(routine: str) -> dict[int, str]:
    """The words of the comment cards just above each line."""
    rows, comments = _rows(routine), {}
    for statement in tagged_statements(fortran_text(routine)):
        start = stop = statement.first_row - 1
        while rows[start - 1].startswith("C "):
            start -= 1
        words = (card.removeprefix("C").strip() for card in rows[start:stop])
        comments[statement.line] = " ".join(words)
    return comments


def _rows(routine: str) -> list[str]:
    return [card[:LAST_COLUMN].rstrip() for card in fortran_text(routine).splitlines()]
