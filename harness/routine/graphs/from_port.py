"""Build control-flow graphs from the port, or an edited copy. Nothing in the file is run."""

import ast
import re
from dataclasses import replace

from harness.routine.graphs import flow, trees
from harness.routine.graphs.flow import Dialect, Graph, Step
from harness.routine.graphs.port_names import PortNames, unknown
from harness.routine.graphs.trees import INTEGER, REAL, Tree
from harness.routine.port_reader import PortFile, block_label, is_whole, jump_in, read_port
from harness.routine.statements import Statement, UnreadableError, at_row

HELPERS = {
    "pyport.intrinsics": {"addmul", "amin1", "branch", "int32", "matrix", "sign", "sqrt", "vector"}
    | {"Calcfg", "Real"},
    "pyport.printing": {"write"},
}
_MOST_STEPS = 20_000

Formats = dict[int, tuple[str, Statement]]


def port_graphs(text: str) -> list[Graph]:
    """One for each routine. Besides those, the file may hold only our imports and FORMAT."""
    port = read_port(text)
    imported: set[str] = set()
    formats: Formats | None = None
    functions = []
    for position, node in enumerate(_without_docstring(port.module.body)):
        with at_row(node.lineno):
            match node:
                case ast.ImportFrom("__future__", [ast.alias("annotations", None)], 0):
                    if position:
                        raise UnreadableError("this import must come first")
                case ast.ImportFrom(str(module), names, 0) if module in HELPERS:
                    if any(each.asname or each.name not in HELPERS[module] for each in names):
                        raise UnreadableError("it imports a name that our port does not")
                    imported |= {each.name for each in names}
                case ast.Assign([ast.Name("FORMAT")], ast.Dict() as table) if formats is None:
                    formats = _formats(port, table)
                case ast.FunctionDef("MINFA" | "VA06A"):
                    _check_heading(node, imported)
                    functions.append(node)
                case ast.FunctionDef(name):
                    raise UnreadableError(f"it defines `{name}`, which is not MINFA or VA06A")
                case _:
                    raise UnreadableError(
                        "besides MINFA and VA06A, the file may hold only our port's imports and "
                        "its FORMAT"
                    )
    return [_Routine(port, each, imported, formats or {}).graph() for each in functions]


def _without_docstring(body: list[ast.stmt]) -> list[ast.stmt]:
    match body:
        case [ast.Expr(ast.Constant(str())), *rest]:
            return rest
    return body


def _place(port: PortFile, node: ast.stmt | ast.expr) -> Statement:
    """A statement's own rows, without those of its body."""
    tag, last = port.statements.get(node.lineno), node.end_lineno or node.lineno
    last = node.lineno if hasattr(node, "body") else last
    return Statement(tag.line if tag else 0, None, node.lineno, last)


def _formats(port: PortFile, table: ast.Dict) -> Formats:
    formats = {}
    for key, value in zip(table.keys, table.values, strict=True):
        match key, value:
            case ast.Constant(int(label)) as number, ast.Constant(str(text)) if is_whole(number):
                # `write` skips blanks between descriptors, but would misread one inside.
                plain = re.sub("('[^']*')|(?<=[,(/]) +|(?<! ) +(?=[,)/])", r"\1", text)
                formats[label] = plain, _place(port, value)
            case _:
                raise UnreadableError("FORMAT must give a string for each label", value.lineno)
    return formats


def _check_heading(function: ast.FunctionDef, imported: set[str]) -> None:
    """Decorators, defaults and annotations are all run when the file is loaded."""
    wanted = [*(name for name in flow.ARGUMENTS[function.name.lower()] if name != "F"), "CALCFG"]
    given = function.args
    extras = [given.posonlyargs, given.vararg, given.kwonlyargs, given.kwarg, given.defaults]
    if [each.arg for each in given.args] != wanted or any(extras):
        raise UnreadableError(f"its arguments are not {', '.join(wanted)}")
    if function.decorator_list or getattr(function, "type_params", None):
        raise UnreadableError("it has a decorator or a type parameter")
    plain = {"int", "float", "list"} | (imported & {"Real"})
    generic = {"list"} | (imported & {"Calcfg"})
    for annotation in [function.returns, *(each.annotation for each in given.args)]:
        match annotation:
            case None | ast.Constant():
                continue
            case ast.Name(name) if name in plain | generic:
                continue
            case ast.Subscript(ast.Name(outer), ast.Name(name)):
                if outer in generic and name in plain:
                    continue
        raise UnreadableError("it has an annotation that our port does not", annotation.lineno)


class _Routine:
    """Reads each statement once, and then follows the value of `label` through the tests of it."""

    def __init__(
        self, port: PortFile, function: ast.FunctionDef, imported: set[str], formats: Formats
    ) -> None:
        self._port, self._function, self._formats = port, function, formats
        self._names = PortNames(function.name.lower(), imported, _place(port, function))
        self._tests: dict[Step, int] = {}  # the first of `next` is taken if `label` is this

    def graph(self) -> Graph:
        body = list(_without_docstring(self._function.body))
        while body:
            with at_row(body[0].lineno):
                _check_size(body[0])
                if not self._names.declare(body[0], _place(self._port, body[0])):
                    break
            del body[0]
        end = self._function.end_lineno or 0
        entry = self._block(body, Step(Tree("return"), Statement(0, None, end, end)), ())
        routine = self._function.name.lower()
        return Graph(routine, Dialect.PORT, self._followed(entry), self._names.arrays)

    def _block(self, body: list[ast.stmt], after: Step, loops: tuple[Tree, ...]) -> Step:
        """The first step of statements that lead on to `after`."""
        steps = [Step(flow.JUMP, _place(self._port, node), loops=loops) for node in body]
        for node, step, following in zip(body, steps, [*steps[1:], after], strict=False):
            with at_row(node.lineno):
                _check_size(node)
                step.next = [following]
                self._read(node, step, following)
        return steps[0] if steps else after

    def _read(self, node: ast.stmt, step: Step, after: Step) -> None:
        names = self._names
        if jump := jump_in(node):
            step.labels, step.next = jump.labels, [after] * len(jump.labels)
            if jump.test and jump.is_three_way:
                names.require("branch")
                step.tree = Tree("if", (names.tree(jump.test),))
            elif jump.test and jump.keys:
                if [key.value for key in jump.keys] != list(range(1, len(jump.keys) + 1)):
                    raise UnreadableError("the keys of a computed jump must be 1, 2, ...")
                index = trees.whole(names.tree(jump.test), "the index of a jump")
                step.tree = Tree("switch", (index,))
            return
        match node:
            case ast.If(_, body, []) if (label := block_label(node)) is not None:
                self._tests[step] = label
                step.next = [self._block(body, after, step.loops), after]
            case ast.While(ast.Constant(True), body, []):
                step.next = [self._block(body, step, step.loops)]
            case ast.While(
                ast.Compare(ast.Name("label"), [ast.NotEq()], [ast.Constant(int(label))]), body, []
            ):
                self._tests[step] = label
                step.next = [after, self._block(body, step, step.loops)]
            case ast.For(counter, ast.Call(ast.Name("range"), [first, stop], []), body, []):
                last = _before(names.tree(stop))
                step.tree = flow.loop(names.target(counter, INTEGER), names.tree(first), last)
                loops = (*step.loops, step.tree)
                if len(loops) > 20:
                    raise UnreadableError("its loops are more than 20 deep")
                end = Step(Tree("again", step.tree.parts[:1]), step.place, loops=loops)
                step.next = end.next = [self._block(body, end, loops), after]
            case ast.Assign([ast.Tuple([f, g])], ast.Call(ast.Name("CALCFG"), [x], [])):
                step.tree = flow.call(names.run(x), names.target(f, REAL), names.run(g))
            case ast.Assign([ast.Name("label")]):
                raise UnreadableError("`label` must be set to a number, or by one of our two jumps")
            case ast.Assign([target], value):
                step.tree = names.assignment(target, value)
            case ast.AugAssign(target, sign, value):
                step.tree = names.assignment(target, ast.BinOp(target, sign, value))
            case ast.Expr(ast.Call(ast.Name("write"), [form, *items], [])):
                names.require("write")
                step.tree = Tree("print", tuple(map(self._item, items)))
                step.next = [self._format(form, after)]
            case ast.Return(ast.expr() as value):
                step.tree, step.next = Tree("return", (names.tree(value),)), []
            case ast.Pass():
                pass
            case _:
                raise _unknown(node)

    def _item(self, node: ast.expr) -> Tree:
        if isinstance(node, ast.Starred):
            return Tree("run", (self._names.run(node.value),))
        return self._names.tree(node)

    def _format(self, node: ast.expr, after: Step) -> Step:
        match node:
            case ast.Subscript(ast.Name("FORMAT"), ast.Constant(int(key))) if key in self._formats:
                text, place = self._formats[key]
                return Step(Tree("format", name=text), place, [after])
        raise UnreadableError("`write` must be given an entry of FORMAT")

    def _followed(self, entry: Step) -> Step:
        """A graph without tests of `label`. It has a step for each statement and value of that."""
        made: dict[tuple[Step, int | None], Step] = {}
        waiting: list[tuple[Step, int | None]] = []

        def reach(step: Step, label: int | None) -> Step:
            if (step, label) not in made:
                if len(made) > _MOST_STEPS:
                    raise UnreadableError("it has too many statements", step.place.first_row)
                made[step, label] = replace(step)
                waiting.append((step, label))
            return made[step, label]

        first = reach(entry, None)
        while waiting:
            step, label = waiting.pop()
            following = step.next
            if step in self._tests:
                if label is None:
                    raise UnreadableError(
                        "`label` is tested before it is set", step.place.first_row
                    )
                following = [step.next[label != self._tests[step]]]
            labels = step.labels or [label] * len(following)
            made[step, label].next = list(map(reach, following, labels))
        return first


def _check_size(node: ast.stmt) -> None:
    """Refuse a statement that is too long to read by recursion. Its body is checked in its turn."""
    parts = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
    nodes = sum(isinstance(each, ast.expr) for part in parts for each in ast.walk(part))
    if nodes > trees.LARGEST_STATEMENT // 2:
        raise UnreadableError("this statement is too long")


def _before(stop: Tree) -> Tree:
    """The last value of a `range`."""
    if (stop.kind, stop.name, stop.parts[1:]) == ("operator", "+", (trees.ONE,)):
        return stop.parts[0]
    return trees.operator("-", stop, trees.ONE)


def _unknown(node: ast.stmt) -> UnreadableError:
    if getattr(node, "orelse", None):
        return UnreadableError("this statement has an `else` or an `elif`")
    if isinstance(node, ast.If | ast.While):
        return UnreadableError(
            "the only tests known are `if label == 9`, `while label != 9` and `while True`"
        )
    if isinstance(node, ast.For):
        return UnreadableError("the only loop known is `for I in range(first, stop)`")
    return unknown(node)
