"""The routines' own printing, as a side."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from harness.errors import HarnessError
from harness.judge.digits import log_difference
from harness.problems.generated import generate
from harness.problems.named import BUILT_IN
from harness.records.printout import parse_printouts
from harness.sides.texts import Fortran

PRINTOUT = (Path(__file__).parents[2] / "data" / "logs" / "printout.lst").read_text()


def printed(problem="rosenbrock", **changes):
    return Fortran().run(replace(BUILT_IN[problem], **{"iprint": 1} | changes)).printed


@pytest.fixture
def diff(powell70, tmp_path):
    def run(text, *options, problem="rosenbrock"):
        (tmp_path / "job.lst").write_text(text)
        return powell70("diff", problem, tmp_path / "job.lst", *options)

    return run


def test_every_run_agrees_with_its_own_printing():
    for index in range(60):
        case, iprint = generate(0, index), (1, -1, 3, -7)[index % 4]
        routine = "minfa" if index % 3 == 0 and case.n <= 50 else "va06a"
        run = Fortran().run(replace(case, iprint=iprint, routine=routine))
        (printout,) = parse_printouts("t", run.printed)
        assert (printout.routine, printout.n) == (routine, run.case.n)
        assert log_difference(printout, run, best=True) is None


def as_a_line_printer_shows_it(text):
    return "".join("\f" * (line[0] == "1") + (line[1:] or "\n") for line in text.splitlines(True))


def with_page_headings(text):
    lines = text.splitlines(True)
    return "".join(f"1JOB 4711  PAGE {k}\n\n" + "".join(lines[k : k + 7]) for k in range(0, 999, 7))


AMID = """ FORTRAN IV G LEVEL 21    MAIN
 0054     7 FORMAT ('1',5X,'THE FOLLOWING OUTPUT IS PROVIDED BY VA06A')
 0082    23 FORMAT (/5X,'AT THE START OF ITERATION',I4,5X,'F =',E14.6)
0TEST OF VA06A
 X = -1.2 1.0
{}0MINIMUM FOUND
  0.100000E+01  0.100000E+01
 X = 1.0 1.0
"""


@pytest.mark.parametrize("iprint", [1, -4])
@pytest.mark.parametrize(
    "change",
    [
        as_a_line_printer_shows_it,
        with_page_headings,
        AMID.format,
        lambda text: text + "   0.291323E-10   0.999995E+00\n",
        lambda text: text.replace("\n\n     AFTER", "\n\n  0.500000E+00\n\n     AFTER"),
        str.lower,
        lambda text: text.replace("\n\n ", "\n0"),
        lambda text: text.replace("E+", "E "),
        lambda text: re.sub(r"0(\.\d+)E", r"\1D", text),
        lambda text: text.replace("\n\n", "\n CALCFG\n  0.500000E+00  0.500000E+00\n\n"),
        lambda text: text.partition("\n")[2],
    ],
)
def test_it_is_read_as_machines_and_programs_left_it(change, iprint):
    text = Fortran().run(replace(generate(0, 0, 11), iprint=iprint, maxfun=14)).printed
    (clean,), (changed,) = (parse_printouts("t", each) for each in (text, change(text)))
    assert (changed.rows, changed.counts, changed.n) == (clean.rows, clean.counts, 11)


def test_it_supplies_the_routine_and_maxfun(diff):
    status, out, _ = diff(printed(routine="minfa", iprint=-5, maxfun=17))
    assert (status, "MINFA" in out, "MAXFUN = 17" in out) == (0, True, True)
    assert "agree in x and F, to the digits given: 5 rows, over 17 evaluations" in out


def test_it_supplies_the_start_of_a_users_function(diff, tmp_path):
    (tmp_path / "mine.py").write_text("from harness.problems.named import himmelblau as f\n")
    text = printed("himmelblau", x0=("0.5", "-2"), acc="1e-6")
    assert diff(text, problem=f"{tmp_path / 'mine.py'}:f").status == 0


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("-0.377157E+02", "-0.377158E+02", "evaluation 2 (line 7 of the printout): g2 differs"),
        ("-0.462979E-05", " 0.000000E+00", "evaluation 43 (line 171 of the printout): g2 differs"),
        ("0.706112E-11", "0.706112E-10", "F differs"),
        ("AFTER  43", "AFTER  44", "the number of evaluations differs"),
    ],
)
def test_any_wrong_number_is_found(diff, old, new, found):
    status, out, _ = diff(PRINTOUT.replace(old, new))
    assert (status, found in out) == (1, True)


def test_one_that_is_cut_short_is_no_pass(diff):
    text = PRINTOUT[: PRINTOUT.index("     AT THE START OF ITERATION  11")]
    status, out, _ = diff(text)
    assert (status, "add --maxfun 10" in out) == (1, True)
    assert diff(text, "--maxfun", "10").status == 0
    assert diff(PRINTOUT[: PRINTOUT.index("     AFTER")], "--acc", "2e-3").status == 1


def test_an_unknown_step(diff):
    assert "give it with --step" in diff(printed(step="3", iprint=5)).out


def test_several_calls(diff):
    text = printed("quartic") + printed(x0=("2", "2")) + printed() + printed(step="0.05")
    status, out, _ = diff(text)
    assert (status, "call 3 of the 4" in out) == (0, True)
    assert diff(text, "--x0", "2,2").status == diff(text, problem="quartic").status == 0
    assert "--step 0.05" in diff(text, "--call", "4").out
    assert "has no call 5" in diff(text, "--call", "5").err
    assert "has 4 variables, and rosenbrock has 2" in diff(text, "--call", "1").err


def test_counts_too_wide_for_their_field():
    text = printed("quartic", acc="0", maxfun=10_600, iprint=-500)
    (printout,) = parse_printouts("t", text)
    assert ("ITERATION****" in text, printout.counts[-3:]) == (True, [10_001, 10_501, 10_600])


def test_json_and_csv_say_which_evaluation_a_row_follows(diff):
    text = printed(iprint=20)
    side = json.loads(diff(text, "--format", "json").out)["b"]
    assert (side["after_evaluations"], side["iterates"][0]) == ([1, 21, 41, 43], [-1.2, 1, 24.2])
    rows = [row.split(",") for row in diff(text, "--format", "csv").out.splitlines()[1:]]
    assert [(row[0], row[-1]) for row in rows] == [(k, "1") for k in ("1", "21", "41", "43")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.799738E+01", "0.7997", "line 7: expected numbers such as"),
        ("0.103779E+01", "O.1O3779E+01", "line 8: expected numbers such as"),
        ("  0.103779E+01", "", "line 7: the X that follows has 1 numbers"),
        ("     X = -0.110742E+01  0.103779E+01\n", "", "line 7: no line `X =` follows"),
        ("ITERATION   3", "ITERATION   2", "line 11: the count 2 is out of order"),
    ],
)
def test_damage_is_refused_with_its_line(old, new, message):
    with pytest.raises(HarnessError, match=message):
        parse_printouts("t", PRINTOUT.replace(old, new))


def test_a_printout_with_no_points(diff):
    assert "IPRINT = 1" in diff(printed(iprint=0, maxfun=5)).err
