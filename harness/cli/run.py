"""`powell70 run`."""

import argparse
from typing import Any

from harness.cli.options import add_format, add_problem, add_timeout
from harness.cli.output import show
from harness.commands.running import run
from harness.routine.builtin import OUR_PORT
from harness.runs import progress

EXAMPLES = {
    "powell70 run rosenbrock": "list the points that the port tries",
    "powell70 run model.py:f fortran --x0 1,2": "run the Fortran on a function of your own",
    "powell70 run table2 --arithmetic s360-short -o run.json": "save a run, to diff it later",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument(
        "side",
        metavar="SIDE",
        nargs="?",
        help="port (the default), fortran, structured, tuned, a Fortran file, a Python file, "
        "or exec:COMMAND",
    )
    parser.add_argument(
        "--best", action="store_true", help="show the best point so far, as Table 2 does"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="save the run, for diff to read")
    add_format(parser)
    add_timeout(parser, has_problem=True)


def execute(problem: str, side: str | None, format: str, **options: Any) -> int:
    with progress.on_terminal():
        result = run(problem, side=side or OUR_PORT, **options)
    return show(result, format)
