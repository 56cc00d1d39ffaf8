"""The double-bubble term: as in flat space, but with the response inside the integral over time."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.types import Array
from ..flat.grids import grown
from ..quadrature.special import gauss, harmonics, real_times_complex, to_legendre
from . import separation
from .grids import Ranges
from .response import Response, look_up
from .times import lead_weights, overlap_ends
from .vacuum import Vacuum

_MOST_TIMES = 32


class Table(NamedTuple):
    """What depends on neither k, v nor D."""

    times: Array
    ages: Array
    """Positions in the table of the response, for each point, x, r, and time or u."""
    caps: Array
    """`_caps`, for each point, x, r, u and l."""
    births: Array
    """For each x, r, time and u. Each point takes the square root of the time's weight."""


def times_needed(vacuum: Vacuum, ranges: Ranges) -> int:
    """The nodes in time at level 0. A pulse or a jump in Γ needs more than a smooth rate."""
    r, count = 3 * vacuum.pace, ranges.leads(0)
    cell, u = np.array([[r, 0.3 * r, 0.0]]), ranges.age.rule(count)[0][:, None]
    # These stand for the caps, whose series in u fall about this fast.
    tests = legvander(gauss(count)[0], count - 1) / np.arange(1, count + 1) ** 1.5
    tests *= u * (u + r / 2) / (u + ranges.scale) ** 2

    def squares(count: int) -> Array:
        ends, weights = overlap_ends(vacuum, ranges.first, cell, 2, count, 16)
        return weights[0] @ (lead_weights(vacuum, ends[0], *ranges.age, len(u), 6) @ tests) ** 2

    exact = squares(2 * _MOST_TIMES)
    errors = np.array([abs(squares(n) - exact).sum() for n in range(3, _MOST_TIMES)])
    return 4 + int(np.flatnonzero(errors > 3e-4 * exact.sum()).max(initial=0))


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


def tabulate(vacuum: Vacuum, ranges: Ranges, sharpness: int, l_max: int, times: int) -> Table:
    x = separation.slopes(int(max(grown(6 + 3 * ranges.r.top, ranges.level, 1.2), 4 + 0.8 * l_max)))
    r, leads = ranges.r.rule(ranges.distances(sharpness))[0], ranges.leads(sharpness)
    cells = np.stack(np.broadcast_arrays(r, r * x[:, None], 0.0), axis=-1)
    count = grown(times, ranges.level, 1.2)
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


def shares(table: Table, ranges: Ranges, response: Response, k: float, v: float) -> Array:
    """Δᵈ/(vk)³, split by distance."""
    slopes, distances, count, leads = table.births.shape
    nu = separation.cosines(ranges, response.l_max, k * v)
    along = harmonics(nu, response.l_max).T.copy()
    product = np.empty((distances, slopes, len(nu)), dtype=complex)
    for row in range(slopes):
        fields = []
        for times, ages, caps in zip(*(part[:, row] for part in table[:3]), strict=True):
            sources = look_up(response.table, np.repeat(times, leads, axis=0), ages.reshape(-1, 1))
            sources = sources.reshape(distances, leads, count, -1)
            sources *= table.births[row].swapaxes(1, 2)[..., None]
            sums = real_times_complex(caps.swapaxes(1, 2), sources.reshape(distances, leads, -1))
            sums = np.einsum(
                "rltj,jl->lrt", sums.reshape(distances, -1, *sources.shape[2:]), response.harmonics
            )
            fields.append(
                real_times_complex(along, sums.reshape(len(sums), -1)).reshape(
                    len(nu), distances, count
                )
            )
        product[:, row] = np.einsum("nrt,nrt->rn", fields[0], fields[1][::-1].conj())
    return separation.shares(product, 3, ranges, k, v)
