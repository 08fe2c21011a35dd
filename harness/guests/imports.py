"""Resolving the imports of a user's file as Python would if the file ran as a script.

Python takes a module from `sys.modules` before it looks anywhere, so a user's own `pyport` would
silently be ours. While their code runs, such modules of ours are put aside, and theirs put in.
"""

import builtins
import importlib
import re
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any
from zlib import crc32

import pyport.intrinsics
import pyport.printing

_OURS = {
    "pyport": Path(pyport.__file__).resolve().parent,
    "harness": Path(__file__).resolve().parents[1],
}
# What an edited copy of the port needs. They hold no routine, so lending them passes nothing.
_LENT = {module.__name__: module for module in (pyport.intrinsics, pyport.printing)}

# Found now, since `sysconfig` imports modules at its first use, and so would call `_watched`.
_FOLDERS = sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()
_LIBRARIES = [Path(folder).resolve() for folder in _FOLDERS]
_RELATIVE_IMPORT = re.compile(r"\bfrom\s*\.|\b__package__\b")

_lock = threading.RLock()
_active: list["Imports | None"] = [None]


class Imports:
    """The search path and the private modules of one loading of a file."""

    def __init__(self, file: Path) -> None:
        self._file = file = file.resolve()
        root = next(folder for folder in file.parents if not _is_package(folder))
        self._package = ".".join(file.parent.relative_to(root).parts)
        self._path = list(dict.fromkeys([str(file.parent), str(root), *sys.path]))
        self._modules: dict[str, ModuleType] = {}
        self._private: dict[str, ModuleSpec] = {}
        self._originals: list[Callable[..., Any]] = []

    def in_force(self) -> AbstractContextManager[None]:
        """Run the user's code inside this."""
        return _switched_to(self)

    def claim_name(self, source: str) -> str:
        """A name for the module that has the file's source. Call this while in force.

        If possible it is one that `import` finds the file by. The new processes that
        multiprocessing starts need that, to unpickle the file's functions.
        """
        stem = self._file.stem
        package = self._package if _RELATIVE_IMPORT.search(source) else ""
        self.prepare(package or stem, "")
        if package:  # now, for it may import the file, and must not find that half run
            importlib.import_module(package)
        is_importable = self._file.suffix == ".py" and "." not in stem and stem != "__init__"
        # With the name of some other module, the file may mean that one when it imports.
        is_free = package or (stem in self._private and not self.is_put_aside(stem))
        if not (is_importable and is_free):
            stem, package = f"_powell70_user_{crc32(bytes(self._file)):x}", self._package
        return f"{package}.{stem}".lstrip(".")

    def find_spec(self, name: str, path: Sequence[str] | None, _: Any = None) -> ModuleSpec | None:
        """As a finder on `sys.meta_path`, ahead of the one of an editable install."""
        if name.partition(".")[0] not in self._private:
            return None
        if spec := self._private.get(name) or PathFinder.find_spec(name, path):
            return spec
        raise ModuleNotFoundError(f"No module named {name!r} in {list(path or ())}", name=name)

    def enter(self) -> None:
        """Put the path, the modules and the watch on imports in place."""
        self._exchange()
        self._originals = [builtins.__import__, importlib.import_module]
        builtins.__import__, importlib.import_module = (
            partial(_watched, original) for original in self._originals
        )
        sys.meta_path.insert(0, self)

    def leave(self) -> None:
        """Undo `enter`."""
        sys.meta_path.remove(self)
        builtins.__import__, importlib.import_module = self._originals
        self._exchange()

    def _exchange(self) -> None:
        sys.path[:], self._path = self._path, list(sys.path)
        others = _taken_out(self._private)
        sys.modules.update(self._modules)
        self._modules = others

    def is_put_aside(self, name: str) -> bool:
        """Whether, while this is in force, the name means the user's module in place of another."""
        return name.partition(".")[0] in self._modules

    def prepare(self, name: str, importer: str) -> None:
        """See that the import about to be made gives the user's module, if there is one."""
        top = name.partition(".")[0]
        if top not in self._private and (spec := self._users(top)):
            loaded = sys.modules.get(top)
            # Single files start afresh at each loading. Packages may not bear that.
            is_file = not spec.submodule_search_locations and str(spec.origin).endswith(".py")
            if _displaces(spec, loaded, importer) if loaded else is_file:
                self._private[top] = spec
                self._modules |= _taken_out({top: spec})
        if name in _LENT and top in self._private:
            folders = list(self._private[top].submodule_search_locations or ())
            if not PathFinder.find_spec(name, folders):
                sys.modules[name] = _LENT[name]

    def _users(self, top: str) -> ModuleSpec | None:
        if top not in _OURS:
            spec = PathFinder.find_spec(top)
            return spec if spec and spec.origin and not is_library(spec.origin) else None
        # Where powell70 is not installed, any of these would give the user their own.
        around = [str(folder.parent) for folder in self._file.parents if folder.name == top]
        for entry in (*sys.path, *around, ""):
            if spec := PathFinder.find_spec(top, [entry]):
                folder = Path(entry, top)
                source = spec.origin or next(folder.glob("*.py"), None)
                if source and not is_library(str(source)):
                    return spec
        return None


def suspended() -> AbstractContextManager[None]:
    """Inside this, no user's imports are in force."""
    return _switched_to(None)


@contextmanager
def _switched_to(imports: Imports | None) -> Iterator[None]:
    """One at a time is in force: a port's gives way to that of the objective that it calls."""
    with _lock:
        outer = _active[-1]
        _switch(outer, imports)
        _active.append(imports)
        try:
            yield
        finally:
            _switch(_active.pop(), outer)


def _switch(old: Imports | None, new: Imports | None) -> None:
    if old:
        old.leave()
    if new:
        new.enter()


def _watched(original: Callable[..., Any], name: str, *rest: Any, **named: Any) -> Any:
    """`__import__` or `import_module`. Libraries, ours too, keep the modules that they know."""
    if imports := _active[-1]:
        caller = sys._getframe(1).f_globals
        importer = str(caller.get("__file__"))
        is_relative = name.startswith(".") or (rest[3] if len(rest) > 3 else named.get("level"))
        absolute = str(caller.get("__package__")) if is_relative else name
        if not is_library(importer):
            imports.prepare(absolute, importer)
        elif imports.is_put_aside(absolute):
            with suspended():
                return original(name, *rest, **named)
    return original(name, *rest, **named)


def _taken_out(specs: dict[str, ModuleSpec]) -> dict[str, ModuleType]:
    """Remove these modules from `sys.modules`. The slow search is only for a package's parts."""
    has_parts = any(
        spec.submodule_search_locations or hasattr(sys.modules.get(top), "__path__")
        for top, spec in specs.items()
    )
    loaded = list(sys.modules) if has_parts else specs.keys() & sys.modules.keys()
    return {name: sys.modules.pop(name) for name in loaded if name.partition(".")[0] in specs}


def _displaces(spec: ModuleSpec, loaded: ModuleType, importer: str) -> bool:
    origin = getattr(getattr(loaded, "__spec__", None), "origin", None)
    if origin in ("built-in", "frozen") or spec.name == "__main__":  # which no script can hide
        return False
    return spec.origin not in (origin, importer)  # a file named random.py may import random


def _is_package(folder: Path) -> bool:
    return folder.name.isidentifier() and (folder / "__init__.py").is_file()


def is_ours(file: str) -> bool:
    """Whether the file is part of powell70."""
    return any(map(Path(file).resolve().is_relative_to, _OURS.values()))


@cache
def is_library(file: str) -> bool:
    """Whether it is part of Python, of an installed package or of powell70."""
    return is_ours(file) or any(map(Path(file).resolve().is_relative_to, _LIBRARIES))
