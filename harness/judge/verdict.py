"""The result of comparing two runs at one level of agreement."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

from harness.judge.difference import Difference


@dataclass(frozen=True)
class Verdict:
    """Whether two runs agree. If it is false there is a `difference`, or else a `doubt`."""

    difference: Difference | None
    """The first that counts."""
    names: tuple[str, str]
    """Whose values the difference holds."""
    found_right: Collection[int]
    """The evaluations that were judged and found right, counted from 1."""
    doubt: str | None = None
    """Why the runs could not be judged, although no difference was found."""

    def __bool__(self) -> bool:
        return self.difference is None and self.doubt is None

    @property
    def judged(self) -> int:
        """How many evaluations were found right, the start among them."""
        return len(self.found_right)

    @property
    def reach(self) -> int:
        """The last of them. Within rounding, some before it may not have been judged."""
        return max(self.found_right, default=0)

    def swapped(self) -> Self:
        """The same, with the sides the other way round."""
        difference = self.difference.swapped() if self.difference else None
        return replace(self, difference=difference, names=self.names[::-1])


def both_verdicts(first: Verdict, second: Verdict) -> Verdict:
    """The verdict on two runs, from those on each of them against the routine."""
    # The runs may differ in length, so their evaluations cannot be paired off.
    right = min(second.found_right, first.found_right, key=len)
    if second.difference or first.difference:
        wrong = second if second.difference else first.swapped()
        return replace(wrong, found_right=right, doubt=None)
    return Verdict(None, (first.names[1], second.names[1]), right, second.doubt or first.doubt)


def first_evaluations(count: int) -> range:
    """Their numbers."""
    return range(1, count + 1)
