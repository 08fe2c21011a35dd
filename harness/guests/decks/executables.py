"""Running a user's compiled program as a child process, and calling into it through driver.c."""

import os
import struct
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from enum import IntEnum
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import HarnessError, Option
from harness.guests.decks.fortran_files import shown
from harness.guests.decks.inputs import Inputs, Mirror
from harness.guests.supervisor import GRACE, Child, NoAnswerError, SilenceError
from pyport.workspace import Array

PRINTER = "POWELL70_PRINTER"  # the variable that names the file for what a routine prints
MARGIN = 256  # cells on each side of an argument, to show a stray store
_REALS = ("x", "f", "g", "step", "acc", "w")
_HEAD = struct.Struct("ii")
_SETTINGS = {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y", "GFORTRAN_ERROR_BACKTRACE": "n"}
_OPEN_UNSEEN = (
    "opens files, and with this compiler it cannot be given copies of them. That happens if "
    "libgfortran is linked statically, as by -static-libgfortran in FC"
)


class _Message(IntEnum):
    """The kinds of message that driver.c sends, numbered as they are there."""

    STARTED = 0
    STOPPED = 1
    MISSING = 2
    EVALUATE = 3
    RETURNED = 4
    OPENING = 5


class StoppedError(HarnessError):
    """The program ended, crashed, timed out or was refused. The message follows its name."""

    timed_out = False


@dataclass(frozen=True)
class Executable:
    """A user's program linked with driver.c, and what is needed to run it."""

    path: Path
    inputs: Inputs
    stops: tuple[str, ...]
    """The linker's names for the subroutines at which it is taken over."""
    missing: tuple[str, ...]
    """Words for each subroutine that it calls and lacks."""
    opens_files: bool


class TakenOver(Child):
    """A user's program, run in a scratch folder and paused on entry to one of its `stops`.

    Raises StoppedError if it does not get that far in `seconds`.
    """

    def __init__(self, executable: Executable, seconds: float | None) -> None:
        self._executable, inputs = executable, executable.inputs
        try:
            with ExitStack() as owned:
                scratch = Path(owned.enter_context(tempfile.TemporaryDirectory(prefix="powell70-")))
                self._mirror = Mirror(scratch / "files")
                self._printer = scratch.resolve() / "printer"
                folder = self._mirror.of(inputs)
                # Where the data are in doubt it gets a blank card, to show whether it reads any.
                text = "\n" if inputs.cards.doubt else inputs.cards.text
                (scratch / "cards").write_bytes(text.encode("latin-1"))
                self._cards = owned.enter_context(FileIO(scratch / "cards"))
                super().__init__(
                    [executable.path],
                    folder,
                    environment=_SETTINGS | {PRINTER: str(self._printer), "PWD": str(folder)},
                    private_channel=True,
                    stdin=self._cards,
                    owns=owned.pop_all(),
                )
        except OSError as error:
            raise HarnessError(f"cannot run {inputs.program}: {error}") from None
        self.send(b"", seconds)
        try:
            sees_open = self._next_message()[1]
            if executable.opens_files and not sees_open:
                raise self._stopped(_OPEN_UNSEEN)
            self.reply(b"\0")
            self.stop = self._next_message()[1]
            """Which of the executable's stops it came to."""
        except NoAnswerError as error:
            status = self.status(0 if isinstance(error, SilenceError) else GRACE)
            has_ended = status is not None and status >= 0
            early_end = f"ended, with status {status}, before it called the routine"
            raise self._failure(error, early_end if has_ended else self.cause(error)) from None
        self.printed()  # what the main program has printed is of no concern

    def call(
        self,
        reals: Mapping[str, Array],
        mark: Any,
        seconds: float | None,
        *,
        maxfun: int = 0,
        iprint: int = 0,
        calcfg: Callable[[Array], tuple[Any, Array]] | None = None,
    ) -> dict[str, Array]:
        """Call the program's subject, a routine or a CALCFG, with these real arguments by name.

        Each is returned as the call left it, between two MARGINs that were filled with `mark`.
        A routine's evaluations go to `calcfg`. Each wait may last `seconds`.
        """
        n, dtype = len(reals["x"]), reals["x"].dtype
        margin = np.full(MARGIN, mark, dtype)
        cells = np.concatenate([part for each in reals.values() for part in (margin, each, margin)])
        spans, start = {}, 0
        for name, each in reals.items():
            spans[name] = slice(start, start := start + len(each) + 2 * MARGIN)
        offsets = [(spans.get(name, spans["x"]).start + MARGIN) * dtype.itemsize for name in _REALS]
        request = np.array([n, maxfun, iprint, dtype.itemsize, cells.nbytes, *offsets], np.int64)
        self.send(request.tobytes() + cells.tobytes(), seconds)
        try:
            message, count = self._next_message()
            while message == _Message.EVALUATE and calcfg:
                if count != n:
                    raise StoppedError(f"called CALCFG with N = {count}, not {n}")
                f, g = calcfg(np.frombuffer(self.read(n * dtype.itemsize), dtype))
                self.send(dtype.type(f).tobytes() + g.tobytes(), seconds)
                message, count = self._next_message()
            cells = np.frombuffer(self.read(cells.nbytes), dtype)
        except NoAnswerError as error:
            raise self._failure(error, self.cause(error)) from None
        return {name: cells[span] for name, span in spans.items()}

    def printed_by_routine(self) -> str:
        """What the routine wrote on unit 6 in its last call."""
        return self._printer.read_bytes().decode("latin-1")

    def _next_message(self) -> tuple[int, int]:
        message, number = _HEAD.unpack(self.read(_HEAD.size))
        while message == _Message.OPENING:
            self._supply(Path(*os.fsdecode(self.read(number)).rstrip(" ").split("\0")))
            message, number = _HEAD.unpack(self.read(_HEAD.size))
        self._require_clear_data()
        if message == _Message.MISSING:
            raise self._stopped(f"called {self._executable.missing[number]}")
        return message, number

    def _supply(self, file: Path) -> None:
        try:
            copy = os.fsencode(self._mirror.supply(file))
        except OSError as error:
            self.kill()
            raise HarnessError(f"cannot run {self._executable.inputs.program}: {error}") from None
        self.reply(struct.pack("i", len(copy)) + copy)

    def _require_clear_data(self) -> None:
        """The program shares our position in its standard input."""
        if (doubt := self._executable.inputs.cards.doubt) and self._cards.tell():
            remedy = f"Put the data cards alone in {self._data_file()}"
            raise self._stopped(f"reads data cards, but {doubt}. {remedy}")

    def _data_file(self) -> Path:
        return shown(self._executable.inputs.program.with_suffix(".dat"))

    def _stopped(self, *cause: object) -> StoppedError:
        self.kill()
        return StoppedError(*cause)

    def _failure(self, error: NoAnswerError, cause: str) -> StoppedError:
        self._require_clear_data()
        if isinstance(error, SilenceError):
            failure = self._stopped(f"{cause}, the limit of ", Option("timeout"))
            failure.timed_out = True
            return failure
        last_words = self.last_words()
        if "End of file" in last_words:
            last_words += f"\nData cards go after the last END, or in {self._data_file()}"
        return self._stopped(cause + last_words)
