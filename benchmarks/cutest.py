"""The unconstrained CUTEst problems (Gould, Orban and Toint), in the Python translation S2MPJ
(Gratton and Toint), as OptiProfiler ships it."""

import logging
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from optiprofiler.problem_libs.s2mpj import s2mpj_load, s2mpj_select
from tqdm import tqdm

from benchmarks.robustness import Problem
from pyport.workspace import Array

# Those with more than 200 groups and elements, which take S2MPJ too long to evaluate.
SLOW = {
    "ARGLINB", "BENNETT5LS", "CHWIRUT1LS", "ENSOLS", "FBRAIN3LS", "GAUSS1LS", "GAUSS2LS",
    "GAUSS3LS", "HAHN1LS", "KIRBY2LS", "NELSONLS", "OSBORNEB", "VESUVIALS", "VESUVIOLS",
    "VESUVIOULS",
}  # fmt: skip


def select(wanted: list[str] | None) -> list[str]:
    """The problems named, or else all with 2 to 50 variables but the slow ones."""
    names: list[str] = s2mpj_select({"ptype": "u", "mindim": 2, "maxdim": 50})
    if wanted is None:
        return [name for name in names if name not in SLOW]
    if unknown := sorted(set(wanted) - set(names)):
        raise LookupError(f"not an unconstrained problem in 2 to 50 variables: {' '.join(unknown)}")
    return list(dict.fromkeys(wanted))


def load(names: list[str], seed: int | None) -> Iterator[Problem]:
    """With a seed, each x0[i] moves by about a tenth of itself, or by 0.1 if it is 0."""
    logging.disable(logging.WARNING)  # OptiProfiler logs each overflow, and returns NaN
    for name in tqdm(names, "CUTEst", leave=False, disable=None):
        source = s2mpj_load(name)
        x0 = np.array(source.x0, float)
        if seed is not None:
            random = np.random.default_rng([seed, zlib.crc32(name.encode())])
            x0 += 0.1 * np.where(x0 == 0, 1, x0) * random.standard_normal(len(x0))

        def function(x: Array, source: Any = source) -> tuple[float, Array]:
            return float(source.fun(x)), np.asarray(source.grad(x), float)

        yield Problem(name, x0, function)
