"""Parse Fortran expressions into trees, and normalize FORMAT statements."""

import re
from collections.abc import Callable

from harness.routine.graphs import trees
from harness.routine.graphs.flow import Dialect
from harness.routine.graphs.fortran_names import FortranNames
from harness.routine.graphs.trees import INTEGER, REAL, Tree
from harness.routine.statements import UnreadableError

_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[ED][-+]?\d+)?(?:_\w+)?|[A-Z]\w*|\*\*|.")
_DEEPEST = 30  # brackets
_LARGEST_BASE = 50  # nodes, since a power repeats its base
_FUNCTIONS = {
    Dialect.FORTRAN: {name: name for name in ("SQRT", "ABS", "SIGN", "LEAST", "ADDMUL")},
    Dialect.LISTING: {name: name for name in ("SQRT", "ABS", "SIGN")}
    | {"IABS": "ABS", "AMIN1": "LEAST"},
}
_FORMAT_PIECE = re.compile(r"""'([^']*)'|"([^"]*)"|([0-9][0-9 ]{0,8})[Hh]|(.)""")


def expression(code: str, names: FortranNames) -> Tree:
    """The tree of some code that has lost its blanks."""
    parser = _Parser(code, names)
    tree = parser.sum()
    parser.expect("")
    return tree


def split_list(code: str, separator: str = ",") -> list[str]:
    """The pieces between the separators that are outside all brackets."""
    pieces, depth = [""], 0
    for character in code:
        depth += (character == "(") - (character == ")")
        if character == separator and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += character
    return pieces


def format_text(statement: str) -> str:
    """A FORMAT's list as the port spells it: in capitals, without blanks, and with 1H1 as '1'."""
    text, position = "", statement.index("(")
    while piece := _FORMAT_PIECE.match(statement, position):
        single, double, count, other = piece.groups()
        position = piece.end()
        if other:
            text += other.strip().upper()
            continue
        string = single or double or ""
        if count:
            start, position = position, position + int(count.replace(" ", ""))
            string = statement[start:position]
        if "'" in string or '"' in string:
            raise UnreadableError("a FORMAT has a quote within a string")
        text += f"'{string}'"
    rest = re.sub(r"'[^']*'|\d+X|\d*(?:[IA]\d+|[EFGD]\d+\.\d+)|/", "", text)
    while (shorter := re.sub(r"(?<=[(,])\d*\(,*\)", "", rest)) != rest:
        rest = shorter
    if not re.fullmatch(r"\(,*\)", rest):
        raise UnreadableError("this FORMAT has more than strings and X, I, A, E, F, G and D fields")
    return text


class _Parser:
    """By recursive descent. A leading minus applies to the whole first term: -A/B is -(A/B)."""

    def __init__(self, code: str, names: FortranNames) -> None:
        self._tokens = ["", *reversed(_TOKEN.findall(code))]
        self._names, self._depth = names, 0
        if len(self._tokens) > trees.LARGEST_STATEMENT:
            raise UnreadableError("this statement is too long")

    def _take(self, *wanted: str) -> str:
        return self._tokens.pop() if self._tokens[-1] in wanted else ""

    def expect(self, token: str) -> None:
        if self._tokens[-1] != token:
            raise self._surprise()
        self._tokens.pop()

    def _surprise(self) -> UnreadableError:
        if token := self._tokens[-1]:
            return UnreadableError(f"`{token}` is not known in this place")
        return UnreadableError("an expression ends too soon")

    def sum(self) -> Tree:
        first = trees.operator("-", self._term()) if self._take("-") else self._term()
        return self._chain(first, ("+", "-"), self._term)

    def _term(self) -> Tree:
        return self._chain(self._power(), ("*", "/"), self._power)

    def _chain(self, tree: Tree, signs: tuple[str, str], operand: Callable[[], Tree]) -> Tree:
        while sign := self._take(*signs):
            tree = trees.operator(sign, tree, operand())
        return tree

    def _power(self) -> Tree:
        """A square or a cube is a repeated product. Compilers group higher powers as they like."""
        base = self._primary()
        if not self._take("**"):
            return base
        exponent = self._primary()
        if exponent not in map(trees.integer, (2, 3)) or len(list(base.nodes())) > _LARGEST_BASE:
            raise UnreadableError("the only powers known are **2 and **3 of a short expression")
        square = trees.operator("*", base, base)
        return square if exponent.name == "2" else trees.operator("*", square, base)

    def _primary(self) -> Tree:
        token = self._tokens[-1]
        if token == "(":
            inner, *others = self._bracketed()
            if others:
                raise UnreadableError("a list in brackets is not known in this place")
            return inner
        if not re.match(r"\.?\d|[A-Z]", token):
            raise self._surprise()
        self._tokens.pop()
        if not token[0].isalpha():
            return self._constant(token)
        if self._tokens[-1] != "(":
            return self._names.scalar(token)
        if token in self._names.arrays:
            return self._names.arrays[token].element(token, self._bracketed())
        return self._function(token)

    def _bracketed(self) -> list[Tree]:
        self.expect("(")
        self._depth += 1
        if self._depth > _DEEPEST:
            raise UnreadableError(f"its brackets are more than {_DEEPEST} deep")
        items = [self.sum()]
        while self._take(","):
            items.append(self.sum())
        self.expect(")")
        self._depth -= 1
        return items

    def _function(self, name: str) -> Tree:
        dialect = self._names.dialect
        if name not in _FUNCTIONS[dialect]:
            raise UnreadableError(f"{name} is no array, and no function known in this place")
        tree = trees.function(_FUNCTIONS[dialect][name], *self._bracketed())
        if name == "IABS" and tree.type != INTEGER:
            raise UnreadableError(f"IABS has an argument of type {REAL}")
        return tree

    def _constant(self, token: str) -> Tree:
        digits, _, kind = token.partition("_")
        has_wp = self._names.dialect is Dialect.FORTRAN
        if token.isdigit() and len(token) < 20 and int(token) < 2**31:
            return trees.integer(int(token))
        if digits.isdigit() or (kind and not (kind == "WP" and has_wp and "D" not in digits)):
            raise UnreadableError(f"the type of the constant {token[:30]} is not known")
        if "D" in digits:
            return trees.real(digits.replace("D", "E"), "DOUBLE PRECISION")
        return trees.real(digits, "single" if has_wp and not kind else "")
