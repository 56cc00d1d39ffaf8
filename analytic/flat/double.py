"""The double-bubble term, an integral over the separation (t, r, η) of two interception points.

Apart from exp(ik(t − vrη)) its integrand is smooth whatever k is. So it is sampled on a grid that
hardly depends on k, and the oscillation is integrated exactly against its interpolant.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.types import Array
from ..quadrature.ladder import TooLargeError
from ..quadrature.special import (
    fourier_weights,
    gauss,
    gauss_in_root,
    harmonics,
    helicity_projector,
    interpolation,
    real_times_complex,
    to_legendre,
)
from ..quadrature.tables import TABLES
from .grids import Extent, band, grown, partition, steps_in_l
from .response import Response
from .vacuum import Vacuum

_MOST_ENTRIES = 4e7
_CHUNK = 2**15  # small enough to stay in the processor's cache


class _Table(NamedTuple):
    """The first three arrays run over r, x = t/r, and then as stated."""

    root_age: Array
    """√a at each node u."""
    caps: Array
    """`_caps`, for each u and l."""
    weights: Array
    """`Vacuum.two_bubbles`, for each term and u."""


class _Rule(NamedTuple):
    """Nodes in r and η that resolve the oscillation."""

    r: Array
    from_coarse: Array
    weights: Array
    """r³ dr, with a row for each share."""
    harmonics: Array
    """A row for each η and a column for each l."""
    mu: Array
    projector: Array


def _sharpness(extent: Extent, response: Response, k: float) -> int:
    return steps_in_l(response.speeds.forward_peak(k, response.lifetime), extent.extra_l)


def _counts(extent: Extent, sharpness: int) -> tuple[int, int, int, int]:
    """The nodes in r, x and u, and the last l."""
    level = extent.level
    return (
        grown(18 * extent.detail, level, 1.2) + 2 * sharpness,
        2 * max(grown(14, level, 1.25), grown(6, level + sharpness, 1.25)),
        grown(10 * math.sqrt(extent.detail), level, 1.18) + sharpness // 2,
        grown(8, level + sharpness),
    )


def _caps(r: float, x: Array, top: float, count: int, l_max: int) -> Array:
    """2π ∫dc P_l(c) over the cap of directions that the other point forbids, for each x, u and l.

    At high l it oscillates in u. Keeping only the part that `count` nodes resolve avoids aliasing.
    """
    fine = count + 2 * l_max
    youngest = r * (1 + x[:, None]) / 2
    age = youngest + gauss_in_root(top, fine)[0]
    legendre = legvander(x[:, None] + (1 - x[:, None]) * youngest / age, l_max + 1)
    legendre = np.moveaxis(legendre, -1, 0)
    low_pass = legvander(gauss(count)[0], count - 1) @ to_legendre(fine)[:count]
    smooth = (legendre * age**2).reshape(-1, fine) @ low_pass.T
    smooth = smooth.reshape(-1, len(x), count) / (youngest + gauss_in_root(top, count)[0]) ** 2
    return np.moveaxis(smooth[1:-2] - smooth[3:], 0, -1) * (np.pi / (np.arange(2, l_max + 1) + 0.5))


def _build_table(vacuum: Vacuum, extent: Extent, sharpness: int) -> _Table:
    distances, slopes, count, l_max = _counts(extent, sharpness)
    r, x = gauss_in_root(extent.distance, distances)[0][:, None], gauss(slopes)[0]
    age = (r * (1 + x) / 2)[..., None] + gauss_in_root(extent.age, count)[0]
    caps = np.empty((*age.shape, l_max - 1))
    for row, distance in zip(caps, r[:, 0], strict=True):
        row[:] = _caps(distance, x, extent.age, count, l_max)
    t, apart = np.broadcast_arrays(r * x[slopes // 2 :], r)
    half = vacuum.two_bubbles(t.ravel(), apart.ravel(), extent.age, count, extent.level)
    half = half.reshape(*t.shape, -1, count)
    return _Table(np.sqrt(age), caps, np.concatenate([half[:, ::-1], half], axis=1))  # P is even


def _build_rule(extent: Extent, sharpness: int, frequency: float) -> _Rule:
    distances, _, _, l_max = _counts(extent, sharpness)
    phase = frequency * extent.distance
    count = distances + 4 + math.ceil((0.35 + 0.01 * extent.level) * phase)
    r, weights = gauss_in_root(extent.distance, count)
    eta = gauss(min(2 * l_max + 1, l_max + 2 + math.ceil(phase / 4)))[0]
    return _Rule(
        r,
        interpolation(gauss(count)[0], distances),
        partition(r, (0.1, 0.5, 2.0, 6.0)) * weights * r**3,
        harmonics(eta, l_max).T.copy(),
        *helicity_projector(3 * l_max + extent.extra_l + math.ceil(min(phase / 4, 500)), l_max),
    )


def _product(table: _Table, response: Response, rule: _Rule, moments: Array) -> Array:
    """∫dT P X(t, r, η) X*(−t, r, −η), for each r, x > 0 and η."""
    distances, slopes, terms, _ = table.weights.shape
    half, count = slopes // 2, len(rule.harmonics)
    product = np.empty((distances, half, count), dtype=complex)
    at_once = max(_CHUNK // table.caps[0].size, 1)
    for first in range(0, distances, at_once):
        rows = slice(first, first + at_once)
        caps, basis = table.caps[rows], response.basis(table.root_age[rows])
        sources = real_times_complex(basis.reshape(-1, len(moments)), moments)
        sources = real_times_complex(table.weights[rows], sources.reshape(caps.shape) * caps)
        fields = real_times_complex(rule.harmonics, sources.reshape(-1, caps.shape[-1]).T)
        fields = fields.reshape(count, -1, slopes, terms)
        here, there = fields[:, :, half:], fields[::-1, :, half - 1 :: -1]
        product[rows] = np.einsum("erxm,erxm->rxe", here, there.conj())
    return product


def _transform(product: Array, rule: _Rule, k: float, v: float) -> Array:
    """∫dx ∫dη exp(ikr(x − vη)) times the product, at each r of the rule."""
    distances, half, count = product.shape
    along_x = fourier_weights(k * rule.r, 2 * half)[:, None, half:]
    along_eta = fourier_weights(k * v * rule.r, count).conj()[:, :, None]
    radial = np.empty(len(rule.r))
    at_once = max(4 * _CHUNK // (half * count), 16)
    for first in range(0, len(radial), at_once):
        rows = slice(first, first + at_once)
        fine = real_times_complex(rule.from_coarse[rows], product.reshape(distances, -1))
        radial[rows] = (
            along_x[rows] @ fine.reshape(-1, half, count) @ along_eta[rows]
        ).real.ravel()
    return 2 * radial  # the half with t < 0 is the complex conjugate


def fits(extent: Extent, response: Response, k: float) -> bool:
    """Whether the table of this level stays within its memory."""
    return math.prod(_counts(extent, _sharpness(extent, response, k))) <= _MOST_ENTRIES


def shares(vacuum: Vacuum, extent: Extent, response: Response, k: float, v: float) -> Array:
    """Δᵈ/(vk)³, split by distance."""
    sharpness, frequency = _sharpness(extent, response, k), band(k * (1 + v))
    if not fits(extent, response, k):
        raise TooLargeError
    table = TABLES.get(
        ("double", vacuum.key, replace(extent, extra_l=0), sharpness),
        lambda: _build_table(vacuum, extent, sharpness),
    )
    rule = TABLES.get(
        ("double rule", extent, sharpness, frequency),
        lambda: _build_rule(extent, sharpness, frequency),
    )
    coefficients = response.coefficients(k, rule.mu)
    moments = real_times_complex(rule.projector, coefficients.T).T
    product = _product(table, response, rule, moments)
    return rule.weights @ _transform(product, rule, k, v) / (12 * np.pi)
