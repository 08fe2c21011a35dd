"""Proofs about our own texts, for the other commands to cite."""

from functools import cache

from harness.errors import HarnessError, Option
from harness.routine.builtin import OUR_FORTRAN, OUR_PORT
from harness.runs.arithmetic import Arithmetic
from harness.sides.texts import SHIPPED, reference_side


def is_proved(a: str = OUR_FORTRAN, b: str = OUR_PORT) -> bool:
    """Whether the two texts are proved equal. Those that the proof cannot read are not."""
    return _ours_are_proved() if {a, b} == {OUR_FORTRAN, OUR_PORT} else _is_proved(a, b)


@cache
def _ours_are_proved() -> bool:
    return _is_proved(OUR_FORTRAN, OUR_PORT)


def _is_proved(a: str, b: str) -> bool:
    from harness.commands.prove.proving import prove  # slow to import, and `diff` seldom needs it

    try:
        return bool(prove(a, b))
    except HarnessError:
        return False


def require_reference(match: str) -> None:
    """The weaker levels consult both our texts. If only the port can be run, it must be proved."""
    if match != "bits" and reference_side(Arithmetic()) is SHIPPED["port"] and not is_proved():
        raise HarnessError(
            Option("match", match),
            " relies on our port, since the Fortran was not compiled, and the port is not proved "
            "equal to the Fortran: `powell70 prove` says why",
        )
