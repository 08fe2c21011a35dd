"""The tables as print, Fortran and port together."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from harness import reproduce
from harness.sides.texts import Port


@pytest.fixture(scope="module")
def result():
    return reproduce(rows=True)


def words(text):
    return " ".join(str(text).split())


def test_the_three_tables_are_in_the_arithmetic_of_1970(result):
    assert re.findall(r"^Table .*", str(result), re.MULTILINE) == [
        "Table 1: VA06A in System/360 short",
        "Table 2, double length: VA06A in System/360 long",
        "Table 2, single length: VA06A in System/360 short",
    ]
    text = words(result)
    assert (
        "7 printed 0.64517 -0.36607 -0.15418 0.00138 0.75585 "
        "Fortran 0.64518t -0.36607 -0.15418 0.00138 0.75585 port 0.64518t"
    ) in text
    assert "26 | 0.35856 0.03505 0.60086 | 0.35856 0.08505m 0.60086 | 0.35856 0.08505m" in text


def test_every_number_that_is_not_as_printed_is_marked_and_explained(result):
    marks = re.findall(r"\d([mtcr~*])(?= |$)", str(result), re.MULTILINE)
    assert sorted(marks) == sorted(2 * "mmmmttttccr")  # for the Fortran and for the port
    explained = re.findall(r"row (\d+), (\w+): printed", str(result))
    odd = [
        (str(row["row"]), row["column"].replace("f", "F"))
        for row in result.rows
        if (row["routine"], row["engine"]) == ("va06a", "port")
        and row["arithmetic"].startswith("s360")
        and row["verdict"] != "exact"
    ]
    assert sorted(explained) == sorted(odd)
    assert "probably copied. row 1, F: printed 24.19996, computed 24.199875" in words(result)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"arithmetic": "single"},
        {"routine": "minfa"},
        {"sqrt": "rounded", "constants": "rounded"},
    ],
)
def test_it_keeps_within_100_columns(options):
    assert max(map(len, str(reproduce(rows=True, **options)).splitlines())) <= 100


def test_another_arithmetic_is_given_no_particular_excuse():
    text = str(reproduce(rows=True, table="2-single", arithmetic="single"))
    assert not re.search(r"\d[tcr] ", text)
    assert "Off by more than 1 in the last digit. 116 numbers have this mark" in text
    assert "leaves the printed path, by more than 0.001, at row 4" in words(text)


def test_each_side_has_its_own_numbers_if_they_differ(monkeypatch):
    honest = Port.run
    monkeypatch.setattr(Port, "run", lambda side, case: honest(side, replace(case, maxfun=40)))
    text = words(reproduce(rows=True, table="2-single", routine="va06a"))
    assert "The Fortran and the port DIFFER" in text
    assert "41 | 1.00000 1.00000 0.00000 | 1.00000 1.00000 0.00000 | - - -" in text
    assert "120 of 123 117 of 123" in text
    assert "The run ended before this row" in text


def test_a_notebook_shows_the_same_three_tables(result):
    view = ElementTree.fromstring(f"<div>{reproduce()._repr_html_()}</div>")
    tables = view.findall("table")
    assert [len(table.find("tbody")) for table in tables] == [20, 43, 41]
    assert [cell.text for cell in tables[0].find("thead/tr")][1:] == ["printed", "Fortran", "port"]
    for row in [*tables[1].find("tbody"), *tables[2].find("tbody")]:
        cells = " ".join("".join(cell.itertext()) for cell in row)
        assert cells in words(str(result).replace("|", ""))
    assert len(view.findall(".//sup")) == 22
