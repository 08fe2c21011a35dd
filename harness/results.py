"""The base classes of the commands' results."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from harness.wording import html_text


class Result(ABC):
    """What a command found, in each form that it is shown in.

    A subclass that is a dataclass needs `repr=False`.
    """

    @abstractmethod
    def __str__(self) -> str:
        """The command's text, without its last newline."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        return html_text(str(self))

    @abstractmethod
    def json_document(self) -> object:
        """What `--format json` prints. It may hold NumPy arrays, which are written as lists."""

    @abstractmethod
    def csv_rows(self) -> Iterable[Sequence[object]]:
        """What `--format csv` prints, with the header first."""

    def csv_remarks(self) -> Sequence[str]:
        """What the CSV has no place for. The command prints it on standard error."""
        return ()


class PassOrFail(Result):
    """A result that is true if all is well."""

    @abstractmethod
    def __bool__(self) -> bool: ...

    def assert_passed(self) -> None:
        """Raise AssertionError with the whole report, which pytest would cut short in `assert`."""
        __tracebackhide__ = True
        if not self:
            raise AssertionError(str(self))


def json_number(value: Any) -> float | str:
    """The number as a double. JSON has no NaN or infinity, so those become strings."""
    return float(value) if math.isfinite(value) else str(float(value))
