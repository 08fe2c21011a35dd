"""`harness.run`: one side on one case, and the run as it is shown."""

from __future__ import annotations  # so that `help` shows the short names of the types

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

from harness import validate
from harness.guests.child_cache import hosting
from harness.guests.finding import SideLike, find_side
from harness.guests.outputs import spare_inputs
from harness.problems import problem_file
from harness.problems.settings import Number, Problem, Settings
from harness.records.saved import FORMAT, save_run
from harness.results import Result, json_number
from harness.routine.builtin import OUR_PORT
from harness.runs.arithmetic import in_full
from harness.runs.record import Run
from harness.sides.side import notes_on
from harness.wording import columns, html_table, html_text, places_shown, plural

_MOST_VARIABLES_SHOWN = 6  # so that a row fits about 100 columns
_MOST_ROWS_IN_HTML = 60


@hosting()
def run(
    objective: Problem,
    x0: Iterable[Number] | None = None,
    *,
    side: SideLike = OUR_PORT,
    routine: str | None = None,
    step: Number | None = None,
    acc: Number | None = None,
    maxfun: int | None = None,
    iprint: int | None = None,
    arithmetic: str | None = None,
    sqrt: str | None = None,
    constants: str | None = None,
    best: bool = False,
    output: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
) -> RunResult:
    """Run one side on one problem, and return the record of that run.

    Raises HarnessError if the input is bad, or if the objective or the side fails.

    Parameters
    ----------
    objective
        A function `f, g = objective(x)`, or the name of a problem, such as "rosenbrock" or
        "file.py:function".
    x0
        The start. A built-in problem has its own.
    side
        What runs the routine: "port", "fortran", "structured", "tuned", a function of your own, a
        Python or Fortran file, or "exec:COMMAND".
    routine
        "va06a", the default, or "minfa".
    step, acc, maxfun, iprint
        The routine's arguments. They default to the problem's own, or else to 0.1, 1e-6, 1000 and
        0.
    arithmetic
        "double", the default, "single", "s360-short" or "s360-long".
    sqrt, constants
        How a System/360 arithmetic rounds a square root and a decimal constant.
    best
        Show the best point so far in each row, and not the point just tried.
    output
        A file in which to save the run.
    timeout
        The seconds that code in another process may take over one evaluation.
    """
    settings = Settings.checked(
        x0,
        routine=routine,
        step=step,
        acc=acc,
        maxfun=maxfun,
        iprint=iprint,
        arithmetic=arithmetic,
        sqrt=sqrt,
        constants=constants,
        timeout=timeout,
    )
    best = validate.switch("best", best)
    destination = validate.optional(validate.path, "output", output)
    found = find_side(side, settings.timeout)
    case = settings.case(objective, [found])
    if destination:
        spare_inputs(destination, FORMAT.encode(), problem_file(case.problem), Path(found.name))
        destination = destination.absolute()  # a function of the caller's may change folder
    found.ready(case)
    result = RunResult.of(found.run(case), best=best, notes=notes_on(found, case))
    if destination:
        save_run(result, destination)
    return result


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RunResult(Result, Run):
    """The record of one run. It prints as `powell70 run` does.

    `x`, `f` and `g` are what the routine returned, `w` is its working space (or None), and
    `printed` is what it printed. `points`, `values` and `gradients` have x, F and g for each
    evaluation. `case` holds the arguments, and `notes` says how a deck was read.
    """

    best: bool = False
    """Whether a row that is shown has the best point so far."""
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, run: Run, *, best: bool = False, notes: Sequence[str] = ()) -> Self:
        """The run, ready to be shown or saved. It drops the objective, and so can be pickled."""
        parts = {each.name: getattr(run, each.name) for each in fields(Run)}
        parts["case"] = replace(run.case, make_objective=None)
        return cls(**parts, best=best, notes=notes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to a file, which `diff` takes as a side in this and every later release."""
        save_run(self, validate.path("path", path))

    def __str__(self) -> str:
        lines = [self._heading(), "", columns(self._table(range(self.evaluations)))]
        if (hidden := self.case.n - _MOST_VARIABLES_SHOWN) > 0:
            more = plural(hidden, "more variable is", "more variables are")
            lines.append(f"({more} in --format csv)")
        if self.printed:
            lines += ["", "The routine printed:", self.printed.removesuffix("\n")]
        x = " ".join(map(in_full, self.x))
        return "\n".join([*lines, "", self._outcome(), f"x = {x}", *self.notes])

    def _repr_html_(self) -> str:
        places = places_shown(self.evaluations, _MOST_ROWS_IN_HTML)
        header, *rows = self._table(places)
        lines = [self._heading(), self._outcome(), *self.notes]
        if len(rows) < self.evaluations or self.case.n > _MOST_VARIABLES_SHOWN:
            lines.append("The table is cut short. `points` and `values` have all of it.")
        html = html_text("\n".join(lines)) + html_table(header, rows)
        return html + html_text(f"The routine printed:\n{self.printed}") if self.printed else html

    def _heading(self) -> str:
        return f"{self.case}, on {self.side}"

    def _outcome(self) -> str:
        count = plural(self.evaluations, "evaluation")
        return f"{count}: F = {in_full(self.f)}, |g| = {math.hypot(*self.g):.3g}"

    def _table(self, places: Sequence[int]) -> list[list[str]]:
        """A header, and a row for each of these evaluations, which are counted from 0."""
        shown = min(self.case.n, _MOST_VARIABLES_SHOWN)
        rows = self.iterates(best=self.best)[:, [*range(shown), -1]]
        header = ["k", *(f"x{i + 1}" for i in range(shown)), "F"]
        return [header, *([str(k + 1), *(f"{value:.8g}" for value in rows[k])] for k in places)]

    def json_document(self) -> dict[str, object]:
        rows = self.iterates(best=self.best)
        return {
            "side": self.side,
            **self.case.json_fields(),
            "evaluations": self.evaluations,
            "x": self.x,
            "f": json_number(self.f),
            "g": self.g,
            "iterates": [{"x": row[:-1], "f": json_number(row[-1])} for row in rows],
            "printed": self.printed,
            "notes": self.notes,
        }

    def csv_rows(self) -> Iterator[Sequence[object]]:
        yield ["k", *(f"x{i + 1}" for i in range(self.case.n)), "f"]
        for k, row in enumerate(self.iterates(best=self.best), 1):
            yield [k, *map(in_full, row)]

    def csv_remarks(self) -> Sequence[str]:
        return self.notes
