"""The examples, numbers and tables of the guided reading."""

import doctest
import re
import runpy
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from harness.explain.notes import read_notes
from harness.explain.recording import recording_of
from harness.problems.named import BUILT_IN
from harness.routine.fortran_iv import respelled
from harness.routine.outline import outline
from harness.routine.parts import PHASES
from harness.routine.statements import fortran_text, port_text
from harness.runs.record import ROUTINES
from pyport.workspace import cell_name, regions

ROOT = Path(__file__).parents[2]
READING = (ROOT / "docs/explanation/reading.md").read_text(encoding="utf-8")
# An exercise's answer uses the copy that its question makes.
TRANSCRIPTS = [
    commands
    for part in re.split(r"^(?:##+ |\*\*\d\. )", READING, flags=re.MULTILINE)
    if (commands := "".join(re.findall(r"```console\n(.*?)```", part, re.DOTALL)))
]


@pytest.fixture(scope="module")
def recording():
    return recording_of(replace(BUILT_IN["rosenbrock"], routine="minfa"))


def cells_after(recording, iteration, line):
    """After the line's last use in the iteration."""
    start, stop = (
        each.first_execution for each in recording.iterations[iteration - 1 : iteration + 1]
    )
    *_, cells = (
        dict(cells)
        for index, execution, cells in recording.replay()
        if start <= index < stop and execution.line == line
    )
    return {key: float(value) for key, value in cells.items()}


@pytest.mark.slow
@pytest.mark.parametrize("transcript", TRANSCRIPTS, ids=range(len(TRANSCRIPTS)))
def test_commands_print_what_is_shown(transcript, powell70, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", transcript, re.MULTILINE):
        program, *words = shlex.split(command)
        if program == "sed":
            script, source, _, copy = words
            text = subprocess.check_output(["sed", script, ROOT / source], text=True)
            assert text != (ROOT / source).read_text()
            Path(copy).write_text(text)
            continue
        status, out, err = powell70(*words)
        assert status == (words[0] in ("diff", "check") and "Identical" not in shown), err
        assert doctest.OutputChecker().check_output(shown, out, doctest.ELLIPSIS), out


def test_values_in_the_walk_through_are_the_runs(recording):
    stops = re.findall(r"After line (\d+): (.*)", READING)
    assert stops
    for line, sentence in stops:
        cells = cells_after(recording, 4, int(line))
        for name, value in re.findall(r"`(\S+) = (\S+)`", sentence):
            assert float(f"{cells[name]:.4g}") == float(value), (line, name)


def test_other_iterations_take_the_ways_listed(recording):
    rows = re.findall(r"^\| (\d) \| (\d\d) \| [A-Z]", READING, re.MULTILINE)
    assert rows
    for iteration, label in rows:
        assert int(label) in recording.iterations[int(iteration) - 1].labels
        assert int(label) not in recording.iterations[3].labels


def test_the_promised_fall(recording):
    cells = cells_after(recording, 4, 178)
    promised, found = -cells["DG"] - cells["DGGD"] / 2, cells["F"] - cells["FA"]
    assert f"would fall by {promised:.2f}, and it falls by {found:.2f}" in READING


def test_the_structured_answer_sets_the_bound_as_the_routine_does(recording):
    answer, ways = re.search(r"```python\n(.*?)```", READING, re.DOTALL)[1], set()
    for k, iteration in enumerate(recording.iterations[:20], 1):
        if 55 in iteration.labels:
            cells = cells_after(recording, k, 178)
            exec(answer, cells)
            assert cells["DSS"] == cells_after(recording, k, 192)["DSS"]
            ways.add(cells["DSS"] / cells["DSQ"])
    assert ways == {0.25, 1, 4}


def test_the_packed_triangle():
    rows = re.findall(r"^\| (\d) \|((?:[ \d*]*\|){4})$", READING, re.MULTILINE)
    names = {
        int(cell.strip(" *")): f"GG({row},{column})"
        for row, cells in rows
        for column, cell in enumerate(cells.split("|"), 1)
        if cell.strip()
    }
    assert names == {k: cell_name(4, k) for k in range(1, 11)}


def test_the_model_curves_downwards_where_it_is_said_to(recording):
    negative = [k for k, each in enumerate(recording.iterations, 1) if each.theta < 0]
    assert "In iterations {} and {} it curves downwards".format(*negative) in READING
    for iteration in negative:
        cells = cells_after(recording, iteration, 123)
        a, b, c = (cells[f"GG({at})"] for at in ("1,1", "1,2", "2,2"))
        first, second = cells["WC(1)"], cells["WC(2)"]
        assert a * first**2 + 2 * b * first * second + c * second**2 < 0


def test_the_map_has_the_phases():
    plan = outline("minfa")
    for label, name in PHASES.items():
        place = f"{label.value} | {plan.line_of(label)}" if label else f"| {plan.lines[0]}"
        assert f"| {name} | {place} |" in READING


def test_quoted_statements_are_the_respelled_ones():
    chapter = READING[READING.index("## How the code is built") : READING.index("## Exercises")]
    quoted = set(re.findall(r"`((?:IF \(|DO |GO TO \(?\d+,?\d*\)?,?\w*(?=`)|\w+=)[^`]*)`", chapter))
    cards = [own for routine in ROUTINES for own in respelled(routine).values()]
    assert quoted
    assert quoted <= {first[6:] for first, *_ in cards}


def test_the_helpers_have_the_names_listed():
    table = READING.partition("A few small *helpers*")[2].partition("###")[0]
    rows = [row.split("|")[2:4] for row in table.splitlines() if "`" in row]
    assert rows
    for cells in rows:
        for cell, text in zip(cells, (fortran_text("minfa"), port_text("minfa")), strict=True):
            assert all(name in text for name in re.findall("`(.*?)`", cell))


def test_the_cells_of_each_array():
    cells = " | ".join(f"{part.start + 1}-{part.stop}" for part in regions(4).values())
    assert f"| Cells | {cells} |" in READING


def test_the_pages_doc_lists_every_stop():
    page = (ROOT / "docs/how-to/lesson.md").read_text()
    listed = re.findall(r"`(\w+)`", page.partition("The method's stops")[2].partition("##")[0])
    assert listed == [stop.key for chapter in read_notes().chapters for stop in chapter.stops]


def test_sections_and_equations_are_those_of_the_pages_notes():
    blocks = read_notes().blocks
    headings = re.findall(r"\*\*Labels? (\d+).*\*\* \(Section (\d)\)", READING)
    assert headings
    assert all(blocks[int(label)].section == int(section) for label, section in headings)
    known = {each.number for note in blocks.values() for each in note.equations}
    assert set(map(int, re.findall(r"(?: \(|\\tag\{)(\d+)[)}]", READING))) <= known


def test_the_picture_can_be_redrawn(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["", str(tmp_path / "reading.png")])
    names = runpy.run_path(str(ROOT / "examples" / "draw_iteration.py"), run_name="__main__")
    assert "43 evaluations" in names["left"].get_title()
    assert (tmp_path / "reading.png").read_bytes().startswith(b"\x89PNG")
