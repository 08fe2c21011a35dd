"""Finding the subroutines that have the arguments of MINFA, VA06A or CALCFG.

A subroutine has those arguments if a call of that form compiles. So that the compiler checks the
call, an external subroutine is first put into a module. Its name does not matter. It may be an
ENTRY, be in a module or be BIND(C), and may take CALCFG as an argument in any position.
"""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from harness.errors import BuildError
from harness.guests.decks.cache import cached
from harness.guests.decks.cards import Card, punched
from harness.guests.decks.objects import Compiler, compile_ours
from harness.guests.decks.source import DeckSource
from harness.guests.decks.units import ROUTINE_NAME, Unit

KINDS = {"single": 4, "double": 8}
CALCFG = ("n", "x", "f", "g")
MINFA = (*CALCFG, "step", "acc", "maxfun", "iprint")
VA06A = (*MINFA, "w")
PASSED = "powell70_passed"  # what a routine is given if it takes CALCFG as an argument


class Candidate(NamedTuple):
    """A subroutine with the `arguments` of MINFA, VA06A or CALCFG, and perhaps a callback too."""

    unit: Unit
    arguments: tuple[str, ...]
    precision: str

    def __str__(self) -> str:
        return str(self.unit)

    @property
    def routine(self) -> str:
        """A VA06A may keep W in COMMON, and then only its name tells it from MINFA."""
        return "va06a" if self.arguments == VA06A or self.unit.name.startswith("va06") else "minfa"

    def compile_caller(self, compiler: Compiler) -> Path:
        """Compile the subroutine by which driver.c calls it, and return the object's folder."""
        unit, module = self.unit, _as_module(self.unit)
        actual = list(self.arguments)
        if callback := procedure_argument(unit):
            passed = f"c_funloc({PASSED})" if c_pointer(unit, callback) else PASSED
            actual.insert(unit.arguments.index(callback), passed)
        if module is unit.outermost or unit.label:
            use, declaration, name = f"callee => {unit.name}", "", "callee"
        else:  # the module only lends its interface to the external subroutine
            use, name = f"model => {unit.name}", unit.name
            declaration = f"procedure(model) :: {name}"
        # Each of our names ends in _, which keeps it apart from that of the subroutine.
        actual = [f"{each}_" if each in VA06A else each for each in actual]
        text = f"""
            subroutine powell70_call(n_, x_, f_, g_, step_, acc_, maxfun_, iprint_, w_)
            use {module.name}, only: {use}
            use iso_c_binding, only: c_funloc
            {declaration}
            integer :: n_, maxfun_, iprint_
            real({KINDS[self.precision]}) :: x_(n_), f_, g_(n_), step_, acc_, w_(2*n_*n_ + 6*n_)
            external {PASSED}
            call {name}({", ".join(actual)})
            end
        """
        return compile_ours(text, [compiler.inspect([module])])


def procedure_argument(unit: Unit) -> str | None:
    """The dummy argument by which the subroutine is given its CALCFG."""
    lists = unit.find(r"(?:external|procedure\(\w*\))(?:.*::)?([\w,]+)")
    names = [*",".join(lists).split(","), *(name for name, _ in unit.calls())]
    names += [each.name for each in unit.body.inner if each.is_interface]
    return next((name for name in unit.arguments if name in names or c_pointer(unit, name)), None)


def c_pointer(unit: Unit, argument: str) -> str | None:
    """If the argument is a C function pointer, the name under which it is called."""
    return next(iter(unit.find(rf"callc_f_procpointer\({argument},(\w+)\)")), None)


def find_routines(source: DeckSource) -> list[Candidate]:
    """Each MINFA and VA06A, whatever its name.

    A subroutine of another name that calls one of these two is taken for a driver, and left out.
    """
    found = survey(source, source.subroutines(), [VA06A, MINFA], "(va06a|minfa)d?")
    named = {each.unit.name for each in found if ROUTINE_NAME.fullmatch(each.unit.name)}
    return [
        each
        for each in found
        if each.unit.name in named or not source.called_from(each.unit) & named
    ]


def survey(
    source: DeckSource, units: Sequence[Unit], forms: Sequence[tuple[str, ...]], usual_name: str
) -> list[Candidate]:
    """Those of the subroutines that take one of the lists of arguments.

    One that does not compile is passed over, unless it may well be the one that the user means.
    """
    found, errors = [], []
    for unit in units:
        named, fitting = re.fullmatch(usual_name, unit.name), _of_its_length(unit, forms)
        try:
            if (named or fitting) and (candidate := _tried(Compiler(source), unit, fitting)):
                found.append(candidate)
        except BuildError as error:
            if named or unit.find(".*callcalcfg.*"):
                raise
            errors.append(error)
    if errors and not found:
        raise errors[0]
    return found


def _as_module(unit: Unit) -> Unit:
    """The subroutine's module, or a new one that holds it."""
    whole = unit.outermost
    if whole.kind == "module":
        return whole
    head = Card(unit.file, 1, punched("module powell70_unit", "contains"))
    tail = Card(unit.file, 1, punched("end module"))
    return Unit(
        unit.file,
        "module",
        "powell70_unit",
        is_fixed_form=whole.is_fixed_form,
        cards=[head, *whole.cards, tail],
        inner=[whole],
    )


def _of_its_length(unit: Unit, forms: Sequence[tuple[str, ...]]) -> list[tuple[str, ...]]:
    most = len(unit.arguments)
    if procedure_argument(unit):
        most -= 1
    least = 0 if unit.find("[^=]*optional.*") else most
    return [form for form in forms if least <= len(form) <= most]


def _tried(compiler: Compiler, unit: Unit, forms: Sequence[tuple[str, ...]]) -> Candidate | None:
    options = [Candidate(unit, form, precision) for form in forms for precision in KINDS]

    def try_each(folder: Path) -> None:
        first = next((k for k, each in enumerate(options) if _is_callable(compiler, each)), None)
        (folder / "first.json").write_text(json.dumps(first))

    folder = cached([compiler.inspect([_as_module(unit)]), unit.name, forms], try_each)
    first: int | None = json.loads((folder / "first.json").read_text())
    return None if first is None else options[first]


def _is_callable(compiler: Compiler, candidate: Candidate) -> bool:
    try:
        candidate.compile_caller(compiler)
    except BuildError:
        return False
    return True
