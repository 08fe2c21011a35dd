"""Allowing for three behaviours that our texts define and the report's listings do not.

Each is written into the graph of a text that may do without it. After that the graphs must be
equal, so the other text needs it in exactly that place.
"""

from collections.abc import Iterator

from harness.routine.graphs import trees
from harness.routine.graphs.flow import Dialect, Graph, Step
from harness.routine.graphs.trees import INTEGER, REAL, Tree

ADDMUL = (
    "Which NaN survives: in the listing's sum SGDD, it is the first of several, as in our ADDMUL. "
    "Its sign becomes the direction of a special step."
)
INT32 = (
    "How an integer wraps round: IPRINT squared overflows from 46,341, and the Fortran then keeps "
    "its low 32 bits, as the port's int32 does."
)
WB_0 = (
    "What lies before WB: after a step of zero, MINFA's listing reads backwards from WB(0) until "
    "it finds a number that is not zero. It must find one, as our WB(0) = 1 makes sure."
)

_IPRINT = trees.variable("IPRINT", INTEGER)


def complete(a: Graph, b: Graph) -> list[str]:
    """Add to each graph what it may lack beside the other, and return what that assumes."""
    assumed: list[str] = []
    for graph, other in (a, b.dialect), (b, a.dialect):
        if graph.dialect is Dialect.LISTING and other is not Dialect.LISTING:
            assumed += [*_add_addmul(graph), *_add_wb_0(graph)]
        if graph.dialect is not Dialect.PORT and other is Dialect.PORT:
            assumed += _add_int32(graph)
    return assumed


def reason_for(tree: Tree) -> str:
    """Why the statement has one of the three, if it does."""
    names = {node.name for node in tree.nodes() if node.kind == "function"}
    if "ADDMUL" in names:
        return "Our texts need ADDMUL in the sum SGDD alone, to settle which NaN survives."
    if "int32" in names:
        return "A port needs int32 where IPRINT may overflow an INTEGER, and nowhere else."
    if any(part.kind == "element" and part.parts == (trees.integer(0),) for part in tree.parts):
        return "Our MINFA needs WB(0) = 1 first, to end the search at label 43 after a zero step."
    return ""


def _assignments(graph: Graph) -> Iterator[tuple[Step, Tree, Tree]]:
    for step in graph.steps():
        if step.tree.kind == "assign":
            target, value = step.tree.parts
            yield step, target, value


def _add_addmul(graph: Graph) -> Iterator[str]:
    """SGDD, whatever it is called, is the sum whose negative gives SIGN its sign."""
    nodes = (node for step in graph.steps() for node in step.tree.nodes())
    signs = {node.parts[1] for node in nodes if (node.kind, node.name) == ("function", "SIGN")}
    for step, target, value in _assignments(graph):
        match value:
            case Tree("operator", (total, Tree("operator", (b, c), "*")), "+"):
                is_sgdd = target == total and trees.operator("-", total) in signs
                if is_sgdd and b.type == c.type == REAL:
                    step.tree = Tree("assign", (target, trees.function("ADDMUL", total, b, c)))
                    yield ADDMUL


def _add_int32(graph: Graph) -> Iterator[str]:
    for step, target, value in _assignments(graph):
        if value.kind == "operator" and value.type == INTEGER and _IPRINT in value.nodes():
            step.tree = Tree("assign", (target, trees.function("int32", value)))
            yield INT32


def _add_wb_0(graph: Graph) -> Iterator[str]:
    """WB, whatever it is called, is the local vector of which a three-way IF tests an element."""
    for step in graph.steps():
        if step.tree.kind == "if" and graph.is_local_array(tested := step.tree.parts[0]):
            array = graph.arrays[tested.name]
            if graph.routine == "minfa" and (array.lower, len(array.upper)) == (1, 1):
                graph.arrays[tested.name] = array._replace(lower=0)
                before = array.element(tested.name, [trees.integer(0)])
                assignment = Tree("assign", (before, trees.real("1")))
                graph.entry = Step(assignment, array.place, [graph.entry])
                yield WB_0
                return
