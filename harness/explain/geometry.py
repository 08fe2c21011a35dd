"""Project each iteration, and the whole path, onto a plane, and choose the area to plot.

With two variables the plane is the function's own. With more it is the slice through x that
holds the gradient and the step, and so the whole dog-leg.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from harness.explain.contours import HEIGHT, WIDTH, ContourSampler
from harness.explain.recording import PortRecording
from harness.explain.scenes import Scene, read_scenes
from harness.problems.named import BUILT_IN
from harness.runs.record import Case
from pyport.workspace import Array

# The problems of scripts/problems.js, and two corners of the region in which a start is dragged.
_DRAGGABLE = {
    "rosenbrock": ((-1.5, -0.3), (1.5, 1.7)),
    "table2": ((-1.5, -0.3), (1.5, 1.7)),
    "himmelblau": ((-4.5, -4), (4.5, 4)),
}
_NARROW_WIDTH = 840  # a narrow pane shows only this much of the middle of a picture
_ROOM = 0.8 * np.array([_NARROW_WIDTH, HEIGHT])  # for the points, leaving a margin for their names
_CLOSE_COLUMNS, _WHOLE_COLUMNS = 28, 91  # of the grid on which F is evaluated for a picture
_LEAST_SHARE_IN_PLANE = 0.999  # of a vector's length; with less, its picture would mislead
_LEAST_SINE = 1e-5  # two directions at a smaller angle do not fix a plane
_SECTION = np.linspace(-0.25, 1.25, 25)  # multiples of the step


def geometry(
    recording: PortRecording, sampler: ContourSampler, others: Iterable[PortRecording] = ()
) -> dict[str, Any]:
    """The views of the whole path and of each iteration, ready for JSON.

    The view of the whole path has room for the paths of the `others`.
    """
    case = recording.case
    with np.errstate(all="ignore"):
        whole = None
        if case.n == 2:
            start, *points = (point for each in (recording, *others) for point in path(each))
            if _is_draggable(recording):
                points += map(np.array, _DRAGGABLE[case.problem])
            corners = [point - start for point in points] + _square(float(case.step))
            whole = _view(start, np.eye(2), corners, sampler, _WHOLE_COLUMNS)
        scenes = pairwise([*read_scenes(recording), None])
        return {
            "width": WIDTH,
            "narrowWidth": _NARROW_WIDTH,
            "height": HEIGHT,
            "whole": whole,
            "draggable": case.problem if _is_draggable(recording) else None,
            "scenes": [_close_up(scene, after, sampler) for scene, after in scenes if scene],
        }


def path(recording: PortRecording) -> list[Array]:
    """The start, and the best point as each later iteration begins."""
    start = np.array([float(value) for value in recording.case.arithmetic.array(recording.case.x0)])
    return [start, *(np.array(each.x) for each in recording.iterations[1:])]


def finite(vector: Any) -> list[float] | None:
    """The numbers for JSON, unless one is a NaN or an infinity."""
    return [float(value) for value in vector] if np.isfinite(vector).all() else None


def in_plane(vector: Array, axes: Array) -> list[float] | None:
    """The vector's two coordinates along the axes, or None if it leaves their plane."""
    shadow = axes @ vector
    is_flat = math.hypot(*shadow) > _LEAST_SHARE_IN_PLANE * math.hypot(*vector)
    return finite(shadow) if is_flat else None


def plane(scene: Scene) -> Array:
    """Two unit vectors at right angles. In a slice, the first points downhill."""
    if len(scene.x) == 2:
        return np.eye(2)
    first = _unit(-scene.gradient)
    aims = [scene.points[name][1] for name in ("newton", "step") if name in scene.points]
    for aim in map(_unit, [*aims, np.eye(len(first))[np.argmin(abs(first))]]):
        second = aim - (aim @ first) * first
        if math.hypot(*second) > _LEAST_SINE:
            break
    return np.array([first, _unit(second)])


def is_built_in(case: Case) -> bool:
    """Whether the function is one of ours, and not a user's of the same name."""
    return case.problem in BUILT_IN and case.make_objective is BUILT_IN[case.problem].make_objective


def _is_draggable(recording: PortRecording) -> bool:
    """Whether the script can run the problem from a new start. It has only the unedited routine."""
    case = recording.case
    return is_built_in(case) and case.problem in _DRAGGABLE and not recording.parsed.file


def _close_up(scene: Scene, after: Scene | None, sampler: ContourSampler) -> dict[str, Any] | None:
    """One iteration's view, with its points, its model, and the model `after` its update."""
    axes = plane(scene)
    offsets = {name: axes @ offset for name, (_, offset) in scene.points.items()}
    offsets = {name: offset for name, offset in offsets.items() if finite(offset)}
    length = math.hypot(*offsets.get("step", (0, 0)))
    # A step far inside the bound would be a dot beside it, and so would all else beside a far v.
    reach = scene.bound if not 0 < length < scene.bound / 4 else length
    corners = _square(reach)
    corners += [offset for offset in offsets.values() if math.hypot(*offset) <= 2 * reach]
    view = _view(scene.x, axes, corners, sampler, _CLOSE_COLUMNS)
    if view is None:
        return None
    view |= {
        "bound": scene.bound if math.isfinite(scene.bound) else None,
        "downhill": finite(axes @ _unit(-scene.gradient)),
        "directions": [in_plane(row, axes) for row in scene.directions[:2]],
        "points": {
            name: {"known": scene.points[name][0], "offset": finite(offset)}
            for name, offset in offsets.items()
        },
        "model": _model(scene, scene.x, axes),
    }
    if "step" in offsets and scene.trial_gradient is not None:
        step, change = scene.points["step"][1], scene.trial_gradient - scene.gradient
        heights = sampler.heights(scene.x + share * step for share in _SECTION)
        view["section"] = [finite(pair) for pair in zip(_SECTION, heights, strict=True)]
        if after:
            view["nextModel"] = _model(after, scene.x, axes)
            misses = (math.hypot(*change - each.hessian @ step) for each in (scene, after))
            view["misses"] = finite(list(misses))
    return view


def _model(scene: Scene, origin: Array, axes: Array) -> list[float] | None:
    """In the plane: its centre, its value, its gradient, and the upper triangle of its Hessian."""
    (a, b), (_, c) = axes @ scene.hessian @ axes.T
    return finite([*axes @ (scene.x - origin), scene.f, *axes @ scene.gradient, a, b, c])


def _unit(vector: Array) -> Array:
    return vector / math.hypot(*vector)


def _square(reach: float) -> list[Array]:
    return [np.array([reach, reach]), np.array([-reach, -reach])]


def _view(
    origin: Array, axes: Array, offsets: list[Array], sampler: ContourSampler, columns: int
) -> dict[str, Any] | None:
    """Fit the offsets from `origin`, at one scale for both axes. None if they cannot be drawn."""
    drawable = [offset for offset in offsets if finite(offset)]
    if not drawable or not finite(origin) or not finite(axes.ravel()):
        return None
    low, high = np.min(drawable, axis=0), np.max(drawable, axis=0)
    scale = float(np.min(_ROOM / (high - low)))
    middle = low / 2 + high / 2
    if not 0 < scale < math.inf:
        return None
    contours = sampler.contours(origin + middle @ axes, axes, scale, columns)
    return {
        "origin": finite(origin[:2]),
        "middle": finite(middle),
        "scale": scale,
        "levels": list(contours),
        "contours": list(contours.values()),
    }
