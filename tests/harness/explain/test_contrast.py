"""All text can be read, in each colour scheme."""

from pathlib import Path

import numpy as np
import pytest

from harness.explain.notes import read_notes

pytestmark = pytest.mark.slow

CONTRASTS = Path(__file__).with_name("contrasts.js").read_text(encoding="utf-8")
STOPS = [stop.key for chapter in read_notes().chapters for stop in chapter.stops]
ADDRESSES = [
    *(f"#tour={name}" for name in ["start", *STOPS]),
    "#tour=map&label=26&iteration=1&x",  # a marked line that is pale, and a notice
    "#step=1",
    "#iteration=4&label=32",  # what is still to be computed is drawn faintly
    "#iteration=4&label=51",  # old cells
    "#iteration=4&label=112",  # a mirror image is read
]
GO = "(hash) => new Promise((done) => { onhashchange = () => done(); location.hash = hash; })"
# A row's background, its slant, and its number of colours.
LOOKS = """(row) => {
  const words = [...row.querySelectorAll("code *")].map((each) => getComputedStyle(each));
  const colours = new Set(words.map(({ color }) => color));
  return [getComputedStyle(row).backgroundColor, words[0].fontStyle, colours.size];
}"""
# The colours of each contour's line and of its ground, painted in the document's order.
CONTOURS = """(paths) => paths.map((path) => [true, false].map((hasLine) => {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d");
  const paint = (colour) => { canvas.fillStyle = colour; canvas.fillRect(0, 0, 1, 1); };
  paint(getComputedStyle(path.closest(".plane")).backgroundColor);
  for (const other of paths) {
    const { fill, stroke } = getComputedStyle(other);
    if (other === path) paint(hasLine ? stroke : fill);
    else if (other.isPointInFill(path.getPointAtLength(0))) paint(fill);
  }
  return [...canvas.getImageData(0, 0, 1, 1).data].slice(0, 3);
}))"""


def test_measure_agrees_with_known_ratios(visit):
    page = visit(
        '<p style="color: #767676">a</p><p style="opacity: 0.5">b</p>'
        '<svg><rect width="90" height="90"/><text x="20" y="40" fill="white">c</text></svg>'
    )
    ratios = [ratio for ratio, _ in page.evaluate(CONTRASTS)]
    assert ratios == pytest.approx([4.54, 3.98, 21], abs=0.01)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_all_text_has_a_contrast_of_four_and_a_half(visit, html, scheme):
    page = visit(html)
    page.emulate_media(color_scheme=scheme)
    found = []
    for address in ADDRESSES:
        page.evaluate(GO, address)
        if address == "#tour=questions":
            page.locator(".questions li button:first-of-type").first.click()
            page.locator(".questions li >> nth=1").get_by_role("button").first.click()
        found += page.evaluate(CONTRASTS)
    for act in [
        lambda: page.hover("#memory .mirror[data-cell] >> nth=0"),
        lambda: page.select_option("#beside", "structured"),
        lambda: page.click("#listing [data-idiom]:visible >> nth=0"),
        lambda: page.set_viewport_size({"width": 360, "height": 700}),
        lambda: page.goto(page.url.partition("#")[0] + "#tour=if"),
    ]:
        act()
        found += page.evaluate(CONTRASTS)
    assert len(found) > 10_000
    faint = {text.partition(":")[0]: round(ratio, 2) for ratio, text in found if ratio < 4.5}
    assert not faint, faint


def test_pale_line_differs_in_more_than_its_grey(visit, html):
    page = visit(html, "#tour=test&iteration=7")
    pale, ran = (
        page.locator("#excerpt .row", has_text=text).evaluate(LOOKS) for text in ("WBSQ", "GO TO")
    )
    assert all(ours != theirs for ours, theirs in zip(pale, ran, strict=True))


def test_contours_have_a_contrast_of_three_in_the_dark(visit, html):
    page = visit(html, "#tour=start")
    page.emulate_media(color_scheme="dark")
    colours = np.array(page.eval_on_selector_all("#opening .contour", CONTOURS)) / 255
    linear = np.where(colours <= 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4)
    line, ground = (linear @ [0.2126, 0.7152, 0.0722] + 0.05).T
    assert min(line / ground) >= 3
