"""The course of the transition, as far as the correlator's grids depend on it."""

import math

import numpy as np

from ...basics.types import Array
from ...model import History
from ..flat.births import Births, exponents, moments

_EXPONENTIAL_SEPARATION = (8 * math.pi) ** (1 / 3)  # R* of the paper's rate


class Transition:
    """When bubbles are born, and when the false vacuum goes. Its fraction is exp(−I)."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.births = Births(history)
        self._moments = moments(self.births, history)
        first, step, cubics = self._moments
        self._times = first + step * np.arange(len(cubics))
        self._exponents = np.maximum.accumulate(cubics[:, 0])

    @property
    def size(self) -> float:
        """The mean separation of bubbles, over that under the exponential rate."""
        return float(self.history.density ** (-1 / 3) / _EXPONENTIAL_SEPARATION)

    def exponent_at(self, t: Array | float) -> Array:
        """I(t), roughly."""
        return np.asarray(np.interp(t, self._times, self._exponents))

    def time_of(self, exponent: float) -> float:
        """When I reaches this value, roughly."""
        return float(np.interp(exponent, self._exponents, self._times))

    def log_survival(self, later: Array, earlier: Array, distances: Array) -> Array:
        """ln P that two points are both in the false vacuum, as [pair of times, distance]."""
        mean, lag = (later + earlier) / 2, later - earlier
        logs: Array = exponents(*self._moments, mean[None], lag, np.ascontiguousarray(distances))[0]
        return logs

    def usual_times(self) -> tuple[float, float]:
        """From when walls begin to meet until well after the last have, in round numbers."""
        first = self.time_of(math.exp(-3))
        last = self.time_of(1) + 5 * self.size
        return round(2 * first) / 2, round(2 * last) / 2
