"""The structured text beside the listing."""

import inspect
import sys

import numpy as np

from harness.explain import structured_rows
from harness.explain.notes import read_words
from harness.problems.named import BUILT_IN
from harness.routine.instructions import parse_port
from pyport import structured


def test_every_block_has_its_rows_in_the_structured_text():
    marked = {label for row in structured_rows.structured_rows() for label in row.labels}
    assert marked == parse_port("va06a").blocks.keys()


def test_row_runs_just_when_one_of_its_labels_does(recording):
    lines = []
    for name in read_words("structured"):
        source, first = inspect.getsourcelines(getattr(structured, name))
        lines += range(first, first + len(source) + 1)
    labels = {
        line: set(row.labels)
        for line, row in zip(lines, structured_rows.structured_rows(), strict=True)
        if row.labels
    }
    ran = [set()]  # the lines of the set-up, and of each iteration

    def trace(frame, event, _):
        if event == "line" and frame.f_globals is vars(structured) and frame.f_lineno in labels:
            if 10 in labels[frame.f_lineno]:  # the convergence test
                ran.append(set())
            ran[-1].add(frame.f_lineno)
        return trace

    calcfg, previous = BUILT_IN["rosenbrock"].make_objective(), sys.gettrace()
    sys.settrace(trace)
    try:
        structured.va06a(
            2, np.array([-1.2, 1]), np.zeros(2), 0.1, 1e-4, 99, 0, np.zeros(20), calcfg
        )
    finally:
        sys.settrace(previous)
    for found, iteration in zip(ran[1:], recording.iterations, strict=True):
        assert found == {line for line in labels if labels[line] & set(iteration.labels)}
