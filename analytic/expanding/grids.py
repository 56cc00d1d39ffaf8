"""The ranges and grids of the expanding route, which all grow from one level to the next."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.types import Array
from ..flat.grids import efolds, grown
from ..quadrature.special import gauss, gauss_panels
from .times import masses
from .vacuum import Vacuum

_LONGEST = 1e4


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

    In z the square roots of young walls and the power laws of giants are both smooth.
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
        distance = profiles.reach(profiles.distances, efolds(level) + 2)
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

        born = -np.gradient(vacuum.moment(0, self.times[:, None] - self.ages), axis=1)
        exponent = vacuum.exponent(self.times)
        chance = np.exp(-exponent) * -np.expm1(-exponent) * np.gradient(self.times)
        chance *= vacuum.background.scale_factor(self.times) ** 6
        self.importance = np.sqrt(np.maximum(born, 0) * chance[:, None]) * self.ages
        """The amplitude of what is intercepted around each time and age."""

    def time_places(self, times: Array) -> Array:
        """Positions in the grid. So little lies beyond its ends that their values serve there."""
        along = (self._vacuum.stretched(times) - self._span[0]) / np.ptp(self._span)
        return np.clip(along, 0, 1) * (len(self.times) - 1)

    def age_places(self, ages: Array) -> Array:
        return np.minimum(np.arcsinh(np.sqrt(ages / self.scale)) / self.z[1], len(self.z) - 1)

    def distances(self, sharpness: int) -> int:
        """The number of nodes in r."""
        return grown((10 + 6 * self.r.top + 2 * sharpness), self.level, 1.15)

    def leads(self, sharpness: int) -> int:
        """The number of nodes in u."""
        return grown((6 + 5 * self.age.top + sharpness), self.level, 1.15)

    @property
    def order(self) -> int:
        """Of the fine rules in time, from which the Gauss rules are made."""
        return int(4 + self.level // 2)
