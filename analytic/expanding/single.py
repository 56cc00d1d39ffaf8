"""The single-bubble term, as an integral over the separation of two points on one bubble.

The bubble is born on a ring around the line between the points. The triangle of the birth and the
points has the shape (x, ρ), with ρ = r/(a + a′), and the integral around the ring depends on that
and ν alone. So it is done once for all distances and times.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.compiled import compiled
from ...basics.types import Array
from ..quadrature.special import gauss, harmonics, interpolation, real_times_complex, to_legendre
from . import separation
from .grids import Counts, Ranges
from .response import Response, look_up
from .times import overlap_ends
from .vacuum import Vacuum

_STEPS_A_HARMONIC = 48


class Table(NamedTuple):
    """What depends on neither k, v nor D. The arrays run over the two points, x, r, u and time."""

    times: Array
    ages: Array
    """Positions in the table of the response."""
    weights: Array


def tabulate(vacuum: Vacuum, ranges: Ranges, counts: Counts, l_max: int) -> Table:
    """The table, which serves every `l_max`."""
    x = separation.slopes(counts.slopes)[:, None, None]
    r, u = ranges.r.rule(counts.distances)[0][:, None], ranges.age.rule(counts.leads)[0]
    cells = np.stack(np.broadcast_arrays(r, r * x, u), axis=-1)
    count = 3 + ranges.level + ranges.early_times if len(vacuum.births.powers) else 1
    rule = overlap_ends(vacuum, ranges.first, cells.reshape(-1, 3), 1, count, ranges.order)
    ends, weights = (part.reshape(*cells.shape[:-1], count) for part in rule)
    youngest = np.array([r * (1 + x) / 2, r * (1 - x) / 2])
    balance = (u + r / 2 + ranges.scale) ** 2 * (u + ranges.scale)
    times = ranges.time_places(ends + youngest[..., None])
    return Table(times, ranges.age_places(u + youngest), weights * balance[..., None])


def _to_shapes(ranges: Ranges, distances: int, leads: int, angles: int) -> Array:
    """Weights[r, n, u] for ∫du (a + a′)²/4 P_n(4χ/π − 1) times a density, with ρ = sin χ."""
    count = 2 * angles + leads + 20
    (u, weights), r = ranges.age.rule(count), ranges.r.rule(distances)[0][:, None]
    weights = weights * ((u + r / 2) / (u + r / 2 + ranges.scale)) ** 2 / (u + ranges.scale)
    legendre = (
        legvander(4 / np.pi * np.arcsin(r / (2 * u + r)) - 1, angles - 1) * weights[..., None]
    )
    return legendre.swapaxes(1, 2) @ interpolation(gauss(count)[0], leads)


def profiles(response: Response) -> Array:
    """Each function ψ_j(μ) of the response, on a grid that is even in √(1 − μ) − √(1 + μ)."""
    count = _STEPS_A_HARMONIC * response.l_max
    y = math.sqrt(8) * ((np.arange(count) - 0.5) / (count - 2) - 0.5)
    mu = -y * np.sqrt(4 - y * y) / 2
    table = real_times_complex(
        (harmonics(mu, response.l_max) / (1 - mu**2)).T, response.harmonics.T
    )
    table[1:-1] -= np.diff(table, 2, axis=0) / 12  # so that straight lines are right on average
    return table


@compiled(fastmath=True, inline="always")
def _place(mu: float, count: int) -> float:
    """The position of μ among `count` rows of the `profiles`."""
    y = math.sqrt(abs(1 - mu)) - math.sqrt(abs(1 + mu))
    return (y / math.sqrt(8.0) + 0.5) * (count - 2) + 0.5


@compiled(fastmath=True)
def rings(table: Array, pairs: Array, x: float, shapes: Array, nu: Array, l_max: int) -> Array:
    """∫dφ e₊e₊′* ψ_j(μ) ψ*_j′(μ′) around the ring, times 1 − x²ρ², for each ρ, pair and ν.

    `table` holds the real and imaginary parts of the `profiles` in turn.
    """
    width, most = table.shape[1], 5 + l_max
    result = np.empty((len(shapes), pairs.shape[1], len(nu)), dtype=np.complex128)
    turns = np.zeros((most, most))
    for steps in range(1, most):
        turns[steps, :steps] = np.cos(np.pi * (np.arange(steps) + 0.5) / steps)
    here, there, sums = np.empty((most, width)), np.empty((most, width)), np.empty((width, width))
    first, second, weights = np.empty(most), np.empty(most), np.empty(most)
    for row, shape in enumerate(shapes):
        c, d = (x + shape) / (1 + x * shape), (x - shape) / (1 - x * shape)
        s, t = math.sqrt(1 - c * c), math.sqrt(1 - d * d)
        between = c * d + s * t
        for column, cosine in enumerate(nu):
            sine = math.sqrt(1 - cosine * cosine)
            steps = 4 + int(l_max * (min(s, sine) + min(t, sine)) / 2)
            for i in range(steps):
                a = c * cosine + s * sine * turns[steps, i]
                b = d * cosine + t * sine * turns[steps, i]
                weights[i] = 2 * (between - a * b) ** 2 - (1 - a * a) * (1 - b * b)
                first[i], second[i] = _place(a, len(table)), _place(b, len(table))
            for i in range(steps):
                m, n, one = np.uint64(first[i]), np.uint64(second[i]), np.uint64(1)
                a, b, weight = first[i] - m, second[i] - n, weights[i]
                for j in range(width):
                    here[i, j] = weight * (table[m, j] + a * (table[m + one, j] - table[m, j]))
                    there[i, j] = table[n, j] + b * (table[n + one, j] - table[n, j])
            np.dot(here[:steps].T, there[:steps], sums)
            step = 2 * math.pi * (1 - (x * shape) ** 2) / steps
            for pair in range(pairs.shape[1]):
                j, p = 2 * pairs[0, pair], 2 * pairs[1, pair]
                real, imaginary = sums[j, p] + sums[j + 1, p + 1], sums[j + 1, p] - sums[j, p + 1]
                result[row, pair, column] = complex(real * step, imaginary * step)
    return result


@compiled(fastmath=True)
def densities(table: Array, pairs: Array, times: Array, ages: Array, weights: Array) -> Array:
    """The sum over time of the response at one point times its conjugate at the other.

    There is a row for each cell of a `Table` with its x, r and u flattened, and a column a pair.
    """
    sums = np.zeros((len(weights), pairs.shape[1]), dtype=np.complex128)
    values = np.empty((2, weights.shape[1], table.shape[2]), dtype=np.complex128)
    for cell in range(len(weights)):
        for point in range(2):
            look_up(table, times[point, cell], ages[point, cell], values[point])
        for pair in range(pairs.shape[1]):
            j, p, total = pairs[0, pair], pairs[1, pair], 0j
            for n in range(weights.shape[1]):
                total += weights[cell, n] * values[0, n, j] * values[1, n, p].conjugate()
            sums[cell, pair] = total
    return sums


def shares(table: Table, ranges: Ranges, response: Response, k: float, v: float) -> Array:
    """Δˢ/(vk)³, split by distance."""
    coarse, distances, leads, count = table.weights.shape
    cells = table.times.reshape(2, -1, count), table.ages.reshape(2, -1)
    pairs = densities(response.table, response.pairs, *cells, table.weights.reshape(-1, count))

    l_max = response.l_max
    nu, angles = separation.cosines(ranges, l_max, k * v), 6 + math.ceil(1.3 * l_max)
    shapes, psi = np.sin(np.pi / 4 * (1 + gauss(angles)[0])), profiles(response).view(float)
    to_shapes = to_legendre(angles).T @ _to_shapes(ranges, distances, leads, angles)
    sums = real_times_complex(to_shapes, pairs.reshape(coarse, distances, leads, -1))
    slopes = separation.slopes(max(coarse, 4 + math.ceil(1.2 * l_max)))
    to_slopes = interpolation(2 * slopes - 1, coarse)
    product = np.empty((distances, len(slopes), len(nu)), dtype=complex)
    for rows in np.array_split(np.arange(len(slopes)), 1 + len(slopes) // 16):
        blends = real_times_complex(to_slopes[rows], sums.reshape(coarse, -1))
        for row, blend in zip(rows, blends, strict=True):
            around = rings(psi, response.pairs, slopes[row], shapes, nu, l_max)
            product[:, row] = blend.reshape(distances, -1) @ around.reshape(-1, len(nu))
    return separation.shares(product, 2, ranges, k, v)
