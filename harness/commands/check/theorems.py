"""Testing a trace against the report's theorems, independently of the Fortran.

Each statement gives, for each iteration, by how much it is violated and how much rounding may
explain, both as shares of the size of its terms. With u the machine's epsilon, the unit of
rounding at iteration k is r = 4 (n + k) u. Matrix norms are Frobenius norms.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harness.routine.outline import outline
from harness.routine.parts import Label
from harness.routine.tracing import Trace
from harness.runs.record import Case, Run
from pyport.workspace import Array

STATEMENTS = (
    "(3) x moves no further than the bound",
    "(5) F never rises",
    "(13) the step is within the bound",
    "(24) the model still falls at the step's end",
    "(32) G step = gamma",
    "(33) det G falls at most tenfold",
    "(58) theta is within sqrt(2/11) of 1",
    "(64) G - inverse(H) is only projected",
    "(85) 3n - 2 projections in a row give 0",
    "D is orthogonal",
    "H is the inverse of G",
    "every third iteration is special",
)
# A bound above this could hide a fault, so that iteration is not counted as a test.
_LOOSEST = 0.01


@dataclass(frozen=True)
class Tally:
    """How often a statement was tested, and its greatest error as a share of the bound."""

    tests: int = 0
    worst: float = 0.0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.tests + other.tests, max(self.worst, other.worst))


def theorem_lines(case: Case) -> list[int]:
    """The lines at which `tally_statements` needs the state."""
    labels = [Label.EVALUATION, Label.NEW_ITERATION, Label.SPECIAL_STEP, Label.DOGLEG]
    labels += [Label.UPDATE_TERMS, Label.NEXT_DIRECTION]
    return list(map(outline(case.routine).line_of, labels))


def tally_statements(run: Run, trace: Trace) -> dict[str, Tally]:
    """Test a well-scaled run. A statement fails if `worst` is over 1."""
    tallies = {}
    with np.errstate(all="ignore"):
        for statement, (error, bound) in zip(STATEMENTS, _errors(run, trace), strict=True):
            tested = bound <= _LOOSEST
            shares = np.where(error <= 0, 0, error / bound)[tested]
            shares = np.nan_to_num(shares, nan=np.inf, posinf=np.inf)
            tallies[statement] = Tally(int(tested.sum()), float(shares.max(initial=0)))
    return tallies


def _errors(run: Run, trace: Trace) -> Iterator[tuple[Array, Array]]:
    count, n = _sound_iterations(trace, float(np.finfo(run.x.dtype).tiny)), trace.n
    before, after = (
        Trace(trace.routine, n, trace.at_label(label).rows[:count])
        for label in (Label.EVALUATION, Label.NEW_ITERATION)
    )
    k = np.arange(1, count + 1)
    u = float(np.finfo(run.x.dtype).eps)
    r, exactly = 4 * (n + k) * u, np.zeros(count)

    step, g, bound = before["WA"], before["G"], np.sqrt(before["DSS"])
    old_g, old_h, new_g, new_h = before["GG"], before["H"], after["GG"], after["H"]
    length = _norm(step)
    size_g = np.maximum(_norm(old_g), _norm(new_g))
    old_miss, new_miss = _norm(old_g @ old_h - np.eye(n)), _norm(new_g @ new_h - np.eye(n))
    old_inverse, new_inverse = _inverse(old_h), _inverse(new_h)
    largest = np.max([size_g, _norm(old_inverse), _norm(new_inverse)], axis=0)
    cancellation, drift = _update_errors(old_h, new_h, step, after["WC"], largest)
    special = np.isin(k, trace.at_label(Label.SPECIAL_STEP)["MAXC"])
    on_line = np.isin(k, trace.at_label(Label.DOGLEG)["MAXC"])
    safeguarded = after["ITHETA"] == 2

    yield _norm(after["X"] - before["X"]) / bound - 1, r + u * _norm(after["X"]) / bound
    yield after["F"] - before["F"], exactly
    yield length / bound - 1, r

    # v is wrong by as much as H is, and near s that error decides the sign of THETA.
    slope = ((g + _times(old_g, step)) * step).sum(axis=1)
    size = (_norm(g) + _norm(old_g) * length) * length
    error_in_v = r * _norm(old_g) * _norm(old_h) + old_miss
    allowed = np.where(on_line, 3 * np.maximum(1, -before["THETA"]) ** 2 * error_in_v, r)
    yield (slope / size)[~special], allowed[~special]

    gamma = run.gradients[1 : count + 1] - g
    miss = _norm(_times(new_g, step) - gamma) / (size_g * length + _norm(gamma))
    yield miss[~safeguarded], r[~safeguarded]

    # The routine watches det H, which is 1 / det G only as nearly as H is the inverse.
    fall = np.linalg.slogdet(new_g).logabsdet - np.linalg.slogdet(old_g).logabsdet
    yield 1 - np.exp(fall) / 0.1, r * cancellation + n * (old_miss + new_miss)

    second_pass = trace.at_label(Label.UPDATE_TERMS)
    phi = second_pass["CA"][second_pass["ITHETA"] == 2][: safeguarded.sum()]  # 1 - theta
    yield abs(phi) / np.sqrt(2 / 11) - 1, r[safeguarded][: len(phi)]

    unit = step / length[:, None]
    projectors = np.eye(n) - unit[:, :, None] * unit[:, None, :]
    projected = projectors @ (old_g - old_inverse) @ projectors
    yield _norm(new_g - new_inverse - projected) / size_g, r * drift / size_g

    starts = np.arange(max(0, count - (3 * n - 3)))
    products = projectors[starts]
    for j in range(1, 3 * n - 2):
        products = products @ projectors[starts + j]
    yield _norm(products), r[starts + 3 * n - 3]

    directions = after["DD"]
    yield _norm(directions @ directions.swapaxes(1, 2) - np.eye(n)), r

    # By (64) and (85), an update's drift is gone 3n - 2 iterations later.
    recent = np.array([drift[max(0, j - (3 * n - 2)) : j].sum() for j in k])
    yield new_miss, r * recent * _norm(new_h)
    yield (special != (k % 3 == 2)).astype(float), exactly


def _sound_iterations(trace: Trace, tiny: float) -> int:
    """Those before the first NaN or underflow, where bounds on rounding cease to apply."""
    after, turns = trace.at_label(Label.NEW_ITERATION), trace.at_label(Label.NEXT_DIRECTION)
    sound = np.isfinite(_norm(after["GG"]) + _norm(after["H"])) & (0.1 * after["DSQ"] ** 2 > tiny)
    underflows = turns["MAXC"][(turns["S"] > 0) & (turns["C"] ** 2 < tiny)]  # in (83)
    sound &= ~np.isin(np.arange(1, len(sound) + 1), underflows)
    return int(sound.cumprod().sum())


def _update_errors(
    old_h: Array, new_h: Array, step: Array, gamma: Array, size_g: Array
) -> tuple[Array, Array]:
    """First-order errors of (34), in units of r: relative in its divisor, and in inverse(H)."""
    eta, h_step = _times(old_h, gamma) - step, _times(old_h, step)
    divisor = abs((eta * gamma).sum(1) * (step * h_step).sum(1) - (gamma * h_step).sum(1) ** 2)
    e, h, c, d = map(_norm, (eta, h_step, gamma, step))
    cancellation = (e * c * d * h + (c * h) ** 2) / divisor
    terms = (e * e * d * h + 3 * e * h * h * c) / divisor
    error_in_h = _norm(old_h) + terms + _norm(new_h - old_h) * cancellation
    return cancellation, size_g + size_g**2 * error_in_h


def _norm(stack: Array) -> Array:
    return np.asarray(np.sqrt((stack * stack).sum(axis=tuple(range(1, stack.ndim)))))


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray((matrices * vectors[:, None, :]).sum(axis=2))


def _inverse(matrices: Array) -> Array:
    """NaN for a singular matrix, where `inv` would raise for the whole stack."""
    regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)
    inverses = np.full_like(matrices, np.nan)
    inverses[regular] = np.linalg.inv(matrices[regular])
    return inverses
