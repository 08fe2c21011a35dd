"""`harness.reproduce`."""

import csv
import inspect
import io
import re
from dataclasses import replace

import pytest

import harness
from harness import HarnessError
from harness.sides.texts import Port


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"table": 1, "rows": True}, "--table 1 --rows"),
        ({"table": "2-double", "section8": True}, "--table 2-double --section8"),
        ({"table": 1, "ensemble": 2, "seed": 5}, "--table 1 --ensemble 2 --seed 5"),
    ],
)
def test_it_gives_what_the_command_gives_and_prints_nothing(powell70, capsys, options, flags):
    result = harness.reproduce(routine="VA06A", **options)
    assert capsys.readouterr() == ("", "")
    assert result
    result.assert_passed()
    command = ["tables", "--routine", "va06a", *flags.split()]
    assert f"{result}\n" == powell70(*command).out
    written = csv.DictReader(io.StringIO(powell70(*command, "--format", "csv").out))
    assert [{key: str(row[key]) for key in row} for row in result.rows] == list(written)


def test_every_option_of_the_command_is_a_keyword(powell70):
    usage = powell70("tables", "--help").out
    flags = set(re.findall(r"\[--(\w+)", usage)) - {"format"}
    assert flags == set(inspect.signature(harness.reproduce).parameters)
    assert "powell70 tables --rows" in usage


def test_a_failure_is_false_and_shown_in_every_form(powell70, monkeypatch):
    honest = Port.run
    monkeypatch.setattr(Port, "run", lambda side, case: replace(honest(side, case), printed="<b>"))
    result = harness.reproduce(table=1, arithmetic="s360-short")
    assert not result
    with pytest.raises(AssertionError, match="FAILED: Table 1, VA06A, s360-short"):
        result.assert_passed()
    assert "FAILED" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    status, _, err = powell70("tables", "--table", "1", "--format", "csv")
    assert (status, "Table 1, MINFA, double" in err) == (1, True)


@pytest.mark.parametrize(
    "options",
    [
        {"table": 2},
        {"table": ["1"]},
        {"routine": "bfgs"},
        {"arithmetic": float},
        {"arithmetic": "s360-long", "table": 1},
        {"sqrt": "ibm", "arithmetic": "s360-long"},
        {"constants": "rounded", "arithmetic": "double"},
        {"engine": "tuned"},
        {"rows": "no"},
        {"ensemble": 0},
        {"ensemble": 2.5},
        {"seed": -1},
        {"plot": 3},
        {"plot": "tables.doc"},
    ],
)
def test_bad_input_names_the_keyword(options):
    with pytest.raises(HarnessError, match=next(iter(options))) as caught:
        harness.reproduce(**options)
    assert "--" not in str(caught.value)
