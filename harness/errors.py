"""Errors that the command line shows as one message, with exit status 2."""


class HarnessError(Exception):
    """Something asked of the harness cannot be done; the message says why."""


class FortranMissingError(HarnessError, ImportError):
    """The compiled routines were not built."""


def describe(error: BaseException) -> str:
    """An exception from someone else's code, on one line."""
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
