"""Link each "line 68" or "labels 8-25" in the manual to that statement in the edition.

It is MINFA's, unless VA06A is the routine that its paragraph has named last. A number in a table is
cited if its column's heading ends in "line" or "label".
"""

import re
from itertools import groupby

from docutils import nodes
from sphinx.application import Sphinx

_CITATION = re.compile(r"\b(line|label)s?\s(\d+)(?:-\d+)?", re.IGNORECASE)


def _link(page: str, routine: str, kind: str, number: str, words: str) -> nodes.reference:
    address = f"{'../' * page.count('/')}edition/{routine.lower()}.html#{kind.lower()}-{number}"
    return nodes.reference("", words, refuri=address, internal=True)


def _link_paragraph(page: str, paragraph: nodes.paragraph) -> None:
    for parent in list(paragraph.findall(nodes.Element)):  # a line break splits the text in two
        runs = groupby(list(parent.children), lambda child: isinstance(child, nodes.Text))
        joined = [[nodes.Text("".join(run))] if is_text else list(run) for is_text, run in runs]
        parent[:] = [child for run in joined for child in run]
    read = "MINFA "
    for text in list(paragraph.findall(nodes.Text)):
        pieces, done = [], 0
        if not isinstance(text.parent, nodes.literal | nodes.reference | nodes.math | nodes.raw):
            for cited in _CITATION.finditer(text):
                routine = re.findall("MINFA|VA06A", read + text[: cited.start()])[-1]
                before = nodes.Text(text[done : cited.start()])
                pieces += [before, _link(page, routine, cited[1], cited[2], cited[0])]
                done = cited.end()
        read += text
        if pieces:
            text.parent.replace(text, [*pieces, nodes.Text(text[done:])])


def _link_table(page: str, table: nodes.table) -> None:
    head, *rows = table.findall(nodes.row)
    for column, heading in enumerate(head):
        if (kind := heading.astext().rpartition(" ")[2]) in ("line", "label"):
            for text in [each for row in rows for each in row[column].findall(nodes.Text)]:
                text.parent.replace(text, _link(page, "minfa", kind, text, text))


def _link_all(app: Sphinx, tree: nodes.document, page: str) -> None:
    if page.startswith(("explanation/", "how-to/")):
        for paragraph in tree.findall(nodes.paragraph):
            _link_paragraph(page, paragraph)
        for table in tree.findall(nodes.table):
            _link_table(page, table)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _link_all)
