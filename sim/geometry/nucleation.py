"""Filling a box: a Poisson process of rate Γ(t), less the events inside earlier bubbles.

One box in ten thousand holds a bubble so early and so large that it radiates a hundred times the
mean at low k. Most runs would miss it, and come out low with too small an error. So an ensemble
gives a few of its boxes one more early candidate, and weights every box by the exact ratio of its
probabilities without and with that help.
"""

import math

import numpy as np

from ...basics.types import Array
from ...model import History
from .box import Box, empty_box, is_complete, with_candidates
from .clock import clock_of

# The share of boxes that get an extra candidate. With u = ∫ΓV dt, it has the density
# g(u) = p u^(p − 1) on 0 < u < 1, where p is the exponent below.
_HELPED_SHARE = 0.1
_HELP_EXPONENT = 0.3
_LARGEST_BATCH = 1 << 21


class Nucleator:
    """Draws boxes that hold `bubbles` bubbles on average, in the limit of a large box."""

    def __init__(self, history: History, bubbles: float) -> None:
        self.bubbles = bubbles
        self.side = (bubbles / history.density) ** (1 / 3)
        self._start = history.start
        self._clock = None if history.log_rate is None else clock_of(history, self.side**3)
        if self._clock is None:
            self._total = self._usually_enough = bubbles
            return
        self._total = self._clock.total
        # The last false vacuum goes at about this I, which under the exponential rate is also the
        # number of candidates a bubble. A rate that steepens, as with expansion, takes many more.
        last = math.log(bubbles + 1) + 9
        times = np.linspace(history.percolation, max(history.stop, history.percolation), 64)
        ending = np.interp([last * self.side**3], self._clock.filling(times), times)
        needed = float(self._clock.expected_at(np.minimum(ending, history.stop))[0])
        self._usually_enough = needed if needed > 1.05 * bubbles * last else bubbles * last

    def draw(self, rng: np.random.Generator) -> Box:
        """A box, drawn with its true probability."""
        return self._fill(rng, np.empty((0, 4)))[0]

    def draw_weighted(self, rng: np.random.Generator) -> tuple[Box, float]:
        """A box that is more likely than it should be to hold a giant, and its weight."""
        if self._clock is None or self._total < 1:
            return self.draw(rng), 1.0
        (side_stream,) = rng.spawn(1)  # so that a box with no help is the one that `draw` gives
        extra = 1 - side_stream.random((int(side_stream.random() < _HELPED_SHARE), 4))
        extra[:, 0] **= 1 / _HELP_EXPONENT
        box, early = self._fill(rng, extra)
        return box, float(box_weight(early))

    def _fill(self, rng: np.random.Generator, extra: Array) -> tuple[Box, Array]:
        """Nucleate until no false vacuum is left, or until Γ has died away.

        Rows of `extra` are u and a position in the unit cube. Also returns all u below 1.
        """
        box, done, early = empty_box(self.side, self.bubbles), 0.0, np.empty(0)
        while done < self._total:
            # The first batch makes most bubbles; against them the rest are quickly sieved.
            batch = max(self._usually_enough - done, 3 * self.bubbles) if done else 2 * self.bubbles
            until = min(done + min(batch, _LARGEST_BATCH), self._total)
            # In terms of u, the candidates have unit rate.
            candidates = rng.random((rng.poisson(until - done), 4))
            u = np.sort(rng.uniform(done, until, len(candidates)))
            if not done:
                at = np.searchsorted(u, extra[:, 0])
                candidates, u = (
                    np.insert(candidates, at, extra, axis=0),
                    np.insert(u, at, extra[:, 0]),
                )
                early = u[u <= 1]
            candidates *= self.side
            candidates[:, 0] = self._time_at(u)
            box, done = with_candidates(box, candidates), until
            now = self._time_at(np.array([done]))[0]
            if 0.999 * self._usually_enough < done < self._total and is_complete(box, now):
                break
        return box, early

    def _time_at(self, expected: Array) -> Array:
        """Invert ∫ΓV dt."""
        if self._clock is None:
            return np.full_like(expected, self._start)
        return self._clock.time_at(expected)


def box_weight(u: Array) -> Array:
    """The weight of a box whose earliest candidates are along the last axis."""
    # A unit Poisson process with one more point of density g is Σ g(u) times as likely.
    boost = _HELP_EXPONENT * np.sum(u ** (_HELP_EXPONENT - 1) * (u <= 1), axis=-1)
    return 1 / (1 - _HELPED_SHARE + _HELPED_SHARE * boost)


def box_generator(seed: int, index: int) -> np.random.Generator:
    """The stream of box `index`: that child of `SeedSequence(seed)`, whoever computes it."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
