"""Bundle the page's JavaScript modules into one script, and its CSS into one style sheet."""

import re
from pathlib import Path

from markupsafe import Markup

_HERE = Path(__file__).parent
_IMPORT = re.compile(r'^import (\{[^;]*\}) from "\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=\w+ (\w+))", re.MULTILINE)


def script() -> Markup:
    """`scripts/main.js`, after all the modules that it needs."""
    return Markup(_joined("main", set()))


def styles() -> Markup:
    """Every file of `styles/`, in alphabetical order."""
    return Markup("\n".join(path.read_text("utf-8") for path in sorted(_HERE.glob("styles/*.css"))))


def _joined(name: str, included: set[str]) -> str:
    """A module after those that it imports, as a function that returns what it exports."""
    if name in included:
        return ""
    included.add(name)
    source = (_HERE / "scripts" / f"{name}.js").read_text("utf-8")
    imported = "".join(_joined(other, included) for _, other in _IMPORT.findall(source))
    exports = ", ".join(_EXPORT.findall(source))
    body = _IMPORT.sub(lambda it: f"const {it[1].replace(' as ', ': ')} = ${it[2]};", source)
    body = _EXPORT.sub("", body)
    return f"{imported}const ${name} = (() => {{\n{body}return {{ {exports} }};\n}})();\n"
