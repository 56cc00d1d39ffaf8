"""What an intercepted fragment gives to the double-bubble term, as a short sum of products.

Seen from its point of interception, a fragment of the age a there has flown for the delay u. With
e = a³ D(a + u, a) and z = kv′u, its multipoles change with the time t of interception at the rate

    g_l = ∂(e m_l(z))/∂t + (∂e/∂a) m_l(z) + kv e m_l′(z)

The term integrates g over a for each pair of interceptions, and that would have to be repeated for
every t_x. But g is very nearly Σ_c S_lc(t_x, t) β_c(a) with a few shapes β_c, which we call
channels. One is exact for exponential damping at one speed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import CubicSpline

from ...basics.types import Array
from ...model import Physics
from .grid import Grid, Interceptions
from .multipoles import flight_moment_slopes, flight_moments
from .transition import Transition

_FIRST_CUT = 1e-6  # of the singular values, before the flights have weighed them
_MOST_CHANNELS = 12


@dataclass(frozen=True, eq=False)
class Channels:
    """The two factors of g."""

    sources: Array
    """S integrated against the spline of each time of the grid, as [i, channel, l, t_x]."""
    shapes_in_root: CubicSpline
    left_out: float
    """The relative size of the first channel that was not kept."""

    def shapes(self, ages: Array) -> Array:
        """β, with the channels along a new last axis."""
        roots = np.minimum(np.sqrt(ages), self.shapes_in_root.x[-1])
        return np.asarray(self.shapes_in_root(roots))


def find_channels(
    physics: Physics, transition: Transition, grid: Grid, interceptions: Interceptions, k: float
) -> Channels:
    """Split g by singular values, with each age weighted by how many fragments have it."""
    oldest = grid.t[-1] - grid.births[0] + 3 * grid.step
    degree = int(11 * 1.25**grid.level)
    roots = np.linspace(0, np.sqrt(oldest), 6 * degree)[1:]
    weights = _age_weights(transition, grid, roots)

    energy, growth = _energy_and_growth(physics, interceptions.delays, roots, weights, degree)
    samples = np.stack([energy, growth]).reshape(-1, roots.size)
    basis, sizes = _principal_axes(samples * weights)
    sizes = np.maximum(sizes, 1e-150)  # at times when all walls are gone, every sample is zero
    is_kept = sizes > _FIRST_CUT * sizes[0]
    to_channels = weights[:, None] * basis[:, is_kept]
    shapes = (samples.T @ samples @ to_channels) / sizes[is_kept] ** 2

    sources = _sources(physics, interceptions, grid, k, energy @ to_channels, growth @ to_channels)
    basis, sizes = _principal_axes(sources.reshape(-1, sources.shape[-1]))
    relative = np.append(sizes, 0) / max(sizes[0], 1e-300)
    count = int(np.clip(np.sum(relative > 2e-3 / 2**grid.level), 1, _MOST_CHANNELS))
    sources, shapes = sources @ basis[:, :count], shapes @ basis[:, :count]

    spline = CubicSpline(np.append(0, roots), np.vstack([np.zeros(count), shapes]))
    return Channels(sources.transpose(2, 3, 1, 0).copy(), spline, float(relative[count]))


def _age_weights(transition: Transition, grid: Grid, roots: Array) -> Array:
    """The root of the share of the intercepted fragments whose √a is near each of `roots`."""
    ages = grid.t[:, None] - grid.births
    shares = np.outer(np.exp(-transition.exponent_at(grid.t)), grid.birth_weights) * (ages > 0)
    gaps = np.sqrt(np.maximum(ages, 0)).reshape(-1, 1) - roots
    nearness = np.exp(-((gaps / (2 * roots[0])) ** 2))
    density = shares.ravel() @ nearness
    return np.sqrt(density / density.max())


def _energy_and_growth(
    physics: Physics, delays: Array, roots: Array, weights: Array, degree: int
) -> tuple[Array, Array]:
    """e and ∂e/∂a as [t_x, node, age], at the ages `roots`².

    D is fitted by a polynomial in √a. That gives its derivative, and smooths any jump in a way
    that keeps its integrals against smooth functions, which are all that the term needs.
    """
    ages, x = roots**2, 2 * roots / roots[-1] - 1
    powers = legendre.legvander(x, degree)
    power_slopes = legendre.legvander(x, degree - 1) @ legendre.legder(np.eye(degree + 1))
    power_slopes /= (roots * roots[-1])[:, None]  # dx/da
    importance = np.maximum(weights, 1e-4) * ages**2
    fit = np.linalg.pinv(importance[:, None] * powers) * importance

    coefficients = physics.damping.survival(ages + delays[..., None], ages) @ fit.T
    survival, survival_slope = coefficients @ powers.T, coefficients @ power_slopes.T
    return ages**3 * survival, 3 * ages**2 * survival + ages**3 * survival_slope


def _principal_axes(samples: Array) -> tuple[Array, Array]:
    """The right singular vectors of a tall matrix, as columns, and its singular values."""
    squares, vectors = np.linalg.eigh(samples.T @ samples)
    return vectors[:, ::-1], np.sqrt(np.maximum(squares[::-1], 0))


def _sources(
    physics: Physics,
    interceptions: Interceptions,
    grid: Grid,
    k: float,
    energy: Array,
    growth: Array,
) -> Array:
    """∫dt g times each spline as [t_x, l, i, channel], from e and ∂e/∂a in channels."""
    sources = []
    for x, delays in enumerate(interceptions.delays):
        phases = k * physics.v_after * delays
        moments = flight_moments(grid.orders, phases).T[:, :, None]
        moment_slopes = flight_moment_slopes(grid.orders, phases).T[:, :, None]
        to_differentiate = moments * energy[x]
        rest = moments * growth[x] + k * physics.v * moment_slopes * energy[x]
        sources.append(
            interceptions.slopes[x].T @ to_differentiate + interceptions.values[x].T @ rest
        )
    return np.array(sources)
