"""The operands of `diff` as sides, so that the judge can run them as it does those of `check`."""

from dataclasses import replace

from harness.errors import SideCrashError, Source
from harness.runs.record import Case, Run
from harness.sides.side import Side, Sighting


class Player(Side):
    """A side with a name and a case of its own, such as `port:single`. It runs nothing twice."""

    def __init__(self, name: str, side: Side, case: Case) -> None:
        self.name, self._side, self.case = name, side, case
        self._outcomes: dict[Case, Run | SideCrashError] = {}

    def run(self, case: Case) -> Run:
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
        return self._side.source_of(routine, line)

    def watch(self, case: Case) -> list[Sighting]:
        return self._side.watch(replace(self.case, maxfun=case.maxfun, iprint=case.iprint))

    def whole(self, judged: Run | None) -> Run:
        """The run to show: all of it, unless it crashes beyond the part that was `judged`."""
        try:
            return self.run(self.case)
        except SideCrashError:
            if judged is None:
                raise
            return judged


class Recording(Side):
    """An earlier run, which stays as it is whatever is asked for."""

    def __init__(self, run: Run) -> None:
        self.name, self._run, self.case = run.side, run, run.case

    def run(self, case: Case) -> Run:
        return self._run

    def whole(self, judged: Run | None) -> Run:
        """The run to show."""
        return self._run
