"""Where the tables and the Fortran sources are: inside the package, or beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

TABLES = _ROOT / "tables"
FORTRAN = _ROOT / "fortran"
