"""Run an instrumented copy of the port, and record what each statement reads and writes."""

import math
import re
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from numbers import Real
from operator import getitem
from pathlib import Path
from traceback import walk_tb
from typing import Any, NamedTuple

import numpy as np

from harness.errors import HarnessError, describe
from harness.guests.python_files import PythonFile
from harness.guests.supervised import Supervised
from harness.routine.instructions import ParsedPort, Reference, parse_port, parse_text
from harness.routine.instrument import Probes, instrumented, line_that_raised
from harness.routine.parts import Label
from harness.routine.statements import ENTRY_LINE
from harness.runs.record import Case, record
from harness.wording import plural
from pyport.arguments import Call
from pyport.calling import run_port
from pyport.intrinsics import branch
from pyport.printing import captured
from pyport.system360 import Word
from pyport.workspace import Array

MOST_EXECUTIONS = 100_000
"""Statements that are recorded one by one."""
MOST_STATEMENTS = 3_000_000
"""Statements that are run, for the charts."""
MOST_ITERATIONS = 2_000
"""Iterations that are run, for the charts."""

_SECONDS = 60  # for an edited copy to go without an evaluation, since recording is slow
_WHILE = 9999  # a line number for each `while`, since an edited jump may leave one spinning
_MOST_IDLE_PASSES = 10_000  # with no statement run; the shipped port makes at most two
_PROBES = Probes(opening=f"_after({ENTRY_LINE})", after="_after({line})")


class Use(NamedTuple):
    """A read or a write: the cell, such as W(5), and its spelling in the code, such as W(IH+K)."""

    cell: str
    spelling: str


class Execution(NamedTuple):
    """One execution of a statement, with its reads, its writes and the branch that it took."""

    line: int
    reads: tuple[Use, ...] = ()
    writes: tuple[Use, ...] = ()
    values: tuple[Any, ...] = ()
    """What was written to each of `writes`."""
    way: int | None = None
    """Which of its labels a jump took, from 0."""
    tested: Any = None
    """The expression of an arithmetic IF."""


@dataclass
class Iteration:
    """The state at one convergence test, and the blocks that ran until the next."""

    first_execution: int | None
    """None beyond the recorded executions."""
    f: float
    gradient: float
    bound: float
    x: tuple[float, ...]
    labels: list[int] = field(default_factory=list)
    """In the order in which their blocks ran."""
    tested: dict[int, float] = field(default_factory=dict, compare=False)
    """The number that each block's last arithmetic IF tested."""
    ca: float = field(default=math.nan, compare=False)
    theta: float = field(default=math.nan, compare=False)
    """CA and THETA as the dog-leg left them."""

    @property
    def special(self) -> bool:
        return Label.SPECIAL_STEP in self.labels

    @property
    def rejected(self) -> bool:
        return Label.UPDATE_TERMS in self.labels and Label.MOVE not in self.labels

    @property
    def safeguarded(self) -> bool:
        return Label.SAFEGUARD in self.labels


@dataclass
class PortRecording:
    """The execution trace of one run of the port.

    Iteration k is `iterations[k - 1]`, and the executions before the first are the set-up.
    """

    case: Case
    parsed: ParsedPort
    executions: list[Execution] = field(default_factory=list)
    iterations: list[Iteration] = field(default_factory=list)
    printed: dict[int, str] = field(default_factory=dict)
    """The output of each PRINT, by its index in `executions`."""
    lines_run: set[int] = field(default_factory=set)
    edges_taken: set[tuple[int, int]] = field(default_factory=set)
    """From block to block. Like `lines_run`, this goes on beyond the last execution."""
    trials: list[Array] = field(default_factory=list)
    """The point of each evaluation."""
    statements: int = 0
    returned: bool = False
    failure: str | None = None
    """Why System/360 arithmetic stopped the last statement."""

    @property
    def is_cut(self) -> bool:
        """Whether statements ran beyond the last execution."""
        return self.statements > len(self.executions)

    @property
    def outcome(self) -> str:
        """How the run ended, in a few words."""
        if self.failure:
            return f"Stopped at {self.failure}"
        count = len(self.iterations)
        if not count:
            return f"{'Returned' if self.returned else 'Cut short'} in the set-up"
        if not self.returned:
            return f"Cut short in iteration {count:,}"
        last, calls = self.iterations[-1], len(self.trials)
        if Label.OUT_OF_CALLS in last.labels:
            ending = "Reached MAXFUN"
        elif Label.COUNT_TEST in last.labels:  # only an edited port can return from there on
            ending = "Returned"
        else:
            ending = "Converged"
        return f"{ending} after {plural(calls, 'evaluation')}, with F = {last.f:.6g}"

    def replay(self) -> Iterator[tuple[int, Execution, Mapping[str, Any]]]:
        """Each execution, with its index and the cells set after it. The mapping is reused."""
        cells: dict[str, Any] = {}
        for index, execution in enumerate(self.executions):
            cells.update(zip((use.cell for use in execution.writes), execution.values, strict=True))
            yield index, execution, cells


class Limits(NamedTuple):
    """How many statements to record one by one, and how many to run and for how long."""

    executions: int
    statements: int
    seconds: float = math.inf


def recording_of(
    case: Case, parsed: ParsedPort | None = None, limits: Limits | None = None
) -> PortRecording:
    """Run the case on the shipped port, or on an edited one, as far as the limits allow."""
    parsed = parsed or parse_port(case.routine)
    limits = limits or Limits(MOST_EXECUTIONS, MOST_STATEMENTS)
    if not parsed.file:
        return _recorded(case, parsed, limits, {})
    side = Supervised(_EditedCopy(parsed.file, Path(parsed.file).absolute()), _SECONDS)
    return PortRecording(case, parsed, **side.perform("recording", case, parsed.text, limits))


def _recorded(
    case: Case, parsed: ParsedPort, limits: Limits, names: dict[str, Any]
) -> PortRecording:
    recording = PortRecording(case, parsed)
    run = record("port", case, partial(_Recorder(recording, limits).run, names=names))
    recording.trials = [np.array([float(value) for value in x]) for x in run.points]
    return recording


class _EditedCopy(PythonFile):
    """Records a user's edited copy of the port in a worker process, as `run` would run it."""

    def recording(self, case: Case, text: str, limits: Limits) -> dict[str, Any]:
        """The fields of the recording, but for two that cannot be pickled."""
        module, imports = self._loaded
        parsed = replace(parse_text(case.routine, text), file=self.name)
        names = {name: vars(module)[name] for name in ("__name__", "__package__")}
        with imports.in_force():
            found = vars(_recorded(case, parsed, limits, names | {"__file__": str(self.path)}))
        return {name: found[name] for name in found.keys() - {"case", "parsed"}}


class _LimitError(Exception):
    """Raised to stop the routine when a recording limit is reached."""


class _Recorder:
    """Runs a copy of the port that calls `_after` after each statement, and fills a recording."""

    def __init__(self, recording: PortRecording, limits: Limits) -> None:
        self.recording = recording
        self._limits = limits
        self._deadline = time.monotonic() + limits.seconds
        self._label: int = Label.ENTRY
        self._idle_passes = 0
        self._tested: Any = None
        self._iteration_start: int | None = None

    def run(self, call: Call, names: dict[str, Any]) -> None:
        case, parsed = self.recording.case, self.recording.parsed
        text = re.sub(r"(?m)^ +while [^#\n]*$", rf"\g<0>  # line {_WHILE}", parsed.text)
        routine = instrumented(
            case.routine, text, _PROBES, _after=self._after, _branch=self._branch, **names
        )
        try:
            if time.monotonic() < self._deadline:
                with captured() as self._paper:
                    run_port(routine, call)
                self.recording.returned = True
        except _LimitError:
            pass
        except HarnessError as error:  # from the objective
            if case.arithmetic.is_ieee or not isinstance(error.__cause__, ArithmeticError):
                raise
            self._fail(line_that_raised(text, error), f"{error.__cause__}, in CALCFG")
        except (Exception, SystemExit) as error:
            if isinstance(error, ArithmeticError | ValueError) and not case.arithmetic.is_ieee:
                with suppress(StopIteration):  # an added `if` has no line
                    return self._fail(line_that_raised(parsed.text, error), str(error))
            if not parsed.file:
                raise
            frames = walk_tb(error.__traceback__)
            rows = [row for frame, row in frames if frame.f_code is routine.__code__]
            where = f" at its line {rows[0]}" if rows else ""
            raise HarnessError(f"{parsed.file} raised {describe(error)}{where}") from error

    def _fail(self, line: int, reason: str) -> None:
        recording = self.recording
        recording.failure = f"line {line}: {reason}"
        recording.lines_run.add(line)
        if not recording.is_cut:
            operands = recording.parsed.instructions[line].reads
            recording.executions.append(
                Execution(line, self._uses(operands, self._frame.f_locals)[0])
            )
        recording.statements += 1

    def _branch(self, _line: int, value: Any, *labels: int) -> int:
        self._tested = value
        return branch(value, *labels)

    def _after(self, line: int) -> None:
        recording = self.recording
        self._frame = sys._getframe(1)
        if line == _WHILE:
            return self._idle()
        self._idle_passes = 0
        recording.lines_run.add(line)
        if (label := recording.parsed.block_of[line]) != self._label:
            self._enter(label)
        tested, self._tested = self._tested, None
        if tested is not None and recording.iterations:
            recording.iterations[-1].tested[label] = float(tested)
        if recording.statements < self._limits.executions:
            self._record(line, self._frame.f_locals, tested)
        elif recording.statements >= self._limits.statements:
            raise _LimitError
        recording.statements += 1

    def _idle(self) -> None:
        self._idle_passes += 1
        if self._idle_passes > _MOST_IDLE_PASSES:
            file, label = self.recording.parsed.file, self._frame.f_locals.get("label")
            raise HarnessError(f"{file} goes round for ever, and never reaches label {label}")

    def _enter(self, label: int) -> None:
        recording = self.recording
        if self._label == Label.DOGLEG and recording.iterations:
            recording.iterations[-1].ca = self._number("CA")
            recording.iterations[-1].theta = self._number("THETA")
        recording.edges_taken.add((self._label, label))
        self._label = label
        if label == Label.NEW_ITERATION:
            if len(recording.iterations) >= MOST_ITERATIONS or time.monotonic() >= self._deadline:
                raise _LimitError
            self._iteration_start = recording.statements
            return
        if label == Label.CONVERGENCE_TEST:  # the first iteration joins here
            start, self._iteration_start = self._iteration_start or recording.statements, None
            f, gsq, dss = map(self._number, ("F", "GSQ", "DSS"))
            x = tuple(map(float, self._frame.f_locals["X"][1:]))
            first_execution = start if start < self._limits.executions else None
            gradient, bound = np.sqrt([gsq, dss]).tolist()
            recording.iterations.append(Iteration(first_execution, f, gradient, bound, x))
        if recording.iterations:
            recording.iterations[-1].labels.append(label)

    def _number(self, name: str) -> float:
        return float(self._frame.f_locals.get(name, math.nan))

    def _record(self, line: int, variables: dict[str, Any], tested: Any) -> None:
        # No statement both uses a subscript and changes it, so they can be evaluated afterwards.
        instruction = self.recording.parsed.instructions[line]
        reads, _ = self._uses(instruction.reads, variables)
        writes, values = self._uses(instruction.writes, variables)
        way = None
        if tested is not None:
            way = branch(tested, 0, 1, 2)
        elif instruction.targets:
            way = instruction.targets.index(variables["label"])
        if self._paper.tell():
            self.recording.printed[len(self.recording.executions)] = self._paper.getvalue()
            self._paper.seek(0)
            self._paper.truncate()
        self.recording.executions.append(Execution(line, reads, writes, values, way, tested))

    @staticmethod
    def _uses(
        operands: tuple[Reference, ...], variables: dict[str, Any]
    ) -> tuple[tuple[Use, ...], tuple[Any, ...]]:
        uses, values = [], []
        for name, spelling, subscripts in operands:
            # An edited statement may name what it does not use, or what is not a number.
            try:
                for element in eval(subscripts, {}, variables) if subscripts else [()]:
                    value = reduce(getitem, element, variables[name])
                    if isinstance(value, Real | Word):
                        cell = f"{name}({','.join(map(str, element))})" if element else name
                        uses.append(Use(cell, spelling or cell))
                        values.append(value)
            except (LookupError, NameError, TypeError):
                continue
        return tuple(uses), tuple(values)
