"""The rare early bubbles of an expanding universe, and what they do to a box of limited size.

A bubble's lead ℓ is the time by which it is born before percolation, and so about its final radius.
The number of bubbles falls only as a power of ℓ. We take one of them to radiate 28 (ℓ/1.5)^p times
the mean of all, where p goes from 3.7 at low k to 2.2 at high k. That is a fit to what
checks/early_bubbles.py measures. It sizes boxes and runs and bounds their bias, and no value of Δ
is taken from it. Lengths are in R*, and `k` is k R*.
"""

import numpy as np

from ...basics.types import Array
from ...model import Damping, History
from ..geometry.clock import clock_of
from ..geometry.nucleation import box_weight

LARGEST_DEFAULT = 32_000  # bubbles

_LEAD_EDGES = np.geomspace(1, 1000, 300)
_LEADS = np.sqrt(_LEAD_EDGES[1:] * _LEAD_EDGES[:-1])
_SHARE_OF_THE_REST = 0.35  # of Δ, from the bubbles with ℓ < 1


def lasting_share(damping: Damping) -> float:
    """How much of a large bubble's wall is left a unit of time after interception."""
    return float(damping.survival(np.array([5.0]), np.array([4.0]))[0])


def prominence(damping: Damping) -> float:
    """How much more early bubbles matter under this damping than at ξ = 1."""
    return 2 - 1.25 * lasting_share(damping)


def typical_power(lead: Array, k: Array) -> Array:
    """What one bubble radiates over the mean of all, as [k, lead], at β/H of 5 to 10."""
    exponent = 2.2 + 1.5 / (1 + k[:, None] ** 2)
    power: Array = 28 * (lead / 1.5) ** exponent
    return power


class EarlyBubbles:
    """The early bubbles of one history, under the damping ξ = 1."""

    def __init__(self, history: History) -> None:
        # The share of all bubbles whose lead is more than each of `_LEAD_EDGES`.
        self._earlier: Array = np.zeros(len(_LEAD_EDGES))
        if history.log_rate is not None:
            births = history.percolation - _LEAD_EDGES * history.density ** (-1 / 3)
            clock = clock_of(history, volume=1 / history.density)
            self._earlier = clock.expected_at(np.clip(births, history.start, history.stop))

    def _powers(self, k: Array) -> Array:
        """`typical_power`, scaled so that the bubbles of this history add up to 1."""
        powers = typical_power(_LEADS, k)
        total = _SHARE_OF_THE_REST + powers @ -np.diff(self._earlier)
        scaled: Array = powers / total[:, None]
        return scaled

    def share_beyond(self, lead: float, k: Array) -> Array:
        """The share of Δ that comes from bubbles larger than this."""
        log_earlier = np.log(np.maximum(self._earlier, 1e-300))
        larger = np.exp(np.interp(lead, _LEAD_EDGES, log_earlier))
        counts = -np.diff(np.minimum(self._earlier, larger))
        share: Array = self._powers(k) @ counts
        return share

    def variance(self, k: Array, bubbles: float) -> Array:
        """The relative variance that they give to one box, with its weight."""
        fits_in_box = 0.55 * bubbles ** (1 / 3) > _LEADS
        counts = -np.diff(self._earlier) * fits_in_box
        weights = box_weight(np.maximum(bubbles * self._earlier[1:, None], 1e-300))
        mean_square = self._powers(k) ** 2 @ (counts * weights)
        # At high k an early bubble radiates about as much as the bubbles whose place it takes.
        excess = 0.3 + 2.1 / (1 + 3 * k**2)
        variance: Array = excess * mean_square / bubbles
        return variance

    def enough_bubbles(self, least: float, k: float, share: float) -> float:
        """`least`, doubled until those larger than half the box give no more than this share."""
        bubbles = least
        while bubbles < LARGEST_DEFAULT:
            half_side = bubbles ** (1 / 3) / 2
            if self.share_beyond(half_side, np.array([k]))[0] <= share:
                break
            bubbles *= 2
        return bubbles


def image_factor(modes: Array) -> Array:
    """The bias at these modes of the box, over the share of the bubbles larger than half of it.

    Such a bubble meets its own images, and ends as a cube. That is silent at most modes, so its
    share is lost; but it is loud at (1, 1, 0), and less so at the others in the plane of a face.
    """
    smallest, middle, largest = np.sort(abs(np.rint(modes)), axis=1).T
    is_in_a_face = (smallest == 0) & (middle > 0)
    loudness = 6 / np.maximum(middle * largest, 1) ** 2
    return np.where(is_in_a_face, np.maximum(loudness, 1), 1)
