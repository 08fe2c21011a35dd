"""Loading a user's Python file as a module, and finding the line at which it raised."""

import sys
import traceback
from contextlib import redirect_stdout
from importlib.machinery import SourceFileLoader
from importlib.util import decode_source, module_from_spec, spec_from_loader
from pathlib import Path
from types import ModuleType

from harness.errors import HarnessError, SideCrashError, Source, describe
from harness.guests.imports import Imports


def read_source(path: Path) -> str:
    """The text of a Python file, decoded as Python would."""
    try:
        return decode_source(path.read_bytes())
    except OSError as error:
        raise HarnessError(f"cannot read {path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError) as error:
        raise HarnessError(f"cannot load {path}: {describe(error)}") from None


def load(path: Path) -> tuple[ModuleType, Imports]:
    """Run the file as a new module. Call its functions with its imports in force."""
    source, imports = read_source(path), Imports(path)
    try:
        with imports.in_force(), redirect_stdout(sys.stderr):
            name = imports.claim_name(source)
            spec = spec_from_loader(name, SourceFileLoader(name, str(path)), is_package=False)
            assert spec is not None
            module = sys.modules[name] = module_from_spec(spec)
            exec(compile(source, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise HarnessError(f"cannot load {path}: {describe(error)}") from error
    return module, imports


def line_in(file: str, error: BaseException) -> str:
    """Words that say at which line of the file the error arose, or none if it arose elsewhere."""
    frame = _last_frame_in(file, error)
    return f" at its line {frame.lineno}" if frame else ""


def crash_of(side: str, file: str, error: BaseException) -> SideCrashError:
    """The crash of a side that raised `error`. It quotes the line of the side's own file."""
    frame = _last_frame_in(file, error)
    quoted = f":\n    {frame.line}" if frame and frame.line else ""
    crash = SideCrashError(f"{side} raised {describe(error)}{line_in(file, error)}{quoted}")
    crash.source = Source(file, frame.lineno) if frame and frame.lineno else None
    return crash


def _last_frame_in(file: str, error: BaseException) -> traceback.FrameSummary | None:
    frames = reversed(traceback.extract_tb(error.__traceback__))
    return next((frame for frame in frames if frame.filename == file), None)
