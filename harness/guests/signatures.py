"""Finding the port in a Python module, and matching its parameters and results to ours."""

import inspect
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from harness.errors import HarnessError, SideCrashError
from harness.guests.imports import is_ours
from harness.runs.record import ROUTINES
from pyport.arguments import Call, signature_of
from pyport.workspace import Array

# The parameters of `pyport.va06a`, and those of them that no port can do without.
_ORDER = ("n", "x", "g", "step", "acc", "maxfun", "iprint", "w", "calcfg")
_NEEDED = ("x", "step", "acc", "maxfun", "calcfg")
_OTHER_NAMES = {
    "x": ("x0", "start"),
    "calcfg": ("fun", "func", "function", "fg", "objective"),
    "w": ("work", "workspace"),
    "maxfun": ("maxfev",),
}
_MEANINGS = {name: name for name in (*_ORDER, "f")} | {
    other: name for name, others in _OTHER_NAMES.items() for other in others
}
# What x, F and g may be called in an object or a dict that a port returns.
_RESULT_NAMES = {"x": ("x",), "f": ("f", "fun"), "g": ("g", "jac", "grad", "gradient")}


class UserPort:
    """An adapter that calls a user's function with the routine's arguments, by order or name."""

    def __init__(self, side: str, routine: str, function: Callable[..., Any]) -> None:
        self.side, self.function = side, function
        order = [name for name in _ORDER if name != "w" or routine == "va06a"]
        self._positional = order
        self._keywords: dict[str, str] = {}
        try:
            signature = signature_of(function)
        except (TypeError, ValueError):  # compiled code may not tell
            return
        if _takes_in_order(signature, order):
            return
        if not (named := _by_name(signature, order)):
            raise HarnessError(
                f"cannot tell how to call {getattr(function, '__name__', routine)}{signature} in "
                f"{side}. Write `def {routine}({', '.join(order)})`, or use those names in any "
                f"order: only {', '.join(_NEEDED)} are needed"
            )
        self._positional, self._keywords = named

    @property
    def has_w(self) -> bool:
        """Whether it is given W."""
        return "w" in (*self._positional, *self._keywords.values())

    def __call__(self, call: Call) -> Any:
        """Run it, leave its results in the arrays of the call, and return F."""
        best: list[Any] = []  # F and g at the point that the routine should hold as its best

        def calcfg(*arguments: Any) -> tuple[Any, Array]:
            starts_with_n = bool(arguments) and _is_count(arguments[0])  # as in the Fortran
            if len(arguments) != (2 if starts_with_n else 1):
                raise SideCrashError(
                    f"{self.side} called CALCFG with {len(arguments)} arguments: "
                    "write `f, g = calcfg(x)`"
                )
            f, g = call.calcfg(arguments[-1])
            if not best or not best[0] - f <= 0:
                best[:] = f, g.copy()
            return f, g

        values = call._asdict() | {"calcfg": calcfg, "f": type(call.step)(0)}
        returned = self.function(
            *(values[meaning] for meaning in self._positional),
            **{name: values[meaning] for name, meaning in self._keywords.items()},
        )
        results = _results(returned, call)
        if not is_number(results.get("f")):
            raise SideCrashError(
                f"{self.side} must return F, not {type(returned).__name__}. It may also return "
                "(x, f), (x, f, g), or an object or dict with those names"
            )
        if best and "g" not in (*self._positional, *self._keywords.values(), *results):
            results["g"] = best[1]  # it offers none, so there is none to find fault with
        for name in results.keys() - {"f"}:
            if np.shape(results[name]) != getattr(call, name).shape:
                shape = np.shape(results[name])
                raise SideCrashError(f"{self.side} returned {name} with the shape {shape}")
            getattr(call, name)[:] = results[name]
        return results["f"]


def find_ports(side: str, names: Mapping[str, Any]) -> dict[str, str]:
    """For each routine that a module has, the name of its function among the module's `names`.

    That is `va06a` or `minfa`, in either case, or else the one function that looks like a port.
    """
    functions = sorted(name for name, value in names.items() if callable(value))
    # A file may import our routine, to compare with. Its own comes first.
    own = [name for name in functions if not is_ours(_file_of(names[name]))]
    named = {name.lower(): name for name in (*functions, *own) if name.lower() in ROUTINES}
    if set(named.values()) & set(own):
        return named
    likely = [name for name in own if name[0] != "_" and _looks_like_a_port(names[name])]
    if len(likely) > 1:
        raise HarnessError(
            f"{side} has {len(likely)} functions that may be the port: {', '.join(likely)}. "
            f"Choose one with a line such as `va06a = {likely[0]}`"
        )
    if likely:
        return {"minfa" if "minfa" in likely[0].lower() else "va06a": likely[0]}
    if not named:
        raise HarnessError(
            f"{side} has no function va06a or minfa. "
            f"Write `def va06a({', '.join(_ORDER)})`, and return F"
        )
    return named


def _file_of(function: Any) -> str:
    return function.__code__.co_filename if inspect.isfunction(function) else "/"


def _looks_like_a_port(function: Any) -> bool:
    return inspect.isfunction(function) and bool(_by_name(signature_of(function), _ORDER))


def counts_from_one(function: Any) -> bool:
    """Whether it comes from a file like those of pyport.routines, whose arrays have no [0]."""
    try:
        source = "".join(inspect.findsource(inspect.unwrap(function))[0])
    except (OSError, TypeError):
        return True
    return bool(re.search(r"(?i)pyport\.(intrinsics|routines)|calcfg\(\w+\[1\s*:", source))


def _meanings(signature: inspect.Signature) -> dict[str, str | None]:
    """For each parameter, which of ours its name stands for, or None if the name says nothing."""
    meanings = {name: _MEANINGS.get(name.lower().replace("_", "")) for name in signature.parameters}
    listed = list(meanings.values())
    if "calcfg" in listed or listed[1:4] == ["x", "f", "g"]:  # as in the Fortran, f is a value
        return meanings
    return {name: "calcfg" if each == "f" else each for name, each in meanings.items()}


def _takes_in_order(signature: inspect.Signature, order: Sequence[str]) -> bool:
    """Whether our own order of arguments fits, with no name that says otherwise."""
    try:
        given = signature.bind(*order).arguments
    except TypeError:
        return False
    meanings = _meanings(signature)
    return all(meanings[name] in (None, meaning) for name, meaning in given.items())


def _by_name(
    signature: inspect.Signature, order: Sequence[str]
) -> tuple[list[str], dict[str, str]] | None:
    """The meanings of the parameters that go by position, and of those that go by keyword.

    None if the names do not say how to call the function.
    """
    meanings = _meanings(signature)
    positional, keywords = [], {}
    for name, parameter in signature.parameters.items():
        is_needed = parameter.default is parameter.empty
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if (meaning := meanings[name]) is None or meaning not in (*order, "f"):
            if is_needed or parameter.kind is parameter.POSITIONAL_ONLY:
                return None
        elif parameter.kind is parameter.POSITIONAL_ONLY:
            positional.append(meaning)
        else:
            keywords[name] = meaning
    found = [*positional, *keywords.values()]
    is_clear = len(set(found)) == len(found) and set(found) >= set(_NEEDED)
    return (positional, keywords) if is_clear else None


def _results(returned: Any, call: Call) -> dict[str, Any]:
    """F, and whichever of x and g came back rather than being changed in place."""
    if is_number(returned):
        return {"f": returned}
    fields = returned if isinstance(returned, Mapping) else _attributes(returned)
    lowered = {str(key).lower(): value for key, value in fields.items()}
    named = {key: lowered[n] for key, names in _RESULT_NAMES.items() for n in names if n in lowered}
    if "f" in named or not isinstance(returned, tuple | list):
        return named
    # Counts and messages are passed over. Of two vectors, x comes first.
    values = [item for item in returned if is_number(item) and not _is_count(item)]
    vectors = [item for item in returned if isinstance(item, np.ndarray | list | tuple)]
    vectors = [vector for vector in vectors if np.shape(vector) == (call.n,)]
    vectors = [vector for vector in vectors if vector is not call.g]  # it is in place already
    if len(values) != 1 or len(vectors) > 2:
        return {}
    return {"f": values[0], **dict(zip("xg", vectors, strict=False))}


def _attributes(thing: Any) -> dict[str, Any]:
    wanted = {name for names in _RESULT_NAMES.values() for name in names}
    return {name: getattr(thing, name) for name in dir(thing) if name.lower() in wanted}


def is_number(value: Any) -> bool:
    """Whether it is one real number, of any type."""
    is_complex = isinstance(value, complex | np.complexfloating)
    return hasattr(value, "__float__") and not getattr(value, "ndim", 0) and not is_complex


def _is_count(value: Any) -> bool:
    return isinstance(value, numbers.Integral | np.bool_)
