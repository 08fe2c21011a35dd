"""The installed package: its version, and where its tables and Fortran sources are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# Inside the package once installed, beside it in a checkout.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

TABLES = _ROOT / "tables"
FORTRAN = _ROOT / "fortran"


def version() -> str:
    """The installed version of powell70."""
    from importlib import metadata

    try:
        return metadata.version("powell70")
    except metadata.PackageNotFoundError:
        return "(not installed)"
