"""The page as a file, and the command that writes it."""

import re
from dataclasses import replace

import pytest

from harness.explain import contours
from harness.explain import recording as recorder
from harness.explain.page import explain
from harness.explain.recording import recording_of
from harness.problems.named import BUILT_IN, rosenbrock
from harness.runs.record import Case

ROSENBROCK = BUILT_IN["rosenbrock"]
QUARTIC = BUILT_IN["quartic"]


def problem(function, *x0, **arguments):
    return Case(
        function.__name__, tuple(map(str, x0)), make_objective=lambda: function, **arguments
    )


def test_rosenbrock_page_is_small_and_needs_nothing_else(powell70, tmp_path):
    page = tmp_path / "page.html"
    status, out, _ = powell70("explain", "rosenbrock", "-o", page)
    assert (status, out.split(",")[0]) == (0, "Converged after 43 evaluations")
    assert page.stat().st_size < 3e6
    html = page.read_text(encoding="utf-8")
    assert not re.search(r'src=|href="[^#]|@import|^import ', html, re.MULTILINE)
    assert "As printed" not in html


def test_charts_go_on_after_stepping_is_cut(recording, monkeypatch):
    monkeypatch.setattr(recorder, "MOST_EXECUTIONS", 700)
    cut = recording_of(ROSENBROCK)
    assert cut.executions == recording.executions[:700]
    assert [
        replace(each, first_execution=None) for each in recording.iterations[3:]
    ] == cut.iterations[3:]
    page = explain(replace(ROSENBROCK, maxfun=6))
    assert ["700 statements" in notice for notice in page.notices] == [True]
    assert page.notices[0] in page.html


@pytest.mark.parametrize(("limit", "value"), [("MOST_ITERATIONS", 4), ("MOST_STATEMENTS", 2000)])
def test_long_run_is_cut_short(limit, value, monkeypatch):
    monkeypatch.setattr(recorder, "MOST_EXECUTIONS", 1000)
    monkeypatch.setattr(recorder, limit, value)
    page = explain(QUARTIC)
    assert page.outcome == "Cut short in iteration 4"
    assert "charts are cut" in page.html


def test_contours_have_a_time_limit(monkeypatch):
    calls = []
    monkeypatch.setattr(contours, "SECONDS", 0)
    page = explain(problem(lambda x: calls.append(x) or rosenbrock(x), 0, 0, maxfun=3))
    assert len(calls) == 3
    assert "Some contours are missing" in page.html


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nonesuch"], "no problem 'nonesuch'"),
        (["rosenbrock", "--step", "0"], "step must be positive"),
        (["rosenbrock", "--report", "missing.txt"], "cannot read missing.txt"),
        (["rosenbrock", "--report", "mine.py"], "is not the scan"),
        (["mine.py:broken", "--x0", "1,2"], "failed at evaluation 1: ZeroDivisionError"),
        (["mine.py:broken", "--x0", "1,2", "-o", "mine.py"], "mine.py is an input"),
        (["quartic", "--maxfun", "2", "-o", "no/such.html"], "cannot write no/such.html"),
    ],
)
def test_bad_input_writes_nothing(words, message, powell70, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = "def broken(x):\n    return 1 / 0\n"
    (tmp_path / "mine.py").write_text(source)
    status, _, err = powell70("explain", "-o", "page.html", *words)
    assert status == 2
    assert message in err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"mine.py": source}
