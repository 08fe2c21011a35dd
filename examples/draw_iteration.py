"""Draw the guided reading's picture: python examples/draw_iteration.py docs/images/reading.png"""

import sys
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import pyport
from harness.problems import find_problem
from harness.sides.texts import Port
from pyport.workspace import Array

CASE = find_problem("rosenbrock")
ITERATION = 4
GREY, BLUE, ORANGE = "#b0b0b0", "#0072b2", "#d55e00"


def draw_function(axes: Axes, across: Array, up: Array, levels: Array) -> None:
    """Contours of F, on a grid of points."""
    assert CASE.make_objective is not None
    axes.contour(across, up, CASE.make_objective()(np.array([across, up]))[0], levels, colors=GREY)
    axes.set(aspect="equal", xlabel="$x_1$", ylabel="$x_2$")


def label(axes: Axes, text: str, point: Array, offset: tuple[int, int], colour: str) -> None:
    """Words near a point. The offset is in printers' points."""
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
    axes.annotate(text, tuple(point), offset, textcoords="offset points", color=colour, bbox=box)


def draw_run(axes: Axes) -> None:
    """The whole path, with one iteration picked out."""
    run = Port().run(CASE)
    across, up = np.meshgrid(np.linspace(-1.5, 1.3, 200), np.linspace(-0.5, 1.6, 200))
    draw_function(axes, across, up, np.array([1, 4, 16, 64, 256]))
    path = run.iterates(best=True)[:, :2]
    axes.plot(*path.T, ".-", color="black")
    axes.plot(*path[ITERATION - 1 : ITERATION + 1].T, ".-", color=ORANGE, linewidth=3)
    label(axes, "start", path[0], (-22, -18), "black")
    label(axes, f"iteration {ITERATION}", path[ITERATION - 1], (12, -4), ORANGE)
    label(axes, "minimum", path[-1], (-66, 4), "black")
    axes.set_title(f"The best point, over {run.evaluations} evaluations")


def draw_iteration(axes: Axes) -> None:
    """That iteration close up: its model, its bound and its dog-leg."""
    before, after = (Port().run(replace(CASE, maxfun=k)) for k in (ITERATION, ITERATION + 1))
    assert before.w is not None
    x, g, (hessian, inverse, *_) = before.x, before.g, pyport.unpack(2, before.w)
    s, v, step = -(g @ g) / (g @ hessian @ g) * g, -inverse @ g, after.points[-1] - x

    steps = np.array(np.meshgrid(np.linspace(-0.24, 0.38, 400), np.linspace(-0.31, 0.16, 400)))
    model = before.f + np.einsum("i,iab", g, steps)
    model += np.einsum("iab,ij,jab->ab", steps, hessian, steps) / 2
    across, up = x[:, None, None] + steps
    levels = np.array([before.f, 7, 16])
    draw_function(axes, across, up, levels)
    axes.contour(across, up, model, levels, colors=BLUE, linewidths=0.8)

    # This step ends on the bound, so its length is the radius.
    axes.add_patch(Circle(tuple(x), float(np.hypot(*step)), fill=False, linestyle="--"))
    axes.plot(*(x + np.array([0 * s, s, v])).T, "o:", color="black", markersize=4)
    axes.plot(*(x + np.array([0 * s, s, step])).T, color=ORANGE, linewidth=2.5, zorder=1.9)
    axes.plot(*(x + step), "o", color=ORANGE)
    label(axes, "x", x, (-13, -3), "black")
    label(axes, "x + s", x + s, (12, 0), "black")
    label(axes, "x + v", x + v, (14, -4), "black")
    label(axes, "trial point x + δ", x + step, (-116, -14), ORANGE)
    label(axes, "bound Δ", x + np.array([0.13, 0.06]), (4, 0), "black")
    axes.set_title(f"Iteration {ITERATION}: F (grey) and its model (blue)")


if __name__ == "__main__":
    figure = Figure((10, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    draw_run(left)
    draw_iteration(right)
    figure.savefig(sys.argv[1], dpi=110)
