"""Sphinx's settings. The site needs no network: browsers typeset its equations from MathML."""

import sys
from html import escape
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.writers.html5 import HTML5Translator

import harness
from harness.resources import version as installed_version

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "powell70"
release = installed_version()
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxarg.ext"]
extensions += ["citations", "routine_pages", "tables_page"]
default_role = "code"
smartquotes = False  # which would turn a flag's two hyphens into a dash
highlight_language = "text"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_param = False  # which would repeat one text for each name of a group
toc_object_entries_show_parents = "all"

html_theme = "furo"
html_title = "powell70"
html_static_path = ["static"]
html_css_files = ["edition.css"]
html_show_copyright = False
html_math_renderer = "mathml"


def _inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _displayed(writer: HTML5Translator, node: nodes.math_block) -> None:
    """An equation, with the report's number for it from a closing `\\tag{26}`."""
    formula, _, tag = node.astext().strip().partition(r"\tag{")
    number = f"({escape(tag.removesuffix('}'))})" if tag else ""
    writer.body.append(
        '<div style="display: flex; align-items: center; gap: 1em; margin: 0.6em 0">'
        f'<div style="flex: 1; overflow: auto hidden">{convert(formula, display="block")}</div>'
        f"{number}</div>"
    )
    raise nodes.SkipNode


def _write_lessons(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        harness.page("rosenbrock").save(Path(app.outdir, "lesson.html"))
        harness.page("rosenbrock", routine="minfa").save(Path(app.outdir, "edition/lesson.html"))


def _unlist_commands(app: Sphinx, env: BuildEnvironment) -> None:
    """The search would rank a command by its summary, and so put `mutate` first for "check"."""
    env.domaindata["commands"]["commands"].clear()


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_inline, None), (_displayed, None))
    app.connect("env-updated", _unlist_commands)
    app.connect("build-finished", _write_lessons)
