"""A Python function as a side. It runs in the caller's process, where a debugger can reach it."""

import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import Any, TextIO

from harness.errors import HarnessError, SideCrashError
from harness.guests.signatures import UserPort, counts_from_one, is_number
from harness.guests.userfiles import crash_of
from harness.guests.watching import watched
from harness.runs.record import ROUTINES, Case, Run, function_name, record
from harness.sides.side import Side, Sighting
from pyport.arguments import Call
from pyport.calling import run_port
from pyport.printing import emit
from pyport.workspace import Array


class PythonFunction(Side):
    """A side that calls a Python function: a user's port, or one like those in pyport/routines.

    If its name has `va06a` or `minfa` in it, it is that routine. Otherwise it is whichever its
    parameters fit, and VA06A unless MINFA is asked for. For a function that was found in a
    file, `PythonFile` gives the `routine` that it is, and the `name` and `file` for messages.
    """

    is_portable = False

    def __init__(
        self, function: Callable[..., Any], *, routine: str = "", name: str = "", file: str = ""
    ) -> None:
        self.name, self._function = name or function_name(function), function
        self._file = file or getattr(getattr(function, "__code__", None), "co_filename", "")
        self._routines: dict[str, Callable[[Call], Any]] = {}
        refusals = []
        named = [each for each in ROUTINES if each in (routine or self.name.lower())]
        for each in named or ROUTINES:
            try:
                self._routines[each] = self._as_routine(each)
            except HarnessError as error:
                refusals.append(error)
        if not self._routines:
            raise refusals[0]

    @property
    def default_variant(self) -> tuple[str | None, str | None] | None:
        return ("va06a", None) if len(self._routines) > 1 else None

    def _as_routine(self, routine: str) -> Callable[[Call], Any]:
        if function_name(self._function) == routine.upper() and counts_from_one(self._function):
            return partial(run_port, self._function)
        return UserPort(self.name, routine, self._function)

    def routines(self) -> tuple[str, ...]:
        return tuple(self._routines)

    def counts_from_one(self, routine: str) -> bool:
        """Whether the routine is like those in pyport/routines."""
        return not isinstance(self._routines[routine], UserPort)

    def run(self, case: Case) -> Run:
        self.ready(case)
        run, routine = record(self.name, case, self._call), self._routines[case.routine]
        return replace(run, w=None) if isinstance(routine, UserPort) and not routine.has_w else run

    def watch(self, case: Case) -> list[Sighting]:
        module = str(getattr(self._function, "__module__", ""))
        return watched(self.run, case, module.partition(".")[0])

    def _call(self, call: Call) -> Any:
        def calcfg(x: Array) -> tuple[Any, Array]:
            with _printing_is_the_routines(False):
                return call.calcfg(x)

        try:
            with _Printer.installed(), _printing_is_the_routines(True):
                f = self._routines[call.routine](call._replace(calcfg=calcfg))
        except HarnessError:
            raise
        except (Exception, SystemExit) as error:
            if type(error).__name__ == "BdbQuit":  # the user has left the debugger
                raise
            if call.x.dtype == object and str(error).startswith("System/360"):
                raise  # an interruption, as of our own texts, which `record` reports
            raise crash_of(self.name, self._file, error) from error
        if not is_number(f):
            raise SideCrashError(f"{self.name} must return F, not {type(f).__name__}")
        return type(call.step)(f)


_in_routine = ContextVar("in_routine", default=False)


@contextmanager
def _printing_is_the_routines(is_so: bool) -> Iterator[None]:
    token = _in_routine.set(is_so)
    try:
        yield
    finally:
        _in_routine.reset(token)


class _Printer:
    """A proxy for `sys.stdout` that records what a port prints as part of its run.

    All else passes through: the objective's output, other threads', and a debugger's.
    """

    _lock = threading.Lock()
    _users = 0

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    @classmethod
    @contextmanager
    def installed(cls) -> Iterator[None]:
        """Stand in for `sys.stdout`, until the last thread that needs it has finished."""
        with cls._lock:
            cls._users += 1
            if not isinstance(sys.stdout, cls):
                sys.stdout = cls(sys.stdout)
        try:
            yield
        finally:
            with cls._lock:
                cls._users -= 1
                if cls._users == 0 and isinstance(sys.stdout, cls):
                    sys.stdout = sys.stdout._stream

    def write(self, text: str) -> int:
        if not _in_routine.get() or _is_in_debugger():
            return self._stream.write(text)
        emit(text)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _is_in_debugger() -> bool:
    """Whether pdb, or a debugger built on it, has stopped the function and is now at work."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_code is PythonFunction._call.__code__:
            break
        if frame.f_globals.get("__name__") in ("bdb", "pdb"):
            return True
    return False
