"""The double-bubble term, an integral over the separation (t, r, η) of two interception points.

Apart from exp(ik(t − vrη)) its integrand is smooth whatever k is. So it is sampled on a grid that
hardly depends on k, and the oscillation is integrated exactly against its interpolant.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ..model._types import Array
from ._grids import Extent, band, grown, partition
from ._response import Response
from ._special import (
    fourier_weights,
    gauss,
    gauss_in_root,
    harmonics,
    helicity_projector,
    interpolation,
    real_times_complex,
)
from ._tables import TABLES
from ._vacuum import Vacuum


class _Table(NamedTuple):
    """The first three arrays run over r, x = t/r, and then as stated."""

    root_age: Array
    """√a at each node u."""
    caps: Array
    """2π ∫dc P_l(c) over the directions that the other point forbids, for each u and l."""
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


def _l_max(level: int) -> int:
    return grown(7, level)


def _build_table(vacuum: Vacuum, extent: Extent) -> _Table:
    level, l_max = extent.level, _l_max(extent.level)
    r = gauss_in_root(extent.distance, grown(13, level))[0][:, None]
    x = gauss(2 * grown(6, level))[0]
    u = gauss_in_root(extent.age, grown(10, level))[0]
    youngest = (r * (1 + x) / 2)[..., None]
    age = youngest + u
    legendre = legvander(x[:, None] + (1 - x[:, None]) * youngest / age, l_max + 1)
    caps = (legendre[..., 1:-2] - legendre[..., 3:]) * (np.pi / (np.arange(2, l_max + 1) + 0.5))
    t, distance = np.broadcast_arrays(r * x[len(x) // 2 :], r)
    half = vacuum.two_bubbles(t.ravel(), distance.ravel(), extent.age, len(u), level)
    half = half.reshape(*t.shape, -1, len(u))
    weights = np.concatenate([half[:, ::-1], half], axis=1)  # P is even in t
    return _Table(np.sqrt(age), np.ascontiguousarray(caps), weights)


def _build_rule(extent: Extent, coarse: int, frequency: float) -> _Rule:
    level, l_max, phase = extent.level, _l_max(extent.level), frequency * extent.distance
    count = coarse + 4 + math.ceil((0.35 + 0.01 * level) * phase)
    r, weights = gauss_in_root(extent.distance, count)
    eta = gauss(min(2 * l_max + 1, l_max + 2 + math.ceil(phase / 4)))[0]
    return _Rule(
        r,
        interpolation(gauss(count)[0], coarse),
        partition(r, (0.1, 0.5, 2.0, 6.0)) * weights * r**3,
        harmonics(eta, l_max).T.copy(),
        *helicity_projector(3 * l_max + math.ceil(phase / 4), l_max),
    )


class DoubleBubble:
    """The double-bubble term of one model at one level."""

    def __init__(self, vacuum: Vacuum, response: Response, extent: Extent, v: float) -> None:
        self._response, self._extent, self._v = response, extent, v
        self._table = TABLES.get(
            ("double", vacuum.key, extent), lambda: _build_table(vacuum, extent)
        )
        self._basis = response.basis(self._table.root_age)

    def shares(self, k: float) -> Array:
        """Δᵈ/(vk)³, split by distance."""
        extent, v, frequency = self._extent, self._v, band(k * (1 + self._v))
        coarse, slopes = self._table.root_age.shape[:2]
        rule = TABLES.get(
            ("double rule", extent, frequency), lambda: _build_rule(extent, coarse, frequency)
        )
        product = self._product(rule, k * (1 - v * rule.mu))
        along_x = fourier_weights(k * rule.r, slopes)[:, slopes // 2 :]
        along_eta = fourier_weights(k * v * rule.r, len(rule.harmonics)).conj()
        fine = real_times_complex(rule.from_coarse, product.reshape(coarse, -1))
        fine = fine.reshape(len(rule.r), *product.shape[1:])
        # The half with t < 0 is the complex conjugate.
        radial = 2 * (along_x[:, None, :] @ fine @ along_eta[:, :, None]).real.ravel()
        return rule.weights @ radial / (12 * np.pi)

    def _product(self, rule: _Rule, q: Array) -> Array:
        """∫dT P X(t, r, η) X*(−t, r, −η), for each r, x > 0 and η."""
        table = self._table
        moments = real_times_complex(rule.projector, self._response.coefficients(q).T).T
        coarse, slopes, terms, _ = table.weights.shape
        half = slopes // 2
        product = np.empty((coarse, half, len(rule.harmonics)), dtype=complex)
        at_once = max(2**15 // table.caps[0].size, 1)  # to stay in the processor's cache
        for first in range(0, coarse, at_once):
            rows = slice(first, first + at_once)
            caps, basis = table.caps[rows], self._basis[rows]
            sources = real_times_complex(basis.reshape(-1, len(moments)), moments)
            sources = real_times_complex(table.weights[rows], sources.reshape(caps.shape) * caps)
            fields = real_times_complex(rule.harmonics, sources.reshape(-1, caps.shape[-1]).T)
            fields = fields.reshape(len(rule.harmonics), -1, slopes, terms)
            here, there = fields[:, :, half:], fields[::-1, :, half - 1 :: -1]
            product[rows] = np.einsum("erxm,erxm->rxe", here, there.conj())
        return product
