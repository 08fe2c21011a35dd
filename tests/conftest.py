import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from playwright.sync_api import expect, sync_playwright

from harness.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def powell70(capsys):
    """Run the command in this process."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def rewrite():
    """The function of a port in tests/data, with each (old, new) of its text replaced."""

    def load(*changes, file="rewritten.py"):
        text, names = (ROOT / "tests/data" / file).read_text(), {}
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        exec(compile(text, file, "exec"), names)
        return names.get("va06a") or names["minfa"]

    return load


@pytest.fixture(scope="session", autouse=True)
def _scratch_cache(tmp_path_factory):
    """Keep the builds of test decks out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("POWELL70_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def _wide_terminal(monkeypatch):
    """A table shows as many variables as fit, so the terminal must not decide what tests see."""
    monkeypatch.setenv("COLUMNS", "160")


@pytest.fixture(scope="session")
def report():
    """The text of the report. If POWELL70_REPORT is set, it has to be there."""
    if "POWELL70_REPORT" in os.environ:
        return Path(os.environ["POWELL70_REPORT"]).resolve(strict=True)
    for path in (ROOT / "report.txt", ROOT.parent / "shared" / "report.txt"):
        if path.is_file():
            return path
    pytest.skip("needs the report, which is under copyright: set POWELL70_REPORT to your copy")


OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENCE = 120_000  # milliseconds; only a failing test waits so long


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    path = next(found, None) or pytest.skip("needs Chromium: sh scripts/require.sh chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*OFFLINE, "--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def new_page(browser):
    def opened(**options):
        page = browser.new_page(**options)
        page.set_default_timeout(PATIENCE)
        return page

    return opened
