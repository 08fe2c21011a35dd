"""Running every mutant, and tabulating which were caught."""

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, astuple, dataclass
from functools import partial
from pathlib import Path

from tqdm import tqdm

from harness import validate
from harness.commands.check.checking import MOST_JOBS
from harness.commands.mutate.excuses import ONLY_PRINTING
from harness.commands.mutate.mutants import mutants
from harness.commands.mutate.trials import Trial, try_fused, try_misreading, try_mutant
from harness.errors import HarnessError
from harness.fortran import extension
from harness.guests.decks.gfortran import has_fused_multiply_add
from harness.guests.workers import pool
from harness.judge.levels import MATCHES
from harness.results import PassOrFail
from harness.routine.listings import corrections, restore
from harness.runs.record import ROUTINES
from harness.wording import columns

_EVERY_LINE = range(1000)
_TITLES = {
    "results": "caught by results",
    "labels": "by labels",
    "compiler": "by compiler",
    "equivalent": "equivalent",
    "printing": "only prints",
    "missed": "missed",
}


@dataclass(frozen=True, repr=False)
class Campaign(PassOrFail):
    """The result of `mutate`: true if each fault was caught, or is known to pass."""

    match: str
    trials: list[Trial]
    skipped: list[str]

    def __bool__(self) -> bool:
        return all(trial.is_sound for trial in self.trials)

    def __str__(self) -> str:
        lines = [self._table(), *self._located()]
        for trial in self.trials:
            if trial.is_sound and _fate(trial) == "missed":
                lines.append(f"Known miss: {trial.fault}: {trial.allowed}")
        for trial in self.trials:
            if not trial.is_sound:
                fate = "CAUGHT, though listed as equivalent" if trial.caught_by else "MISSED"
                lines.append(f"{fate}: {trial.fault}")
        return "\n".join([*lines, *self.skipped])

    def json_document(self) -> object:
        return [asdict(trial) for trial in self.trials]

    def csv_rows(self) -> Iterable[Sequence[object]]:
        return [list(asdict(self.trials[0])), *map(astuple, self.trials)]

    def _table(self) -> str:
        impossible = "printing" if self.match == "bits" else "labels"
        fates = [fate for fate in _TITLES if fate != impossible]
        counts: dict[str, Counter[str]] = {}
        for trial in self.trials:
            counts.setdefault(trial.group, Counter())[_fate(trial)] += 1
        counts["all"] = sum(counts.values(), Counter())
        rows = [
            [group, count.total(), *(count[fate] for fate in fates)]
            for group, count in counts.items()
        ]
        return columns([["fault", "tried", *map(_TITLES.get, fates)], *rows], left=1)

    def _located(self) -> list[str]:
        tried = [trial.located for trial in self.trials if trial.located is not None]
        if not tried:
            return []
        return [f"The first part named held the fault for {sum(tried):,} of {len(tried):,}."]


def mutate(
    *,
    match: str = "bits",
    routine: str | None = None,
    lines: range | None = None,
    report: Path | None = None,
    locate: bool = False,
    jobs: int = 1,
) -> Campaign:
    """Plant each fault in the given `lines` of the listings, and put it before `check`'s cases.

    With the `report`, each correction to its scan is undone as well. `locate` also measures whether
    the first part that a failure names holds the fault.
    """
    match = validate.choice("match", match, MATCHES)
    routine = validate.optional(validate.choice, "routine", routine, ROUTINES)
    jobs = validate.whole_number("jobs", jobs, 1, MOST_JOBS)
    extension("double")
    routines, wanted = [routine] if routine else ROUTINES, _EVERY_LINE if lines is None else lines
    work: list[Callable[[], Trial]] = [
        partial(try_mutant, mutant, match, locate=locate)
        for name in routines
        for mutant in mutants(name)
        if mutant.line in wanted
    ]
    skipped = []
    if report:
        restore(report)
        work += [
            partial(try_misreading, report, correction, match)
            for correction in corrections()
            if correction.listing.lower() in routines and correction.line in wanted
        ]
    else:
        skipped.append("The scan's misreadings were not tried: add --report FILE.")
    if lines is None and has_fused_multiply_add():
        precisions = "double", "single"
        work += [partial(try_fused, name, each, match) for name in routines for each in precisions]
    elif lines is None:
        skipped.append("This processor has no fused multiply-add, so that build was not tried.")
    if not work:
        raise HarnessError("those lines have nothing to mutate")

    with pool(jobs) as executor:
        results = executor.map(operator.call, work) if executor else map(operator.call, work)
        trials = list(tqdm(results, total=len(work), unit="fault", leave=False, disable=None))
    return Campaign(match, trials, skipped)


def _fate(trial: Trial) -> str:
    passed = "printing" if trial.allowed == ONLY_PRINTING else "missed"
    return trial.caught_by or ("equivalent" if trial.excuse else passed)
