"""What a fragment radiates: g = exp(ikvμa − ikη) ∂F/∂a, for interception at the time η and age a.

F is the fragment's amplitude, μ = n·k̂ its direction, and q = k(1 − vμ). After interception it has
the speed v′, and q′ = k(1 − v′μ). 𝓔 is its energy, and 𝓔′ = d𝓔/da. The wave's mode function is w.
With ŵ = w exp(−ikη) and G[D] = ∫du ŵ(η + u) exp(iq′u) D(a + u, a),

    g = (𝓔′ + i(q − q′)𝓔) G[D] + 𝓔 (∂G[D]/∂a − G[∂D/∂u])

g oscillates with neither η nor a, so it is a short sum of tables in those, times functions of μ.
See "With expansion" in docs/integrals.md, which also defines the spherical harmonics λ_l.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legder, legvander

from ...basics.compiled import compiled
from ...basics.types import Array
from ...model import Damping, ExponentialDamping
from ..flat.any_damping import follow_damping
from ..flat.response import Speeds
from ..quadrature.special import (
    fourier_weights,
    gauss,
    gauss_panels,
    harmonics,
    helicity_projector,
    real_times_complex,
    to_legendre,
)
from .grids import Ranges
from .vacuum import Vacuum
from .wave import Waves

# Beyond this phase q′u, ŵD counts as constant: its change matters less than the phase's rounding.
_LAST_PHASE = 1e7


class Response(NamedTuple):
    """2π ∫dμ λ_l (1 − μ²) g = A²a² Σ_j table[η, a, j] harmonics[j, l]."""

    table: Array
    harmonics: Array
    pairs: Array
    """The j and j′, in two rows, whose products are not negligible."""
    misfit: float
    """The relative error in |g|² that the ends of the series in a and in j suggest."""

    @property
    def l_max(self) -> int:
        return self.harmonics.shape[1] + 1


class _Delays(NamedTuple):
    """D and −∂D/∂u at Gauss nodes on panels of the delay, with a row for each age."""

    edges: Array
    survival: Array
    loss: Array
    resolved: bool


def _delays(damping: Damping, ages: Array, cuts: Array, order: int) -> _Delays:
    """Resample D on panels that also end at the `cuts`."""
    edges, series, resolved = follow_damping(damping, ages)
    width = np.diff(edges)
    spread = np.cumsum(width * np.ptp(series, axis=2).max(axis=1))
    if np.all(spread <= 1e-9 * np.maximum(np.cumsum(width * series[:, 0, 0]), 0.1)):
        series = series.mean(axis=2, keepdims=True)  # D depends on the delay alone
    alive = np.flatnonzero(abs(series).max(axis=(1, 2)) > 1e-14)[-1] + 2
    finer = np.union1d(edges[: alive + 1], cuts[cuts < edges[: alive + 1][-1]])
    parent = np.searchsorted(edges, finer[:-1], side="right") - 1
    degree = series.shape[1] - 1
    left = (finer[:-1] - edges[parent])[:, None]
    nodes = left + np.diff(finer)[:, None] * (1 + gauss(degree + 1)[0]) / 2
    legendre = legvander(2 * nodes / width[parent, None] - 1, degree)
    # Dropping the high degrees, unlike sampling, keeps the whole of a jump in ∂D/∂u.
    low_pass = legvander(gauss(order)[0], order - 1) @ to_legendre(degree + 1)[:order]
    slopes = -2 * legder(series, axis=1) / width[:, None, None]
    survival, loss = (
        (low_pass @ legendre[..., : part.shape[1]] @ part[parent]).reshape(-1, part.shape[2]).T
        for part in (series, slopes)
    )
    return _Delays(finer, survival, loss, resolved)


def _energy(vacuum: Vacuum, ranges: Ranges) -> Array:
    """𝓔/𝓔′ = ∫dd (A(η − d)/A(η))⁴ (1 − d/a)², for each time and age of the ranges."""
    scale_factor, count = vacuum.background.scale_factor, 5
    back, weights = gauss_panels(ranges.ages, count)
    ratio = scale_factor(ranges.times[:, None] - back) / scale_factor(ranges.times)[:, None]
    m0, m1, m2 = (
        np.cumsum(ratio**4 * weights * back**n, axis=1)[:, count - 1 :: count] for n in range(3)
    )
    ages = ranges.ages[1:]
    return np.pad(m0 - 2 * m1 / ages + m2 / ages**2, ((0, 0), (1, 0)))


def _in_age(ranges: Ranges, count: int, first: int) -> tuple[Array, Array]:
    """From G at `count` Gauss nodes in z to G and ∂G/∂a at the ages of the table.

    The series is that of G tanh³z, as G itself can go as a low power of a. It starts at `first`.
    """
    top, z = ranges.age.top, np.maximum(ranges.z, ranges.z[1] / 2)[:, None]
    series = to_legendre(count) * np.tanh(top * (1 + gauss(count)[0]) / 2) ** 3
    series[:first] = 0
    legendre = legvander(2 * z[:, 0] / top - 1, count - 1) / np.tanh(z) ** 3
    values, double = legendre @ series, np.sinh(2 * z)
    along_z = legendre[:, :-1] @ legder(series) * 2 / top - 6 * values / double
    return values, along_z / (ranges.scale * double)


def _sum_over_delays(waves: Array, damping: Array, weights: Array) -> Array:
    """Σ_u waves[η, u] damping[a, u] weights[u, j], in the order that takes least memory."""
    if len(waves) < weights.shape[1]:
        sums = (waves[:, None] * damping).reshape(-1, len(weights)) @ weights
    else:
        sums = waves @ (damping.T[:, :, None] * weights[:, None]).reshape(len(weights), -1)
    return sums.reshape(len(waves), len(damping), -1)


def _combine(energy: Array, steady: Array, moving: Array, values: Array, slopes: Array) -> Array:
    """g/(A²a²) at the ages of the table, from the two transforms and the matrices of `_in_age`."""
    change = real_times_complex(values, moving) + real_times_complex(slopes, steady)
    return 3 * (real_times_complex(values, steady) + energy[..., None] * change)


def _leading(values: Array, tolerance: float) -> tuple[Array, Array, float]:
    """The right singular vectors that count, their `pairs`, and the relative size of the rest."""
    powers, vectors = np.linalg.eigh(values.conj().T @ values)
    left_out = np.sqrt(np.cumsum(np.append(0, np.maximum(powers, 0))) / powers.sum())
    dropped = int(np.searchsorted(left_out, tolerance)) - 1
    sizes = left_out[dropped + 1 :]
    pairs = np.array(np.nonzero(np.outer(sizes, sizes) > tolerance / 100))
    return vectors[:, dropped:], pairs, float(left_out[dropped])


class Fragments:
    """All of the response that does not depend on k, with `count` terms in the age."""

    def __init__(
        self, vacuum: Vacuum, damping: Damping, speeds: Speeds, ranges: Ranges, count: int
    ) -> None:
        self._ranges, self._speeds, level = ranges, speeds, ranges.level
        self._waves, self._energy = Waves(vacuum, ranges.times[0]), _energy(vacuum, ranges)
        self._is_envelope = type(damping) is ExponentialDamping and damping.tau == 0
        self._order = min(6 + level, 12)
        span = vacuum.last - ranges.times[0]
        cuts = 8 * vacuum.pace * np.sinh(np.arange(0, math.asinh(span / 8 / vacuum.pace), 0.3))
        self._delays = _delays(damping, ranges.age.rule(count)[0], cuts, self._order)
        self.resolved = self._delays.resolved

        delays = np.append(0, gauss_panels(self._delays.edges, self._order)[0])
        self._times = ranges.times[:, None] + delays
        scale = vacuum.background.scale_factor(self._times)
        self._dilution = scale[:, :1] ** 2 / scale

        constant = np.ones((len(ranges.z), 1))
        self._series, self._tail = (constant, 0 * constant), (0 * constant, 0 * constant)
        if len(self._delays.survival) > 1:
            self._series = _in_age(ranges, count, 0)
            self._tail = _in_age(ranges, count, count - 1 - count // 10)

    def response(self, k: float, l_max: int, extra_l: int) -> Response:
        """g at this k, up to `l_max`."""
        mu, projector = helicity_projector(3 * l_max + extra_l, l_max)
        if self._is_envelope:
            wave = self._waves.modulation(k, self._ranges.times) * self._dilution[:, 0]
            table = 3 * wave[:, None, None] * self._energy[..., None]
            return Response(table, projector.sum(axis=1)[None] + 0j, np.zeros((2, 1), int), 0.0)
        q, after = self._speeds.frequencies(k, mu)
        weights = self._fourier_weights(after).T
        delays = slice(1, 1 + weights.shape[1])
        waves = self._waves.modulation(k, self._times[:, delays]) * self._dilution[:, delays]
        plain = real_times_complex(projector, weights).T
        turned = 1j * real_times_complex(projector * (q - after), weights).T

        # A sample of the times shows which few combinations of the l matter. The phase averages
        # out what moves across the wave, so the norm favours small q.
        metric = harmonics(mu, l_max) * np.sqrt(2 * np.pi * gauss(len(mu))[1]) / (1 + q)
        root = np.linalg.cholesky(metric @ metric.T)
        rows, size = self._ranges.sample
        sample = self._transforms(waves[rows], plain @ root, turned @ root)
        values, tail = (
            (_combine(self._energy[rows], *sample, *series) * size[..., None]).reshape(
                -1, l_max - 1
            )
            for series in (self._series, self._tail)
        )
        vectors, pairs, left_out = _leading(values, 6e-4 * 0.25**self._ranges.level)
        full = self._transforms(waves, plain @ (root @ vectors), turned @ (root @ vectors))
        return Response(
            _combine(self._energy, *full, *self._series),
            np.linalg.solve(root.T, vectors.conj()).T,
            pairs,
            2 * (left_out + float(np.linalg.norm(tail) / np.linalg.norm(values))),
        )

    def _transforms(self, waves: Array, plain: Array, turned: Array) -> tuple[Array, Array]:
        """G[D] and i(q − q′) G[D] − G[∂D/∂u], for each time, Gauss node in the age, and column."""
        survival, loss = (part[:, : len(plain)] for part in self._delays[1:3])
        moving = _sum_over_delays(waves, loss, plain)
        if self._speeds.before != self._speeds.after:
            moving += _sum_over_delays(waves, survival, turned)
        return _sum_over_delays(waves, survival, plain), moving

    def _fourier_weights(self, q: Array) -> Array:
        """Weights for ∫du exp(iqu), with a row for each delay and a column for each q."""
        edges, order = self._delays.edges, self._order
        used = np.clip(np.searchsorted(edges, _LAST_PHASE / q), 1, len(edges) - 1)
        edges = edges[: used.max() + 1]
        half = np.diff(edges)[:, None] / 2
        phases = half * np.exp(1j * q * (edges[:-1, None] + half))
        phases *= np.arange(len(half))[:, None] < used
        weights = fourier_weights((half * q).ravel(), order).reshape(len(half), len(q), order)
        weights *= phases[..., None]
        beyond = 1j * np.exp(1j * q * edges[used]) / q
        weights[used - 1, np.arange(len(q))] += beyond[:, None] * to_legendre(order).sum(axis=0)
        return weights.transpose(0, 2, 1).reshape(-1, len(q))


@compiled(fastmath=True, inline="always")
def _cubic(position: float, count: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four entries of an even table, and their weights at `position`."""
    first = min(max(int(position) - 1, 0), count - 4)
    a = position - first
    b, c, d = a - 1, a - 2, a - 3
    return first, (-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6)


@compiled(fastmath=True, inline="always")
def look_up(table: Array, times: Array, age: float, out: Array) -> None:
    """Fill a row of `out` for each of the positions in time, at one position in age."""
    j, in_age = _cubic(age, table.shape[1])
    for row in range(len(times)):
        i, in_time = _cubic(times[row], table.shape[0])
        for term in range(table.shape[2]):
            real = imaginary = 0.0
            for m in range(4):
                for n in range(4):
                    value = table[np.uint64(i + m), np.uint64(j + n), np.uint64(term)]
                    real += in_time[m] * in_age[n] * value.real
                    imaginary += in_time[m] * in_age[n] * value.imag
            out[row, term] = complex(real, imaginary)
