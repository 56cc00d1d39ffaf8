"""Rules for the integrals over time.

Two points are t apart in conformal time and r ≥ t apart in space. Their past cones overlap before
the time U, and the points themselves come (r + t)/2 and (r − t)/2 after it. A bubble born at U − u
reaches them at the ages u + (r ± t)/2.
"""

import math
from typing import NamedTuple

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from ..quadrature.measures import gauss_rules
from ..quadrature.special import gauss, to_legendre
from .vacuum import Births, Clock, Vacuum

_CHUNK = 2**18


class Rule(NamedTuple):
    """Nodes and weights, along the last axis."""

    nodes: Array
    weights: Array


@compiled(fastmath=True, inline="always")
def _read(clock: Clock, time: float) -> tuple[float, float, float, float]:
    """I, πM₂, πM₁ and A²."""
    d = time - clock.centre
    position = (d / (abs(d) + clock.width) - clock.first) / clock.step
    i = min(max(int(position), 0), len(clock.cubics) - 1)
    x, c = time - clock.times[i], clock.cubics
    return (
        ((c[i, 0, 0] * x + c[i, 0, 1]) * x + c[i, 0, 2]) * x + c[i, 0, 3],
        ((c[i, 1, 0] * x + c[i, 1, 1]) * x + c[i, 1, 2]) * x + c[i, 1, 3],
        ((c[i, 2, 0] * x + c[i, 2, 1]) * x + c[i, 2, 2]) * x + c[i, 2, 3],
        ((c[i, 3, 0] * x + c[i, 3, 1]) * x + c[i, 3, 2]) * x + c[i, 3, 3],
    )


@compiled(fastmath=True, inline="always")
def _rate(births: Births, panel: int, time: float) -> float:
    since, value = time - births.edges[panel], 0.0
    for n in range(births.powers.shape[1]):
        value = value * since + births.powers[panel, n]
    return max(value, 0.0)


@compiled(fastmath=True, inline="always")
def _chance(clock: Clock, end: float, r: float, t: float, bubbles: int) -> float:
    """P A²A′² at U = `end`, where P is the chance that both points are in the false vacuum.

    On one bubble, the P of two unrelated points is taken off, since that part does not radiate.
    """
    volume, area, length, _ = _read(clock, end)
    i_later, _, _, a2_later = _read(clock, end + (r + t) / 2)
    i_earlier, _, _, a2_earlier = _read(clock, end + (r - t) / 2)
    overlap = max(volume + area * (r - t * t / r), 0.0)
    chance = math.exp(min(overlap - i_earlier, 0.0) - i_later) * max(a2_later * a2_earlier, 0.0)
    if bubbles == 1:
        return -math.expm1(-overlap) * chance
    return chance * (area + length * r / 2) ** 2


@compiled(fastmath=True)
def _masses(
    clock: Clock, births: Births, cuts: Array, cells: Array, bubbles: int, x: Array, weights: Array
) -> tuple[Array, Array]:
    edges = births.edges
    room = (len(cuts) + len(edges)) * len(x)
    ends, masses, most = np.zeros((len(cells), room)), np.zeros((len(cells), room)), 1
    for row in range(len(cells)):
        r, t, u = cells[row, 0], cells[row, 1], cells[row, 2]
        shift = u + (r + t) / 2  # from a birth to the later point
        left, right = max(edges[0], cuts[0] - shift), cuts[-1] - shift
        if bubbles == 1 and len(edges) == 1:
            ends[row] = edges[0] + u
            if edges[0] < right:
                masses[row, 0] = births.density * _chance(clock, edges[0] + u, r, t, 1)
            continue
        if bubbles == 1:
            right = min(right, edges[-1])
        edge, cut, count = np.searchsorted(edges, left, side="right"), 0, 0
        while cut < len(cuts) and left < right:
            panel, stop = edge - 1, cuts[cut] - shift
            if edge < len(edges) and edges[edge] < stop:
                stop, edge = edges[edge], edge + 1
            else:
                cut += 1
            if stop <= left:
                continue
            for n in range(len(x)):
                birth = left + (stop - left) * x[n]
                mass = (stop - left) * weights[n] * _chance(clock, birth + u, r, t, bubbles)
                ends[row, count] = birth + u
                masses[row, count] = mass * _rate(births, panel, birth) if bubbles == 1 else mass
                count += 1
            left = stop
        ends[row, count:] = left + u
        most = max(most, count)
    return ends[:, :most].copy(), masses[:, :most].copy()


def masses(vacuum: Vacuum, first: float, cells: Array, bubbles: int, order: int) -> Rule:
    """A fine rule in U for each row r, t, u of `cells`, with the later point after `first`.

    Its weights hold the bulk of the integrand: A²A′² times Γ(U − u) (P − P₁P₂) for one bubble, and
    times P m² for two, where m = π(M₂ + rM₁/2) and u is 0.
    """
    steps = np.ptp(vacuum.stretched(np.array([first, vacuum.last]))) / 0.3
    cuts, (x, weights) = vacuum.times(first, math.ceil(steps) + 1), gauss(order)
    return Rule(
        *_masses(vacuum.clock, vacuum.births, cuts, cells, bubbles, (1 + x) / 2, weights / 2)
    )


def overlap_ends(
    vacuum: Vacuum, first: float, cells: Array, bubbles: int, count: int, order: int
) -> Rule:
    """The Gauss rule of `count` nodes for each row of `masses`, but without their factor m²."""
    chunks = 1 + len(cells) * order * (len(vacuum.births.edges) + 20) // _CHUNK
    rules, width = [], 4 * vacuum.pace
    for part in np.array_split(cells, min(chunks, len(cells))):
        ends, weights = masses(vacuum, first, part, bubbles, order)
        centre = vacuum.history.percolation - part[:, :1] / 2
        y, weights = gauss_rules(np.arcsinh((ends - centre) / width), weights, count)
        ends = centre + width * np.sinh(y)
        if bubbles == 2:
            size = np.pi * (vacuum.moment(2, ends) + part[:, :1] / 2 * vacuum.moment(1, ends))
            weights /= np.where(size > 1e-100, size * size, np.inf)
        rules.append((ends, weights))
    return Rule(*map(np.concatenate, zip(*rules, strict=True)))


@compiled(fastmath=True)
def _lead_moments(
    births: Births, ends: Array, cuts: Array, scale: float, count: int, x: Array, weights: Array
) -> Array:
    """∫du Γ(U − u) (u + scale)² P_n(2z/top − 1), where √u runs over the `cuts`."""
    edges, top = births.edges, math.asinh(cuts[-1] / math.sqrt(scale))
    moments = np.zeros((len(ends), count))
    room = (len(cuts) + len(edges)) * len(x)
    places, current, previous = np.empty(room), np.empty(room), np.empty(room)
    for row, end in enumerate(ends):
        atoms, cut = 0, 0
        if len(edges) == 1 and 0 < end - edges[0] < cuts[-1] ** 2:
            places[0], current[0], atoms = math.sqrt(end - edges[0]), births.density, 1
        for panel in range(min(np.searchsorted(edges, end), len(edges) - 1) - 1, -1, -1):
            left = math.sqrt(max(end - edges[panel + 1], 0.0))
            right = min(math.sqrt(end - edges[panel]), cuts[-1])
            while left < right:
                while cuts[cut] <= left:
                    cut += 1
                stop = min(cuts[cut], right)
                for n in range(len(x)):
                    places[atoms] = root = left + (stop - left) * x[n]
                    rate = _rate(births, panel, end - root * root)
                    current[atoms] = 2 * root * (stop - left) * weights[n] * rate
                    atoms += 1
                left = stop
        for i in range(atoms):
            size = places[i] ** 2 + scale
            z = math.log((places[i] + math.sqrt(size)) / math.sqrt(scale))
            places[i], current[i], previous[i] = 2 * z / top - 1, current[i] * size * size, 0.0
        for n in range(count):
            total, up, down = 0.0, (2 * n + 1) / (n + 1), n / (n + 1)
            for i in range(atoms):
                total += current[i]
                previous[i], current[i] = (
                    current[i],
                    up * places[i] * current[i] - down * previous[i],
                )
            moments[row, n] = total
    return moments


def lead_weights(
    vacuum: Vacuum, ends: Array, scale: float, top: float, count: int, order: int
) -> Array:
    """Weights for ∫du Γ(U − u) (u + scale)² f, with a row for each U of `ends`.

    f is sampled at `count` Gauss nodes in z from 0 to `top`, where u = scale sinh²z.
    """
    cuts = math.sqrt(scale) * np.sinh(top * (1 - np.cos(np.linspace(0, np.pi, 2 + count // 2))) / 2)
    x, weights = gauss(order)
    moments = _lead_moments(vacuum.births, ends, cuts, scale, count, (1 + x) / 2, weights / 2)
    return moments @ to_legendre(count)
