"""Trace the port or the Fortran: record all its variables before each chosen statement.

Both are observed through copies made from the one source: fortran/probe.py writes the
Fortran's, and `instrumented` the port's. A row has the line, the scalars, X, G and the arrays.
"""

import ast
import runpy
import struct
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache, lru_cache
from types import ModuleType
from typing import Any

import numpy as np

from harness import fortran
from harness.resources import FORTRAN
from harness.routine.instrument import Probes, instrumented
from harness.routine.outline import outline
from harness.routine.port_reader import read_port
from harness.routine.statements import fortran_text, port_text
from harness.runs.record import Case, Run, record
from pyport.calling import run_port
from pyport.intrinsics import branch
from pyport.workspace import Array, cell_name, regions

CAPACITY = 1_000_000  # numbers in one trace; rows beyond it are left out
OUTCOMES = ("negative", "zero", "positive")

_MATRICES = ("GG", "H", "DD")
_VECTORS = ("XA", "GA", "WA", "WB", "WC")
_LINES = 400


@dataclass
class Coverage:
    """What a run of the port reached: lines, and (line, outcome) of arithmetic IFs."""

    lines: set[int] = field(default_factory=set)
    outcomes: set[tuple[int, str]] = field(default_factory=set)


@dataclass(frozen=True)
class Trace:
    """The routine's variables, as one row of doubles each time that it reached a watched line."""

    routine: str
    n: int
    rows: Array
    coverage: Coverage | None = None
    run: Run | None = None
    """The run that was traced, if it is our own port's."""

    def at_label(self, label: int) -> "Trace":
        """The rows for one label."""
        line = outline(self.routine).line_of(label)
        return Trace(self.routine, self.n, self.rows[self.rows[:, 0] == line])

    def __getitem__(self, name: str) -> Array:
        """A scalar, vector or full matrix by its name in MINFA, with rows as the first axis."""
        values = self.rows[:, _layout(self.routine, self.n)[name]]
        if name not in _MATRICES:
            return values
        if name == "DD" or self.routine == "minfa":
            return values.reshape(-1, self.n, self.n)
        matrices = np.empty((len(values), self.n, self.n))
        i, j = np.triu_indices(self.n)
        matrices[:, i, j] = matrices[:, j, i] = values
        return matrices

    def column_name(self, column: int) -> str:
        """For example DSS, X(2), or `H(2,3) = W(11)`."""
        layout = _layout(self.routine, self.n)
        for name, part in layout.items():
            if part == column:
                return name
            if isinstance(part, slice) and part.start <= column < part.stop:
                if self.routine == "va06a" and name not in ("X", "G"):
                    subscript = column - layout["GG"].start + 1
                    return f"{cell_name(self.n, subscript)} = W({subscript})"
                i, j = divmod(column - part.start, self.n)
                return f"{name}({i + 1},{j + 1})" if name in _MATRICES else f"{name}({j + 1})"
        raise IndexError(column)


def trace_fortran(case: Case, lines: Collection[int], capacity: int = CAPACITY) -> Trace:
    """Run the probed Fortran."""
    watch = np.zeros(_LINES, np.int32)
    watch[[line - 1 for line in lines]] = 1
    numbers, room = np.empty(capacity), np.array([0, capacity], np.int32)
    record("fortran", case, lambda call: fortran.run_shipped(call, (watch, numbers, room)))
    return Trace(case.routine, case.n, numbers[: room[0]].reshape(-1, _width(case)).copy())


def trace_port(
    case: Case,
    lines: Collection[int],
    capacity: int = CAPACITY,
    edited: tuple[str, ModuleType] | None = None,
) -> Trace:
    """Run a probed copy of the port, or of an `edited` text and module that `is_traceable`."""
    width, wanted = _width(case), frozenset(lines)
    packed: list[bytes] = []
    coverage = Coverage()
    watch = [True] * _LINES  # every line reports once, for coverage

    def wants(line: int) -> bool:
        coverage.lines.add(line)
        watch[line] = line in wanted and len(packed) < capacity // width
        return watch[line]

    def counted_branch(line: int, value: Any, *labels: int) -> int:
        if value == value:  # a NaN takes the third label, but is not that outcome
            coverage.outcomes.add((line, OUTCOMES[branch(value, 0, 1, 2)]))
        return branch(value, *labels)

    scope: dict[str, Any] = {"_watch": watch, "_wants": wants, "_branch": counted_branch}
    scope |= {"_keep": packed.append, "_pack": struct.Struct(f"{width}d").pack}
    text, module = edited or (port_text(case.routine), None)
    routine = instrumented(case.routine, text, _probes(case.routine), module, **scope)
    run = record("port", case, lambda call: run_port(routine, call))
    rows = np.frombuffer(b"".join(packed)).reshape(-1, width)
    return Trace(case.routine, case.n, rows, coverage, None if edited else run)


@lru_cache(maxsize=8)
def is_traceable(routine: str, text: str) -> bool:
    """Whether a text is a copy of the port that has kept its tags and its variables."""
    copy = read_port(text)
    if copy.lines() != read_port(port_text(routine)).lines():
        return False
    function = copy.function(routine)
    nodes = ast.walk(function) if function else ()
    return {node.id for node in nodes if isinstance(node, ast.Name)} >= set(_scalars(routine))


@cache
def _scalars(routine: str) -> list[str]:
    names: list[str] = runpy.run_path(str(FORTRAN / "probe.py"))["scalars"](fortran_text(routine))
    return names


@lru_cache(maxsize=64)
def _layout(routine: str, n: int) -> dict[str, Any]:
    layout: dict[str, Any] = {name: k for k, name in enumerate(["LINE", *_scalars(routine)])}
    sizes = {name: part.stop - part.start for name, part in regions(n).items()}
    if routine == "minfa":
        sizes |= dict.fromkeys(_MATRICES, n * n)
    start = len(layout)
    for name, size in ({"X": n, "G": n} | sizes).items():
        layout[name] = slice(start, start + size)
        start += size
    return layout


def _width(case: Case) -> int:
    return int(_layout(case.routine, case.n)["WC"].stop)


@cache
def _probes(routine: str) -> Probes:
    scalars = _scalars(routine)
    state = ["line", *scalars, "*X[1:]", "*G[1:]"]
    if routine == "va06a":
        state.append("*W[1:]")
    else:
        cells = "*[cell for row in {}[1 : N + 1] for cell in row[1 : N + 1]]"
        state += [*map(cells.format, _MATRICES), *map("*{}[1 : N + 1]".format, _VECTORS)]
    return Probes(
        opening=f"{' = '.join(scalars)} = 0\n"
        f"def _probe(line):\n  if _wants(line): _keep(_pack({', '.join(state)}))",
        before="if _watch[{line}]: _probe({line})",
    )
