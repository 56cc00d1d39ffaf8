"""The walls in a plane through a box, for the picture in a report."""

from dataclasses import dataclass

import numpy as np

from ...basics.types import Array
from ...model import Model, physics_of
from .interception import interception_ages
from .nucleation import Nucleator, box_generator

_POINTS_A_SIDE = 900


@dataclass(frozen=True, eq=False)
class WallSlice:
    """Points on the walls in the plane z = 0 at time `t`. Lengths are in 1/β."""

    side: float
    t: float
    points: Array
    intercepted: Array


def wall_slice(model: Model, bubbles: float, seed: int) -> WallSlice:
    """Cut the first box of a seed at a time when most of it is converted."""
    box = Nucleator(physics_of(model).history, bubbles).draw(box_generator(seed, 0))
    t = physics_of(model).history.percolation + 1.3
    points, intercepted = [np.empty((0, 2))], [np.empty(0, dtype=bool)]
    for bubble, (birth, x, y, z) in enumerate(box.events):
        for height in (-z, box.side - z):
            if (age := t - birth) > abs(height):
                radius = np.sqrt(age**2 - height**2)
                angle = np.arange(0, 2 * np.pi, box.side / _POINTS_A_SIDE / radius)
                ring = radius * np.column_stack([np.cos(angle), np.sin(angle)])
                directions = np.column_stack([ring, np.full(len(ring), height)]) / age
                points.append((ring + np.array([x, y])) % box.side)
                intercepted.append(interception_ages(box, bubble, directions) < age)
    return WallSlice(model.v * box.side, t, model.v * np.vstack(points), np.hstack(intercepted))
