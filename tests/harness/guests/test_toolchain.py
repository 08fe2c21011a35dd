"""Compilers and their options as people have them set. Real installs are in try-installs.sh."""

import subprocess
import sys
import sysconfig

import pytest

from harness.errors import HarnessError
from harness.guests import toolchain
from harness.guests.decks.cache import cached
from harness.guests.decks.gfortran import c_compiler, gfortran, run_tool


@pytest.fixture
def script(tmp_path):
    def write(name, body):
        (path := tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return str(path)

    return write


@pytest.fixture
def compiles(tmp_path):
    """Compile in both languages, by way of the cache."""

    def build(folder):
        for command, name, text in (
            (gfortran(), "a.f", "      END\n"),
            (c_compiler(), "b.c", "int b;\n"),
        ):
            (folder / name).write_text(text)
            run_tool([*command, "-c", name], folder)

    return lambda: len(list(cached([tmp_path], build).glob("*.o"))) == 2


@pytest.mark.parametrize(
    ("fc", "cc"), [("", ""), (" ", " "), ("gfortran -O1", "env cc"), ("env 'gfortran'", "cc -g")]
)
def test_compilers_may_be_empty_or_have_options(monkeypatch, compiles, fc, cc):
    monkeypatch.setenv("FC", fc)
    monkeypatch.setenv("CC", cc)
    assert compiles()


def test_a_compiler_may_have_a_relative_path_with_blanks(monkeypatch, tmp_path, script, compiles):
    script("my fortran", 'exec gfortran "$@"')
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FC", "./my fortran")
    assert compiles()


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("FC", "no-such-fortran", "FC is 'no-such-fortran', which does not run"),
        ("FC", "gfortran '", "does not run"),
        ("FC", "echo flang", "needs gfortran"),
        ("FC", "gfortran -Ofast", "-Ofast in FC"),
        ("CC", "no-such-cache gcc", "unset CC"),
        ("CC", "cc -ffast-math", "-ffast-math in CC"),
    ],
)
def test_an_unfit_compiler_is_refused(monkeypatch, compiles, variable, value, cause):
    monkeypatch.setenv(variable, value)
    with pytest.raises(HarnessError, match=cause):
        compiles()


def test_no_gfortran_at_all(monkeypatch, tmp_path):
    monkeypatch.delenv("FC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(HarnessError, match="apt-get install gfortran"):
        gfortran()


@pytest.mark.parametrize("variable", ["FFLAGS", "CFLAGS", "LDFLAGS"])
@pytest.mark.parametrize(
    "flag", ["-Ofast", "-ffast-math", "-ffinite-math-only", "-fdefault-real-8", "-mfpmath=387"]
)
def test_an_option_that_changes_the_arithmetic_is_traced(monkeypatch, variable, flag):
    monkeypatch.setenv(variable, f"-g {flag}")
    with pytest.raises(toolchain.ToolchainError, match=f"{flag} in {variable} "):
        toolchain.require_exact(["gfortran", "-g", flag])


def test_the_usual_options_of_a_distribution_pass():
    usual = "-O3 -march=native -ftree-vectorize -fPIC -fno-plt -fno-fast-math -flto -Wl,-O2 -pipe"
    assert toolchain.require_exact(["gfortran", *usual.split()]) is None


def test_an_option_hidden_in_a_wrapper_is_found(script):
    wrapper = script("mpif90", 'exec gfortran -ffast-math "$@"')
    with pytest.raises(toolchain.ToolchainError, match=r"-ffast-math in the options of .*mpif90"):
        toolchain.require_exact([wrapper])


def test_a_python_without_headers(monkeypatch, tmp_path):
    monkeypatch.setattr(sysconfig, "get_path", lambda _: str(tmp_path))
    with pytest.raises(toolchain.ToolchainError, match=r"Python.h.*install python3\S*-dev"):
        toolchain.require_headers()


def test_the_build_is_told_the_options_or_the_cause():
    def ask(*command):
        words = [sys.executable, "-P", "-S", toolchain.__file__, *command]
        done = subprocess.run(words, capture_output=True, text=True)
        return done.returncode, done.stdout, done.stderr.partition(" ")[0]

    assert ask("gfortran") == (0, "-O2 -ffp-contract=off -fwrapv\n", "")
    assert ask("gfortran", "-Ofast") == (1, "", "-Ofast")
