"""Detecting constructs that run differently in FORTRAN IV, today's Fortran and Python.

Our texts have none of it. It can arise when both texts have been edited alike.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from harness.routine.graphs.flow import INPUTS, Dialect, Graph, Step
from harness.routine.graphs.trees import INTEGER, ONE, REAL, N, Tree, integer
from harness.routine.statements import UnreadableError

# The FORMATs that pyport.printing is tested on: strings, blanks and integers, and then either one
# real, or a group for a run of them.
_FIELD = r"(?:[1-9]\d?X,)?(?:'[ -&(-~]+'|I[1-9])"
_REAL = r"E(?:14\.6|20\.12)"
_FORMAT = re.compile(
    rf"\(/?{_FIELD}(?:,{_FIELD})*(?:,(?P<one>{_REAL})|,\((?P<run>[1-9]){_REAL}\))?\)"
)

Values = dict[str, list[Tree]]
"""All that is ever assigned to each variable."""


def refuse_hazards(graph: Graph, other: Dialect) -> None:
    """Raise UnreadableError at the first that matters beside a text of the other dialect."""
    steps = sorted(graph.steps(), key=lambda step: step.place.first_row)
    is_set, values = _set_on_arrival(graph), defaultdict(list)
    for step in steps:
        for target in _targets(step.tree):
            is_plain = step.tree.kind == "assign"
            values[target.name].append(step.tree.parts[1] if is_plain else step.tree)
    loops_must_pass = (graph.dialect is Dialect.LISTING) != (other is Dialect.LISTING)
    must_wrap = graph.dialect is Dialect.PORT and other is not Dialect.PORT
    large = _made_from_iprint(values) if must_wrap else set()
    for step in steps:
        found = [
            *_unset(step, is_set[step]),
            *_overwritten(step),
            *(each for node in step.tree.nodes() for each in _in_node(node, graph, values)),
            *_in_statement(step, values),
            *_overflows(step.tree, large),
            *(_no_passes(step) if loops_must_pass else ()),
        ]
        if found:
            raise UnreadableError(found[0], step.place.first_row)


def _targets(tree: Tree) -> list[Tree]:
    """The variable to which a statement gives a value, if there is one."""
    position = {"assign": 0, "do": 0, "call": 1}.get(tree.kind)
    parts = () if position is None else tree.parts[position : position + 1]
    return [part for part in parts if part.kind == "variable"]


def _set_on_arrival(graph: Graph) -> dict[Step, frozenset[str]]:
    """The variables that hold the same value in either language, whichever way a step is reached.

    After a loop, Fortran leaves its variable one higher than Python does.
    """
    known, waiting = {graph.entry: frozenset(INPUTS)}, [graph.entry]
    while waiting:
        step = waiting.pop()
        after = known[step].union(each.name for each in _targets(step.tree)) - set(step.spoils)
        for way, following in enumerate(step.next):
            leaves_a_loop = step.tree.kind in ("do", "again") and way == 1
            names = after - {step.tree.parts[0].name} if leaves_a_loop else after
            names &= known.get(following, names)
            if known.get(following) != names:
                known[following] = names
                waiting.append(following)
    return known


def _unset(step: Step, is_set: frozenset[str]) -> Iterator[str]:
    read = [node for node in step.tree.nodes() if node.kind == "variable"]
    for target in _targets(step.tree):
        read.remove(target)
    for node in read:
        if node.name not in is_set or node.name in step.spoils:
            yield f"{node.name} may be read before it is set, or after the loop that it counted"


def _overwritten(step: Step) -> Iterator[str]:
    for name in [*(target.name for target in _targets(step.tree)), *step.spoils]:
        if name in INPUTS:
            yield f"it changes the argument {name}, which only Fortran passes back"
        if name in (loop.parts[0].name for loop in step.loops):
            yield f"it changes {name} inside the loop that {name} counts"


def _in_node(node: Tree, graph: Graph, values: Values) -> Iterator[str]:
    if node.kind == "slice":
        yield f"{node.name} does not have N elements"
    if node.kind == "operator":
        if node.name in ("//", "**") or any(part.type != node.type for part in node.parts):
            yield f"the languages give different types to {node}"
        elif (node.name, node.type) == ("/", INTEGER):
            dividend, divisor = node.parts
            is_positive = divisor.kind == "constant" and divisor != integer(0)
            if not (is_positive and _is_natural(dividend, values)):
                yield f"{node} may be negative, which Fortran rounds up and Python down"
    if node.kind == "element":
        array = graph.arrays[node.name]
        for subscript, upper in zip(node.parts, array.upper or [2], strict=True):
            if subscript.kind == "constant" and not array.lower <= int(subscript.name) <= upper:
                yield f"{node} may be outside its array"


def _is_natural(tree: Tree, values: Values, depth: int = 2) -> bool:
    """Whether it is made from N and constants by sums and products, or is a variable that is."""
    if tree.kind == "variable" and tree != N:
        given = values.get(tree.name, []) if depth else []
        return len(given) == 1 and _is_natural(given[0], values, depth - 1)
    if tree.kind == "operator" and tree.name in ("+", "*"):
        return all(_is_natural(part, values, depth) for part in tree.parts)
    return tree == N or tree.kind == "constant"


def _made_from_iprint(values: Values) -> set[str]:
    """The variables that may hold any integer at all."""
    users = defaultdict(set)
    for name, given in values.items():
        for node in (node for value in given for node in value.nodes()):
            users[node.name].add(name)
    large, waiting = {"IPRINT"}, ["IPRINT"]
    while waiting:
        waiting += (new := users[waiting.pop()] - large)
        large |= new
    return large


def _overflows(tree: Tree, large: set[str], *, wrapped: bool = False) -> Iterator[str]:
    """An overflow does no harm if only sums and products lie between it and an int32."""
    computes = tree.type == INTEGER and (tree.kind == "operator" or tree.name == "ABS")
    if computes and not wrapped and any(node.name in large for node in tree.nodes()):
        yield f"{tree} may overflow, and only Fortran would wrap it round"
    for part in tree.parts:
        is_ring = tree.kind == "operator" and tree.name != "/"
        yield from _overflows(part, large, wrapped=tree.name == "int32" or (wrapped and is_ring))


def _in_statement(step: Step, values: Values) -> Iterator[str]:
    kind, parts = step.tree.kind, step.tree.parts
    if kind == "assign" and parts[0].type != parts[1].type:
        yield "its two sides have different types, which only Fortran converts"
    if kind == "switch":
        ways = [integer(way + 1) for way in range(len(step.next))]
        given = values.get(parts[0].name) if parts[0].kind == "variable" else None
        if not given or any(value not in ways for value in given):
            yield "its index may have no label, where Fortran goes on and Python raises"
    if kind == "call" and parts[0] == parts[2]:
        yield "it gives CALCFG the same vector for x and for g"
    if kind == "print" and not _is_tested_format(step.next[0].tree.name, parts):
        yield "the port's `write` is not tested on this kind of FORMAT, with these items"


def _is_tested_format(text: str, items: tuple[Tree, ...]) -> bool:
    if not (found := _FORMAT.fullmatch(text)):
        return False
    integers = re.sub("'[^']*'", "", text).count("I")
    wanted = [INTEGER] * integers + [REAL] * bool(found["one"]) + ["run"] * bool(found["run"])
    are_real = all(item.parts[0].type == REAL for item in items if item.kind == "run")
    return are_real and [item.type or item.kind for item in items] == wanted


def _no_passes(step: Step) -> Iterator[str]:
    """A loop to N has a pass if it starts from 1, from 2, or from the variable of such a loop."""
    if step.tree.kind == "do":
        _, first, last = step.tree.parts
        if last != N or first not in (ONE, integer(2), *(loop.parts[0] for loop in step.loops)):
            yield "this loop may have no passes, and FORTRAN IV would make one"
