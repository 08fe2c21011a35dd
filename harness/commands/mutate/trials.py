"""Running the default cases of `check` on one mutant."""

import signal
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from harness.commands.check.checking import DEFAULT_CASES, run_level
from harness.commands.check.examine import Pair
from harness.commands.check.shrinking import explained
from harness.commands.mutate.excuses import ONLY_ROUNDING, allowance, excuse, printing_allowance
from harness.commands.mutate.mutants import Mutant
from harness.errors import BuildError, HarnessError, SideCrashError
from harness.guests.decks import Deck
from harness.guests.finding import find_side
from harness.guests.python_files import PythonFile
from harness.judge.judgement import judge
from harness.judge.levels import Level, level
from harness.problems.generated import VARIANTS, variant_of
from harness.resources import FORTRAN
from harness.routine.listings import Correction, corrected, corrections, punched, read_scan
from harness.routine.tracing import CAPACITY, Trace
from harness.runs.record import Case, Run
from harness.sides.side import Side
from harness.sides.texts import Fortran

_SECONDS = 3  # of processor time, for one case


@dataclass(frozen=True)
class Trial:
    """The outcome for one mutant.

    `caught_by` is `results`, `labels`, `compiler` or None; `excuse` shows equivalence.
    """

    group: str
    fault: str
    caught_by: str | None
    excuse: str | None = None
    allowed: str | None = None
    """Why a level weaker than bits lets it pass, if it did and that is known."""
    located: bool | None = None
    """Whether the first part that the failure names holds the fault, if that was asked."""

    @property
    def is_sound(self) -> bool:
        """Caught, or known to pass; and not caught if it was shown to be equivalent."""
        return self.excuse is None if self.caught_by else bool(self.excuse or self.allowed)


class _Planted(PythonFile):
    """A mutant is our own Python, so a signal can stop it with no worker process."""

    shows_labels = False
    """Until this is set it is judged as a stranger's port is, by its results alone."""

    def run(self, case: Case) -> Run:
        with _time_limit():
            return super().run(case)

    def trace(self, case: Case, lines: Collection[int], capacity: int = CAPACITY) -> Trace | None:
        return super().trace(case, lines, capacity) if self.shows_labels else None


class _Remembered(Fortran):
    """Our Fortran, which runs each case once for all the mutants."""

    def __init__(self) -> None:
        self._runs: dict[Case, Run] = {}

    def run(self, case: Case) -> Run:
        if case not in self._runs:
            self._runs[case] = super().run(case)
        return self._runs[case]


_EXPECTED = _Remembered()


def try_mutant(mutant: Mutant, match: str = "bits", *, locate: bool = False) -> Trial:
    """First by results alone, as for any port, and then for bits at each label as well."""
    indices = [index for index in range(DEFAULT_CASES) if variant_of(index)[0] == mutant.routine]
    caught_by = located = None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mutant.py")
        path.write_text(mutant.text())
        side = _Planted("mutant", path)
        pair = Pair(Fortran(), side, match)
        failing = next((index for index in indices if _fails(side, match, index)), None)
        if failing is not None:
            caught_by = "results"
            located = _is_located(pair, failing, mutant.line) if locate else None
        elif match == "bits":
            side.shows_labels = True
            caught_by = "labels" if pair.batch(indices).failure else None
    allowed = None if caught_by else allowance(mutant, match)
    group, fault = mutant.kind.split()[0], f"{mutant} ({mutant.kind})"
    return Trial(group, fault, caught_by, excuse(mutant, match), allowed, located)


def _fails(side: Side, match: str, index: int) -> bool:
    try:
        return judge(_level(match, index), _EXPECTED, side).fails
    except HarnessError:  # it gave the objective something that is no point
        return True


def _is_located(pair: Pair, index: int, line: int) -> bool:
    try:
        failure = pair.batch([index]).failure
        named = failure and explained(pair, [index], failure).suspects
    except HarnessError:
        return False
    return any(first <= line <= last for first, last in (named or ())[:1])


@cache
def _level(match: str, index: int) -> Level:
    return level(match, Pair(_EXPECTED, _EXPECTED, match).case(index))


@contextmanager
def _time_limit() -> Iterator[None]:
    def stop(*_: object) -> None:
        crash = SideCrashError("the mutant never returned")
        crash.timed_out = True
        raise crash

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def try_misreading(report: Path, undone: Correction, match: str = "bits") -> Trial:
    """The listing with every correction but one."""
    routine = undone.listing.lower()
    others = [correction for correction in corrections() if correction != undone]
    cards = punched(corrected(read_scan(report), others))[routine]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{routine}.f")
        path.write_text("\n".join(cards) + "\n")
        try:
            caught_by = _catch_compiled(find_side(path, _SECONDS), match, routine)
        except BuildError:
            caught_by = "compiler"
    fault = f"{undone.listing} {undone.line}: {undone.reading} read as {undone.misreading}"
    is_comment = cards[undone.line - 1].startswith("C")
    allowed = None if caught_by else printing_allowance(routine, undone.line, match)
    return Trial("misreading", fault, caught_by, "a comment card" if is_comment else None, allowed)


def try_fused(routine: str, precision: str, match: str = "bits") -> Trial:
    """The shipped Fortran, built with fused multiply-adds. That is no fault within rounding."""
    flags = ["-march=native", "-ffp-contract=fast"]
    side = Deck("fused", [FORTRAN / f"{routine}.f"], flags, _SECONDS)
    caught_by = _catch_compiled(side, match, routine, precision)
    excused = ONLY_ROUNDING if match == "rounding" else None
    return Trial("fused build", f"{routine.upper()} {precision}", caught_by, excused)


def _catch_compiled(
    side: Side, match: str, routine: str, precision: str | None = None
) -> str | None:
    variants = [each for each in VARIANTS if each[0] == routine and precision in (None, each[1])]
    side.routines()
    return "results" if run_level(Pair(Fortran(), side, match, 0, variants)).failure else None
