"""What the benchmarks print: Markdown tables, the machine, and the targets."""

import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple


class Target(NamedTuple):
    """A promise, and the figure that keeps or breaks it."""

    claim: str
    measured: str
    met: bool


def at_most(claim: str, measured: float, limit: float) -> Target:
    return Target(f"{claim}: at most {limit:.3g}", f"{measured:.3g}", measured <= limit)


def print_table(title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """The first column is set left, the others right."""
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    first, *widths = (max(3, *map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in widths)])
    print(f"\n{title}\n")
    for name, *cells in lines:
        padded = (cell.rjust(width) for cell, width in zip(cells, widths, strict=True))
        print(f"| {name.ljust(first)} | {' | '.join(padded)} |", flush=True)


def print_targets(targets: Iterable[Target]) -> None:
    rows = [(claim, measured, "met" if met else "MISSED") for claim, measured, met in targets]
    print_table("Targets", ("target", "measured", "verdict"), rows)


def machine() -> str:
    """The processor and the versions that the figures depend on."""
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = named[1] if named else platform.processor()
    return (
        f"{processor} ({platform.machine()}), {platform.system()}, one thread; Python "
        f"{platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}"
    )
