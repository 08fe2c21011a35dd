"""VA06A as structured NumPy code, with no labels, and with the same bits as the listing.

Near the best point x, F is modelled by F + (g, delta) + (delta, G delta) / 2. Each iteration
tries one step delta, no longer than a bound, and corrects G by the gradient that it finds. H is
the inverse of G. The orthonormal rows of D are directions, the least recently explored first.

Lengths are kept as squares: `dss` of the bound, `dsq` of the step and `gsq` of the gradient.
Numbers in brackets are the report's equations. `dot`, `@` and `combine` add in the listing's
order, and each formula is grouped as it is there, since any other grouping rounds differently.
"""

# ruff: noqa: N803, N806
from typing import Any

import numpy as np

from pyport.arguments import Call, Objective, checked
from pyport.intrinsics import amin1, sign, sqrt
from pyport.ordered import Symmetric, combine, dot, matrices_in, running_sums, scaled
from pyport.progress import Progress
from pyport.workspace import Array

__all__ = ["va06a"]


def va06a(
    n: int,
    x: Array,
    g: Array,
    step: Any,
    acc: Any,
    maxfun: int,
    iprint: int,
    w: Array,
    calcfg: Objective,
) -> Any:
    """The structured text of VA06A. The arguments are those of `pyport.va06a`."""
    return run_structured(checked("va06a", n, x, g, step, acc, maxfun, iprint, w, calcfg))


def run_structured(call: Call) -> Any:
    """Overflows in the method are silent, while the callback keeps its caller's settings."""
    calcfg = np.errstate(**np.geterr())(call.calcfg)
    with np.errstate(all="ignore"):
        return iterate(call._replace(calcfg=calcfg), Progress(call.iprint))


def iterate(call: Call, progress: Progress) -> Any:
    """Step until |g| <= ACC (6), or until MAXFUN evaluations have been made. Return F."""
    assert call.w is not None
    x, g, (G, H, D) = call.x, call.g, matrices_in(call.n, call.w)
    f, g[:] = call.calcfg(x.copy())
    calls, dss, gsq = 1, call.step * call.step, dot(g, g)
    if gsq != 0:
        first_matrices(G, H, D, gsq, call.step)
    progress.heading()

    while not gsq - call.acc * call.acc <= 0:
        if calls >= call.maxfun:
            progress.out_of_calls(calls)
            break
        progress.iteration(calls, f, x, g)

        special = calls % 3 == 2
        if special:
            delta, dsq = special_step(G, D[0], g, gsq, dss)
            cycle_directions(D)
        else:
            delta, dsq = dogleg_step(G, H, g, gsq, dss)
            turn_directions(D, delta, dsq)

        f_new, g_new = call.calcfg(x + delta)
        calls += 1
        gamma, predicted = g_new - g, G @ delta  # the change in g (30), and the model's
        mu = gamma - predicted
        if not special:
            dss = next_bound(delta, dsq, f_new - f, g, gsq, g_new, predicted, mu)
        if not f - f_new <= 0:  # any fall is enough (11), and so is a NaN
            f, x[:], g[:], gsq = f_new, x + delta, g_new, dot(g_new, g_new)
        revise_model(G, H, delta, dsq, gamma, mu)

    progress.result(calls, f, x, g)
    return f


def first_matrices(G: Symmetric, H: Symmetric, D: Array, gsq: Any, step: Any) -> None:
    """So little curvature that the first step runs straight downhill to the bound (8)."""
    real = type(step)
    curvature = real("0.01") * sqrt(gsq) / step
    G.assign_diagonal(curvature)
    H.assign_diagonal(1 / curvature)
    D.fill(real(0))
    np.fill_diagonal(D, real(1))


def dogleg_step(G: Symmetric, H: Symmetric, g: Array, gsq: Any, dss: Any) -> tuple[Array, Any]:
    """Follow the model down -g, then turn towards its stationary point, within the bound (18)."""
    curvature = dot(G @ g, g)
    if curvature * abs(curvature) * dss - gsq * gsq * gsq <= 0:  # still falling at the bound (15)
        delta = -sqrt(dss / gsq) * g  # (14)
        return delta, dot(delta, delta)
    c = -gsq / curvature
    s, v = c * g, H @ -g  # the least point along -g (17), and the stationary point (16)
    w = v - s
    sw, room = dot(s, w), dss - c * c * gsq
    theta = sign(room / (abs(sw) + sqrt(sw * sw + room * dot(w, w))), sw)  # at the bound (23)
    delta = s + theta * w if theta < 1 else v  # (22)
    return delta, dot(delta, delta)


def special_step(G: Symmetric, d: Array, g: Array, gsq: Any, dss: Any) -> tuple[Array, Any]:
    """Explore d, downhill, until the bound (13) or until g should change by its own length."""
    change = G @ d
    dsq = amin1(dss, gsq / dot(change, change))
    return sign(sqrt(dsq), -dot(g, d)) * d, dsq


def cycle_directions(D: Array) -> None:
    """The direction just explored goes to the back of the queue (74, 75)."""
    D[:] = np.concatenate((D[1:], D[:1]))


def turn_directions(D: Array, delta: Array, dsq: Any) -> None:
    """Make the step's direction the last row (74), and the other rows orthogonal to it (83)."""
    sigma = combine(delta, D.T)  # the step's share in each row (82)
    last = sigma.nonzero()[0].max(initial=0)  # later rows are orthogonal to it already (75)
    if last > 0:
        # Going upwards, each row is mixed with xi, the part of the step in the rows below it.
        rows, below = slice(last - 1, None, -1), slice(last, 0, -1)
        xi = running_sums(scaled(sigma[below], D[below]))
        xisq = running_sums(sigma[below] * sigma[below])
        length = np.sqrt(xisq * (xisq + sigma[rows] * sigma[rows]))
        D[rows] = scaled(xisq / length, D[rows]) - scaled(sigma[rows] / length, xi)
    D[last:-1] = D[last + 1 :]
    D[-1] = 1 / sqrt(dsq) * delta


def next_bound(
    delta: Array, dsq: Any, rise: Any, g: Array, gsq: Any, g_new: Array, predicted: Array, mu: Array
) -> Any:
    """Half the step's length, that length, or twice it, by how well the model did (26-29)."""
    real, slope, slope_new = type(dsq), dot(g, delta), dot(g_new, delta)
    if not rise - real("0.1") * slope - real("0.05") * dot(predicted, delta) <= 0:
        return dsq / 4  # F fell by under a tenth of the prediction (26)
    model_is_good = dot(mu, mu) - gsq / 4 <= 0  # (29)
    slope_has_halved = slope - slope_new - slope_new < 0  # (28)
    return 4 * dsq if model_is_good or not slope_has_halved else dsq


def revise_model(
    G: Symmetric, H: Symmetric, delta: Array, dsq: Any, gamma: Array, mu: Array
) -> None:
    """Make G delta = gamma, unless that would leave under a tenth of G's determinant (49)."""
    u = H @ delta
    eta, sigma = inverse_error(H, delta, gamma, u)
    if abs(sigma) - type(dsq)("0.1") * dsq * dsq < 0:
        change = damping(delta, dsq, mu, dot(gamma, u), sigma)
        gamma, mu = gamma + change, mu + change
        eta, sigma = inverse_error(H, delta, gamma, u)
    update_hessian(G, delta, dsq, mu)
    update_inverse(H, delta, gamma, u, eta, sigma)


def inverse_error(H: Symmetric, delta: Array, gamma: Array, u: Array) -> tuple[Array, Any]:
    """eta = H gamma - delta (35), and sigma (54): det G is to grow by -sigma / |delta|**4."""
    eta, gamma_u = combine(gamma, H.full, start=-delta), dot(gamma, u)
    return eta, dot(gamma, eta) * dot(delta, u) - gamma_u * gamma_u


def damping(delta: Array, dsq: Any, mu: Array, gamma_u: Any, sigma: Any) -> Array:
    """The change to gamma (57) after which just a tenth of the determinant is left (50, 56)."""
    real = type(dsq)
    a, b = sigma / (dsq * dsq) + real("0.1"), gamma_u / dsq - real("0.1")
    share = a / (a + b + sign(sqrt(real("0.9") * a + b * b), a + b))
    change: Array = share * ((1 - share) * dot(delta, mu) / dsq * delta - mu)
    return change


def update_hessian(G: Symmetric, delta: Array, dsq: Any, mu: Array) -> None:
    """The least symmetric change that adds mu to G delta (31): Powell-symmetric-Broyden."""
    (delta_i, delta_j), (mu_i, mu_j) = G.at_ij(delta), G.at_ij(mu)
    a = 1 / dsq
    b = dot(delta, mu) * a * a
    G.assign(G.upper + a * (delta_i * mu_j + delta_j * mu_i) - b * delta_i * delta_j)


def update_inverse(
    H: Symmetric, delta: Array, gamma: Array, u: Array, eta: Array, sigma: Any
) -> None:
    """The change that keeps H the inverse of G (34), where u = H delta."""
    (eta_i, eta_j), (u_i, u_j) = H.at_ij(eta), H.at_ij(u)
    a, b, c = dot(delta, u) / sigma, dot(gamma, eta) / sigma, dot(gamma, u) / sigma
    H.assign(H.upper - a * eta_i * eta_j - b * u_i * u_j + c * (eta_i * u_j + eta_j * u_i))
