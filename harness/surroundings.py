"""Workarounds for a process that starts with a standard stream closed, or SIGCHLD ignored."""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout

_lock, _awaited = threading.RLock(), 0


def fill_closed_descriptors() -> None:
    """Open the null device as any of 0, 1 and 2 that is closed, before another file lands there."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


@contextmanager
def open_streams() -> Iterator[None]:
    """Within the block, what is written to a closed standard stream goes nowhere."""
    fill_closed_descriptors()
    with ExitStack() as stack:
        for stream, redirect in (sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr):
            if stream is None or getattr(stream, "closed", False):
                stack.enter_context(redirect(stack.enter_context(open(os.devnull, "w"))))  # noqa: PTH123
        yield


@contextmanager
def keeping_exit_statuses() -> Iterator[None]:
    """While SIGCHLD is ignored, the system drops a child's status, and Python reports 0."""
    is_ignored = signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN
    if is_ignored:
        _count_awaited(+1)
    try:
        yield
    finally:
        if is_ignored:
            _count_awaited(-1)


def _count_awaited(change: int) -> None:
    """This goes to the C library, since Python's `signal` serves only the main thread."""
    global _awaited
    with _lock:
        _awaited += change
        if signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN:  # as far as Python knows
            handler = signal.SIG_DFL if _awaited else signal.SIG_IGN
            ctypes.CDLL(None).signal(int(signal.SIGCHLD), ctypes.c_void_p(int(handler)))
