"""The full view, in Chromium."""

import json
import math
import random
import re
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from playwright.sync_api import expect

from harness.explain import recording as recorder
from harness.explain.memory import cell_key
from harness.explain.page import explain
from harness.explain.recording import recording_of
from harness.problems.named import BUILT_IN
from harness.runs.arithmetic import Arithmetic, in_full
from harness.runs.record import Case

ROSENBROCK = BUILT_IN["rosenbrock"]
SHOWN = """(step) => {
  const slider = document.getElementById("slider");
  slider.value = step;
  slider.dispatchEvent(new Event("input"));
  const all = (selector, read) => [...document.querySelectorAll(selector)].map(read);
  const keys = (selector) => all(`#memory ${selector}[data-cell]`, (cell) => cell.dataset.cell);
  return JSON.stringify({
    values: all("#memory data", (it) => [it.parentNode.dataset.cell, it.value, it.textContent]),
    read: keys(".read"),
    written: keys(".written"),
    lines: all("#listing .current", (row) => Number(row.dataset.line)),
    labels: all("#note article:not([hidden]), .node.current", (each) => Number(each.dataset.label)),
    visits: Number(document.querySelector(".node.current .visits").textContent),
    taken: all("#listing .current .taken", (label) => Number(label.textContent)),
  });
}"""

TOUR = """() => [...document.querySelectorAll(".stops a")].map((link) => {
  link.click();
  return ["story", "figure"].map((id) => document.getElementById(id).textContent).join(" ");
})"""
AGES = """(region) => [
  region.querySelector("small").textContent,
  [...region.querySelectorAll(".grid .cell")].map((cell) => cell.matches(".stale")),
]"""
# What the page says is wrong with each address.
REMARKS = """async (fragments) => {
  const [remark, said] = [document.getElementById("misdirected"), []];
  for (const fragment of fragments) {
    location.hash = fragment;
    await new Promise((resolve) => addEventListener("hashchange", resolve, { once: true }));
    said.push(remark.checkVisibility() ? remark.textContent : "");
  }
  return said;
}"""
IS_UNDER_A_BAR = """() => {
  const focus = document.activeElement;
  const { top, bottom } = focus.getBoundingClientRect();
  return [...document.querySelectorAll(".controls, #tour > nav, #phase-strip")]
    .filter((bar) => !bar.contains(focus) && !focus.contains(bar))
    .map((bar) => bar.getBoundingClientRect())
    .some((bar) => bar.height && top < bar.bottom && bottom > bar.top);
}"""


def position(page):
    return int(page.input_value("#slider")) - 1


def problem(function, *x0, **arguments):
    return Case("mine", tuple(map(str, x0)), make_objective=lambda: function, **arguments)


def assert_shows_the_record(page, recording, samples):
    count, parsed = len(recording.executions), recording.parsed
    chosen = {0, count - 1, *random.Random(1970).sample(range(count), min(samples, count))}
    states = [
        (i, execution, dict(cells)) for i, execution, cells in recording.replay() if i in chosen
    ]
    random.Random(1).shuffle(states)  # backwards as well as forwards
    labels = [parsed.block_of[execution.line] for execution in recording.executions]
    for index, execution, cells in states:
        shown = json.loads(page.evaluate(SHOWN, index + 1))
        assert shown["lines"] == [execution.line]
        label = labels[index]
        assert shown["labels"] == [label, label]
        assert shown["visits"] == [each for each, _ in groupby(labels[: index + 1])].count(label)
        if execution.way is not None:
            assert (
                shown["taken"] == [parsed.instructions[execution.line].targets[execution.way]] * 3
            )
        drawn = {key for key, _, _ in shown["values"]}
        assert set(shown["read"]) == {use.cell for use in execution.reads} & drawn
        assert set(shown["written"]) == {use.cell for use in execution.writes} & drawn
        for key, full, short in shown["values"]:
            if key not in cells:
                assert (full, short) == ("", "·")
                continue
            assert repr(float(full)) == repr(float(in_full(cells[key]))), key
            rounded = float(short.replace("\N{MINUS SIGN}", "-").replace("∞", "inf"))
            digits = 1 if abs(rounded) > 1e99 or abs(rounded) < 1e-99 else 2
            assert rounded == pytest.approx(float(full), rel=5.1 * 10**-digits, abs=0, nan_ok=True)


@pytest.mark.slow
def test_shown_values_are_the_recorded_ones(visit, html, recording):
    assert_shows_the_record(visit(html), recording, 24)


@pytest.mark.slow
def test_minfa_in_system360_arithmetic(visit):
    short = Arithmetic("s360-short")
    case = replace(BUILT_IN["quartic"], routine="minfa", arithmetic=short, maxfun=6, iprint=1)
    page, recording = visit(explain(case).html), recording_of(case)
    assert_shows_the_record(page, recording, 12)
    index, text = list(recording.printed.items())[1]
    page.evaluate(SHOWN, index + 1)
    assert page.text_content("#effect pre") == text.strip()


@pytest.mark.slow
def test_keys_buttons_and_clicks_move_one_cursor(visit, html, recording):
    page = visit(html)
    starts = [each.first_execution for each in recording.iterations]
    lines = [execution.line for execution in recording.executions]
    test = lines.index(60, starts[1])  # label 10
    for key, expected in [
        ("ArrowLeft", 0),
        ("ArrowRight", 1),
        ("PageDown", starts[0]),
        ("PageDown", starts[1]),
        ("Shift+ArrowRight", test),
        ("ArrowLeft", test - 1),
        ("Shift+ArrowLeft", starts[1]),
        ("End", len(lines) - 1),
        ("PageUp", starts[-1]),
        ("Home", 0),
    ]:
        page.keyboard.press(key)
        assert position(page) == expected, key
    for name, expected in [
        ("Next iteration", starts[0]),
        ("Next label", starts[0] + 1),
        ("Previous statement", starts[0]),
        ("Previous iteration", 0),
    ]:
        page.get_by_role("button", name=name).click()
        assert position(page) == expected, name
    expect(page.locator(".node[data-label='68'] .title")).to_be_hidden()
    page.get_by_role("button", name="Update the model").click()
    page.click(".node[data-label='68']")
    assert position(page) == lines.index(291)
    expect(page.locator("#position")).to_contain_text("Iteration 9 (safeguarded)")
    assert page.get_attribute(".edge.taken", "data-edge") == "67 68"
    assert page.locator("#listing [data-line='289'] .taken").all_text_contents() == ["68"] * 3
    page.click("#listing [data-line='293']")
    assert position(page) == lines.index(293)
    page.click("#charts", position={"x": 1, "y": 20})
    assert position(page) == starts[0]
    never = page.eval_on_selector_all(
        "#listing .never", "rows => rows.map(row => +row.dataset.line)"
    )
    formats = {54, 64, 67, 70, 75, 82}
    assert set(never) == recording.parsed.instructions.keys() - set(lines) | formats


def test_link_restores_the_position(visit, html, recording):
    page = visit(html, "#iteration=4&label=37")
    start = position(page)
    assert recording.executions[start].line == 158
    assert recording.iterations[3].first_execution < start < recording.iterations[4].first_execution
    page.keyboard.press("ArrowRight")
    page.click("#link")
    assert page.url.endswith(f"#step={start + 2}")
    page.reload()
    assert position(page) == start + 1
    for fragment, step in [
        ("#step=1e99", 1),
        ("#step=99999999", len(recording.executions)),
        ("#%zz", 1),
    ]:
        visit(html, fragment)
        expect(page.locator("#slider")).to_have_value(str(step))


def test_address_of_no_place_says_so(visit, html):
    page = visit(html)
    remarks = {
        "#iteration=4&label=72": "no label 72 on a statement that runs. This is iteration 4.",
        "#label=7": "no label 7 on a statement that runs. This is the set-up.",  # a FORMAT
        "#iteration=4&label=56": "Iteration 4 does not pass label 56. This is iteration 7.",
        "#iteration=4&label=44": "Label 44 is not reached from iteration 4 onwards.",
        "#iteration=99": "no “iteration=99”: it goes from 0 to 43. This is iteration 43.",
        "#iteration=-1": "no “iteration=-1”",
        "#iteration=4&label=x": "no number for “label”",
        "#iteration=4.5": "“iteration=4.5” is read as 4. This is iteration 4.",
        "#iteration=4&iteration=5": "only the first counts. This is iteration 4.",
        "#iteration=4&row=2": "“row=2” has no meaning in the full view.",
        "#step=99999999": "it goes from 1 to 9,999.",
        "#step=-5": "no “step=-5”",
        "#step=0": "no “step=0”",
        "#step=": "no number for “step”",
        "#step=5&iteration=4": "“iteration=4” has no meaning beside “step”.",
        "#n=3": "“n=3” has no meaning without a stop",
        "#dogleg": "The address of “dogleg” is #tour=dogleg.",
        "#__proto__=1": "no field called “__proto__”",
        "#Tour=map": "no field called “Tour”",
        "#tour=map&label=72": "no label 72",
        "#tour=map&step=5": "“step=5” has no meaning in the tour.",
        "#tour=map&iteration=0": "does not show the set-up",
        "#tour=map&iteration=44": "no “iteration=44”",
        "#tour=offsets&n=9": "no “n=9”: it goes from 2 to 6.",
        "#tour=offsets&n=1": "no “n=1”",
        "#tour=walk&row=7": "no “row=7”: it goes from 1 to 4.",
        "#tour=walk&row=0": "no “row=0”",
        "#tour=nonesuch": "The tour has no stop called “nonesuch”.",
    }
    sound = ["#step=9999", "#iteration=0", "#label=0", "#tour=start", "#tour=walk&row=4&n=2", "#"]
    assert page.evaluate(REMARKS, sound) == [""] * len(sound)
    for fragment, said in zip(remarks, page.evaluate(REMARKS, list(remarks)), strict=True):
        assert remarks[fragment] in said, fragment
    page.keyboard.press("PageDown")
    expect(page.locator("#misdirected")).to_be_hidden()

    visit(html, "#iteration=4&label=40")  # it ends a DO loop, and starts no block
    expect(page.locator("#listing .current")).to_have_attribute("data-line", "172")
    expect(page.locator("#misdirected")).to_be_hidden()


def test_address_entered_during_a_move_is_not_overwritten(visit, html):
    page = visit(html, "#step=5")
    page.evaluate("""() => {
      const waiting = [];
      window.setTimeout = (action) => waiting.push(action);
      document.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
      location.hash = "#step=700";
      for (const action of waiting) action(); // ahead of the hashchange event
    }""")
    expect(page.locator("#slider")).to_have_value("700")
    assert page.url.endswith("#step=700")


def test_cells_are_named_by_pointer_and_by_keyboard_alone(visit, html, recording):
    page = visit(html, "#iteration=4&label=55")
    page.hover("[data-region=H] .mirror")
    expect(page.locator("#tip b")).to_contain_text("H(1,2) = ")
    expect(page.locator("#tip span")).to_contain_text("W(3 + 0 + 2) = W(5)")
    page.mouse.move(0, 0)
    meaning = page.locator("[data-region=XA] .meaning")
    expect(meaning).to_contain_text("trial point")

    for _ in range(20):
        page.keyboard.press("Tab")
        if page.locator("#memory :focus").count():
            break
    page.keyboard.press("ArrowDown")
    expect(page.locator("#tip b")).to_contain_text("GG(1,2) = ")
    for key in [
        "Tab",
        "Tab",
        *["ArrowDown"] * 7,
        "Enter",
    ]:  # from 55 to the next phase, and open it
        page.keyboard.press(key)
    for key in ["ArrowDown", "ArrowDown", "Enter"]:
        page.keyboard.press(key)
    assert recording.executions[position(page)].line == 289
    expect(meaning).to_contain_text("η")


@pytest.mark.slow
@pytest.mark.parametrize("routine", ["va06a", "minfa"])
def test_cell_is_old_just_when_it_does_not_hold_what_its_heading_says(visit, routine):
    case = replace(BUILT_IN["quartic"], routine=routine, maxfun=4)
    page, recording = visit(explain(case).html), recording_of(case)

    def vector(cells, name):
        return np.array([cells.get(cell_key(case, name, i), math.nan) for i in range(1, 5)])

    seen = set()
    for index, execution, cells in recording.replay():
        if recording.parsed.block_of[execution.line] != 51 or not execution.writes:
            continue
        if "(" not in execution.writes[0].cell or index < recording.iterations[1].first_execution:
            continue
        page.evaluate(SHOWN, index + 1)
        trial = vector(cells, "X") + vector(cells, "WA")
        truths = {"XA": trial, "GA": case.make_objective()(trial)[1], "WA": vector(cells, "WA")}
        for name, truth in truths.items():
            tag, marks = page.eval_on_selector(f"#memory [data-region={name}]", AGES)
            assert marks == list(vector(cells, name) != truth), (index, name)
            assert tag == ("old" if all(marks) else "part old" if any(marks) else "")
            seen.add(tag)
    assert seen == {"old", "part old", ""}

    page.evaluate("location.hash = '#tour=memory&iteration=3'")
    expect(page.locator("#figure [data-region=XA] small:visible")).to_have_text("part old")
    expect(page.locator("#figure [data-region=GA] small:visible")).to_have_text("old")
    page.hover("#figure [data-region=XA] .stale >> nth=0")
    expect(page.locator("#tip")).to_contain_text(re.compile("left from “η.*” in iteration 2"))
    words = page.inner_text("#tour")
    assert ("one array" in words, "mirror" in words) == (routine == "va06a",) * 2


def test_dogleg_is_drawn_to_scale(visit, html):
    page = visit(html, "#iteration=4&label=32")
    assert page.locator("#plane .descent.symbol.ahead").count() == 1
    visit(html, "#iteration=4&label=41")
    expect(page.locator("#plane .descent.symbol.ahead")).to_have_count(0)

    def place(selector):
        transform = page.get_attribute(f"#plane {selector}", "transform")
        return np.array(transform[10:].split(")")[0].replace(",", " ").split(), float)

    x, radius = place(".origin.symbol"), float(page.get_attribute("#plane circle.bound", "r"))
    scale = radius / math.sqrt(0.019497) * np.array([1, -1])
    for selector, offset in {
        ".descent.symbol": (0.008644, 0.002404),
        ".newton.symbol": (0.070115, -0.13921),
        ".step.head": (0.063638, -0.124287),
    }.items():
        assert np.allclose((place(selector) - x) / scale, offset, atol=1e-5)
    assert page.locator("#plane .direction.head").count() == 2
    page.get_by_label("Whole path").check()
    expect(page.locator("#plane")).to_contain_text("end (1, 1)")


@pytest.mark.slow
@pytest.mark.parametrize(("width", "height"), [(1280, 720), (360, 700)])
def test_layout_fits_and_follows_the_current_line(visit, html, width, height):
    page = visit(html)
    page.set_viewport_size({"width": width, "height": height})
    page.get_by_role("button", name="Update the model").click()
    page.click(".node[data-label='70']")
    size = page.evaluate("[document.documentElement.scrollWidth, document.body.scrollHeight]")
    assert size[0] == width
    assert size[1] == height or width < 640
    expect(page.locator("#listing .current")).to_be_in_viewport(ratio=0.9)
    expect(page.locator("#note article:not([hidden]) mfrac").first).to_be_visible()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "outcome"),
    [
        (replace(ROSENBROCK, x0=("1", "1")), "Converged after 1 evaluation, with F = 0"),
        (problem(lambda x: (math.nan, x * math.inf), 1, 0, maxfun=4), "F = nan"),
        (problem(lambda x: (sum(x - np.log(x)), 1 - 1 / x), 5, 4, step="1", maxfun=8), "F = nan"),
        (replace(ROSENBROCK, step="1e-170", maxfun=4), "Reached MAXFUN after 4"),
        (
            replace(ROSENBROCK, step="1e70", arithmetic=Arithmetic("s360-short")),
            "Stopped at line 15: System/360 exponent overflow",
        ),
        (
            problem(lambda x: (x[0] ** 99, -x), 1, 1, step="9", arithmetic=Arithmetic("s360-long")),
            "Stopped at line 216: System/360 exponent overflow",
        ),
        (problem(lambda x: (x @ x, 2 * x), *range(12), maxfun=2), "Reached MAXFUN after 2"),
    ],
    ids=["at once", "NaN", "domain", "zero step", "overflow", "overflow in CALCFG", "large"],
)
def test_unusual_runs(visit, case, outcome):
    page = visit(explain(case).html)
    expect(page.locator("#outcome")).to_contain_text(outcome)
    assert_shows_the_record(page, recording_of(case), 3)
    told = page.evaluate(TOUR)
    assert len(told) == 19
    assert not re.search("undefined|null|false|object", " ".join(told))
    assert outcome[1:] in told[8]  # the stop that closes the first chapter


@pytest.mark.slow
def test_same_block_of_another_text_stands_beside(visit, html):
    page = visit(html, "#iteration=4&label=39")
    page.select_option("#beside", "twin")
    lines = page.eval_on_selector_all("#twin .current", "rows => rows.map(it => it.dataset.line)")
    assert lines == ["124", "125"]
    shown = page.locator("#twin .current code:visible").last
    expect(shown).to_contain_text("WA(I)=WB(I)+THETA*WC(I)")
    page.select_option("#spelling", "fortran")
    expect(shown).to_contain_text("WA(I) = WB(I) + THETA*WC(I)")
    expect(page.locator("#twin .current").last).to_be_in_viewport()
    page.select_option("#beside", "structured")
    page.keyboard.press("Shift+ArrowLeft")
    expect(page.locator("#structured .current").nth(-2)).to_contain_text("theta = ")
    expect(page.locator("#structured .current").last).to_contain_text("if theta < 1")
    expect(page.locator("#listing .current .python")).to_be_hidden()

    before = position(page)
    page.click("#listing [data-line='170'] [data-idiom=if]:visible")
    expect(page.locator("#idioms .chosen")).to_contain_text("arithmetic IF")
    expect(page.locator("#idioms .chosen")).to_be_in_viewport()
    assert position(page) == before


@pytest.mark.slow
def test_cut_run_says_so_and_steps_to_the_cut(visit, monkeypatch):
    monkeypatch.setattr(recorder, "MOST_EXECUTIONS", 560)
    page = visit(explain(ROSENBROCK).html, "#iteration=40")
    expect(page.locator("#notices")).to_contain_text("cut at the limit of 560 statements")
    page.keyboard.press("PageDown")
    assert position(page) == 559
    dashed = page.eval_on_selector_all(".node.never", "all => all.map(it => +it.dataset.label)")
    assert dashed == [6, 12, 15, 19, 22, 24, 44]  # 56 and 68, for two, run only after the cut
    assert page.locator(".edge.never[data-edge='67 68']").count() == 0
    page.click("#to-tour")
    page.evaluate("location.hash = '#tour=map&iteration=3'")  # most of it is not recorded
    expect(page.locator("#which")).to_have_text("In iteration 2")


def test_problem_name_stays_text(visit):
    name = "</title></script><b id=x>{{ 7 * 7 }}&amp;<!--é.py:f"
    page = visit(explain(replace(ROSENBROCK, problem=name, maxfun=2)).html)
    assert page.text_content("#problem") == name
    assert page.title().startswith(name)
    assert page.locator("#x").count() == 0


def test_printed_listing_is_one_more_text(visit, report):
    page = visit(explain(replace(ROSENBROCK, maxfun=2), report).html, "#label=10")
    assert page.locator("#code h2").all_text_contents() == ["As printed"]
    assert page.locator("#listing .current .taken").all_text_contents() == ["18"] * 4


def test_note_agrees_with_the_cells_at_the_marked_line(visit, html, recording):
    page, compared = visit(html, "#iteration=4&label=37"), set()
    assert page.get_attribute("#decision", "data-when") == "By line 170"
    expect(page.locator("#progress .hint")).to_be_in_viewport()
    lines = [execution.line for execution in recording.executions]
    for label in (0, 25, 37, 45):
        for line in {recording.parsed.blocks[label].lines[end] for end in (0, -1)}:
            shown = json.loads(page.evaluate(SHOWN, lines.index(line) + 1))
            cells = {key: full for key, full, _ in shown["values"]}
            note = page.text_content("#decision")
            for name, number in re.findall(r"\b([A-Z]+) is (?:at )?(\d+\.?\d*)", note):
                assert float(number) == pytest.approx(float(cells[name]), rel=5e-3), note
                compared.add(name)
    assert compared == {"F", "THETA", "ITSPEC", "KK"}


def test_click_on_what_is_never_reached_says_so(visit, html):
    page = visit(html, "#step=500")
    for selector, name in {
        ".node[data-label='44']": "Label 44",
        "#listing [data-line='187']": "Line 187",
    }.items():
        page.click(selector)
        expect(page.get_by_role("alert")).to_contain_text(name)
        assert position(page) == 499


@pytest.mark.parametrize("address", ["#step=784", "#tour=map", "#tour=questions"])
def test_focus_stays_clear_of_the_bars_on_a_phone(visit, html, address):
    page = visit(html, address)
    page.set_viewport_size({"width": 390, "height": 700})
    for key in ["Tab"] * 22 + ["Shift+Tab"] * 22:
        page.keyboard.press(key)
        assert not page.evaluate(IS_UNDER_A_BAR)


def test_close_heights_get_different_labels(visit):
    case = problem(lambda x: (1e4 + sum(x**4), 4 * x**3), 0.5, 0.4, maxfun=5)
    page = visit(explain(case).html, "#tour=test&iteration=3")
    labels = page.locator("#figure text").filter(has_text=re.compile(r"\d")).all_text_contents()
    assert len({label.split()[-1] for label in labels}) == 3
    page.click("#to-full")
    limits = page.locator("[data-series=f] .limit")
    expect(limits).to_have_count(2)
    assert len(set(limits.all_text_contents())) == 2
