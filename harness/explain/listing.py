"""Highlight a routine's Fortran and Python, and align them by the report's line numbers."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import pairwise

from markupsafe import Markup, escape
from pygments.lexer import Lexer
from pygments.lexers.fortran import FortranLexer
from pygments.lexers.python import PythonLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, String, is_token_subtype

from harness.explain.notes import Idiom, read_notes
from harness.routine.fortran_cards import fortran_cards, fortran_comments
from harness.routine.fortran_iv import respelled
from harness.routine.fortran_reader import fields
from harness.routine.instructions import ParsedPort, parse_port
from harness.routine.port_reader import read_port
from harness.routine.statements import DECLARATIONS, ENTRY_LINE

_STYLES = {
    Comment: "comment",
    Keyword: "keyword",
    Operator.Word: "keyword",
    Name.Builtin: "builtin",
    Number: "number",
    String: "string",
}
_FORTRAN, _PYTHON = FortranLexer(), PythonLexer(stripnl=False)
_BLOCK_INDENT = 8  # of `if label == 9:` in the port


@dataclass
class ListingRow:
    """One line of the listing, in each text."""

    line: int
    comment: str
    """The comment above it in the Fortran, which the port repeats."""
    label: int | None
    """That of its block, if it is executable."""
    fortran_iv: list[Markup]
    fortran: list[Markup]
    python: list[Markup]
    printed: list[Markup]
    idioms: list[Idiom]
    is_edited: bool


def listing_rows(parsed: ParsedPort, printed: list[str] | None) -> list[ListingRow]:
    """The rows in order. `printed` is the report's cards, if the user has them."""
    shipped = parse_port(parsed.routine)
    cards, comments = fortran_cards(parsed.routine), fortran_comments(parsed.routine)
    python = _python_rows(parsed)
    edited = _changed_lines(_python_rows(shipped), python) if parsed.file else set()
    originals = _printed_cards(printed or [], set(cards))
    lines = list(cards)
    for previous, line in pairwise(python):
        if line not in cards:  # added by an edited copy
            lines.insert(lines.index(previous) + 1, line)
    rows = []
    for line in lines:
        code, fortran = "\n".join(python.get(line, [])), "\n".join(cards.get(line, []))
        targets = _targets(shipped, line)
        rows.append(
            ListingRow(
                line,
                comments.get(line, ""),
                parsed.block_of.get(line, shipped.block_of.get(line)),
                [_card(card, targets) for card in respelled(parsed.routine).get(line, [])],
                [_card(card, targets, is_narrowed=True) for card in cards.get(line, [])],
                python_lines(code, _targets(parsed, line)),
                [_card(card, targets, is_narrowed=True) for card in originals.get(line, [])],
                [each for each in read_notes().idioms.values() if each.pattern.search(fortran)],
                line in edited,
            )
        )
    return rows


@lru_cache(maxsize=1024)
def python_lines(code: str, targets: tuple[int, ...] = ()) -> list[Markup]:
    """Each row of the code, highlighted."""
    rows = Markup().join(_tokens(code, _PYTHON, targets)).split("\n")[: len(code.splitlines())]
    return [_code_line(len(row) - len(row.lstrip()), row) for row in rows]


def _changed_lines(*texts: dict[int, list[str]]) -> set[int]:
    """Those with a row that only one of two texts has, spacing apart."""
    lines = [[line for line, rows in text.items() for _ in rows] for text in texts]
    old, new = (["".join(row.split()) for rows in text.values() for row in rows] for text in texts)
    changes = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return {
        line
        for kind, a, b, c, d in changes
        if kind != "equal"
        for line in lines[0][a:b] + lines[1][c:d]
    }


def _targets(parsed: ParsedPort, line: int) -> tuple[int, ...]:
    return parsed.instructions[line].targets if line in parsed.instructions else ()


def _python_rows(parsed: ParsedPort) -> dict[int, list[str]]:
    """Each line's rows, with the untagged `if`, `while` and `label =` that belong to it."""
    port = read_port(parsed.text)
    rows = [re.sub(r"\s*#.*", "", row) for row in port.text.split("\n")]
    function = port.function(parsed.routine)
    assert function is not None
    start = function.lineno - 1
    result: dict[int, list[str]] = {}
    previous, done = ENTRY_LINE, start
    for statement in port.statements.values():
        own = rows[statement.first_row - 1 : statement.last_row]
        if statement.first_row <= start:  # a FORMAT
            result[statement.line] = [f"  {own[0].strip()}"]
            continue
        between = [row for row in rows[done : statement.first_row - 1] if row]
        if previous == ENTRY_LINE:
            opening, between = [row.replace("    ", "  ") for row in between], []
            body = next(count for count, row in enumerate(opening, 1) if row.endswith(":"))
            result[ENTRY_LINE] = opening[:body]
            result[DECLARATIONS] = [row for row in opening[body:] if '"""' not in row]
        while between and between[0].lstrip().startswith("label ="):
            result[previous].append(_narrowed(between.pop(0)))
        result[statement.line] = [_narrowed(row) for row in between + own]
        previous, done = statement.line, statement.last_row
    result[previous] += [_narrowed(row) for row in rows[done : function.end_lineno] if row]
    return result


def _narrowed(row: str) -> str:
    """The row without the indentation that all blocks share, and with the rest halved."""
    code = row.lstrip()
    return " " * (max(len(row) - len(code) - _BLOCK_INDENT, 0) // 2) + code


def _printed_cards(printed: list[str], lines: set[int]) -> dict[int, list[str]]:
    """A comment card goes with the statement below it, any other with the one above."""
    cards: dict[int, list[str]] = {}
    for number, card in enumerate(printed, 1):
        if card.startswith("C"):
            line = min(line for line in lines if line > number)
        else:
            line = max(line for line in lines if line <= number)
        cards.setdefault(line, []).append(card)
    return cards


@lru_cache(maxsize=4096)  # there are about 1,500 cards in all
def _card(card: str, targets: tuple[int, ...], *, is_narrowed: bool = False) -> Markup:
    """A card, highlighted. A narrowed one loses blanks from its margin and its indentation."""
    label, mark, statement = fields(card)
    if card.startswith("C"):
        return _code_line(0, Markup('<span class="comment">{}</span>').format(card))
    margin = label + mark
    if is_narrowed:
        margin = f"{label.strip():>3}{mark}"
        if mark != " ":
            statement = f"    {statement.lstrip()}"
    indent = len(statement) - len(statement.lstrip())
    html = Markup('<span class="label">{}</span>').format(margin)
    html += Markup().join(_tokens(statement, _FORTRAN, targets)).rstrip("\n")
    return _code_line(len(margin) + indent, html)


def _code_line(indent: int, html: Markup) -> Markup:
    """A row that wraps under its own start, which is `indent` characters in."""
    return Markup('<div style="--indent:{}">{}</div>').format(indent, html)


def _tokens(code: str, lexer: Lexer, targets: tuple[int, ...]) -> list[Markup]:
    """The code, highlighted. Each label that it can jump to is numbered, for the script to mark."""
    tokens = list(lexer.get_tokens(code))
    labels = [index for index, (_, text) in enumerate(tokens) if text in map(str, targets)]
    ways = {index: way for way, index in enumerate(labels[-len(targets) :])}
    pieces = []
    for index, (kind, text) in enumerate(tokens):
        style = next((_STYLES[each] for each in _STYLES if is_token_subtype(kind, each)), None)
        if index and tokens[index - 1][1] == ")" and text in ("+", "-", "="):
            pieces.append(Markup("<wbr>"))  # a card may have no blank at which to wrap
        if index in ways:
            pieces.append(Markup('<span data-way="{}">{}</span>').format(ways[index], text))
        elif style and text != "SUM":  # a variable here, an intrinsic since Fortran 90
            span = Markup('<span class="{}">{}</span>')  # a docstring may have several rows
            pieces.append(Markup("\n").join(span.format(style, row) for row in text.split("\n")))
        else:
            pieces.append(escape(text))
    return pieces
