"""The last three integrals of either term, over the separation of two interception points.

The points are r apart in space and t = xr in time, and ν is the cosine between k and their
separation. Apart from exp(ikr(x − vν)) the integrand is smooth, so it is sampled on a coarse grid,
and the oscillation is integrated exactly against its interpolant.
"""

import math

import numpy as np

from ...basics.types import Array
from ..flat.grids import partition
from ..quadrature.special import (
    fourier_weights,
    gauss,
    gauss_panels,
    interpolation,
    real_times_complex,
)
from .grids import Ranges

_CHUNK = 2**17
_PANEL_PHASE = 600.0


def slopes(count: int) -> Array:
    """The nodes in x. Those below 0 are left out, as they give the complex conjugate."""
    return (1 + gauss(count)[0]) / 2


def cosines(ranges: Ranges, l_max: int, frequency: float) -> Array:
    """The nodes in ν. The integrand is a polynomial of degree 2 l_max."""
    phase = frequency * ranges.r.at(ranges.r.top)
    return gauss(min(2 * l_max + 1, l_max + 2 + math.ceil(phase / 2)))[0]


def shares(product: Array, power: int, ranges: Ranges, k: float, v: float) -> Array:
    """(1/12π) ∫dr r^power ∫dx ∫dν exp(ikr(x − vν)) product[r, x, ν], split by distance."""
    distances, in_x, in_nu = product.shape
    # Points that are many wavelengths and many bubbles apart add nothing.
    top, far = ranges.r.top, 1.3**ranges.level * max(12 * ranges.scale, 500 / k)
    far = min(far, float(ranges.r.at(top)))
    phase = k * (1 + v) * far
    panels = math.ceil(phase / _PANEL_PHASE)
    edges = np.arcsinh(np.sqrt(np.linspace(0, far / ranges.scale, panels + 1)))
    z, weights = gauss_panels(edges, distances + 4 + 4 * math.ceil(0.11 * phase / panels))
    r, weights, count = ranges.r.at(z), weights * ranges.scale * np.sinh(2 * z), len(z)
    # Far points have much weight and small values, so the product is balanced for interpolation.
    balance = ((ranges.scale + ranges.r.rule(distances)[0]) / (ranges.scale + r[:, None])) ** 3
    from_coarse = interpolation(2 * z / top - 1, distances) * balance
    radial = np.empty(count)
    for rows in np.array_split(
        np.arange(count), 1 + min(count * in_x * in_nu // _CHUNK, count // 16)
    ):
        along_x = fourier_weights(k * r[rows] / 2, in_x) * np.exp(0.5j * k * r[rows, None])
        along_nu = fourier_weights(k * v * r[rows], in_nu).conj()
        fine = real_times_complex(from_coarse[rows], product.reshape(distances, -1))
        fine = along_x[:, None] @ fine.reshape(-1, in_x, in_nu) @ along_nu[:, :, None]
        radial[rows] = fine.real.ravel()
    return partition(r, (0.5, 2.0, 6.0)) @ (weights * r**power * radial) / (12 * np.pi)
