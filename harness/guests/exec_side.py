"""Running a port in any language through pipes. See docs/how-to/other-languages.md."""

import json
import re
import shlex
import shutil
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import HarnessError, Option, SideCrashError
from harness.guests.child_cache import ChildCache
from harness.guests.supervisor import (
    GRACE,
    Child,
    EndedError,
    FloodError,
    NoAnswerError,
    SilenceError,
)
from harness.records.decimals import read_number
from harness.runs.record import Case, Run, record
from harness.sides.side import Side, require_ieee
from pyport.arguments import Call
from pyport.printing import emit
from pyport.workspace import Array

_MOST_PRINTED = 2**20  # bytes between two evaluations, besides room for the numbers
_NUMBER_WIDTH = 64  # bytes, which no usual spelling of a number exceeds
_MESSAGE = re.compile(r"\s*(at|done)(\s|$)")
_LONGEST_QUOTED = 200
_ERROR_ROWS = 6
_PAUSE = 0.005  # seconds between looks at whether it has read its input


class ExecSide(Side):
    """The side `exec:COMMAND`. Each thread keeps one process for all its runs."""

    def __init__(self, name: str, command: str, timeout: float) -> None:
        self.name, self.timeout = name, timeout
        self._folder = Path.cwd()
        try:
            self._words = shlex.split(command)
        except ValueError as error:
            raise HarnessError(f"cannot split {name} into words: {str(error).lower()}") from None
        if not self._words or "\0" in command:
            raise HarnessError(f"{name!r} names no command: write, for example, exec:./my_port")
        self._child_cache: ChildCache[Child] = ChildCache()

    @property
    def default_variant(self) -> tuple[str, str]:
        return "va06a", "double"

    def ready(self, case: Case) -> None:
        require_ieee(self.name, case)

    def run(self, case: Case) -> Run:
        self.ready(case)
        is_new = not self._child_cache.has_child
        with self._child_cache.child(self.start) as child:
            talk = _Conversation(self, child, is_new)
            run = record(self.name, case, talk.call)
            sys.stderr.write(child.printed())
        return run if talk.has_w else replace(run, w=None)

    def restart(self) -> None:
        self._child_cache.close()

    def start(self, *, on_terminal: bool = False) -> Child:
        """A new process for the command."""
        command = self._words[0]
        try:
            return Child(self._words, self._folder, on_terminal=on_terminal)
        except OSError as error:
            cause = error.strerror
            if isinstance(error, FileNotFoundError):
                cause = _why_not_found(command, self._folder / command)
        raise HarnessError(f"cannot run {self.name}: {cause}")


def _why_not_found(command: str, here: Path) -> str:
    if shutil.which(command):
        return f"the interpreter that {command} names in its first line is missing"
    if here.is_file():
        return f"{command} is not on the PATH. For the file in this folder, write ./{command}"
    no_shell = ". The command is run with no shell" if re.search(r"[=~$*|<>;&]", command) else ""
    return f"there is no command {command!r}{no_shell}"


class _Conversation:
    """The exchange of lines with the program for one run, from `start` to `done`."""

    def __init__(self, side: ExecSide, child: Child, is_new: bool) -> None:
        self.side, self.child, self.is_new = side, child, is_new
        self.evaluations, self.has_w = 0, False
        self.sent, self.printed = "", ""
        self.errors: str | None = None

    def call(self, call: Call) -> Any:
        n, dtype = call.n, call.x.dtype
        w_size = 0 if call.w is None else len(call.w)
        allowance = _MOST_PRINTED + _NUMBER_WIDTH * (2 * n + w_size)
        precision = "double" if dtype == np.float64 else "single"
        settings = f"{n} {_spelled([call.step, call.acc])} {call.maxfun} {call.iprint}"
        line = self._ask(
            f"start {call.routine} {precision} {settings} {_spelled(call.x)}", allowance
        )
        while line.lstrip().startswith("at"):
            x = self._numbers(line, [n], f"the {n} of x").astype(dtype)
            if self.evaluations == 0:
                self._require_all_digits(line, x, call.x)
            f, g = call.calcfg(x)
            self.evaluations += 1
            line = self._ask(_spelled([f, *g]), allowance)

        size = 1 + 2 * n
        wanted = f"the {size} of F, x and g"
        if w_size:
            wanted += f", or {size + w_size} with W"
        results = self._numbers(line, [size, size + w_size], wanted).astype(dtype)
        call.x[:], call.g[:] = results[1:size].reshape(2, n)
        if call.w is not None and len(results) > size:
            call.w[:], self.has_w = results[size:], True
        return results[0]

    def _ask(self, line: str, allowance: int) -> str:
        """Send a line, and return the `at` or `done` line that answers it."""
        self.sent, self.printed = line, ""
        self.child.send(f"{line}\n".encode(), self.side.timeout, allowance)
        try:
            return self._next_message()
        except EndedError as error:
            raise self._ended(error) from None
        except SilenceError:
            fault = self._silent(allowance)
            fault.timed_out = True
            raise fault from None
        except FloodError:
            size = f"{allowance // 2**20} MB"
            raise self._fault(
                f"never returned: it printed over {size} with no evaluation"
            ) from None

    def _next_message(self) -> str:
        printing = []
        while not _MESSAGE.match(line := self.child.read_line()):
            printing.append(f"{line}\n")
            self.printed = line if line.strip() else self.printed
        emit("".join(printing))
        return line

    def _numbers(self, line: str, counts: list[int], wanted: str) -> Array:
        word, *fields = line.split()
        values = [_read(field) for field in fields]
        if None in values:
            field = _quoted(fields[values.index(None)])
            raise self._fault(f"sent a malformed line: {field} is not a number", line=line)
        if len(values) not in counts:
            count = "1 number" if len(values) == 1 else f"{len(values)} numbers"
            cause = f"`{word}` has {count}, not {wanted}"
            raise self._fault(f"sent a malformed line: {cause}", line=line)
        return np.array(values)

    def _require_all_digits(self, line: str, x: Array, start: Array) -> None:
        """Lost digits would otherwise be blamed on the routine."""
        if (x != start).any() and np.allclose(x, start, rtol=1e-5, atol=1e-6):
            raise self._fault(
                "lost digits of the start. It must read numbers in the precision asked for (see ",
                Option("arithmetic"),
                "), and write them in full, as %.17g does",
                line=line,
            )

    def _ended(self, error: EndedError) -> SideCrashError:
        status = self.child.status()
        if status is None:
            return self._fault("closed its output before `done`")
        if status < 0:
            return self._fault(self.child.cause(error))
        if _MESSAGE.match(self._unfinished()):
            return self._fault(f"ended, with status {status}, in the middle of a line")
        if status == 0 and self.evaluations == 0 and not self.is_new:
            return self._fault("ended after a run, but must read on until its input closes")
        return self._fault(f"ended, with status {status}, before `done`")

    def _silent(self, allowance: int) -> SideCrashError:
        """Find out why there is no answer: by sending a blank, and then by closing its input."""
        waited = f"{self.side.timeout:g} s"
        stuck = (
            f"never returned: it made no evaluation for {waited}. If it is only slow, raise ",
            Option("timeout"),
        )
        if _MESSAGE.match(self._unfinished()):
            return self._fault(f"did not finish its line in {waited}: add a newline, then flush")
        self.errors = self.child.printed()  # what we provoke from here on is not shown
        try:
            if not self._takes_a_blank(allowance):
                return self._fault(*stuck)
            with suppress(SilenceError):
                return self._fault(
                    "reads beyond the end of a line: it answered only when, after "
                    f"{waited}, it was sent one more character. It must read up to the newline "
                    'and no further. In Octave, use input("", "s") in place of fgetl',
                    line=self._next_message(),
                )
            self.child.hang_up()
            self.child.send(b"", GRACE, allowance)
            late = self._next_message()
        except EndedError:
            return self._fault(
                f"waited {waited} for input, but had sent no `at` or `done` line. It must write "
                "one to standard output, and flush it, before it reads again"
            )
        except NoAnswerError:
            return self._fault(*stuck)
        if self.evaluations == 0 and self._answers_on_a_terminal(allowance):
            return self._fault(
                "did not flush its output: its line comes at once on a terminal, but through a "
                "pipe only when its input is closed. It must flush each line that it writes",
                line=late,
            )
        return self._fault(
            f"answered only when, after {waited}, its input was closed. Either it waits for more "
            "input than the one line, or its answer was left in a buffer, for want of a flush",
            line=late,
        )

    def _takes_a_blank(self, allowance: int) -> bool:
        """Whether it is waiting for input. A program that is busy leaves the blank unread."""
        if not self.child.has_read_all():
            return False
        self.child.send(b" ", GRACE, allowance)
        deadline = time.monotonic() + GRACE
        while time.monotonic() < deadline:
            if self.child.has_read_all():
                return True
            time.sleep(_PAUSE)
        return False

    def _answers_on_a_terminal(self, allowance: int) -> bool:
        """Try a second process. Most languages flush each line that they write to a terminal."""
        second = self.side.start(on_terminal=True)
        try:
            second.send(f"{self.sent}\n".encode(), self.side.timeout, allowance)
            while not _MESSAGE.match(second.read_line()):
                pass
        except NoAnswerError:
            return False
        finally:
            second.kill()
        return True

    def _unfinished(self) -> str:
        return self.child.unread[: 4 * _LONGEST_QUOTED].decode(errors="replace")

    def _fault(self, *cause: str | Option, line: str = "") -> SideCrashError:
        """The cause, then the last line each way, then the ends of its standard error."""
        when = f"after evaluation {self.evaluations}" if self.evaluations else "to start"
        rows = [f"it was sent, {when}: {_quoted(self.sent)}"]
        if line:
            rows.append(f"it answered: {_quoted(line)}")
        elif last := self._unfinished().partition("\n")[0] or self.printed:
            rows.append(f"it last wrote: {_quoted(last)}")
        text = self.child.printed() if self.errors is None else self.errors
        errors = [row for row in text.splitlines() if row]
        if len(errors) > 2 * _ERROR_ROWS:
            errors[_ERROR_ROWS:-_ERROR_ROWS] = ["..."]
        if errors:
            rows += ["its standard error:", *(f"  {row[:_LONGEST_QUOTED]}" for row in errors)]
        return SideCrashError(f"{self.side.name} ", *cause, *(f"\n  {row}" for row in rows))


def _quoted(text: str) -> str:
    return repr(text) if len(text) <= _LONGEST_QUOTED else f"{text[:_LONGEST_QUOTED]!r} ..."


def _spelled(values: Iterable[Any]) -> str:
    """As C, Java, JavaScript, Rust, Go, Julia and Python all read them."""
    return " ".join(json.dumps(float(value)).removesuffix(".0") for value in values)


def _read(field: str) -> float | None:
    try:
        return float(field)
    except ValueError:
        pass
    # C's nan(0x1), Julia's Inf32 and 1.5f-3, and .NET's sign for infinity.
    text = re.sub(r"(?i)(nan|inf)(\(\w*\)|32)$", r"\1", field).replace("\u221e", "inf")
    number = read_number(re.sub(r"^([-+]?[\d.]+)f(?=-?\d)", r"\1e", text))
    return None if number is None else float(number)
