"""The built-in implementations as sides: the Fortran, port, structured and tuned texts."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from harness import fortran
from harness.errors import HarnessError, SideCrashError, describe
from harness.routine.tracing import CAPACITY, Trace, trace_fortran, trace_port
from harness.runs.arithmetic import Arithmetic
from harness.runs.record import Case, Run, record
from harness.sides.side import Side, require_ieee
from pyport.arguments import Call
from pyport.calling import run_port
from pyport.routines.minfa import MINFA
from pyport.routines.va06a import VA06A
from pyport.structured import run_structured


class Port(Side):
    """The Python port."""

    name = "port"
    is_shipped = True

    def run(self, case: Case) -> Run:
        routine = VA06A if case.routine == "va06a" else MINFA
        with _as_crash(self.name):
            return record(self.name, case, partial(run_port, routine))

    def trace(self, case: Case, lines: Collection[int], capacity: int = CAPACITY) -> Trace:
        with _as_crash(self.name):
            return trace_port(case, lines, capacity)


@contextmanager
def _as_crash(side: str) -> Iterator[None]:
    """A slip in the port may raise one of these, and is then a failure of that side."""
    try:
        yield
    except (LookupError, NameError, TypeError) as error:
        raise SideCrashError(f"{side} raised {describe(error)}") from error


class Fortran(Side):
    """The shipped Fortran."""

    name = "fortran"
    is_shipped = True

    def ready(self, case: Case) -> None:
        fortran.extension(case.arithmetic.name)

    def run(self, case: Case) -> Run:
        self.ready(case)
        return record(self.name, case, fortran.run_shipped)

    def trace(self, case: Case, lines: Collection[int], capacity: int = CAPACITY) -> Trace:
        return trace_fortran(case, lines, capacity)


class Structured(Side):
    """VA06A in NumPy, with no labels."""

    name = "structured"
    is_shipped = True
    _routine: Callable[[Call], Any] = staticmethod(run_structured)

    def routines(self) -> tuple[str, ...]:
        return ("va06a",)

    def run(self, case: Case) -> Run:
        self.ready(case)
        return replace(record(self.name, case, self._routine), is_modern=True)


class Tuned(Structured):
    """VA06A in today's Fortran, for speed."""

    name = "tuned"
    _routine = staticmethod(fortran.run_tuned)

    def ready(self, case: Case) -> None:
        super().ready(case)
        require_ieee(self.name, case)
        fortran.extension(case.arithmetic.name)


SHIPPED: dict[str, Side] = {side.name: side for side in (Fortran(), Port(), Structured(), Tuned())}


def reference_side(arithmetic: Arithmetic) -> Side:
    """The Fortran, or the port if the Fortran was not compiled. They give the same bits."""
    try:
        fortran.extension(arithmetic.name)
    except HarnessError:
        return SHIPPED["port"]
    return SHIPPED["fortran"]
