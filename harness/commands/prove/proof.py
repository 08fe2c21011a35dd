"""What `prove` returns."""

import shlex
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from harness.commands.prove.mismatch import Mismatch
from harness.results import PassOrFail
from harness.wording import columns, listed


class RoutineProof(NamedTuple):
    """The result of comparing one routine in two texts."""

    routine: str
    files: tuple[str, str]
    statements: int
    """How many were found equal. A plain GO TO and a CONTINUE are followed, and not counted."""
    failure: Mismatch | None
    renamed: dict[str, str]
    """The second text's name for each variable of the first that it names differently."""


@dataclass(frozen=True, repr=False)
class Proof(PassOrFail):
    """The result of `prove`: true if every routine that both texts have was proved equal."""

    a: str
    b: str
    routines: list[RoutineProof]
    assumptions: list[str]
    """What the proof takes for granted. It is empty if there is no proof."""
    not_compared: list[str]
    """A routine that one of the texts lacks."""

    @property
    def failure(self) -> Mismatch | None:
        """The first statement that could not be matched, if there is one."""
        return next((each.failure for each in self.routines if each.failure), None)

    def __bool__(self) -> bool:
        return self.failure is None

    def __str__(self) -> str:
        proved = [each for each in self.routines if not each.failure]
        rows = [
            (each.routine.upper(), f"{each.statements} statements", " = ".join(each.files))
            for each in proved
        ]
        check = f"powell70 check {shlex.join([self.a, self.b])}"
        if self:
            parts = [
                f"Proved: {self.a} and {self.b} make the same operations in the same order,\n"
                f"on every input.\n{columns(rows, left=3, indent='  ')}",
                *(_renamings(each) for each in proved if each.renamed),
                "\n".join(["The proof assumes the following.", *map(_bullet, self.assumptions)]),
                f"To test them: {check}",
            ]
        else:
            parts = [f"Not proved: {self.a} and {self.b} could not be matched."]
            parts += [str(each.failure) for each in self.routines if each.failure]
            parts += [f"Their {each.routine.upper()} does match." for each in proved]
            parts.append(f"Their results may still agree. To test that: {check}")
        if self and self.not_compared:
            names = listed(map(str.upper, self.not_compared))
            parts.insert(1, f"{names} was not compared, since it was not found in both.")
        return "\n\n".join(parts)

    def json_document(self) -> dict[str, object]:
        return {
            "passed": bool(self),
            "a": self.a,
            "b": self.b,
            "routines": [
                each._asdict() | {"failure": each.failure and each.failure.json_fields()}
                for each in self.routines
            ],
            "assumptions": self.assumptions,
            "not_compared": self.not_compared,
            "failure": self.failure and self.failure.json_fields(),
        }

    def csv_rows(self) -> Iterable[Sequence[object]]:
        yield "routine", "proved", "statements", "line", "file_a", "line_a", "file_b", "line_b"
        for routine, (a, b), statements, failure, _ in self.routines:
            row_a, row_b = [each.line for each in failure.statements] if failure else ("", "")
            line = failure.line if failure and failure.line else ""
            yield routine, not failure, statements, line, a, row_a, b, row_b

    def csv_remarks(self) -> Sequence[str]:
        return [f"Assumed: {each}" for each in self.assumptions]


def _renamings(proof: RoutineProof) -> str:
    pairs = listed(f"{first}={second}" for first, second in proof.renamed.items())
    return textwrap.fill(f"In {proof.routine.upper()} these names correspond: {pairs}.", 80)


def _bullet(text: str) -> str:
    return textwrap.fill(text, 80, initial_indent="  - ", subsequent_indent="    ")
