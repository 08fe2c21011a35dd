"""Coverage in the report's terms: its lines, and the three outcomes of each arithmetic IF."""

from dataclasses import dataclass

from harness.routine.outline import outline
from harness.routine.parts import Label
from harness.routine.tracing import OUTCOMES, Coverage

_PRINTING = "that line is reached only if IPRINT is not 0"
_DIAGONAL = "J counts up from 1, and leaves on reaching I"
# The IFs that cannot have one of their outcomes, known by the three labels that they go to.
_IMPOSSIBLE = {
    (Label.HEADING, Label.HEADING, Label.FIRST_MODEL): ("negative", "GSQ is a sum of squares"),
    (Label.RETURN, Label.RETURN, 15): ("zero", _PRINTING),
    (Label.CHOICE_OF_STEP, Label.CHOICE_OF_STEP, 24): ("zero", _PRINTING),
    (Label.BOUND, Label.MOVE_TEST, Label.MOVE_TEST): ("positive", "ITSPEC is never above 2"),
    # VA06A's walks down a column of a packed matrix.
    **{(k, k + 1, k + 1): ("positive", _DIAGONAL) for k in (102, 106, 109, 112, 115)},
}


def unreachable(routine: str) -> dict[tuple[int, str], str]:
    """Each line and outcome that no case can reach, with the reason."""
    return {
        (line, outcome): reason
        for targets, (outcome, reason) in _IMPOSSIBLE.items()
        for line, labels in outline(routine).branches.items()
        if labels == targets
    }


@dataclass(frozen=True)
class Reach:
    """The line and branch coverage of one routine."""

    routine: str
    lines: int
    outcomes: int
    missed_lines: list[int]
    missed_outcomes: list[tuple[int, str]]
    """Those that other cases could reach."""
    unreachable: list[tuple[int, str, str]]
    """Line, outcome and reason."""

    @property
    def reached_lines(self) -> int:
        return self.lines - len(self.missed_lines)

    @property
    def reached_outcomes(self) -> int:
        return self.outcomes - len(self.missed_outcomes) - len(self.unreachable)


def reach(routine: str, coverage: Coverage) -> Reach:
    """Set what was reached against all that there is."""
    plan, reasons = outline(routine), unreachable(routine)
    every = [(line, outcome) for line in plan.branches for outcome in OUTCOMES]
    missed = [each for each in every if each not in coverage.outcomes]
    return Reach(
        routine,
        len(plan.lines),
        len(every),
        [line for line in plan.lines if line not in coverage.lines],
        [each for each in missed if each not in reasons],
        [(*each, reasons[each]) for each in missed if each in reasons],
    )
