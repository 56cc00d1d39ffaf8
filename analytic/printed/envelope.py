"""The paper's 2-D envelope integrals, eq:EnvDeltaS and eq:EnvDeltaD, by quadrature.

With t = ru, all but cos(kru) is smooth in u. It is expanded in Legendre polynomials, whose
integrals against the cosine are spherical Bessel functions, so only the nodes in r grow with k.
"""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy.special import spherical_jn

from ...basics.types import Array

_LEVELS = 4
_PANEL = 16  # nodes in r
_PANELS_AT_ONCE = 128


def envelope(v: float, k: float, rtol: float) -> tuple[Array, Array]:
    """Return (Δˢ, Δᵈ) and bounds on their errors, refined until the sum meets `rtol`."""
    terms, _ = _quadrature(v, k, 0)
    for level in range(1, _LEVELS):
        coarse = terms
        terms, rounding = _quadrature(v, k, level)
        errors = np.abs(terms - coarse) + rounding
        if errors.sum() <= rtol * terms.sum():
            break
    return terms, errors


def _quadrature(v: float, k: float, level: int) -> tuple[Array, Array]:
    """Both terms and their rounding errors. A higher level has more nodes and a longer range."""
    reach, degree = 60.0 + 15 * level, 48 + 24 * level
    panels = math.ceil(reach * (1 + level / 2) * (0.2 + (1 + v) * k / 20))
    nodes, weights = leggauss(_PANEL)
    u, u_weights = (half[degree // 2 :] for half in leggauss(degree))  # the integrands are even
    orders = np.arange(0, degree, 2)
    signs = (-1.0) ** (orders // 2)
    expansion = (2 * signs * (2 * orders + 1))[:, None] * legvander(u, degree)[:, orders].T
    width = reach / panels
    terms, magnitude = np.zeros(2), np.zeros(2)
    for first in range(0, panels, _PANELS_AT_ONCE):
        starts = np.arange(first, min(first + _PANELS_AT_ONCE, panels))
        r = width * (starts[:, None] + (nodes + 1) / 2).reshape(-1, 1)
        cosine_weights = spherical_jn(orders, k * r) @ expansion * u_weights
        measure = width / 2 * np.tile(weights, starts.size)[:, None] * r * cosine_weights
        values = measure * np.array(_integrands(v * k, r * u, r))
        terms += values.sum(axis=(1, 2))
        magnitude += np.abs(values).sum(axis=(1, 2))
    return (v * k) ** 3 * terms, (v * k) ** 3 * 1e-14 * magnitude


def _integrands(vk: float, t: Array, r: Array) -> tuple[Array, Array]:
    """The two integrands without v³k³ cos(kt)."""
    z = np.maximum(vk * r, 1e-30)
    j0, j1, j2 = (spherical_jn(order, z) / z**order for order in range(3))
    cal_i = 8 * np.pi * (2 * np.cosh(t / 2) + (t**2 - r**2 - 4 * r) / (4 * r) * np.exp(-r / 2))
    s0, s1, s2 = _cal_s(t, r)
    single = np.exp(-r / 2) / cal_i * (j0 * s0 + j1 * s1 + j2 * s2)
    double = np.exp(-r) / cal_i**2 * j2 * _cal_d(t, r) * _cal_d(-t, r)
    return single, double


def _cal_s(t: Array, r: Array) -> tuple[Array, Array, Array]:
    """eq:EnvCalS."""
    t2, r2 = t**2, r**2
    s0 = 2 / 3 * (t2 - r2) ** 2 * (r2 + 6 * r + 12)
    bracket = -t2 * (r**3 + 12 * r2 + 60 * r + 120) + r2 * (r**3 + 4 * r2 + 12 * r + 24)
    s1 = 2 / 3 * (t2 - r2) * bracket
    s2 = (
        t2**2 * (r**4 + 20 * r**3 + 180 * r2 + 840 * r + 1680)
        - 2 * t2 * r2 * (r**4 + 12 * r**3 + 84 * r2 + 360 * r + 720)
        + r**4 * (r**4 + 4 * r**3 + 20 * r2 + 72 * r + 144)
    ) / 6
    return s0 / r**3, s1 / r**3, s2 / r**3


def _cal_d(t: Array, r: Array) -> Array:
    """The paper's 𝒟."""
    bracket = t * (r**2 + 6 * r + 12) + r**3 + 2 * r**2
    return math.sqrt(math.pi / 3) * (t**2 - r**2) / r**2 * bracket
