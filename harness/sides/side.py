"""The base class `Side`, for any implementation of the routine that the harness can run."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import NamedTuple

from harness.errors import HarnessError, Option, Source
from harness.routine.tracing import CAPACITY, Trace
from harness.runs.record import ROUTINES, Case, Run

DEFAULT_TIMEOUT = 10  # seconds that a user's side may go without an evaluation


class Sighting(NamedTuple):
    """A value seen in a variable of a user's Python port, and the line that assigned it."""

    value: float
    source: Source
    calls: int
    """How many evaluations had been made."""
    caller: Source | None
    """The line of the port that called the function which has that line."""


class Side(ABC):
    """An implementation of the routine, which runs a case and returns a `Run`."""

    name: str
    is_shipped = False
    """Whether it is one of our own texts."""
    is_portable = True
    """Whether it can be pickled and run in another process. A caller's function cannot."""

    @property
    def default_variant(self) -> tuple[str | None, str | None] | None:
        """The routine and the precision to ask for if the user names none. None leaves one open."""
        return None

    def routines(self) -> tuple[str, ...]:
        """Those of `va06a` and `minfa` that it has."""
        return ROUTINES

    def ready(self, case: Case) -> None:
        """Do what has to precede a run like this one, or raise HarnessError if none can work."""
        if case.routine not in (routines := self.routines()):
            raise HarnessError(
                f"{self.name} has no {case.routine.upper()}: add ", Option("routine", routines[0])
            )

    def notes(self, variants: Collection[tuple[str, str]]) -> list[str]:
        """Sentences for a verdict on these (routine, precision) pairs: what was run, and how."""
        return []

    def is_first_call_only(self, case: Case) -> bool:
        """Whether it is part of a program whose later calls of the routine may run otherwise."""
        return False

    @abstractmethod
    def run(self, case: Case) -> Run:
        """Run the case. Raises SideCrashError if the side crashes, raises or never returns."""

    def trace(self, case: Case, lines: Collection[int], capacity: int = CAPACITY) -> Trace | None:
        """The state at each of the lines, or None if the side cannot be observed."""
        return None

    def source_of(self, routine: str, line: int) -> Source | None:
        """Where an edited copy of our port, one that can be traced, has a line of the report."""
        return None

    def watch(self, case: Case) -> list[Sighting]:
        """Each number that a user's Python holds on the case, in order. Other sides show none."""
        return []

    def restart(self) -> None:  # noqa: B027, since our own texts remember nothing
        """Forget whatever earlier runs in this thread have left behind."""


def notes_on(side: Side, case: Case) -> list[str]:
    """What the user should know of how the problem was read, and of how the side ran it."""
    return [*case.notes, *side.notes([(case.routine, case.arithmetic.name)])]


def require_ieee(name: str, case: Case) -> None:
    """Refuse System/360 arithmetic, for a side that cannot compute in it."""
    if not case.arithmetic.is_ieee:
        raise HarnessError(
            f"{name} runs in IEEE single or double only. "
            f"For {case.arithmetic.name} use fortran or port"
        )
