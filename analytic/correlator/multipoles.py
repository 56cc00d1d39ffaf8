"""The angular parts of both terms, in spherical harmonics about the wave vector.

The transverse-traceless projection keeps only m = ±2, so the orders l start at 2.
"""

import numpy as np
from scipy.special import sph_legendre_p_all

from ...basics.types import Array
from ..quadrature.special import gauss, spherical_bessel

_SMALLEST_PHASE = 1e-30


def unit_gauss(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on 0 to 1."""
    nodes, weights = gauss(count)
    return (nodes + 1) / 2, weights / 2


def _norms(orders: Array) -> Array:
    factorials = (orders - 1.0) * orders * (orders + 1) * (orders + 2)
    norms: Array = np.sqrt(4 * np.pi * (2 * orders + 1) * factorials)
    return norms


def _bessel_over_square(highest: int, z: Array) -> Array:
    """j_n(z)/z² for z ≥ 0, with n from 0 to `highest` along a new last axis."""
    size = np.maximum(z, _SMALLEST_PHASE).ravel()
    values: Array = spherical_bessel(size, highest + 1) / size[:, None] ** 2
    return values.reshape(*z.shape, highest + 1)


def flight_moments(orders: Array, z: Array) -> Array:
    """m_l(z) = i^(l−2) ∫dΩ Y*_l2 sin²θ exp(2iφ − iz cos θ), with l along a new last axis.

    A fragment that has flown the distance z/k has this weight in the multipole l.
    """
    parity = np.where(z[..., None] < 0, (-1.0) ** orders, 1)
    bessel = _bessel_over_square(int(orders[-1]), abs(z))[..., 2:]
    moments: Array = _norms(orders) * parity * bessel
    return moments


def flight_moment_slopes(orders: Array, z: Array) -> Array:
    """dm_l/dz, for z ≥ 0."""
    bessel = _bessel_over_square(int(orders[-1]) + 1, z)
    below, above = bessel[..., 1:-2], bessel[..., 3:]
    slopes: Array = _norms(orders) * ((orders - 2) * below - (orders + 3) * above)
    return slopes / (2.0 * orders + 1)


class Coupling:
    """K_ll′(z) = (−i)^(l+l′) ∫dΩ Y_l2 Y*_l′2 exp(−iz cos θ), for z up to `largest`.

    It couples the multipoles about two points that are z/k apart.
    """

    def __init__(self, orders: Array, largest: float) -> None:
        highest = int(orders[-1])
        self._size = orders.size
        self._cosines, weights = gauss(int(highest + largest / 2) + 12)
        harmonics = sph_legendre_p_all(highest, 2, np.arccos(self._cosines))[0, 2:, 2].T
        products = np.einsum("n,nl,nm->nlm", weights, harmonics, harmonics)
        # By parity, an even l + l′ sees only the cosine of the phase and an odd one only the sine.
        sign = (-1.0) ** ((orders[:, None] + orders + 1) // 2)
        self._products = (2 * np.pi * sign * products).reshape(len(weights), -1)

    def __call__(self, z: Array) -> Array:
        """As [z, l, l′]."""
        phase = np.outer(z, self._cosines)
        coupling: Array = (np.cos(phase) + np.sin(phase)) @ self._products
        return coupling.reshape(z.size, self._size, self._size)


def angle_rule(orders: Array) -> tuple[Array, Array]:
    """Nodes in sin(ψ/2), and weights [node, l] that give 2π ∫d(cos ψ) P_l(cos ψ) f(ψ).

    The chance that two fragments both survive has a kink in cos ψ at ψ = 0, but none in sin(ψ/2).
    """
    half_sine, weights = unit_gauss(int(orders[-1]) + 8)
    legendre = np.polynomial.legendre.legvander(1 - 2 * half_sine**2, orders[-1])[:, 2:]
    return half_sine, 8 * np.pi * (weights * half_sine)[:, None] * legendre


def cap_moments(orders: Array, edge: Array) -> Array:
    """2π ∫dc P_l(c) over the cap from c = `edge` to 1, with l along a new last axis."""
    legendre = np.polynomial.legendre.legvander(edge, orders[-1] + 1)
    moments: Array = 2 * np.pi * (legendre[..., 1:-2] - legendre[..., 3:]) / (2 * orders + 1)
    return moments
