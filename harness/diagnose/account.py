"""Describing a wrong step: the branch and the length that the routine would have taken."""

import math
from dataclasses import dataclass

import numpy as np

from harness.judge.method import after_step, first_state, is_special, next_step
from harness.runs.record import Run
from harness.wording import columns
from pyport.workspace import Array


@dataclass(frozen=True)
class StepAccount:
    """One iteration, as the routine would make it after the run's own earlier steps."""

    iteration: int
    branch: str
    bound: float
    reason: str
    """Why the bound is what it is."""
    length: float
    side: str
    taken: float
    """The length of the step that the side took."""

    def __str__(self) -> str:
        rows = [
            ["the bound", f"{self.bound:.7g}", self.reason],
            ["the routine's step", f"{self.length:.7g}", ""],
            [f"the step of {self.side}", f"{self.taken:.7g}", ""],
        ]
        return f"There the routine takes {self.branch}.\n{columns(rows, left=3, indent='  ')}"


class _Undisturbed:
    """A `Disturbance` that changes nothing, and notes how each test last came out."""

    def __init__(self) -> None:
        self.tests: dict[str, bool] = {}

    def value(self, name: str, exact: Array) -> Array:
        return exact

    def at_most(self, name: str, left: Array, right: Array) -> Array:
        answer = np.asarray(left <= right)
        self.tests[name] = bool(answer[0])
        return answer

    def sign(self, name: str, signed: Array) -> Array:
        return np.copysign(1, signed)


@np.errstate(all="ignore")
def step_account(run: Run, iteration: int) -> StepAccount:
    """The account of the step that leads to the run's evaluation `iteration`, counted from 0."""
    how, reason = _Undisturbed(), "STEP"
    rows = [each[:, None].astype(float) for each in (run.points, run.values, run.gradients)]
    points, values, gradients = rows
    state = first_state(how, points[0], values[0], gradients[0], float(run.case.step))
    for k in range(1, iteration):
        delta = points[k] - state.x
        state = after_step(how, state, k, delta, points[k], values[k], gradients[k])
        if not is_special(k):
            reason = _reason(how.tests, k)
    length = math.hypot(*next_step(how, state, iteration)[0])
    taken = math.hypot(*(points[iteration] - state.x)[0])
    branch, bound = _branch(how.tests, iteration), float(np.sqrt(state.dss[0]))
    return StepAccount(iteration, branch, bound, reason, length, run.side, taken)


def _branch(tests: dict[str, bool], iteration: int) -> str:
    if is_special(iteration):
        return "the special step along a row of D, equation (13)"
    if tests["still falling"]:
        return "the step straight downhill to the bound, equation (14)"
    if tests["v within the bound"]:
        return "Newton's step, equation (16)"
    return "the dog-leg step to the bound, equations (22) and (23)"


def _reason(tests: dict[str, bool], iteration: int) -> str:
    step = f"the step of iteration {iteration}"
    if not tests["F fell enough"]:
        return f"half {step}, by test (26)"
    if tests["g was foreseen"]:
        return f"twice {step}, by test (29)"
    return f"twice {step}, by test (28)" if tests["still steep"] else f"as long as {step}"
