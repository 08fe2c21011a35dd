"""Convert a recorded run to the JSON that the page's scripts read."""

import math
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from harness.explain import packing, rivals
from harness.explain.contours import ContourSampler
from harness.explain.geometry import geometry
from harness.explain.memory import describe, roles
from harness.explain.notes import read_notes
from harness.explain.recording import Iteration, PortRecording, Use
from harness.routine.instructions import ParsedPort
from harness.routine.outline import outline
from harness.routine.parts import BLOCK_TITLES, PARTS, PHASES, Label, Part
from harness.runs.arithmetic import Arithmetic, in_full
from pyport.system360 import Word

_SPELLINGS = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


def page_data(
    recording: PortRecording, drawn: Iterable[str], sampler: ContourSampler
) -> dict[str, Any]:
    """All that the scripts know of a run. `drawn` are the cells that the page has pictures of."""
    rounded, unedited = rivals.in_other_arithmetic(recording), rivals.unedited(recording)
    return _statements(recording, drawn) | {
        "run": rivals.summary(recording),
        "rounded": rounded and rivals.summary(rounded),
        "fork": rounded and rivals.fork(recording, rounded),
        "unedited": unedited and rivals.summary(unedited),
        "geometry": geometry(recording, sampler, [unedited] if unedited else []),
        "layouts": packing.layouts(),
        "walks": packing.walks(),
    }


def _statements(recording: PortRecording, drawn: Iterable[str]) -> dict[str, Any]:
    """The recording and the routine's labels, with a description of each cell used or `drawn`.

    To keep the page small, an execution is a list of numbers. The first picks one of `actions`:
    a line, with the cells that it used and the way that it jumped. The rest pick from `values`
    what it wrote or tested.
    """
    parsed, case, notes = recording.parsed, recording.case, read_notes()
    actions: dict[tuple[int, tuple[Use, ...], tuple[Use, ...], int | None], int] = {}
    values: dict[tuple[str, ...], int] = {}
    executions = []
    for line, reads, writes, written, way, tested in recording.executions:
        results = [_value(x, case.arithmetic) for x in (written if tested is None else [tested])]
        action = actions.setdefault((line, reads, writes, way), len(actions))
        executions.append([action, *(values.setdefault(each, len(values)) for each in results)])
    used = {use.cell for _, reads, writes, _ in actions for use in reads + writes}
    return {
        "call": {
            "routine": case.routine,
            "n": case.n,
            "step": float(case.step),
            "acc": case.acc,
            "maxfun": case.maxfun,
        },
        "executions": executions,
        "actions": list(actions),
        "values": list(values),
        "cells": {key: describe(case.n, key, notes) for key in sorted(used.union(drawn))},
        "blocks": {label: block.lines for label, block in parsed.blocks.items()},
        "labels": {label.name: label.value for label in Label},
        "labelledLines": {label: line for line, label in outline(case.routine).labels.items()},
        "phases": {label.value: name for label, name in PHASES.items()},
        "titles": {label.value: title for label, title in BLOCK_TITLES.items()},
        "parts": [_part(part, parsed) for part in PARTS.values()],
        "targets": {line: each.targets for line, each in parsed.instructions.items()},
        "roles": roles(recording, notes),
        "iterations": [_iteration(iteration) for iteration in recording.iterations],
        "printed": recording.printed,
        "isCut": recording.is_cut,
        "failure": None if recording.is_cut else recording.failure,
    }


def _part(part: Part, parsed: ParsedPort) -> dict[str, Any]:
    first, after = part.first or Label.ENTRY, part.after or math.inf
    labels = [label for label in parsed.blocks if first <= label < after]
    return {"job": part.job, "labels": labels, "lines": part.lines(parsed.routine)}


def _value(value: Any, arithmetic: Arithmetic) -> tuple[str, ...]:
    """The decimal, and for a real its bits."""
    if isinstance(value, Integral):
        return (str(int(value)),)
    if not (arithmetic.is_ieee or isinstance(value, Word)):  # a bare constant in an edited port
        value = arithmetic.number(value)
    text = in_full(value)
    return _SPELLINGS.get(text, text), arithmetic.to_hex(value)


def _iteration(iteration: Iteration) -> dict[str, Any]:
    measures = {"f": iteration.f, "gradient": iteration.gradient, "bound": iteration.bound}
    return {
        "start": iteration.first_execution,
        **{name: x if math.isfinite(x) else _SPELLINGS[repr(x)] for name, x in measures.items()},
        "special": iteration.special,
        "rejected": iteration.rejected,
        "safeguarded": iteration.safeguarded,
    }
