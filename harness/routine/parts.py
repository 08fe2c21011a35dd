"""Names and descriptions for the labels and sections of the routine, in MINFA and VA06A alike.

The comparisons, the theorems, the coverage and the lesson all take them from here.
"""

from dataclasses import dataclass
from enum import IntEnum

from harness.routine.outline import outline


class Label(IntEnum):
    """The label of each block, named for what begins there.

    A block runs from a label that is jumped to, outside any DO loop, up to the next such label.
    """

    ENTRY = 0  # the first block has no label
    FIRST_MODEL = 2
    HEADING = 5
    PRINT_HEADING = 6
    NEW_ITERATION = 8
    CONVERGENCE_TEST = 10
    FINISH = 11
    PRINT_RESULT = 12
    PRINT_LAST_GRADIENT = 15
    RETURN = 17
    COUNT_TEST = 18
    OUT_OF_CALLS = 19
    PROGRESS = 21
    PRINT_PROGRESS = 22
    PRINT_GRADIENT = 24
    CHOICE_OF_STEP = 25
    SPECIAL_STEP = 26
    ORDINARY_STEP = 32
    DOWNHILL_STEP = 35
    DOGLEG = 37
    DOGLEG_TO_BOUND = 39
    DIRECTIONS = 41
    COMPONENT_TEST = 43
    SKIP_DIRECTION = 44
    NEXT_DIRECTION = 45
    TURN_DIRECTION = 46
    LAST_DIRECTION = 48
    EVALUATION = 51
    BOUND = 55
    HALVE_BOUND = 56
    MODEL_TEST = 57
    SLOPE_TEST = 58
    DOUBLE_BOUND = 59
    MOVE_TEST = 60
    MOVE = 62
    UPDATE_TERMS = 64
    SAFEGUARD_TEST = 67
    SAFEGUARD = 68
    UPDATE = 70


# What each block does, in the few words that fit a box of a flow chart. A test is a question.
BLOCK_TITLES = {
    Label.ENTRY: "Set up",
    Label.FIRST_MODEL: "First G, H and D",
    Label.HEADING: "Printing on?",
    Label.PRINT_HEADING: "Print a heading",
    Label.NEW_ITERATION: "New iteration",
    Label.CONVERGENCE_TEST: "Converged?",
    Label.FINISH: "Finish",
    Label.PRINT_RESULT: "Print the result",
    Label.PRINT_LAST_GRADIENT: "Print its gradient",
    Label.RETURN: "Return",
    Label.COUNT_TEST: "Calls left?",
    Label.OUT_OF_CALLS: "Out of calls",
    Label.PROGRESS: "Time to print?",
    Label.PRINT_PROGRESS: "Print progress",
    Label.PRINT_GRADIENT: "Print the gradient",
    Label.CHOICE_OF_STEP: "Special turn?",
    Label.SPECIAL_STEP: "Special step",
    Label.ORDINARY_STEP: "Newton point",
    Label.DOWNHILL_STEP: "Straight downhill",
    Label.DOGLEG: "Line from s to v",
    Label.DOGLEG_TO_BOUND: "Stop at the bound",
    Label.DIRECTIONS: "Step in axes of D",
    Label.COMPONENT_TEST: "Component zero?",
    Label.SKIP_DIRECTION: "Skip that row",
    Label.NEXT_DIRECTION: "Rows left?",
    Label.TURN_DIRECTION: "Turn one row",
    Label.LAST_DIRECTION: "Step joins D",
    Label.EVALUATION: "Evaluate",
    Label.BOUND: "F fell enough?",
    Label.HALVE_BOUND: "Halve the bound",
    Label.MODEL_TEST: "Model good?",
    Label.SLOPE_TEST: "Still steep?",
    Label.DOUBLE_BOUND: "Double the bound",
    Label.MOVE_TEST: "F lower?",
    Label.MOVE: "Move",
    Label.UPDATE_TERMS: "Prepare the update",
    Label.SAFEGUARD_TEST: "Nearly singular?",
    Label.SAFEGUARD: "Safeguard",
    Label.UPDATE: "Update G and H",
}

# The blocks in six groups, each by the label of its first. The last five make up the loop.
PHASES = {
    Label.ENTRY: "Set up",
    Label.NEW_ITERATION: "Stop or go on",
    Label.CHOICE_OF_STEP: "Choose a step",
    Label.DIRECTIONS: "Note its direction",
    Label.EVALUATION: "Test the step",
    Label.UPDATE_TERMS: "Update the model",
}


@dataclass(frozen=True)
class Part:
    """A section of the routine, from label `first` up to `after`. None is its entry or end."""

    first: Label | None
    after: Label | None
    job: str
    equations: str = ""
    """The report's numbers for them."""
    lead_in: int = 0
    """How many lines before label `first` belong to it too."""

    def lines(self, routine: str) -> tuple[int, int]:
        """Its first and last line in the report's listing of `va06a` or `minfa`."""
        plan = outline(routine)
        first = plan.line_of(self.first) if self.first else plan.lines[0]
        end = plan.line_of(self.after) if self.after else plan.lines[-1] + 1
        return first - self.lead_in, max(line for line in plan.lines if line < end)


# In the listing's order. Each line is in one part, but the safeguard lies within the update.
PARTS = {
    "start": Part(None, Label.HEADING, "the start, and the first Hessian estimate", "(8)"),
    "heading": Part(Label.HEADING, Label.NEW_ITERATION, "the printing of the heading"),
    "stop": Part(Label.NEW_ITERATION, Label.FINISH, "the test of the gradient against ACC", "(6)"),
    "finish": Part(Label.FINISH, Label.COUNT_TEST, "the printing of the result, and the return"),
    "count": Part(Label.COUNT_TEST, Label.PROGRESS, "the count against MAXFUN"),
    "progress": Part(Label.PROGRESS, Label.CHOICE_OF_STEP, "the printing of an iteration"),
    "special": Part(
        Label.CHOICE_OF_STEP, Label.ORDINARY_STEP, "the choice of step; the special step", "(13)"
    ),
    "ordinary": Part(
        Label.ORDINARY_STEP,
        Label.DIRECTIONS,
        "the ordinary step: downhill, dog-leg or Newton",
        "(14) to (23)",
    ),
    "directions": Part(
        Label.DIRECTIONS, Label.EVALUATION, "the turning of the directions D", "(74) to (83)"
    ),
    "evaluation": Part(
        Label.EVALUATION, Label.BOUND, "the evaluation, and how far the model missed it"
    ),
    "bound": Part(Label.BOUND, Label.MOVE_TEST, "the revision of the step bound", "(26) to (29)"),
    "move": Part(Label.MOVE_TEST, Label.UPDATE_TERMS, "the move to a lower point", "(11)"),
    "update": Part(
        Label.UPDATE_TERMS,
        None,
        "the update of the Hessian estimate and its inverse",
        "(31) to (35)",
    ),
    "safeguard": Part(
        Label.SAFEGUARD_TEST,
        Label.UPDATE,
        "the safeguard against a singular update",
        "(49) to (57)",
    ),
}

# What a failure may name. No run can tell a wrong test of the bound from a wrong sum that it reads.
SUSPECTED = PARTS | {
    "tests": Part(
        Label.BOUND,
        Label.MOVE_TEST,
        "the tests that revise the step bound, and their sums",
        "(26) to (29)",
        6,
    )
}


def part_of(routine: str, line: int) -> Part:
    """The smallest part that holds an executable line."""
    spans = {part: part.lines(routine) for part in reversed(PARTS.values())}
    return next(part for part, (first, last) in spans.items() if first <= line <= last)
