"""Compiling someone's Fortran into an extension module, with f2py and a cache."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

import numpy as np
import numpy.f2py

from harness.errors import HarnessError
from harness.files import read_text
from harness.resources import FORTRAN

# The arithmetic of fortran/meson.build; and old code says X(1) for an array of any length.
_FLAGS = (
    *("-O2", "-ffp-contract=off", "-fwrapv"),
    *("-std=legacy", "-fno-aggressive-loop-optimizations", "-fmax-errors=5"),
)
# Tried in turn, so a deck that is already in the right precision is compiled as it stands.
_PROMOTIONS = {
    "single": [(), ("-freal-8-real-4",)],
    "double": [(), ("-fdefault-real-8", "-fdefault-double-8"), ("-freal-4-real-8",)],
}
_SIGNATURES = {"va06a": "irrrrriir", "minfa": "irrrrrii"}
_GLUE = ("routines.pyf.in", "bridge.c", "bridge.h", "flush.f90")
_MODULE = "_powell70_deck"
_LARGEST_DECK = 4 * 2**20


def routines_in(path: Path) -> list[str]:
    """Which of the two calling sequences the file has, by the compiler's own reading."""
    with _staged(path) as deck:
        prototypes = deck.prototypes(())
    return [routine for routine in _SIGNATURES if _entry(path, routine, prototypes)]


def module(path: Path, routine: str, precision: str, flags: Sequence[str] = ()) -> ModuleType:
    """The file's routine, wrapped as the shipped ones are."""
    with _staged(path) as deck:
        for promotion in _PROMOTIONS[precision]:
            symbol, types = _entry(path, routine, deck.prototypes(promotion)) or ("", "")
            if set(types) == {"i", precision[0]}:
                break
        else:
            raise HarnessError(f"{path} cannot be compiled in {precision} precision")
        # The object file is the key, so an edit to an INCLUDE file counts too.
        code = deck.compile([*promotion, *flags])
        library = _cached(
            [code, routine, precision], lambda to: _link(deck, symbol, routine, precision, to)
        )
    spec = spec_from_file_location(_MODULE, library / _library_name())
    assert spec is not None
    assert spec.loader is not None
    try:
        loaded = module_from_spec(spec)
    except ImportError as error:
        cause = str(error).rpartition(".so: ")[2]
        raise HarnessError(f"{path} does not link: {cause}") from None
    spec.loader.exec_module(loaded)
    return loaded


def has_fused_multiply_add() -> bool:
    """Whether the compiler finds one in this processor."""
    command = [_compiler(), "-march=native", "-x", "c", "-dM", "-E", os.devnull]
    return "__FP_FAST_FMA" in _run(command, FORTRAN)


class _Staged:
    """A copy of the deck in a scratch folder, in the encoding and form that gfortran reads."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path, self.folder = path, folder
        free = path.suffix.lower() in (".f90", ".f95", ".f03", ".f08")
        self.name = "deck" + (".f90" if free else ".f")
        (folder / self.name).write_text(read_text(path, _LARGEST_DECK), encoding="utf-8")

    def prototypes(self, flags: Sequence[str]) -> dict[str, str]:
        """Each subroutine's arguments as letters: integer, single, double or other."""
        header = self._gfortran(["-fsyntax-only", "-fc-prototypes-external", *flags])
        letters = {"int": "i", "float": "s", "double": "d"}
        return {
            symbol: "".join(
                letters.get(argument.replace("const", "").split("*")[0].strip(), "?")
                for argument in arguments.split(",")
            )
            for symbol, arguments in re.findall(r"^void (\w+) \((.*)\);", header, re.MULTILINE)
        }

    def compile(self, flags: Sequence[str]) -> bytes:
        """The object file, which stays in the folder as deck.o."""
        self._gfortran(["-c", "-fPIC", "-o", "deck.o", *flags])
        return (self.folder / "deck.o").read_bytes()

    def _gfortran(self, flags: Sequence[str]) -> str:
        command = [_compiler(), *_FLAGS, f"-I{self.path.parent}", f"-I{FORTRAN}", *flags, self.name]
        try:
            return _run(command, self.folder)
        except HarnessError as error:
            message = str(error).replace(self.name, str(self.path))
            raise HarnessError(f"{self.path} does not compile:\n{message}") from None


@contextmanager
def _staged(path: Path) -> Iterator[_Staged]:
    with tempfile.TemporaryDirectory(prefix="powell70-") as folder:
        yield _Staged(path, Path(folder))


def _entry(path: Path, routine: str, prototypes: dict[str, str]) -> tuple[str, str] | None:
    if "calcfg_" in prototypes:
        raise HarnessError(f"{path} has its own CALCFG: take it out, as the harness supplies one")
    fitting = {
        symbol: types
        for symbol, types in prototypes.items()
        if re.sub("[sd]", "r", types) == _SIGNATURES[routine]
    }
    if f"{routine}_" in fitting:
        return f"{routine}_", fitting[f"{routine}_"]
    if len(fitting) > 1:
        names = " and ".join(symbol[:-1].upper() for symbol in fitting)
        raise HarnessError(f"{path}: {names} could each be {routine.upper()}; keep one")
    return next(iter(fitting.items()), None)


def _link(deck: _Staged, symbol: str, routine: str, precision: str, target: Path) -> None:
    wrapper = _cached([routine, precision], lambda to: _compile_wrapper(routine, precision, to))
    objects = [*sorted(map(str, wrapper.glob("*.o"))), "deck.o"]
    if symbol != f"{routine}_":
        names = [f"a{k}" for k in range(len(_SIGNATURES[routine]))]
        parameters = ", ".join(f"void *{name}" for name in names)
        (deck.folder / "alias.c").write_text(
            f"void {symbol}({parameters});\n"
            f"void {routine}_({parameters}) {{ {symbol}({', '.join(names)}); }}\n"
        )
        objects.append("alias.c")
    platform = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    output = str(target / _library_name())
    try:
        _run([_compiler(), "-shared", "-fPIC", *platform, *objects, "-o", output], deck.folder)
    except HarnessError as error:
        raise HarnessError(f"{deck.path} does not link:\n{error}") from None


def _compile_wrapper(routine: str, precision: str, folder: Path) -> None:
    size = "4" if precision == "single" else "8"
    signatures = (FORTRAN / "routines.pyf.in").read_text()
    signatures = signatures.replace("@MODULE@", _MODULE).replace("@BYTES@", size)
    (folder / "deck.pyf").write_text(signatures)
    _run([sys.executable, "-m", "numpy.f2py", "deck.pyf", "--quiet", "only:", routine, ":"], folder)
    runtime = Path(numpy.f2py.get_include())
    includes = [FORTRAN, runtime, np.get_include(), sysconfig.get_path("include")]
    sources = [f"{_MODULE}module.c", runtime / "fortranobject.c", FORTRAN / "bridge.c"]
    options = ["-c", "-fPIC", "-w", f"-DREAL_BYTES={size}", *(f"-I{each}" for each in includes)]
    _run([os.environ.get("CC", _compiler()), *options, *map(str, sources)], folder)
    _run([_compiler(), "-c", "-fPIC", str(FORTRAN / "flush.f90")], folder)


def _cached(key: Sequence[bytes | str], build: Callable[[Path], None]) -> Path:
    """A folder that `build` has filled. It appears whole, even if several processes race."""
    digest = hashlib.sha256(repr([_toolchain(), *key]).encode()).hexdigest()[:24]
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    folder = Path(os.environ.get("POWELL70_CACHE") or Path(home, "powell70")).absolute() / digest
    try:
        if not folder.is_dir():
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                (draft := Path(scratch, "draft")).mkdir()
                build(draft)
                draft.rename(folder)
    except OSError as error:
        if not folder.is_dir():
            raise HarnessError(
                f"cannot build in {folder.parent}: {error.strerror}. Set POWELL70_CACHE to a folder"
            ) from None
    return folder


@cache
def _toolchain() -> list[object]:
    glue = [(FORTRAN / name).read_bytes() for name in _GLUE]
    return [sys.version, np.__version__, _run([_compiler(), "--version"], FORTRAN), glue]


def _library_name() -> str:
    return f"{_MODULE}{sysconfig.get_config_var('EXT_SUFFIX')}"


def _compiler() -> str:
    if found := shutil.which(name := os.environ.get("FC", "gfortran")):
        return found
    raise HarnessError(
        f"a Fortran file needs {name}, which is not installed: "
        "`apt-get install gfortran` or `brew install gcc`"
    )


def _run(command: Sequence[str], folder: Path) -> str:
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
    )
    if done.returncode:
        raise HarnessError((done.stderr or done.stdout).strip()[:4000])
    return done.stdout
