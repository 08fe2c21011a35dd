"""Iterates from a frame: named arrays, as in a NumPy file or a table saved as JSON.

A frame has no lines to be found and split, so what is left is to tell which arrays are x and F.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from harness.errors import HarnessError
from harness.records import columns
from harness.records.columns import UnclearError, plain_title
from harness.records.decimals import read_number, with_every_digit
from harness.records.iterates import MOST_ROWS, Iterates
from pyport.workspace import Array

_POINTS_TITLE = re.compile(r"x[sk]?|x?(points?|iterates|history|hist|trajectory|path)")
_GRADIENTS_TITLE = re.compile(r"g[sk]?|grads?|gradients?|jac")
_UNNAMED = re.compile(r"(arr)?\d*")  # as np.savez and pandas call what has no name

GAP = object()
"""Stands in a column where a record lacks that field."""

Column = tuple[str, Array]


@dataclass(frozen=True)
class TitledArrays:
    """Arrays by their titles. Each has a row for each evaluation, or else is passed over."""

    name: str
    kind: str
    arrays: dict[str, Array]

    def iterates(self, x0: Sequence[float]) -> Iterates:
        """The rows of x and perhaps F. Raises HarnessError if they cannot be told."""
        try:
            chosen, used = _choose(self.arrays, x0)
        except UnclearError as error:
            raise HarnessError(f"{self.name}: {error}") from None
        rows = []
        for k, cells in enumerate(zip(*chosen, strict=True), 1):
            lacks_f = len(cells) > len(x0) and cells[-1] is GAP
            rows.append([self._number(k, cell) for cell in cells[: len(cells) - lacks_f]])
        others = [title for title in self.arrays if plain_title(title) not in ("", *used)]
        places = list(range(1, len(rows) + 1))
        unread = {
            title: list(map(_as_number, array.ravel()))
            for title, array in self.arrays.items()
            if len(chosen) == len(x0) and plain_title(title) not in used and array.size == len(rows)
        }
        return Iterates(self.name, len(x0), rows, places, self.kind, others, "row", unread)

    def _number(self, row: int, cell: Any) -> Decimal:
        if (value := _as_number(cell)) is not None:
            return value
        cause = f"{str(cell)[:40]!r} is not a real number"
        if cell is None:
            cause = "null may be a gap, a NaN or an infinity. np.save keeps these apart"
        elif cell is GAP:
            cause = "it lacks a variable that other rows have"
        raise HarnessError(f"{self.name}, row {row}: {cause}")


def _as_number(cell: Any) -> Decimal | None:
    if isinstance(cell, Decimal):
        return cell
    if isinstance(cell, np.floating | np.integer):
        return with_every_digit(cell)
    return read_number(cell) if isinstance(cell, str) else None


def _choose(arrays: dict[str, Array], x0: Sequence[float]) -> tuple[list[Array], list[str]]:
    """The columns of x and perhaps F, and the titles of the arrays that they come from."""
    titled = [(plain_title(title), array) for title, array in arrays.items() if array.size]
    titled = [(title, _as_column(title, array, len(titled))) for title, array in titled]
    vectors = [(title, array) for title, array in titled if array.ndim == 1]
    matrices = [(title, array) for title, array in titled if array.ndim == 2]
    if matrices and not columns.names_the_variables([title for title, _ in vectors], len(x0)):
        return _from_matrix(_points(matrices), vectors, x0)
    if len(vectors) < 2:
        shapes = [f"{title!r:.40} has the shape {array.shape}" for title, array in arrays.items()]
        found = ", ".join(shapes[:3]) or "it is empty"
        raise UnclearError(f"expected a row of x for each evaluation, but {found}")
    # Others, such as the start or the result, may have been saved beside the columns.
    length = Counter(len(array) for _, array in vectors).most_common(1)[0][0]
    for title, array in vectors:
        if columns.is_f_title(title) and len(array) != length:
            raise UnclearError(f"{title} has the length {len(array)}, and other columns {length}")
    return _from_columns([each for each in vectors if len(each[1]) == length], x0)


def _as_column(title: str, array: Array, arrays: int) -> Array:
    """A column may have been saved with the shape (k, 1), and F also with the shape (1, k)."""
    if columns.is_f_title(title) and array.ndim > 1 and array.size in array.shape:
        return array.ravel()
    is_column = array.shape[1:] == (1,) and arrays > 1 and not _POINTS_TITLE.fullmatch(title)
    return array.ravel() if is_column else array


def _points(matrices: list[Column]) -> Column:
    named = [each for each in matrices if _POINTS_TITLE.fullmatch(each[0])]
    found = named or [each for each in matrices if not _GRADIENTS_TITLE.fullmatch(each[0])]
    if len(found) != 1:
        titles = ", ".join(title[:40] for title, _ in matrices[:5])
        raise UnclearError(f"cannot tell which of {titles} holds the points: call one of them x")
    return found[0]


def _from_matrix(
    points: Column, vectors: list[Column], x0: Sequence[float]
) -> tuple[list[Array], list[str]]:
    (name, matrix), n = points, len(x0)
    widths = range(n, n + 3)  # x, and perhaps F and a counter
    if matrix.shape[1] not in widths and len(matrix) in widths:  # a column for each evaluation
        matrix = matrix.T
    if matrix.shape[1] not in widths:
        raise UnclearError(
            f"expected rows of x1..x{n} and perhaps F, but the array has the shape {matrix.shape}"
        )
    chosen = _from_columns([("", column) for column in matrix.T], x0)[0]
    if len(chosen) > n:
        return chosen, [name]
    titles = [title for title, _ in vectors]
    f = columns.f_column(titles)
    if f is None and len(vectors) == 1 and _UNNAMED.fullmatch(titles[0]):
        f = 0
    if f is None:
        return chosen, [name]
    title, values = vectors[f]
    if len(values) != len(matrix):
        raise UnclearError(f"{title} has {len(values)} values, for {len(matrix)} points")
    return [*chosen, values], [name, title]


def _from_columns(titled: list[Column], x0: Sequence[float]) -> tuple[list[Array], list[str]]:
    titles, arrays = [title for title, _ in titled], [array for _, array in titled]
    if len(arrays[0]) > MOST_ROWS:
        raise UnclearError(f"it may have at most {MOST_ROWS:,} rows")
    if columns.names_the_variables(titles, len(x0)):
        chosen = columns.by_title(titles, len(x0))
    else:
        first_row = [_as_number(array[0]) for array in arrays]
        first_column = [_as_number(cell) for cell in arrays[0]]
        chosen = columns.by_place(first_row, first_column, x0, columns.f_column(titles))
    return [arrays[k] for k in chosen], [titles[k] for k in chosen]
