"""The false-vacuum history of boxes, measured at random points."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from ...model import History
from ...sim.geometry.nucleation import Nucleator, box_generator

BOXES = 128
_POINTS = 512
_SIZES = (200, 1000)  # smaller boxes scatter too unevenly for a bound in σ; larger ones add nothing


class Probes(NamedTuple):
    """What was measured in each box."""

    side: float
    bubbles: Array
    arrivals: Array
    """When a wall first reached each point, as [box, point], in ascending order."""

    def false_vacuum(self, t: Array) -> Array:
        """The share of points that no wall has reached, as [time, box]."""
        return 1 - np.array([np.searchsorted(times, t) for times in self.arrivals]).T / _POINTS


def probe(history: History, bubbles: float, seed: int) -> Probes:
    """Draw the first boxes of a seed, as a run does but with no extra early bubbles."""
    nucleator = Nucleator(history, float(np.clip(bubbles, *_SIZES)))
    counts, arrivals = [], []
    for index in range(BOXES):
        rng = box_generator(seed, index)
        events = nucleator.draw(rng).events
        counts.append(len(events))
        points = rng.uniform(0, nucleator.side, (_POINTS, 3))
        arrivals.append(np.sort(_arrivals(events, points, nucleator.side)))
    return Probes(nucleator.side, np.array(counts), np.array(arrivals))


@compiled()
def _arrivals(events: Array, points: Array, side: float) -> Array:
    first = np.full(len(points), np.inf)
    for point in range(len(points)):
        for bubble in range(len(events)):
            if events[bubble, 0] > first[point]:
                break
            square = 0.0
            for axis in range(3):
                gap = abs(events[bubble, 1 + axis] - points[point, axis])
                square += min(gap, side - gap) ** 2
            first[point] = min(first[point], events[bubble, 0] + math.sqrt(square))
    return first
