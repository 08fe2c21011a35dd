"""Index a routine's executable lines, labels and three-way IFs by line number."""

import ast
from dataclasses import dataclass
from functools import cache

from harness.routine.port_reader import jump_in, read_port, statements_in
from harness.routine.statements import port_text


@dataclass(frozen=True)
class Outline:
    """The line numbers of a routine's statements, labels, loop bodies and branches."""

    lines: tuple[int, ...]
    labels: dict[int, int]
    """The label of each line that has one."""
    in_loops: frozenset[int]
    branches: dict[int, tuple[int, ...]]
    """The three labels of each arithmetic IF."""

    def line_of(self, label: int) -> int:
        """The line that has the label."""
        return next(line for line, other in self.labels.items() if other == label)

    def place(self, line: int) -> str:
        """For example `line 59 (label 9)` or `line 58 (after label 8)`."""
        before = [labelled for labelled in self.labels if labelled <= line]
        if not before:
            return f"line {line}"
        relation = "label" if line in self.labels else "after label"
        return f"line {line} ({relation} {self.labels[before[-1]]})"


@cache
def outline(routine: str) -> Outline:
    """The outline, read from the port."""
    port = read_port(port_text(routine))
    tagged = port.tagged(routine)
    loops = [node for node in tagged if isinstance(node, ast.For)]
    in_loops = {node for loop in loops for node in statements_in(loop.body)}
    jumps = {statement.line: jump_in(node) for node, statement in tagged.items()}
    return Outline(
        tuple(statement.line for statement in tagged.values()),
        {statement.line: statement.label for statement in tagged.values() if statement.label},
        frozenset(statement.line for node, statement in tagged.items() if node in in_loops),
        {line: jump.labels for line, jump in jumps.items() if jump and jump.is_three_way},
    )
