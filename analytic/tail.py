"""Where the integrals hand over to the limit of large k, and which of them it is joined to."""

import math
from functools import cached_property

import numpy as np

from ..basics.types import Array, Progress
from .integrals import Integrals
from .limit.interceptions import duration
from .limit.join import Join
from .limit.terms import Limit
from .points import Points

LAST_ANCHOR = 32.0  # an integral here takes a second or two, and the cost grows as k²
ANCHOR_STEPS = 2.0 ** np.arange(-2, 0.1, 0.5)  # the anchors' k, over that of the last
ANCHOR_RTOL = 3e-3
_LONG_DURATION = 1.25  # a longer transition has the same spectrum at lower k
_FINEST_JOIN = 5e-3  # no join has a smaller error all the way to the reach of the integrals
_BRIDGE = 6.0  # the factor in k over which the highest integral is forgotten


def last_anchor(integrals: Integrals) -> float:
    """The k of the highest anchor. Anchors are the integrals to which the limit is joined."""
    slowness = max(duration(integrals.physics.history) / _LONG_DURATION, 1)
    return integrals.within_reach(LAST_ANCHOR / slowness)


class Tail:
    """Δ of one model above its last anchor. Each integral is done only once a k needs it."""

    def __init__(self, integrals: Integrals, progress: Progress | None, workers: int) -> None:
        self._integrals, self._progress, self._workers = integrals, progress, workers
        self.start = last_anchor(integrals)

    @cached_property
    def join(self) -> Join:
        """The limit, joined to the anchors."""
        integrals, k = self._integrals, self.start * ANCHOR_STEPS
        anchors = integrals.points(k, ANCHOR_RTOL, self._progress, self._workers)
        return Join(Limit(integrals.physics), anchors)

    def handover(self, rtol: float) -> float:
        """The k above which points are joined: the integrals go on only if the join misses rtol."""
        reach = self._integrals.reach
        if rtol < _FINEST_JOIN or reach <= self.start:
            return max(reach, self.start)
        joined = self.join(np.geomspace(self.start, reach, 5))
        return self.start if np.all(joined.error <= rtol * joined.delta) else reach

    def beyond(self, handover: float, k: Array) -> Points:
        """Δ at k above the `handover`, on a curve that meets the integrals there.

        The integral at the reach is costly, so only the points near it are tied to it.
        """
        far = self.join(k)
        distance = np.minimum(np.log(k / handover) / math.log(_BRIDGE), 1)
        if handover == self.start or distance.min() == 1:
            return far
        highest = self._integrals.points(
            np.array([handover]), ANCHOR_RTOL, self._progress, hasty=True
        )
        near = Join(self.join.limit, self.join.anchors.followed_by(highest))(k)
        return near.blended_with(far, share=distance**2 * (3 - 2 * distance))
