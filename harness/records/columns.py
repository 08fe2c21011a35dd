"""Which columns of a table are x and F: by their titles, or else by their places."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from textwrap import shorten

F_NAME = r"f_?(?:k|x|val|value|obj)?|f\(x_?k?\)|fun|func|obj|objective|value|cost|loss"
"""What F is usually called, in lower case, in a table's title or beside a number in a log."""
_FEWEST_COUNTS = 3  # x1 may well be 0 and then 1, but hardly 2 after that
_NEAR = 1e-3  # the relative distance from the start of a first row with few digits


class UnclearError(Exception):
    """It is ambiguous which columns are x and F. The caller adds the file and the line."""


def plain_title(title: str) -> str:
    """A title without its case and punctuation, so that `X(1)` and `x_1` are both `x1`."""
    return re.sub(r"[\W_]", "", title).lower()


def is_f_title(title: str) -> bool:
    """Whether a plain title is a usual one for F."""
    return bool(re.fullmatch(F_NAME, title))


def names_the_variables(titles: Sequence[str], n: int) -> bool:
    """Whether plain titles say which variable is which, as x1, x2, ... or as x, y and z."""
    return len(_numbered(titles)) > 1 or bool(_lettered(titles, n))


def by_title(titles: Sequence[str], n: int) -> list[int]:
    """The columns of x1..xn and perhaps F, for plain titles that name the variables."""
    numbered = _numbered(titles)
    first = 0 if "x0" in numbered else 1
    names = [f"x{first + i}" for i in range(n)]
    if len(numbered) < 2:
        names = _lettered(titles, n)
    elif sorted(numbered) != sorted(names):
        found = shorten(", ".join(numbered), 60)
        raise UnclearError(f"the header has {found}, but the problem has n = {n}")
    places = {title: k for k, title in enumerate(titles)}
    f = f_column(titles)
    return [places[name] for name in names] + ([] if f is None else [f])


def f_column(titles: Sequence[str]) -> int | None:
    """The one column whose plain title is F's, if there is one."""
    found = [k for k, title in enumerate(titles) if is_f_title(title)]
    if len(found) > 1:
        some = " and ".join(titles[k] for k in found[:3])
        raise UnclearError(f"{some} could each be F: rename one")
    return found[0] if found else None


def by_place(
    first_row: Sequence[Decimal | None],
    first_column: Sequence[Decimal | None],
    x0: Sequence[float],
    f: int | None = None,
) -> list[int]:
    """The columns of x and perhaps F, where there is nothing else but perhaps a counter first.

    F is last, unless a title has shown its column `f`, or the start shows that it comes first.
    """
    n, width, counts = len(x0), len(first_row), is_counter(first_column)
    has_counter = counts and f != 0 and width > n
    if has_counter and width == n + 1 and len(first_column) < _FEWEST_COUNTS:
        if f is None:
            raise UnclearError("the first column could be x1 or a counter: add a header")
        has_counter = False
    columns = list(range(1 if has_counter else 0, width))
    if len(columns) not in (n, n + 1):
        raise UnclearError(
            f"expected x1..x{n} and perhaps F, found {width} columns: "
            f"add a header that calls them x1..x{n} and f"
        )
    if len(columns) == n:
        if f is not None:
            raise UnclearError(f"expected x1..x{n} beside F, found {n - 1} columns")
        return columns
    cells = first_row[columns[0] :]
    if f is None and is_near(cells[1:], x0) and not is_near(cells[:n], x0):
        f = columns[0]
    return sorted(columns, key=lambda column: column == f)


def is_near(cells: Iterable[Decimal | None], x0: Sequence[float]) -> bool:
    """Whether the cells may be the start."""
    values = [math.nan if cell is None else float(cell) for cell in cells]
    return len(values) == len(x0) and math.dist(values, x0) <= _NEAR * math.hypot(*x0)


def is_counter(column: Iterable[Decimal | None]) -> bool:
    """Whether its numbers run 0, 1, 2, ... or 1, 2, 3, ..."""
    values = [value for value in column if value is not None]
    return any(values == list(range(first, first + len(values))) for first in (0, 1))


def _numbered(titles: Sequence[str]) -> list[str]:
    return [title for title in titles if re.fullmatch(r"x\d+", title)]


def _lettered(titles: Sequence[str], n: int) -> list[str]:
    letters = list("xyz"[:n])
    return letters if len(letters) == n and all(titles.count(c) == 1 for c in letters) else []
