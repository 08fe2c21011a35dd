"""`--match`: correct rewrites pass, slips fail, and a failure says what to do."""

import csv
import functools
import json
import shlex
from pathlib import Path

import pytest

import harness
from harness import HarnessError, check, diff, fortran
from harness.commands.check import examine
from harness.commands.check.checking import run_level
from harness.commands.check.examine import Pair
from harness.commands.prove import own_texts
from harness.guests.finding import find_side
from harness.guests.python_files import PythonFile
from harness.problems.generated import KINDS, SMOOTH, VARIANTS, kind_of
from harness.routine.statements import port_text
from harness.sides.texts import SHIPPED, Fortran

DATA = Path(__file__).parents[2] / "data"
REWRITTEN = DATA / "rewritten.py"
with (DATA / "slips.csv").open(newline="") as file:
    SLIPS = [[cell.replace("\\n", "\n") for cell in row] for row in csv.reader(file)][1:]

VA06A = VARIANTS[:2]
shared_level = functools.cache(examine.level)


@pytest.fixture
def edited(tmp_path):
    def write(text, *changes):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        path = tmp_path / "mine.py"
        path.write_text(text)
        return path

    return write


@pytest.fixture
def failure(monkeypatch):
    """The first of 480 cases to fail, in this process. Each case's yardstick is made once."""
    monkeypatch.setattr(examine, "level", shared_level)

    def find(path, match):
        pair = Pair(Fortran(), PythonFile("mine", path), match)
        return pair.batch([index for index in range(960) if VARIANTS[index % 4] in VA06A]).failure

    return find


REWRITES = ["rewritten.py", "plain_floats.py"]
REWRITES += [f"rewrites/{path.name}" for path in sorted((DATA / "rewrites").glob("*.py"))]


@pytest.mark.parametrize("name", REWRITES)
def test_a_correct_rewrite_passes_within_rounding(rewrite, name):
    check("fortran", rewrite(file=name), match="rounding", cases=38).assert_passed()


@pytest.mark.slow
@pytest.mark.parametrize("name", REWRITES)
def test_nearly_every_step_of_a_smooth_problem_is_judged(rewrite, name):
    """These are the default run's cases of one routine in double precision."""
    result = check("fortran", rewrite(file=name), match="rounding", cases=320, arithmetic="double")
    result.assert_passed()
    smooth = [each for each in result.json_document()["shares"] if each["kind"] in SMOOTH]
    assert sum(each["judged"] for each in smooth) >= 0.95 * sum(each["steps"] for each in smooth)
    assert result.totals.longest_run >= 320


@pytest.mark.parametrize(("case", "maxfun"), [("case:13:877", 80), ("case:17:1792", 45)])
def test_two_ways_from_a_fork_are_not_merged_while_they_differ(rewrite, case, maxfun):
    diff(case, b=rewrite(), match="rounding", maxfun=maxfun).assert_passed()


def test_the_predicted_fall_may_be_added_to_f(rewrite):
    """Near the minimum it is then lost in F's last digit."""
    port = rewrite(("f_new - f > 0.1", "f_new > f + 0.1"))
    for case in ("case:0:8", "case:0:88", "case:0:168", "case:0:248", "case:1:8", "case:1:248"):
        diff(case, b=port, match="rounding").assert_passed()


def test_a_less_stable_rewrite_is_told_that_it_may_be(rewrite):
    port = rewrite(file="rewrites/less_stable/woodbury.py")
    result = check("fortran", port, match="rounding", cases=80, arithmetic="double")
    assert (bool(result), "less stable" in str(result)) == (False, True)


def test_the_steps_before_an_excused_crash_are_judged(rewrite):
    """On a plane G becomes singular, and this port then raises."""
    port = rewrite(
        ("        y = g_new - g\n", "        y = g_new - g\n        assert calls < 40\n")
    )
    result = check("fortran", port, match="rounding", first=600, cases=1, seed=1)
    assert (bool(result), 10 < result.totals.judged < 40) == (True, True)


@pytest.mark.parametrize("match", ["bits", "points", "rounding"])
def test_a_port_that_never_passes_fifty_evaluations(match):
    def va06a(n, x, g, step, acc, maxfun, iprint, w, calcfg):
        return fortran.va06a(n, x, g, step, acc, min(maxfun, 50), iprint, w, calcfg)

    pair = Pair(Fortran(), find_side(va06a), match, variants=VA06A)
    assert run_level(pair, 40, first=64).failure.difference.evaluation == 51


def test_a_pass_says_what_it_covered(rewrite):
    text = " ".join(str(check("fortran", rewrite(), match="rounding", cases=4)).split())
    assert "Routines VA06A Precisions IEEE double and IEEE single" in text
    assert text.endswith("Not compared MINFA, W and the printing")
    modern = str(check("fortran", "tuned", cases=8, arithmetic="double"))
    assert "MINFA, IEEE single and the scratch vectors in W" in modern


def test_a_function_is_replayed_from_python(rewrite):
    va06a = rewrite(("bound2 = 4 * dd", "bound2 = 3 * dd"))
    failure = check("fortran", va06a, match="rounding", cases=4, jobs=2).failure
    assert (
        eval(failure.replay, {"harness": harness, "va06a": va06a}).difference == failure.difference
    )


@pytest.mark.slow
def test_every_slip_is_caught_within_rounding(failure, edited):
    text = REWRITTEN.read_text()
    missed = [name for *change, name, _ in SLIPS if not failure(edited(text, change), "rounding")]
    assert (missed, len(SLIPS) > 60) == ([], True)


OPEN_CHOICES = {
    "SIGN of -0": "def sign(a, b): return abs(a) if b >= 0 else -abs(a)",
    "AMIN1 of NaN": "def amin1(a, b): return a if a <= b else b",
    "IF of NaN": "def branch(e, a, b, c): return c if e > 0 else b if e == 0 else a",
    "no wrapping": "def int32(k):\n    assert k < 2**31\n    return k",
}


@pytest.mark.slow
def test_points_allows_the_open_choices(failure, edited):
    own = "\n".join(OPEN_CHOICES.values())
    path = edited(port_text("va06a"), ("# fmt: off", own))
    assert failure(path, "bits")
    assert failure(path, "points") is None


def test_the_sign_of_plus_zero_is_no_open_choice(failure, edited):
    own = "def sign(a, b): return abs(a) if b > 0 else -abs(a)"
    assert failure(edited(port_text("va06a"), ("# fmt: off", own)), "points")


@pytest.mark.slow
def test_a_failure_names_the_weaker_level_that_passes(powell70, edited):
    words = "--cases", "12", "--jobs", "1"
    silent = edited(port_text("va06a"), ("# fmt: off", "def write(*items): pass"))
    assert "but pass --match points" in powell70("check", silent, *words).out
    status, out, _ = powell70("check", REWRITTEN, *words, "--format", "json")
    assert (status, json.loads(out)["passes"]) == (1, "rounding")
    status, out, _ = powell70("check", REWRITTEN, *words, "--match", "rounding")
    assert (status, "judged on" in out) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "kind", "first_suspect"),
    [
        (("bound2 = 4 * dd", "bound2 = 3 * dd"), "differ only in length", "242-249"),
        (("-(g @ D[0]))", "g @ D[0])"), "a special iteration", "89-128"),
        (("maxfun):", "maxfun + 1):"), "the number of evaluations", "73-76"),
        (("    return f\n", "    return f + 1\n"), "on return: F", "62-71"),
        (("= calcfg(x)", "= calcfg(x)[0], calcfg(x)[1]"), "evaluations", "same point twice"),
        (("f, x[:], g[:] = f_new", "f, x, g[:] = f_new"), "on return: x", "left x as it was"),
        (("r @ r <= 0.25", "r @ r < 0.25"), "close:0:", "236-249"),
    ],
)
def test_a_slip_is_located_and_replayed(powell70, edited, change, kind, first_suspect):
    path = edited(REWRITTEN.read_text(), change)
    first = 4 * (4 * len(KINDS) + 1) if kind.startswith("close") else 0
    pair = Pair(Fortran(), PythonFile(str(path), path), "rounding", variants=VA06A)
    found = run_level(pair, 40, first).failure
    assert kind in f"{found.case} {found.findings}"
    assert first_suspect in found.advice
    status, out, _ = powell70(*shlex.split(found.replay)[1:])
    assert (status, found.findings[0] in out) == (1, True)


def test_a_slip_fails_every_level_and_the_report_ends_on_it(edited):
    path = edited(REWRITTEN.read_text(), ("a = D @ d", "a = D.T @ d"))
    text = str(check("fortran", path, cases=8))
    assert "every weaker level too" in text
    assert text.endswith("--match rounding")


def test_nothing_judged_is_no_pass(powell70, tmp_path):
    index = next(k for k in range(1, 64, 4) if kind_of(k) == "badly scaled")
    result = check("fortran", "port", match="rounding", first=index, cases=1)
    assert (bool(result), "no step could be judged" in str(result)) == (False, True)
    status, out, _ = powell70("diff", "quartic", "--maxfun", "1", "--match", "rounding")
    assert (status, "Not a pass" in out) == (1, True)


def test_diff_at_each_level(powell70):
    status, out, _ = powell70(
        "diff", "rosenbrock", REWRITTEN, "--match", "points", "--format", "json"
    )
    assert (status, json.loads(out)["passes"]) == (1, "rounding")
    status, out, _ = powell70("diff", "rosenbrock", REWRITTEN, "--match", "rounding")
    assert (status, "all 43 evaluations" in out) == (0, True)


def test_a_port_may_raise_where_the_routine_goes_on_to_nan(powell70):
    words = "diff", "quartic", DATA / "plain_floats.py", "--acc", "0", "--maxfun", "3000"
    assert "raised" in powell70(*words).out
    assert powell70(*words, "--match", "rounding").status == 0


def test_an_unknown_level():
    with pytest.raises(HarnessError, match="one of bits, points, rounding"):
        check(match="close")


STATE = (
    ("def va06a(", "CALLS = []\ndef va06a("),
    ("    f, g[:] =", "    CALLS.append(n)\n    f, g[:] ="),
)


@pytest.mark.slow
def test_a_port_that_keeps_state_is_named_whatever_the_jobs(powell70, edited):
    later = "bound2 = step * step", "bound2 = step * step * (1 + (len(CALLS) > 20))"
    path = edited(REWRITTEN.read_text(), *STATE, later)
    words = "check", path, "--match", "rounding", "--cases", "150"
    alone, shared = (powell70(*words, "--jobs", jobs) for jobs in (1, 2))
    assert alone == shared
    assert (alone.status, "keeps state from one call" in alone.out) == (1, True)
    replay = shlex.split(alone.out.splitlines()[-1])[1:]
    assert powell70(*replay, "--jobs", "1").status == 1


@pytest.mark.parametrize("side", ["structured", "tuned"])
def test_the_modern_texts_are_sides(powell70, side):
    assert check("fortran", side, cases=16)
    assert "Identical in every bit" in powell70("diff", "quartic", side).out
    assert "has no MINFA" in powell70("run", "quartic", side, "--routine", "minfa").err


def test_runs_that_part_at_an_open_choice_are_not_said_to_agree(powell70, edited):
    path = edited(port_text("va06a"), ("# fmt: off", OPEN_CHOICES["IF of NaN"]))
    result = check(path, match="points", cases=40)
    assert (bool(result), result.totals.parted > 0) == (True, True)
    assert "except after a NaN or a -0" in str(result)


def test_without_the_fortran_the_port_must_be_proved(monkeypatch):
    monkeypatch.setattr(own_texts, "reference_side", lambda arithmetic: SHIPPED["port"])
    assert diff("quartic", a="port", b=REWRITTEN, match="rounding")
    monkeypatch.setattr(own_texts, "is_proved", lambda: False)
    with pytest.raises(HarnessError, match="not proved"):
        diff("quartic", a="port", b=REWRITTEN, match="rounding")
