"""The opening and the tour, in Chromium."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from playwright.sync_api import expect

import harness
from harness.explain.notes import read_notes
from harness.explain.page import explain
from harness.explain.recording import recording_of
from harness.problems.named import BUILT_IN
from harness.routine.statements import port_text
from harness.runs.record import ROUTINES
from pyport.workspace import symmetric

STOPS = [stop.key for chapter in read_notes().chapters for stop in chapter.stops]
RELEASED = ["model", "bound", "dogleg", "test", "update", "special", "memory", "fork", "loop"]

# The share of the characters in sight that are 14 px or larger on the screen, and their number.
LEGIBLE = """() => {
  const counts = { true: 0, false: 0 };
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { parentElement: element, textContent } = walker.currentNode;
    if (!element.checkVisibility() || element.getBoundingClientRect().top > innerHeight) continue;
    const scale = element.getScreenCTM?.().a ?? 1;
    const size = parseFloat(getComputedStyle(element).fontSize) * scale;
    counts[size >= 14] += textContent.trim().length;
  }
  const all = counts.true + counts.false;
  const { scrollWidth, scrollHeight } = document.documentElement;
  return { share: counts.true / all, all, size: [scrollWidth, scrollHeight] };
}"""
# The lines of the excerpt that have a class.
LINES = """(style) => [...document.querySelectorAll(`#excerpt .row${style} .line`)].map(
  (line) => Number(line.textContent))"""


def numbers(text):
    found = re.findall(r"-?\d+\.?\d*(?:e-?\d+)?", text.replace("\N{MINUS SIGN}", "-"))
    return [float(each) for each in found]


def cells_at(recording, iteration, line):
    start = recording.iterations[iteration - 1].first_execution
    return next(
        cells
        for at, execution, cells in recording.replay()
        if at >= start and execution.line == line
    )


@pytest.mark.parametrize(
    ("width", "height"), [(1280, 720), pytest.param(900, 760, marks=pytest.mark.slow), (360, 700)]
)
def test_every_screen_is_legible_and_fits(visit, html, width, height):
    page = visit(html, "")
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate("dispatchEvent(new Event('resize'))")
    expect(page.locator("#opening .words")).to_contain_text("minimizes a function")
    expect(page.locator("#function")).to_contain_text("Rosenbrock")
    expect(page.locator("#function math")).to_have_count(2)
    for name in ["start", *STOPS]:
        screen = page.evaluate(LEGIBLE)
        assert screen["all"] > 250, name
        assert screen["share"] >= 0.9, name
        assert screen["size"][0] == width, name
        assert screen["size"][1] == height or width < 1280, name
        if name in STOPS[STOPS.index("map") :]:
            expect(page.locator("#flow" if width > 640 else "#phase-strip")).to_be_in_viewport()
        button = page.locator(".primary:visible")
        expect(button).to_be_in_viewport()
        button.dispatch_event("click")
    expect(page.locator("#listing")).to_be_visible()
    assert page.evaluate(LEGIBLE)["share"] < 0.9  # the measure can fail: the full view is dense


def test_keyboard_alone_takes_the_tour_and_reaches_the_full_view(visit, html):
    page = visit(html, "")
    page.focus("#begin")
    for key, name in [
        ("Enter", "model"),
        ("Enter", "bound"),
        ("PageDown", "dogleg"),
        ("ArrowRight", "downward"),
        ("ArrowLeft", "dogleg"),
    ]:
        page.keyboard.press(key)
        assert page.get_attribute("#tour article:visible", "data-stop") == name
    iteration = page.text_content("#which").split()[-1]
    page.focus("#to-full")
    page.keyboard.press("Enter")
    expect(page.locator("#position")).to_contain_text(f"Iteration {iteration}")
    assert page.get_attribute(".node.current", "data-label") == "37"
    page.evaluate("history.back()")
    expect(page.locator("#tour article[data-stop=dogleg]")).to_be_visible()

    page.click(".to-chapter[data-chapter=code]")
    page.click(".stops a[href$=memory]")
    expect(page.locator("#figure #memory")).to_be_visible()
    page.click("#to-full")
    expect(page.locator("#full #memory")).to_be_visible()
    expect(page.locator("#full #flow")).to_be_visible()


def test_released_addresses_open_their_stops(visit, html):
    for name in RELEASED:
        page = visit(html, f"#tour={name}&iteration=8" if name == "special" else f"#tour={name}")
        expect(page.locator(f"article[data-stop={name}]")).to_be_visible()
        expect(page.locator("#misdirected")).to_be_hidden()


def test_excerpt_marks_what_is_told_and_pales_what_did_not_run(visit, html):
    page = visit(html, "#tour=test&iteration=4")  # the slope earns a longer step
    assert page.evaluate(LINES, ".marked") == [242, 247, 248, 249]
    assert page.evaluate(LINES, ".never") == [243, 244]
    assert page.locator("#excerpt .taken").all_text_contents() == ["57", "58", "59"]
    assert page.locator("#story small").all_text_contents() == [
        f"line {line}" for line in (242, 247, 248, 249)
    ]
    visit(html, "#tour=test&iteration=7")  # the step fails
    expect(page.locator("#which")).to_have_text("In iteration 7")
    assert page.evaluate(LINES, ".marked") == [242, 243]
    assert page.evaluate(LINES, ".never") == [246, 247, 248, 249]
    page.get_by_text("MINFA", exact=True).locator("visible=true").click()
    assert page.evaluate(LINES, ".never") == [183, 184, 185, 186]
    visit(html, "#tour=dogleg&iteration=1")  # it goes straight downhill
    expect(page.locator(".gloss:visible")).to_contain_text("GSQ")
    page.get_by_text("FORTRAN IV", exact=True).locator("visible=true").click()
    assert page.evaluate(LINES, ":not(.never)") == [150, 152, 153, 154, 155]
    visit(html, "#tour=walk&row=1")  # the first row has no column to go down
    expect(page.locator("#which")).to_have_text("For row I = 1")
    assert page.evaluate(LINES, ".marked") == [225, 234]
    assert page.evaluate(LINES, ".never") == [228, 229, 230, 231]


def test_sliders_keep_their_values_between_stops(visit, html):
    page = visit(html, "#tour=model")
    page.locator("#knob").fill("3")
    for name, title in [
        ("test", "In iteration 4"),
        ("special", "In iteration 5"),
        ("loop", "In iteration 4"),
    ]:
        page.click(f".stops a[href$={name}]")
        expect(page.locator("#which")).to_have_text(title)
        assert ("Iteration 4 does not" in page.text_content("#story")) == ("5" in title)
    page.click("#next")
    page.click(".stops a[href$=offsets]")
    page.locator("#knob").fill("3")
    page.click("#to-full")
    page.click("#to-tour")
    expect(page).to_have_url(re.compile("#tour=offsets&iteration=4&n=5$"))
    page.reload()
    expect(page.locator("#which")).to_have_text("With N = 5")
    expect(page.locator("#excerpt [class~=marked]")).to_contain_text("IH=IDD/2= 15")
    assert page.locator("#figure [data-region=H] .cells span").nth(7).text_content() == "22"


def test_map_shows_the_iterations_way_and_opens_a_labels_lines(visit, html, recording):
    page = visit(html, "#tour=map&iteration=9")

    def labels(style):
        return page.eval_on_selector_all(style, "all => all.map(it => Number(it.dataset.label))")

    route = recording.iterations[8].labels
    assert labels("#map .node:visible") == list(recording.parsed.blocks)
    assert labels("#map .passed") == sorted({8, *route})
    edges = page.eval_on_selector_all("#map .edge.taken", "all => all.map(it => it.dataset.edge)")
    assert set(edges) == {f"{a} {b}" for a, b in pairwise([8, *route, 8])}
    assert labels("#map .node.current") == [55, 56, 57, 58, 59]
    page.click("#map .node[data-label='68']")
    assert labels("#map .node.current") == [67, 68]
    assert page.evaluate(LINES, ".marked") == [291]
    page.get_by_role("link", name="the special step").click()
    assert page.evaluate(LINES, ".row:not(.never)") == [89, 90]


def test_back_returns_to_what_was_shown(visit, html):
    page = visit(html, "#tour=map")
    before = page.inner_text("#tour")
    page.get_by_role("link", name="the special step").click()
    page.locator("#knob").fill("0")
    expect(page.locator("#story")).to_contain_text("so this iteration is ordinary")
    page.click("#next")
    expect(page).to_have_url(re.compile("#tour=card&label=25&iteration=1$"))
    page.go_back()
    expect(page.locator("#which")).to_have_text("In iteration 1")
    page.go_back()
    expect(page.locator("#story")).to_contain_text("Label 55")
    assert page.inner_text("#tour") == before
    page.click("#next")  # this writes the address that it leaves
    page.go_back()
    expect(page).to_have_url(re.compile("#tour=map$"))


@pytest.mark.slow
@pytest.mark.parametrize(("width", "height"), [(360, 640), (900, 600)])
def test_chosen_label_comes_into_view_on_a_small_screen(visit, html, width, height):
    page = visit(html, "#tour=map&iteration=1")
    page.set_viewport_size({"width": width, "height": height})
    is_on_top = """(row) => {
      const { left, top, height } = row.getBoundingClientRect();
      return row.contains(document.elementFromPoint(left + 20, top + height / 2));
    }"""
    for control, line in [
        ("#map .node[data-label='39']", "171"),  # far down a long part, and not passed
        ("#map .node[data-label='39']", "171"),
        ("#figure a[href$='=25']", "89"),
    ]:
        page.evaluate("scrollTo(0, 0)")
        page.click(control)
        row = page.locator("#excerpt .marked").first
        expect(row.locator(".line")).to_have_text(line)
        assert row.evaluate(is_on_top), control
        assert width > 360 or page.locator("#story p").first.evaluate(is_on_top), control


@pytest.mark.slow
def test_every_iteration_of_every_stop_fits_and_shows_a_line_that_ran(visit, html):
    page = visit(html, "")
    faults = page.evaluate("""() => [...document.querySelectorAll(".stops a")].flatMap((link) => {
      link.click();
      const knob = document.getElementById("knob");
      const values = knob.hidden ? [] : [...Array(Number(knob.max) + 1).keys()];
      return values.filter((value) => {
        knob.value = value;
        knob.dispatchEvent(new Event("input"));
        const isPale = !document.querySelector("#excerpt .row:not(.never)");
        const isAboutLines = link.hash !== "#tour=map"; // there the reader chooses them
        return (isPale && isAboutLines) || document.documentElement.scrollHeight > innerHeight;
      }).map((value) => `${link.hash} ${value}`);
    })""")
    assert faults == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "options", "lines", "name"),
    [
        ("rosenbrock", {"step": "0.02", "maxfun": 20}, [289, 291, 302], "HDIV"),
        ("rosenbrock", {"step": "1", "maxfun": 4}, [110, 114, 115], "SGDD"),
        ("himmelblau", {"acc": "1e-9", "maxfun": 22}, [60, 62, 73], "ACCT"),
        ("singular", {"acc": "1e-9", "maxfun": 45}, [246, 247, 248, 249], "WBSQ"),
    ],
)
def test_fork_at_another_test_is_shown_whole(visit, problem, options, lines, name):
    page = visit(explain(replace(BUILT_IN[problem], **options)).html, "#tour=fork")
    assert page.evaluate(LINES, "") == lines
    expect(page.locator(".gloss:visible")).to_contain_text(name)
    assert not re.search(r"\bCA\b|THETA", page.inner_text("#tour .words"))
    assert page.evaluate(LEGIBLE)["size"] == [1280, 720]
    assert page.eval_on_selector("#excerpt", "it => it.scrollHeight - it.clientHeight") <= 1


def test_questions_are_marked(visit, html):
    page = visit(html, "#tour=questions&iteration=7")  # F rises, and the bound is halved
    questions = page.locator(".questions li").all()
    for question, wrong, right in zip(questions, (62, 59, 7, 16), (64, 56, 6, 17), strict=True):
        for guess, mark in [(wrong, "wrong"), (right, "right")]:
            if question.locator("input").count():
                question.locator("input").fill(str(guess))
                page.keyboard.press("Enter")
            else:
                question.get_by_role("button", name=str(guess)).click()
            expect(question).to_have_attribute("data-mark", mark)
    expect(questions[0]).to_contain_text("takes its first label, and x stays where it is")
    assert page.locator("[aria-pressed=true]").all_text_contents() == ["64", "56"]
    assert page.evaluate(LEGIBLE)["size"] == [1280, 720]
    questions[3].locator("input").fill("16")
    expect(questions[3].locator(".verdict")).to_be_empty()
    questions[3].get_by_role("button").click()
    expect(questions[3]).to_contain_text("W(16) holds H(2,3).")
    page.click("#back")
    page.click("#next")
    expect(page.locator("[data-mark=right]")).to_have_count(3)


@pytest.mark.slow
@pytest.mark.parametrize("routine", ROUTINES)
def test_four_variables_fit_the_screen_and_no_figure_is_cut_off(visit, routine):
    page = visit(explain(replace(BUILT_IN["quartic"], routine=routine, maxfun=10)).html, "")
    for name in STOPS:
        page.locator(".primary:visible").dispatch_event("click")
        assert page.evaluate(LEGIBLE)["size"] == [1280, 720], name
        hidden = page.eval_on_selector_all(
            "#figure div, #excerpt", "all => all.map(it => it.scrollHeight - it.clientHeight)"
        )
        assert max(hidden) <= 1, name  # a pixel of rounding
        if name in ("offsets", "walk", "twins"):
            expect(page.locator("#excerpt")).to_contain_text(re.compile(r"W\(K\)|IDD/2"))


@pytest.mark.slow
def test_models_contours_are_level(visit):
    case = replace(BUILT_IN["himmelblau"], maxfun=11)
    html, recording = explain(case).html, recording_of(case)
    page = visit(html, "#tour=bound")
    convex = set()
    for iteration in (1, 3, 7, 10):
        visit(html, f"#tour=bound&iteration={iteration}")
        expect(page.locator("#which")).to_have_text(f"In iteration {iteration}")
        cells = cells_at(recording, iteration, 60)
        g = np.array([cells["G(1)"], cells["G(2)"]])
        hessian = symmetric(2, np.array([cells[f"W({k})"] for k in (1, 2, 3)]))
        convex.add(bool(np.linalg.eigvalsh(hessian)[0] > 0))
        circle = page.locator("#figure circle.bound")
        x, y, radius = (float(circle.get_attribute(name)) for name in ("cx", "cy", "r"))
        unit = np.sqrt(cells["DSS"]) / radius
        lines = page.eval_on_selector_all(
            "#figure path.model", "all => all.map(it => [+it.dataset.level, it.getAttribute('d')])"
        )
        assert sum(bool(path) for _, path in lines) > 4
        for level, path in lines:
            steps = (np.reshape(numbers(path), (-1, 2)) - (x, y)) * (unit, -unit)
            heights = cells["F"] + steps @ g + np.sum(steps @ hessian * steps, axis=1) / 2
            slopes = np.hypot(*(g + steps @ hessian).T)
            assert (abs(heights - level) < 0.1 * unit * slopes).all()  # a tenth of a unit off
    assert convex == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["rosenbrock", "table2", "himmelblau"])
def test_dragged_start_runs_as_the_port_would(visit, problem):
    case = replace(BUILT_IN[problem], maxfun=12)
    page = visit(explain(case).html, "")
    box = page.locator("#handle").bounding_box()
    page.mouse.move(box["x"] + 22, box["y"] + 22)
    page.mouse.down()
    page.mouse.move(box["x"] + 122, box["y"] - 58)
    page.mouse.up()
    moved = page.locator("#handle").bounding_box()
    assert [moved["x"] - box["x"], moved["y"] - box["y"]] == pytest.approx([100, -80], abs=3)
    page.keyboard.press("ArrowRight")
    page.locator("#first-step").fill("-0.5")

    x0, step = re.search(r"--x0 (\S+) --step (\S+)", page.text_content("#result")).groups()
    assert step == "0.32"
    port = recording_of(replace(case, x0=tuple(x0.split(",")), step=step))
    count, f = numbers(page.text_content("#result b"))
    assert (count, f) == (len(port.trials), float(f"{port.iterations[-1].f:.3g}"))
    drawn = np.reshape(numbers(page.get_attribute("#overview .route.legs", "d")), (-1, 2))
    true = np.array([each.x for each in port.iterations])
    drawn, true = (drawn - drawn[0]) * (1, -1), true - true[0]
    assert np.allclose(drawn / abs(drawn).max(), true / abs(true).max(), rtol=0, atol=1e-12)
    page.click("#reset")
    expect(page.locator("#overview .rival")).to_have_count(0)


@pytest.mark.slow
def test_tour_of_an_edited_port_claims_nothing_of_the_edited_block(visit, tmp_path):
    (tmp_path / "bold.py").write_text(port_text("va06a").replace('"4"', '"9"'))
    page = visit(harness.page("rosenbrock", maxfun=6, port=tmp_path / "bold.py").html, "")
    expect(page.locator("#overview")).to_contain_text("the unedited port")
    page.evaluate("location.hash = '#tour=loop&iteration=4'")
    expect(page.locator("#figure")).to_contain_text("control goes to label 59")
    assert "twice" not in page.text_content("#figure")
    page.evaluate("location.hash = '#tour=test'")
    expect(page.locator("#story")).to_contain_text("The next bound is 0.")
    assert page.get_attribute("#listing .edited", "data-line") == "249"


@pytest.mark.slow
def test_page_works_in_a_notebooks_frame(visit):
    shown = harness.page(lambda x: (x @ x + x[0] ** 2, 2 * x * (2, 1, 1)), [1, 2, 3], maxfun=4)
    page = visit(f"<!doctype html><title>Notebook</title>{shown._repr_html_()}", "")
    address, frame = page.url, page.frame_locator("iframe")
    frame.locator("#begin").click()
    expect(frame.locator("#story")).to_contain_text("a slice through the 3 variables")
    frame.locator("#to-full").click()
    expect(frame.locator("#listing")).to_be_visible()
    assert page.url == address
