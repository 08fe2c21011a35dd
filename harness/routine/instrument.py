"""Compile an instrumented copy of the port, with a probe inserted at each statement."""

import ast
from collections.abc import Callable
from functools import lru_cache
from traceback import walk_tb
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from harness.routine.port_reader import read_port

_FILENAME = "<observed routine>"


class Probes(NamedTuple):
    """Python to insert in a routine. In `before` and `after`, {line} is the report's line."""

    opening: str = ""
    """Runs once, ahead of the first statement."""
    before: str = ""
    after: str = ""
    """A DO has it at the top of every pass, and a RETURN ahead of itself."""


def instrumented(
    routine: str, text: str, probes: Probes, loaded: ModuleType | None = None, /, **names: Any
) -> Callable[..., Any]:
    """The routine of a port's `text`, with the probes, which may use the `names`.

    Each arithmetic IF calls `_branch(line, value, *labels)`, which must be among them. If the text
    is `loaded` already, the rest of it is not run again.
    """
    scope = (vars(loaded) if loaded else {}) | names
    exec(_compiled(routine, text, probes, loaded is None), scope)
    copy: Callable[..., Any] = scope[routine.upper()]
    return copy


def line_that_raised(text: str, error: BaseException) -> int:
    """The line of the listing at which an exception left an instrumented copy of `text`."""
    frames = walk_tb(error.__traceback__)
    row = next(row for frame, row in frames if frame.f_code.co_filename == _FILENAME)
    statements = read_port(text).statements.values()
    return next(each.line for each in statements if each.first_row <= row <= each.last_row)


@lru_cache(maxsize=4)
def _compiled(routine: str, text: str, probes: Probes, is_whole: bool) -> CodeType:
    port = read_port(text)
    line_at = {row: statement.line for row, statement in port.statements.items()}
    function = port.function(routine)
    assert function is not None
    first = next((k for k, node in enumerate(function.body) if node.lineno in line_at), 0)
    opening = _placed(probes.opening, function.body[first])
    function.body[first:] = opening + _with_probes(function.body[first:], line_at, probes)
    if not is_whole:
        futures = [n for n in port.module.body if getattr(n, "module", "") == "__future__"]
        port.module.body = [*futures, function]
    return compile(ast.fix_missing_locations(port.module), _FILENAME, "exec")


def _with_probes(block: list[ast.stmt], line_at: dict[int, int], probes: Probes) -> list[ast.stmt]:
    result: list[ast.stmt] = []
    for node in block:
        line = line_at.get(node.lineno)
        before, after = (
            _placed(probe.format(line=line), node) if line else []
            for probe in (probes.before, probes.after)
        )
        match node:
            case ast.For() | ast.While() | ast.If():
                node.body = after + _with_probes(node.body, line_at, probes)
                node.orelse, after = _with_probes(node.orelse, line_at, probes), []
            case ast.Return():
                before, after = before + after, []
            case ast.Assign(value=ast.Call(ast.Name("branch") as name, arguments)) if line:
                name.id = "_branch"
                arguments.insert(0, ast.Constant(line))
        result += [*before, node, *after]
    return result


def _placed(source: str, beside: ast.stmt) -> list[ast.stmt]:
    """Statements that a traceback puts on the row of `beside`."""
    module = ast.parse(source)
    for node in ast.walk(module):
        ast.copy_location(node, beside)
    return module.body
