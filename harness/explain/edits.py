"""Check a user's edited copy of the port, and prepare it for tracing line by line."""

import ast
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import count
from pathlib import Path

from harness.errors import HarnessError
from harness.guests.userfiles import read_source
from harness.routine.instructions import ParsedPort, parse_port, parse_text
from harness.routine.port_reader import TAG, PortFile, block_label, read_port, statements_in
from harness.routine.statements import UnreadableError
from harness.runs.record import ROUTINES

FIRST_ADDED = 1001
"""The line number given to the first statement that the report does not have in that place."""

_ACTIONS = ast.Assign, ast.AugAssign, ast.Expr, ast.For, ast.Return
_OTHERS = ast.If, ast.While, ast.Pass, ast.Break, ast.Continue, ast.Assert, ast.Raise


def read_copy(path: Path, routine: str | None) -> ParsedPort:
    """Parse the routine asked for, or else the one that the file has. Raises HarnessError."""
    if path.suffix.lower() != ".py":
        raise _refusal(path, "it is not a Python file")
    # A form feed ends a row for `splitlines`, but not for Python.
    rows = ["".join(row.splitlines()).rstrip() for row in read_source(path).split("\n")]
    try:
        copy = read_port("\n".join(rows))
    except UnreadableError as error:
        where = f" at its line {error.row}" if error.row else ""
        raise HarnessError(f"cannot load {path}: {error}{where}") from None
    wanted = [routine] if routine else ROUTINES
    for name in wanted:
        if function := copy.function(name):
            _check_shape(path, function, parse_port(name))
            text = _retagged(path, copy, function, parse_port(name))
            try:
                return replace(parse_text(name, text), file=str(path))
            except UnreadableError:
                raise _refusal(
                    path, "a jump's labels are not plain numbers, or a row ends in a backslash"
                ) from None
    raise _refusal(path, f"it has no function {' or '.join(map(str.upper, wanted))}, in capitals")


def _refusal(path: Path, reason: str) -> HarnessError:
    return HarnessError(
        f"cannot follow {path}: {reason}. The page needs an edited copy of "
        "pyport/routines/va06a.py or minfa.py"
    )


def _check_shape(path: Path, function: ast.FunctionDef, shipped: ParsedPort) -> None:
    """Refuse a copy that lacks the port's blocks, or has statements that cannot be recorded."""
    loop = function.body[-1]
    blocks = loop.body if isinstance(loop, ast.While) else []
    if [block_label(block) for block in blocks] != list(shipped.blocks)[1:]:
        raise _refusal(path, "its blocks `if label == ...:` are not those of the port")
    seen = set()
    for node in statements_in(function.body):
        if not isinstance(node, _ACTIONS + _OTHERS):
            raise _refusal(path, f"row {node.lineno} has a `{ast.unparse(node).split()[0]}`")
        if isinstance(node, _ACTIONS):
            if node.lineno in seen:
                raise _refusal(path, f"row {node.lineno} has two statements")
            seen.add(node.lineno)


def _retagged(path: Path, copy: PortFile, function: ast.FunctionDef, shipped: ParsedPort) -> str:
    """Tags that are in the port's order stay. Every other statement that acts gets a new one."""
    nodes = {node.lineno: node for node in statements_in(function.body)}
    tags = {
        row: statement.line
        for row, statement in copy.statements.items()
        if row in nodes or row < function.lineno
    }
    original = read_port(shipped.text).lines()
    matches = SequenceMatcher(None, list(tags.values()), original, False).get_matching_blocks()
    kept = {row for first, _, size in matches for row in list(tags)[first : first + size]}
    if len(kept) < len(original) / 2:
        raise _refusal(path, "it has lost the `# line` comments of its margin")

    start, numbers = min(kept & nodes.keys()), count(FIRST_ADDED)
    result = []
    for row, code in enumerate(copy.text.split("\n"), 1):
        if row not in kept:
            code = TAG.sub("", code).rstrip()
            if row > start and _acts(nodes.get(row)):
                code += f"  # line {next(numbers)}"
        result.append(code)
    return "\n".join(result)


def _acts(node: ast.stmt | None) -> bool:
    match node:
        case ast.Assign([ast.Name("label")], ast.Constant()):  # falls through to the next block
            return False
    return isinstance(node, _ACTIONS)
