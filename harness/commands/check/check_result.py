"""What a check found, as text, a table, JSON and CSV."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from textwrap import fill

from harness.commands.check.examine import Totals
from harness.commands.check.reach import Reach, reach
from harness.diagnose.failure import Failure
from harness.judge.levels import OPEN_CHOICE
from harness.problems.generated import KINDS, SMOOTH, kind_of
from harness.results import PassOrFail, json_number
from harness.runs.arithmetic import TITLES
from harness.runs.record import ROUTINES
from harness.wording import columns, html_table, html_text, listed, plural

_AGREEMENT = {
    "bits": "are identical",
    "points": "try the same points and give the same result",
    "rounding": "differ by no more than rounding",
}
_WHY_NOT_JUDGED = {
    "bits": "they came after a NaN or an infinity",
    "points": f"the runs had parted after {OPEN_CHOICE}",
    "rounding": "rounding could move them too far, or they came near an overflow, an underflow or "
    "a NaN",
}
_WIDTH = 100


@dataclass(frozen=True, repr=False)
class CheckResult(PassOrFail):
    """The result of `check`: true if the sides agreed. It prints what was compared, or failed."""

    sides: tuple[str, str]
    seed: int
    totals: Totals
    match: str = "bits"
    weaker: "CheckResult | None" = None
    """After a failure, the strictest weaker level that passes, or else the weakest."""
    notes: tuple[str, ...] = ()
    """What the sides say of themselves, such as which routine of a deck was run."""
    verbose: bool = False
    """Whether the text of a pass goes on to the coverage and the theorems."""
    proved: bool = False
    """Whether `prove` showed the sides' texts equal, so that their states were not compared."""

    @property
    def failure(self) -> Failure | None:
        """The first case that failed at the level asked for."""
        return self.totals.failure

    def __bool__(self) -> bool:
        return self.failure is None and (self.match != "rounding" or self.totals.judged > 0)

    @property
    def coverage(self) -> list[Reach]:
        """What the traced cases reached of each routine."""
        return [reach(routine, seen) for routine, seen in self.totals.coverage.items()]

    def __str__(self) -> str:
        if not self:
            return "\n".join([*self.notes, self._failure_text()])
        paragraphs = [[self._headline(), *self.notes], self._scope()]
        if self.verbose:
            paragraphs += [self._coverage_text(), self._mathematics_text()]
        return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)

    def _repr_html_(self) -> str:
        header = "cases", "precision", "steps", "judged"
        rows = [[each[name] for name in ("kind", *header[1:])] for each in self._shares()]
        return html_text(str(self)) + html_table(header, rows, left=2)

    def json_document(self) -> dict[str, object]:
        totals = self.totals
        details = {
            "kinds": totals.kinds,
            "coverage": [asdict(each) for each in self.coverage],
            "mathematics": {
                statement: {"tests": tally.tests, "worst": json_number(tally.worst)}
                for statement, tally in totals.statements.items()
            },
            "failure": totals.failure and totals.failure.json_fields(),
            "unjudged": totals.unjudged,
            "routines": self._tried(0),
            "precisions": self._tried(1),
            "longest_run": totals.longest_run,
            "shares": self._shares(),
            "not_compared": self._not_compared(),
            "notes": self.notes,
            "proved": self.proved,
        }
        return self._counts() | self._level() | details

    def csv_rows(self) -> Iterable[Sequence[object]]:
        record = (
            self._counts()
            | {"failure": _worded(self.failure) if self.failure else ""}
            | self._level()
        )
        record["longest_run"] = self.totals.longest_run
        return list(record), list(record.values())

    def csv_remarks(self) -> Sequence[str]:
        return self.notes

    def _headline(self) -> str:
        headline = f"{' and '.join(self.sides)} {self._agreement()}"
        if not (unjudged := self.totals.unjudged):
            return f"{headline}."
        return f"{headline},\nas far as they could be judged. {plural(unjudged, 'case')} could not."

    def _agreement(self) -> str:
        totals = self.totals
        text = f"{_AGREEMENT[self.match]} in {plural(totals.cases, 'case')} (seed {self.seed})"
        return f"{text}, except after a NaN or a -0" if totals.parted else text

    def _failure_text(self) -> str:
        both, failure, weaker = " and ".join(self.sides), self.totals.failure, self.weaker
        if failure is None:
            return f"{both} do not pass: in these cases no step could be judged. Try more --cases."
        head = f"{both} fail --match {self.match}"
        if weaker:
            judged = f"{weaker.totals.judged:,} of their {plural(weaker.totals.steps, 'step')}"
            head += f", but pass --match {weaker.match}:\n"
            head += f"they {weaker._agreement()}, judged on {judged}"
        last = None if weaker is None or weaker else weaker.totals.failure
        if last is None:
            return f"{head}.\n\n{_worded(failure)}"
        if last.kind != "difference":
            return f"{head}, and every weaker level too.\n\n{_worded(last)}"
        return (
            f"{head}, and every weaker level too: this is more than rounding.\n\n"
            f"{_worded(replace(failure, advice=''))}\n\n"
            f"The first difference that rounding cannot explain:\n\n{_worded(last)}"
        )

    def _scope(self) -> list[str]:
        """What the pass covers, and what it does not."""
        totals = self.totals
        precisions = [TITLES[name] for name in self._tried(1)]
        rows = {
            "Routines": listed(map(str.upper, self._tried(0))),
            "Precisions": listed(precisions),
            "Runs": f"{plural(totals.evaluations, 'evaluation')} in all, with up to "
            f"{totals.largest_n} variables. The longest was judged to evaluation "
            f"{totals.longest_run:,}.",
            "Steps": self._steps_text(),
            "Compared": listed(self._compared()),
            "Proved": "the two texts make the same operations, on every input" * self.proved,
            "Not compared": listed(self._not_compared() or [""]),
        }
        return [
            fill(text, _WIDTH, initial_indent=f"  {name:14}", subsequent_indent=" " * 16)
            for name, text in rows.items()
            if text
        ]

    def _steps_text(self) -> str:
        totals = self.totals
        if totals.judged == totals.steps:
            return f"judged on all {totals.steps:,}"
        text = f"judged on {totals.judged:,} of {totals.steps:,}"
        if self.match == "rounding" and (shares := list(self._smooth_shares())):
            text += f". On smooth problems that is {listed(shares)}"
        return f"{text}. The rest were not judged, since {_WHY_NOT_JUDGED[self.match]}."

    def _smooth_shares(self) -> Iterable[str]:
        totals = self.totals
        for precision in self._tried(1):
            if steps := sum(totals.steps_of[kind, precision] for kind in SMOOTH):
                judged = sum(totals.judged_of[kind, precision] for kind in SMOOTH)
                yield f"{100 * judged // steps}% in {precision}"  # never rounded up to 100

    def _compared(self) -> list[str]:
        totals, parts = self.totals, ["the trial points", "the result"]
        if self.match != "bits":
            return parts
        parts += [each for each in ("W", "the matrices in W") if each in totals.workspace]
        if totals.printed_bytes:
            parts.append(plural(totals.printed_bytes, "printed byte"))
        if totals.labels:
            parts.append(f"the whole state at {plural(totals.labels, 'label')}")
        return parts

    def _not_compared(self) -> list[str]:
        totals, missing = self.totals, [each for each in ROUTINES if each not in self._tried(0)]
        parts = [routine.upper() for routine in missing]
        if not any(name.startswith("s360") for name in self._tried(1)):
            parts += [TITLES[name] for name in ("double", "single") if name not in self._tried(1)]
        if "the matrices in W" in totals.workspace:
            parts.append("the scratch vectors in W")
        elif "va06a" not in missing and not totals.workspace:
            parts.append("W")
        return parts if totals.printed_bytes else [*parts, "the printing"]

    def _tried(self, half: int) -> list[str]:
        """The routines (0) or the precisions (1) of the cases."""
        return list(dict.fromkeys(variant[half] for variant in self.totals.variants))

    def _shares(self) -> list[dict[str, object]]:
        steps, judged = self.totals.steps_of, self.totals.judged_of
        keys = [(kind, precision) for kind in dict.fromkeys(KINDS) for precision in self._tried(1)]
        return [
            {"kind": key[0], "precision": key[1], "steps": steps[key], "judged": judged[key]}
            for key in keys
            if steps[key]
        ]

    def _coverage_text(self) -> list[str]:
        lines = [line for each in self.coverage for line in _reach_text(each)]
        heading = "What the traced cases reached, by the line numbers of the report's listings"
        return lines and [heading, *lines]

    def _mathematics_text(self) -> list[str]:
        rows = [
            [statement, f"{tally.tests:,}", f"{tally.worst:.0%}" if tally.tests else "-"]
            for statement, tally in self.totals.statements.items()
        ]
        if not rows:
            return []
        return [
            "The report's statements, by its equation numbers, hold on the well-scaled cases.",
            "The last column is the worst error, as a share of what rounding could explain.",
            columns([["", "tests", "worst"], *rows], left=1, indent="  "),
        ]

    def _counts(self) -> dict[str, object]:
        names = ("cases", "evaluations", "printed_bytes", "labels", "largest_n")
        head = {"a": self.sides[0], "b": self.sides[1], "seed": self.seed, "agree": bool(self)}
        return head | {name: getattr(self.totals, name) for name in names}

    def _level(self) -> dict[str, object]:
        passing = self if self else self.weaker
        level = {"match": self.match, "passes": passing.match if passing else None}
        return level | {"steps": self.totals.steps, "judged": self.totals.judged}


def _worded(failure: Failure) -> str:
    head = f"Case {failure.index} ({kind_of(failure.index or 0)}) fails.\n{failure.case}"
    return "\n".join([head, *failure.findings, f"Replay it with:\n  {failure.replay}"])


def _reach_text(reach: Reach) -> list[str]:
    head = (
        f"  {reach.routine.upper()}: {reach.reached_lines} of {reach.lines} lines, and "
        f"{reach.reached_outcomes} of the {reach.outcomes} ways out of its three-way IFs."
    )
    rows = []
    if reach.missed_lines:
        rows.append(f"Lines not reached: {', '.join(map(str, reach.missed_lines))}.")
    if reach.missed_outcomes:
        ways = (f"line {line} if {outcome}" for line, outcome in reach.missed_outcomes)
        rows.append(f"Ways not reached by these cases: {', '.join(ways)}.")
    lines_by_cause: dict[tuple[str, str], list[str]] = {}
    for line, outcome, reason in reach.unreachable:
        lines_by_cause.setdefault((outcome, reason), []).append(str(line))
    for (outcome, reason), lines in lines_by_cause.items():
        where = f"{'line' if len(lines) == 1 else 'lines'} {', '.join(lines)}"
        rows.append(f"The value tested at {where} cannot be {outcome}: {reason}.")
    return [
        head,
        *(fill(row, 80, initial_indent=" " * 4, subsequent_indent=" " * 6) for row in rows),
    ]
