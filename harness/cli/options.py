"""The options that several commands share. The library checks their values, not the parser."""

import argparse
import re
from collections.abc import Iterable

from harness.errors import HarnessError
from harness.problems.named import BUILT_IN
from harness.routine.builtin import OUR_FORTRAN, OUR_PORT, builtin_name
from harness.runs.arithmetic import NAMES, ROOTS, ROUNDINGS
from harness.runs.record import ROUTINES
from harness.sides.side import DEFAULT_TIMEOUT


def add_problem(parser: argparse.ArgumentParser) -> None:
    """Declare PROBLEM, and the options that make a case of it."""
    parser.add_argument(
        "problem",
        metavar="PROBLEM",
        help=f"the function to minimize: one of {', '.join(BUILT_IN)}; or FILE.py:FUNCTION, "
        "which returns F and its gradient at x; or FILE.f, a Fortran CALCFG(N, X, F, G)",
    )
    parser.add_argument(
        "--x0",
        type=_vector,
        help="the starting point, as in --x0 -1.2,1 (default: a built-in problem's own)",
    )
    add_routine(parser, "default: va06a")
    add_arithmetic(parser, "default: double")
    parser.add_argument("--step", help="the length of the first step (default: 0.1)")
    parser.add_argument(
        "--acc",
        help="stop when the gradient is this short (default: a built-in problem's own, or 1e-6)",
    )
    parser.add_argument(
        "--maxfun", type=int, help="stop after this many evaluations of F (default: 1000)"
    )
    parser.add_argument(
        "--iprint",
        type=int,
        help="have the routine print x, F and the gradient every IPRINT iterations; a negative "
        "number leaves out the gradient (default: 0, never)",
    )


def one_of(choices: Iterable[str]) -> str:
    """The metavar of an option whose choices the library checks."""
    return "{" + ",".join(choices) + "}"


def add_routine(parser: argparse.ArgumentParser, default: str) -> None:
    """Declare --routine. `default` is what its help says of leaving it out."""
    parser.add_argument(
        "--routine",
        metavar=one_of(ROUTINES),
        help=f"which of the report's two routines to run ({default})",
    )


def add_arithmetic(parser: argparse.ArgumentParser, default: str) -> None:
    """Declare --arithmetic, and the System/360 choices --sqrt and --constants."""
    parser.add_argument(
        "--arithmetic",
        metavar=one_of(NAMES),
        help="today's double or single precision, or the single (short) or double (long) length "
        f"of the IBM System/360, which is emulated ({default})",
    )
    parser.add_argument(
        "--sqrt",
        metavar=one_of(ROOTS),
        help="the System/360 square root: that of IBM's early library, or the true root truncated "
        "or rounded (default: ibm for s360-short, truncated for s360-long)",
    )
    parser.add_argument(
        "--constants",
        metavar=one_of(ROUNDINGS),
        help="how a decimal such as 0.1 becomes a System/360 number (default: truncated)",
    )


def add_match(parser: argparse.ArgumentParser) -> None:
    """Declare --match."""
    from harness.judge.levels import MATCHES  # slow to import, and `tables` has no need of it

    parser.add_argument(
        "--match",
        metavar=one_of(MATCHES),
        default="bits",
        help="how closely the sides must agree. bits (the default): in every bit, W and the "
        "printing included. points: in the points tried and the result. rounding: to within "
        "what rounding explains",
    )


def add_format(parser: argparse.ArgumentParser) -> None:
    """Declare --format."""
    parser.add_argument(
        "--format",
        choices=("text", "json", "csv"),
        default="text",
        help="the form of the output (default: text)",
    )


def add_timeout(parser: argparse.ArgumentParser, *, has_problem: bool = False) -> None:
    """Declare --timeout. Only when it is given does it cover the objective of a PROBLEM."""
    purpose = (
        "give up on a side of your own that goes this long without an evaluation "
        f"(default: {DEFAULT_TIMEOUT})"
    )
    if has_problem:
        purpose += ", and on an objective of your own that takes this long over one (default: wait)"
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help=purpose)


def two_sides(words: list[str]) -> list[str]:
    """The sides named. One alone is set against the Fortran."""
    if len(words) > 2:
        raise HarnessError(f"give two sides, not {len(words)}: {' '.join(words)}")
    if len(words) == 2:
        return words
    is_fortran = not words or builtin_name(words[0]) == "fortran"
    return [OUR_FORTRAN, OUR_PORT if is_fortran else words[0]]


def _vector(text: str) -> list[str]:
    """The words of a vector, which commas, semicolons or blanks may part."""
    return re.split(r"\s*[,;]\s*|\s+", text.strip("[]() "))
