"""The single-bubble term, Δˢ = v³k³/(24π²) Σ_l ∫da ∫da′ W_l(a, a′) A_l(a) A_l*(a′).

It is integrated over the mean age S and the difference t = a − a′ ≥ 0. That puts the kink of W_l
at the end of a Gauss rule, and leaves almost no oscillation in S.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.compiled import compiled
from ...basics.types import Array
from ..quadrature.ladder import TooLargeError
from ..quadrature.special import gauss_in_root, gauss_panels, helicity_projector, real_times_complex
from ..quadrature.tables import TABLES
from .grids import Extent, band, efolds, grown, partition
from .response import Response
from .vacuum import Vacuum

STENCIL = 12
_PANEL_PHASE = 160.0
_CHUNK = 2**19


class _Slice(NamedTuple):
    """A panel of nodes in t at one mean age."""

    t: Array
    later: Array
    earlier: Array
    """a and a′, as `_stretched` ages."""
    kernel: Array
    """W_l times the weights in S and t, with a row for each t and a column for each l."""


class _Table(NamedTuple):
    slices: tuple[_Slice, ...]
    windows: Array
    """A row for each share and a column for each slice."""
    mu: Array
    projector: Array
    oldest: float


def _stretched(age: Array) -> Array:
    """A variable like √a for young walls and like a for old ones, in which A_l is smooth."""
    return np.sqrt(age * (age + 2))


def _differences(length: float, frequency: float, level: int) -> Iterator[tuple[Array, Array]]:
    """Panels of a rule for t from 0 to `length` that resolves exp(i frequency t)."""
    panels = math.ceil(frequency * length / _PANEL_PHASE)
    count = grown(7, level) + (0.27 + 0.01 * level) * frequency * length / panels
    t, weights = gauss_panels(np.linspace(0, length, panels + 1), 2 * math.ceil(count / 2))
    return zip(t.reshape(panels, -1), weights.reshape(panels, -1), strict=True)


def _mean_ages(extent: Extent, in_time: float, in_space: float) -> tuple[Array, Array]:
    # The edge a′ = 0 leaves a ripple exp(2ikS), which fades once kv is large.
    ripple = 0.3 * min(in_time, 32) * extent.age / (1 + in_space)
    smooth = grown(10 * extent.detail + 1.5 * math.sqrt(in_time), extent.level)
    return gauss_in_root(extent.age, smooth + int(ripple))


def _angles(l_max: int, spare: int) -> tuple[Array, Array]:
    """Nodes 2(1 − c), and the matrix that takes f(c) to 2π ∫dc P_l f for l ≥ 2."""
    angle, weights = gauss_panels(np.array([0, np.pi]), spare + math.ceil(0.8 * l_max))
    legendre = legvander(np.cos(angle), l_max)[:, 2:]
    return (2 * np.sin(angle / 2)) ** 2, legendre * (2 * np.pi * weights * np.sin(angle))[:, None]


def _build(vacuum: Vacuum, extent: Extent, in_time: float, in_space: float) -> _Table:
    """Tabulate W_l for all k(1 + v) ≤ `in_time` and kv ≤ `in_space`."""
    level = extent.level
    # A cut in t leaves an edge, which falls more slowly with k than the signal: cut deeper.
    depth = efolds(level) + 2 + 3 * math.log1p(in_time)
    oldest = float(np.clip(vacuum.reach(depth)[0], 1.1 * extent.age, 2 * extent.age))
    fewest = grown(7, level)
    l_max = fewest + extent.extra_l + math.ceil(0.85 * in_space * extent.age)
    # The cusp at r = 0 must be resolved on the scale 1/k, also where slow walls need few l.
    spare = grown(9 + math.sqrt(in_time) + 0.7 * in_time / (1 + in_space), level)
    angles = functools.cache(lambda top: _angles(top, spare))

    slices, centres = [], []
    for mean_age, weight in zip(*_mean_ages(extent, in_time, in_space), strict=True):
        for t, weights in _differences(2 * min(mean_age, oldest - mean_age), in_time, level):
            later, earlier = mean_age + t / 2, mean_age - t / 2
            # A_l dies out beyond l = kva + extra_l, and W_l falls as (a′/a)^l.
            size = in_space * mean_age + extent.extra_l
            needed = min(size + 2 * size ** (1 / 3), depth / math.log(later[0] / earlier[0]))
            chord_squared, legendre = angles(min(fewest + math.ceil(band(needed)), l_max))
            r = np.sqrt(t[:, None] ** 2 + (later * earlier)[:, None] * chord_squared)
            chance = vacuum.one_bubble(mean_age, t, r, level)
            # A constant has no part with l ≥ 2; taking it out spares the rule in the angle.
            chance = (chance - chance[:, -1:]) * (2 * weight * weights)[:, None]
            kernel = chance @ legendre[:, : fewest + math.ceil(needed)]
            slices.append(_Slice(t, _stretched(later), _stretched(earlier), kernel))
            centres.append(mean_age)
    windows = partition(np.array(centres) / Extent.of(vacuum, 0).age, (0.1, 0.25, 0.6))
    directions = grown(8, level) + math.ceil(0.52 * (l_max + in_space * oldest + extent.extra_l))
    return _Table(tuple(slices), windows, *helicity_projector(directions, l_max), oldest)


def _amplitudes(table: _Table, response: Response, k: float, v: float, step: float) -> Array:
    """exp(−ika) A_l(a) on an even grid of stretched ages, with a row for each age."""
    last = math.ceil(_stretched(np.array(table.oldest)) / step)
    z = step * np.arange(last + STENCIL // 2 + 1)
    root_age = z / np.sqrt(np.sqrt(z * z + 1) + 1)
    coefficients = response.coefficients(k, table.mu)
    amplitudes = np.empty((len(z), len(table.projector)), dtype=complex)
    rows = max(_CHUNK // len(table.mu), 1)
    for first in range(0, len(z), rows):
        part = root_age[first : first + rows]
        waves = real_times_complex(response.basis(part), coefficients).T
        waves = waves * np.exp(np.outer(-1j * k * v * table.mu, part**2))
        amplitudes[first : first + rows] = real_times_complex(table.projector, waves).T
    return amplitudes


@compiled(fastmath=True)
def _interpolate(rows: Array, position: float, out: Array) -> None:
    """Lagrange interpolation between the rows around `position`."""
    first = max(int(position) + 1 - STENCIL // 2, 0)
    x = position - first
    out[:] = 0.0
    for i in range(STENCIL):
        above, below = 1.0, 1.0
        for j in range(STENCIL):
            if j != i:
                above *= x - j
                below *= i - j
        weight, row = above / below, rows[first + i]
        for column in range(len(out)):
            out[column] += weight * row[column]


@compiled(fastmath=True)
def slice_sum(
    amplitudes: Array, later: Array, earlier: Array, phase: Array, kernel: Array
) -> float:
    """Re Σ_t Σ_l kernel exp(i phase) A_l(later) A_l*(earlier).

    `amplitudes` holds real and imaginary parts in turn.
    """
    count = kernel.shape[1]
    x, y = np.empty(2 * count), np.empty(2 * count)
    total = 0.0
    for i in range(len(phase)):
        _interpolate(amplitudes, later[i], x)
        _interpolate(amplitudes, earlier[i], y)
        cos, sin = math.cos(phase[i]), math.sin(phase[i])
        for n in range(count):
            real = x[2 * n] * y[2 * n] + x[2 * n + 1] * y[2 * n + 1]
            imaginary = x[2 * n + 1] * y[2 * n] - x[2 * n] * y[2 * n + 1]
            total += kernel[i, n] * (cos * real - sin * imaginary)
    return total


def largest_k(extent: Extent, v: float) -> float:
    """The k up to which this level takes no more than about 1 GB and a minute."""
    return min(3200 / v, 10000) / extent.age


def shares(vacuum: Vacuum, extent: Extent, response: Response, k: float, v: float) -> Array:
    """Δˢ/(vk)³, split by mean age."""
    if k > largest_k(extent, v):
        raise TooLargeError
    bands = band(k * (1 + v)), band(k * v)
    table = TABLES.get(
        ("single", vacuum.key, extent, bands), lambda: _build(vacuum, extent, *bands)
    )
    step = 0.88**extent.level / (k * v + 40 / extent.age)
    amplitudes = _amplitudes(table, response, k, v, step).view(float)
    sums = [
        slice_sum(amplitudes, later / step, earlier / step, k * t, kernel)
        for t, later, earlier, kernel in table.slices
    ]
    return table.windows @ sums / (24 * np.pi**2)
