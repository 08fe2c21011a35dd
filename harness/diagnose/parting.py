"""Finding the first intermediate value in which a user's port differs from ours.

A port need not keep all of our results, and it may keep numbers that we do not. So neither a
missing number nor a strange one shows anything alone. The two together do, if they are within
rounding of each other and were made in the same iteration. Signs are ignored throughout.
"""

import math
import operator
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.diagnose.operations import Operation, OperationGraph
from harness.runs.arithmetic import Arithmetic
from harness.sides.side import Sighting

_MARGIN = 2  # the port's rounding errors may be as large as ours, and opposite
_MOST_TRIES = 8  # of the port's numbers, in place of each operand
_MOST_REPLAYED = 500  # operations


@dataclass(frozen=True)
class Parting:
    """The result of the statement at the report's `line`, and what the port has in its place."""

    line: int
    ours: Operation
    theirs: float
    sighting: Sighting | None
    """None if the routine has that number too, so that the port may have made it elsewhere."""
    other_lines: tuple[int, ...]
    """Those that could be the cause as well."""


@np.errstate(all="ignore")
def first_parting(
    graph: OperationGraph, wrong: Operation, sightings: Sequence[Sighting], arithmetic: Arithmetic
) -> Parting | None:
    """The first among the operations that lead to a value which the port has `wrong`."""
    return _Comparison(graph, sightings, arithmetic).first_parting(graph.leading_to(wrong))


class _Comparison:
    """A port's number is known by its place among the sightings."""

    def __init__(
        self, graph: OperationGraph, sightings: Sequence[Sighting], arithmetic: Arithmetic
    ) -> None:
        self._sightings, self._real = sightings, arithmetic.number
        self._sizes: list[float] = arithmetic.array(abs(each.value) for each in sightings).tolist()
        self._by_size = sorted(range(len(sightings)), key=self._sizes.__getitem__)
        self._theirs, self._ours = set(self._sizes), {each.size for each in graph.operations}
        self._order = {operation: k for k, operation in enumerate(graph.operations)}
        self._bounds: dict[Operation, float] = {}
        """On the error made since the last results that the port shares."""

    def first_parting(self, operations: Sequence[Operation]) -> Parting | None:
        epsilon = float(np.finfo(self._real).eps)
        for operation in operations:
            errors = [
                epsilon * each.size if self._is_shared(each) else self._bounds[each]
                for each in operation.operands
            ]
            self._bounds[operation] = epsilon * operation.size + operation.error(errors)
            if operation.line and not self._is_shared(operation):
                for place in self._near(operation):
                    if self._is_strange(place) and self._is_of_iteration(place, operation):
                        return self._traced_back(operation, place)
        return None

    def _traced_back(self, result: Operation, place: int) -> Parting:
        """A wrong number that equals one of ours by chance is noticed only where it is used."""
        others: set[int | None] = set()
        while True:
            steps, causes = self._steps_to(result), []
            for operand, other in self._explanations(steps, place):
                # One operation on the right operands cannot go wrong.
                is_likely = self._is_strange(other) or not self._is_shared(operand)
                if is_likely or self._roundings(steps) == 1:
                    causes.append((not is_likely, other, self._order[operand], operand))
                else:
                    others.add(operand.line)
            if not causes:
                break
            others.add(result.line)
            _, place, _, result = min(causes)
        others |= {each.line for each in steps if not self._is_shared(each)}
        assert result.line
        return Parting(
            result.line,
            result,
            math.copysign(self._sizes[place], result.value),
            self._sightings[place] if self._is_strange(place) else None,
            tuple(sorted(filter(None, others - {result.line}))),
        )

    def _steps_to(self, result: Operation) -> list[Operation]:
        """In order, the last results that the port shares and the operations from them to this."""
        pending, found = list(result.operands), {result}
        while pending:
            if (operation := pending.pop()) not in found:
                found.add(operation)
                pending += () if self._is_shared(operation) else operation.operands
        return sorted(found, key=self._order.__getitem__)

    def _explanations(self, steps: list[Operation], place: int) -> Iterator[tuple[Operation, int]]:
        """Each earlier result, with a number of the port's in its place, that gives this one."""
        if len(steps) > _MOST_REPLAYED:
            return
        for operand in (each for each in steps[:-1] if each.line):
            earlier = [other for other in self._near(operand) if other < place]
            if self._is_shared(operand):  # then a strange number from long ago says nothing
                earlier = [
                    other
                    for other in earlier
                    if self._is_of_iteration(other, operand) or not self._is_strange(other)
                ]
            for other in earlier[-_MOST_TRIES:]:
                if self._replayed(steps, operand, self._sizes[other]) == self._sizes[place]:
                    yield operand, other

    def _replayed(self, steps: list[Operation], changed: Operation, size: float) -> float:
        values: dict[Operation, Any] = {changed: self._real(math.copysign(size, changed.value))}
        for step in steps:
            if any(each in values for each in step.operands):
                values[step] = step.function(*(values.get(x, x.value) for x in step.operands))
        return abs(float(values[steps[-1]]))

    def _roundings(self, steps: list[Operation]) -> int:
        made = (each for each in steps if each.operands and not self._is_shared(each))
        return sum(each.function not in (operator.neg, operator.abs) for each in made)

    def _near(self, operation: Operation) -> list[int]:
        """In order, the port's other numbers that are within rounding of this one."""
        size, distance = operation.size, _MARGIN * self._bounds[operation]
        if not math.isfinite(distance):
            return []
        first = bisect_left(self._by_size, size - distance, key=self._sizes.__getitem__)
        last = bisect_right(self._by_size, size + distance, key=self._sizes.__getitem__)
        return sorted(place for place in self._by_size[first:last] if self._sizes[place] != size)

    def _is_shared(self, operation: Operation) -> bool:
        return operation.line is not None and operation.size in self._theirs

    def _is_strange(self, place: int) -> bool:
        return self._sizes[place] not in self._ours

    def _is_of_iteration(self, place: int, operation: Operation) -> bool:
        """A port may set itself up before its first evaluation or after it."""
        return max(self._sightings[place].calls, 1) == max(operation.calls, 1)
