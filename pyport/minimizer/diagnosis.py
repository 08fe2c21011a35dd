"""Whether a dead end is the gradient's fault."""

import math

import numpy as np

from pyport.minimizer.objective import length
from pyport.minimizer.record import Record


def gradient_is_wrong(record: Record) -> bool:
    """Compare |g| with central differences of F along g, over steps that shrink tenfold.

    Truncation changes a hundredfold from one step to the next and noise tenfold. So an error
    that stays the same for three steps, while no step agrees with g, belongs to g.
    """
    centre = record.best
    size = max(length(centre.x), length(record.start.x)) or 1.0
    errors: list[float] = []
    steady = False
    for power in range(2, 12):
        step = size / 10**power
        with np.errstate(all="ignore"):
            offset = step * (centre.g / centre.slope)
            ends = centre.x + offset, centre.x - offset
        expected = 2 * step * centre.slope
        if expected <= 100 * record.objective.epsilon * abs(centre.f):
            break
        if not np.isfinite(ends).all():
            continue
        rise, fall = (record.visit(x).f - centre.f for x in ends)
        error = (rise - fall) / expected - 1
        if abs(error) < 0.5:
            return False
        # A step says nothing if F does not move, or if curvature or noise dwarfs the slope.
        telling = (rise or fall) and abs(rise + fall) < 10 * max(expected, abs(rise - fall))
        errors = [*errors[-2:], error] if telling and math.isfinite(error) else []
        steady |= len(errors) == 3 and max(errors) - min(errors) < 0.1 * abs(error)
    return steady
