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
from ..flat.grids import grown
from ..quadrature.special import gauss, harmonics, interpolation, real_times_complex, to_legendre
from . import separation
from .grids import Ranges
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


def tabulate(vacuum: Vacuum, ranges: Ranges, sharpness: int) -> Table:
    x = separation.slopes(grown((6 + 3 * ranges.r.top), ranges.level, 1.2))[:, None, None]
    r = ranges.r.rule(ranges.distances(sharpness))[0][:, None]
    u = ranges.age.rule(ranges.leads(sharpness))[0]
    cells = np.stack(np.broadcast_arrays(r, r * x, u), axis=-1)
    count = grown(3, ranges.level, 1.25) if len(vacuum.births.powers) else 1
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
    return real_times_complex((harmonics(mu, response.l_max) / (1 - mu**2)).T, response.harmonics.T)


@compiled(fastmath=True, inline="always")
def _around(table: Array, mu: Array, steps: int, positions: Array, out: Array) -> None:
    """Interpolate each column of `table` at `mu`, into a row of `out`."""
    for i in range(steps):
        y = math.sqrt(abs(1 - mu[i])) - math.sqrt(abs(1 + mu[i]))
        positions[i] = (y / math.sqrt(8.0) + 0.5) * (len(table) - 2) + 0.5
    for j in range(table.shape[1]):
        for i in range(steps):
            first = np.uint64(positions[i])
            below = table[first, j]
            out[j, i] = below + (positions[i] - first) * (table[first + np.uint64(1), j] - below)


@compiled(fastmath=True)
def rings(table: Array, x: float, shapes: Array, nu: Array, degree: float) -> Array:
    """∫dφ e₊e₊′* ψ_j(μ) ψ*_j′(μ′) around the ring of births, for each shape, j, j′ and ν.

    `table` holds the real and imaginary parts of the `profiles` in turn.
    """
    terms, most = table.shape[1] // 2, 5 + int(degree)
    result = np.empty((len(shapes), terms, terms, len(nu)), dtype=np.complex128)
    turns = np.zeros((most, most))
    for steps in range(1, most):
        turns[steps, :steps] = np.cos(np.pi * (np.arange(steps) + 0.5) / steps)
    here, there = np.empty((2 * terms, most)), np.empty((2 * terms, most))
    mu, other, weights, positions = np.empty(most), np.empty(most), np.empty(most), np.empty(most)
    for row, shape in enumerate(shapes):
        c, d = (x + shape) / (1 + x * shape), (x - shape) / (1 - x * shape)
        s, t = math.sqrt(1 - c * c), math.sqrt(1 - d * d)
        between = c * d + s * t
        for column, cosine in enumerate(nu):
            sine = math.sqrt(1 - cosine * cosine)
            steps = 4 + int(degree * (min(s, sine) + min(t, sine)) / 2)
            for i in range(steps):
                a = mu[i] = c * cosine + s * sine * turns[steps, i]
                b = other[i] = d * cosine + t * sine * turns[steps, i]
                weights[i] = 2 * (between - a * b) ** 2 - (1 - a * a) * (1 - b * b)
            _around(table, mu, steps, positions, here)
            _around(table, other, steps, positions, there)
            for j in range(terms):
                for m in range(terms):
                    real = imaginary = 0.0
                    for i in range(steps):
                        a, b = here[2 * j, i] * weights[i], here[2 * j + 1, i] * weights[i]
                        real += a * there[2 * m, i] + b * there[2 * m + 1, i]
                        imaginary += b * there[2 * m, i] - a * there[2 * m + 1, i]
                    result[row, j, m, column] = complex(real, imaginary) * (2 * math.pi / steps)
    return result


def shares(table: Table, ranges: Ranges, response: Response, k: float, v: float) -> Array:
    """Δˢ/(vk)³, split by distance."""
    coarse, distances, leads, count = table.weights.shape
    later, earlier = (
        look_up(response.table, times.reshape(-1, count), ages.reshape(-1, 1))
        for times, ages in zip(table.times, table.ages, strict=True)
    )
    pairs = (later * table.weights.reshape(-1, count, 1)).swapaxes(1, 2) @ earlier.conj()
    pairs = pairs.reshape(coarse, -1)

    l_max = response.l_max
    nu, angles = separation.cosines(ranges, l_max, k * v), 6 + math.ceil(1.3 * l_max)
    shapes, psi = np.sin(np.pi / 4 * (1 + gauss(angles)[0])), profiles(response).view(float)
    to_shapes = to_legendre(angles).T @ _to_shapes(ranges, distances, leads, angles)
    slopes = separation.slopes(max(coarse, 4 + math.ceil(1.2 * l_max)))
    product = np.empty((distances, len(slopes), len(nu)), dtype=complex)
    for row, (x, blend) in enumerate(
        zip(slopes, interpolation(2 * slopes - 1, coarse), strict=True)
    ):
        density = real_times_complex(blend, pairs).reshape(distances, leads, -1)
        sums = real_times_complex(to_shapes * (1 - (x * shapes[:, None]) ** 2), density)
        around = rings(psi, x, shapes, nu, 1.0 * l_max)
        product[:, row] = sums.reshape(distances, -1) @ around.reshape(-1, len(nu))
    return separation.shares(product, 2, ranges, k, v)
