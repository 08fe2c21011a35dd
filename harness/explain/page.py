"""Render the lesson as one HTML file, with its styles, script and data inline."""

import os
from dataclasses import dataclass, field, replace
from functools import cache
from html import escape
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from harness.explain import bundle, contours
from harness.explain.data import page_data
from harness.explain.edits import FIRST_ADDED, read_copy
from harness.explain.geometry import is_built_in
from harness.explain.listing import listing_rows
from harness.explain.memory import MOST_DRAWN, drawn_regions
from harness.explain.notes import read_notes
from harness.explain.recording import PortRecording, recording_of
from harness.explain.structured_rows import structured_rows
from harness.records.files import write_atomically
from harness.routine.fortran_iv import respelled
from harness.routine.fortran_reader import fields
from harness.routine.instructions import parse_port
from harness.routine.listings import restore
from harness.routine.statements import DECLARATIONS
from harness.runs.record import ROUTINES, Case

_FRAME_HEIGHT = 760  # pixels, in a notebook: the tour is laid out for 720


@dataclass(frozen=True)
class Page:
    """A rendered lesson: its HTML, the outcome of its run, and any notices."""

    html: str = field(repr=False)
    outcome: str
    notices: list[str]
    """Whatever was cut, left out or edited."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page as one file that works offline."""
        write_atomically(Path(path), self.html)

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles, keys and script apart from the notebook's.
        return (
            f'<iframe srcdoc="{escape(self.html)}" sandbox="allow-scripts" '
            f'title="{escape(self.outcome)}" '
            f'style="width: 100%; height: {_FRAME_HEIGHT}px; border: 0"></iframe>'
        )


def explain(
    case: Case, report: Path | None = None, port: Path | None = None, routine: str | None = None
) -> Page:
    """Record the case on the port, or on the edited copy `port`.

    With `report`, the page has the printed listing too. Without `routine`, a copy chooses its own.
    """
    parsed = read_copy(port, routine) if port else parse_port(routine or case.routine)
    case = replace(case, routine=parsed.routine)
    printed = restore(report) if report else {}
    recording, notes = recording_of(case, parsed), read_notes(case.routine)
    rows, regions = listing_rows(parsed, printed.get(case.routine)), drawn_regions(recording)
    components = range(1, min(case.n, MOST_DRAWN) + 1)
    vectors = {name: [f"{name}({i})" for i in components] for name in ("X", "G")}
    drawn = [cell.key for region in regions for row in region.grid for cell in row]
    sampler = contours.ContourSampler(case)
    data = page_data(recording, drawn + vectors["X"] + vectors["G"], sampler)
    data["edited"] = sorted({row.label for row in rows if row.is_edited and row.label is not None})
    edited_lines = [row.line for row in rows if row.is_edited]
    notices = [
        *case.notes,
        *_edits(parsed.file, edited_lines),
        *_limits_reached(recording, sampler),
    ]

    (twin,) = set(ROUTINES) - {case.routine}
    template = _environment().get_template("page.html")
    html = template.render(
        case=case,
        function=notes.functions.get(case.problem) if is_built_in(case) else None,
        notices=notices,
        parsed=parsed,
        lines_run=recording.lines_run,
        lines_recorded={execution.line for execution in recording.executions},
        edges_taken=recording.edges_taken,
        rows=rows,
        declarations=DECLARATIONS,
        respelled=respelled(case.routine),
        card_fields=fields,
        has_printed=bool(printed),
        twin=twin,
        twin_rows=listing_rows(parse_port(twin), printed.get(twin)),
        structured_rows=structured_rows(),
        notes=notes,
        regions=regions,
        vectors=vectors,
        scalars=[name for name in notes.scalars if name in data["cells"]],
        data=data,
        styles=bundle.styles(),
        script=bundle.script(),
    )
    return Page(html, recording.outcome, notices)


def _edits(file: str | None, lines: list[int]) -> list[str]:
    """Sentences that say which lines an edited copy changes or adds."""
    if not file:
        return []
    changed = [str(line) for line in lines if line < FIRST_ADDED]
    notices = []
    if changed:
        noun = "line" if len(changed) == 1 else "lines"
        notices.append(f"{file} changes {noun} {', '.join(changed)}.")
    if len(changed) < len(lines):
        notices.append(f"The statements that {file} adds are numbered from {FIRST_ADDED}.")
    return notices or [f"{file} changes no statement of the routine."]


def _limits_reached(recording: PortRecording, sampler: contours.ContourSampler) -> list[str]:
    """A sentence for each limit that left something out of the page."""
    notices = []
    if recording.is_cut:
        notices.append(f"Stepping is cut at the limit of {len(recording.executions):,} statements.")
    if not recording.returned and not recording.failure:
        notices.append(
            f"The run and its charts are cut after {recording.statements:,} statements "
            f"and {len(recording.iterations):,} iterations."
        )
    if recording.case.n > MOST_DRAWN:
        notices.append(f"Arrays are drawn only as far as row and column {MOST_DRAWN}.")
    if sampler.ran_out_of_time:
        notices.append(f"Some contours are missing: they are given {contours.SECONDS} seconds.")
    return notices


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
