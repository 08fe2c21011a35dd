"""`powell70 explain`."""

import argparse
from pathlib import Path
from typing import Any

from harness.cli import AGREE
from harness.cli.options import add_problem, add_timeout
from harness.explain.notebook import page
from harness.guests.outputs import spare_inputs
from harness.problems import problem_file
from harness.runs import progress

EXAMPLES = {
    "powell70 explain rosenbrock -o page.html": "a tour of the method and of the 1970 code",
    "powell70 explain mine.py:objective --x0 1,2 -o page.html": "the same for a function of yours",
    "powell70 explain rosenbrock bold.py -o page.html": "follow an edited copy of the port",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument(
        "port",
        metavar="PORT",
        nargs="?",
        type=Path,
        help="an edited copy of pyport/routines/va06a.py or minfa.py, to run instead of the port",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, required=True, help="the page, as page.html"
    )
    parser.add_argument(
        "--report", metavar="FILE", type=Path, help="your copy of the report: adds its listing"
    )
    add_timeout(parser, has_problem=True)


def execute(
    problem: str, port: Path | None, output: Path, report: Path | None, **options: Any
) -> int:
    spare_inputs(output, b"<!doctype html>", report, port, problem_file(problem))
    with progress.on_terminal():
        written = page(problem, port=port, report=report, **options)
    written.save(output)
    print(f"{written.outcome}.", *written.notices, sep="\n")
    print(f"Wrote {output} ({len(written.html) / 1e6:.1f} MB): open it in a browser.")
    if report:
        print("It holds the printed listing, copyright UKAEA 1970: do not publish it.")
    return AGREE
