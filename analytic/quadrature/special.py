"""Gauss rules, harmonics and Bessel functions for the fast route."""

import functools
import math

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import roots_legendre

from ...basics.compiled import compiled
from ...basics.types import Array


@functools.lru_cache(maxsize=512)
def gauss(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on −1 to 1."""
    return roots_legendre(count)


def gauss_panels(edges: Array, count: int) -> tuple[Array, Array]:
    """A Gauss rule of `count` nodes between each two `edges`."""
    x, weights = gauss(count)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + x)).ravel(), (half * weights).ravel()


def gauss_in_root(top: float, count: int) -> tuple[Array, Array]:
    """A rule on 0 to `top` that is Gaussian in the square root of its variable."""
    x, weights = gauss(count)
    return top * ((1 + x) / 2) ** 2, top * weights * (1 + x) / 2


@functools.lru_cache(maxsize=64)
def to_legendre(count: int) -> Array:
    """The matrix that turns values at the Gauss nodes into Legendre coefficients."""
    x, weights = gauss(count)
    return (np.arange(count) + 0.5)[:, None] * legvander(x, count - 1).T * weights


def interpolation(x: Array, count: int) -> Array:
    """The weights that carry values at `count` Gauss nodes to the points `x`."""
    return legvander(x, count - 1) @ to_legendre(count)


def real_times_complex(real: Array, other: Array) -> Array:
    """`real @ other` at half the work of a complex product."""
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)


def harmonics(mu: Array, l_max: int) -> Array:
    """λ_l(μ) = Y_l2(θ, 0), with a row for each l from 2 to `l_max`."""
    rows = np.zeros((l_max + 1, len(mu)))
    rows[2] = math.sqrt(15 / (32 * math.pi)) * (1 - mu**2)
    previous = 1.0
    for ell in range(3, l_max + 1):
        factor = math.sqrt((4 * ell**2 - 1) / (ell**2 - 4))
        rows[ell] = factor * (mu * rows[ell - 1] - rows[ell - 2] / previous)
        previous = factor
    return rows[2:]


def helicity_projector(count: int, l_max: int) -> tuple[Array, Array]:
    """Nodes μ, and the matrix that takes f(μ) to 2π ∫dμ λ_l (1 − μ²) f."""
    mu, weights = gauss(count)
    return mu, harmonics(mu, l_max) * (2 * np.pi * weights * (1 - mu**2))


@compiled()
def spherical_bessel(x: Array, count: int) -> Array:
    """j_n(x) for x > 0, with a column for each n below `count`."""
    values = np.empty((len(x), count))
    for i in range(len(x)):
        z, row = x[i], values[i]
        # Upward recurrence is stable while n < z. Beyond, j_n/j_(n−1) is a continued fraction.
        stable = int(min(z, count - 1))
        current, below = math.sin(z) / z, math.cos(z) / z
        row[0] = current
        for n in range(1, stable + 1):
            current, below = (2 * n - 1) / z * current - below, current
            row[n] = current
        if stable < count - 1:
            ratio = 0.0
            for n in range(count + 8 + int(4 * math.sqrt(z)), stable, -1):
                ratio = z / (2 * n + 1 - z * ratio)
                if n < count:
                    row[n] = ratio
            for n in range(stable + 1, count):
                row[n] *= row[n - 1]
    return values


def fourier_moments(frequency: Array, count: int) -> Array:
    """∫dx P_n(x) exp(iωx) over −1 to 1, with a row for each ω and a column for each n."""
    powers_of_i = np.array([2, 2j, -2, -2j])[np.arange(count) % 4]
    return spherical_bessel(np.maximum(frequency, 1e-300), count) * powers_of_i


def fourier_weights(frequency: Array, count: int) -> Array:
    """Weights at the Gauss nodes for ∫dx f(x) exp(iωx). Only f needs to be resolved."""
    return fourier_moments(frequency, count) @ to_legendre(count)
