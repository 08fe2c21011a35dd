"""The compiled routines, with the same signatures and checks as the port's.

To print, they borrow the process's standard output, and pass on to `sys.stdout` whatever another
thread's C code prints meanwhile.
"""

import importlib
from functools import cache
from types import ModuleType
from typing import Any

from harness.errors import FortranMissingError
from harness.fortran.system360 import run_system360
from harness.surroundings import fill_closed_descriptors
from pyport.arguments import Call, Objective, checked
from pyport.compiled import precision_of, run_compiled, silent_calls
from pyport.workspace import Array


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
    call = checked("va06a", n, x, g, step, acc, maxfun, iprint, w, calcfg)
    return run_shipped(call._replace(calcfg=calcfg), live=True)


def tuned_va06a(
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
    """The tuned text of VA06A. The arguments are those of `pyport.va06a`."""
    call = checked("va06a", n, x, g, step, acc, maxfun, iprint, w, calcfg)
    return run_tuned(call._replace(calcfg=calcfg))


def minfa(
    n: int, x: Array, g: Array, step: Any, acc: Any, maxfun: int, iprint: int, calcfg: Objective
) -> Any:
    """The Fortran MINFA. The arguments are those of `pyport.minfa`."""
    call = checked("minfa", n, x, g, step, acc, maxfun, iprint, None, calcfg)
    return run_shipped(call._replace(calcfg=calcfg), live=True)


def run_shipped(call: Call, probe: tuple[Array, ...] = (), *, live: bool = False) -> Any:
    """Run the shipped routine, or its probed copy if given WATCH, TRACE and ROOM.

    `live` says that CALCFG may read the arrays, which in System/360 arithmetic takes copying.
    """
    if call.x.dtype == object:
        return run_system360(extension("s360-long"), call, probe, live=live)
    name = f"probed_{call.routine}" if probe else call.routine
    return run_compiled(extension(precision_of(call)), name, call, silent_calls(call), probe)


def run_tuned(call: Call, *, plain: bool = False) -> Any:
    """Run the tuned text; if `plain`, as it runs on a processor without AVX2."""
    name = "va06a_plain" if plain else "tuned_va06a"
    return run_compiled(extension(precision_of(call)), name, call, silent_calls(call))


@cache
def extension(arithmetic: str) -> ModuleType:
    """The shipped extension module for an arithmetic's name. The double one has System/360 too."""
    precision = "single" if arithmetic == "single" else "double"
    fill_closed_descriptors()  # gfortran's library gives up unit 6 if it loads with that closed
    try:
        module = importlib.import_module(f"_powell70_{precision}")
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError):
            cause = "powell70 was installed without gfortran, or is not installed"
            remedy = "Install gfortran (`apt-get install gfortran` or `brew install gcc`), "
            remedy += "then install"
        else:
            cause, remedy = str(error), "Install"
        raise FortranMissingError(
            f"the compiled Fortran is missing: {cause}. {remedy} powell70 again with pip's "
            "--force-reinstall --no-cache-dir"
        ) from error
    if arithmetic.startswith("s360") and not hasattr(module, "system360_run"):
        raise FortranMissingError(
            "the Fortran was built without System/360 arithmetic, which needs the 128-bit integers "
            "of a 64-bit machine. The port has that arithmetic on any machine"
        )
    return module
