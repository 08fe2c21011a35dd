"""Call the Fortran in System/360 arithmetic: the Python half of system360_calls.f90."""

from collections.abc import Iterable
from functools import lru_cache
from types import ModuleType
from typing import Any

import numpy as np

from pyport.arguments import Call, checked_calcfg
from pyport.compiled import silent_calls
from pyport.printing import emit
from pyport.system360 import Word
from pyport.workspace import Array

_CODES = {"truncated": 0, "rounded": 1, "ibm": 2}  # as in fortran/system360.f90
_REGISTER_DIGITS = 16


def run_system360(
    extension: ModuleType, call: Call, probe: tuple[Array, ...] = (), *, live: bool = False
) -> Word:
    """Run the Fortran on arrays of `Short` or `Long`, which change in place, and return F.

    `extension` is the double-precision one. `probe` is WATCH, TRACE and ROOM, for a traced run.
    If `live`, the arrays are brought up to date before each evaluation, which is slow.
    """
    number: type[Word] = type(call.x[0])
    evaluate = checked_calcfg(call.calcfg, call.n, number)

    def copy_back() -> None:
        for array, its_words in zip(arrays, words, strict=True):
            array[:] = _numbers(extension.system360_store(its_words), number)

    def calcfg(point: Array) -> tuple[Any, Array]:
        if live:
            copy_back()
        f, g = evaluate(_numbers(point, number))
        return _registers([f])[0], _registers(g)

    # MINFA has no W, but f2py wants an array. G and W may start as anything, as for the port.
    arrays = [call.x, call.g, np.zeros(1, object) if call.w is None else call.w]
    x, g, w = words = [extension.system360_load(_registers(array)) for array in arrays]
    step, acc = _registers([call.step, call.acc])
    codes = [number.digits, _CODES[number.sqrt_rounding], _CODES[number.constant_rounding]]
    unprobed = np.zeros(1, np.int32), np.zeros(1), np.zeros(2, np.int32)
    arguments = (call.n, x, g, step, acc, call.maxfun, call.iprint, w, call.w is not None, codes)
    try:
        # `calcfg` returns what the bridge takes, so there is nothing for it to convert.
        f = extension.call(
            extension.system360_run,
            (*arguments, *(probe or unprobed)),
            calcfg,
            None,
            emit,
            silent_calls(call),
        )
    finally:
        copy_back()
    least: Word = _numbers(np.array([f]), number)[0]
    return least


def _registers(numbers: Iterable[Any]) -> Array:
    """Doubles with the bits of the numbers, a short one in the left half. Other things give 0."""
    bits = (
        int(each.hex().ljust(_REGISTER_DIGITS, "0"), 16) if isinstance(each, Word) else 0
        for each in numbers
    )
    return np.fromiter(bits, np.uint64).view(np.float64)


def _numbers(registers: Array, number: type[Word]) -> Array:
    """The inverse of `_registers`."""

    @lru_cache(maxsize=256)  # equal numbers share one object, since a large W is mostly zeros
    def revived(bits: int) -> Word:
        return number.fromhex(f"{bits:0{_REGISTER_DIGITS}X}"[: number.digits + 2])

    return np.fromiter(map(revived, registers.view(np.uint64)), object)
