"""The built site, served, in Chromium with its scripts off."""

import re
import subprocess
import sys
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "sphinx", "-qW", DOCS, folder], check=True)
    return folder


@pytest.fixture
def page(site, new_page):
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            with new_page(java_script_enabled=False) as page:
                page.goto(f"http://127.0.0.1:{server.server_port}/index.html")
                yield page
        finally:
            server.shutdown()


def follow(page, words, within="article"):
    page.locator(within).get_by_role("link", name=words, exact=True).first.click()
    page.wait_for_load_state()


def test_from_the_front_page_to_a_printed_number_and_the_cause_of_a_miss(page):
    follow(page, "Tables 1 and 2")
    assert page.locator(".printed tr", has_text="0.78510").first.inner_text().count("0.78510") == 3
    follow(page, "t", within=".printed")
    assert page.locator(":target h2").inner_text().startswith("The seven numbers")


def test_from_the_reading_to_a_statement_and_along_its_jump(page):
    follow(page, "a guided reading")
    follow(page, "Line 192")
    spellings = page.locator(".statement:target > div").all_inner_texts()[1:]
    assert "IF (F-FA) 64,64,62" in spellings[0]
    assert "GO TO (64, 64, 62), WAY(F - FA)" in spellings[1]
    assert "branch(F - FA, 64, 64, 62)" in spellings[2]
    follow(page, "62", within=".statement:target")
    assert "62 F=FA" in page.locator(".statement:has(:target)").inner_text()


def test_a_phone_shows_one_spelling_at_a_time(page):
    follow(page, "VA06A")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.locator("#line-216").inner_text().count("CALCFG") == 1
    page.get_by_label("The port").check()
    assert "CALL" not in page.locator("#line-216").inner_text()
    assert page.locator("article").bounding_box()["width"] <= 390


def test_every_citation_jump_and_mark_has_its_target(site):
    @cache
    def ids(path):
        return set(re.findall(r'id="(.*?)"', path.read_text()))

    links = [
        ((path.parent / file).resolve() if file else path, anchor)
        for path in site.glob("e*/*.html")
        if path.name != "lesson.html"
        for file, anchor in re.findall(r'href="([\w./-]*)#([\w-]+)"', path.read_text())
    ]
    assert len(links) > 1000
    assert [(path.name, anchor) for path, anchor in links if anchor not in ids(path)] == []
