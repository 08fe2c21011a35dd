"""Lay out the memory panel: which array elements are drawn, their names and their meanings."""

from collections.abc import Iterable
from typing import NamedTuple

from harness.explain.notes import Notes
from harness.explain.recording import PortRecording
from harness.routine.parts import Label
from harness.runs.record import Case
from pyport.workspace import cell_name, regions

MOST_DRAWN = 10
"""Rows and columns of each array."""

_MINFA_ROWS = 50  # as its DIMENSION statement has them
_MATRICES = {"GG": "G, Hessian estimate", "H": "H, its inverse", "DD": "D, directions by row"}


class Cell(NamedTuple):
    """One array element in the memory panel."""

    key: str
    """Its name in the recording: W(5) in VA06A, H(1,2) in MINFA."""
    subscript: int
    """Where VA06A keeps it in W."""
    is_mirror: bool
    """Below the diagonal of a packed triangle, so not stored itself."""


class Region(NamedTuple):
    """One of the three matrices or the five scratch vectors, as it is drawn."""

    name: str
    meaning: str | None
    """None for a scratch vector, whose meaning changes."""
    grid: list[list[Cell]]
    subscripts: list[int]
    """The drawn cells' places in W, in order."""
    row_starts: list[int]
    """Those at which a matrix starts a new row."""


class Role(NamedTuple):
    """What a scratch vector is used for during one part of the run."""

    start: int
    """The execution at which the vector takes it on."""
    meaning: str
    filled_from: int
    """A cell that was last written before this execution still holds something else."""


def drawn_regions(recording: PortRecording) -> list[Region]:
    """The eight parts of W, or MINFA's arrays of the same names."""
    n, packed = recording.case.n, recording.case.routine == "va06a"
    drawn = range(1, min(n, MOST_DRAWN) + 1)
    result = []
    for name in regions(n):
        rows = [[(i, j) for j in drawn] if name in _MATRICES else [(i,)] for i in drawn]
        is_triangle = packed and name in ("GG", "H")
        grid = [
            [
                Cell(
                    cell_key(recording.case, name, *at),
                    _subscript_in_w(n, name, *at),
                    is_mirror=is_triangle and at[-1] < at[0],
                )
                for at in row
            ]
            for row in rows
        ]
        subscripts = sorted({cell.subscript for row in grid for cell in row})
        later_rows = drawn[1:] if name in _MATRICES else ()
        starts = [_subscript_in_w(n, name, i, 1 if name == "DD" else i) for i in later_rows]
        result.append(Region(name, _MATRICES.get(name), grid, subscripts, starts))
    return result


def cell_key(case: Case, name: str, *at: int) -> str:
    """The name of the cell in which the routine keeps an element of one of MINFA's arrays."""
    if case.routine == "va06a" and name not in ("X", "G"):
        return f"W({_subscript_in_w(case.n, name, *at)})"
    return f"{name}({','.join(map(str, at))})"


def describe(n: int, key: str, notes: Notes) -> tuple[str, str]:
    """The name of any cell of a recording, and its meaning or the arithmetic that finds it."""
    array, at = _split(key)
    if not at:
        return key, notes.scalars.get(key, "a variable that the edited port adds")
    if array == "W" and at[0] > 0:
        name = cell_name(n, at[0])
        return name, f"{_index_arithmetic(n, *_split(name))} = {key}"
    if array in ("X", "G"):
        return key, "the best point so far" if array == "X" else "the gradient at X"
    if array in _MATRICES:
        i, j = at
        rows = _MINFA_ROWS
        place = f"i + {rows}(j-1) = {i} + {rows * (j - 1)} = {i + rows * (j - 1)}"
        return key, f"element {place} of a {rows} by {rows} array, by columns"
    return key, f"element {at[0]} of the scratch vector {array}"


def roles(recording: PortRecording, notes: Notes) -> dict[str, list[Role]]:
    """For each scratch vector, the meanings that it is given, in order."""
    parsed, n = recording.parsed, recording.case.n
    changes: dict[str, list[Role]] = {name: [] for name in regions(n) if name not in _MATRICES}
    waiting: dict[str, str] = {}
    current = None
    for index, execution in enumerate(recording.executions):
        label = parsed.block_of[execution.line]
        if label != current:
            current, waiting = label, dict(notes.blocks[label].holds)
            # The step is in WA already. A Newton step taken whole is not written again.
            if label == Label.DIRECTIONS and changes["WA"]:
                changes["WA"].append(Role(index, waiting.pop("WA"), changes["WA"][-1].filled_from))
        if waiting:
            for name in _arrays(n, (use.cell for use in execution.writes)) & waiting.keys():
                changes[name].append(Role(index, waiting.pop(name), index))
    return changes


def _arrays(n: int, keys: Iterable[str]) -> set[str]:
    """MINFA's names for the arrays that the cells are in."""
    names = set()
    for array, at in map(_split, keys):
        is_in_w = array == "W" and at and at[0] > 0
        names.add(_split(cell_name(n, at[0]))[0] if is_in_w else array)
    return names


def _split(key: str) -> tuple[str, tuple[int, ...]]:
    """For H(1,2), "H" and (1, 2)."""
    array, _, subscripts = key.removesuffix(")").partition("(")
    return array, tuple(map(int, subscripts.split(","))) if subscripts else ()


def _subscript_in_w(n: int, name: str, i: int, j: int = 0) -> int:
    """The cell of W that holds element (i, j) of a matrix, or element i of a scratch vector."""
    offset: int = regions(n)[name].start
    if name == "DD":
        return offset + n * (i - 1) + j
    if name in _MATRICES:
        i, j = sorted((i, j))
        return offset + (2 * n - i) * (i - 1) // 2 + j
    return offset + i


def _index_arithmetic(n: int, name: str, at: tuple[int, ...]) -> str:
    """The formula for an element's cell of W, and the same with its numbers put in."""
    offset, i = regions(n)[name].start, at[0]
    if name not in _MATRICES:
        return f"W(I{name} + i) = W({offset} + {i})"
    j = at[1]
    if name == "DD":
        return f"W(IDD + N(i-1) + j) = W({offset} + {n * (i - 1)} + {j})"
    above = (2 * n - i) * (i - 1) // 2
    if name == "GG":
        return f"W((N - i/2)(i-1) + j) = W({above} + {j})"
    return f"W(IH + (N - i/2)(i-1) + j) = W({offset} + {above} + {j})"
