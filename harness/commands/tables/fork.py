"""Section 8: the third iteration on Rosenbrock's function, where the halves of Table 2 part."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from harness.commands.tables.printed import read
from harness.errors import SideCrashError
from harness.problems.named import BUILT_IN
from harness.runs.arithmetic import Arithmetic
from harness.runs.record import InterruptedRunError
from harness.sides.side import Side

_THETA_LINE = {"minfa": 121, "va06a": 168}  # here WA = v, WB = s and WC = v - s
_ITERATION = 3


@dataclass(frozen=True)
class Fork:
    """g1, g2, v1, v2, s1, s2 and expression (20), as printed and as the routine has them."""

    length: str
    arithmetic: Arithmetic
    printed: dict[str, str]
    computed: dict[str, float]

    @property
    def from_printed_vectors(self) -> float:
        """Expression (20) from the report's own rounded g, v and s."""
        g, v, s = (np.array([float(self.printed[name + i]) for i in "12"]) for name in "gvs")
        return float(g @ (v - s))

    @property
    def has_printed_sign(self) -> bool:
        """The sign of (20) chooses the root of (21), and so the path."""
        return self.computed["(20)"] * float(self.printed["(20)"]) > 0


def fork(length: str, side: Side, routine: str, arithmetic: Arithmetic) -> Fork:
    """Read the vectors from the running routine, to set beside the `single` or `double` figures."""
    case = replace(
        BUILT_IN["table2"], routine=routine, arithmetic=arithmetic, maxfun=_ITERATION + 1
    )
    figures = [figure for figure in read("section8") if figure["length"] == length]
    printed = {figure["quantity"]: figure["printed"] for figure in figures}
    computed = dict.fromkeys(printed, math.nan)  # a broken text may never reach the line
    with suppress(InterruptedRunError, SideCrashError):
        trace = side.trace(case, [_THETA_LINE[routine]])
        assert trace is not None  # the Fortran and the port can both be observed
        for row in np.flatnonzero(trace["MAXC"] == _ITERATION):
            vectors = {"g": trace["G"][row], "v": trace["WA"][row], "s": trace["WB"][row]}
            computed = {
                f"{name}{i + 1}": float(v[i]) for name, v in vectors.items() for i in (0, 1)
            }
            computed["(20)"] = float(vectors["g"] @ trace["WC"][row])
    return Fork(length, arithmetic, printed, computed)
