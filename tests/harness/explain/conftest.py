"""Chromium. A test that visits a page also fails on a console message or a request for a file."""

import math

import pytest

from harness.explain import contours
from harness.explain.page import explain
from harness.explain.recording import recording_of
from harness.problems.named import BUILT_IN


@pytest.fixture(autouse=True)
def _no_hurry(monkeypatch):
    """What a page holds must not depend on how busy the machine is."""
    monkeypatch.setattr(contours, "SECONDS", math.inf)


@pytest.fixture(scope="session")
def html():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contours, "SECONDS", math.inf)
        return explain(BUILT_IN["rosenbrock"]).html


@pytest.fixture(scope="session")
def recording():
    return recording_of(BUILT_IN["rosenbrock"])


@pytest.fixture
def visit(new_page, tmp_path):
    page = new_page(viewport={"width": 1280, "height": 720}, offline=True)
    file, complaints = tmp_path / "page.html", []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda sent: sent.is_navigation_request() or complaints.append(sent.url))

    def open_page(html, fragment="#step=1"):
        file.write_text(html, encoding="utf-8")
        page.goto(file.as_uri() + fragment)
        return page

    yield open_page
    page.close()
    assert complaints == []
