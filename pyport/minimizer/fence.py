"""Keeping a search out of ground where F is mostly rounding error.

If a parameter's best value is infinite, F levels off along it while its noise may grow without
limit, as in gammaln(y + k) - gammaln(k). A search then follows the noise down. So a search that
ends where F is far noisier than at the start is made again, behind a fence.
"""

import math

import numpy as np

from pyport.minimizer.objective import DISTINCT, PRECISE, Point
from pyport.minimizer.probes import finest_steps
from pyport.minimizer.tracker import Tracker
from pyport.workspace import Array

HARMLESS = 1e-9  # of F: noise that leaves this many digits is no reason for a fence
_STRETCH = 1e-6  # of the way from the start: the range over which noise is sampled
_BIAS = 1e4  # errors that many terms share can lower F by this many times its scatter
_BISECTIONS = 10


def is_harmless(tracker: Tracker, noise: float, f: float) -> bool:
    """Whether this noise in this F is slight, or is no more than rounding at the start."""
    return noise <= HARMLESS * abs(f) + PRECISE * tracker.objective.epsilon * abs(tracker.start.f)


def find_fence(tracker: Tracker, end: Point) -> tuple[Array, Array] | None:
    """Limits on the variables that have taken `end` into noise. None if they have not."""
    x0, way = tracker.start.x, end.x - tracker.start.x

    def noise_at(x: Array) -> float:
        if not math.isfinite(f := tracker.value(x)):
            return math.inf
        steps = np.maximum(_STRETCH * abs(x - x0), finest_steps(x, tracker.objective.epsilon))
        noise, _ = tracker.near(x, f).estimate_noise(steps) or (math.inf, 0)
        return 0.0 if is_harmless(tracker, noise, f) else noise

    if not (last := noise_at(end.x)):
        return None
    usual = DISTINCT * noise_at(x0 + 1e-3 * way) + HARMLESS * abs(tracker.start.f)
    if last <= DISTINCT * usual:
        return None
    quiet, noisy = -60.0, 0.0  # powers of two, for the share of the way
    for _ in range(_BISECTIONS):
        middle = (quiet + noisy) / 2
        is_quiet = noise_at(x0 + 2**middle * way) <= usual
        quiet, noisy = (middle, noisy) if is_quiet else (quiet, middle)
    x = x0 + 2**quiet * way
    # A kink looks noisy at one point only, and a fall far beyond the noise is real.
    if noisy == 0 or tracker.value(x) - end.f > _BIAS * last:
        return None
    for i in range(len(x)):  # release each variable that is not to blame
        released = np.where(np.arange(len(x)) == i, end.x, x)
        x = released if noise_at(released) <= DISTINCT * usual else x
    return np.where(x > end.x, x, -math.inf), np.where(x < end.x, x, math.inf)
