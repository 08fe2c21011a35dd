"""A copy of a routine that reports each statement. The routine's own file is not changed."""

import ast
from collections.abc import Callable
from traceback import walk_tb
from typing import Any

from harness.explain.program import ENTRY_LINE, tags_by_row
from harness.source import Statement, port_statements, port_text, routine_in

_FILENAME = "<observed routine>"


def observed_copy(
    routine: str, after: Callable[[int], None], branch: Callable[..., int]
) -> Callable[..., Any]:
    """The routine, calling `after(line)` after each statement, and `branch` for its own."""
    text = port_text(routine)
    module, tags = ast.parse(text), tags_by_row(text)
    function = routine_in(module)
    first = next(index for index, node in enumerate(function.body) if node.lineno in tags)
    opening, rest = function.body[:first], function.body[first:]
    function.body = [*opening, _report(ENTRY_LINE, rest[0]), *_with_reports(rest, tags)]
    namespace: dict[str, Any] = {}
    exec(compile(module, _FILENAME, "exec"), namespace)
    namespace.update(_after=after, branch=branch)
    copy: Callable[..., Any] = namespace[function.name]
    return copy


def line_that_raised(routine: str, error: BaseException) -> int:
    """The line of the listing at which an exception left an observed copy."""
    frames = walk_tb(error.__traceback__)
    row = next(row for frame, row in frames if frame.f_code.co_filename == _FILENAME)
    statements = port_statements(port_text(routine))
    return next(each.line for each in statements if each.first_row <= row <= each.last_row)


def _with_reports(body: list[ast.stmt], tags: dict[int, Statement]) -> list[ast.stmt]:
    result: list[ast.stmt] = []
    for node in body:
        report = [_report(tags[node.lineno].line, node)] if node.lineno in tags else []
        if isinstance(node, ast.For | ast.While | ast.If):
            node.body = report + _with_reports(node.body, tags)  # a DO reports on every pass
            result.append(node)
        elif isinstance(node, ast.Return):
            result += [*report, node]
        else:
            result += [node, *report]
    return result


def _report(line: int, beside: ast.stmt) -> ast.stmt:
    call = ast.Expr(ast.Call(ast.Name("_after", ast.Load()), [ast.Constant(line)], []))
    return ast.fix_missing_locations(ast.copy_location(call, beside))
