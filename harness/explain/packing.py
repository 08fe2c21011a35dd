"""Record how VA06A packs its arrays into W, from short runs of the port with several N.

The reader's own run has one N, and with two variables a packed row has no stride to show.
"""

from functools import cache
from itertools import groupby
from typing import Any

from harness.explain.memory import drawn_regions
from harness.explain.recording import PortRecording, recording_of
from harness.routine.parts import Label
from harness.runs.record import Case
from pyport.workspace import Array, regions

_SIZES = range(2, 7)  # the values of N whose three matrices fit side by side in a figure
_WALKED_SIZE = 4  # the least N for which one row takes two different strides down its column


@cache
def layouts() -> dict[int, dict[str, Any]]:
    """For each N, the offsets that the set-up computes, and each array's cells of W by rows.

    A cell below the diagonal of a packed triangle is None.
    """
    result = {}
    for n in _SIZES:
        recording = _short_run(n, evaluations=1)
        offset_names = {f"I{name}" for name in regions(n)}
        offsets = [
            {"line": execution.line, "name": use.cell, "value": value}
            for execution in recording.executions
            for use, value in zip(execution.writes, execution.values, strict=True)
            if use.cell in offset_names
        ]
        arrays = [
            {
                "name": region.name,
                "rows": [
                    [None if cell.is_mirror else cell.subscript for cell in row]
                    for row in region.grid
                ],
            }
            for region in drawn_regions(recording)
        ]
        result[n] = {"offsets": offsets, "arrays": arrays}
    return result


@cache
def walks() -> list[dict[str, Any]]:
    """For each row of GG, how K moves while the block at label 51 multiplies it by the step.

    `moves` has the line and the new K of each statement that sets K. `lines` are all that ran.
    """
    recording = _short_run(_WALKED_SIZE, evaluations=2)
    block_of = recording.parsed.block_of
    in_block = [
        (cells["I"], execution)
        for _, execution, cells in recording.replay()
        if block_of[execution.line] == Label.EVALUATION
    ]
    rows = []
    for _, pairs in groupby(in_block, key=lambda pair: pair[0]):
        executions = [execution for _, execution in pairs]
        moves = [
            {"line": each.line, "k": each.values[0]}
            for each in executions
            if [use.cell for use in each.writes] == ["K"]
        ]
        if moves:  # the block's first loop over I makes the trial point, and has no K
            rows.append({"moves": moves, "lines": sorted({each.line for each in executions})})
    return rows


def _short_run(n: int, evaluations: int) -> PortRecording:
    return recording_of(Case("bowl", ("1",) * n, maxfun=evaluations, make_objective=lambda: _bowl))


def _bowl(x: Array) -> tuple[Any, Array]:
    return x @ x, 2 * x
