"""Running a batch of cases on two sides, and adding up the results."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from harness.commands.check.theorems import Tally, tally_statements, theorem_lines
from harness.diagnose.failure import Failure
from harness.errors import SideCrashError
from harness.judge.bits import is_cut_at_nan, point_difference
from harness.judge.judgement import judge
from harness.judge.levels import level, routines_run
from harness.judge.traces import both_traces, label_difference, watched_lines
from harness.problems.generated import VARIANTS, WELL_SCALED, generate, generate_emulated, kind_of
from harness.routine.tracing import Coverage, Trace
from harness.runs.record import Case, Run
from harness.sides.side import Side
from harness.sides.texts import SHIPPED

# Tracing is slow. The theorems need the well-scaled cases, and the others here reach the rare
# outcomes of the three-way IFs. They were chosen from the coverage of seeds 0 and 1.
_TRACED_KINDS = (*WELL_SCALED, "ties", "odd arguments", "badly scaled", "flat")
_MOST_TRACED_VARIABLES = 12


@dataclass
class Totals:
    """The summed results of a batch of cases. Its size does not grow with the batch."""

    cases: int = 0
    unjudged: int = 0
    """The cases that neither passed nor failed."""
    parted: int = 0
    """The cases that passed `points` although the runs parted, after a NaN or a -0."""
    evaluations: int = 0
    printed_bytes: int = 0
    labels: int = 0
    largest_n: int = 0
    longest_run: int = 0
    """The most evaluations of one case that were compared."""
    kinds: Counter[str] = field(default_factory=Counter)
    variants: Counter[tuple[str, str]] = field(default_factory=Counter)
    """The cases of each routine and arithmetic."""
    steps_of: Counter[tuple[str, str]] = field(default_factory=Counter)
    """The evaluations after a case's first, for each kind of case and arithmetic."""
    judged_of: Counter[tuple[str, str]] = field(default_factory=Counter)
    """Those that the level of agreement could judge."""
    workspace: set[str] = field(default_factory=set)
    """What was compared of W: `W`, `the matrices in W`, or nothing."""
    coverage: dict[str, Coverage] = field(default_factory=dict)
    statements: dict[str, Tally] = field(default_factory=dict)
    failure: Failure | None = None

    @property
    def steps(self) -> int:
        """The evaluations after each case's first."""
        return self.steps_of.total()

    @property
    def judged(self) -> int:
        """Those of the steps that the level of agreement could judge."""
        return self.judged_of.total()

    def add(self, later: "Totals") -> None:
        """Take in the cases that follow these."""
        self.cases += later.cases
        self.unjudged += later.unjudged
        self.parted += later.parted
        self.evaluations += later.evaluations
        self.printed_bytes += later.printed_bytes
        self.labels += later.labels
        self.largest_n = max(self.largest_n, later.largest_n)
        self.longest_run = max(self.longest_run, later.longest_run)
        self.kinds += later.kinds
        self.variants += later.variants
        self.steps_of += later.steps_of
        self.judged_of += later.judged_of
        self.workspace |= later.workspace
        for routine, coverage in later.coverage.items():
            ours = self.coverage.setdefault(routine, Coverage())
            ours.lines |= coverage.lines
            ours.outcomes |= coverage.outcomes
        for statement, tally in later.statements.items():
            self.statements[statement] = self.statements.get(statement, Tally()) + tally
        self.failure = self.failure or later.failure


@dataclass(frozen=True)
class Pair:
    """Two sides, the level of agreement asked of them, and the cases that they are given."""

    a: Side
    b: Side
    match: str = "bits"
    seed: int = 0
    variants: Sequence[tuple[str, str]] = VARIANTS
    emulated: str | None = None
    """The System/360 arithmetic that takes the place of the variants' precision, if one does."""
    is_proved: bool = False
    """Whether the sides are texts that are proved equal, so that their states cannot differ."""

    def case(self, index: int, n: int | None = None) -> Case:
        """The generated case that suits the level."""
        if self.emulated:
            return generate_emulated(self.seed, index, n, self.emulated)
        case = generate(self.seed, index, n, close=self.match == "rounding")
        if self.match == "points" and kind_of(index) == "near ties":
            return replace(case, maxfun=case.maxfun + 3)  # until what W shows reaches a point
        return case

    def restart(self) -> None:
        """Give both sides new processes."""
        self.a.restart()
        self.b.restart()

    def batch(self, indices: Sequence[int]) -> Totals:
        """The cases in turn, up to the first that fails. They leave nothing for the next batch."""
        totals = Totals()
        try:
            for index in indices:
                totals.add(self.examine(index, self.case(index)))
                if totals.failure:
                    break
        finally:
            self.restart()
        return totals

    def examine(self, index: int, case: Case) -> Totals:
        """Judge the case. For bits, go on to the labels and the mathematics."""
        asked, key = level(self.match, case), (kind_of(index), case.arithmetic.name)
        found = judge(asked, self.a, self.b)
        verdict, runs = found.verdict, found.runs
        totals = Totals(
            1, int(not (found or found.fails)), largest_n=case.n, kinds=Counter(key[:1])
        )
        totals.variants[case.routine, key[1]] = 1
        if len(runs) < 2 or any(run.case.maxfun < case.maxfun for run in runs):
            runs = (*runs, routines_run(case))  # so that the steps which were not run are counted
        totals.evaluations = max(run.evaluations for run in runs)
        totals.steps_of[key] = max(totals.evaluations - 1, 0)
        totals.judged_of[key], totals.longest_run = max(verdict.judged - 1, 0), verdict.reach
        try:
            if found.crash:
                raise found.crash
            traces = self._traces(case)
        except SideCrashError as crash:
            return replace(totals, failure=Failure.of_crash(asked.requests[-1], crash, index))

        shown = []
        if verdict.difference:
            shown.append(f"First difference, {verdict.difference.describe(*verdict.names)}")
        if traces:
            totals.labels = len(traces[0].rows)
            if difference := label_difference(case, *traces):
                shown.append(
                    f"First label that differs, {difference.describe(self.a.name, self.b.name)}"
                )
        if shown:
            failure = Failure("difference", asked.requests[0], (*shown,), verdict.difference, index)
            return replace(totals, failure=failure)
        if self.match == "points":
            totals.parted = int(point_difference(found.runs[0], found.runs[1]) is not None)
        if self.match == "bits":
            _note_the_rest(totals, *found.runs)
        if self.match == "bits" and not self.emulated:  # the theorems' bounds are for IEEE rounding
            trace = next((each for each in traces or () if each.coverage), None)
            if trace := trace or self._port_trace(index, found.runs[0]):
                _test_mathematics(totals, index, found.runs[0], trace)
        return totals

    def _traces(self, case: Case) -> tuple[Trace, Trace] | None:
        if self.match != "bits" or self.emulated or self.is_proved:
            return None
        return both_traces(case, self.a, self.b, watched_lines(case))

    def _port_trace(self, index: int, run: Run) -> Trace | None:
        """A trace of the run that both sides made: a side's own, or our port's if it runs alike."""
        case, kind = run.case, kind_of(index)
        if kind not in _TRACED_KINDS or case.n > _MOST_TRACED_VARIABLES:
            return None
        lines = theorem_lines(case) if kind in WELL_SCALED else ()
        for side in (self.a, self.b):
            if not side.is_shipped and (trace := side.trace(case, lines)):
                return trace
        with suppress(SideCrashError):
            trace = SHIPPED["port"].trace(case, lines)
            if trace and trace.run and point_difference(run, trace.run) is None:
                return trace
        return None


def _test_mathematics(totals: Totals, index: int, run: Run, observed: Trace) -> None:
    totals.coverage = {run.case.routine: observed.coverage or Coverage()}
    if kind_of(index) in WELL_SCALED:
        totals.statements = tally_statements(run, observed)
    if broken := [item for item in totals.statements.items() if item[1].worst > 1]:
        sentence = "Not so: {}. The error is {:.3g} times the rounding bound."
        shown = tuple(sentence.format(statement, tally.worst) for statement, tally in broken)
        totals.failure = Failure("mathematics", run.case, shown, index=index)


def _note_the_rest(totals: Totals, a: Run, b: Run) -> None:
    """Record what a comparison of bits has covered beyond the evaluations."""
    if is_cut_at_nan(a, b):
        return
    totals.printed_bytes = len(a.printed)
    if a.w is not None and b.w is not None:
        totals.workspace.add("the matrices in W" if a.is_modern or b.is_modern else "W")
