"""The control-flow graph of a routine, and the meaning of each kind of node (step).

| kind of tree | parts | the steps that can follow |
| assign  | the target and its value | the next |
| call    | of CALCFG: the first element of x, F, the first element of g | the next |
| print   | scalars, and `run`s of N elements, each given by its first | its `format` |
| format  | none: its name is the FORMAT | the next |
| if      | the test | those for a negative, a zero, and any other value |
| switch  | the index of a computed GO TO | those for 1, 2, ... |
| do      | the variable, its first value and its last | the loop's first, and the one after it |
| again   | the variable, which goes up by 1 | the same two |
| return  | F | none |
| array   | the upper bounds of a local array | none |
| jump    | none: it does nothing | its target |
| forever | none: control goes round and does nothing | none |
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from harness.routine.graphs.trees import INTEGER, REAL, Tree, integer, variable, whole
from harness.routine.statements import Statement, UnreadableError

INPUTS = ("N", "STEP", "ACC", "MAXFUN", "IPRINT")
_SHARED = ("N", "X", "F", "G", "STEP", "ACC", "MAXFUN", "IPRINT")
ARGUMENTS = {"minfa": _SHARED, "va06a": (*_SHARED, "W")}
"""Those of the Fortran. The port returns F, and takes CALCFG last."""
JUMP, RETURN = Tree("jump"), Tree("return", (variable("F", REAL),))


class Dialect(Enum):
    """The source language from which a graph was built."""

    PORT = auto()
    FORTRAN = auto()
    """Ours, whose reals have the kind WP."""
    LISTING = auto()
    """FORTRAN IV, whose reals are default REAL."""


@dataclass(eq=False)
class Step:
    """A node of the control-flow graph: a statement, or a part of one."""

    tree: Tree
    place: Statement
    next: list["Step"] = field(default_factory=list)
    labels: tuple[int, ...] = ()
    """The label that is written for each of `next`, if it jumps. No verdict rests on these."""
    loops: tuple[Tree, ...] = ()
    """The `do` of each loop around it."""
    spoils: tuple[str, ...] = ()
    """The variables of its implied DOs."""


class Array(NamedTuple):
    """An array's type and bounds. An argument has no `upper`, which is the caller's business."""

    type: str
    lower: int
    upper: tuple[int, ...]
    place: Statement

    def element(self, name: str, subscripts: Sequence[Tree]) -> Tree:
        """One element."""
        if len(subscripts) != max(len(self.upper), 1):
            raise UnreadableError(f"{name} has the wrong number of subscripts")
        parts = tuple(whole(each, f"a subscript of {name}") for each in subscripts)
        return Tree("element", parts, name, self.type)


@dataclass
class Graph:
    """The control-flow graph of one routine, with its arrays."""

    routine: str
    dialect: Dialect
    entry: Step
    arrays: dict[str, Array]
    includes_helpers: bool = False
    """Whether it has the line INCLUDE 'intrinsics.inc'."""

    @cached_property
    def declarations(self) -> dict[str, Step]:
        """For each local array, a step that has its bounds. Control does not pass through it."""
        steps = {}
        for name, array in self.arrays.items():
            if array.upper:
                last = array.element(name, list(map(integer, array.upper)))
                steps[name] = Step(Tree("array", (last,)), array.place)
        return steps

    def is_local_array(self, tree: Tree) -> bool:
        """Whether the tree is an element of one."""
        return tree.kind == "element" and tree.name in self.declarations

    def names(self) -> set[str]:
        """Those of the variables and arrays that its steps use."""
        return {node.name for step in self.steps() for node in step.tree.nodes() if node.is_named}

    def steps(self) -> list[Step]:
        """Those that control can reach."""
        found, seen = [self.entry], {self.entry}
        for step in found:
            for following in step.next:
                if following not in seen:
                    seen.add(following)
                    found.append(following)
        return found


def loop(counter: Tree, first: Tree, last: Tree) -> Tree:
    """The start of a DO loop."""
    if counter.kind != "variable" or {counter.type, first.type, last.type} != {INTEGER}:
        raise UnreadableError("a loop must count with an integer variable, between integers")
    return Tree("do", (counter, first, last))


def call(x: Tree, f: Tree, g: Tree) -> Tree:
    """A call of CALCFG."""
    if f.kind != "variable" or {x.type, f.type, g.type} != {REAL}:
        raise UnreadableError("CALCFG takes a real vector, and gives a real variable and a vector")
    return Tree("call", (x, f, g))
