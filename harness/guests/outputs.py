"""Refusing to write a command's output over a file that the command may read."""

from contextlib import suppress
from pathlib import Path

from harness.errors import HarnessError
from harness.guests.decks.fortran_files import fortran_files


def spare_inputs(output: Path, own_mark: bytes, *inputs: Path | None) -> None:
    """A deck may read any file, so then the output replaces only one that starts with its mark."""
    with suppress(OSError):  # any of them may not exist
        for source in (each for each in inputs if each and each.exists()):
            if source.is_file() and output.samefile(source):
                raise HarnessError(f"{output} is an input: choose another name for the output")
            if output.is_file() and fortran_files(source):
                with output.open("rb") as file:
                    if (head := file.read(100)) and own_mark not in head:
                        raise HarnessError(
                            f"{output} is no earlier output of this command, and may be an input "
                            f"of {source}: choose another name for the output"
                        )
