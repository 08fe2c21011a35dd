"""Keeping a search out of ground where F is mostly rounding error.

If a parameter's best value is infinite, F levels off along it while its noise may grow without
limit, as in gammaln(y + k) - gammaln(k). A search then follows the noise down. So a search that
ends where F is far noisier than at the start is made again, behind a fence.
"""

import math

import numpy as np

from pyport.minimizer.model import Model
from pyport.minimizer.objective import DISTINCT, PRECISE, Fence
from pyport.minimizer.probes import finest_steps
from pyport.minimizer.result import Status
from pyport.minimizer.tracker import Tracker
from pyport.workspace import Array

HARMLESS = 1e-9  # of F: noise that leaves this many digits is no reason for a fence
_STRETCH = 1e-6  # of the way from the start: the range over which noise is sampled
_BIAS = 1e3  # errors that many terms share can lower F by this many times its scatter
_BISECTIONS = 10
_MAY_BE_NOISE = (Status.CONVERGED, Status.PLATEAU, Status.PRECISION_LOSS, Status.EDGE_OF_DOMAIN)


def find_fence(tracker: Tracker, status: Status, model: Model | None) -> Fence | None:
    """Limits on the variables that have taken a search into noise. None if they have not."""
    x0, end = tracker.start.x, tracker.lowest()
    way, rounding = end.x - x0, PRECISE * tracker.objective.epsilon * abs(tracker.start.f)

    # Noise can lock a search onto one of its own steps, where F is smooth and has no curvature.
    # So a model's own measure of the noise is believed only at a regular minimum.
    noise = model.noise if status is Status.CONVERGED and model and model.definite else math.inf
    is_regular = noise <= HARMLESS * abs(end.f) + rounding
    if tracker.objective.fence or status not in _MAY_BE_NOISE or is_regular:
        return None

    def noise_at(x: Array) -> float:
        if not math.isfinite(f := tracker.value(x)):
            return math.inf
        steps = np.maximum(_STRETCH * abs(x - x0), finest_steps(x, tracker.objective.epsilon))
        noise, _ = tracker.near(x, f).estimate_noise(steps) or (math.inf, 0)
        return noise if noise > HARMLESS * abs(f) + rounding else 0.0

    if not (last := noise_at(end.x)):
        return None
    usual = DISTINCT * noise_at(x0 + 1e-3 * way) + HARMLESS * abs(tracker.start.f)
    quiet, noisy = -60.0, 0.0  # powers of two, for the share of the way
    for _ in range(_BISECTIONS):
        middle = (quiet + noisy) / 2
        is_quiet = noise_at(x0 + 2**middle * way) <= usual
        quiet, noisy = (middle, noisy) if is_quiet else (quiet, middle)
    x = x0 + 2**quiet * way
    # Noise may be the same all the way, and a fall far beyond the noise is real.
    if noisy == 0 or tracker.value(x) - end.f > _BIAS * last:
        return None
    for i in range(len(x)):  # release each variable that is not to blame
        released = np.where(np.arange(len(x)) == i, end.x, x)
        x = released if noise_at(released) <= DISTINCT * usual else x
    return np.where(x > end.x, x, -math.inf), np.where(x < end.x, x, math.inf)
