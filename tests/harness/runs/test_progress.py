"""The line that shows a long run's progress."""

import sys
import time

import pytest

from harness.runs import progress


@pytest.mark.parametrize(
    ("is_terminal", "delay", "is_shown"),
    [(True, 0.01, True), (True, 1e6, False), (False, 0, False)],
)
def test_only_a_long_run_on_a_terminal_shows_it(is_terminal, delay, is_shown, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr(progress, "_DELAY_SECONDS", delay)
    with progress.on_terminal():
        for side, evaluation in [("port", 1234), ("fortran", 1)]:
            time.sleep(0.15)  # tqdm draws at most ten times a second
            progress.note(side, evaluation)
    shown = capsys.readouterr().err
    assert bool(shown) == is_shown
    assert ("1,234 on port" in shown, "1 on fortran" in shown) == (is_shown, is_shown)
