"""The command line. Exit status: 0 if every target is met, 1 if not, 2 for trouble."""

import argparse
import importlib
import os
import sys
from pathlib import Path

PARTS = ("timing", "growth", "covariance", "verdicts", "flat", "robustness")


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Measure VA06A and pyport.minimize beside SciPy's BFGS and L-BFGS-B.",
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default all")
    group = parser.add_argument_group("verdicts")
    group.add_argument(
        "--nist", type=Path, metavar="FOLDER", help="also fit NIST's .dat files there"
    )
    group = parser.add_argument_group("robustness")
    group.add_argument("--problems", nargs="+", metavar="NAME", help="only these CUTEst problems")
    group.add_argument("--perturb", type=int, metavar="SEED", help="move each start at random")
    group.add_argument("--plot", type=Path, metavar="FILE", help="draw the data profiles")
    options = parser.parse_args(arguments)
    options.parts = options.parts or PARTS
    if unknown := sorted(set(options.parts) - set(PARTS)):
        parser.error(f"no part is called {', '.join(unknown)}: choose from {', '.join(PARTS)}")
    if "robustness" not in options.parts and (
        options.problems or options.plot or options.perturb is not None
    ):
        parser.error("--problems, --perturb and --plot belong to the part robustness")
    if options.nist and "verdicts" not in options.parts:
        parser.error("--nist belongs to the part verdicts")
    if options.perturb is not None and options.perturb < 0:
        parser.error("the seed must not be negative")
    if options.plot and options.plot.suffix not in (".png", ".svg", ".pdf"):
        parser.error("the plot's name must end in .png, .svg or .pdf")
    if options.plot and not options.plot.parent.is_dir():
        parser.error(f"there is no directory {options.plot.parent}")
    return options


def main(arguments: list[str] | None = None) -> int:
    options = parse(arguments)
    # One BLAS thread, like the routine. NumPy reads these when it is first imported.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    try:
        from benchmarks import nist, report
        from harness.errors import FortranMissingError
        from harness.fortran import extension

        parts = {name: importlib.import_module(f"benchmarks.{name}") for name in options.parts}
        if "robustness" in parts:
            from benchmarks import cutest
    except ModuleNotFoundError as error:
        return _trouble(f'{error.name} is missing: run `pip install ".[bench]"` in the checkout')
    try:
        extension("double")
        names = cutest.select(options.problems) if "robustness" in parts else []
        certified = nist.read_folder(options.nist) if options.nist else []
    except (FortranMissingError, LookupError, ValueError) as error:
        return _trouble(str(error))

    print(report.machine())
    targets: list[report.Target] = []
    for name, part in parts.items():
        if name == "robustness":
            targets += part.run(cutest.load(names, options.perturb), options.plot)
        elif name == "verdicts":
            targets += part.run(certified)
        else:
            targets += part.run()
    report.print_targets(targets)
    return 0 if all(target.met for target in targets) else 1


def _trouble(message: str) -> int:
    print(f"benchmarks: {message}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
