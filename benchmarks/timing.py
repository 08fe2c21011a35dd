"""The time for one evaluation, as a share of BFGS's."""

from statistics import median

from tqdm import tqdm

from benchmarks.report import Target, at_most, print_table
from benchmarks.solvers import SOLVERS
from benchmarks.stopwatch import seconds_per_evaluation

SIDES = [side for side in SOLVERS if "MINFA" not in side]
BUDGETS = {2: 600, 10: 600, 100: 30, 1000: 30}  # evaluations in one call, by n
LARGEST_PORT = 100  # `growth` times it beyond this
LIMITS = {
    ("minimize, Fortran", 2): 1 / 3,
    ("minimize, Fortran", 1000): 1 / 3,
    ("minimize, port", 2): 1.5,
    ("VA06A, port", 2): 1.5,
}


def measure(n: int, rounds: int, duration: float) -> dict[str, list[float]]:
    """Each side's seconds in each round. The sides take turns, so a busy spell hits all."""
    sides = [side for side in SIDES if n <= LARGEST_PORT or "port" not in side]
    for side in sides:
        seconds_per_evaluation(SOLVERS[side], n, 2, 0)  # imports and caches
    seconds: dict[str, list[float]] = {side: [] for side in sides}
    for _ in tqdm(range(rounds), f"n = {n}", leave=False, disable=None):
        for side in sides:
            seconds[side].append(seconds_per_evaluation(SOLVERS[side], n, BUDGETS[n], duration))
    return seconds


def shares(seconds: dict[str, list[float]]) -> dict[str, float]:
    """The median, over the rounds, of a side's time over BFGS's in the same round."""
    return {
        side: median(own / bfgs for own, bfgs in zip(times, seconds["BFGS"], strict=True))
        for side, times in seconds.items()
    }


def run(rounds: int = 7, duration: float = 0.1) -> list[Target]:
    seconds = {n: measure(n, rounds, duration) for n in BUDGETS}
    share = {n: shares(times) for n, times in seconds.items()}
    rows = [
        (side, *(f"{share[n][side]:.3g}" if side in share[n] else "" for n in BUDGETS))
        for side in SIDES
    ]
    rows.append(
        ("BFGS, microseconds", *(f"{1e6 * median(seconds[n]['BFGS']):,.0f}" for n in BUDGETS))
    )
    header = ("solver", *(f"n = {n}" for n in BUDGETS))
    print_table("Time for one evaluation, as a share of BFGS's", header, rows)
    return [
        at_most(f"{side}, n = {n}, time over BFGS's", share[n][side], limit)
        for (side, n), limit in LIMITS.items()
    ]
