"""Errors that the command line shows as one message."""


class HarnessError(Exception):
    """Something asked of the harness cannot be done; the message says why."""


class FortranMissingError(HarnessError, ImportError):
    """The compiled routines were not built."""


class SideCrashError(HarnessError):
    """A side crashed, raised or never returned."""


def describe(error: BaseException) -> str:
    """An exception from someone else's code, on one line."""
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__


def missing_extra(extra: str, error: ImportError) -> HarnessError:
    """The error for a feature whose optional packages are not installed."""
    return HarnessError(
        f"this needs {error.name}: install it, or install powell70 with its [{extra}] extra"
    )
