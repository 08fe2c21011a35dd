"""The compiled routines, with the same signatures and checks as the port's."""

import importlib
from functools import cache
from types import ModuleType
from typing import Any

from harness.errors import FortranMissingError
from pyport.arguments import Call, Objective, checked
from pyport.printing import emit
from pyport.workspace import Array

__all__ = ["minfa", "va06a"]


def va06a(
    n: int,
    x: Array,
    g: Array,
    step: Any,
    acc: Any,
    maxfun: int,
    iprint: int,
    w: Array,
    calcfg: Objective,
) -> Any:
    """The Fortran VA06A. The arguments are those of `pyport.va06a`."""
    return run_shipped(checked("va06a", n, x, g, step, acc, maxfun, iprint, w, calcfg))


def minfa(
    n: int, x: Array, g: Array, step: Any, acc: Any, maxfun: int, iprint: int, calcfg: Objective
) -> Any:
    """The Fortran MINFA. The arguments are those of `pyport.minfa`."""
    return run_shipped(checked("minfa", n, x, g, step, acc, maxfun, iprint, None, calcfg))


def run_shipped(call: Call, probe: tuple[Array, ...] = ()) -> Any:
    """Run the shipped routine, or its probed copy if given WATCH, TRACE and ROOM."""
    name = f"probed_{call.routine}" if probe else call.routine
    # With IPRINT 0 the only output is the message after MAXFUN calls.
    silent_calls = 0 if call.iprint else call.maxfun
    return run_compiled(extension(precision_of(call)), name, call, silent_calls, probe)


def run_compiled(
    module: ModuleType, name: str, call: Call, silent_calls: int = 0, probe: tuple[Array, ...] = ()
) -> Any:
    """Run a routine of a module that was built from fortran/routines.pyf.in."""
    w = () if call.w is None else (call.w,)
    values = (call.n, call.x, call.g, call.step, call.acc, call.maxfun, call.iprint, *w, *probe)
    f = module.call(getattr(module, name), values, call.calcfg, emit, silent_calls)
    return call.x.dtype.type(f)


def precision_of(call: Call) -> str:
    """`single` or `double`."""
    if call.x.dtype == object:
        raise TypeError("the Fortran runs in IEEE arithmetic only; use the port for System/360")
    return "double" if call.x.dtype.itemsize == 8 else "single"


@cache
def extension(precision: str) -> ModuleType:
    """The shipped extension module."""
    try:
        return importlib.import_module(f"_powell70_{precision}")
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError):
            cause = "powell70 was installed without gfortran, or is not installed"
        else:
            cause = str(error)
        raise FortranMissingError(
            f"the compiled Fortran is missing: {cause}. Install gfortran (`apt-get install "
            "gfortran` or `brew install gcc`), then install powell70 again with pip's "
            "--force-reinstall --no-cache-dir"
        ) from error
