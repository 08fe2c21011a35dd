"""How the result of `diff` is shown."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

import harness
from harness.sides.texts import Port

PRINTOUT = str(Path(__file__).parents[3] / "data" / "logs" / "printout.lst")


@pytest.mark.parametrize("side", ["port", "port:single", PRINTOUT])
def test_it_prints_as_the_command_does(powell70, side):
    result = harness.diff("rosenbrock", b=side)
    status, out, _ = powell70("diff", "rosenbrock", side)
    assert (bool(result), f"{result}\n", f"{result!r}\n") == (status == 0, out, out)


def test_in_a_notebook_the_rows_that_differ_are_marked():
    points = harness.run("quartic").points
    points[17:] += 1
    page = ElementTree.fromstring(f"<div>{harness.diff('quartic', b=points)._repr_html_()}</div>")
    assert [row[0].text for row in page.iter("tr") if row.get("style")] == ["18", "19", "20"]
    assert "First difference, evaluation 18" in page.findtext("pre")


def test_a_name_stays_text_in_a_notebook():
    def port(x, step, acc, maxfun, calcfg):
        if maxfun == 1:
            raise ValueError("<b>")
        return calcfg(x)[0]

    port.__name__ = "<b>"
    for maxfun in (1, 2):
        html = harness.diff("quartic", b=port, maxfun=maxfun)._repr_html_()
        assert ("<b>" in html, "&lt;b&gt;" in html) == (False, True)


def test_a_printout_gives_its_points_and_values():
    result = harness.diff("rosenbrock", b=PRINTOUT)
    assert [*result.b.points[0], result.b.values[0]] == pytest.approx([-1.2, 1, 24.2])


class SinglePort(Port):
    default_variant = "minfa", "single"

    def notes(self, variants):
        return [f"It ran {routine} in {precision}." for routine, precision in variants]


def test_a_side_chooses_its_variant_and_has_its_say():
    note = "It ran minfa in single."
    for result in (
        harness.run("quartic", side=SinglePort()),
        harness.diff("quartic", b=SinglePort()),
    ):
        assert (str(result).endswith(note), note in result._repr_html_()) == (True, True)
        assert result.json_document()["notes"] == result.csv_remarks() == [note]
    asked = harness.diff("quartic", b=SinglePort(), routine="va06a", arithmetic="double")
    assert asked.notes == ["It ran va06a in double."]
