"""The first statement in which two texts differ, as data and in words."""

import textwrap
from dataclasses import asdict, dataclass
from typing import NamedTuple

from harness.commands.prove.additions import complete, reason_for
from harness.commands.prove.loading import Text, read_texts
from harness.commands.prove.renaming import Renaming
from harness.commands.prove.walk import Pair, walk
from harness.errors import Source
from harness.routine.builtin import OUR_FORTRAN
from harness.routine.graphs.flow import Step
from harness.routine.graphs.trees import Tree


class Quote(NamedTuple):
    """A statement as its file has it."""

    file: str
    line: int
    rows: list[str]

    def __str__(self) -> str:
        code = textwrap.indent(textwrap.dedent("\n".join(self.rows)), "      ")
        return f"  {self.file}, line {self.line}:\n{code}"


@dataclass(frozen=True)
class Mismatch:
    """The first statement that differs. `line` is its line in the report, if that is known."""

    routine: str
    line: int | None
    statements: tuple[Quote, ...]
    """The statement in each of the two texts."""
    source: Source | None
    """Its place in the user's own file, or in the second if both files are the user's."""
    findings: list[str]
    """How they differ, in words."""

    @property
    def suspects(self) -> tuple[tuple[int, int], ...]:
        """The report's line, in the form that `check` gives it."""
        return ((self.line, self.line),) if self.line else ()

    def __str__(self) -> str:
        name = self.routine.upper()
        where = f"at line {self.line} of the report's {name}" if self.line else f"in {name}"
        return "\n".join(
            [f"The texts first differ {where}:", *map(str, self.statements), *self.findings]
        )

    def json_fields(self) -> dict[str, object]:
        """As the command's JSON has it."""
        names = "routine", "line", "suspects", "findings"
        return {name: getattr(self, name) for name in names} | {
            "statements": [each._asdict() for each in self.statements],
            "source": self.source and asdict(self.source),
        }


def described(texts: tuple[Text, Text], pair: Pair, renaming: Renaming) -> Mismatch:
    """Blame the jumps if they were to different labels, and else the statements reached."""
    x, y = pair
    steps = x.step, y.step
    if x.jump and y.jump and x.label != y.label:
        reached = [
            f"In {text.file.name} it goes to label {arrival.label}, and "
            + (
                "round for ever."
                if arrival.step.tree.kind == "forever"
                else f"on to line {arrival.step.place.first_row} of the file."
            )
            for text, arrival in zip(texts, pair, strict=True)
        ]
        steps, findings = (x.jump, y.jump), reached
    else:
        findings = _contrast(texts, x.step.tree, y.step.tree, renaming)
    both = list(zip(texts, steps, strict=True))
    quotes = [Quote(t.file.name, s.place.first_row, t.file.quoted(s.place)) for t, s in both]
    own = [Source(t.file.name, s.place.first_row) for t, s in both if not t.file.is_ours]
    line = _report_line(both)
    return Mismatch(texts[0].graph.routine, line, tuple(quotes), own[-1] if own else None, findings)


def _report_line(both: list[tuple[Text, Step]]) -> int | None:
    """From our own margin, or else from the user's, or else by a walk beside our Fortran."""
    for text, step in sorted(both, key=lambda each: not each[0].file.is_ours):
        if step.place.line or text.file.is_ours:
            return step.place.line or None
    for text, step in both:
        ours = read_texts(OUR_FORTRAN)[text.graph.routine].graph
        complete(ours, text.graph)
        for theirs, known in walk(text.graph, ours).pairs:
            if theirs is step and known.place.line:
                return known.place.line
    return None


def _contrast(texts: tuple[Text, Text], x: Tree, y: Tree, renaming: Renaming) -> list[str]:
    """The smallest parts of two trees that hold all their difference."""
    reasons = [reason_for(x), reason_for(y)]
    while renaming.match_roots(x, y):
        pairs = zip(x.parts, y.parts, strict=True)
        different = [(p, q) for p, q in pairs if not renaming.match(p, q)]
        if len(different) != 1 or (x.kind == "element" and different[0][0].kind == "constant"):
            break
        ((x, y),) = different
    findings = []
    if all(tree.type or tree.kind == "format" for tree in (x, y)):
        for text, tree in zip(texts, (x, y), strict=True):
            its_type = f", of type {tree.type}" if x.type != y.type else ""
            findings.append(f"{text.file.name} has {str(tree)[:200]}{its_type}")
    return findings + ([] if all(reasons) else list(filter(None, reasons)))
