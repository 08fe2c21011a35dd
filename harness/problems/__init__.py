"""Look up a minimization problem by name: built in, generated, or in a user's file."""

from dataclasses import replace
from pathlib import Path

from harness.errors import HarnessError, Option
from harness.problems.named import BUILT_IN
from harness.runs.record import Case


def find_problem(
    name: str, x0: tuple[str, ...] | None = None, timeout: float | None = None
) -> Case:
    """A built-in problem, a case by the name that `check` gave it, or a user's file.

    That is `file.py:function`, or Fortran with a CALCFG. It has `timeout` seconds for a call, or
    any time if that is None.
    """
    case = BUILT_IN.get(name)
    if is_generated(name):
        from harness.problems.generated import named_case  # slow to import, and seldom needed

        case = named_case(name)
    if case is None:
        return _users(name, x0, timeout)
    if x0 is not None and len(x0) != case.n:
        raise HarnessError(f"{name} has {case.n} variables, but ", Option("x0"), f" has {len(x0)}")
    return case if x0 is None else replace(case, x0=x0)


def problem_file(name: str) -> Path:
    """The path in a problem's name, without the name of a function that may follow it."""
    path, _, function = name.rpartition(":")
    return Path(path if path and function.isidentifier() and not Path(name).exists() else name)


def is_generated(name: str) -> bool:
    """Whether the name is that of a case of `check`, which fixes every argument."""
    return name.startswith(("case:", "close:"))


def _users(name: str, x0: tuple[str, ...] | None, timeout: float | None) -> Case:
    from harness.guests.decks.fortran_files import fortran_files

    path = problem_file(name)
    function = None if path == Path(name) else name.rpartition(":")[2]
    decks = fortran_files(path.absolute()) if name else []
    if not (decks or (function and path.suffix.lower() == ".py")):
        raise HarnessError(
            f"no problem {name!r}: choose from {', '.join(BUILT_IN)}, or give file.py:function "
            "or a Fortran file with a CALCFG"
        )
    if not path.exists():
        raise HarnessError(f"no such file: {path}")
    if x0 is None:
        raise HarnessError(f"{name} needs a start: add, for example, ", Option("x0", [1, 2]))
    if function and not decks:
        from harness.guests.python_objectives import PythonObjective

        return Case(name, x0, make_objective=PythonObjective(path.absolute(), function, timeout))

    from harness.guests.decks.objectives import deck_problem

    return deck_problem(name, decks, function, x0, timeout)
