"""Resolve the names in a Python port, and convert its expressions to typed trees."""

import ast
import re
from collections import Counter

from harness.routine.graphs import trees
from harness.routine.graphs.flow import ARGUMENTS, INPUTS, Array
from harness.routine.graphs.trees import INTEGER, REAL, Tree
from harness.routine.port_reader import is_whole
from harness.routine.statements import Statement, UnreadableError

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//"}
_SIGNS |= {ast.Pow: "**"}
_FUNCTIONS = {"sqrt": "SQRT", "abs": "ABS", "sign": "SIGN", "amin1": "LEAST", "addmul": "ADDMUL"}
_FUNCTIONS |= {"int32": "int32"}
# To set one of these would give a statement that looks right another meaning.
_RESERVED = {*_FUNCTIONS, "branch", "vector", "matrix", "write", "label", "real", "range", "type"}
_RESERVED |= {"FORMAT", "CALCFG", "MINFA", "VA06A", "__debug__"}
_KINDS: dict[type[ast.AST], str] = {
    ast.AnnAssign: "an annotated assignment",
    ast.Assert: "an assert",
    ast.Assign: "an assignment to several targets",
    ast.Attribute: "an attribute, such as np.sqrt,",
    ast.BinOp: "an operator other than + - * / and //",
    ast.BoolOp: "an `and` or an `or`",
    ast.Call: "a call of a method, or of a module's function,",
    ast.Compare: "a comparison",
    ast.Constant: "a constant that is not a plain number",
    ast.Expr: "an expression that stands alone",
    ast.FunctionDef: "a nested function",
    ast.Global: "a `global`",
    ast.IfExp: "a conditional expression",
    ast.Import: "an import",
    ast.ImportFrom: "an import",
    ast.List: "a list",
    ast.ListComp: "a list comprehension",
    ast.Return: "a `return` with no value",
    ast.Slice: "a slice",
    ast.Subscript: "this subscript or slice",
    ast.Try: "a `try`",
    ast.Tuple: "a tuple",
    ast.UnaryOp: "a sign other than a minus",
}
_DECIMAL = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee][-+]?[0-9]+)?")


class PortNames:
    """The symbol table of a Python routine. A variable has the type of its first value.

    Python would let a variable change its type, but the proof refuses such an assignment.
    """

    def __init__(self, routine: str, imported: set[str], heading: Statement) -> None:
        self._arguments = ARGUMENTS[routine]
        self._bound = imported | {"abs"}
        self._constants: dict[str, Tree] = {}
        self._types = {name: trees.implicit_type(name) for name in INPUTS}
        self.arrays = {
            name: Array(REAL, 1, (), heading) for name in "XGW" if name in self._arguments
        }

    def require(self, name: str) -> None:
        """Refuse a helper that has not been imported."""
        if name not in self._bound:
            raise UnreadableError(f"`{name}` is not defined as it is in our port")

    def declare(self, node: ast.stmt, place: Statement) -> bool:
        """Take note of the statement if it is one of the opening ones, and say whether it was."""
        match node:
            case ast.Assign([ast.Name("real")], ast.Call(ast.Name("type"), [ast.Name("STEP")], [])):
                self._bound.add("real")
            case ast.Assign([ast.Tuple(names)], ast.Tuple(values)) if len(names) == len(values):
                for name, value in zip(names, values, strict=True):
                    self._bind(name, value, place)
            case ast.Assign([ast.Tuple(names)], ast.GeneratorExp(value, [repeat])):
                if ast.unparse(repeat).strip() != f"for _ in range({len(names)})":
                    return False
                for name in names:
                    self._bind(name, value, place)
            case ast.Assign([ast.Name("ZERO" | "ONE") as name], value) | ast.Assign(
                [name], ast.Call(ast.Name("vector" | "matrix")) as value
            ):
                self._bind(name, value, place)
            case _:
                return False
        return True

    def _bind(self, target: ast.expr, value: ast.expr, place: Statement) -> None:
        if isinstance(target, ast.Name) and target.id not in self._arguments:
            self._require_free(target.id)
            match value:
                case ast.Call(ast.Name("real")):
                    self._constants[target.id] = self.tree(value)
                    return
                case ast.Call(ast.Name(maker), [ast.Name("real"), *sizes], []):
                    upper = [self.tree(size) for size in sizes]
                    is_plain = all((n.kind, n.type) == ("constant", INTEGER) for n in upper)
                    if is_plain and (maker, len(sizes)) in (("vector", 1), ("matrix", 2)):
                        self.require("real")
                        self.require(maker)
                        bounds = tuple(int(n.name) for n in upper)
                        self.arrays[target.id] = Array(REAL, 0, bounds, place)
                        return
        raise UnreadableError("a name is bound in a way that our port does not have")

    def _require_free(self, name: str) -> None:
        if name in self.arrays or name in self._constants or name in _RESERVED:
            raise UnreadableError(f"`{name}` cannot be used as a variable")

    def _variable(self, name: str, its_type: str) -> Tree:
        self._require_free(name)
        return trees.variable(name, self._types.setdefault(name, its_type))

    def assignment(self, target: ast.expr, value: ast.expr) -> Tree:
        """A value made of integers is meant as one, so that / for // is found where it stands."""
        result = self.tree(value)
        is_real = any(each.type == REAL and each.kind != "operator" for each in result.nodes())
        return Tree("assign", (self.target(target, REAL if is_real else INTEGER), result))

    def target(self, node: ast.expr, its_type: str) -> Tree:
        """A variable or an element that is given a value of this type."""
        match node:
            case ast.Name(name):
                return self._variable(name, its_type)
            case ast.Subscript():
                return self.tree(node)
        raise unknown(node)

    def tree(self, node: ast.expr) -> Tree:
        """An expression."""
        match node:
            case ast.Name(name):
                return self._constants.get(name) or self._variable(name, trees.implicit_type(name))
            case ast.Constant(int(value)) if is_whole(node):
                return trees.integer(value)
            case ast.Constant(float(number)) if number < 1e30:
                return trees.real(repr(number), "double")
            case ast.UnaryOp(ast.USub(), operand):
                return trees.operator("-", self.tree(operand))
            case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
                return _operation(_SIGNS[type(sign)], self.tree(left), self.tree(right))
            case ast.Call(ast.Name("real"), [ast.Constant(str(digits))], []):
                self.require("real")
                if _DECIMAL.fullmatch(digits):
                    return trees.real(digits)
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                self.require(name)
                return trees.function(_FUNCTIONS[name], *map(self.tree, arguments))
            case ast.Subscript(ast.Name(name), subscript) if name in self.arrays:
                return self.arrays[name].element(name, [self.tree(subscript)])
            case ast.Subscript(ast.Subscript(ast.Name(name), row), column) if name in self.arrays:
                return self.arrays[name].element(name, [self.tree(row), self.tree(column)])
        raise unknown(node)

    def run(self, node: ast.expr) -> Tree:
        """The first of a slice of N elements. If it has another length, that is a part too."""
        match node:
            case ast.Subscript(ast.Name(name), ast.Slice(ast.expr() as lower, upper, None)) if (
                name in self.arrays and (upper or name in ("X", "G"))
            ):
                first = self.tree(lower)
                # The lists X and G end at element N.
                stop = self.tree(upper) if upper else trees.operator("+", trees.N, trees.ONE)
                element = self.arrays[name].element(name, [first])
                length = trees.operator("-", trees.whole(stop, "the end of a slice"), first)
                terms = {term: times for term, times in _terms(length).items() if times}
                # The end is then dropped, so it may read nothing that the start does not.
                read = {each for each in stop.nodes() if each.kind != "constant"}
                extra = read - {*first.nodes(), trees.N}
                if terms == {trees.N: 1} and all(each.name in ("+", "-") for each in extra):
                    return element
                return element._replace(kind="slice", name=f"{name}[{first} : {stop}]")
        raise unknown(node)


def _operation(sign: str, left: Tree, right: Tree) -> Tree:
    """Python's // of integers is Fortran's /. The other cases below have no twin in Fortran."""
    tree = trees.operator(sign, left, right)
    if tree.type == INTEGER and sign == "//":
        return tree._replace(name="/")
    if tree.type == INTEGER and sign in ("/", "**"):
        return tree._replace(type=REAL)
    return tree


def _terms(tree: Tree) -> Counter[Tree]:
    """An integer sum, as the number of times that it holds each term."""
    if tree.kind == "constant":
        return Counter({trees.ONE: int(tree.name)})
    if tree.kind != "operator" or tree.name not in ("+", "-") or len(tree.parts) != 2:
        return Counter([tree])
    left, right = map(_terms, tree.parts)
    (left.update if tree.name == "+" else left.subtract)(right)
    return left


def unknown(node: ast.expr | ast.stmt) -> UnreadableError:
    """The refusal of a statement or an expression that the proof cannot read."""
    match node:
        case ast.Expr(ast.Call() as call):
            return unknown(call)
        case ast.Call(ast.Name("print")):
            what = "a print"
        case ast.Call(ast.Name(name)):
            what = f"this call of `{name}`"
        case _:
            kind = "statement" if isinstance(node, ast.stmt) else "expression"
            what = _KINDS.get(type(node), f"this kind of {kind}")
    return UnreadableError(f"{what} is not known here")
