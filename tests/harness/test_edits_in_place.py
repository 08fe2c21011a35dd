"""What each command says of a copy of the project in which one of our own texts has a slip."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.slow

# Each changes a trial point. Those that make a NaN might be taken for a compiler's open choice.
SLIPS = {
    "va06a.py": ("pyport/routines/va06a.py", 'real("4") * DSQ', 'real("3") * DSQ'),
    "va06a.py, NaN": ("pyport/routines/va06a.py", "sign(sqrt(DSQ)", "sign(sqrt(-DSQ)"),
    "va06a.py, raises": ("pyport/routines/va06a.py", "W[KDD + N]  ", "W[KDD * N * N]"),
    "minfa.py": ("pyport/routines/minfa.py", 'real("4") * DSQ', 'real("3") * DSQ'),
    "intrinsics.py": ("pyport/intrinsics.py", "b if b < a else a", "b if b > a else a"),
    "va06a.f": ("fortran/va06a.f", "WBSQ - 0.25_WP*GSQ", "WBSQ - 0.25_WP*DSQ"),
    "va06a.f, NaN": ("fortran/va06a.f", "SQRT(DSQ), -SGDD", "SQRT(-DSQ),-SGDD"),
    "minfa.f": ("fortran/minfa.f", "4.0_WP*DSQ", "3.0_WP*DSQ"),
    "intrinsics.inc": ("fortran/intrinsics.inc", "B .LT. A", "A .LT. B"),
}


class Checkout:
    """A copy of the project, built without optimization so that an edit compiles quickly."""

    def __init__(self, folder):
        self.folder = folder
        for name in ("fortran", "harness", "pyport", "tables"):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.pyc"))
        for name in ("meson.build", "meson.options", "_powell70.py"):
            shutil.copy(ROOT / name, folder)
        self.environment = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": f"{folder}{os.pathsep}{folder / 'build/fortran'}",
            "MESONPY_EDITABLE_SKIP": os.pathsep.join(map(str, ROOT.glob("build/*"))),
        }
        self.start("meson", "setup", "build", "-Doptimization=0").check_returncode()

    def start(self, *words):
        options = {"cwd": self.folder, "env": self.environment, "text": True, "timeout": 300}
        return subprocess.run(words, capture_output=True, **options)

    def powell70(self, line):
        done = self.start(sys.executable, "-m", "harness", *line.split())
        assert "Traceback" not in done.stderr
        return done

    @contextmanager
    def edited(self, name, old, new):
        file = self.folder / name
        text = file.read_text()
        assert old in text
        file.write_text(text.replace(old, new, 1))
        for cache in self.folder.glob("pyport/**/*.pyc"):  # its stamp is only to the second
            cache.unlink()
        try:
            self.start("ninja", "-C", "build").check_returncode()
            yield
        finally:
            file.write_text(text)


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    return Checkout(tmp_path_factory.mktemp("checkout"))


def check(checkout, match, side=""):
    done = checkout.powell70(f"check {side} --cases 24 --jobs 1 --match {match} --format json")
    return done.returncode, json.loads(done.stdout)["passes"]


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_fails_every_level(checkout, slip):
    routine = "minfa" if slip.startswith("minfa") else "va06a"
    with checkout.edited(*SLIPS[slip]):
        for match in ("bits", "points", "rounding"):
            assert check(checkout, match) == (1, None), match
            done = checkout.powell70(f"diff rosenbrock --routine {routine} --match {match}")
            assert done.returncode == 1, match
        assert checkout.powell70("prove").returncode == int(not slip.startswith("intrinsics"))
        tables = checkout.powell70("tables")
        assert tables.returncode == 1
        assert "FAILED: Table" in tables.stdout
        assert "`powell70 prove`" in tables.stdout.rpartition("FAILED")[2]


def test_a_slip_in_the_printing_fails_bits_alone(checkout):
    with checkout.edited("pyport/printing.py", "text.rjust(width)", "text.ljust(width)"):
        assert check(checkout, "bits") == (1, "points")
        assert check(checkout, "rounding") == (0, "rounding")


def test_a_port_that_breaks_down_is_named_in_every_form_of_the_tables(checkout):
    with checkout.edited("pyport/routines/va06a.py", "CB * W[J + IWC]", "CB * W[J + IWB]"):
        done = checkout.powell70("tables --format json")
        failures = json.loads(done.stdout)["failures"]
        assert any("s360-short: port stopped after" in each for each in failures)
        for side in ("", "--engine port"):
            line = f"tables {side} --rows --grid --section8 --ensemble 2 --plot t.png"
            assert checkout.powell70(line).returncode == 1


def test_a_right_port_is_not_blamed_for_a_slip_of_ours(checkout):
    shutil.copy(ROOT / "pyport/routines/va06a.py", checkout.folder / "mine.py")
    with checkout.edited("pyport/routines/minfa.py", "SDM * CA * CA", "SDM * CA"):
        assert check(checkout, "bits", "fortran mine.py") == (0, "bits")
        assert check(checkout, "bits", "fortran fortran") == (0, "bits")
    with checkout.edited(*SLIPS["va06a.f"]):
        done = checkout.powell70("diff rosenbrock mine.py --match rounding")
        assert (done.returncode, "Our own Fortran and port disagree" in done.stdout) == (1, True)
