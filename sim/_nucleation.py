"""Filling a box: a Poisson process of rate Γ(t), less the events inside earlier bubbles."""

import math

import numpy as np

from ..model._history import History
from ..model._types import Array
from ._box import Box, empty_box, is_complete, with_candidates

_SEGMENTS = 8192
_LARGEST_BATCH = 1 << 21


class Nucleator:
    """Draws boxes that hold `bubbles` bubbles on average, in the limit of a large box."""

    def __init__(self, history: History, bubbles: float) -> None:
        self.bubbles = bubbles
        self.side = (bubbles / history.density) ** (1 / 3)
        self._simultaneous = history.log_rate is None
        if history.log_rate is None:
            self._total = self._usually_enough = bubbles
            return
        # ln Γ is taken as linear between nodes, which is exact for the exponential rate.
        self._times, self._step = np.linspace(history.start, history.stop, _SEGMENTS, retstep=True)
        logs = np.maximum(history.log_rate(self._times), -300)
        slopes = np.diff(logs)
        self._slopes = np.where(abs(slopes) < 1e-9, 1e-9, slopes)
        self._rates = self.side**3 * np.exp(logs[:-1]) * self._step
        gains = self._rates * np.expm1(self._slopes) / self._slopes
        self._expected = np.concatenate([[0.0], np.cumsum(gains)])
        self._total = float(self._expected[-1])
        # Under the exponential rate the last false vacuum goes after about this many candidates.
        self._usually_enough = bubbles * (math.log(bubbles + 1) + 9)

    def draw(self, rng: np.random.Generator) -> Box:
        """Nucleate until no false vacuum is left, or until Γ has died away."""
        box, done = empty_box(self.side, self.bubbles), 0.0
        while done < self._total:
            # The first batch makes most bubbles; against them the rest are quickly sieved.
            batch = max(self._usually_enough - done, 3 * self.bubbles) if done else 2 * self.bubbles
            until = min(done + min(batch, _LARGEST_BATCH), self._total)
            # In terms of the expected count ∫ΓV dt, the candidates have unit rate.
            candidates = self.side * rng.random((rng.poisson(until - done), 4))
            candidates[:, 0] = self._time_at(np.sort(rng.uniform(done, until, len(candidates))))
            box, done = with_candidates(box, candidates), until
            now = self._time_at(np.array([done]))[0]
            if 0.999 * self._usually_enough < done < self._total and is_complete(box, now):
                break
        return box

    def _time_at(self, expected: Array) -> Array:
        """Invert ∫ΓV dt."""
        if self._simultaneous:
            return np.zeros_like(expected)
        node = np.minimum(np.searchsorted(self._expected, expected, "right"), _SEGMENTS - 1) - 1
        slope = self._slopes[node]
        growth = slope * (expected - self._expected[node]) / self._rates[node]
        fraction = np.log1p(np.maximum(growth, -1 + 1e-15)) / slope
        return self._times[node] + self._step * np.minimum(fraction, 1)
