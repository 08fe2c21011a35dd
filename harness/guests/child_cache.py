"""Reusing a child process between runs: one for each thread that uses a side or objective."""

import os
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any, Generic, TypeVar

from harness.errors import explaining_os_errors
from harness.guests.supervisor import Child
from harness.surroundings import open_streams

Kind = TypeVar("Kind", bound=Child)

_used: ContextVar["dict[ChildCache[Any], None] | None"] = ContextVar("used", default=None)


class ChildCache(Generic[Kind]):
    """Keeps one child process for each thread. Its unpickled copies in a process share them."""

    def __init__(self, key: str = "") -> None:
        self._key, self._local = key or uuid.uuid4().hex, threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._key,)

    @property
    def has_child(self) -> bool:
        """Whether this thread has one. A fork does not inherit it."""
        return os.getpid() in vars(self._local).get("children", ())

    @contextmanager
    def child(self, start: Callable[[], Kind]) -> Iterator[Kind]:
        """This thread's child, started if need be. An exception kills it, and it is not kept."""
        child = self._take() or start()
        try:
            yield child
        except BaseException:
            child.kill()
            raise
        self._local.children = {os.getpid(): child}
        if (used := _used.get()) is not None:
            used[self] = None

    def close(self) -> None:
        """Let this thread's child end."""
        if child := self._take():
            child.finish()

    def _take(self) -> Kind | None:
        child: Kind | None = vars(self._local).pop("children", {}).get(os.getpid())
        return child


@contextmanager
def hosting() -> Iterator[None]:
    """Wrap a whole command, so that the child processes that it has cached end when it does."""
    used: dict[ChildCache[Any], None] = {}
    with explaining_os_errors(), open_streams(), ExitStack() as at_the_end:
        at_the_end.callback(_used.reset, _used.set(used))
        try:
            yield
        except KeyboardInterrupt:
            for child in filter(None, (child_cache._take() for child_cache in used)):
                child.kill()
            raise
        finally:
            for child_cache in list(used):
                at_the_end.callback(child_cache.close)


@lru_cache(maxsize=2)  # the two sides of a check, which are sent to a worker with every batch
def _unpickled(key: str) -> ChildCache[Any]:
    return ChildCache(key)
