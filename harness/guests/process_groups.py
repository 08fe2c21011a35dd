"""Starting a command in its own process group, and killing it with all its descendants."""

import os
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

_TIDYING = 0.5  # seconds between Ctrl-C and SIGKILL, in which to remove temporary files

# It leads the group, and kills it when its input closes. That happens even if we die by SIGKILL.
_GUARD = ("/bin/sh", "-c", "trap '' INT; read line; kill -s KILL 0")


class ProcessGroup:
    """Starts the command, with the options of `subprocess.Popen`, in a group of its own."""

    def __init__(self, command: Sequence[str | Path], **options: Any) -> None:
        quiet = subprocess.DEVNULL
        self._guard = subprocess.Popen(
            _GUARD, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
        )
        self._groups = {self._guard.pid}
        self._interrupted_at: float | None = None
        try:
            self._process = subprocess.Popen(command, process_group=self._guard.pid, **options)
        except BaseException:
            self._guard.communicate()
            raise

    def status(self) -> int | None:
        """The command's exit status, or None while it runs."""
        return self._process.poll()

    def interrupt(self) -> None:
        """Send Ctrl-C to all of it, once."""
        if self._interrupted_at is None and self.status() is None:
            self._interrupted_at = time.monotonic()
            self._groups |= _groups_below(self._process.pid) - {os.getpgrp()}
            self._signal(signal.SIGINT)

    def end(self) -> None:
        """Interrupt the command if it is still running, and a moment later kill what is left."""
        try:
            self.interrupt()
            if self._interrupted_at is not None:
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(self._interrupted_at + _TIDYING - time.monotonic())
            self._freeze()
        finally:
            self._signal(signal.SIGKILL)
            self._process.kill()
            self._process.wait()
            self._guard.communicate()

    def _freeze(self) -> None:
        """Stop all of it, with any groups made since the interrupt, so that it can make no more."""
        while self.status() is None:
            self._signal(signal.SIGSTOP)
            new = _groups_below(self._process.pid) - self._groups - {os.getpgrp()}
            if not new:
                return
            self._groups |= new

    def _signal(self, number: int) -> None:
        for group in list(self._groups):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(group, number)


def _groups_below(process: int) -> set[int]:
    """The groups of a process and its descendants, which commands such as `timeout` make anew.

    Only Linux lists a process's children.
    """
    groups = set()
    with suppress(OSError):  # any of them may end meanwhile
        groups.add(os.getpgid(process))
        for children in Path(f"/proc/{process}/task").glob("*/children"):
            for child in children.read_text().split():
                groups |= _groups_below(int(child))
    return groups
