"""The function `prove`."""

import os

from harness.commands.prove.additions import complete
from harness.commands.prove.hazards import refuse_hazards
from harness.commands.prove.loading import Text, read_texts
from harness.commands.prove.mismatch import described
from harness.commands.prove.proof import Proof, RoutineProof
from harness.commands.prove.walk import walk
from harness.errors import HarnessError, explaining_os_errors
from harness.routine.builtin import OUR_FORTRAN, OUR_PORT, builtin_name, unambiguous
from harness.routine.graphs.flow import Dialect
from harness.runs.record import ROUTINES

_ALWAYS = [
    "N is 2 or more, and no more than 50 for MINFA. The arguments do not overlap, subscripts stay "
    "inside their arrays, no element of a local array is read before it is set, and only IPRINT "
    "can make an integer overflow.",
    "CALCFG sets F and G, and changes nothing else.",
    "The helpers that exist in both languages, such as SQRT, SIGN, the three-way IF and PRINT, "
    "agree. They are tested, and not proved.",
]
_WITH_FORTRAN = (
    "The compiler accepts the text, keeps the order of operations, fuses none, does a power as a "
    "repeated product, and computes in the same precision as the other side."
)
_WITH_A_LISTING = (
    "In the listing a NaN takes the third label of a three-way IF, and AMIN1(A, B) is A if B is a "
    "NaN."
)
_MINUS = (
    "-A/B is -(A/B) in Fortran and (-A)/B in Python. They can differ only in the sign of a NaN, "
    "which is taken not to matter."
)


def prove(
    a: str | os.PathLike[str] | None = None, b: str | os.PathLike[str] | None = None
) -> Proof:
    """Prove that two texts make the same operations in the same order, on every input.

    No compiler is needed, and nothing in either text is run. Local variables may have other names.
    A false result means only that the texts could not be matched, and its `failure` says where.
    A text that is outside the small language of the proof raises HarnessError.

    Parameters
    ----------
    a
        `"fortran"`, `"port"`, or a file or folder that holds an edited copy of either, or a FORTRAN
        IV listing. The default is our Fortran.
    b
        Another such text. The default is ours, in the language that `a` is not in.
    """
    with explaining_os_errors():
        if a is None:
            a, b = (OUR_FORTRAN, None) if b is None else (b, None)
        first = read_texts(a)
        if b is None:
            is_python = all(text.graph.dialect is Dialect.PORT for text in first.values())
            b = OUR_FORTRAN if is_python else OUR_PORT
        second = read_texts(b)
    a, b = (unambiguous(name) if (name := builtin_name(each)) else each for each in (a, b))
    if not (shared := sorted(first.keys() & second.keys())):
        raise HarnessError(f"{a} and {b} have no routine in common")

    assumed = list(_ALWAYS)
    routines = [_prove_routine(first[name], second[name], assumed) for name in shared]
    assumptions = [] if any(each.failure for each in routines) else list(dict.fromkeys(assumed))
    return Proof(
        os.fspath(a), os.fspath(b), routines, assumptions, sorted(set(ROUTINES) - set(shared))
    )


def _prove_routine(a: Text, b: Text, assumed: list[str]) -> RoutineProof:
    """Adds to `assumed` what this pair of texts needs."""
    dialects = {a.graph.dialect, b.graph.dialect}
    one_is_a_listing = Dialect.LISTING in dialects and len(dialects) == 2
    assumed += [_WITH_FORTRAN] * (dialects != {Dialect.PORT})
    assumed += [_WITH_A_LISTING] * one_is_a_listing
    assumed += complete(a.graph, b.graph)
    with a.file.reading():
        found = walk(a.graph, b.graph)
    assumed += [_MINUS] * found.moves_a_minus
    failure = described((a, b), found.mismatch, found.renaming) if found.mismatch else None
    for text, other in () if failure else ((a, b), (b, a)):
        with text.file.reading():
            refuse_hazards(text.graph, other.graph.dialect)
    equal = found.pairs[:-1] if failure else found.pairs
    places = {step.place for step, _ in equal if step.tree.kind not in ("array", "again")}
    renamed = {} if failure else {x: y for x, y in found.renaming.names.items() if x != y}
    return RoutineProof(a.graph.routine, (a.file.name, b.file.name), len(places), failure, renamed)
