import csv
import io
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from harness import fortran
from harness.commands.tables.ensemble import run_ensemble
from harness.commands.tables.printed import PrintedNumber, read, table
from harness.errors import FortranMissingError
from harness.problems.named import BUILT_IN
from harness.runs.arithmetic import Arithmetic
from harness.sides.texts import Fortran, Port
from pyport.system360 import Short


def words(text):
    return " ".join(text.split())


def test_the_summary_answers_three_questions_on_one_screen(powell70):
    status, out, _ = powell70("tables")
    assert (status, out.count("?\n"), out.count("?\n  Yes")) == (0, 3, 2)
    assert "Yes, both do" in out
    assert len(out.splitlines()) <= 25
    assert "Their texts are proved equal" in out.splitlines()[2]
    assert max(map(len, out.splitlines())) <= 80
    assert "single length System/360 short 120 of 123 120 of 123 41 (41)" in words(out)
    assert "+0.033 in System/360 short and -0.003 in IEEE single, which from row 4" in words(out)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--table 1 --engine fortran", "only the Fortran was run"),
        ("--table 2-single --engine fortran", "The Fortran does"),
        ("--table 2-single --engine port --routine minfa", "MINFA gives this"),
        ("--sqrt truncated --engine port --routine va06a", "System/360 short 96 of 123"),
    ],
)
def test_the_summary_claims_only_what_was_run(powell70, options, said):
    status, out, _ = powell70("tables", *options.split())
    assert (status, "Yes" in out, said in words(out)) == (0, False, True)


@pytest.mark.parametrize("options", ["", "--sqrt truncated", "--constants rounded"])
def test_the_misses_are_totalled_only_over_all_the_emulated_runs(powell70, options):
    out = words(powell70("tables", "--engine", "fortran", *options.split()).out)
    assert ("misses" in out, "misses 7," in out) == (not options, not options)


def test_ibms_root_is_for_short_alone(powell70):
    assert powell70("tables", "--sqrt", "ibm").out == powell70("tables").out
    status, _, err = powell70("tables", "--sqrt", "ibm", "--arithmetic", "s360-long")
    assert (status, "--sqrt ibm needs --arithmetic s360-short" in err) == (2, True)


@pytest.mark.parametrize(
    ("choices", "name"),
    [
        (("s360-short", "ibm"), "s360-short"),
        (("s360-long", "truncated"), "s360-long"),
        (("s360-short", "truncated"), "s360-short (sqrt truncated)"),
        (("s360-short", None, "rounded"), "s360-short (constants rounded)"),
        (("s360-short", "rounded", "rounded"), "s360-short (sqrt and constants rounded)"),
    ],
)
def test_an_arithmetic_is_named_by_what_is_not_the_default(choices, name):
    assert str(Arithmetic(*choices)) == name


def test_the_documented_agreement(powell70):
    summary = json.loads(powell70("tables", "--format", "json").out)["summary"]
    assert len(summary) == 14
    assert all((run["engines"], run["identical"]) == (["fortran", "port"], True) for run in summary)
    assert {
        (run["table"], run["arithmetic"]): (run["evaluations"], run["exact_after_corrections"])
        for run in summary
        if run["routine"] == "va06a"
    } == {
        ("1", "double"): (20, 82),
        ("1", "single"): (20, 82),
        ("1", "s360-short"): (20, 97),
        ("2-double", "double"): (43, 128),
        ("2-double", "s360-long"): (43, 128),
        ("2-single", "single"): (47, 6),
        ("2-single", "s360-short"): (41, 120),
    }


def test_csv_has_each_cell_of_each_run_in_full(powell70):
    out = powell70("tables", "--format", "csv", "--arithmetic", "double", "--routine", "va06a").out
    assert out.startswith("table,routine,engine,arithmetic,row,column,printed,computed,verdict\n")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert len(rows) == 2 * (100 + 129)
    assert float(rows[-1]["computed"]) == Port().run(BUILT_IN["table2"]).f


@pytest.mark.parametrize(
    ("computed", "verdict"),
    [
        (9.314e-6, "exact"),
        (9.306e-7, "misprint"),
        (9.316e-7, "last-digit"),
        (9.326e-7, "different"),
        (np.nan, "different"),
        (None, "missing"),
    ],
)
def test_verdicts(computed, verdict):
    assert PrintedNumber(14, "f", "9.31e-6", "9.31e-7").verdict(computed) == verdict


def test_it_fails_if_the_sides_differ(powell70, monkeypatch):
    honest = Port.run
    monkeypatch.setattr(Port, "run", lambda side, case: replace(honest(side, case), printed="x"))
    status, out, _ = powell70("tables", "--arithmetic", "double", "--grid")
    assert (status, out.count("DIFFERENT"), "No. They differ in 4 of 4" in out) == (1, 4, True)


def test_it_fails_below_the_documented_agreement(powell70, monkeypatch):
    for name, case in BUILT_IN.items():
        monkeypatch.setitem(BUILT_IN, name, replace(case, step="0.1001"))
    status, out, _ = powell70("tables", "--routine", "va06a")
    assert status == 1
    assert all(f"FAILED: Table {name}," in out for name in ("1", "2-double", "2-single"))


def test_it_fails_with_any_other_root(powell70, monkeypatch):
    monkeypatch.setattr(Short, "_library_root", lambda word: Short(float(word) ** 0.5))
    status, out, _ = powell70("tables", "--arithmetic", "s360-short", "--routine", "va06a")
    assert (status, "Yes" in out) == (1, False)
    assert "the Fortran has" not in out
    assert "the port has 85 numbers matched, not 97" in out
    assert "the port has 96 numbers matched, not 120" in out


def test_without_the_fortran_it_says_so(powell70, monkeypatch):
    def missing(name):
        raise ModuleNotFoundError(name)

    monkeypatch.setattr(fortran, "extension", fortran.extension.__wrapped__)
    monkeypatch.setattr(fortran.importlib, "import_module", missing)
    with pytest.raises(FortranMissingError, match="Install gfortran"):
        fortran.extension("double")
    for command in (["tables"], ["diff", "quartic"], ["check", "--jobs", "1"]):
        status, out, err = powell70(*command)
        assert (status, out) == (2, "")
        assert "the compiled Fortran is missing" in err
    assert powell70("tables", "--engine", "port").status == 0


def test_section_8(powell70):
    rows = json.loads(powell70("tables", "--format", "json").out)["section8"]
    assert len(rows) == 21
    for row in rows:
        if row["quantity"] == "(20)":
            assert round(row["computed"], 4) == (0.0328 if row["length"] == "single" else -0.0017)
        else:
            assert PrintedNumber(0, "", row["printed"], None).verdict(row["computed"]) in (
                "exact",
                "last-digit",
            )
    assert "comes to -0.0026" in powell70("tables", "--section8").out


def test_the_ensemble_depends_on_its_seed_alone():
    first, again, other = (
        run_ensemble(4, seed, side, "va06a", Arithmetic("s360-short"))
        for seed, side in ((1, Port()), (1, Fortran()), (2, Port()))
    )
    assert (first.paths == again.paths).all()
    assert (first.paths != other.paths).any()
    assert (first.highest > first.lowest)[10:].all()


def test_an_ensemble_of_one_does_not_hold_the_print(powell70):
    out = powell70("tables", "--ensemble", "1", "--table", "2-single").out
    assert "OUTSIDE" in out
    assert int(re.search(r"and at most (\d+)", out)[1]) < 120


def test_plot(powell70, tmp_path):
    assert powell70("tables", "--plot", tmp_path / "t.svg", "--ensemble", "3").status == 0
    assert "ensemble of 3" in (tmp_path / "t.svg").read_text()
    assert "end its name in" in powell70("tables", "--plot", tmp_path / "t.doc").err
    assert "cannot write" in powell70("tables", "--plot", tmp_path / "no" / "t.png").err


def test_the_tables_are_as_printed(report):
    def plain(cell):
        return re.sub(r"\$(.*) \\times 10\^\{(.*)\}\$", r"\1e\2", cell)

    rows = [[plain(cell) for cell in line.split("\t")] for line in report.read_text().split("\n")]
    ours = {
        name: [[cell.printed for cell in row] for row in table(name).rows]
        for name in ("1", "2-single", "2-double")
    }
    second = [row for row in rows if len(row) == 7 and row[0].isdigit()]
    assert ours["1"] == [row for row in rows if len(row) == 5 and row[0][0] in "-0123456789"]
    assert ours["2-single"] == [row[1:4] for row in second if row[1]]
    assert ours["2-double"] == [row[4:] for row in second]


@pytest.mark.parametrize("misprint", read("misprints"))
def test_a_misprint_shows_in_its_own_row(misprint):
    printed = table(misprint["table"])
    row = printed.rows[int(misprint["row"]) - 1]
    objective = BUILT_IN[printed.problem].make_objective()

    def mismatch(values):
        return abs(objective(np.array(values[:-1], float))[0] / float(values[-1]) - 1)

    assert mismatch([cell.value for cell in row]) < 0.01
    assert mismatch([cell.printed for cell in row]) > 0.3
