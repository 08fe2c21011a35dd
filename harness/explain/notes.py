"""Load the lesson's text from `words/`, and typeset its equations as MathML."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from latex2mathml.converter import convert
from markupsafe import Markup, escape

_CHAPTERS = {"method": "The method", "code": "The code"}


class Equation(NamedTuple):
    """An equation of a block's note."""

    number: int
    """The report's, or 0 if it gives the rule in words."""
    mathml: Markup


class Note(NamedTuple):
    """The explanation of one labelled block of the routine."""

    section: int
    """Of the report."""
    text: Markup
    equations: list[Equation]
    holds: dict[str, str]
    """What the block puts in each scratch vector."""


class Idiom(NamedTuple):
    """A glossary entry on a FORTRAN IV construct, and how our texts spell it."""

    key: str
    name: str
    text: Markup
    spellings: list[str]
    """In FORTRAN IV, the Fortran and the port."""
    pattern: re.Pattern[str]
    """Found in the cards of each line of the Fortran that uses it."""


class Stop(NamedTuple):
    """One screen of the tour. `words/method.toml` explains the fields."""

    key: str
    name: str
    title: str
    text: Markup
    equation: Markup
    glosses: dict[str, Markup]
    """The usual one has the key "", and any other has its label."""
    lines: dict[str, list[list[int]]]
    marked: dict[str, list[int]]


class Chapter(NamedTuple):
    """A chapter of the tour, as a series of screens. Its key names its file in `words/`."""

    key: str
    title: str
    stops: list[Stop]


class Function(NamedTuple):
    """An objective function's display name, and its formula as terms to be added."""

    name: str
    terms: list[Markup]


class Notes(NamedTuple):
    """All the lesson's text that does not depend on the run."""

    blocks: dict[int, Note]
    scalars: dict[str, str]
    symbols: list[tuple[Markup, str, Markup]]
    """The glossary: each mathematical symbol, its name in the code, and its meaning."""
    idioms: dict[str, Idiom]
    chapters: list[Chapter]
    functions: dict[str, Function]
    """Those of the built-in problems."""


@cache
def read_words(name: str) -> dict[str, Any]:
    """One file of `words/`."""
    return tomllib.loads((Path(__file__).parent / "words" / f"{name}.toml").read_text("utf-8"))


@cache
def read_notes(routine: str = "va06a") -> Notes:
    """The notes. They serve both routines, but a stop may have other words for one."""
    source = read_words("notes")
    blocks = {
        int(label): Note(
            note["section"],
            _prose(note["text"]),
            [Equation(number, _typeset(tex, "block")) for number, tex in note.get("equations", [])],
            note.get("holds", {}),
        )
        for label, note in source["blocks"].items()
    }
    symbols = [
        (_typeset(tex, "inline"), code, _prose(meaning))
        for tex, code, meaning in source["symbols"]["key"]
    ]
    idioms = {
        key: Idiom(key, it["name"], _prose(it["text"]), it["spellings"], re.compile(it["pattern"]))
        for key, it in read_words("idioms").items()
    }
    chapters = [
        Chapter(key, title, [_stop(*item, routine) for item in read_words(key).items()])
        for key, title in _CHAPTERS.items()
    ]
    functions = {
        problem: Function(each["name"], [_typeset(tex, "inline") for tex in each["terms"]])
        for each in read_words("functions").values()
        for problem in each["problems"]
    }
    return Notes(blocks, source["scalars"], symbols, idioms, chapters, functions)


def _stop(key: str, words: dict[str, Any], routine: str) -> Stop:
    words = words | words.get(routine, {})
    glosses = {"": words["gloss"]} | words.get("glosses", {})
    return Stop(
        key,
        words["name"],
        words["title"],
        _prose(words["text"]),
        _typeset(words["equation"], "block") if "equation" in words else Markup(),
        {topic: _prose(gloss) for topic, gloss in glosses.items()},
        words.get("lines", {}),
        words.get("marked", {}),
    )


def _prose(text: str) -> Markup:
    """`$...$` is TeX, backquotes hold code, and `**...**` is a term being defined."""
    html, position = Markup(), 0
    for formula in re.finditer(r"\$(.+?)\$([,.;:]?)", text):
        # Browsers would break the line between a formula and its punctuation.
        unbroken = Markup('<span class="unbroken">{}{}</span>')
        html += _marked(text[position : formula.start()])
        html += unbroken.format(_typeset(formula[1], "inline"), formula[2])
        position = formula.end()
    return html + _marked(text[position:])


def _marked(text: str) -> Markup:
    html = re.sub(r"`(.+?)`", r"<code>\1</code>", str(escape(text)))
    return Markup(re.sub(r"\*\*(.+?)\*\*", r"<dfn>\1</dfn>", html))


def _typeset(tex: str, display: str) -> Markup:
    # Unless told, browsers space a norm's bars as relations and stretch them to the line's height.
    tex = tex.replace(r"\|", r"\text{‖}")
    return Markup(convert(tex, display=display))
