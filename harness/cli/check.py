"""`powell70 check`."""

import argparse
from dataclasses import asdict
from itertools import groupby

from tqdm import tqdm

from harness.checking.driver import DEFAULT_CASES, CheckResult, check
from harness.checking.reach import Reach
from harness.cli import AGREE, DIFFER
from harness.cli.jobs import add_jobs, pool
from harness.cli.options import add_format, add_routine, add_timeout, two_sides, whole_number
from harness.cli.output import columns, json_case, json_number, print_csv, print_json


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sides",
        metavar="SIDE",
        nargs="*",
        help="two of: fortran, port, a Python file, a Fortran file or a folder of them. "
        "Default: fortran port",
    )
    parser.add_argument(
        "--cases", type=whole_number(1, 10**12), default=DEFAULT_CASES, help="(%(default)s)"
    )
    parser.add_argument("--seed", type=whole_number(0, 2**64), default=0, help="(0)")
    parser.add_argument("--first", type=whole_number(0, 10**12), default=0, help="first index (0)")
    add_jobs(parser)
    add_routine(parser, "default: each that both sides have")
    parser.add_argument("--arithmetic", metavar="{double,single}", help="default: both")
    add_format(parser)
    add_timeout(parser)


def execute(options: argparse.Namespace) -> int:
    a, b = two_sides(options.sides)
    shared = ("cases", "seed", "first", "routine", "arithmetic", "timeout")
    settings = {name: getattr(options, name) for name in shared}
    bar = tqdm(total=options.cases, unit="case", leave=False, disable=None)
    with pool(options.jobs) as executor, bar:
        result = check(a, b, executor=executor, progress=bar.update, **settings)
    {"text": _text, "json": _json, "csv": _csv}[options.format](result)
    return AGREE if result else DIFFER


def _text(result: CheckResult) -> None:
    totals = result.totals
    if not result:
        print(result)
        return
    print(f"{result}, with n up to {totals.largest_n}:")
    print(f"  {totals.evaluations:,} evaluations, {totals.printed_bytes:,} printed bytes", end="")
    print(f", the whole state at {totals.labels:,} labels" if totals.labels else "")
    print("\nCoverage")
    for each in result.coverage:
        print(*_coverage(each), sep="\n")
    if totals.statements:
        rows = [
            [statement, f"{tally.tests:,}", f"{tally.worst:.2g}" if tally.tests else "-"]
            for statement, tally in totals.statements.items()
        ]
        print("\nThe report's mathematics holds on the well-scaled cases")
        print(columns([["", "tests", "worst error / bound"], *rows], left=1, indent="  "))


def _coverage(reach: Reach) -> list[str]:
    def listed(outcomes: list[tuple[int, str]]) -> str:
        return ", ".join(f"{line} {outcome}" for line, outcome in outcomes)

    rows = [
        f"  {reach.routine.upper()}: {reach.reached_lines} of {reach.lines} lines, "
        f"{reach.reached_outcomes} of {reach.outcomes} outcomes of arithmetic IFs"
    ]
    if reach.missed_lines:
        rows.append(f"    lines not reached: {', '.join(map(str, reach.missed_lines))}")
    if reach.missed_outcomes:
        rows.append(f"    not reached by these cases: {listed(reach.missed_outcomes)}")
    by_reason = groupby(sorted(reach.unreachable, key=lambda each: each[2]), lambda each: each[2])
    for reason, group in by_reason:
        rows.append(f"    never {listed([each[:2] for each in group])}: {reason}")
    return rows


def _counts(result: CheckResult) -> dict[str, object]:
    names = ("cases", "evaluations", "printed_bytes", "labels", "largest_n")
    head = {"a": result.sides[0], "b": result.sides[1], "seed": result.seed, "agree": bool(result)}
    return head | {name: getattr(result.totals, name) for name in names}


def _json(result: CheckResult) -> None:
    totals, failure = result.totals, result.totals.failure
    print_json(
        _counts(result)
        | {
            "kinds": totals.kinds,
            "coverage": [asdict(each) for each in result.coverage],
            "mathematics": {
                statement: {"tests": tally.tests, "worst": json_number(tally.worst)}
                for statement, tally in totals.statements.items()
            },
            "failure": failure and vars(failure) | {"case": json_case(failure.case)},
        }
    )


def _csv(result: CheckResult) -> None:
    record = _counts(result) | {"failure": result.totals.failure or ""}
    print_csv([list(record), list(record.values())])
