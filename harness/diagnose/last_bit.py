"""Recognizing a difference in the last bits, and finding the statement that makes it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from harness.diagnose.operations import graph_of
from harness.diagnose.parting import Parting, first_parting
from harness.diagnose.sources import place, quoted
from harness.diagnose.suspects import Suspects
from harness.errors import HarnessError
from harness.judge.difference import Difference, Quantity
from harness.judge.judgement import judge
from harness.judge.levels import level
from harness.routine.fortran_iv import respelled
from harness.runs.arithmetic import in_full
from harness.runs.record import Case, Run
from harness.sides.side import Side
from harness.wording import listed
from pyport.workspace import regions

_UNITS_OF_X, _UNITS_OF_W = 4, 1000  # of the last place of the largest element
_IN_LAST_BITS = "The difference is in the last bits"
_LARGER = "The difference is larger than a last bit, but --match rounding finds no fault in it"
_NO_ANSWER = (
    f"{_IN_LAST_BITS}, and no line can be named for it.\n"
    "Look for an expression that is grouped differently, a sum taken in another order, or a\n"
    "fused multiply-add."
)


def last_bit(
    case: Case, sides: Sequence[Side], runs: Sequence[Run], difference: Difference
) -> Suspects | None:
    """What to say of the first difference between two runs, or None if it may be a real fault.

    Rounding can grow, or decide a test. So a larger difference in x is traced too, but it is
    put down to rounding only if the values are seen to part in their last bits.
    """
    k, is_number = difference.evaluation, difference.quantity in (Quantity.X, Quantity.W)
    if not (case.arithmetic.is_ieee and is_number and 0 < difference.gap < math.inf):
        return None
    case = replace(case, maxfun=k or case.maxfun, iprint=0)
    verdict = judge(level("rounding", case), sides[0], sides[1]).verdict
    # An earlier run cannot be cut short, and what comes later in it is another difference.
    if verdict.difference and (verdict.difference.evaluation or math.inf) <= case.maxfun:
        return None
    is_slight = _is_slight(runs[0], difference)
    if not (is_slight or k):
        return None
    for side, run in zip(sides, runs, strict=True):
        with suppress(HarnessError):  # watching slows a side, which may then run out of time
            if parting := _parting(case, side, run, difference):
                text = f"{_IN_LAST_BITS if is_slight else _LARGER}.\n{_worded(case, parting)}"
                spans = tuple((line, line) for line in (parting.line, *parting.other_lines))
                return Suspects(text, spans, parting.sighting and parting.sighting.source)
    return Suspects(_NO_ANSWER) if is_slight else None


@np.errstate(all="ignore")
def _is_slight(run: Run, difference: Difference) -> bool:
    """Whether half the digits of the step agree, or nearly all those of x or of a part of W."""
    epsilon, k = float(np.finfo(run.points.dtype).eps), difference.evaluation
    if difference.quantity is Quantity.X and k and 1 < k <= run.evaluations:
        x, best = run.points[k - 1].astype(float), run.points[run.best_so_far()[k - 2]]
        allowed = math.sqrt(epsilon) * abs(x - best).max() + _UNITS_OF_X * epsilon * abs(x).max()
    elif difference.quantity is Quantity.W and run.w is not None:
        parts = regions(run.case.n).values()
        cells = next(part for part in parts if (difference.index or 0) < part.stop)
        allowed = _UNITS_OF_W * epsilon * float(abs(run.w[cells]).max())
    else:
        return False
    return bool(difference.gap <= allowed < math.inf)


def _parting(case: Case, side: Side, run: Run, difference: Difference) -> Parting | None:
    if not (sightings := side.watch(case)) or not (graph := graph_of(case)):
        return None
    k, index = difference.evaluation, difference.index or 0
    if k and k <= min(len(graph.points), run.evaluations):
        ours, theirs = graph.points[k - 1][index], run.points[k - 1, index]
    elif not k and run.w is not None:
        ours, theirs = graph.w[index], run.w[index]
    else:
        return None
    # Either the other side is the wrong one, or both have left our run before this.
    if ours.value == theirs or float(ours.value) not in map(float, difference.values):
        return None
    return first_parting(graph, ours, sightings, case.arithmetic)


def _worded(case: Case, parting: Parting) -> str:
    ours, sighting, routine = parting.ours, parting.sighting, case.routine.upper()
    when = f"after evaluation {ours.calls}" if ours.calls else "before evaluation 1"
    rows = [
        f"The values first part {when}:",
        f"  line {parting.line} of {routine} gives {in_full(ours.value)}",
        *(f"      {card[6:]}" for card in respelled(case.routine)[parting.line]),
    ]
    if sighting is None:
        rows.append(f"  your port seems to have {in_full(parting.theirs)}, from an unknown line")
    else:
        source, caller = sighting.source, sighting.caller
        rows += [f"  {place(source)} gives {in_full(sighting.value)}", *quoted(source)]
        if caller:
            rows += [f"  when it is called from {place(caller)}", *quoted(caller)]
    if others := parting.other_lines:
        lines = f"line{'s' if others[1:] else ''} {listed(map(str, others), 'or')}"
        rows.append(f"The values do not rule out {lines} of {routine}, so look there too.")
    return "\n".join(rows)
