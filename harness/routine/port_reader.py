"""Parse the port or an edited copy, and find its `# line` comments, blocks and jumps."""

import ast
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from harness.routine.statements import Statement, UnreadableError

TAG = re.compile(r"# line (\d{1,9})(?:, label (\d{1,9}))?\s*$")
"""What the margin says of a statement."""


@dataclass(frozen=True)
class PortFile:
    """A Python file, which has been parsed and not run."""

    text: str
    module: ast.Module

    def function(self, routine: str) -> ast.FunctionDef | None:
        """VA06A or MINFA, in a file that may have other functions too."""
        functions = (node for node in self.module.body if isinstance(node, ast.FunctionDef))
        return next((node for node in functions if node.name == routine.upper()), None)

    @cached_property
    def statements(self) -> dict[int, Statement]:
        """Those with a tag, FORMATs too, by first row. `if label == 9:` labels the one below."""
        block_labels, last_rows = {}, {}
        for node in statements_in(self.module.body):
            if isinstance(node, ast.If) and (label := block_label(node)) is not None:
                block_labels[node.body[0].lineno] = label
            elif isinstance(node, ast.Assign):
                last_rows[node.lineno] = node.end_lineno or node.lineno
        statements = {}
        for row, code in enumerate(self.text.split("\n"), 1):
            if tag := TAG.search(code):
                label = block_labels.get(row, int(tag[2]) if tag[2] else None)
                statements[row] = Statement(int(tag[1]), label, row, last_rows.get(row, row))
        return statements

    def lines(self) -> list[int]:
        """The lines that the margin gives, in its order."""
        return [statement.line for statement in self.statements.values()]

    def tagged(self, routine: str) -> dict[ast.stmt, Statement]:
        """The routine's statements that have a tag, in the file's order."""
        function = self.function(routine)
        nodes = statements_in(function.body if function else [])
        return {node: tag for node in nodes if (tag := self.statements.get(node.lineno))}


def read_port(text: str) -> PortFile:
    """Parse the text afresh, so that the caller may change the tree. Raises UnreadableError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return PortFile(text, ast.parse(text))
    except SyntaxError as error:
        raise UnreadableError(f"it is not Python ({error.msg})", error.lineno or 0) from None
    except ValueError as error:
        raise UnreadableError(f"it is not Python ({error})") from None
    except (RecursionError, MemoryError):
        raise UnreadableError("it is nested too deeply for Python") from None


def statements_in(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """Each statement, followed by those inside it."""
    waiting = body[::-1]  # no recursion, since each `elif` is inside the one before
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(getattr(node, "body", []) + getattr(node, "orelse", []))


def block_label(node: ast.AST) -> int | None:
    """9, if the node is `if label == 9:`."""
    match node:
        case ast.If(test=ast.Compare(ast.Name("label"), [ast.Eq()], [ast.Constant(int(label))])):
            return label
    return None


class Jump(NamedTuple):
    """A GO TO, a computed GO TO or an arithmetic IF."""

    targets: list[ast.Constant]
    test: ast.expr | None = None
    keys: list[ast.Constant] | None = None
    """For a computed GO TO, the value of the test that leads to each target."""

    @property
    def is_three_way(self) -> bool:
        return self.test is not None and self.keys is None

    @property
    def labels(self) -> tuple[int, ...]:
        """Where it can go, as written."""
        return tuple(map(ast.literal_eval, self.targets))


def jump_in(node: ast.stmt) -> Jump | None:
    """The jump, if the statement is one. Raises UnreadableError if its labels are computed."""
    match node:
        case ast.Assign([ast.Name("label")], value):
            match value:
                case ast.Constant():
                    return Jump(_numbers([value]))
                case ast.Call(ast.Name("branch"), [test, first, second, third], []):
                    return Jump(_numbers([first, second, third]), test)
                case ast.Subscript(ast.Dict(keys, targets), test) if keys:
                    return Jump(_numbers(targets), test, _numbers(keys))
    return None


def _numbers(nodes: Sequence[ast.expr | None]) -> list[ast.Constant]:
    numbers = [node for node in nodes if isinstance(node, ast.Constant) and is_whole(node)]
    if len(numbers) < len(nodes):
        raise UnreadableError("a jump's labels are not plain numbers")
    return numbers


def is_whole(node: ast.Constant) -> bool:
    """Whether the constant is one that a Fortran INTEGER can hold."""
    return type(node.value) is int and node.value < 2**31
