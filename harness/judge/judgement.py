"""The one judge: it runs two sides on a case, and says whether they agree.

`diff`, `check` and `mutate` all come here, so they cannot disagree about a case.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from harness.errors import SideCrashError
from harness.judge.levels import NOTHING_JUDGED, Level, run_until_interrupted, unjudged
from harness.judge.verdict import Verdict
from harness.runs.record import Case, Run
from harness.sides.side import Side


@dataclass(frozen=True)
class Judgement:
    """A verdict with its runs. If it is neither true nor `fails`, the case could not be judged."""

    verdict: Verdict
    runs: tuple[Run, ...] = ()
    """Those that were judged. After a crash, those that were made before it."""
    crash: SideCrashError | None = None
    """One that the level does not excuse."""

    def __bool__(self) -> bool:
        return self.crash is None and bool(self.verdict)

    @property
    def fails(self) -> bool:
        """Whether a side was shown to be wrong."""
        return self.crash is not None or self.verdict.difference is not None


def judge(
    level: Level, a: Side, b: Side, run: Callable[[Side, Case], Run] = run_until_interrupted
) -> Judgement:
    """Run both sides on what the level asks of them, and compare the runs."""
    names = a.name, b.name
    if not level.requests:
        return Judgement(Verdict(None, names, (), NOTHING_JUDGED))
    runs: list[Run] = []
    doubt = None
    for side in (a, b):
        try:
            made, has_crashed = furthest_run(level, side, run)
        except SideCrashError as crash:
            return Judgement(Verdict(None, names, ()), tuple(runs), crash)
        runs.append(made)
        doubt = doubt or (unjudged(side.name, "crashes") if has_crashed else None)
    verdict = level.compare(*runs)
    return Judgement(replace(verdict, doubt=doubt) if doubt and verdict else verdict, tuple(runs))


def furthest_run(level: Level, side: Side, run: Callable[[Side, Case], Run]) -> tuple[Run, bool]:
    """The side's run, and whether an excused crash has cut it short."""
    *longer, last = level.requests
    for case in longer:
        try:
            return run(side, case), False
        except SideCrashError:
            continue
    try:
        return run(side, last), bool(longer)
    except SideCrashError as crash:
        if (before := level.excuse(crash, side)) is None:
            raise
        return before, True
