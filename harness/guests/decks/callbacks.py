"""Redirecting a routine's calls of CALCFG to the harness.

The main program may call the user's CALCFG before it calls the routine, so that is kept, under
another name. A switch takes its place, and calls it until the harness has taken over.
"""

import re
from typing import NamedTuple

from harness.errors import BuildError
from harness.guests.decks.candidates import (
    CALCFG,
    KINDS,
    PASSED,
    Candidate,
    c_pointer,
    procedure_argument,
)
from harness.guests.decks.cards import Card, Edits, punched, replacing
from harness.guests.decks.source import DeckSource
from harness.guests.decks.units import Unit

THEIRS = "powell70_theirs"  # the new name of the user's CALCFG


class Interface(NamedTuple):
    """How a CALCFG (N, X, F, G) is declared: its name, its C name and how it takes arguments."""

    name: str
    label: str | None = None
    n_by_value: bool = False
    assumed_shape: bool = False

    @classmethod
    def of(cls, unit: Unit) -> "Interface":
        """As a subroutine or an interface block has it."""
        n, x = unit.arguments[:2]
        among = r"(?:[^=]*,)?{}(?:,.*)?".format
        by_value = unit.find(rf"(?:integer.*,value.*::|value(?:::)?){among(n)}")
        shaped = unit.find(
            rf"(?:real|double)[^=]*(?:(?:\W|real|precision|\*\d){x}\(:\).*|\(:\)[^:]*::{among(x)})"
        )
        return cls(unit.name, unit.label, bool(by_value), bool(shaped))

    @property
    def symbol(self) -> str:
        """The linker's name for an external subroutine with this interface."""
        return self.label or f"{self.name}_"

    def renamed(self, name: str) -> "Interface":
        """The same under another name, which is also the linker's, with an underscore."""
        return self._replace(name=name, label=f"{name}_" if self.label else None)

    def heading(self, keyword: str, arguments: tuple[str, ...] = CALCFG) -> str:
        """Its SUBROUTINE or ENTRY statement."""
        bind = f" bind(c,name='{self.label}')" if self.label else ""
        return f"{keyword} {self.name}({','.join(arguments)}){bind}"

    def subroutine(self, precision: str, *body: str) -> list[str]:
        """The statements of a subroutine with this interface."""
        shape = ":" if self.assumed_shape else "*"
        return [
            self.heading("subroutine"),
            "integer, value :: n" if self.n_by_value else "integer :: n",
            f"real({KINDS[precision]}) :: x({shape}), f, g({shape})",
            *body,
            "end subroutine",
        ]


class Diversion(NamedTuple):
    """The source edits and extra code that send a routine's calls of CALCFG to the harness."""

    edits: Edits
    text: str
    """An external subroutine, to be linked with the program."""
    symbol: str
    """The linker's name for that subroutine."""
    theirs: Unit | None
    """The user's own external CALCFG, which `edits` renames to THEIRS."""


def divert(source: DeckSource, routine: Candidate) -> Diversion:
    """The changes that send the routine's calls of CALCFG to the harness, after the take-over."""
    unit, precision = routine.unit, routine.precision
    name = callback_name(source, unit)
    if any(called == name and len(actual) != len(CALCFG) for called, actual in unit.calls()):
        raise BuildError(
            f"{unit.file} does not call {name.upper()} with the arguments (N, X, F, G)"
        )
    units = (each for outer in (unit.body, *source.units) for each in outer.walk())
    fitting = list(dict.fromkeys(each for each in units if len(each.arguments) == len(CALCFG)))
    declared = _declared(unit, name, fitting)
    if procedure_argument(unit):
        passed = declared.renamed(PASSED)
        text = punched(*passed.subroutine(precision, "call powell70_calcfg(n, x, f, g)"))
        return Diversion({}, text, passed.symbol, None)

    edits: dict[Card, str] = {}
    for own in fitting:
        if own.name == name and own.body.host and not own.is_interface:  # in a module, or the like
            edits |= _renaming(own)
            end = own.body.cards[-1]
            switch = punched(*_switch(Interface.of(own), precision))
            edits[end] = f"{edits.get(end, end.text)}\n{switch}"
    if edits:
        return Diversion(edits, "", "", None)
    try:
        theirs = source.defining(declared.symbol, unit)
    except BuildError:  # each of several main programs has its own
        theirs = None
    interface = ["interface", *declared.renamed(THEIRS).subroutine(precision), "end interface"]
    text = punched(*_switch(declared, precision, *interface))
    return Diversion(_renaming(theirs) if theirs else {}, text, declared.symbol, theirs)


def callback_name(source: DeckSource, routine: Unit) -> str:
    """The name under which the routine calls its objective.

    That is a dummy argument; or CALCFG, if its calls lead to one; or else the subroutine that it
    gives its own N, X, F and G.
    """
    if argument := procedure_argument(routine):
        return c_pointer(routine, argument) or argument
    if "calcfg" in source.called_from(routine):
        return "calcfg"
    own = list(routine.arguments[: len(CALCFG)])
    return next((name for name, actual in routine.calls() if actual == own), "calcfg")


def _declared(routine: Unit, name: str, fitting: list[Unit]) -> Interface:
    """The interface that the routine takes its CALCFG to have."""
    pattern = rf"procedure\((\w+)\)(?:.*::)?(?:\w+,)*{name}(?:,.*)?"
    named_models = routine.outermost.find(pattern)
    models = [each for each in fitting if each.host and each.name in named_models]
    models += [each for each in fitting if each.name == name and each.is_interface]
    declared = Interface.of(models[0]) if models else Interface(name)
    if declared.name != name:  # it has the interface of another, but not that one's label
        return declared._replace(name=name, label=name if declared.label else None)
    return declared


def _switch(interface: Interface, precision: str, *declarations: str) -> list[str]:
    return interface.subroutine(
        precision,
        *declarations,
        "integer, external :: powell70_taken_over",
        "if (powell70_taken_over() /= 0) then",
        "call powell70_calcfg(n, x, f, g)",
        "else",
        f"call {THEIRS}(n, x, f, g)",
        "end if",
    )


def _renaming(own: Unit) -> dict[Card, str]:
    """The edits that give the user's CALCFG the name THEIRS."""
    keyword = "recursive subroutine" if own.is_recursive else own.kind
    heading = Interface(own.name, own.label).renamed(THEIRS).heading(keyword, own.arguments)
    edits = replacing(own.heading, punched(heading))
    if own.kind == "subroutine":
        end = own.cards[-1]
        named = re.compile(rf"(?<=subroutine)\s*{own.name}", re.IGNORECASE)
        edits[end] = named.sub(lambda name: " " * len(name[0]), end.text)
    return edits
