"""Compute the contours of a function in a plane, as SVG paths."""

import os
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

import numpy as np
from contourpy import FillType, contour_generator

from harness.guests.python_objectives import values_at
from harness.runs.record import Case
from pyport.workspace import Array

WIDTH, HEIGHT = 1080, 600
"""The picture, in its own units. The top left is (0, 0)."""
SECONDS = 5
"""The function's time for all of a page's contours, since it may be a slow one."""

_OVERHANG = 10  # hides the outline of the grid
_SHARES = np.linspace(0.16, 0.97, 10) ** 2  # of the picture, below each level
_REFINEMENT = 4  # cells of the interpolated grid to one that is evaluated
_THINNINGS = 4  # passes over a contour, each of which may drop every other corner
_LARGEST = 1e300  # of the heights, whose differences must not overflow
_STRAIGHT = 0.35  # a corner this near to the line between its neighbours is dropped


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the warnings from calls of the function that are not part of the user's run."""
    with (
        Path(os.devnull).open("w") as nowhere,
        redirect_stderr(nowhere),
        warnings.catch_warnings(action="ignore"),
    ):
        yield


class ContourSampler:
    """Evaluates a fresh copy of the function, in double precision, apart from the run."""

    def __init__(self, case: Case) -> None:
        assert case.make_objective is not None
        self._objective = case.make_objective()
        self._seconds_left: float = SECONDS
        self.ran_out_of_time = False

    def heights(self, points: Iterable[Array]) -> Array:
        """F at each point: NaN where it has no value, and once the time is up."""
        listed, began = list(points), time.monotonic()
        with quietly():
            values = values_at(self._objective, listed, self._seconds_left)
        self._seconds_left -= time.monotonic() - began
        self.ran_out_of_time |= len(values) < len(listed)
        heights = np.full(len(listed), np.nan)
        heights[: len(values)] = values
        return np.where(abs(heights) < _LARGEST, heights, np.nan)

    def contours(self, centre: Array, axes: Array, scale: float, columns: int) -> dict[float, str]:
        """The region below each of a rising series of levels.

        The two `axes` point right and up, and `scale` is picture units to one of x.
        """
        across, down = _grid(columns - 1, (columns - 1) * HEIGHT // WIDTH)
        offsets = np.stack(np.meshgrid(across - WIDTH / 2, HEIGHT / 2 - down), axis=-1) / scale
        heights = self.heights(centre + offsets.reshape(-1, 2) @ axes).reshape(-1, columns)
        known = heights[np.isfinite(heights)]
        if self.ran_out_of_time or known.size == 0:
            return {}
        levels = np.unique(np.quantile(known, _SHARES, method="lower"))
        heights = _refined(_refined(heights).T).T
        across, down = _grid(heights.shape[1] - 1, heights.shape[0] - 1)
        generator = contour_generator(across, down, heights, fill_type=FillType.ChunkCombinedOffset)
        paths = {}
        for level in levels[levels < known.max()]:
            (points,), (ends,) = generator.filled(-np.inf, level)  # type: ignore[misc]
            if points is not None and ends is not None:
                paths[float(level)] = "".join(map(_ring, np.split(points, ends[1:-1])))
        return paths


def _grid(columns: int, rows: int) -> tuple[Array, Array]:
    return (
        np.linspace(-_OVERHANG, WIDTH + _OVERHANG, columns + 1),
        np.linspace(-_OVERHANG, HEIGHT + _OVERHANG, rows + 1),
    )


def _refined(rows: Array) -> Array:
    """More rows, on the cubic through the nearest four. A narrow valley is jagged without them."""
    at = np.arange((len(rows) - 1) * _REFINEMENT + 1) / _REFINEMENT
    first = np.clip(at.astype(int) - 1, 0, len(rows) - 4)
    weights = np.vander(at - first, 4) @ np.linalg.inv(np.vander(np.arange(4.0)))
    refined: Array = np.einsum("ik,ikj->ij", weights, rows[first[:, None] + np.arange(4)])
    return refined


def _ring(points: Array) -> str:
    """A closed contour as an SVG path, without the corners that would not show."""
    for _ in range(_THINNINGS):
        chord, side = points[2::2] - points[:-2:2], points[1:-1:2] - points[:-2:2]
        area = abs(chord[:, 0] * side[:, 1] - chord[:, 1] * side[:, 0])
        points = np.delete(points, 1 + 2 * np.flatnonzero(area < _STRAIGHT * np.hypot(*chord.T)), 0)
    corners = np.rint(points).astype(int)
    moves = " ".join(map(str, np.diff(corners, axis=0).ravel().tolist()))
    return f"M{corners[0, 0]} {corners[0, 1]}l{moves}z".replace(" -", "-")
