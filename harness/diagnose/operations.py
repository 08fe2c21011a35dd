"""Our port's run as a graph: each floating-point operation, with its operands and its line."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harness.routine.instrument import Probes, instrumented
from harness.routine.statements import port_text
from harness.runs.record import Case, record
from pyport.arguments import Call
from pyport.intrinsics import branch

_MOST_OPERATIONS = 300_000  # about 100 MB and two seconds


@dataclass(eq=False, slots=True)
class Operation:
    """A floating-point operation. One with no operands is a constant or an input."""

    value: Any
    function: Callable[..., Any]
    operands: tuple["Operation", ...]
    calls: int
    """How many evaluations had been made."""
    line: int | None = None
    """The report's line, if this is the result of its statement."""

    @property
    def size(self) -> float:
        """The absolute value."""
        return abs(float(self.value))

    def error(self, errors: Sequence[float]) -> float:
        """To first order, the most that these errors in the operands can change it."""
        sizes = [each.size for each in self.operands]
        if self.function is operator.mul:
            return errors[0] * sizes[1] + errors[1] * sizes[0]
        if self.function is operator.truediv:
            return (errors[0] + errors[1] * self.size) / sizes[1] if sizes[1] else math.inf
        if self.function is np.sqrt:
            return errors[0] / (2 * self.size) if self.size else math.sqrt(errors[0])
        return sum(errors)


@dataclass
class OperationGraph:
    """The operations in order, and those of them that gave the trial points and the final W."""

    operations: list[Operation] = field(default_factory=list)
    points: list[list[Operation]] = field(default_factory=list)
    w: list[Operation] = field(default_factory=list)

    def leading_to(self, last: Operation) -> list[Operation]:
        """In order, the operations from which this one's value is computed."""
        needed = {last}
        for operation in reversed(self.operations):
            if operation in needed:
                needed.update(operation.operands)
        return [operation for operation in self.operations if operation in needed]


class _TooLongError(Exception):
    pass


def graph_of(case: Case) -> OperationGraph | None:
    """The graph of a case in IEEE arithmetic that prints no numbers, or None if it is too large."""
    graph = OperationGraph()
    noted = _noting_type(graph, case.arithmetic.number)
    done = 0

    def after(line: int) -> None:
        nonlocal done
        if len(graph.operations) > done and graph.operations[-1].operands:
            graph.operations[-1].line = line
        done = len(graph.operations)
        if done > _MOST_OPERATIONS:
            raise _TooLongError

    names = {"_after": after, "_branch": lambda line, *arguments: branch(*arguments)}
    probes = Probes(after="_after({line})")
    routine = instrumented(case.routine, port_text(case.routine), probes, **names)

    def run(call: Call) -> Any:
        def calcfg(x: list[Any]) -> tuple[Any, list[Any]]:
            graph.points.append([each.operation for each in x])
            f, g = call.calcfg(np.array([each.operation.value for each in x]))
            return noted(f), list(map(noted, g))

        arrays = (each for each in (call.x, call.g, call.w) if each is not None)
        x, g, *w = ([None, *map(noted, each)] for each in arrays)
        step, acc = noted(call.step), noted(call.acc)
        f = routine(call.n, x, g, step, acc, call.maxfun, call.iprint, *w, calcfg)
        graph.w = [cell.operation for each in w for cell in each[1:] if cell]
        return f.operation.value

    try:
        record("port", case, run)
    except _TooLongError:
        return None
    return graph


def _noting_type(graph: OperationGraph, real: Callable[[Any], Any]) -> Any:
    """A number type that computes as `real` does, and adds each operation to the graph."""

    def noting(function: Callable[..., Any]) -> Callable[..., Any]:
        def method(*numbers: "Noted") -> "Noted":
            operands = tuple(number.operation for number in numbers)
            return Noted(function(*(each.value for each in operands)), function, operands)

        return method

    class Noted:
        def __init__(
            self,
            value: Any,
            function: Callable[..., Any] = real,
            operands: tuple[Operation, ...] = (),
        ) -> None:
            self.operation = Operation(real(value), function, operands, len(graph.points))
            graph.operations.append(self.operation)

        __add__, __sub__ = noting(operator.add), noting(operator.sub)
        __mul__, __truediv__ = noting(operator.mul), noting(operator.truediv)
        __neg__, __abs__, sqrt = noting(operator.neg), noting(operator.abs), noting(np.sqrt)

        def __float__(self) -> float:
            return float(self.operation.value)

        def __lt__(self, other: Any) -> bool:
            return float(self) < float(other)

        def __eq__(self, other: Any) -> bool:
            return float(self) == float(other)

    return Noted
