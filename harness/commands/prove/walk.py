"""Comparing two flow graphs by traversing them together.

The entries are a pair. If the steps of every pair have equal trees under one renaming, and what
follows them pairs up in turn, then by induction the two texts make the same operations in the same
order on any input.
"""

import heapq
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from harness.commands.prove.renaming import Renaming
from harness.routine.graphs import trees
from harness.routine.graphs.flow import ARGUMENTS, JUMP, Graph, Step
from harness.routine.graphs.trees import REAL, Tree
from harness.routine.statements import UnreadableError

_MOST_PAIRS = 100_000


class ReachedStep(NamedTuple):
    """A step that does something, and the first jump that was written on the way to it."""

    step: Step
    jump: Step | None = None
    label: int | None = None


Pair = tuple[ReachedStep, ReachedStep]


@dataclass
class WalkResult:
    """The result of comparing two flow graphs."""

    renaming: Renaming
    pairs: list[tuple[Step, Step]] = field(default_factory=list)
    mismatch: Pair | None = None
    """The first pair that differs, which is the last of `pairs`."""
    moves_a_minus: bool = False
    """Whether -(A/B) was taken to equal (-A)/B."""


def walk(a: Graph, b: Graph) -> WalkResult:
    """Match the graphs. A name that both have is first taken to mean one variable.

    A slip in a name is then found where it was made, and is not taken for a renaming.
    """
    arguments = set(ARGUMENTS[a.routine]) - {"F"}  # which the port returns
    found = _walk(a, b, Renaming(arguments | (a.names() & b.names())))
    if found.mismatch and not (free := _walk(a, b, Renaming(arguments))).mismatch:
        return free
    return found


def _walk(a: Graph, b: Graph, renaming: Renaming) -> WalkResult:
    """Take the pairs in the order of a's file, until one differs."""
    found, order = WalkResult(renaming), count()
    waiting: list[tuple[int, int, Pair]] = []
    seen: set[tuple[Step, Step]] = set()
    landings: dict[Step, ReachedStep] = {}

    def reach(x: ReachedStep, y: ReachedStep) -> None:
        if (x.step, y.step) not in seen:
            seen.add((x.step, y.step))
            heapq.heappush(waiting, (x.step.place.first_row, next(order), (x, y)))

    reach(_landing(a.entry, landings), _landing(b.entry, landings))
    while waiting:
        if len(seen) > _MOST_PAIRS:
            raise UnreadableError("its statements pair with the other text's in too many ways")
        *_, pair = heapq.heappop(waiting)
        x, y = pair[0].step, pair[1].step
        found.pairs.append((x, y))
        first, second = _minus_outside(x.tree), _minus_outside(y.tree)
        if not renaming.match(first, second) or len(x.next) != len(y.next):
            found.mismatch = pair
            break
        found.moves_a_minus |= (first is x.tree) != (second is y.tree)
        for name in (node.name for node in first.nodes() if a.is_local_array(node)):
            reach(
                ReachedStep(a.declarations[name]), ReachedStep(b.declarations[renaming.names[name]])
            )
        for way in range(len(x.next)):
            reach(_after(x, way, landings), _after(y, way, landings))
    return found


def _after(step: Step, way: int, landings: dict[Step, ReachedStep]) -> ReachedStep:
    landing = _landing(step.next[way], landings)
    return ReachedStep(landing.step, step, step.labels[way]) if step.labels else landing


def _landing(step: Step, known: dict[Step, ReachedStep]) -> ReachedStep:
    """Follow the jumps, which do nothing."""
    passed: dict[Step, None] = {}
    while step.tree == JUMP and step not in known and step not in passed:
        passed[step] = None
        step = step.next[0]
    if step in passed:
        step = Step(Tree("forever"), step.place)
    landing = known.get(step, ReachedStep(step))
    for jump in reversed(passed):
        if jump.labels:
            landing = ReachedStep(landing.step, jump, jump.labels[0])
        known[jump] = landing
    return landing


def _minus_outside(tree: Tree) -> Tree:
    """C = -A/B, which Python reads as (-A)/B, as Fortran reads it: -(A/B).

    Rounding is symmetric, so the two can differ only in the sign of a NaN.
    """
    match tree:
        case Tree("assign", (target, Tree("operator", (Tree("operator", (a,), "-"), b), "/"))):
            if a.type == b.type == REAL:
                return Tree("assign", (target, trees.operator("-", trees.operator("/", a, b))))
    return tree
