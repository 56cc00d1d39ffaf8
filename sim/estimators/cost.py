"""The time and memory that a box takes."""

from collections.abc import Sequence

import numpy as np

from ...model import Model
from ..geometry.box import BYTES_PER_BUBBLE
from ..workers.pool import Cost
from . import budget
from .measurement import row_type
from .setup import Setup

_THREAD_BYTES = 1e6
_AMPLITUDES_AT_ONCE = 2e6  # as `project` yields them


def box_cost(models: Sequence[Model], setup: Setup) -> Cost:
    """What one box takes."""
    columns = len(models) * len(setup.bins)
    # Complex numbers for two polarisations. Two grids, or two runs of amplitudes, live at once.
    grids = 2 * 2 * 16 * columns * setup.grid[0] ** 3
    amplitudes = 2 * 8 * min(columns * setup.bubbles, 2 * _AMPLITUDES_AT_ONCE)
    return Cost(
        seconds=budget.box_seconds(models, setup.k, setup.waves, setup.bubbles, setup.rays),
        working_bytes=_THREAD_BYTES + BYTES_PER_BUBBLE * setup.bubbles + grids + amplitudes,
        result_bytes=row_type(setup).itemsize,
    )


def bytes_in(value: object, depth: int = 3) -> int:
    """The size of the arrays that an object holds, such as the tables of a `Measurement`."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if depth == 0:
        return 0
    parts = value if isinstance(value, tuple | list) else getattr(value, "__dict__", {}).values()
    return sum(bytes_in(part, depth - 1) for part in parts)
