"""The adapters in examples/, around VA06A in JavaScript, in f2c's C and in Fortran."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from harness import check
from harness.guests.decks.gfortran import gfortran
from harness.guests.finding import find_side
from harness.judge.bits import first_difference
from harness.problems import find_problem
from harness.routine.listings import restore
from harness.routine.statements import fortran_text
from harness.sides.texts import Fortran

ROOT = Path(__file__).parents[2]
ADAPTER = ROOT / "examples" / "adapter.c"
JAVASCRIPT = f"exec:node {shlex.quote(str(ROOT / 'examples' / 'adapter.mjs'))}"
CASES = 80  # each kind at least four times

# f2c reads only Fortran 77. These undo our modern spellings, and touch no arithmetic.
TO_FORTRAN_77 = [
    (r"^(.{72}).*", r"\1"),
    (r"GO TO \((.*?)\), I?WAY\((.*)\)", r"IF (\2) \1"),
    (r"LEAST\(", "AMIN1("),
    (r"ADDMUL\((.*), (.*), (.*)\)", r"\1 + \2*\3"),
    (r"^ +(INTEGER, PARAMETER|CONTAINS|INCLUDE).*\n", ""),
    (r"RECURSIVE |\(WP\)|_WP|, INTENT\(\w+\)| ::|(?<=END) SUBROUTINE VA06A", ""),
]


def fortran_77():
    text = fortran_text("va06a")
    for modern, old in TO_FORTRAN_77:
        text = re.sub(modern, old, text, flags=re.MULTILINE)
    return text


def translated(folder, fortran, adapter=ADAPTER):
    """As in docs/how-to/other-languages.md."""
    (folder / "va06a.f").write_text(fortran)
    for command in (
        ["f2c", "-r8", "va06a.f"],
        ["cc", "-ffp-contract=off", adapter, "va06a.c", "-lf2c", "-lm", "-o", "my_port"],
    ):
        subprocess.run(command, cwd=folder, check=True)
    return f"exec:{shlex.quote(str(folder / 'my_port'))}"


def test_the_javascript_tries_the_fortrans_points():
    check("fortran", JAVASCRIPT, match="points", cases=2 * CASES).assert_passed()


@pytest.mark.parametrize("problem", ["table1", "table2", "himmelblau", "singular"])
def test_the_javascript_has_the_fortrans_bits(problem):
    case = find_problem(problem)
    assert first_difference(Fortran().run(case), find_side(JAVASCRIPT).run(case)) is None


def test_a_slip_in_the_javascript_is_caught(tmp_path):
    routine = (ROOT / "harness/explain/scripts/va06a.js").read_text()
    (tmp_path / "va06a.mjs").write_text(routine.replace("0.05 * inner", "0.5 * inner"))
    adapter = (ROOT / "examples/adapter.mjs").read_text()
    (tmp_path / "mine.mjs").write_text(re.sub(r'"\.\./harness.*"', '"./va06a.mjs"', adapter))
    side = f"exec:node {shlex.quote(str(tmp_path / 'mine.mjs'))}"
    result = check("fortran", side, match="points", cases=4)
    assert result.totals.failure.kind == "difference"


@pytest.mark.slow
def test_f2cs_translation_of_the_fortran_passes_points_but_not_bits(tmp_path):
    side = translated(tmp_path, fortran_77())
    check("fortran", side, match="points", cases=CASES).assert_passed()
    assert not check("fortran", side, cases=6)


def test_f2cs_translation_of_the_printed_listing_passes_points(tmp_path, report):
    side = translated(tmp_path, "\n".join([*restore(report)["va06a"], ""]))
    check("fortran", side, match="points", cases=CASES).assert_passed()


def test_the_fortran_behind_the_c_adapter_has_every_bit(tmp_path):
    """W and the printing too."""
    compiler = [*gfortran(), "-ffp-contract=off"]
    fortran = [*compiler, "-fdefault-real-8", "-fwrapv", "-c", ROOT / "fortran" / "va06a.f"]
    subprocess.run(fortran, cwd=tmp_path, check=True)
    subprocess.run([*compiler, ADAPTER, "va06a.o", "-o", "my_port"], cwd=tmp_path, check=True)
    side = find_side(f"exec:{shlex.quote(str(tmp_path / 'my_port'))}")
    check("fortran", side, cases=16).assert_passed()
    assert side.run(find_problem("quartic")).w is not None


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("fflush(stdout);", "", "did not flush"),
        ("%.17g", "%g", "lost digits"),
    ],
)
def test_the_usual_mistakes_in_c_are_named(tmp_path, powell70, old, new, cause):
    (tmp_path / "mine.c").write_text(ADAPTER.read_text().replace(old, new))
    side = translated(tmp_path, fortran_77(), "mine.c")
    status, out, _ = powell70("diff", "rosenbrock", "fortran", side, "--timeout", "1")
    assert (status, cause in out, "it answered: 'at -1." in out) == (1, True, True)


def test_the_adapters_refuse_what_they_do_not_have(powell70):
    status, out, _ = powell70("diff", "quartic", "fortran", JAVASCRIPT, "--arithmetic", "single")
    assert (status, "not va06a in single" in out) == (1, True)
