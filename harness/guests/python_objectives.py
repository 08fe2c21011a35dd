"""Evaluating an objective from a user's Python file in a worker process."""

import math
import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from harness.errors import ChildError, HarnessError, describe
from harness.guests.child_cache import ChildCache
from harness.guests.supervisor import NoAnswerError, SilenceError
from harness.guests.userfiles import line_in, load
from harness.guests.workers import Worker
from pyport.arguments import Objective, checked_calcfg
from pyport.workspace import Array

_LOADING = 20  # seconds, beyond the time limit, for the file's imports
_FINISHING = 30  # seconds in which to write its files and run its `atexit` functions
_COPIES_KEPT = 4  # only the latest few copies of the module are still in use


class _Copy(NamedTuple):
    """One loading of the file, which starts in `folder`. Strings are quicker to send than paths."""

    path: str
    name: str
    folder: str
    number: int


class PythonObjective:
    """A factory of objectives: each call loads the user's file afresh, and returns its function.

    So each side starts from one state. An evaluation has `timeout` seconds, or any time for None.
    """

    def __init__(self, path: Path, name: str, timeout: float | None) -> None:
        self._path, self._name, self._timeout = path, name, timeout
        self._folder = Path.cwd()
        self._child_cache: ChildCache[Worker] = ChildCache()
        self._copies = 0
        self._shares_a_worker = True

    def __call__(self) -> Objective:
        self._copies += 1
        copy = _Copy(str(self._path), self._name, str(self._folder), self._copies)
        if self._child_cache.has_child and self._shares_a_worker:
            with suppress(ChildError, HarnessError):
                return _Function(copy, self._child_cache, self._timeout).loaded()
            # It does what a process can do only once, so each copy needs its own.
            self._shares_a_worker = False
        if not self._shares_a_worker:
            self._child_cache = ChildCache()
        try:
            return _Function(copy, self._child_cache, self._timeout).loaded()
        except ChildError as error:
            raise HarnessError(f"cannot load {self._path}: {error}") from None


@dataclass
class _Function:
    """A proxy for the user's function, in the worker that has loaded this copy of the file."""

    copy: _Copy
    child_cache: ChildCache[Worker]
    timeout: float | None

    def __call__(self, x: Array) -> Any:
        return self.call(_evaluate, x)

    def loaded(self) -> Self:
        self._ask(_LOADING, _load)
        return self

    def call(self, function: Any, *arguments: Any, extra_seconds: float = 0) -> Any:
        """The result of `function(copy, *arguments)` in the worker. Raises ChildError."""
        if not self.child_cache.has_child:  # it crashed at some other x
            self.loaded()
        return self._ask(extra_seconds, function, *arguments)

    def _ask(self, extra_seconds: float, function: Any, *arguments: Any) -> Any:
        seconds = None if self.timeout is None else self.timeout + extra_seconds
        with self.child_cache.child(partial(Worker, echo=True, grace=_FINISHING)) as worker:
            try:
                return worker.call(function, self.copy, *arguments, seconds=seconds)
            except (ChildError, HarnessError) as error:  # the worker is none the worse
                failure = error
            except SilenceError:
                cause = f"it ran for over {self.timeout:g} s, which is the timeout"
                raise ChildError(cause) from None
            except NoAnswerError as error:
                raise ChildError(f"it {worker.cause(error)}") from None
        raise failure


def values_at(objective: Objective, points: Sequence[Array], seconds: float) -> list[float]:
    """F at as many of the points as the time allows, with NaN wherever the objective fails.

    A file's function is sent all the points at once, since a message costs more than most F.
    """
    deadline, values = time.monotonic() + seconds, []
    if isinstance(objective, _Function) and seconds > 0:
        with suppress(ChildError):  # it crashed at one of them, so take them singly
            return list(objective.call(_values_at, points, seconds, extra_seconds=seconds))
    for point in points:
        if time.monotonic() >= deadline:
            break
        try:
            values.append(float(objective(point)[0]))
        except (Exception, SystemExit):  # outside the function's domain
            values.append(math.nan)
    return values


# What follows runs in the worker.


def _load(copy: _Copy) -> None:
    _function(copy)


@lru_cache(maxsize=_COPIES_KEPT)
def _function(copy: _Copy) -> Objective:
    path = Path(copy.path)
    os.chdir(copy.folder)
    sys.argv[:] = [copy.path]
    # NumPy keeps `seterr` in the context. It is silent there, unless the file says otherwise.
    context = copy_context()
    context.run(np.seterr, all="ignore")
    module, imports = context.run(load, path)
    function = getattr(module, copy.name, None)
    if not callable(function):
        raise HarnessError(f"{path} has no function {copy.name!r}")

    def objective(x: Array) -> Any:
        with imports.in_force():
            return context.run(function, x)

    return objective


def _values_at(copy: _Copy, points: Sequence[Array], seconds: float) -> list[float]:
    return values_at(_function(copy), points, seconds)


def _evaluate(copy: _Copy, x: Array) -> tuple[Any, Array]:
    objective = checked_calcfg(_function(copy), len(x), type(x[0]))
    try:
        return objective(x)
    except (Exception, SystemExit) as error:
        raise ChildError(describe(error) + line_in(copy.path, error)) from None
