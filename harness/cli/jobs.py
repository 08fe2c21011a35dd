"""The option --jobs, of `check` and `mutate`."""

import argparse
import os

_MOST_BY_DEFAULT = 8  # so that a large shared machine is not taken over


def add_jobs(parser: argparse.ArgumentParser) -> None:
    """Declare --jobs."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    parser.add_argument(
        "--jobs",
        type=int,
        default=min(cores or 1, _MOST_BY_DEFAULT),
        help=f"how many processes to use (default: one for each core, up to {_MOST_BY_DEFAULT})",
    )
