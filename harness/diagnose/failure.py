"""A case on which the sides were shown to disagree, as `check` and `diff` both report it."""

from dataclasses import asdict, dataclass, field, replace
from typing import Self

from harness.diagnose.suspects import Suspects
from harness.errors import SideCrashError, Source
from harness.judge.difference import Difference
from harness.runs.record import Case


@dataclass(frozen=True)
class Failure:
    """A failing case. `kind` is `difference` or `crash`, or in `check` `state` or `mathematics`."""

    kind: str
    case: Case
    """The problem and the arguments."""
    shown: tuple[str, ...]
    """What was found, in words."""
    difference: Difference | None = None
    """The first."""
    index: int | None = None
    """From `check`, the number of the case."""
    replay: str = ""
    """From `check`, a command or a call that runs the case again."""
    advice: str = ""
    """The likely cause, and where to look."""
    suspects: tuple[tuple[int, int], ...] = ()
    """The first and last line of each part of the listing that it names, the likeliest first."""
    crash: SideCrashError | None = field(default=None, compare=False)
    source: Source | None = None
    """The line of the user's own file that is to blame, if that is known."""

    @classmethod
    def of_crash(cls, case: Case, crash: SideCrashError, index: int | None = None) -> Self:
        """The failure of a side that crashed."""
        return cls(
            "crash", case, (crash.with_flags(),), index=index, crash=crash, source=crash.source
        )

    @property
    def findings(self) -> list[str]:
        """All that is said of it."""
        return [*self.shown, *filter(None, [self.advice])]

    def blaming(self, found: Suspects) -> Self:
        """The same, with this advice in place of any other."""
        return replace(self, advice=found.text, suspects=found.lines, source=found.source)

    def json_fields(self) -> dict[str, object]:
        """As the commands' JSON has it."""
        names = "index", "kind", "findings", "replay", "suspects"
        return {name: getattr(self, name) for name in names} | {
            "case": self.case.json_fields(),
            "difference": self.difference and self.difference.json_fields(),
            "source": self.source and asdict(self.source),
        }
