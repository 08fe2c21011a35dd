"""An input of `diff` as a side, so that the judge can run it as it does those of `check`."""

from dataclasses import replace

from harness.errors import SideCrashError, Source
from harness.runs.record import Case, Run
from harness.sides.side import Side, Sighting


class BoundSide(Side):
    """A side tied to a case of its own, as in `port:single`, or an earlier run. It caches runs."""

    def __init__(self, name: str, side: Side | Run, case: Case) -> None:
        self.name, self._side, self.case = name, side, case
        self._outcomes: dict[Case, Run | SideCrashError] = {}

    def run(self, case: Case) -> Run:
        if isinstance(self._side, Run):
            return self._side
        own = replace(self.case, maxfun=case.maxfun, iprint=case.iprint)
        if own not in self._outcomes:
            try:
                self._outcomes[own] = replace(self._side.run(own), side=self.name)
            except SideCrashError as crash:
                self._outcomes[own] = crash
        if isinstance(outcome := self._outcomes[own], SideCrashError):
            raise outcome
        return outcome

    def source_of(self, routine: str, line: int) -> Source | None:
        return None if isinstance(self._side, Run) else self._side.source_of(routine, line)

    def watch(self, case: Case) -> list[Sighting]:
        own = replace(self.case, maxfun=case.maxfun, iprint=case.iprint)
        return [] if isinstance(self._side, Run) else self._side.watch(own)

    def whole(self, judged: Run | None) -> Run:
        """The run to show: all of it, unless it crashes beyond the part that was `judged`."""
        try:
            return self.run(self.case)
        except SideCrashError:
            if judged is None:
                raise
            return judged
