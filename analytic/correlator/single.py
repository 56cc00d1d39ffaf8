"""The single-bubble term of Π over v³/18, for any rate, damping and change of speed.

Lengths are in units of v. A fragment that is intercepted at the age a has, at the age s ≥ a, the
multipoles h_l = a³ D(s, a) m_l(kR), where R is its radius. For a bubble born at t_n,

    Π = Σ_l ∫dt_n Γ(t_n) ∫da ∫da′ ∂h_l(s_x, a)/∂a ∂h_l(s_y, a′)/∂a′ W_l(a, a′)

W_l is the Legendre transform, in the angle between two fragments, of the chance that neither has
been intercepted by the ages a and a′.
"""

import numpy as np

from ...basics.types import Array
from ...model import Physics
from .grid import Grid, Interceptions
from .multipoles import angle_rule, flight_moments
from .transition import Transition


def single_bubble(
    physics: Physics,
    transition: Transition,
    grid: Grid,
    interceptions: Interceptions,
    k: float,
    times: Array,
) -> Array:
    """As [t_x, t_y]."""
    orders = np.arange(2, 2 * grid.orders[-1] + 1)  # the kink at zero angle needs more of them
    half_sines, transform = angle_rule(orders)
    total = np.zeros((times.size, times.size))
    for birth, weight in zip(grid.births, grid.birth_weights, strict=True):
        is_born = grid.t > birth
        survival = _joint_survival(transition, birth, grid.t[is_born], half_sines, transform)
        sources = _sources(physics, interceptions, k, times - birth, orders)[..., is_born]
        total += weight * (sources @ survival @ sources.swapaxes(1, 2)).sum(axis=0)
    return total


def _joint_survival(
    transition: Transition, birth: float, t: Array, half_sines: Array, transform: Array
) -> Array:
    """W as [l, i, j], for interceptions at the times t[i] and t[j]."""
    earlier, later = np.triu_indices(t.size)
    lags, ages = t[later] - t[earlier], t - birth
    chords = 4 * np.outer(ages[later] * ages[earlier], half_sines**2)
    logs = transition.log_survival(t[later], t[earlier], np.sqrt(lags[:, None] ** 2 + chords))
    # A constant has no multipoles from l = 2 on. Taking one out keeps the digits at early times.
    excess = np.exp(logs[:, :1]) * np.expm1(logs - logs[:, :1])
    survival = np.empty((transform.shape[1], t.size, t.size))
    survival[:, earlier, later] = survival[:, later, earlier] = transform.T @ excess.T
    return survival


def _sources(
    physics: Physics, interceptions: Interceptions, k: float, ages: Array, orders: Array
) -> Array:
    """∫da ∂h_l/∂a times the spline of each time of the grid, as [l, t_x, i]."""
    delays = interceptions.delays
    is_born = ages[:, None] > delays
    intercepted = np.where(is_born, ages[:, None] - delays, 1.0)
    survival = physics.damping.survival(intercepted + delays, intercepted)
    energy = is_born * intercepted**3 * survival

    if physics.v_after == physics.v:  # then the radius does not depend on the interception
        moments = flight_moments(orders, k * physics.v * ages)
        sources = moments[:, :, None] * (energy[:, None] @ interceptions.slopes)
    else:
        radii = physics.v * intercepted + physics.v_after * delays
        multipoles = energy[..., None] * flight_moments(orders, k * radii)
        sources = multipoles.swapaxes(1, 2) @ interceptions.slopes
    by_order: Array = sources.swapaxes(0, 1)
    return by_order
