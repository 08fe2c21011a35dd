"""Copies of the port with one statement changed."""

import ast
import copy
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Context, Decimal

from harness.routine.outline import outline
from harness.routine.port_reader import Jump, jump_in, read_port
from harness.routine.statements import port_text
from harness.routine.tracing import OUTCOMES

_OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
_OPERATORS |= {ast.FloorDiv: ast.Mult}
_NEXT_OFFSET = {"IH": "IDD", "IDD": "IH", "IXA": "IGA", "IGA": "IWA", "IWA": "IWB", "IWB": "IWC"}
_OTHER_SUBSCRIPT = _NEXT_OFFSET | {"IWC": "IXA", "I": "J", "J": "I"}
_OTHER_CONSTANT = {"ZERO": "ONE", "ONE": "ZERO"}

Change = tuple[str, ast.expr, ast.expr]  # kind, old, new


@dataclass(frozen=True)
class Mutant:
    """A planted fault: in the statement of `line`, the text `old`, at `span`, becomes `new`."""

    routine: str
    line: int
    kind: str
    old: str
    new: str
    span: tuple[int, int]
    occurrence: int = 1
    """Counts like changes to one statement, from the left."""

    def __str__(self) -> str:
        which = f" [{self.occurrence}]" if self.occurrence > 1 else ""
        return f"{self.routine.upper()} {self.line}: {self.old} -> {self.new}{which}"

    def text(self) -> str:
        """The whole file. The tags stay on their statements."""
        source, (start, stop) = port_text(self.routine), self.span
        return f"{source[:start]}({self.new}){source[stop:]}"


def mutants(routine: str) -> list[Mutant]:
    """Every mutant, in the listing's order."""
    source = port_text(routine)
    row_starts = [0]
    for row in source.splitlines(keepends=True):
        row_starts.append(row_starts[-1] + len(row))
    labels, found = _block_labels(routine), []
    for statement, tag in read_port(source).tagged(routine).items():
        for kind, old, new in _changes(statement, labels):
            assert old.end_lineno and old.end_col_offset  # noqa: PT018
            start = row_starts[old.lineno - 1] + old.col_offset
            span = start, row_starts[old.end_lineno - 1] + old.end_col_offset
            found.append(Mutant(routine, tag.line, kind, ast.unparse(old), ast.unparse(new), span))
    found.sort(key=lambda mutant: (mutant.line, mutant.span))
    seen: Counter[str] = Counter()
    for k, mutant in enumerate(found):
        seen[str(mutant)] += 1
        found[k] = replace(mutant, occurrence=seen[str(mutant)])
    return found


def _block_labels(routine: str) -> list[int]:
    plan = outline(routine)
    return [
        label for line, label in plan.labels.items() if line not in plan.in_loops or label > 100
    ]


def _changes(statement: ast.stmt, labels: list[int]) -> Iterator[Change]:
    if jump := jump_in(statement):
        yield from _other_jumps(jump, labels)
        return
    match statement:
        case ast.For(iter=loop):
            yield from _within(loop, integer=True)
        case ast.Assign([target], value):
            yield from _within(target, integer=True)
            yield from _within(value, integer=_is_integer(value))
        case ast.Return(ast.Name() as value):
            yield "result", value, ast.Name("FA")
        case ast.Expr(value):
            yield from _within(value, integer=True)


def _other_jumps(jump: Jump, labels: list[int]) -> Iterator[Change]:
    if jump.test and jump.is_three_way:
        yield from _within(jump.test, integer=_is_integer(jump.test))
        for outcome, target, label in zip(OUTCOMES, jump.targets, jump.labels, strict=True):
            for other in sorted(set(jump.labels) - {label}):
                yield f"jump if {outcome}", target, ast.Constant(other)
        return
    for target, label in zip(jump.targets, jump.labels, strict=True):
        later = labels[labels.index(label) + 1 :] if label in labels else []
        yield "jump", target, ast.Constant((later or labels)[0])


def _is_integer(expression: ast.expr) -> bool:
    """By Fortran's implicit typing of the first variable."""
    name = ast.unparse(expression).removeprefix("int32").lstrip("(-")
    return name[0] in "IJKLMN0123456789"


def _within(node: ast.expr, *, integer: bool) -> Iterator[Change]:
    """Changes to a node and to those below it."""
    match node:
        case ast.BinOp(left, operator, right):
            yield "operator", node, ast.BinOp(left, _OPERATORS[type(operator)](), right)
            if not integer:
                yield from (("order", node, new) for new in _regrouped(node))
        case ast.UnaryOp(ast.USub(), operand) | ast.Call(ast.Name("abs" | "sqrt"), [operand]):
            yield "operator", node, operand
        case ast.Call(ast.Name("sign" | "amin1"), [first, second]):
            yield "operator", node, first
            yield "order", node, ast.Call(node.func, [second, first], [])
        case ast.Call(ast.Name("real"), [ast.Constant(str(text)) as constant]):
            yield "constant", constant, ast.Constant(f"{float(text) * 1.1:g}")
            yield from (("digit", constant, ast.Constant(near)) for near in _neighbours(text))
        case ast.Constant(int(value)):
            yield "constant", node, ast.Constant(value + 1)
        case ast.Name(name) if name in _OTHER_CONSTANT:
            yield "constant", node, ast.Name(_OTHER_CONSTANT[name])
            for near in _neighbours("1") if name == "ONE" else ():
                yield "digit", node, ast.Call(ast.Name("real"), [ast.Constant(near)], [])
        case ast.Subscript(array, index) if not isinstance(index, ast.Slice | ast.Constant):
            yield "subscript", index, ast.BinOp(index, ast.Sub(), ast.Constant(1))
            yield from (("subscript", index, new) for new in _renamed(index))
            yield from _within(array, integer=True)
            return
    for child in ast.walk(node) if isinstance(node, ast.Slice) else ():
        if isinstance(child, ast.Name) and child.id in _NEXT_OFFSET:
            yield "subscript", child, ast.Name(_NEXT_OFFSET[child.id])
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.expr):
            yield from _within(child, integer=integer or isinstance(node, ast.Subscript))


def _neighbours(constant: str) -> list[str]:
    """The constant, wrong by one in its seventh digit, either way."""
    digits, value = Context(prec=7), Decimal(constant)
    return [str(digits.next_minus(value)), str(digits.next_plus(value))]


def _renamed(index: ast.expr) -> Iterator[ast.expr]:
    """I for J, or the next part of W."""
    for position, name in enumerate(ast.walk(index)):
        if isinstance(name, ast.Name) and name.id in _OTHER_SUBSCRIPT:
            changed = copy.deepcopy(index)
            vars(list(ast.walk(changed))[position])["id"] = _OTHER_SUBSCRIPT[name.id]
            yield changed


def _regrouped(node: ast.BinOp) -> Iterator[ast.expr]:
    """(a + b) + c as a + (b + c), and likewise for -, * and /: equal but for rounding."""
    for same, inverse in ((ast.Add, ast.Sub), (ast.Mult, ast.Div)):
        match node:
            case ast.BinOp(ast.BinOp(a, first, b), second, c) if isinstance(
                first, same | inverse
            ) and isinstance(second, same | inverse):
                inner = same if type(first) is type(second) else inverse
                yield ast.BinOp(a, first, ast.BinOp(b, inner(), c))
