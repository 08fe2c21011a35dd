"""A line on the terminal that shows how a long run is going."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_DELAY_SECONDS = 2.0  # so that quick work shows nothing
_FORMAT = "{elapsed_s:.0f} s: evaluation {n:,} on {desc}"

_line: Any = None


def note(side: str, evaluation: int) -> None:
    """Report which evaluation is being made. Outside `on_terminal` this does nothing."""
    if _line is not None:
        _line.set_description_str(side, refresh=False)
        _line.update(evaluation - _line.n)


@contextmanager
def on_terminal() -> Iterator[None]:
    """Show the latest note during the block, if standard error is a terminal."""
    global _line
    if not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm  # slow to import

    _line = tqdm(bar_format=_FORMAT, delay=_DELAY_SECONDS, miniters=0, leave=False)
    try:
        yield
    finally:
        _line.close()
        _line = None
