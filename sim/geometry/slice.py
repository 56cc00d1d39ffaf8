"""The walls in a plane through a box, for the picture in a report."""

from dataclasses import dataclass

import numpy as np

from ...basics.types import Array
from ...model import Model, physics_of
from .box import Box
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
    rings = [np.empty((0, 2))]
    for birth, x, y, z in box.events:
        for height in (-z, box.side - z):
            if (age := t - birth) > abs(height):
                radius = np.sqrt(age**2 - height**2)
                angle = np.arange(0, 2 * np.pi, box.side / _POINTS_A_SIDE / radius)
                ring = radius * np.column_stack([np.cos(angle), np.sin(angle)])
                rings.append((ring + np.array([x, y])) % box.side)
    points = np.vstack(rings)
    return WallSlice(model.v * box.side, t, model.v * points, _are_inside(points, box, t))


def _are_inside(points: Array, box: Box, t: float) -> Array:
    """Whether each point of the plane is inside a bubble, as a wall is once it is intercepted.

    The kernel that intercepts rays would say the same, but takes seconds to compile.
    """
    inside = np.zeros(len(points), dtype=bool)
    for birth, x, y, z in box.events:
        age, height = t - birth, min(z, box.side - z)
        if age > height:
            gaps = abs(points - np.array([x, y]))
            gaps = np.minimum(gaps, box.side - gaps)  # to the nearest image
            squares = gaps[:, 0] ** 2 + gaps[:, 1] ** 2 + height**2
            inside |= squares < (1 - 1e-9) * age**2  # a wall is not inside its own bubble
    return inside
