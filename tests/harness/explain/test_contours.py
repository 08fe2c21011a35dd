"""Contours of a function."""

import re

import numpy as np
import pytest

from harness.explain import contours
from harness.runs.record import Case


def problem(function, *x0, **arguments):
    return Case(
        function.__name__, tuple(map(str, x0)), make_objective=lambda: function, **arguments
    )


def test_contours_are_level():
    centre, scale = np.array([0.3, -0.2]), 200
    bowl = problem(lambda x: (x[0] ** 2 + 3 * (x[1] + 0.5) ** 2, x), 0, 0)
    rings = contours.ContourSampler(bowl).contours(centre, np.eye(2), scale, 28)
    level, ring = list(rings.items())[2]
    across, down = np.cumsum(np.reshape([*map(int, re.findall(r"-?\d+", ring))], (-1, 2)), 0).T
    first = centre[0] + (across - contours.WIDTH / 2) / scale
    second = centre[1] - (down - contours.HEIGHT / 2) / scale
    heights = first**2 + 3 * (second + 0.5) ** 2
    assert heights == pytest.approx(level, rel=0.02)
