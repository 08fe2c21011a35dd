"""A name of ours never stands, unnoticed, for a file that the user may have meant."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

import harness
from harness.resources import FORTRAN
from harness.routine.statements import PYPORT, port_text

WRONG = port_text("va06a").replace('real("4")', 'real("3")')
OF_OUR_TEXTS = ["prove", "check --cases 2 --jobs 1", "tables --table 1", "diff quartic"]


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def own_folders(here):
    for name in ("port", "fortran"):
        (here / name).mkdir()
        (here / name / "__init__.py").write_text(WRONG)


@pytest.mark.parametrize(
    "line",
    ["prove port", "check port", "check fortran", "diff quartic port:single", "run quartic port"],
)
def test_a_name_that_could_mean_either_is_refused(powell70, own_folders, line):
    status, _, err = powell70(*line.split())
    name = line.split()[-1].partition(":")[0]
    assert (status, f"./{name}" in err, f"builtin:{name}" in err) == (2, True, True)


@pytest.mark.parametrize(
    "line",
    [*OF_OUR_TEXTS, "run quartic", "diff quartic builtin:port:double"],
)
def test_the_defaults_and_the_long_names_are_ours(powell70, own_folders, line):
    assert powell70(*line.split()).status == 0


def test_the_command_that_a_failure_suggests_can_be_run(powell70, own_folders):
    for line in "prove ./port", "check ./port --cases 4 --jobs 1 --match points":
        status, out, _ = powell70(*line.split())
        suggested = shlex.split(out.rpartition("powell70 ")[2])
        assert (status, "builtin:fortran" in suggested) == (1, True)
    assert powell70(*suggested).status == 1


def test_a_folder_with_no_routine_is_no_clash(here):
    (here / "port").mkdir()
    (here / "port/notes.txt").write_text("Harbour dues")
    assert harness.prove("port")


@pytest.fixture
def checkout(here):
    shutil.copytree(FORTRAN, "fortran")
    shutil.copytree(PYPORT, "pyport")
    Path("meson.build").touch()


def test_another_checkout_with_the_same_texts(powell70, checkout):
    status, out, _ = powell70("prove", "fortran", "--format", "json")
    read = [Path(file) for file in json.loads(out)["routines"][0]["files"]]
    assert (status, read) == (0, [FORTRAN / "minfa.f", PYPORT / "routines/minfa.py"])


@pytest.mark.parametrize("line", OF_OUR_TEXTS)
@pytest.mark.parametrize("file", ["fortran/va06a.f", "pyport/intrinsics.py"])
def test_another_checkout_with_other_texts(powell70, checkout, monkeypatch, line, file):
    Path(file).write_text(Path(file).read_text().replace("A", "B"))
    monkeypatch.chdir("pyport/routines")
    status, _, err = powell70(*line.split())
    assert (status, file in err) == (2, True)
