"""Rerun the problem in another arithmetic or without the edits, and find where runs diverge."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from harness.errors import HarnessError
from harness.explain import contours
from harness.explain.geometry import finite, in_plane, path, plane
from harness.explain.recording import Iteration, Limits, PortRecording, recording_of
from harness.explain.scenes import read_scenes
from harness.routine.instructions import ParsedPort
from harness.routine.parts import Label
from harness.runs.arithmetic import TITLES, Arithmetic
from harness.runs.record import Case
from pyport.workspace import Array

_MOST_STATEMENTS = 300_000  # a tenth of the recorded run's limit: a rival only fills one picture

# These blocks ask whether a component is exactly zero, which changes no step.
_TURNING_DIRECTIONS = {
    Label.COMPONENT_TEST,
    Label.SKIP_DIRECTION,
    Label.NEXT_DIRECTION,
    Label.TURN_DIRECTION,
}


def in_other_arithmetic(recording: PortRecording) -> PortRecording | None:
    """The same case in System/360 short arithmetic, or in double if that was its own.

    A function that cannot take System/360 numbers is run in the other IEEE precision.
    """
    own = recording.case.arithmetic.name
    names = ["double"] if own == "s360-short" else ["s360-short", "single", "double"]
    for name in (name for name in names if name != own):
        rival = _rival(replace(recording.case, arithmetic=Arithmetic(name)), recording.parsed)
        if rival and not rival.failure:
            return rival
    return None


def unedited(recording: PortRecording) -> PortRecording | None:
    """The shipped port's run, if the recording is of an edited copy."""
    return _rival(recording.case) if recording.parsed.file else None


def summary(recording: PortRecording) -> dict[str, Any]:
    """What the page draws of a whole run, ready for JSON."""
    arithmetic = recording.case.arithmetic
    return {
        "arithmetic": str(arithmetic).replace(arithmetic.name, TITLES[arithmetic.name]),
        "outcome": recording.outcome,
        "path": [finite(point) for point in path(recording)] if recording.case.n == 2 else [],
        "values": [each.f if math.isfinite(each.f) else None for each in recording.iterations],
    }


@np.errstate(all="ignore")
def fork(recording: PortRecording, rival: PortRecording) -> dict[str, Any] | None:
    """The first decision that the runs make differently, for JSON. A pair is ours and theirs."""
    pairs = zip(_completed(recording), _completed(rival), strict=False)
    for index, (ours, theirs) in enumerate(pairs):
        # The sign of THETA, or of the slope along d1, turns a step round without any jump.
        is_reversed: dict[int, bool] = {
            Label.DOGLEG: -math.inf < ours.theta * theirs.theta < 0,
            Label.SPECIAL_STEP: bool(_step(recording, index) @ _step(rival, index) < 0),
        }
        for (label, our_next), (_, their_next) in zip(_moves(ours), _moves(theirs), strict=False):
            if our_next != their_next or is_reversed.get(label):
                return {
                    "iteration": index + 1,
                    "label": label,
                    "next": [our_next, their_next],
                    "isReversed": is_reversed.get(label, False),
                    "apart": finite([math.dist(ours.x, theirs.x)]),
                    "tested": finite([each.tested.get(label, math.nan) for each in (ours, theirs)]),
                    "cas": finite([ours.ca, theirs.ca]),
                    "thetas": finite([ours.theta, theirs.theta]),
                    "theirStep": _their_step(recording, rival, index),
                }
    return None


def _step(recording: PortRecording, index: int) -> Array:
    """An iteration's step, which is zero if it made no trial."""
    x = np.array(recording.iterations[index].x)
    trial = recording.trials[index + 1] if index + 1 < len(recording.trials) else x
    return np.asarray(trial - x)


def _moves(iteration: Iteration) -> Iterator[tuple[int, int]]:
    """Each label that matters to the step, with the one that came next."""
    return pairwise(label for label in iteration.labels if label not in _TURNING_DIRECTIONS)


def _rival(case: Case, parsed: ParsedPort | None = None) -> PortRecording | None:
    """The run's iterations without its statements, or None if it has none or raises."""
    try:
        with contours.quietly():
            rival = recording_of(case, parsed, Limits(0, _MOST_STATEMENTS, contours.SECONDS))
    except HarnessError:
        return None
    return rival if rival.iterations else None


def _completed(recording: PortRecording) -> list[Iteration]:
    return recording.iterations if recording.returned else recording.iterations[:-1]


def _their_step(recording: PortRecording, rival: PortRecording, index: int) -> list[float] | None:
    """The rival's trial point as an offset in our scene, if it lies in that plane."""
    scenes = read_scenes(recording)
    if index >= len(scenes) or index + 1 >= len(rival.trials):
        return None
    offset = rival.trials[index + 1] - scenes[index].x
    return in_plane(offset, plane(scenes[index]))
