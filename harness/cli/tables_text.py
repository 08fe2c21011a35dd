"""What `tables` found, as text."""

import argparse
import statistics
from collections.abc import Sequence

from harness.cli.output import columns
from harness.tables.ensemble import Ensemble
from harness.tables.fork import Fork
from harness.tables.reproduce import ON_THE_PATH, Reproduction, judge

_MARKS = {"exact": " ", "misprint": "m", "last-digit": "~", "different": "*", "missing": "*"}
_HEADINGS = (
    *(("", "table"), ("", "arithmetic"), ("", ""), ("Fortran", "and port"), ("calls", "(1970)")),
    *(("cells", "exact"), ("of them", "misprint"), ("last", "digit"), ("", "other")),
)


def show(
    results: Sequence[Reproduction],
    forks: Sequence[Fork],
    ensemble: Ensemble | None,
    failures: Sequence[str],
    options: argparse.Namespace,
) -> None:
    """The summary, then whatever else was asked for."""
    print(_summary(results))
    print(
        f"Exact: rounds to the print, misprints corrected. Leaves: x is over {ON_THE_PATH:g} off.\n"
    )
    notes = (_single_length(each) for each in results if each.table.name == "2-single")
    for note in dict.fromkeys(notes):
        print(note)
    single, double = forks[0], forks[-1]
    print(
        f"Section 8, expression (20): single {single.computed['(20)']:+.4f} "
        f"({single.printed['(20)']}), double {double.computed['(20)']:+.4f} "
        f"({double.printed['(20)']})."
    )
    if failures:
        print(*(f"FAILED: {failure}" for failure in failures), sep="\n")
    else:
        print(f"Passed: {_what_passed(results)}. More: --rows, --section8, --ensemble.")
    if options.section8:
        print(f"\n{_section8(forks)}")
    for result in results if options.rows else ():
        print(f"\n{_rows(result)}")
    if ensemble:
        print(f"\n{_ensemble(ensemble)}")


def _what_passed(results: Sequence[Reproduction]) -> str:
    if not all(result.run.case.arithmetic.is_plain for result in results):
        return "but rounded runs have no documented agreement"
    compared = any(len(result.runs) == 2 for result in results)
    return "all as documented" if compared else "as documented, on one engine"


def _summary(results: Sequence[Reproduction]) -> str:
    rows: list[Sequence[object]] = [*zip(*_HEADINGS, strict=True)]
    for result in results:
        case, counts = result.run.case, result.counts
        engines = "DIFFERENT" if result.difference else "identical"
        rows.append(
            [
                result.table.name,
                case.arithmetic,
                case.routine.upper(),
                engines if len(result.runs) == 2 else f"{result.run.side} only",
                f"{result.run.evaluations} ({len(result.table.rows)})",
                f"{result.exact}/{counts.total()}",
                counts["misprint"],
                counts["last-digit"],
                counts["different"] + counts["missing"],
            ]
        )
    return columns(rows, left=4)


def _single_length(result: Reproduction) -> str:
    run, rows, on_path = result.run, len(result.table.rows), result.on_path
    if on_path == rows:
        return f"{run.case.arithmetic} stays within {ON_THE_PATH:g} of all of Table 2 single."
    if run.case.arithmetic.is_ieee:
        return f"IEEE single does not give Table 2 single: it leaves the path at row {on_path + 1}."
    return (
        f"{run.case.routine.upper()} in System/360 leaves Table 2 single at row {on_path + 1}, "
        f"and makes {run.evaluations} calls, not {rows}."
    )


def _section8(forks: Sequence[Fork]) -> str:
    quantities = list(forks[0].printed)
    rows: list[Sequence[object]] = [["length", "source", *quantities]]
    for length in ("single", "double"):
        group = [fork for fork in forks if fork.length == length]
        rows.append([length, "printed", *group[0].printed.values()])
        for fork in group:
            figures = [f"{fork.computed[q]:.{5 if q[0] in 'vs' else 4}f}" for q in quantities]
            rows.append(["", fork.arithmetic, *figures])
    return (
        "Section 8: the third iteration, read from the running routine.\n"
        f"{columns(rows, left=2)}\n"
        "The sign of expression (20), (g, v - s), chooses the step, and so row 4.\n"
        "From the report's own rounded double-length vectors it comes to "
        f"{forks[-1].from_printed_vectors:.4f}."
    )


def _rows(result: Reproduction) -> str:
    judged = judge(result.table, result.run)
    rows = [["row", *(title for each in judged[0] for title in (each.cell.column, "computed  "))]]
    for row in judged:
        cells = [str(row[0].cell.row)]
        for cell, computed, verdict in row:
            shown = "-" if computed is None else cell.like_print(computed)
            cells += [cell.printed, f"{shown} {_MARKS[verdict]}"]
        rows.append(cells)
    return (
        f"{result}, on {result.run.side} (m misprint, ~ last digit, * different)\n{columns(rows)}"
    )


def _ensemble(ensemble: Ensemble) -> str:
    rows: list[Sequence[object]] = [
        ["row", *(title for name in ("x1", "x2", "f") for title in (name, "lowest", "highest")), ""]
    ]
    for k, inside in enumerate(ensemble.inside):
        parts = ensemble.printed[k], ensemble.lowest[k], ensemble.highest[k]
        figures = [f"{part[i]:.5f}" for i in range(3) for part in parts]
        rows.append([k + 1, *figures, "inside" if inside else "OUTSIDE"])
    counts, printed = ensemble.evaluations, len(ensemble.printed)
    return (
        f"Table 2 single, and {len(counts)} perturbed System/360 runs (seed {ensemble.seed})\n"
        f"{columns(rows)}\n"
        f"{ensemble.inside.sum()} of the {printed} printed rows lie inside the spread.\n"
        f"{ensemble.on_printed_branch} runs take the printed branch at row 4. x stays within "
        f"{ON_THE_PATH:g} for a median of\n{statistics.median(ensemble.rows_on_path):g} rows, and "
        f"for all {printed} rows in {ensemble.rows_on_path.count(printed)} of the runs.\n"
        f"Evaluations: {min(counts)} to {max(counts)}, median {statistics.median(counts):g}. The "
        f"report has {printed}; {sum(count <= printed for count in counts)} runs take no more."
    )
