"""The examples and the quoted output in the README and the manual."""

import doctest
import re
import shlex
import textwrap
from functools import partial
from pathlib import Path

import pytest

import pyport.minimizer.interface
from harness.routine.fortran_iv import respelled_file
from harness.routine.statements import fortran_text, port_text

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
CHECKING = "docs/how-to/check-a-port.md"
REWRITTEN = (ROOT / "tests/data/rewritten.py").read_text()


def name(page):
    return str(page.relative_to(ROOT))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def transcripts(page):
    """Each command of the page's console blocks, with the output that is shown for it."""
    text = "".join(blocks(page, "console"))
    return re.findall(r"^\$ powell70 (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE)


@pytest.mark.parametrize("page", [each for each in PAGES if blocks(each, "pycon")], ids=name)
def test_the_examples_in_python(page):
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (failed, tried > 0) == (0, True)


def test_the_example_in_the_docstring_of_minimize():
    failed, tried = doctest.testmod(pyport.minimizer.interface)
    assert (failed, tried > 0) == (0, True)


def test_the_readmes_excerpts_are_the_routines():
    old, ours = blocks("README.md", "fortran")
    (port,) = blocks("README.md", "python")
    assert old in "".join(f"{card[:72].rstrip()}\n" for card in respelled_file("minfa"))
    assert ours in fortran_text("minfa")
    assert textwrap.indent(port, 8 * " ") in port_text("minfa")


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        pytest.param(*each, id=each[0], marks=[pytest.mark.slow] * (each[0] == "check"))
        for page in ("README.md", "docs/explanation/proof.md", "docs/how-to/logs.md")
        for each in transcripts(page)
    ],
)
def test_commands_print_what_is_shown(command, shown, powell70, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tests").symlink_to(ROOT / "tests")
    Path("my_copy.py").write_text(port_text("va06a").replace("SDM * CA * CA", "SDM * (CA * CA)"))
    out = powell70(*shlex.split(command)).out.replace(f"{ROOT}/", "")  # as if run in the checkout
    assert doctest.OutputChecker().check_output(shown, out, doctest.ELLIPSIS), out


def test_the_command_alone_lists_the_three_uses_first(powell70):
    status, out, _ = powell70()
    commands = re.findall(r"^  ([a-z]+)  ", out, re.MULTILINE)
    assert (status, commands[:4]) == (0, ["prove", "check", "tables", "explain"])
    assert (
        re.findall("^:path: (.*)", (ROOT / "docs/reference/commands.md").read_text(), re.M)
        == commands
    )


@pytest.fixture
def slipped(tmp_path, monkeypatch):
    (tmp_path / "my_port.py").write_text(REWRITTEN.replace("= 4 * dd", "= 3 * dd"))
    monkeypatch.chdir(tmp_path)


def test_the_failure_that_is_shown(powell70, slipped):
    def without_values(text):  # the cases' powers and sines come from the platform's library
        return re.sub(r"-?\d+(\.\d+)?e-\d+|-?\d+\.\d+", "", text)

    out = powell70("check", "my_port.py", "--match", "rounding", "--jobs", "1").out
    assert without_values(blocks(CHECKING, "text")[0]) == without_values(out)


def test_the_pytest_example_fails_and_then_passes(slipped):
    example = {}
    exec(blocks(CHECKING, "python")[0], example)
    example["check"] = partial(example["check"], cases=32)
    with pytest.raises(AssertionError, match="step bound"):
        example["test_my_port"]()
    Path("my_port.py").write_text(REWRITTEN)
    example["test_my_port"]()


@pytest.mark.slow
@pytest.mark.parametrize("command", blocks(CHECKING, "sh")[0].splitlines())
def test_the_advice_on_trying_a_port_on_the_tables(command, powell70, slipped):
    words = shlex.split(command)[1:]
    assert powell70(*words).status == 1
    Path("my_port.py").write_text(REWRITTEN)
    assert powell70(*words).status == 0


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
