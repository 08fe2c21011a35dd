"""Finding the global state that can affect a Fortran subroutine, from its compiled code.

The symbol tables say what storage and what library calls there are, so none is missed. The
compiler's listing says which procedures of a module use them.
"""

import re
from collections.abc import Iterator
from functools import cached_property

from harness.guests.decks.candidates import VA06A
from harness.guests.decks.linking import Recipe, own_units
from harness.guests.decks.objects import OBJECT
from harness.guests.decks.scopes import Scope, Variable, scopes
from harness.guests.decks.symbols import Symbol, symbols
from harness.guests.decks.units import Unit

_LIBRARY_CALLS = {  # in gfortran's library
    r"i?rand|a?random_\w+": "uses random numbers",
    r"(?!runtime)\w*(time|clock|date|secnds|second)\w*": "reads the clock",
    r"st_inquire|fget\w*|ftell\w*|[fl]?stat_\w+|access_func": "reads a file",
    r"system|system_sub|execute_command\w+": "runs a command",
}
# In the listing, `calcfg:x` is a variable, and `CALL helper` and `helper[[` are calls.
_MENTION = re.compile(r"\w:(\w+)|CALL (\w+)|(\w+)\[")


class ExternalState:
    """What a subroutine can read besides its arguments, such as COMMON, files and the clock."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self._compiler, self._subject = recipe, recipe.compiler, recipe.subject.unit
        own = own_units(recipe.compiler, recipe.subject)
        self._symbols = {unit: symbols(folder / OBJECT) for unit, folder in own.items()}

    @cached_property
    def influences(self) -> list[str]:
        """Each way in which other code could affect it, in words that follow its name."""
        found = [f"uses COMMON /{block.upper()}/" for block in self._blocks]
        found += [f"uses {words}" for words, _ in self._module_variables()]
        return list(dict.fromkeys([*found, *self._library_calls(), *self._other_callers()]))

    @property
    def remembers(self) -> bool:
        """Whether a later call of the routine may find it otherwise than the first did."""
        keeps_values = any(self._has_storage(unit) for unit in self._symbols)
        return keeps_values or bool(self.influences)

    def unset(self) -> list[str]:
        """Words for the shared storage that it uses, and that the source gives no first value."""
        givers = self._compiler.gather_with_data(list(self._symbols)).givers
        found = [words for words, is_preset in self._module_variables() if not is_preset]
        for block in self._blocks:
            place = f"COMMON /{block.upper()}/"
            if block not in givers:
                found.append(place)
            else:
                found += [f"{name} in {place}" for name in self._left_out(block, givers[block])]
        return found + [f"what {entry} sets" for entry in self._entries()]

    @cached_property
    def _scopes(self) -> list[Scope]:
        """Those of the procedures that it can reach. A module may have others."""
        every = [scope for unit in self._symbols for scope in scopes(self._compiler, unit)]
        if any(unit.has("procedure|final") for unit in self._symbols):  # so a call may be indirect
            return every
        reached = [scope for scope in every if scope.unit is self._subject.body]
        for scope in reached:
            names = _mentions(scope)
            reached += [each for each in every if each not in reached and _names(each) & names]
        return reached

    @cached_property
    def _blocks(self) -> list[str]:
        """Its COMMON blocks. One that holds only VA06A's W takes the place of that argument."""
        modules = [unit for unit in self._symbols if unit.kind.endswith("module")]
        others = [each for unit in self._symbols if unit not in modules for each in unit.walk()]
        units = [*others, *modules, *(scope.unit for scope in self._scopes)]
        lacks_w = not self._recipe.is_objective and self._recipe.subject.arguments != VA06A
        blocks = (item for unit in units for item in unit.blocks().items())
        return sorted({block for block, names in blocks if not (lacks_w and names == ["w"])})

    def _module_variables(self) -> Iterator[tuple[str, bool]]:
        """Words for each that it uses, and whether the source gives that a first value."""
        for unit, table in self._symbols.items():
            blocks = {unit.block_symbol(block) for block in unit.all_blocks()}
            for symbol in table if unit.kind.endswith("module") else ():
                if _is_a_module_variable(symbol) and symbol.name not in blocks:
                    name, variable = _declaration(symbol, scopes(self._compiler, unit)[0])
                    # Storage that is not listed by name, such as an EQUIVALENCE's, counts as used.
                    if variable is None or any(name in _mentions(each) for each in self._scopes):
                        is_preset = symbol.is_preset and not (variable and variable.is_indirect)
                        yield f"{name.upper()} of the module {unit.name.upper()}", is_preset

    def _library_calls(self) -> Iterator[str]:
        called = {each.name for table in self._symbols.values() for each in table}
        for pattern, words in _LIBRARY_CALLS.items():
            if any(re.fullmatch(f"_gfortran_(?:{pattern})", name) for name in called):
                yield words
        if "_gfortran_st_read" in called and any(map(_reads_a_file, self._scopes)):
            yield "reads a file"
        for unit in (each for outer in self._symbols for each in outer.walk()):
            if unit.is_interface and unit.label in called and self._is_foreign(unit):
                yield f"calls {unit.label}, which is not Fortran"

    def _is_foreign(self, interface: Unit) -> bool:
        is_callback = not self._recipe.is_objective and len(interface.arguments) == 4
        return not (is_callback or self._compiler.source.defining(interface.symbol, interface))

    def _other_callers(self) -> Iterator[str]:
        """Its local variables keep their values, so any other call may leave something in them."""
        yield from (f"keeps what {entry} sets" for entry in self._entries())
        source, reached = self._compiler.source, [scope.unit for scope in self._scopes]
        called = [unit for unit in reached if unit.body is not self._subject.body]
        kept = [unit for unit in called if self._has_storage(unit.outermost)]
        watched = [self._subject, *kept] if self._recipe.is_objective else kept
        parts = (each for unit in source.one_program_with(self._symbols) for each in unit.walk())
        routines = self._recipe.routines
        for other in parts:
            if other in reached or other.kind == "entry" or other.is_interface or other in routines:
                continue
            for unit in watched:
                if other.refers_to(unit.name, routines={each.name for each in routines}):
                    how = "is" if unit is self._subject else f"calls {unit.name.upper()}, which is"
                    yield f"{how} also called by {other}"

    def _entries(self) -> Iterator[str]:
        """Each other way into a procedure of its own that has storage."""
        for unit in self._symbols:
            for entry in unit.walk():
                if entry.kind == "entry" and self._has_storage(unit):
                    other = entry.body if entry is self._subject else entry
                    yield f"the entry {other.name.upper()}"

    def _has_storage(self, unit: Unit) -> bool:
        """Whether the compiler has had to keep any local variable of the unit between calls."""
        names = {name for scope in scopes(self._compiler, unit) for name in scope.variables}
        kept = {each.name.partition(".")[0] for each in self._symbols[unit] if each.is_storage}
        return bool(kept & {*names, "equiv"})

    def _left_out(self, block: str, giver: Unit) -> Iterator[str]:
        """The members of a block that its DATA passes over, and that it reads but never sets."""
        for given in scopes(self._compiler, giver):
            for place, (name, variable) in _members(given, block).items():
                if variable.has_value or given.equivalences:
                    continue
                for scope in self._scopes:
                    own_name = _members(scope, block).get(place, ("",))[0]
                    is_set = scope.unit.find(rf"(?:if\(.*\))?{own_name}(?:\(.*\))?=.*")
                    if own_name in _mentions(scope, local=True) and not is_set:
                        yield name.upper()


def _members(scope: Scope, block: str) -> dict[int, tuple[str, Variable]]:
    """The variables of a COMMON block, by the number of bytes before each."""
    members, place = {}, 0
    for name in scope.unit.blocks().get(block, []):
        if variable := scope.variables.get(name):
            members[place] = name, variable
            place += variable.bytes
    return members


def _mentions(scope: Scope, *, local: bool = False) -> set[str]:
    """The names that its statements use. Its own variables are left out, unless `local`."""
    names = {"".join(groups).rpartition("_MOD_")[2] for groups in _MENTION.findall(scope.code)}
    own = {name for name, each in scope.variables.items() if "USE-ASSOC" not in each.attributes}
    return names if local else names - own


def _names(scope: Scope) -> set[str]:
    """Those by which the procedure can be called."""
    entries = [each for each in scope.unit.inner if each.kind == "entry"]
    return {name for each in (scope.unit, *entries) for name in (each.name, each.label) if name}


def _is_a_module_variable(symbol: Symbol) -> bool:
    """Its symbol is like `__m_MOD_a`, or BIND(C) gives it. The compiler's own are `__m_MOD___`."""
    is_visible = symbol.kind.isupper() or "_MOD_" in symbol.name
    return symbol.is_storage and is_visible and "_MOD__" not in symbol.name


def _declaration(symbol: Symbol, module: Scope) -> tuple[str, Variable | None]:
    wanted = symbol.name.rpartition("_MOD_")[2]
    declared = (item for item in module.variables.items() if wanted in (item[0], item[1].label))
    return next(declared, (wanted, None))


def _reads_a_file(scope: Scope) -> bool:
    """A READ from a string reads none."""
    for name in re.findall(r"(?m)^[\d ]*READ (?:UNIT=\w+:(\w+))?", scope.code):
        if not (name in scope.variables and scope.variables[name].type.startswith("CHARACTER")):
            return True
    return False
