"""Plotting the paths over Rosenbrock's contours, and the fall in F."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from harness.commands.tables.ensemble import Ensemble
from harness.commands.tables.printed import Table
from harness.commands.tables.scores import Attempt, of_main_routine
from harness.errors import HarnessError, Option
from harness.problems.named import rosenbrock
from harness.records.files import write_atomically
from harness.runs.arithmetic import TITLES
from pyport.workspace import Array

_STYLES = {
    "double": ("#002B7F", ":"),
    "single": ("#D55E00", "--"),
    "s360-short": ("#009E73", "-"),
    "s360-long": ("#009E73", "-"),
}
_BAND = "#E8C766"
_PRINTED = {"color": "black", "fillstyle": "none", "markersize": 4.5}


def image_format(path: Path) -> str:
    """The format that the file's name asks for."""
    form = path.suffix[1:].lower()
    if form == "pgf" or form not in FigureCanvasBase.get_supported_filetypes():
        raise HarnessError(Option("plot"), f" cannot be {path}: end its name in .png, .svg or .pdf")
    return form


def plot(path: Path, form: str, comparisons: Sequence[Attempt], ensemble: Ensemble | None) -> None:
    """Write an image in that format, with a column for each table and the runs of one routine."""
    comparisons = of_main_routine(comparisons)  # IEEE comes last, so its broken lines lie on top
    routine = comparisons[0].case.routine
    names = list(dict.fromkeys(each.table.name for each in comparisons))
    figure = Figure(figsize=(4.4 * len(names), 7.2), layout="constrained")
    grid = figure.add_gridspec(2, len(names))
    for column, name in enumerate(names):
        shown = [each for each in comparisons if each.table.name == name]
        band = ensemble if name == "2-single" else None
        top = figure.add_subplot(grid[:, column] if name == "1" else grid[0, column])
        if name == "1":
            _convergence(top, shown, None)
        else:
            _paths(top, shown, band)
            _convergence(figure.add_subplot(grid[1, column]), shown, band)
        top.set_title(f"{shown[0].table.title} ({routine.upper()})")
    image = io.BytesIO()
    with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):  # TrueType, as journals ask
        figure.savefig(image, format=form, dpi=100)
    write_atomically(path, image.getvalue())


def _printed(axes: Axes, table: Table, points: Array, columns: slice) -> None:
    """A point for each row. It has another marker if a misprint in these columns was corrected."""
    corrected = np.array([any(cell.corrected for cell in row[columns]) for row in table.rows])
    axes.plot(*points[~corrected].T, "o", label="printed in 1970")[0].set(**_PRINTED)
    if corrected.any():
        axes.plot(*points[corrected].T, "s", label="misprint, corrected")[0].set(**_PRINTED)


def _paths(axes: Axes, comparisons: Sequence[Attempt], ensemble: Ensemble | None) -> None:
    grid = np.array(np.meshgrid(np.linspace(-1.4, 1.2, 200), np.linspace(-0.3, 1.4, 200)))
    levels = np.geomspace(0.3, 300, 7)
    axes.contour(*grid, rosenbrock(grid)[0], levels, colors="0.82", linewidths=0.6)
    for member in () if ensemble is None else ensemble.paths:
        axes.plot(member[:, 0], member[:, 1], color=_BAND, linewidth=1.5)
    for comparison in comparisons:
        color, dashes = _STYLES[comparison.case.arithmetic.name]
        points = comparison.worst.run.iterates(best=True).astype(float)
        axes.plot(points[:, 0], points[:, 1], color=color, linestyle=dashes)
    table = comparisons[0].table
    _printed(axes, table, table.values[:, :2], slice(2))
    axes.set(xlabel="$x_1$", ylabel="$x_2$")
    axes.legend(frameon=False, loc="upper center")


def _convergence(axes: Axes, comparisons: Sequence[Attempt], ensemble: Ensemble | None) -> None:
    table = comparisons[0].table
    rows = np.arange(1, len(table.rows) + 1)
    if ensemble:
        label = f"ensemble of {len(ensemble.paths)} perturbed runs"
        low, high = ensemble.lowest[:, -1], ensemble.highest[:, -1]
        axes.fill_between(rows, low, high, color=_BAND, alpha=0.7, linewidth=0, label=label)
    for comparison in comparisons:
        name = comparison.case.arithmetic.name
        label, (color, dashes) = TITLES[name], _STYLES[name]
        values = comparison.worst.run.iterates(best=table.best)[:, -1].astype(float)
        axes.plot(range(1, len(values) + 1), values, color=color, linestyle=dashes, label=label)
    # A printed 0.00000 has no place on a logarithmic scale.
    heights = [f or np.nan for f in table.values[:, -1]]
    _printed(axes, table, np.column_stack([rows, heights]), slice(-1, None))
    axes.set(yscale="log", xlabel="evaluation", ylabel="least F so far" if table.best else "F")
    if table.best:
        axes.set_ylim(1e-8, 1e2)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.legend(frameon=False, loc="lower left")
