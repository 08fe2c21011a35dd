"""Each iteration in a plane."""

from dataclasses import replace

import numpy as np
import pytest

from harness.explain import contours
from harness.explain.geometry import geometry
from harness.explain.recording import recording_of
from harness.problems.named import BUILT_IN
from harness.runs.record import record
from pyport.calling import run_port
from pyport.routines.minfa import MINFA
from pyport.routines.va06a import VA06A

ROSENBROCK = BUILT_IN["rosenbrock"]
QUARTIC = BUILT_IN["quartic"]


def unobserved(case):
    routine = {"va06a": VA06A, "minfa": MINFA}[case.routine]
    return record("port", case, lambda call: run_port(routine, call))


def test_geometry_is_the_dogleg(recording):
    run = unobserved(ROSENBROCK)
    *scenes, last = geometry(recording, contours.ContourSampler(ROSENBROCK))["scenes"]
    assert last["points"] == {}
    for scene, trial in zip(scenes, run.points[1:], strict=True):
        points = {name: np.array(point["offset"]) for name, point in scene["points"].items()}
        assert list(scene["origin"] + points["step"]) == list(trial)
        on_page = (points["step"] - scene["middle"]) * scene["scale"]
        assert (abs(on_page) < (contours.WIDTH / 2, contours.HEIGHT / 2)).all()
        assert np.hypot(*points["step"]) * scene["scale"] > contours.HEIGHT / 15
        if "descent" in points:
            s, v, step = points["descent"], points["newton"], points["step"]
            assert np.allclose(s / np.hypot(*s), scene["downhill"])
            assert abs(np.linalg.det([v - s, step - s])) < 1e-9 * np.hypot(*v) ** 2


def test_slice_holds_the_dogleg_and_the_model_in_it_is_the_routines():
    case = replace(QUARTIC, maxfun=10)
    recording, run = recording_of(case), unobserved(case)
    scenes = geometry(recording, contours.ContourSampler(case))["scenes"]
    ends = [dict(cells) for _, execution, cells in recording.replay() if execution.line == 241]
    for scene, cells, value in zip(scenes[:-1], ends, run.values[1:], strict=True):
        step = np.array(scene["points"]["step"]["offset"])
        _, _, f, g1, g2, a, b, c = scene["model"]
        assert f == cells["F"]
        found = [step @ step, step @ (g1, g2), step @ np.array([[a, b], [b, c]]) @ step]
        assert found == pytest.approx([cells[name] for name in ("DSQ", "DG", "DGGD")])
        assert dict(scene["section"])[1] == value
