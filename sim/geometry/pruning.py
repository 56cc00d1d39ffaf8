"""Dropping the neighbours that no ray can meet first, which are more than half of those in reach.

A neighbour is a plane (c, p), with 1/a = c + n·p. It is hidden if some weighted mean (c̄, p̄) of the
other planes and of the constant 1/reach lies above it in every direction: c − c̄ + |p − p̄| < 0.
That is a proof, so no age changes. The mean is improved in steps, each towards the plane that is
highest where the proof fails most (the method of Frank and Wolfe).
"""

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from .rays import LANES
from .trig import F32, FAST, INNER

_STEPS = 3
_FEWEST_RAYS, _RAYS_A_PLANE = 300, 14
_MARGIN = F32(1e-5)  # for rounding, relative to the terms
_TINY = F32(1e-30)
# Rows of the working space. The first two are four rows each: c, and the three parts of p.
_PLANE, _GAP, _HEIGHT, _WINNER, _LENGTH, _ROWS = 0, 4, 8, 9, 10, 11


@compiled(inline="always")
def repays_pruning(rays: float, planes: int) -> bool:
    """Whether there are enough rays to repay the search for the hidden planes."""
    return rays >= _FEWEST_RAYS + _RAYS_A_PLANE * planes


@compiled(fastmath=FAST)
def without_hidden(planes: Array, reach: float, multiple: int) -> Array:
    """The planes that may matter up to the age `reach`, filled up with zeros to a `multiple`."""
    count = len(planes)
    work = np.zeros((_ROWS, count + LANES), dtype=F32)
    for row in range(count):
        for part in range(4):
            work[_PLANE + part, row] = work[_GAP + part, row] = planes[row, part]
        work[_GAP, row] -= F32(1 / reach)
    for _ in range(_STEPS):
        _find_winners(work, count)
        count = _step(work, count)
    kept = np.zeros((count + -count % multiple, 4), dtype=F32)
    for row in range(count):
        for part in range(4):
            kept[row, part] = work[_PLANE + part, row]
    return kept


@compiled(**INNER)
def _find_winners(work: Array, count: int) -> None:
    """For each plane, the highest of all in the direction of its p − p̄."""
    heights, winners, lengths = work[_HEIGHT], work[_WINNER], work[_LENGTH]
    x, y, z = work[_GAP + 1], work[_GAP + 2], work[_GAP + 3]
    whole = count + -count % LANES
    for row in range(whole):
        lengths[row] = np.sqrt(x[row] * x[row] + y[row] * y[row] + z[row] * z[row])
        heights[row] = -np.inf
    # Two planes a pass, or the compiler would use masked stores, which many processors find slow.
    for one in range(0, count, 2):
        two = min(one + 1, count - 1)
        c1, p1, q1, r1 = work[0, one], work[1, one], work[2, one], work[3, one]
        c2, p2, q2, r2 = work[0, two], work[1, two], work[2, two], work[3, two]
        for row in range(whole):
            first = c1 * lengths[row] + p1 * x[row] + q1 * y[row] + r1 * z[row]
            second = c2 * lengths[row] + p2 * x[row] + q2 * y[row] + r2 * z[row]
            best, winner = heights[row], winners[row]
            winner = F32(one) if first > best else winner
            best = max(first, best)
            winners[row] = F32(two) if second > best else winner
            heights[row] = max(second, best)


@compiled(**INNER)
def _step(work: Array, count: int) -> int:
    """Move each mean by the best step towards its winner. Close the gaps that the hidden leave."""
    for row in range(count):
        winner = int(work[_WINNER, row])
        c, x, y, z = work[4, row], work[5, row], work[6, row], work[7, row]
        dc, dx = work[0, winner] - work[0, row] + c, work[1, winner] - work[1, row] + x
        dy, dz = work[2, winner] - work[2, row] + y, work[3, winner] - work[3, row] + z
        square = dx * dx + dy * dy + dz * dz + _TINY
        nearest = (x * dx + y * dy + z * dz) / square
        miss = max((x * x + y * y + z * z) / square - nearest * nearest, F32(0))
        step = nearest + dc * np.sqrt(miss / max(square - dc * dc, _TINY))
        step = min(step, F32(1)) if step > 0 else F32(0)
        work[4, row], work[5, row] = c - step * dc, x - step * dx
        work[6, row], work[7, row] = y - step * dy, z - step * dz
        work[_HEIGHT, row] = _MARGIN * (abs(work[0, row]) + abs(dc) + np.sqrt(square))
    kept = 0
    for row in range(count):
        length = np.sqrt(work[5, row] ** 2 + work[6, row] ** 2 + work[7, row] ** 2)
        is_hidden = work[4, row] + length < -work[_HEIGHT, row]
        for part in range(_HEIGHT):
            work[part, kept] = work[part, row]
        kept += not is_hidden
    return kept
