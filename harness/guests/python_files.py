"""A Python file as a side: someone's port, or an edited copy of one of ours."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from types import ModuleType

from harness.errors import HarnessError, Source
from harness.guests.functions import PythonFunction
from harness.guests.imports import Imports
from harness.guests.signatures import find_ports
from harness.guests.userfiles import crash_of, load, read_source
from harness.routine.port_reader import read_port
from harness.routine.tracing import CAPACITY, Trace, is_traceable, trace_port
from harness.runs.record import ROUTINES, Case, Run
from harness.sides.side import Side, Sighting


class PythonFile(Side):
    """A side that loads a Python file, and calls its port with the file's own imports in force."""

    def __init__(self, name: str, path: Path) -> None:
        self.name, self.path = name, path

    @cached_property
    def _loaded(self) -> tuple[ModuleType, Imports]:
        return load(self.path)

    @cached_property
    def _text(self) -> str:
        return read_source(self.path)

    @cached_property
    def _functions(self) -> dict[str, PythonFunction]:
        names, file = vars(self._loaded[0]), str(self.path)
        return {
            routine: PythonFunction(names[name], routine=routine, name=self.name, file=file)
            for routine, name in find_ports(self.name, names).items()
        }

    def routines(self) -> tuple[str, ...]:
        return tuple(routine for routine in ROUTINES if routine in self._functions)

    def run(self, case: Case) -> Run:
        self.ready(case)
        with self._loaded[1].in_force():
            return self._functions[case.routine].run(case)

    def source_of(self, routine: str, line: int) -> Source | None:
        rows = (row for row, each in read_port(self._text).statements.items() if each.line == line)
        return next((Source(str(self.path), row) for row in rows), None)

    def watch(self, case: Case) -> list[Sighting]:
        with self._loaded[1].in_force():
            return self._functions[case.routine].watch(case)

    def trace(self, case: Case, lines: Collection[int], capacity: int = CAPACITY) -> Trace | None:
        is_copy = self._functions[case.routine].counts_from_one(case.routine)
        if not (is_copy and is_traceable(case.routine, self._text)):
            return None
        try:
            with self._loaded[1].in_force():
                return trace_port(case, lines, capacity, (self._text, self._loaded[0]))
        except HarnessError:
            raise
        except (Exception, SystemExit) as error:
            raise crash_of(self.name, str(self.path), error) from error
