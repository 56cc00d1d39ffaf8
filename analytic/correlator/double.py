"""The double-bubble term of Π over v³/18, for any rate, damping and change of speed.

Lengths are in units of v. Two fragments of different bubbles are intercepted at the times t and t′,
the distance r apart, with the chance P that both points are in the false vacuum until then:

    Π = ∫dt ∫dt′ ∫r²dr P Σ_ll′ X_l(t_x, t) K_ll′(vkr) X_l′(t_y, t′)

Each bubble may be born anywhere on its own point's past cone, except inside the other's. A whole
cone does not radiate, so only the forbidden cap counts. The cones overlap until U = (t + t′ − r)/2.
For a birth at U − u the age is a = t − U + u, and the cap is cos θ > 1 − 2u(t′ − U)/(ra). So

    X_l = ∫du Γ(U − u) g_l(a) 2π ∫_cap d(cos θ) P_l

with the g of `channels`. The integral over r is one over U, which steps back from t′.
"""

import math

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.special import erf

from ...basics.types import Array
from ...model import Physics
from .channels import Channels
from .grid import Grid
from .multipoles import Coupling, cap_moments
from .transition import Transition

_EXTRA_NODES = 2  # near the light cone


def double_bubble(
    physics: Physics, transition: Transition, grid: Grid, channels: Channels, k: float
) -> Array:
    """As [t_x, t_y]."""
    size = grid.t.size
    steps_back, step_weights = _steps_back(grid.steps_before + size - 1)
    leads, rates = _births_before(transition, grid, np.arange(size) - steps_back[:, None])
    coupling = Coupling(grid.orders, physics.v * k * 2 * grid.step * steps_back[-1])
    sources = channels.sources.reshape(size, -1, channels.sources.shape[-1])

    partial_sums = np.zeros_like(sources)
    for offset in range(size):  # t ≥ t′; the rest is the transpose
        # For each t′, the number of distances at which U is within its range.
        counts = np.searchsorted(steps_back, grid.steps_before + np.arange(size - offset))
        pairs, most = counts.size, counts[-1]
        if most == 0:
            break
        to_earlier = grid.step * steps_back[:most]
        to_later = to_earlier + grid.step * offset
        later = _caps(channels, grid.orders, rates[:most, :pairs], leads, to_later, to_earlier)
        earlier = _caps(channels, grid.orders, rates[:most, :pairs], leads, to_earlier, to_later)

        r = to_earlier + to_later
        logs = transition.log_survival(grid.t[offset:], grid.t[:pairs], np.tile(r, (pairs, 1)))
        measure = 2 * grid.step * step_weights[:most] * r**2 * np.exp(logs)
        if offset == 0:
            measure /= 2
        couplings = coupling(physics.v * k * r).transpose(1, 0, 2).copy()
        for j, count in enumerate(counts):
            weighted = measure[j, :count, None, None] * later[:count, j]
            matrix = _sum_over_distances(weighted, couplings[:, :count], earlier[:count, j])
            partial_sums[j + offset] += matrix @ sources[j]
    half = np.tensordot(sources, partial_sums, ((0, 1), (0, 1)))
    return half + half.T


def _steps_back(most: int) -> tuple[Array, Array]:
    """A rule for t′ − U, in steps of the grid.

    It is the trapezoid rule, crowded towards the light cone, where the caps change fast. Further
    back its nodes are whole steps. All t′ then share their U, and a sudden start falls on one.
    """
    n = np.arange(1, most + _EXTRA_NODES + 1)
    scaled = math.sqrt(math.pi) * n / (2 * _EXTRA_NODES)
    return np.round(n - _EXTRA_NODES * erf(scaled), 4), -np.expm1(-(scaled**2))


def _births_before(transition: Transition, grid: Grid, places: Array) -> tuple[Array, Array]:
    """Nodes u, and weights along a new last axis that give ∫du Γ(U − u) f(u).

    `places` holds each U, in steps from the first time of the grid. f is interpolated in √u and Γ
    is not, so the rate may be as sudden as it likes.
    """
    longest = grid.t[-1] - grid.births[0] + grid.step
    roots = np.linspace(0, np.sqrt(longest), 2 * grid.orders.size + 20)
    spline = make_interp_spline(roots, np.eye(roots.size), k=5)

    distinct, index = np.unique(
        np.maximum(places, -grid.steps_before).round(4), return_inverse=True
    )
    weights = np.zeros((distinct.size, roots.size))
    for row, end in enumerate(grid.t[0] + grid.step * distinct):
        if end > transition.history.start:
            _, nodes, node_weights = transition.births.before(np.array([end]), roots**2)
            if nodes.size:
                basis = BSpline.design_matrix(nodes, spline.t, spline.k, extrapolate=True)
                weights[row] = node_weights @ basis @ spline.c
    return roots**2, weights[index.reshape(places.shape)]


def _caps(
    channels: Channels, orders: Array, rates: Array, leads: Array, own: Array, other: Array
) -> Array:
    """X without its factor S, as [distance, pair, channel, l].

    `own` and `other` are the times from U to this point and to the other one, for each distance.
    """
    ages = own[:, None] + leads
    edge = 1 - 2 * other[:, None] * leads / ((own + other)[:, None] * ages)
    integrand = channels.shapes(ages)[..., None] * cap_moments(orders, edge)[..., None, :]
    summed: Array = rates @ integrand.reshape(*ages.shape, -1)
    return summed.reshape(*rates.shape[:2], -1, orders.size)


def _sum_over_distances(later: Array, couplings: Array, earlier: Array) -> Array:
    """Σ_r later[r, c, l] couplings[l, r, l′] earlier[r, c′, l′], as a matrix [(c, l), (c′, l′)]."""
    distances, channels, orders = later.shape
    coupled = (couplings[:, :, None, :] * earlier).reshape(orders, distances, channels * orders)
    matrix: Array = np.ascontiguousarray(later.T) @ coupled
    return matrix.swapaxes(0, 1).reshape(channels * orders, channels * orders)
