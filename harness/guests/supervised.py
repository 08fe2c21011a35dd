"""A side that runs in a worker process, so that a crash or a hang can be reported."""

import io
import mmap
import pickle
import sys
import tempfile
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial
from operator import methodcaller
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from harness.errors import HarnessError, SideCrashError, Source, describe
from harness.guests.child_cache import ChildCache
from harness.guests.imports import suspended
from harness.guests.supervisor import NoAnswerError, SilenceError
from harness.guests.workers import ONE_THREAD, Worker, ask_parent
from harness.routine.tracing import CAPACITY, Trace
from harness.runs import progress
from harness.runs.record import Case, Run, objective_failure
from harness.sides.side import Side, Sighting
from pyport.arguments import Objective, checked_calcfg
from pyport.workspace import Array

_LOADING = 120  # seconds, beyond the time limit, in which to load the side
# The packages of which our own problems are made. A worker can run those for itself.
_OUR_PROBLEMS = ("harness.problems.", "harness.runs.", "pyport.")
_LIBRARIES = ("numpy.", "functools.", "builtins.", "copyreg.")


class Supervised(Side):
    """Runs a side in a worker process. It fails after `timeout` seconds with no evaluation.

    One of our own problems goes to the worker whole, which saves two messages an evaluation. Any
    other objective is called here, at the worker's request, and its time is not counted.
    """

    def __init__(self, side: Side, timeout: float) -> None:
        self.name, self.side, self.timeout = side.name, side, timeout
        self._child_cache: ChildCache[_SideWorker] = ChildCache()

    def routines(self) -> tuple[str, ...]:
        return tuple(self._ask(self.timeout + _LOADING, methodcaller("routines")))

    def ready(self, case: Case) -> None:
        request = methodcaller("ready", replace(case, make_objective=None))
        self._ask(self.timeout + _LOADING, request)

    def run(self, case: Case) -> Run:
        run: Run = self.perform("run", case)
        return replace(run, case=case)

    def trace(self, case: Case, lines: Collection[int], capacity: int = CAPACITY) -> Trace | None:
        trace: Trace | None = self.perform("trace", case, lines, capacity)
        return trace

    def source_of(self, routine: str, line: int) -> Source | None:
        return self.side.source_of(routine, line)  # which runs none of its code

    def watch(self, case: Case) -> list[Sighting]:
        return list(self.perform("watch", case))

    def restart(self) -> None:
        if self._child_cache.has_child:
            with suppress(NoAnswerError), self._worker() as worker:
                worker.restart(self.timeout)
                sys.stderr.write(worker.printed())
                worker.prepared.clear()

    def _worker(self) -> AbstractContextManager["_SideWorker"]:
        return self._child_cache.child(partial(_SideWorker, self.name, self.timeout))

    def perform(self, method: str, case: Case, *rest: Any) -> Any:
        """What the side's method of that name gives for the case."""
        with self._worker() as worker:
            prepared = worker.prepared
        if (variant := (case.routine, case.arithmetic)) not in prepared:
            self.ready(case)  # which has longer than a run has
            prepared.add(variant)
        listener = None
        if not _can_travel(case):
            listener = _evaluator(self.name, case)
            case = replace(case, make_objective=_objective_in_parent)
        return self._ask(self.timeout, _run, method, case, *rest, listener=listener)

    def _ask(
        self,
        seconds: float,
        function: Callable[..., Any],
        *arguments: Any,
        listener: Callable[[Any], Any] | None = None,
    ) -> Any:
        with self._worker() as worker:
            worker.count[0] = 0
            try:
                request = _on_side, self.side, function, arguments
                answer = worker.call(*request, seconds=seconds, listener=listener)
            except NoAnswerError as error:
                cause = worker.cause(error)
                if isinstance(error, SilenceError):
                    cause = f"never returned: it made no evaluation for {seconds:g} s"
                answer = SideCrashError(f"{self.name} {cause}{worker.last_words()}")
                answer.timed_out = isinstance(error, SilenceError)
            sys.stderr.write(worker.printed())
            if isinstance(answer, SideCrashError):  # after which its memory is not to be trusted
                answer.evaluations = worker.count[0]
                raise answer
        if isinstance(answer, HarnessError):
            raise answer
        return answer


class _SideWorker(Worker):
    """A worker that counts evaluations in shared memory, where the count outlasts a crash."""

    def __init__(self, side: str, timeout: float) -> None:
        super().__init__(environment=ONE_THREAD, grace=timeout)
        self._side_name, self._last_count = side, 0
        self.prepared: set[object] = set()
        """The routines and arithmetics for which its side is ready."""
        with tempfile.NamedTemporaryFile(prefix="powell70-") as file:
            file.truncate(mmap.PAGESIZE)
            self.count = _shared_count(file.name)
            try:
                self.call(_set_up, file.name)
                self.save_state()
            except NoAnswerError as error:
                cause = self.cause(error, "as it started")
                raise HarnessError(f"Python {cause}{self.last_words()}") from None

    def is_advancing(self) -> bool:
        before, self._last_count = self._last_count, self.count[0]
        if self._last_count:
            progress.note(self._side_name, self._last_count)
        return self._last_count != before

    def finish(self) -> None:
        self._printing.echo = True  # for what its `atexit` functions print
        self.close()


def _shared_count(path: str) -> memoryview:
    with Path(path).open("r+b") as file:
        return memoryview(mmap.mmap(file.fileno(), 0)).cast("q")


class _OurCodeOnly(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        is_code = isinstance(thing, FunctionType | type)
        if is_code and not f"{thing.__module__}.".startswith(_OUR_PROBLEMS + _LIBRARIES):
            raise pickle.PicklingError
        return NotImplemented


def _can_travel(case: Case) -> bool:
    """Whether its objective is made of our own code alone."""
    try:
        _OurCodeOnly(io.BytesIO()).dump(case.make_objective)
    except (pickle.PicklingError, AttributeError, TypeError):  # as for a lambda
        return False
    return True


def _evaluator(side: str, case: Case) -> Callable[[Array], tuple[Any, Array]]:
    """A fresh objective for the case, to answer the worker's questions."""
    assert case.make_objective is not None
    objective = checked_calcfg(case.make_objective(), case.n, case.arithmetic.number)
    evaluations = 0

    def evaluate(x: Array) -> tuple[Any, Array]:
        nonlocal evaluations
        evaluations += 1
        progress.note(side, evaluations)
        try:
            with np.errstate(all="ignore"):
                return objective(x.copy())
        except HarnessError:
            raise
        except (Exception, SystemExit) as error:
            raise HarnessError(objective_failure(case, evaluations, x, error)) from error

    return evaluate


# What follows runs in the worker.

_side: Side | None = None
_count: memoryview


def _set_up(count_path: str) -> None:
    global _count
    _count = _shared_count(count_path)


def _on_side(side: Side, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The function's result or its error. The first copy of the side serves, so it loads once."""
    global _side
    _side = _side or side
    try:
        return function(_side, *arguments)
    except HarnessError as error:
        return error
    except Exception as error:
        return SideCrashError(f"{side.name} raised {describe(error)}")


def _run(side: Side, method: str, case: Case, *rest: Any) -> Any:
    answer = getattr(side, method)(replace(case, make_objective=partial(_counted, case)), *rest)
    if isinstance(answer, Run):
        return replace(answer, case=replace(case, make_objective=None))
    return answer


def _objective_in_parent() -> Objective:
    def objective(x: Array) -> Any:
        with suspended():  # pickle must find our pyport, and not the user's
            return ask_parent(x)

    return objective


def _counted(case: Case) -> Objective:
    """The case's objective, with its calls counted."""
    assert case.make_objective is not None
    objective = case.make_objective()

    def counted(x: Array) -> Any:
        _count[0] += 1
        return objective(x)

    return counted
