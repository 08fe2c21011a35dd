"""Highlight the source of `pyport.structured`, and match its lines to the Fortran's labels."""

import inspect
from typing import NamedTuple

from markupsafe import Markup

from harness.explain.listing import python_lines
from harness.explain.notes import read_words
from pyport import structured


class StructuredRow(NamedTuple):
    """One highlighted row, and the labels of the blocks that it stands for."""

    code: Markup
    labels: list[int]


def structured_rows() -> list[StructuredRow]:
    """The functions of the method, in the order of `words/structured.toml`."""
    rows = []
    for name, blocks in read_words("structured").items():
        source = inspect.getsource(getattr(structured, name)).replace("    ", "  ") + "\n"
        for row, code in zip(source.splitlines(), python_lines(source), strict=True):
            labels = [
                int(label)
                for label, pieces in blocks.items()
                if any(piece in f"\n{row}" for piece in pieces)
            ]
            rows.append(StructuredRow(code, labels))
    return rows
