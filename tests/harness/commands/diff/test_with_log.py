"""What `diff` says of a log: the cause of a difference, and the levels of --match."""

import json
import runpy
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import harness
from harness.problems.named import BUILT_IN
from harness.records.reading import parse_log
from harness.resources import TABLES
from harness.runs.arithmetic import Arithmetic
from harness.runs.record import record
from harness.sides.texts import Port

DATA = Path(__file__).parents[3] / "data"
TABLE2 = BUILT_IN["table2"]
TYPED = replace(TABLE2, x0=("-1.2", "1"))


def rewritten(case):
    """A run of a correct port that rounds in its own way."""
    va06a = runpy.run_path(str(DATA / "rewritten.py"))["va06a"]
    return record("rewritten", case, lambda call: va06a(*call[1:]))


@pytest.fixture
def log(tmp_path):
    def write(run, form="%.17g", change=None):
        rows = run.iterates().astype(float)
        if change:
            rows[change] *= 1.0001
        if form:
            np.savetxt(tmp_path / "mine.log", rows, f"x = {form} {form}  f = {form}")
        else:
            (tmp_path / "mine.log").write_text(run.printed)
        return tmp_path / "mine.log"

    return write


@pytest.fixture
def diff(powell70):
    return partial(powell70, "diff", "table2")


@pytest.mark.parametrize(
    "name", ["bracketed.txt", "labelled.txt", "named.txt", "printout.lst", "rows.jsonl"]
)
def test_the_samples(name):
    result = harness.diff("rosenbrock", b=DATA / "logs" / name)
    assert (bool(result), result.a.evaluations) == (True, 43)


def test_the_rows_that_the_docs_show():
    page = (DATA.parents[1] / "docs/how-to/logs.md").read_text()
    lines = page.partition("```text\n")[2].partition("```")[0].splitlines()
    assert lines
    for line in lines:
        first = line.replace("2", "1", line.lstrip().startswith("2"))
        rows = parse_log("t", f"{first}\n{line}\n", (0, 0)).rows
        assert list(map(float, rows[1])) == [-1.107, 1.038, 7.997]


def test_a_log_from_the_double_nearest_the_start(powell70):
    words = "diff", "rosenbrock", DATA / "logs" / "from-minus-1.2.csv"
    status, out, _ = powell70(*words)
    assert (status, out.endswith("the start. The sides agree with:\n  --x0 -1.2,1\n")) == (1, True)
    assert powell70(*words, "--x0", "-1.2,1").status == 0


@pytest.mark.parametrize("form", ["%.17g", None])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"x0": ("-1.2", "1")}, "the start"),
        ({"x0": ("0.5", "3"), "step": "0.5"}, "the start and STEP"),
        ({"arithmetic": Arithmetic("single")}, "the precision"),
        ({"arithmetic": Arithmetic("s360-short")}, "the precision"),
        ({"x0": ("-1.2", "1"), "arithmetic": Arithmetic("single")}, "the start and the precision"),
        ({"x0": ("-1.2000000476837158", "1"), "step": "0.10000000149011612"}, "the start and STEP"),
    ],
)
def test_the_options_that_it_gives_remove_the_difference(diff, log, changes, cause, form):
    path = log(Port().run(replace(TABLE2, iprint=-1, **changes)), form)
    status, out, _ = diff(path)
    *_, sentence, options = out.splitlines()
    assert (status, sentence) == (1, f"The difference comes from {cause}. The sides agree with:")
    assert diff(path, *options.split()).status == 0


def test_a_side_that_was_named_is_named_in_the_remedy(diff, log):
    path = log(Port().run(replace(TABLE2, arithmetic=Arithmetic("s360-short"))))
    assert diff(path, "port:single").out.endswith("  port:s360-short in place of port:single\n")
    assert diff(path, "fortran").out.endswith("  --arithmetic s360-short\n")


@pytest.mark.parametrize("arithmetic", ["double", "single"])
def test_a_port_that_also_rounds_differently(diff, log, arithmetic):
    path = log(rewritten(replace(TYPED, arithmetic=Arithmetic(arithmetic))))
    options = diff(path).out.splitlines()[-1].split()
    assert options[:2] + options[-2:] == ["--x0", "-1.2,1", "--match", "rounding"]
    assert diff(path, *options).status == 0


@pytest.mark.parametrize(("form", "row"), [("%.17g", 3), ("%.6g", 12)])
def test_a_slip_is_not_blamed_on_the_start_or_the_precision(diff, log, form, row):
    path = log(Port().run(TABLE2), form, change=(row, 0))
    assert diff(path).out.endswith("--match rounding shows where.\n")
    status, out, _ = diff(path, "port", "--match", "rounding")
    assert (status, "comes from" in out, "Look at these parts" in out) == (1, False, True)
    found = harness.diff("rosenbrock", b=path, match="rounding").difference
    assert (found.evaluation, found.what) == (row + 1, "x1")


def test_a_slip_and_another_start(diff, log):
    status, out, _ = diff(log(Port().run(TYPED), change=(12, 0)))
    assert (status, out.endswith("as far as evaluation 12, with:\n  --x0 -1.2,1\n")) == (1, True)


def test_the_printed_table_2_points_to_the_machine_that_made_it(diff):
    out = diff(TABLES / "table2-single.csv").out
    assert out.endswith("evaluation 32, with:\n  --arithmetic s360-short\n")


def test_the_levels(diff, log):
    path = log(rewritten(TABLE2))
    assert json.loads(diff(path, "--format", "json").out)["passes"] == "rounding"
    assert diff(path, "--match", "points").status == 1
    verdict = json.loads(diff(path, "--match", "rounding", "--format", "json").out)
    assert (verdict["agree"], 10 < verdict["judged"] <= 43) == (True, True)
    assert diff(log(Port().run(TABLE2)), "--match", "points").status == 0
    assert "IEEE" in diff(path, "--match", "rounding", "--arithmetic", "s360-long").err


def test_rounding_judges_a_printout_only_by_its_rows(diff, log):
    run = Port().run(replace(TABLE2, iprint=3))
    assert diff(log(run, None), "--match", "rounding").status == 0
    wrong = replace(run, printed=run.printed.replace("-0.881961E+00", "-0.881963E+00"))
    assert "evaluation 7 (line 11" in diff(log(wrong, None), "--match", "rounding").out
    single = Port().run(replace(TABLE2, iprint=100, arithmetic=Arithmetic("single")))
    status, out, _ = diff(log(single, None), "--match", "rounding", "--arithmetic", "single")
    assert (status, "Not a pass" in out) == (1, True)


def test_a_saved_run_from_another_start(powell70, diff, tmp_path):
    for name, options in (("a.json", ["--x0", "-1.2,1"]), ("b.json", ["--arithmetic", "single"])):
        powell70("run", "table2", "-o", tmp_path / name, *options)
    assert diff(tmp_path / "a.json", "--x0", "-1,1").out.endswith("agree with:\n  --x0 -1.2,1\n")
    out = diff(tmp_path / "a.json", tmp_path / "b.json").out
    assert out.endswith("The runs differ in the start and the precision.\n")


@pytest.mark.parametrize("form", ["json", "csv"])
def test_what_run_prints_can_be_read_back(powell70, diff, tmp_path, form):
    (tmp_path / "out").write_text(powell70("run", "table2", "--format", form).out)
    assert diff(tmp_path / "out").status == 0


def test_a_long_run_is_shown_in_part(powell70):
    out = powell70("diff", "quartic", "fortran", "tuned", "--acc", "0", "--maxfun", "1500").out
    assert (len(out.splitlines()) < 50, "All 1,500 rows are compared" in out) == (True, True)


def test_f_may_come_before_x_with_no_header(powell70, tmp_path):
    rows = powell70("run", "rosenbrock", "--format", "csv").out.split()[1:]
    cells = (row.split(",") for row in rows)
    (tmp_path / "d.log").write_text("".join(f"{k} {f} {x} {y}\n" for k, x, y, f in cells))
    status, out, _ = powell70("diff", "rosenbrock", tmp_path / "d.log")
    assert (status, "x and F" in out) == (0, True)
