"""Build a Fortran routine's symbol table from its declarations."""

import re

from harness.routine.fortran_reader import FortranStatement
from harness.routine.graphs.flow import ARGUMENTS, INPUTS, Array, Dialect
from harness.routine.graphs.trees import INTEGER, REAL, Tree, implicit_type, variable
from harness.routine.statements import UnreadableError

# A declaration would hide one of these, and give a statement that looks right another meaning.
_RESERVED = {"SQRT", "ABS", "IABS", "SIGN", "AMIN1", "LEAST", "ADDMUL", "WAY", "IWAY", "KIND"}
_RESERVED |= {"WP", "CALCFG", "MINFA", "VA06A", "FORMAT", "IF"}
_ENTITY = re.compile(r"([A-Z]\w{0,30})(?:\(([^()]+)\))?")
_DECLARATION = re.compile(
    rf"(?P<type>INTEGER|REAL\(WP\)|REAL|DIMENSION)(?:(?:,INTENT\((?P<intent>\w+)\))?::)?"
    rf"(?P<entities>{_ENTITY.pattern}(?:,{_ENTITY.pattern})*)"
)
_OTHER_DECLARATION = re.compile(
    r"(?:IMPLICIT|DOUBLE|REAL|INTEGER|LOGICAL|COMPLEX|CHARACTER|DIMENSION|COMMON|EQUIVALENCE|SAVE"
    r"|DATA|USE|EXTERNAL|INTRINSIC)[^=]*(?:$|::)|PARAMETER\(.*=.*\)$"
)
_WP = re.compile(r"INTEGER,PARAMETER::WP=KIND\([01](?:\.0?|\.?0?[ED]0)\)")
# An argument's declared length only has to be harmless. 1 was the old way to write *.
_LENGTHS = {"X": ("N",), "G": ("N",), "W": ("2*N*N+6*N", "N*(2*N+6)")}


class FortranNames:
    """The symbol table of a Fortran routine: its variables' types and its arrays' bounds."""

    def __init__(self, routine: str) -> None:
        self.routine = routine
        self.dialect = Dialect.LISTING
        self.arrays: dict[str, Array] = {}
        self._types: dict[str, str] = {}
        self._implicit_none = False

    def declare(self, statement: FortranStatement) -> bool:
        """Take note of the statement if it is a declaration, and say whether it was."""
        is_first = not (self._types or self.arrays or self.dialect is Dialect.FORTRAN)
        if statement.code == "IMPLICITNONE" and is_first and not self._implicit_none:
            self._implicit_none = True
        elif _WP.fullmatch(statement.code) and is_first:
            self.dialect = Dialect.FORTRAN
        elif found := _DECLARATION.fullmatch(statement.code):
            for name, bounds in _ENTITY.findall(found["entities"]):
                self._declare(name, found["type"], found["intent"])
                if bounds or found["type"] == "DIMENSION":
                    self._dimension(name, bounds, statement)
        elif statement.code not in ("EXTERNAL::CALCFG", "EXTERNALCALCFG"):
            if _OTHER_DECLARATION.match(statement.code):
                raise UnreadableError("a declaration of this kind is not known in this place")
            return False
        return True

    def _declare(self, name: str, keyword: str, intent: str | None) -> None:
        if name in _RESERVED:
            raise UnreadableError(f"{name} is declared, which changes its meaning")
        narrow = "IN" if name in INPUTS else "OUT" if name == "F" else None
        if intent and (name not in ARGUMENTS[self.routine] or intent not in ("INOUT", narrow)):
            raise UnreadableError(f"{name} cannot have INTENT({intent})")
        if keyword == "DIMENSION":
            return
        if name in self._types:
            raise UnreadableError(f"{name} is declared twice")
        if keyword != "INTEGER" and (keyword == "REAL") != (self.dialect is Dialect.LISTING):
            raise UnreadableError("the reals must be all REAL(WP), or all default REAL with no WP")
        self._types[name] = INTEGER if keyword == "INTEGER" else REAL

    def _dimension(self, name: str, bounds: str, statement: FortranStatement) -> None:
        if name in self.arrays:
            raise UnreadableError(f"{name} is declared twice")
        if name in ARGUMENTS[self.routine]:
            most = ("50",) if self.routine == "minfa" else ()
            if name not in _LENGTHS or bounds not in ("1", "*", *most, *_LENGTHS[name]):
                raise UnreadableError(f"the argument {name} cannot be declared {name}({bounds})")
            self.arrays[name] = Array("", 1, (), statement)
        elif re.fullmatch(r"0:[1-9]\d{0,5}|[1-9]\d{0,5}(,[1-9]\d{0,5})?", bounds):
            upper = tuple(map(int, bounds.removeprefix("0:").split(",")))
            self.arrays[name] = Array("", 0 if ":" in bounds else 1, upper, statement)
        else:
            raise UnreadableError(f"the bounds of the local array {name} are not plain numbers")

    def finish(self) -> None:
        """After the last declaration, settle the arrays' types, and check the arguments."""
        for name in ARGUMENTS[self.routine]:
            if self._type(name) != implicit_type(name):
                raise UnreadableError(f"the argument {name} must be of type {implicit_type(name)}")
            if name in _LENGTHS and name not in self.arrays:
                raise UnreadableError(f"the argument {name} is not declared as an array")
        for name, array in self.arrays.items():
            self.arrays[name] = array._replace(type=self._type(name))

    def scalar(self, name: str) -> Tree:
        """The variable."""
        if name in self.arrays or name in _RESERVED or len(name) > 31:
            raise UnreadableError(f"{name[:31]} cannot stand alone in this place")
        return variable(name, self._type(name))

    def _type(self, name: str) -> str:
        # Beside WP, a real that is not declared would have another kind.
        if name not in self._types and (self._implicit_none or self.dialect is Dialect.FORTRAN):
            raise UnreadableError(f"{name} is not declared")
        return self._types.get(name) or implicit_type(name)
