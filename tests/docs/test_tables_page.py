"""What the manual's page on the tables shows and claims."""

import re
from pathlib import Path

import pytest

from harness import reproduce

PAGE = Path(__file__).parents[2] / "docs/explanation/tables.md"


def test_the_section_8_figures(powell70):
    quoted = re.search(r"```text\n(.*?)```", PAGE.read_text(), re.DOTALL)[1]
    assert quoted in powell70("tables", "--section8").out


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("routine", "va06a"),
        ("sqrt", "truncated"),
        ("sqrt", "rounded"),
        ("constants", "rounded"),
        ("routine", "minfa"),
    ],
)
def test_the_counts_after_each_change(option, value):
    result = reproduce(**{"arithmetic": "s360-short", "routine": "va06a", option: value})
    first, second = result.json_document()["summary"]
    assert first["identical"]
    assert second["identical"]
    matched = first["exact_after_corrections"], second["exact_after_corrections"]
    change = "none" if value == "va06a" else f"`--{option} {value}`"
    assert "|{}|{}|{}|".format(change, *matched) in PAGE.read_text()
