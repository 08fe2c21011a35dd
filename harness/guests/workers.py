"""Python worker processes, which call the functions that are sent to them.

Each message is a pickle with its length in front. The parent sends a call, and the worker answers
with its result or its exception. In between, the worker may ask questions.
"""

import importlib
import mmap
import multiprocessing
import os
import pickle
import resource
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, BinaryIO

from harness.errors import HarnessError
from harness.guests.child_cache import ChildCache
from harness.guests.supervisor import CHANNEL, Child, NoAnswerError

ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # BLAS's threads are slow to start, and n is small
_LENGTH_BYTES = 8
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Worker(Child):
    """A Python child process with this one's module search path. It takes `Child`'s options."""

    def __init__(self, **options: Any) -> None:
        command = [sys.executable, "-u", "-c", _START, *sys.path]
        super().__init__(command, private_channel=True, **options)

    def call(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        seconds: float | None = None,
        listener: Callable[[Any], Any] | None = None,
    ) -> Any:
        """Return or raise what the function does there; or raise NoAnswerError.

        The worker has `seconds` for each message. `listener` answers what it asks through
        `ask_parent`.
        """
        self.send(_framed((function, arguments)), seconds)
        while True:
            kind, content = pickle.loads(self.read(int.from_bytes(self.read(_LENGTH_BYTES))))
            if kind == "result":
                return content
            if kind == "exception":
                raise content
            assert listener is not None
            self.send(_framed(listener(content)), seconds)

    def save_state(self) -> None:
        """Make it ready for `restart`. It goes on as a fork of itself, with our modules loaded."""
        ours = [name for name in list(sys.modules) if name.startswith("harness.")]
        wanted = [name for name in ours if name.split(".")[1] in ("guests", "problems")]
        self.call(_go_on_as_fork, wanted)

    def restart(self, seconds: float) -> None:
        """Take it back to where `save_state` left it. That is far quicker than a new worker.

        The fork ends as a script does, and has so long for its `atexit` functions.
        """
        self.call(_end_fork, seconds=seconds)


def _framed(message: object) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(data).to_bytes(_LENGTH_BYTES) + data


# What follows, as far as the pool, runs in the worker.

_is_restarting: mmap.mmap


def serve() -> None:
    """Make the calls that arrive, until the channel closes."""
    del sys.argv[1:]
    _channel()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # the parent may have ignored it
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    _allow_start_method_again()
    while data := _receive():
        try:
            function, arguments = pickle.loads(data)
            _send("result", function(*arguments))
        except Exception as error:
            if not isinstance(error, HarnessError):  # a fault of ours, which has to be found
                error.add_note(traceback.format_exc())
            _send("exception", error)


def _allow_start_method_again() -> None:
    """A script sets it once. Here one process may load an objective's file for each side."""
    setter = multiprocessing.set_start_method

    def set_start_method(method: str | None, force: bool = False) -> None:
        setter(method, force=True)

    multiprocessing.set_start_method = set_start_method


def ask_parent(question: object) -> Any:
    """What the call's listener returns."""
    _send("question", question)
    return pickle.loads(_receive())


@cache
def _channel() -> tuple[BinaryIO, BinaryIO]:
    requests, answers = map(int, os.environ.pop(CHANNEL).split())
    for descriptor in (requests, answers):
        os.set_inheritable(descriptor, False)
    return os.fdopen(requests, "rb", closefd=False), os.fdopen(answers, "wb", closefd=False)


def _receive() -> bytes:
    requests = _channel()[0]
    return requests.read(int.from_bytes(requests.read(_LENGTH_BYTES)))


def _send(kind: str, content: object) -> None:
    answers = _channel()[1]
    answers.write(_framed((kind, content)))
    answers.flush()


def _go_on_as_fork(modules: list[str]) -> None:
    """Return in a fork, and in a new fork each time that one ends by `_end_fork`."""
    for name in modules:
        importlib.import_module(name)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # wait while the fork tidies up
    global _is_restarting
    _is_restarting = mmap.mmap(-1, 1)  # shared with the forks
    while fork := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1])
        if not _is_restarting[0]:
            _end_with(status)
        _is_restarting[0] = False
    signal.signal(signal.SIGINT, signal.default_int_handler)


def _end_fork() -> None:
    _is_restarting[0] = True
    sys.exit()


def _end_with(status: int) -> None:
    """End at once, with an exit status or, if that is negative, by a signal."""
    if status < 0:
        with suppress(OSError):  # SIGKILL has no handler to reset
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    os._exit(status)


class _Pool(ThreadPoolExecutor):
    """A process pool, in which each thread hands its calls to a worker of its own."""

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs)
        self._child_cache: ChildCache[Worker] = ChildCache()
        self._workers: list[Worker] = []
        self._lock, self._has_ended = threading.Lock(), False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        return super().submit(self._call, partial(function, *arguments, **named))

    def end(self) -> None:
        """Drop the work that is left."""
        with self._lock:
            self._has_ended = True
        self.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.interrupt()
        self.shutdown()
        for worker in self._workers:
            worker.kill()

    def _start(self) -> Worker:
        with self._lock:
            if self._has_ended:
                raise HarnessError("the pool has ended")
            self._workers.append(Worker(environment=ONE_THREAD, echo=True))
            return self._workers[-1]

    def _call(self, function: Callable[[], Any]) -> Any:
        with self._child_cache.child(self._start) as worker:
            try:
                return worker.call(function)
            except NoAnswerError as error:
                raise HarnessError(f"one of the parallel jobs {worker.cause(error)}") from None


@contextmanager
def pool(jobs: int) -> Iterator[Executor | None]:
    """An executor with `jobs` workers, which end with the block; or None, for one job.

    The functions that it is given must be in modules that can be imported.
    """
    if jobs == 1:
        yield None
        return
    executor = _Pool(jobs)
    try:
        yield executor
    finally:
        executor.end()
