"""Finding F in a record that does not give it a usual name: it is the field that starts at F."""

import math
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import Any

from harness.errors import HarnessError
from harness.records.decimals import units_off
from harness.records.iterates import Field, Iterates
from harness.wording import listed
from pyport.workspace import Array

_NEAR = 1e-3  # relative; the record may be from another precision, or from a start with few digits
_MOST_NAMED = 6


def with_f_by_value(log: Iterates, first_values: Array) -> Iterates:
    """The record with F, if it has none by name and just one field starts at the run's first F."""
    found = {
        name: cells
        for name, cells in _candidates(log).items()
        if None not in cells and any(_is_near(cells[0], f) for f in first_values)
    }
    if len(set(map(tuple, found.values()))) != 1:
        return log
    name, cells = next(iter(found.items()))
    rows = [[*row, f] for row, f in zip(log.rows, cells, strict=True) if f is not None]
    others = [title for title in log.other_titles if title != name]
    return replace(log, rows=rows, other_titles=others, unread={})


def refuse_unread_numbers(log: Iterates) -> None:
    """A record with no F must not pass while it holds numbers that may be a wrong F."""
    if names := ["".join(filter(str.isprintable, name[:30])) for name in _candidates(log)]:
        fields = listed([*names[:_MOST_NAMED], *["others"] * (len(names) > _MOST_NAMED)])
        raise HarnessError(
            f"{log.name} agrees in x, but its F cannot be told. No field has a usual name for F, "
            f"nor does just one of these hold F at the start: {fields}. If one is F, call it f. "
            "If none is, leave them out"
        )


def _candidates(log: Iterates) -> dict[str, Field]:
    fields = {} if log.has_f else log.unread
    return {name: cells for name, cells in fields.items() if not _is_a_count(cells)}


def _is_a_count(cells: Field) -> bool:
    """Whole numbers that never fall. A field with no numbers passes for that too."""
    values = [cell for cell in cells if cell is not None]
    are_whole = all(each.is_finite() and each == each.to_integral_value() for each in values)
    return are_whole and all(first <= second for first, second in pairwise(values))


def _is_near(cell: Decimal | None, f: Any) -> bool:
    if cell is None:
        return False
    return units_off(cell, f) <= 0.5 or math.isclose(cell, f, rel_tol=_NEAR)
