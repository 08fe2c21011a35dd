"""Tracing a Python port with `sys.settrace`, to find which line first computes each number."""

import math
import sys
from array import array
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import is_
from types import FrameType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any

import numpy as np

from harness.errors import Source
from harness.guests.imports import is_library
from harness.runs.record import Case
from harness.sides.side import Sighting
from pyport.arguments import Objective
from pyport.workspace import Array

# Work is counted, and not timed, so that one port always gets one answer. The unit is a look at
# one unchanged number in a list. All of it takes up to about ten seconds.
_MOST_WORK, _WORK_PER_ITEM, _WORK_PER_OBJECT = 150_000_000, 5, 50
_MOST_SIGHTINGS, _MOST_KEPT = 200_000, 1_000_000
_LONGEST = 100_000  # a longer list or array is taken to be no part of the routine

_FLOATS = frozenset({float, np.float64, np.float32, np.longdouble})
_EMPTY = frozenset({int, bool, str, type(None), FunctionType, ModuleType, type})
_SEQUENCES = list, tuple, deque, array


def watched(run: Callable[[Case], object], case: Case, package: str) -> list[Sighting]:
    """The first sighting of each number in `run(case)`, in order, as far as the limits allow.

    Libraries are not looked into, except the port's own `package`. A debugger or a coverage tool
    does not see this run, and then goes on as before.
    """
    watcher, earlier = _Watcher(package), sys.gettrace()
    if earlier is not None and not callable(earlier):  # compiled code's, which cannot be put back
        return []
    case = replace(case, make_objective=partial(watcher.unwatched, case))
    sys.settrace(watcher.on_call)
    try:
        run(case)
    finally:
        is_whole = sys.gettrace() == watcher.on_call  # or else the port has started a debugger
        if is_whole or earlier:
            sys.settrace(earlier)
    return watcher.sightings() if is_whole else []


class _Watcher:
    """A trace function. It reads the port's objects without running any of their code."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._first: dict[float, Sighting] = {}
        self._rows: dict[int, list[Any]] = {}
        """The numbers that each container last had, by its id."""
        self._calls = self._work = self._kept = 0
        self._is_in_objective = False
        self._spent_at: float = math.inf
        """How many evaluations had been made when a limit was reached."""

    def sightings(self) -> list[Sighting]:
        """Those of the iterations that were seen whole."""
        return [each for each in self._first.values() if each.calls < self._spent_at]

    def unwatched(self, case: Case) -> Objective:
        """The case's objective, whose own numbers are not the port's."""
        assert case.make_objective is not None
        objective = case.make_objective()

        def counted(x: Array) -> Any:
            self._calls += 1
            self._is_in_objective = True
            try:
                return objective(x)
            finally:
                self._is_in_objective = False

        return counted

    def on_call(self, frame: FrameType, event: str, _: Any) -> Any:
        if self._is_in_objective or self._spent_at < math.inf or not self._is_ports(frame):
            return None
        if caller := self._caller(frame):  # which has computed the arguments
            self._look(frame, caller, caller.f_lineno)
        line = frame.f_lineno

        def on_event(frame: FrameType, event: str, returned: Any) -> Any:
            nonlocal line
            if self._spent_at == math.inf:
                self._look(frame, frame, line, returned if event == "return" else None)
            line = frame.f_lineno or line
            return on_event

        return on_event

    def _caller(self, frame: FrameType) -> FrameType | None:
        """The port's frame above this one, within the run."""
        caller = frame.f_back
        while caller and caller.f_code is not watched.__code__:
            if self._is_ports(caller):
                return caller
            caller = caller.f_back
        return None

    def _is_ports(self, frame: FrameType) -> bool:
        file, module = frame.f_code.co_filename, str(frame.f_globals.get("__name__"))
        is_own = module.partition(".")[0] == self._package
        return is_own or not (file.startswith("<frozen") or is_library(file))

    def _look(self, frame: FrameType, maker: FrameType, line: int, returned: Any = None) -> None:
        """Put the new numbers that `frame` can reach down to a line of `maker`."""
        named = map(frame.f_globals.get, frame.f_code.co_names)
        numbers = self._numbers_in([*frame.f_locals.values(), *named, returned])
        if new := sorted(filter(math.isfinite, map(float, numbers.difference(self._first)))):
            source, above = Source(maker.f_code.co_filename, line), self._caller(maker)
            while above and above.f_lineno == line:  # a comprehension may have its own frame
                above = self._caller(above)
            caller = above and Source(above.f_code.co_filename, above.f_lineno)
            for value in new:
                self._first.setdefault(value, Sighting(value, source, self._calls, caller))
        if self._work >= _MOST_WORK or len(self._first) > _MOST_SIGHTINGS:
            self._spent_at = self._calls

    def _numbers_in(self, pending: list[Any]) -> set[Any]:
        """Those that can be reached from these things, but for rows that have not changed."""
        numbers, visited = set(), set()
        while pending and self._work < _MOST_WORK:
            thing = pending.pop()
            self._work += _WORK_PER_ITEM
            if type(thing) in _FLOATS:
                numbers.add(thing)
            elif type(thing) not in _EMPTY and id(thing) not in visited:
                visited.add(id(thing))
                parts, before = _parts(thing), self._rows.get(id(thing), ())
                self._work += _WORK_PER_OBJECT + len(parts)
                if len(parts) == len(before) and all(map(is_, parts, before)):
                    continue
                if _FLOATS.issuperset(map(type, parts)):
                    self._work += _WORK_PER_ITEM * len(parts)
                    numbers.update(parts)
                    self._keep(thing, parts)
                else:
                    pending += parts
        return numbers

    def _keep(self, row: Any, numbers: list[Any]) -> None:
        self._kept += len(numbers)
        if self._kept > _MOST_KEPT:
            self._rows, self._kept = {}, 0
        self._rows[id(row)] = numbers


def _parts(thing: Any) -> list[Any]:
    """The items of a container, or the attributes of an object."""
    kind = type(thing)
    if issubclass(kind, np.ndarray):
        cells = np.asarray(thing)
        is_read = cells.dtype.kind in "fO" and cells.size < _LONGEST
        return cells.ravel().tolist() if is_read else []
    for base in (*_SEQUENCES, dict):
        if issubclass(kind, base):
            items = dict.values(thing) if base is dict else base.__iter__(thing)
            return list(items) if base.__len__(thing) < _LONGEST else []
    if issubclass(kind, ModuleType | type) or kind.__module__ == "builtins":
        return []
    parts = [object.__getattribute__(thing, "__dict__")] if kind.__dictoffset__ else []
    for owner in kind.__mro__:
        if "__slots__" in vars(owner):
            slots = (each for each in vars(owner).values() if type(each) is MemberDescriptorType)
            for slot in slots:
                with suppress(AttributeError):  # it has not been set yet
                    parts.append(slot.__get__(thing))
    return parts
