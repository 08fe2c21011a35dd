"""Powell's iteration, vectorized over *followers*: copies that are each perturbed differently.

A follower is a copy of the method that is told which step a port took, and learns from that step
and not from its own. The first axis of every array counts the followers. Each named quantity and
each test passes through a `Disturbance`, which may make the followers differ: by rounding noise
to judge a port, or by planted faults to say where a port is wrong.

The symbols are those of pyport/structured.py, and numbers in brackets are the report's equations.
"""

# ruff: noqa: N803, N806
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pyport.workspace import Array


class Disturbance(Protocol):
    """The perturbation of each follower's values and tests. The first follower is left exact."""

    def value(self, name: str, exact: Array) -> Array:
        """The quantity as each follower has it."""

    def at_most(self, name: str, left: Array, right: Array) -> Array:
        """Whether each follower finds left <= right."""

    def sign(self, name: str, signed: Array) -> Array:
        """The sign, 1 or -1, that each follower reads."""


@dataclass(frozen=True)
class State:
    """All that the routine carries from one iteration to the next."""

    x: Array
    f: Array
    g: Array
    gsq: Array
    G: Array
    H: Array
    D: Array
    dss: Array


def is_special(calls: int) -> bool:
    """Whether the iteration after so many evaluations steps along a row of D."""
    return calls % 3 == 2


def first_state(how: Disturbance, x: Array, f: Array, g: Array, step: Any) -> State:
    """The state after the first evaluation (8)."""
    identity = np.broadcast_to(np.eye(x.shape[1], dtype=x.dtype), (*x.shape, x.shape[1]))
    gsq = how.value("first gsq", dot(g, g))
    curvature = how.value("first curvature", 0.01 * np.sqrt(gsq) / step)[:, None, None]
    G, H = how.value("first G", curvature * identity), how.value("first H", identity / curvature)
    dss = how.value("first bound", np.full_like(f, step * step))
    return State(x, f, g, gsq, G, H, how.value("first D", identity), dss)


def has_converged(how: Disturbance, state: State, acc: Any) -> Array:
    """The test (6)."""
    return how.at_most("converged", state.gsq, np.full_like(state.gsq, acc * acc))


def next_step(how: Disturbance, state: State, calls: int) -> Array:
    """The step that each follower would take after so many evaluations."""
    return _special_step(how, state) if is_special(calls) else _ordinary_step(how, state)


def _special_step(how: Disturbance, state: State) -> Array:
    d, gsq = state.D[:, 0], state.gsq
    d = _column(np.copysign(1, dot(d, d[:1]))) * d  # a row's sign is arbitrary, so make them alike
    change = how.value("G d", times(state.G, d))
    length = np.sqrt(how.value("special length", np.minimum(state.dss, gsq / dot(change, change))))
    cosine = dot(how.value("g for d", state.g), d) / np.sqrt(gsq)
    downhill = -how.sign("slope along d", cosine)
    return how.value("special step", _column(downhill * length) * d)


def _ordinary_step(how: Disturbance, state: State) -> Array:
    g, gsq, dss = how.value("g for the step", state.g), state.gsq, state.dss
    curvature = how.value("curvature", dot(times(state.G, g), g))
    is_downhill = how.at_most("still falling", curvature * abs(curvature) * dss, gsq * gsq * gsq)
    downhill = how.value("downhill step", _column(-np.sqrt(dss / gsq)) * g)  # (14, 15)
    if is_downhill.all():
        return downhill
    c = -gsq / curvature
    s, v = how.value("s", _column(c) * g), how.value("v", -times(state.H, g))  # (16, 17)
    w = how.value("v - s", v - s)
    sw, room = dot(s, w), np.maximum(dss - c * c * gsq, 0)
    theta = how.value("theta", room / (abs(sw) + np.sqrt(sw * sw + room * dot(w, w))))  # (23)
    theta = how.sign("way to the bound", sw) * theta
    is_newton = how.at_most("v within the bound", np.ones_like(theta), theta) | np.isnan(theta)
    dogleg = np.where(_column(is_newton), v, how.value("dog-leg step", s + _column(theta) * w))
    return np.where(_column(is_downhill), downhill, dogleg)


def after_step(
    how: Disturbance, state: State, calls: int, delta: Array, trial: Array, f: Array, g: Array
) -> State:
    """The state once the step `delta` has led to `trial`, where F and g have been found."""
    dsq = dot(delta, delta)
    predicted = how.value("G delta", times(state.G, delta))
    mu = how.value("mu", g - state.g - predicted)
    gamma = how.value("gamma", g - state.g)  # (30)
    if is_special(calls):
        D, dss = how.value("cycled D", _cycled(state.D, delta, dsq)), state.dss
    else:
        dsq = how.value("dsq", dsq)
        D = how.value("turned D", _turned(how, state.D, delta, dsq))
        dss = _next_bound(how, state, delta, dsq, f, g, predicted, mu)
    G, H = _revised(how, state, delta, dsq, gamma, mu)
    stays = how.at_most("no lower", state.f, f)  # (11)
    x = np.where(_column(stays), state.x, how.value("new x", trial))
    f = np.where(stays, state.f, how.value("new F", f))
    g = np.where(_column(stays), state.g, how.value("new g", g))
    return State(x, f, g, how.value("gsq", dot(g, g)), G, H, D, dss)


def _cycled(D: Array, delta: Array, dsq: Array) -> Array:
    """The first row goes last (75), after the least rotation that makes it the step's direction."""
    d, rest = D[:, 0], D[:, 1:]
    unit = _column(np.copysign(1 / np.sqrt(dsq), dot(d, delta))) * delta
    rest = rest - outer(times(rest, unit) / _column(1 + dot(d, unit)), d + unit)
    return np.concatenate((rest, unit[:, None]), axis=1)


def _turned(how: Disturbance, D: Array, delta: Array, dsq: Array) -> Array:
    """Each row is made orthogonal to the step by mixing in xi, the step's part in later rows."""
    sigma = how.value("sigma", times(D, delta))  # (82)
    xi = _sums_below(sigma[:, :, None] * D)
    xisq, share = _sums_below(sigma * sigma), sigma[:, :-1]
    square = xisq * (xisq + share * share)
    square[np.minimum(xisq, square) < np.finfo(D.dtype).tiny] = np.nan  # its digits are lost
    length = np.sqrt(square)
    mixed = (xisq / length)[:, :, None] * D[:, :-1] - (share / length)[:, :, None] * xi  # (83)
    is_orthogonal = _sums_below(abs(sigma)) == 0  # later rows then only move up (75)
    rows = np.where(is_orthogonal[:, :, None], D[:, 1:], how.value("turned rows", mixed))
    last = how.value("last row", delta / _column(np.sqrt(dsq)))  # (74)
    return np.concatenate((rows, last[:, None]), axis=1)


def _next_bound(
    how: Disturbance,
    state: State,
    delta: Array,
    dsq: Array,
    f: Array,
    g: Array,
    predicted: Array,
    mu: Array,
) -> Array:
    slope = how.value("slope", dot(state.g, delta))
    fall = 0.1 * slope + 0.05 * how.value("delta G delta", dot(predicted, delta))
    fall = fall + (how.value("old F", state.f) - state.f)  # a port may add the fall to F, and round
    fell_enough = how.at_most("F fell enough", f - state.f, fall)  # (26)
    if not fell_enough.any():
        return how.value("halved bound", dsq / 4)
    grows = how.at_most("g was foreseen", how.value("mu mu", dot(mu, mu)), state.gsq / 4)  # (29)
    if not grows.all():
        new_slope = how.value("new slope", dot(g, delta))
        grows = grows | how.at_most("still steep", 2 * new_slope, slope)  # (28)
    good = np.where(grows, how.value("doubled bound", 4 * dsq), how.value("kept bound", dsq))
    return np.where(fell_enough, good, how.value("halved bound", dsq / 4))


def _revised(
    how: Disturbance, state: State, delta: Array, dsq: Array, gamma: Array, mu: Array
) -> tuple[Array, Array]:
    """G (31) and H (34), after the safeguard (49).

    They are not made symmetric again, since a port that holds whole matrices may not do so either,
    and no update removes an error that is antisymmetric.
    """
    u = how.value("H delta", times(state.H, delta))
    eta, divisor = _inverse_error(how, state.H, delta, gamma, u)
    is_safe = how.at_most("determinant is safe", 0.1 * dsq * dsq, abs(divisor))
    if not is_safe.all():
        change = np.where(_column(is_safe), 0, _damping(how, delta, dsq, mu, gamma, u, divisor))
        gamma, mu = gamma + how.value("damped gamma", change), mu + how.value("damped mu", change)
        eta, divisor = _inverse_error(how, state.H, delta, gamma, u)

    along = how.value("delta mu", dot(delta, mu) / dsq)
    r = how.value("change in G", (mu - _column(along / 2) * delta) / _column(dsq))
    G = how.value("new G", state.G + outer(delta, r) + outer(r, delta))
    # The three terms can be far larger than their sum, so each one's rounding has to be modelled.
    mixed = outer(eta, u)
    terms = (
        ("CC", -dot(delta, u), outer(eta, eta)),
        ("CE", -dot(gamma, eta), outer(u, u)),
        ("CD", dot(gamma, u), mixed + mixed.swapaxes(1, 2)),
    )
    H = state.H
    for name, factor, term in terms:
        H = H + how.value(name, (factor / divisor)[:, None, None] * term)
    return G, how.value("new H", H)


def _inverse_error(
    how: Disturbance, H: Array, delta: Array, gamma: Array, u: Array
) -> tuple[Array, Array]:
    eta = how.value("eta", times(H, gamma) - delta)  # (35)
    return eta, how.value("divisor", dot(gamma, eta) * dot(delta, u) - dot(gamma, u) ** 2)  # (54)


def _damping(
    how: Disturbance, delta: Array, dsq: Array, mu: Array, gamma: Array, u: Array, divisor: Array
) -> Array:
    """The change to gamma (56, 57)."""
    # A port comes here only with its divisor in this range, whatever a follower's own may be.
    a, b = np.clip(divisor / (dsq * dsq), -0.1, 0.1) + 0.1, dot(gamma, u) / dsq - 0.1
    size = a / (abs(a + b) + np.sqrt(0.9 * a + b * b))
    share = how.value("damping", how.sign("root of the damping", a + b) * size)
    along = how.value("damping along delta", (1 - share) * dot(delta, mu) / dsq)
    return np.asarray(_column(share) * (_column(along) * delta - mu))


def dot(a: Array, b: Array) -> Array:
    """Each follower's scalar product."""
    return np.asarray(np.add.reduce(a * b, axis=-1))


def times(matrix: Array, vector: Array) -> Array:
    """Each follower's product. It avoids BLAS, whose sums may depend on alignment and threads."""
    return dot(matrix, vector[:, None])


def outer(a: Array, b: Array) -> Array:
    """Each follower's outer product."""
    return np.asarray(a[:, :, None] * b[:, None])


def _column(scalars: Array) -> Array:
    return np.asarray(scalars[:, None])


def _sums_below(rows: Array) -> Array:
    """For each row but the last, the sum of those after it."""
    return np.asarray(rows[:, :0:-1].cumsum(axis=1)[:, ::-1])
