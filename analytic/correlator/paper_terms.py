"""eq:BeyondPiSConc and eq:BeyondPiDConc over v³/18, for the paper's own rate and damping.

These are `single` and `double` with the integrals over ages and births in closed form, which is
quicker at high k. Lengths are in units of v. Both terms are integrals over the two interception
times; t_x and t_y enter through `PaperGrid.memory` and `flight_moments`.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.types import Array
from ..paper_model import shares
from .multipoles import Coupling, angle_rule, flight_moments, unit_gauss
from .paper_grid import PaperGrid


def single_bubble(grid: PaperGrid, vk: float, tau: float, times: Array) -> Array:
    """Σ_l ∫dt_n Γ(t_n) W_l m_l(vk(t_x − t_n)) m_l(vk(t_y − t_n)).

    W_l is the Legendre transform, in the angle between two fragments of a bubble born at t_n, of
    the mean product of their energies.
    """
    lasting, prompt = shares(tau)
    orders = np.arange(2, 2 * grid.orders[-1] + 1)  # the kink at zero angle needs more of them
    half_sine, transform = angle_rule(orders)
    memory = grid.memory(tau, times)
    step = 1 / (math.sqrt(grid.fineness) * math.hypot(1.4, 0.35 * vk))
    total = np.zeros((times.size, times.size))
    for birth in np.arange(grid.t[-1] - step, min(grid.t[-1], 0) - grid.reach, -step):
        born = grid.t > birth
        t, age = grid.t[born], grid.t[born] - birth
        lag = t[:, None] - t
        r = np.sqrt(lag**2 + 4 * half_sine[:, None, None] ** 2 * np.outer(age, age))
        # Without the overlap of the past cones the probability has no l ≥ 2.
        excess = np.expm1(np.exp((t[:, None] + t) / 2) * _overlap(lag, r))
        energy = memory[:, born] * np.exp(-np.exp(t)) * age**2 * (3 * lasting + prompt * age)
        multipoles = np.tensordot(energy @ excess @ energy.T, transform, (0, 0))
        moments = flight_moments(orders, vk * (times - birth))
        rate = math.exp(birth) / (8 * np.pi)
        total += step * rate * np.einsum("xyl,xl,yl->xy", multipoles, moments, moments)
    return total


def double_bubble(grid: PaperGrid, vk: float, tau: float, times: Array) -> Array:
    """Σ_ll′ ∫dt_xi dt_yi m_l(vk(t_x − t_xi)) C_ll′(t_xi, t_yi) m_l′(vk(t_y − t_yi))."""
    size, orders = grid.t.size, grid.orders
    moments = flight_moments(orders, vk * (times - grid.t[:, None]))
    sources = (grid.memory(tau, times).T[:, :, None] * moments).transpose(0, 2, 1).copy()
    nodes, weights = unit_gauss(grid.separations(vk))
    coupling_at = Coupling(orders, vk * (grid.reach + np.ptp(grid.t)))
    partial = np.zeros_like(sources)
    for offset in range(size):  # t_xi ≥ t_yi; the rest is the transpose
        later, earlier = grid.t[offset:, None], grid.t[: size - offset, None]
        lag = grid.t[offset] - grid.t[0]
        r = lag + grid.reach * nodes
        coupling = coupling_at(vk * r)
        coupling *= _shadow(grid, tau, lag, r)[:, :, None] * _shadow(grid, tau, -lag, r)[:, None]
        shared = np.exp((later + earlier) / 2) * _overlap(lag, r)
        probability = np.exp(later + earlier - np.exp(later) - np.exp(earlier) + shared)
        measure = grid.reach * weights * (r / (8 * np.pi)) ** 2 * (0.5 if offset == 0 else 1)
        pairs = np.tensordot(probability * measure, coupling, 1)
        partial[offset:] += pairs @ sources[: size - offset]
    half = np.tensordot(sources, partial, ((0, 1), (0, 1)))
    return half + half.T


def _overlap(lag: Array | float, r: Array) -> Array:
    """∫Γ over what two past cones share, for a mean time of 0: the last term of the paper's 𝓘."""
    overlap: Array = np.exp(-r / 2) * (1 + (r - lag**2 / r) / 4)
    return overlap


def _shadow(grid: PaperGrid, tau: float, lag: float, r: Array) -> Array:
    """Legendre transform of 6𝓔: the energy of the bubbles that the other past cone rules out."""
    _, prompt = shares(tau)
    root, weights = unit_gauss(int(grid.orders[-1]) + 12)  # the square resolves the shadow's edge
    edge = (lag / r)[:, None]
    age = (r + lag)[:, None] / (2 * root**2)
    energy = np.exp(-age) * (prompt * age**3 + 3 * (age**2 + 2 * age + 2))
    legendre = legvander(edge + (1 - edge) * root**2, grid.orders[-1])[..., 2:]
    transform: Array = np.einsum("rc,rcl->rl", (1 - edge) * root * weights * energy, legendre)
    return 4 * np.pi * transform
