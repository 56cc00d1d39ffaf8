"""The double-bubble term: as in flat space, but with the response inside the integral over time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.compiled import compiled
from ...basics.types import Array
from ..quadrature.special import gauss, harmonics, real_times_complex, to_legendre
from . import separation
from .grids import Counts, Ranges
from .response import Response, look_up
from .times import lead_weights, overlap_ends
from .vacuum import Vacuum


class Table(NamedTuple):
    """What depends on neither k, v nor D."""

    times: Array
    ages: Array
    """Positions in the table of the response, for each point, x, r, and time or u."""
    caps: Array
    """`_caps`, for each point, x, r, u and l."""
    births: Array
    """For each x, r, time and u. Each point takes the square root of the time's weight."""


def _caps(ranges: Ranges, r: Array, x: float, count: int, l_max: int) -> Array:
    """2π ∫dc P_l(c) over the cap that the other point forbids, times (a/(u + scale))².

    At high l it oscillates in u. Keeping only the part that `count` nodes resolve avoids aliasing.
    """
    fine = count + 2 * l_max
    u, youngest = ranges.age.rule(fine)[0], r[:, None] * (1 + x) / 2
    legendre = np.moveaxis(legvander(x + (1 - x) * youngest / (youngest + u), l_max + 1), -1, 0)
    low_pass = legvander(gauss(count)[0], count - 1) @ to_legendre(fine)[:count]
    smooth = (legendre * ((youngest + u) / (u + ranges.scale)) ** 2).reshape(-1, fine) @ low_pass.T
    smooth = smooth.reshape(-1, len(r), count)
    return np.moveaxis(smooth[1:-2] - smooth[3:], 0, -1) * (np.pi / np.arange(2.5, l_max + 1))


def _slopes(counts: Counts, l_max: int) -> int:
    return max(counts.slopes, 4 + math.ceil(0.7 * l_max))


def entries(counts: Counts, l_max: int) -> int:
    """The size of the `Table`."""
    return _slopes(counts, l_max) * counts.distances * counts.leads * (2 * l_max + counts.times)


def tabulate(vacuum: Vacuum, ranges: Ranges, counts: Counts, l_max: int) -> Table:
    x = separation.slopes(_slopes(counts, l_max))
    r, leads, count = ranges.r.rule(counts.distances)[0], counts.leads, counts.times
    cells = np.stack(np.broadcast_arrays(r, r * x[:, None], 0.0), axis=-1)
    order = max(ranges.order, count // 3)
    ends, weights = overlap_ends(vacuum, ranges.first, cells.reshape(-1, 3), 2, count, order)
    births = lead_weights(vacuum, ends.ravel(), *ranges.age, leads, ranges.order)
    births *= np.sqrt(weights).reshape(-1, 1)
    youngest = (np.array([1 + x, 1 - x])[..., None] * r / 2)[..., None]
    return Table(
        ranges.time_places(ends.reshape(len(x), len(r), count) + youngest),
        ranges.age_places(ranges.age.rule(leads)[0] + youngest),
        np.array([[_caps(ranges, r, slope, leads, l_max) for slope in side] for side in (x, -x)]),
        births.reshape(len(x), len(r), count, leads),
    )


@compiled(fastmath=True)
def sources(table: Array, times: Array, ages: Array, births: Array) -> Array:
    """The response times the births of one x and point, for each r, u, time and j."""
    distances, count, leads = births.shape
    values = np.empty((distances, leads, count, table.shape[2]), dtype=np.complex128)
    for row in range(distances):
        for lead in range(leads):
            look_up(table, times[row], ages[row, lead], values[row, lead])
            for n in range(count):
                for term in range(table.shape[2]):
                    values[row, lead, n, term] *= births[row, n, lead]
    return values


def shares(table: Table, ranges: Ranges, response: Response, k: float, v: float) -> Array:
    """Δᵈ/(vk)³, split by distance."""
    slopes, distances, count, leads = table.births.shape
    nu = separation.cosines(ranges, response.l_max, k * v)
    along = harmonics(nu, response.l_max).T.copy()

    def field(point: int, row: int) -> Array:
        """X, for each ν, r and time."""
        times, ages, caps = (part[point, row] for part in table[:3])
        values = sources(response.table, times, ages, table.births[row])
        sums = real_times_complex(caps.swapaxes(1, 2), values.reshape(distances, leads, -1))
        sums = sums.swapaxes(0, 1).reshape(along.shape[1], distances * count, -1)
        sums = (sums @ response.harmonics.T[:, :, None])[..., 0]
        return real_times_complex(along, sums).reshape(len(nu), distances, count)

    product = np.empty((distances, slopes, len(nu)), dtype=complex)
    for row in range(slopes):
        product[:, row] = np.vecdot(field(1, row)[::-1], field(0, row)).T
    return separation.shares(product, 3, ranges, k, v)
