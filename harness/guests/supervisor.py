"""Running users' code in a child process, with limits on time and output. It is no sandbox.

A child never blocks us, never writes to our standard output, and is ended together with all that
it started. Ports, `exec:` programs, decks, objectives and the compiler all run as a `Child`.
"""

import fcntl
import math
import os
import select
import signal
import sys
import termios
import threading
import time
import weakref
from codecs import getincrementaldecoder
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from pathlib import Path

from harness.guests.process_groups import ProcessGroup
from harness.surroundings import fill_closed_descriptors, keeping_exit_statuses

CHANNEL = "POWELL70_CHANNEL"
GRACE = 1.0  # seconds in which to end, for a child whose input has closed
_POLL_SECONDS = 0.05  # between looks at a child that is silent
_CLEANUP_SECONDS = 2.0  # after a signal, another is ignored for so long
_KEPT_PRINTING = 2**20  # bytes
_PIPE_SIZE = 2**16
_LAST_ROWS = 6

Command = Sequence[str | Path]


class NoAnswerError(Exception):
    """A read from the child failed. `Child.cause` puts the reason into words."""


class EndedError(NoAnswerError):
    """The child has exited, or closed its output."""


class SilenceError(NoAnswerError):
    """The child timed out."""


class FloodError(NoAnswerError):
    """The child exceeded the limit on its output."""


class Terminated(KeyboardInterrupt):
    """Raised on SIGINT, SIGTERM or SIGHUP. `status` is the exit status that shells expect."""

    def __init__(self, number: int) -> None:
        self.status, self.time = 128 + number, time.monotonic()


_living: "weakref.WeakValueDictionary[int, Child]" = weakref.WeakValueDictionary()
_stopping: Terminated | None = None


class Child:
    """A child process, with a two-way channel to it and a buffer of what it prints.

    The channel is its standard input and output, and its printing is its standard error. With
    `private_channel`, the variable POWELL70_CHANNEL names two other descriptors, the standard
    input is the open file `stdin`, and the standard output is printing too. With `on_terminal`, its
    end of the channel looks like a terminal. With `echo`, its printing goes straight to
    our standard error. Dropping the object closes it, and then whatever it `owns`, such as a
    scratch folder. OSError means that it could not be started.
    """

    def __init__(
        self,
        command: Command,
        folder: str | Path | None = None,
        *,
        environment: Mapping[str, str] | None = None,
        private_channel: bool = False,
        stdin: FileIO | None = None,
        on_terminal: bool = False,
        echo: bool = False,
        grace: float = GRACE,
        owns: ExitStack | None = None,
    ) -> None:
        self.unread = bytearray()
        self._is_interrupted = False
        self._unsent = bytearray()
        self._seconds: float | None = None
        self._deadline = self._allowance = math.inf

        variables = {**os.environ, **(environment or {})}
        with ExitStack() as theirs, ExitStack() as ours:
            if owns:
                ours.push(owns)
            ours.enter_context(keeping_exit_statuses())
            fill_closed_descriptors()
            their_input, self._input = _files(os.pipe(), theirs, ours)
            output = os.openpty() if on_terminal else os.pipe()
            self._output, their_output = _files(output, ours, theirs)
            printing, printer = _files(os.pipe(), ours, theirs)
            channel: tuple[int, ...] = ()
            if private_channel:
                channel = their_input.fileno(), their_output.fileno()
                variables[CHANNEL] = " ".join(map(str, channel))
                their_input = stdin or theirs.enter_context(FileIO(os.devnull))
                their_output = printer
            self._group = ProcessGroup(
                command,
                stdin=their_input,
                stdout=their_output,
                stderr=printer,
                pass_fds=channel,
                cwd=folder,
                env=variables,
            )
            files = ours.pop_all()

        self._printing = _Printing(printing, echo)
        self._pipes = select.poll()
        for file in (self._input, self._output, printing):
            os.set_blocking(file.fileno(), False)
        for file in (self._output, printing):
            self._pipes.register(file, select.POLLIN)
        self._is_output_open = True
        self.close = weakref.finalize(
            self, _close, self._group, self._input, self._printing, files, grace, os.getpid()
        )
        """Close its input, give it `grace` seconds to end, and then kill it."""
        _living[id(self)] = self

    def is_advancing(self) -> bool:
        """Whether a silent child has made progress since the last call. Its clock then restarts."""
        return False

    def send(self, data: bytes, seconds: float | None, allowance: float = math.inf) -> None:
        """Queue the data. The child then has so many seconds, and bytes, for its answer."""
        self._seconds, self._allowance = seconds, allowance
        self._start_clock()
        self.reply(data)

    def reply(self, data: bytes) -> None:
        """Queue the data, and leave the child's clock running."""
        if data:
            self._unsent += data
            self._write()

    def hang_up(self) -> None:
        """Close its input."""
        self._unsent.clear()
        self._input.close()

    def read(self, size: int) -> bytes:
        """The next `size` bytes of its answer. Raises NoAnswerError."""
        while len(self.unread) < size:
            self._wait()
        data = bytes(self.unread[:size])
        del self.unread[:size]
        self._allowance -= size
        if self._allowance < 0:
            raise FloodError
        return data

    def read_line(self) -> str:
        """The next line of its answer, without the line's end. Raises NoAnswerError."""
        searched = 0
        while (end := self.unread.find(b"\n", searched)) < 0:
            searched = len(self.unread)
            self._wait()
        line = self.read(end + 1)[:-1].removesuffix(b"\r")
        return line.decode(errors="replace").removeprefix("\ufeff")

    def has_read_all(self) -> bool:
        """Whether it has taken all that was sent."""
        # At a pipe's writing end, Linux counts the unread bytes for FIONREAD. macOS gives 0 there,
        # and counts them as the file's size instead.
        waiting = fcntl.ioctl(self._input, termios.FIONREAD, bytes(4))
        return not (self._unsent or any(waiting) or os.fstat(self._input.fileno()).st_size)

    def printed(self) -> str:
        """What it has printed since this was last asked, or the last megabyte of that."""
        return self._printing.take()

    def last_words(self) -> str:
        """The last rows of its printing, indented to follow a message."""
        return "".join(f"\n  {row}" for row in self.printed().strip().splitlines()[-_LAST_ROWS:])

    def status(self, seconds: float = GRACE) -> int | None:
        """Its exit status, negative for a signal; or None if it has not ended in `seconds`."""
        return _wait_for_end(self._group, self._printing, seconds)

    def cause(self, error: NoAnswerError, when: str = "instead of returning") -> str:
        """Why there was no answer, in words that follow the child's name."""
        if isinstance(error, SilenceError):
            return f"gave no answer in {self._seconds:g} s"
        if isinstance(error, FloodError) or (status := self.status()) == -signal.SIGXFSZ:
            return "never returned: it printed without end"
        if status is None:
            return f"closed its output {when}"
        if status < 0:
            return f"crashed: {signal.strsignal(-status)}"
        return f"ended the program, with status {status}, {when}"

    def interrupt(self) -> None:
        """Send it Ctrl-C, and make the wait for its answer end. Any thread may do this."""
        self._is_interrupted = True
        self._printing.is_wanted = False  # or its traceback would be shown
        self._group.interrupt()

    def finish(self) -> None:
        """Close it, when its work has gone well."""
        self.close()

    def kill(self) -> None:
        """End it now, where `close` would let it finish. What it prints after this is lost."""
        if self.close.alive:
            self._printing.read()
            self._printing.is_wanted = False
            self.close()

    def _start_clock(self) -> None:
        self._deadline = time.monotonic() + (math.inf if self._seconds is None else self._seconds)

    def _wait(self) -> None:
        """Wait a little for more of its answer. Raises NoAnswerError if there will be none."""
        try:
            self._serve_pipes()
        except KeyboardInterrupt:
            self.kill()
            raise

    def _serve_pipes(self) -> None:
        if _stopping:  # Python drops an exception that a signal raises inside a finalizer
            raise _stopping
        if not self._is_output_open or self._is_interrupted:
            raise EndedError
        if len(self.unread) > self._allowance:
            raise FloodError
        is_late = time.monotonic() >= self._deadline
        if self._unsent:
            self._pipes.register(self._input, select.POLLOUT)
        ready = dict(self._pipes.poll(0 if is_late else 1000 * _POLL_SECONDS))
        if self._unsent:
            self._pipes.unregister(self._input)
            self._write()
        if self._printing.file.fileno() in ready and not self._printing.read():
            self._pipes.unregister(self._printing.file)
        if self._output.fileno() in ready:  # even if late, for then it may be we who were
            self._read()
        elif self._group.status() is not None:  # a process that it started may hold the pipe open
            self._is_output_open = self._read()
        elif self.is_advancing():
            self._start_clock()
        elif is_late:
            raise SilenceError

    def _read(self) -> bool:
        try:
            data = self._output.read(_PIPE_SIZE)
        except OSError:  # a terminal's way of ending
            data = b""
        self._is_output_open = data != b""
        self.unread += data or b""
        return bool(data)

    def _write(self) -> None:
        try:
            del self._unsent[: self._input.write(self._unsent) or 0]
        except BrokenPipeError:  # what it wrote before it stopped reading is still to come
            self._unsent.clear()


class _Printing:
    """The pipe on which a child prints, and a buffer of its latest output."""

    def __init__(self, file: FileIO, echo: bool) -> None:
        self.file, self.echo, self.is_wanted = file, echo, True
        self._kept = bytearray()
        self._decoder = getincrementaldecoder("utf-8")(errors="replace")

    def read(self) -> bool:
        """Take in what is waiting, and return whether more may follow."""
        data = b"" if self.file.closed else self.file.read(_PIPE_SIZE)
        if data and self.is_wanted:
            if self.echo:
                sys.stderr.write(self._decoder.decode(data))
            else:
                self._kept += data
                del self._kept[:-_KEPT_PRINTING]
        return data != b""

    def take(self) -> str:
        self.read()
        text, self._kept = self._kept.decode(errors="replace"), bytearray()
        return text


def _files(ends: tuple[int, int], reader: ExitStack, writer: ExitStack) -> tuple[FileIO, FileIO]:
    """The two ends of a pipe, each to be closed by its owner."""
    return reader.enter_context(FileIO(ends[0])), writer.enter_context(FileIO(ends[1], "w"))


def _wait_for_end(group: ProcessGroup, printing: _Printing, seconds: float) -> int | None:
    deadline, pause = time.monotonic() + seconds, 0.001
    while group.status() is None and time.monotonic() < deadline and not _stopping:
        printing.read()  # or it might wait for room in the pipe
        time.sleep(pause := min(1.5 * pause, _POLL_SECONDS))
    printing.read()
    return group.status()


def _close(
    group: ProcessGroup,
    its_input: FileIO,
    printing: _Printing,
    files: ExitStack,
    grace: float,
    owner: int,
) -> None:
    if os.getpid() != owner:  # a forked copy
        return
    with files:
        try:
            its_input.close()
            if printing.is_wanted:  # else it is being killed
                _wait_for_end(group, printing, grace)
        finally:
            group.end()


def run(command: Command, folder: str | Path | None = None) -> tuple[int, str, str]:
    """Run a tool to its end, and return its exit status, its output and its standard error.

    Raises OSError if it cannot start.
    """
    child = Child(command, folder)
    try:
        child.hang_up()
        with suppress(EndedError):
            child.read(sys.maxsize)
        if (status := child.status(math.inf)) is None:  # only a signal ends that wait
            raise _stopping or KeyboardInterrupt
        return status, child.unread.decode(errors="replace"), child.printed()
    finally:
        child.kill()


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """For a command: Ctrl-C, SIGTERM or a hang-up raises Terminated, and ends every child."""
    global _stopping

    def stop(number: int, _frame: object) -> None:
        global _stopping
        if _stopping is None or time.monotonic() > _stopping.time + _CLEANUP_SECONDS:
            _stopping = Terminated(number)
            for child in _children():
                child.interrupt()
            raise _stopping

    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    with ExitStack() as handlers:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                    handlers.callback(signal.signal, number, signal.signal(number, stop))
        try:
            yield
        finally:
            if _stopping:
                for child in _children():
                    child.kill()
                _stopping = None


def _children() -> list[Child]:
    return [child for reference in _living.valuerefs() if (child := reference())]
