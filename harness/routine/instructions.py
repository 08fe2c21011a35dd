"""Parse the port into labelled blocks, with each statement's reads, writes and jump targets."""

import ast
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cache
from types import CodeType
from typing import NamedTuple

from harness.routine.parts import Label
from harness.routine.port_reader import block_label, jump_in, read_port, statements_in
from harness.routine.statements import ENTRY_LINE, port_text

_ARGUMENTS = "N, X[1:], STEP, ACC, MAXFUN, IPRINT"
_NOT_VARIABLES = {"ZERO", "ONE", "CALCFG", "FORMAT"}


class Reference(NamedTuple):
    """A scalar, an array element or a run of elements, as a statement names it."""

    name: str
    spelling: str | None = None
    """For one element, its subscript as written: W(IH+K)."""
    subscripts: CodeType | None = None
    """Evaluates, among the routine's variables, to a list of tuples of subscripts."""


@dataclass(frozen=True)
class Instruction:
    """The variables that one statement reads and writes, and the labels that it can jump to."""

    reads: tuple[Reference, ...]
    writes: tuple[Reference, ...]
    targets: tuple[int, ...] = ()
    """The labels that it can jump to, as written: three for an arithmetic IF."""


@dataclass(frozen=True)
class Block:
    """The lines from one label that is jumped to, outside any DO loop, up to the next."""

    lines: tuple[int, ...]
    successors: tuple[int, ...]


@dataclass(frozen=True)
class ParsedPort:
    """One routine of the port, as its statements by line and its blocks by label."""

    routine: str
    text: str
    instructions: dict[int, Instruction]
    blocks: dict[int, Block]
    block_of: dict[int, int]
    """The label of the block that each line is in."""
    file: str | None = None
    """The name of an edited copy."""


@cache
def parse_port(routine: str) -> ParsedPort:
    """The shipped port of `va06a` or `minfa`."""
    return parse_text(routine, port_text(routine))


def parse_text(routine: str, text: str) -> ParsedPort:
    """Parse a text that has the port's shape, and a tag on each statement that acts."""
    port = read_port(text)
    function, tags = port.function(routine), port.tagged(routine)
    assert function is not None
    *opening, loop = function.body
    assert isinstance(loop, ast.While)

    instructions = {ENTRY_LINE: _entry(opening, tags)}
    instructions |= {tag.line: _instruction(node) for node, tag in tags.items()}

    bodies: dict[int, list[ast.stmt]] = {Label.ENTRY.value: opening}
    for node in loop.body:
        label = block_label(node)
        assert label is not None
        assert isinstance(node, ast.If)
        bodies[label] = node.body

    blocks = {}
    for label, body in bodies.items():
        nodes = list(statements_in(body))
        lines = [tags[node].line for node in nodes if node in tags]
        if label == Label.ENTRY:
            lines.insert(0, ENTRY_LINE)
        successors = {target for node in nodes for target in _targets(node) if target in bodies}
        blocks[label] = Block(tuple(lines), tuple(sorted(successors)))
    block_of = {line: label for label, block in blocks.items() for line in block.lines}
    return ParsedPort(routine, text, instructions, blocks, block_of)


def _entry(opening: list[ast.stmt], tagged: Container[ast.stmt]) -> Instruction:
    """The SUBROUTINE statement, which writes the arguments."""
    writes = list(_operands(ast.parse(_ARGUMENTS)))
    for node in opening:
        match node:
            case ast.Assign([ast.Subscript() as sentinel]) if node not in tagged:
                writes += _operands(sentinel)  # MINFA's WB(0)
    return Instruction((), tuple(writes))


def _instruction(node: ast.stmt) -> Instruction:
    """What one statement of the port reads, writes and can jump to."""
    reads: list[Reference] = []
    writes: list[Reference] = []
    match node:
        case ast.Assign(targets, source):
            reads += _operands(source)
            writes += (operand for target in targets for operand in _operands(target))
        case ast.For(target, source):
            reads += _operands(source)
            writes += _operands(target)
        case ast.AugAssign(target):
            reads += _operands(node)
            writes += _operands(target)
        case _:
            reads += _operands(node)
    distinct = {(operand.name, operand.spelling): operand for operand in reads}
    return Instruction(tuple(distinct.values()), tuple(writes), _targets(node))


def _targets(node: ast.stmt) -> tuple[int, ...]:
    jump = jump_in(node)
    return jump.labels if jump else ()


def _operands(node: ast.AST) -> Iterator[Reference]:
    """The variables in an expression, apart from those that only form subscripts."""
    match node:
        case ast.Name(name):
            if name.isupper() and name not in _NOT_VARIABLES:
                yield Reference(name)
        case ast.Subscript(ast.Subscript(ast.Name(name), row), column):
            yield _element(name, row, column)
        case ast.Subscript(ast.Name(name), ast.Slice(first, stop)):
            start = ast.unparse(first) if first else "1"
            ends = f"{start}, {ast.unparse(stop) if stop else f'len({name})'}"
            yield Reference(name, None, compile(f"[(i,) for i in range({ends})]", name, "eval"))
        case ast.Subscript(ast.Name(name), subscript):
            if name not in _NOT_VARIABLES:
                yield _element(name, subscript)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _operands(child)


def _element(name: str, *subscripts: ast.expr) -> Reference:
    text = ",".join(map(ast.unparse, subscripts)).replace(" ", "")
    return Reference(name, f"{name}({text})", compile(f"[({text},)]", name, "eval"))
