"""The time and memory that a box takes."""

from collections.abc import Sequence

from ...model import Model
from ..geometry.box import BYTES_PER_BUBBLE
from ..workers.pool import Cost
from . import budget
from .measurement import row_type
from .setup import Setup


def box_cost(models: Sequence[Model], setup: Setup) -> Cost:
    """What one box takes."""
    cell = 2 * 16 * 2 * len(models) * len(setup.bins)  # two complex grids, two polarisations
    return Cost(
        seconds=budget.box_seconds(models, setup.k, setup.waves, setup.bubbles, setup.rays),
        working_bytes=2e8 + BYTES_PER_BUBBLE * setup.bubbles + setup.grid[0] ** 3 * cell,
        result_bytes=row_type(setup).itemsize,
    )
