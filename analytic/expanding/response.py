"""What a fragment radiates: g = exp(ikvμa − ikη) ∂F/∂a, for interception at the time η and age a.

With q′ = k(1 − v′μ), ŵ = w exp(−ikη) and G[D] = ∫du ŵ(η + u) exp(iq′u) D(a + u, a),

    g = (𝓔′ + i(q − q′)𝓔) G[D] + 𝓔 (∂G[D]/∂a − G[∂D/∂u])

g oscillates with neither η nor a, so it is a short sum of tables in those, times functions of μ.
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
    """2π ∫dμ λ_l (1 − μ²) g = A³a² Σ_j table[η, a, j] harmonics[j, l]."""

    table: Array
    harmonics: Array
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
        self._dilution = scale[:, :1] / scale

        z = ranges.z[:, None]
        self._values: Array = np.ones_like(z)
        self._slopes: Array = np.zeros_like(z)
        self._tail: Array = np.zeros_like(z)
        if len(self._delays.survival) > 1:
            series, top = to_legendre(count), ranges.age.top
            legendre, last = legvander(2 * ranges.z / top - 1, count - 1), count - count // 6
            self._values, self._tail = legendre @ series, legendre[:, last:] @ series[last:]
            rise = ranges.scale * np.sinh(2 * np.maximum(z, 1e-3))  # 𝓔 is zero at z = 0
            self._slopes = legendre[:, :-1] @ legder(series) * 2 / top / rise

    def response(self, k: float, l_max: int, echo: int) -> Response:
        """g at this k, up to `l_max`."""
        mu, projector = helicity_projector(3 * l_max + echo, l_max)
        ranges, energy = self._ranges, self._energy[..., None]
        if self._is_envelope:
            wave = self._waves.envelope(k, ranges.times)[:, None, None]
            return Response(3 * wave * energy, projector.sum(axis=1)[None] + 0j, 0.0)
        waves = self._waves.envelope(k, self._times[:, 1:]) * self._dilution[:, 1:]
        q, after = self._speeds.frequencies(k, mu)
        weights = self._fourier_weights(after)
        used = len(weights)
        waves, survival, loss = (x[:, :used] for x in (waves, *self._delays[1:3]))
        plain = real_times_complex(projector, weights.T).T
        steady = survival.T[:, :, None] * plain[:, None]
        moving = loss.T[:, :, None] * plain[:, None]
        if self._speeds.before != self._speeds.after:
            turned = real_times_complex(projector * (q - after), weights.T).T
            moving += survival.T[:, :, None] * (1j * turned[:, None])
        steady, moving = (
            (waves @ part.reshape(used, -1)).reshape(len(waves), *part.shape[1:])
            for part in (steady, moving)
        )

        def table(steady: Array, moving: Array, rows: slice) -> Array:
            values, slopes = self._values[rows], self._slopes[rows]
            change = real_times_complex(values, moving) + real_times_complex(slopes, steady)
            return real_times_complex(values, steady) + energy[rows, rows] * change

        some = slice(None, None, 3)
        importance = ranges.importance[some, some, None]
        samples = (table(steady[some], moving[some], some) * importance).reshape(-1, l_max - 1)
        powers, vectors = np.linalg.eigh(samples.conj().T @ samples)
        left_out = np.sqrt(np.cumsum(np.maximum(powers, 0)) / powers.sum())
        dropped = int(np.searchsorted(left_out, 1e-3 * 0.4**ranges.level))
        vectors = vectors[:, dropped:]
        tail = real_times_complex(self._tail[some], steady[some] + 3 * moving[some]) * importance
        misfit = np.linalg.norm(tail) / np.linalg.norm(samples)
        full = table(steady @ vectors, moving @ vectors, slice(None))
        return Response(3 * full, vectors.conj().T, float(misfit))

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


@compiled(fastmath=True)
def look_up(table: Array, times: Array, ages: Array) -> Array:
    """The table at each position in age, and at each position in time of that age's row."""
    values = np.zeros((*times.shape, table.shape[2]), dtype=np.complex128)
    for row in range(len(times)):
        j, in_age = _cubic(ages[row, 0], table.shape[1])
        for column in range(times.shape[1]):
            i, in_time = _cubic(times[row, column], table.shape[0])
            for term in range(table.shape[2]):
                real = imaginary = 0.0
                for m in range(4):
                    for n in range(4):
                        value = table[i + m, j + n, term]
                        real += in_time[m] * in_age[n] * value.real
                        imaginary += in_time[m] * in_age[n] * value.imag
                values[row, column, term] = complex(real, imaginary)
    return values
