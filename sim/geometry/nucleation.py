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
from .clock import Clock, clock_of

# The share of boxes that get an extra candidate. With u = ∫ΓV dt, it has the density
# g(u) = p u^(p − 1) on 0 < u < 1, where p is the exponent below.
_HELPED_SHARE = 0.1
_HELP_EXPONENT = 0.3
_LARGEST_BATCH = 1 << 21


class Nucleator:
    """Draws boxes that hold `bubbles` bubbles on average, in the limit of a large box.

    A candidate is an event of the Poisson process, wherever it falls. Candidates are drawn against
    u = ∫ΓV dt, in which they have unit rate, and those in the false vacuum become bubbles.
    """

    def __init__(self, history: History, bubbles: float) -> None:
        self.bubbles = bubbles
        self.side: float = (bubbles / history.density) ** (1 / 3)
        self._start = history.start
        self._clock: Clock | None = None
        self._final_u = self._usual_u = bubbles  # if all are born at once
        if history.log_rate is not None:
            self._clock = clock_of(history, self.side**3)
            self._final_u = self._clock.total
            self._usual_u = self._u_of_completion(self._clock, history)

    def _u_of_completion(self, clock: Clock, history: History) -> float:
        """The number of candidates after which a box usually has no false vacuum left."""
        # The last false vacuum goes at about this I, which under the exponential rate is also the
        # number of candidates a bubble. A rate that steepens, as with expansion, takes many more.
        last_exponent = math.log(self.bubbles + 1) + 9
        if_exponential = self.bubbles * last_exponent

        times = np.linspace(history.percolation, max(history.stop, history.percolation), 64)
        ending = np.interp([last_exponent * self.side**3], clock.filling(times), times)
        needed = float(clock.expected_at(np.minimum(ending, history.stop))[0])
        return needed if needed > 1.05 * if_exponential else if_exponential

    def draw(self, rng: np.random.Generator) -> Box:
        """A box, drawn with its true probability."""
        box, _ = self._fill(rng, extra=np.empty((0, 4)))
        return box

    def draw_weighted(self, rng: np.random.Generator) -> tuple[Box, float]:
        """A box that is more likely than it should be to hold an early bubble, and its weight."""
        if self._clock is None or self._final_u < 1:
            return self.draw(rng), 1.0
        (side_stream,) = rng.spawn(1)  # so that a box with no help is the one that `draw` gives
        is_helped = side_stream.random() < _HELPED_SHARE
        extra = 1 - side_stream.random((int(is_helped), 4))
        extra[:, 0] **= 1 / _HELP_EXPONENT  # a uniform number becomes a u of the density g
        box, early_u = self._fill(rng, extra)
        return box, float(box_weight(early_u))

    def _fill(self, rng: np.random.Generator, extra: Array) -> tuple[Box, Array]:
        """Nucleate until no false vacuum is left, or until Γ has died away.

        Rows of `extra` are u and a position in the unit cube. Also returns all u below 1.
        """
        box = empty_box(self.side, self.bubbles)
        early_u: Array = np.empty(0)
        done = 0.0
        while done < self._final_u:
            until = self._end_of_batch(done)
            candidates = _poisson_candidates(rng, done, until)
            if done == 0:
                places = np.searchsorted(candidates[:, 0], extra[:, 0])
                candidates = np.insert(candidates, places, extra, axis=0)
                early_u = candidates[candidates[:, 0] <= 1, 0]

            events = candidates * self.side
            events[:, 0] = self._time_at(candidates[:, 0])
            box = with_candidates(box, events)

            done = until
            is_worth_testing = 0.999 * self._usual_u < done < self._final_u
            if is_worth_testing and is_complete(box, self._time_at(np.array([done]))[0]):
                break
        return box, early_u

    def _end_of_batch(self, done: float) -> float:
        """The first batch makes most bubbles; against them the rest are quickly sieved."""
        length = max(self._usual_u - done, 3 * self.bubbles) if done else 2 * self.bubbles
        return min(done + min(length, _LARGEST_BATCH), self._final_u)

    def _time_at(self, expected: Array) -> Array:
        """Invert ∫ΓV dt."""
        if self._clock is None:
            return np.full_like(expected, self._start)
        return self._clock.time_at(expected)


def _poisson_candidates(rng: np.random.Generator, first_u: float, last_u: float) -> Array:
    """Rows of u, ascending, and a position in the unit cube."""
    candidates = rng.random((rng.poisson(last_u - first_u), 4))
    candidates[:, 0] = np.sort(rng.uniform(first_u, last_u, len(candidates)))
    return candidates


def box_weight(u: Array) -> Array:
    """The weight of a box whose earliest candidates are along the last axis."""
    # A unit Poisson process with one more point of density g is Σ g(u) times as likely.
    boost = _HELP_EXPONENT * np.sum(u ** (_HELP_EXPONENT - 1) * (u <= 1), axis=-1)
    weight: Array = 1 / (1 - _HELPED_SHARE + _HELPED_SHARE * boost)
    return weight


def box_generator(seed: int, index: int) -> np.random.Generator:
    """The stream of box `index`: that child of `SeedSequence(seed)`, whoever computes it."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
