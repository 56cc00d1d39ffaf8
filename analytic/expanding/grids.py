"""The ranges and grids of the expanding route, which all grow from one level to the next."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.types import Array
from ..flat.grids import efolds, grown
from ..quadrature.special import gauss, gauss_panels
from .times import lead_weights, masses, overlap_ends
from .vacuum import Vacuum

_LONGEST = 1e4
_MOST_NODES = 32
_SAMPLE = 16


class Profiles(NamedTuple):
    """Roughly how much each length adds to Δ at small k, as a distance and as an age."""

    lengths: Array
    distances: Array
    ages: Array

    @classmethod
    def of(cls, vacuum: Vacuum) -> "Profiles":
        history = vacuum.history
        scale, longest = 4 * vacuum.pace, min(2 * (vacuum.last - history.start), _LONGEST)
        lengths = scale * np.sinh(np.linspace(0, math.asinh(math.sqrt(longest / scale)), 121)) ** 2
        lengths, steps = lengths[1:], np.diff(lengths)
        x, weights = gauss_panels(np.array([0, 0.1, 1]), 3)
        r, t = np.repeat(lengths, len(x)), np.outer(lengths, x).ravel()
        pairs = masses(vacuum, history.start, np.transpose([r, t, 0 * r]).copy(), 2, 2).weights
        # 𝓔/𝓔′ grows with the age until that is a Hubble time.
        growth = (1 + 1 / (3 / lengths + 3 * vacuum.background.hubble)) ** 2
        distances = steps * growth * lengths**3 * (pairs.sum(axis=1).reshape(-1, len(x)) @ weights)
        born = -np.diff(vacuum.moment(0, history.percolation - np.append(0, lengths)))
        return cls(lengths, distances, growth * lengths**2 * np.maximum(born, 0))

    def reach(self, profile: Array, depth: float) -> float:
        """The length beyond which lies a fraction exp(−depth) of the profile."""
        tail = np.cumsum(profile[::-1])[::-1]
        return float(self.lengths[tail >= tail[0] * math.exp(-depth)][-1])


class Lengths(NamedTuple):
    """Lengths up to some limit, as scale sinh²z for z up to `top`.

    In z the square roots of young walls and the power laws of old ones are both smooth.
    """

    scale: float
    top: float

    @classmethod
    def up_to(cls, limit: float, scale: float) -> "Lengths":
        return cls(scale, math.asinh(math.sqrt(limit / scale)))

    def at(self, z: Array | float) -> Array:
        return self.scale * np.sinh(z) ** 2

    def rule(self, count: int) -> tuple[Array, Array]:
        """Nodes and weights that are Gaussian in z."""
        x, weights = gauss(count)
        z = self.top * (1 + x) / 2
        return self.at(z), weights * self.top / 2 * self.scale * np.sinh(2 * z)


class Ranges:
    """The ranges of one level, and the times and ages at which the response is tabulated."""

    def __init__(self, vacuum: Vacuum, profiles: Profiles, level: int) -> None:
        history, self._vacuum = vacuum.history, vacuum
        self.level, self.scale = level, 4 * vacuum.pace
        distance = profiles.reach(profiles.distances, efolds(level) + 3)
        oldest = profiles.reach(profiles.ages, efolds(level) + 3)
        oldest = max(oldest + vacuum.last - history.percolation, distance)
        self.r = Lengths.up_to(distance, self.scale)
        self.age = Lengths.up_to(min(oldest, vacuum.last - history.start), self.scale)
        self.z = np.linspace(0, self.age.top, grown((24 + 12 * self.age.top), level, 1.2))
        self.ages = self.age.at(self.z)

        self.first = max(history.start, history.percolation - distance)
        if math.isfinite(beginning := vacuum.background.beginning):  # where w is infinite
            self.first = max(self.first, beginning + 0.01 * (history.percolation - beginning))
        self._span = vacuum.stretched(np.array([self.first, vacuum.last]))
        self.times = vacuum.times(self.first, grown((16 + 8 * np.ptp(self._span)), level, 1.2))

    @cached_property
    def sample(self) -> tuple[Array, Array]:
        """Some of the times, by index, and for each age the amplitude that they stand for."""
        vacuum = self._vacuum
        born = -np.gradient(vacuum.moment(0, self.times[:, None] - self.ages), axis=1)
        exponent = vacuum.exponent(self.times)
        chance = np.exp(-exponent) * -np.expm1(-exponent) * np.gradient(self.times)
        chance *= vacuum.background.scale_factor(self.times) ** 4
        power = np.maximum(born, 0) * chance[:, None] * self.ages**2
        # A low power of the weight, so that the rare times, which differ most, are drawn too.
        density = power.sum(axis=1) ** 0.3
        quantiles = (np.arange(_SAMPLE) + 0.5) / _SAMPLE * density.sum()
        rows = np.searchsorted(np.cumsum(density), quantiles)
        return rows, np.sqrt(power[rows] / density[rows, None])

    def time_places(self, times: Array) -> Array:
        """Positions in the grid. So little lies beyond its ends that their values serve there."""
        along = (self._vacuum.stretched(times) - self._span[0]) / np.ptp(self._span)
        return np.clip(along, 0, 1) * (len(self.times) - 1)

    def age_places(self, ages: Array) -> Array:
        return np.minimum(np.arcsinh(np.sqrt(ages / self.scale)) / self.z[1], len(self.z) - 1)

    @property
    def early_times(self) -> int:
        """Extra nodes in time. In a slow transition, large bubbles collide long before the rest."""
        return max(round(3 * (self.r.top - 1.9)), 0)

    @property
    def order(self) -> int:
        """Of the fine rules in time, from which the Gauss rules are made."""
        return 3 + (self.level + 1) // 2


class Detail(NamedTuple):
    """The nodes that the rate needs at level 0. A pulse or a jump needs more than a smooth rate."""

    leads: int
    """In u."""
    times: int
    """In U, in the double-bubble term."""
    smooth: bool
    """Whether it needs hardly more than an exponential. If not, convergence is uneven."""

    @classmethod
    def of(cls, vacuum: Vacuum, ranges: Ranges) -> "Detail":
        def one_bubble(count: int) -> Array:
            (u, weights), r = ranges.age.rule(count), vacuum.pace * np.array([[0.5], [2], [4]])
            cells = np.stack(np.broadcast_arrays(r, 0.3 * r, u), axis=-1).reshape(-1, 3)
            totals = masses(vacuum, ranges.first, cells, 1, 5).weights.sum(axis=1)
            return (r**2 * (u + r / 2) ** 3 / (u + ranges.scale) * totals.reshape(3, -1)) @ weights

        fewest = 6 + math.ceil(5 * ranges.age.top)
        leads = _needed(one_bubble, fewest)
        r, u = 3 * vacuum.pace, ranges.age.rule(leads)[0][:, None]
        # These stand for the caps, whose series in u fall about this fast.
        caps = legvander(gauss(leads)[0], leads - 1) / np.arange(1, leads + 1) ** 1.5
        caps *= u * (u + r / 2) / (u + ranges.scale) ** 2

        def two_bubbles(count: int) -> Array:
            cell = np.array([[r, 0.3 * r, 0.0]])
            ends, weights = overlap_ends(vacuum, ranges.first, cell, 2, count, 16)
            return weights[0] @ (lead_weights(vacuum, ends[0], *ranges.age, leads, 6) @ caps) ** 2

        times = _needed(two_bubbles, 4)
        return cls(leads, times, times == 4 and leads <= fewest + 4)


def _needed(integrals: Callable[[int], Array], fewest: int) -> int:
    """The number of nodes from which on the `integrals` are good enough for level 0."""
    exact = integrals(2 * _MOST_NODES)
    for count in range(_MOST_NODES, fewest, -1):
        if abs(integrals(count - 1) - exact).sum() > 3e-4 * exact.sum():
            return count
    return fewest


class Counts(NamedTuple):
    """The nodes in r, x, u and U. Many k share them, and so their tables."""

    distances: int
    slopes: int
    leads: int
    times: int

    @classmethod
    def of(cls, ranges: Ranges, detail: Detail, k: float) -> "Counts":
        level, cusp = ranges.level, sum(k > limit for limit in (2.5, 11, 40))
        return cls(
            grown(9 + 5 * ranges.r.top + 6 * cusp, level, 1.17),
            grown(5 + 3 * ranges.r.top, level, 1.2),
            grown(detail.leads * (1 + cusp / 5), level, 1.17),
            grown(detail.times, level, 1.2) + ranges.early_times,
        )
