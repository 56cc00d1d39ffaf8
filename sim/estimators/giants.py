"""The rare early bubbles of an expanding universe, and what they do to a box of limited size.

Their number falls only as a power of their size. We take a bubble that is born ℓ R* before
percolation to radiate 28 (ℓ/1.5)^p times the mean, where p goes from 3.7 at low k to 2.2 at high k.
That is a fit to what checks/giants.py measures. It sizes boxes and runs and bounds their bias, and
no value of Δ is taken from it. Lengths are in R*, and `k` is k R*.
"""

import numpy as np

from ...basics.types import Array
from ...model import Damping, History
from ..geometry.clock import clock_of
from ..geometry.nucleation import box_weight

LARGEST_DEFAULT = 32_000  # bubbles

_EDGES = np.geomspace(1, 1000, 300)
_LEADS = np.sqrt(_EDGES[1:] * _EDGES[:-1])
_OF_THE_REST = 0.35  # the share of the bubbles with ℓ < 1


def lasting(damping: Damping) -> float:
    """How much of a large bubble's wall is left a unit of time after interception."""
    return float(damping.survival(np.array([5.0]), np.array([4.0]))[0])


def prominence(damping: Damping) -> float:
    """How much more giants matter under this damping than at ξ = 1."""
    return 2 - 1.25 * lasting(damping)


def typical_power(lead: Array, k: Array) -> Array:
    """What one bubble radiates over the mean of all, as [k, lead], at β/H of 5 to 10."""
    return 28 * (lead / 1.5) ** (2.2 + 1.5 / (1 + k[:, None] ** 2))


class Giants:
    """The early bubbles of one history, under the damping ξ = 1."""

    def __init__(self, history: History) -> None:
        self._earlier = np.zeros(len(_EDGES))  # the share of all bubbles
        if history.log_rate is not None:
            births = history.percolation - _EDGES * history.density ** (-1 / 3)
            clock = clock_of(history, 1 / history.density)
            self._earlier = clock.expected_at(np.clip(births, history.start, history.stop))

    def _powers(self, k: Array) -> Array:
        powers = typical_power(_LEADS, k)
        return powers / (_OF_THE_REST + powers @ -np.diff(self._earlier))[:, None]

    def share_beyond(self, lead: float, k: Array) -> Array:
        """The share of Δ that comes from bubbles larger than this."""
        most = np.exp(np.interp(lead, _EDGES, np.log(np.maximum(self._earlier, 1e-300))))
        return self._powers(k) @ -np.diff(np.minimum(self._earlier, most))

    def variance(self, k: Array, bubbles: float) -> Array:
        """The relative variance that they give to one box, with its weight."""
        counts = -np.diff(self._earlier) * (0.55 * bubbles ** (1 / 3) > _LEADS)
        weights = box_weight(np.maximum(bubbles * self._earlier[1:, None], 1e-300))
        # At high k a giant radiates about as much as the bubbles whose place it takes.
        return (0.3 + 2.1 / (1 + 3 * k**2)) * (self._powers(k) ** 2 @ (counts * weights)) / bubbles

    def enough_bubbles(self, least: float, k: float, share: float) -> float:
        """`least`, doubled until those larger than half the box give no more than this share."""
        while least < LARGEST_DEFAULT:
            if self.share_beyond(least ** (1 / 3) / 2, np.array([k]))[0] <= share:
                break
            least *= 2
        return least


def image_factor(modes: Array) -> Array:
    """The bias at these modes of the box, over the share of the bubbles larger than half of it.

    Such a bubble meets its own images, and ends as a cube. That is silent at most modes, so its
    share is lost; but it is loud at (1, 1, 0), and less so at the others in the plane of a face.
    """
    smallest, middle, largest = np.sort(abs(np.rint(modes)), axis=1).T
    loudness = 6 / np.maximum(middle * largest, 1) ** 2
    return np.where((smallest == 0) & (middle > 0), np.maximum(loudness, 1), 1)
