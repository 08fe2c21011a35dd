"""Converting a Fortran program between single and double precision, where that is safe.

The compiler changes the length of every real number. That is safe unless some storage is seen as
two types, as when one unit skips four integers of a COMMON block by declaring four reals.
`_dangers` lists what is looked for. It misses a wrong type in a call between a file in fixed form
and one in free form, and a subscript that runs out of its array.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, groupby
from typing import NamedTuple

from harness.errors import BuildError
from harness.guests.decks.candidates import Candidate
from harness.guests.decks.executables import StoppedError, TakenOver
from harness.guests.decks.linking import Recipe, link, own_units
from harness.guests.decks.objects import Compiler
from harness.guests.decks.scopes import Scope, scopes
from harness.guests.decks.state import ExternalState
from harness.guests.decks.units import Unit

OTHER = {"single": "double", "double": "single"}
_FLAGS = {"single": "-freal-8-real-4", "double": "-freal-4-real-8"}
_UNFORMATTED = re.compile(r"(?m)^[\d ]*READ (?!.*(?:FMT|NML)=)")
_BIT_PATTERNS = r"(?:.*\W)?(?:transfer\(|[bzo]'').*"
_MISMATCH = re.compile(
    r"(?m)^.*?([^/\n]+):(\d+):[\d-]+:\n(?:(?!Warning).*\n)*?"
    r"Warning: Type mismatch in argument .* passed (\S+) to (\S+)"
)

_Layout = list[tuple[str, int]]
"""A COMMON block as one unit sees it: each type in turn, with its number of elements."""


class _Mismatch(NamedTuple):
    """A call that passes one type, such as `REAL(4)`, for another."""

    file: str
    line: str
    actual: str
    dummy: str

    def __str__(self) -> str:
        place = f"line {self.line} of {self.file}"
        return f"{place} passes {self.actual} to an argument that is {self.dummy}"


class UnsafeError(Exception):
    """The program cannot be converted safely. The message is worded to follow "since"."""


def converted(recipe: Recipe, state: ExternalState, seconds: float | None) -> Recipe:
    """The recipe for the other precision. Raises UnsafeError.

    The main program is converted too, and has so many seconds, if it can affect the subject.
    """
    if not (recipe.main and state.influences):
        return _converted(replace(recipe, main=None, stops=()), ())
    whole = _converted(recipe, recipe.compiler.gather([recipe.main]).folders)
    try:
        TakenOver(link(whole), seconds).kill()
    except StoppedError:
        raise UnsafeError("the main program does not call it once converted") from None
    return whole


def _converted(recipe: Recipe, callers: Iterable[Unit]) -> Recipe:
    precision = OTHER[recipe.subject.precision]
    units = [*callers, *own_units(recipe.compiler, recipe.subject)]
    units = list(dict.fromkeys([*units, *recipe.compiler.gather_with_data(units).givers.values()]))
    compiler = replace(recipe.compiler, flags=[*recipe.compiler.flags, _FLAGS[precision]])
    if reason := next(_dangers(recipe.compiler, units), None):
        raise UnsafeError(reason)
    for unit in units:
        try:
            warnings = (compiler.inspect([unit]) / "warnings").read_text("utf-8")
        except BuildError:
            raise UnsafeError(f"{unit} does not compile in {precision}") from None
        if "underflow" in warnings:
            raise UnsafeError(f"{unit} has a constant that is too small for {precision}")
    return replace(recipe, compiler=compiler, subject=recipe.subject._replace(precision=precision))


def mixed_precisions(recipe: Recipe) -> list[str]:
    """A note if the program passes single for double, or the reverse. Our own calls do not."""
    roots = [unit for unit in (recipe.main, recipe.subject.unit) if unit]
    with suppress(BuildError):
        units = list(recipe.compiler.gather(roots).folders)
        for each in _unlike_arguments(recipe.compiler, units):
            if {each.actual, each.dummy} == {"REAL(4)", "REAL(8)"}:
                return [f"The program's own run may give nonsense, since {each}."]
    return []


def keeping_precision(subject: Candidate, reason: UnsafeError) -> str:
    """The words, with no full stop, which say that a subroutine was not converted."""
    return (
        f"{subject} works only in {subject.precision} precision, which is its own, since {reason}"
    )


def _dangers(compiler: Compiler, units: Sequence[Unit]) -> Iterator[str]:
    found = [scope for unit in units for scope in scopes(compiler, unit)]
    yield from _unlike_blocks(found)
    for scope in found:
        if _has_mixed_equivalence(scope):
            yield f"{scope.unit} has an EQUIVALENCE of different types"
        if _UNFORMATTED.search(scope.code):
            yield f"{scope.unit} reads a file without a format"
        if any(re.fullmatch(_BIT_PATTERNS, text) for text in scope.unit.code):
            yield f"{scope.unit} works with the bits of numbers"
    try:
        mismatches = _unlike_arguments(compiler, units)
    except BuildError:
        yield "its units do not compile together"
    else:
        yield from (
            str(each) for each in mismatches if re.search("REAL|COMPLEX", each.actual + each.dummy)
        )


def _unlike_blocks(found: Sequence[Scope]) -> Iterator[str]:
    views: dict[str, dict[str, tuple[Unit, _Layout]]] = {}
    floating = set()
    for scope in found:
        for block, names in scope.unit.blocks().items():
            members = [scope.variables[name] for name in names if name in scope.variables]
            runs = groupby(members, lambda member: member.type)
            layout = [(type_, sum(each.size for each in run)) for type_, run in runs]
            views.setdefault(block, {}).setdefault(repr(layout), (scope.unit, layout))
            if any(member.is_floating for member in members):
                floating.add(block)
    for block in sorted(floating):
        for (one, first), (other, second) in combinations(views[block].values(), 2):
            if not (_begins(first, second) or _begins(second, first)):
                yield f"{one} and {other} put different types in COMMON /{block.upper()}/"


def _begins(start: _Layout, whole: _Layout) -> bool:
    """Whether one view of a block is the beginning of another."""
    if not 0 < len(start) <= len(whole):
        return not start
    *others, (type_, size) = start
    their_type, their_size = whole[len(others)]
    return others == whole[: len(others)] and type_ == their_type and size <= their_size


def _has_mixed_equivalence(scope: Scope) -> bool:
    """An array that is laid over a variable in COMMON may cover the rest of the block too."""
    blocks = scope.unit.blocks()
    for names in scope.equivalences:
        block = scope.block_of(names[0])
        covered = names if block is None else names + blocks[block]
        members = [scope.variables[name] for name in covered if name in scope.variables]
        if len({each.type for each in members}) > 1 and any(each.is_floating for each in members):
            return True
    return False


def _unlike_arguments(compiler: Compiler, units: Sequence[Unit]) -> list[_Mismatch]:
    """The compiler compares a call with what it calls only if it is given the two together."""
    found = []
    for is_fixed in sorted({unit.is_fixed_form for unit in units}):
        folder = compiler.inspect([unit for unit in units if unit.is_fixed_form == is_fixed])
        found += _MISMATCH.findall((folder / "warnings").read_text("utf-8"))
    return [_Mismatch(*each) for each in found]
