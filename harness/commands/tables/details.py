"""The text of the optional sections of `powell70 tables`."""

import statistics
from collections.abc import Sequence

from harness.commands.tables.ensemble import Ensemble
from harness.commands.tables.fork import Fork
from harness.commands.tables.scores import ON_THE_PATH, Attempt
from harness.wording import columns


def grid(comparisons: Sequence[Attempt]) -> str:
    """A line for each table, arithmetic and routine."""
    rows: list[Sequence[object]] = [
        ("", "", "", "Fortran", "evaluations", "numbers", "last", ""),
        ("table", "arithmetic", "", "and port", "(in 1970)", "matched", "digit", "other"),
    ]
    for each in comparisons:
        score, counts = each.worst, each.worst.counts
        agreement = "DIFFERENT" if each.difference else "identical"
        rows.append(
            [
                each.table.name,
                each.case.arithmetic,
                each.case.routine.upper(),
                agreement if each.has_both_sides else f"{score.run.side} only",
                f"{score.run.evaluations} ({len(each.table.rows)})",
                f"{score.matched}/{counts.total()}",
                counts["last-digit"],
                counts["different"] + counts["missing"],
            ]
        )
    return (
        f"{columns(rows, left=4)}\n"
        "The last two columns count the numbers that are not matched: those that are off\n"
        "by 1 in the last digit, and the others."
    )


def section8(forks: Sequence[Fork]) -> str:
    """The vectors of the third iteration, printed and computed."""
    quantities = list(forks[0].printed)
    rows: list[Sequence[object]] = [["length", "source", *quantities]]
    for length in ("single", "double"):
        group = [fork for fork in forks if fork.length == length]
        rows.append([length, "printed", *group[0].printed.values()])
        for fork in group:
            figures = [_figure(name, fork.computed[name]) for name in quantities]
            rows.append(["", fork.arithmetic, *figures])
    double_length = next(fork for fork in forks if fork.length == "double")
    return (
        "Section 8: the third iteration, read from the running routine.\n"
        f"{columns(rows, left=2)}\n"
        "g is the gradient, v the Newton step and s the steepest-descent step. The sign\n"
        "of expression (20), the product (g, v - s), chooses the step, and so row 4.\n"
        "From the report's own rounded double-length vectors it comes to "
        f"{double_length.from_printed_vectors:.4f}."
    )


def _figure(quantity: str, value: float) -> str:
    """The report gives the steps v and s to five places, and the gradient to four."""
    return f"{value:.5f}" if quantity.startswith(("v", "s")) else f"{value:.4f}"


def spread(ensemble: Ensemble) -> str:
    """The printed rows beside the range of the ensemble."""
    rows: list[Sequence[object]] = [
        ["row", *(title for name in ("x1", "x2", "f") for title in (name, "lowest", "highest")), ""]
    ]
    for k, inside in enumerate(ensemble.inside):
        parts = ensemble.printed[k], ensemble.lowest[k], ensemble.highest[k]
        figures = [f"{part[i]:.5f}" for i in range(3) for part in parts]
        rows.append([k + 1, *figures, "inside" if inside else "OUTSIDE"])
    counts, printed = ensemble.evaluations, len(ensemble.printed)
    return (
        f"Table 2 single, and {len(counts)} System/360 runs in which the last digits of F and g\n"
        f"are moved at random (seed {ensemble.seed})\n"
        f"{columns(rows)}\n"
        f"{ensemble.inside.sum()} of the {printed} printed rows lie inside the spread.\n"
        f"{ensemble.on_printed_branch} runs take the printed branch at row 4. x stays within "
        f"{ON_THE_PATH:g} for a median of\n{statistics.median(ensemble.rows_on_path):g} rows, and "
        f"for all {printed} rows in {ensemble.rows_on_path.count(printed)} of the runs.\n"
        f"Numbers matched, of {ensemble.printed.size}: a median of "
        f"{statistics.median(ensemble.matched):g}, and at most {max(ensemble.matched)}.\n"
        f"Evaluations: {min(counts)} to {max(counts)}, median {statistics.median(counts):g}. The "
        f"report has {printed}; {sum(count <= printed for count in counts)} runs take no more."
    )
