"""The age at which each wall fragment first meets another wall.

For a neighbour at offset d, born δ earlier, 1/a = 2(δ + n·d)/(d² − δ²). The first interception is
the largest of these linear functions of n. A neighbour cannot matter before the age (|d| − δ)/2, so
ages up to some `reach` are exact once all neighbours within it are known. The reach grows until it
holds every ray.
"""

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from .box import Box, reached_by
from .rays import LANES, unturned_directions
from .trig import F32, UNCOUNTED

TOGETHER = 4  # neighbours applied in one pass over the rays
_USUAL_NEIGHBOURS = 256
_SCOUTS = 2 * LANES
_SCOUT_DIRECTIONS = unturned_directions(_SCOUTS)


@compiled()
def _neighbours(box: Box, bubble: int, reach: float) -> Array:
    """Rows (c, p) with 1/a = c + n·p, for all that can matter up to the age `reach`."""
    birth, x, y, z = box.events[bubble]
    room = rows = _USUAL_NEIGHBOURS // 4
    while rows == room:  # the search stops when it has no more room
        room *= 4
        found = np.empty((room, 4))
        rows = reached_by(box, len(box.events), birth + 2 * reach, x, y, z, found)

    planes = np.zeros((rows + -rows % TOGETHER, 4), dtype=F32)
    for row in range(rows):
        lead, x, y, z = birth - found[row, 0], found[row, 1], found[row, 2], found[row, 3]
        # The bubble itself has lead = d = 0, and gets a row of zeros.
        scale = 2 / max(x * x + y * y + z * z - lead * lead, 1e-20)
        planes[row, 0], planes[row, 1] = scale * lead, scale * x
        planes[row, 2], planes[row, 3] = scale * y, scale * z
    return planes


@compiled(inline="always")
def _inverse_age(plane: tuple[F32, F32, F32, F32], x: F32, y: F32, z: F32) -> F32:
    return plane[0] + plane[1] * x + plane[2] * y + plane[3] * z


@compiled(inline="always")
def _plane(planes: Array, row: int) -> tuple[F32, F32, F32, F32]:
    return planes[row, 0], planes[row, 1], planes[row, 2], planes[row, 3]


@compiled(fastmath=True, **UNCOUNTED)
def _apply(planes: Array, rays: Array, count: int, horizon: float) -> float:
    """Write the rays' ages, at most `horizon`, and return the largest."""
    floor = F32(1 / horizon)
    for ray in range(count):
        rays[3, ray] = floor
    for row in range(0, len(planes), TOGETHER):
        p, q = _plane(planes, row), _plane(planes, row + 1)
        r, s = _plane(planes, row + 2), _plane(planes, row + 3)
        for ray in range(count):
            x, y, z = rays[0, ray], rays[1, ray], rays[2, ray]
            # With the old value in the last maximum, the compiler would store only where it has
            # changed. Such a masked store is three times slower on many processors.
            first = max(max(rays[3, ray], _inverse_age(p, x, y, z)), _inverse_age(q, x, y, z))
            second = max(_inverse_age(r, x, y, z), _inverse_age(s, x, y, z))
            rays[3, ray] = max(first, second)
    # Positive floats order as their bits do, and a maximum of integers vectorises.
    oldest = np.int32(0)
    for ray in range(count):
        rays[3, ray] = age = F32(1) / rays[3, ray]
        oldest = max(oldest, F32(age).view(np.int32))
    return float(np.int32(oldest).view(F32))


@compiled()
def intercept(
    box: Box, bubble: int, planes: Array, reach: float, rays: Array, count: int
) -> tuple[Array, float]:
    """Write the ages of `count` rays. Returns the neighbours and their reach, perhaps enlarged.

    With no `planes`, it starts by finding those within `reach`.
    """
    must_search = len(planes) == 0
    while True:
        if must_search:
            planes = _neighbours(box, bubble, reach)
        # The bubble's own images stop every ray within √3/2 of the side.
        oldest = _apply(planes, rays, count, box.side)
        if oldest <= reach:
            return planes, reach
        reach, must_search = min(oldest + 0.3, 1.25 * reach + 0.5), True


@compiled()
def survey(box: Box, bubble: int, rays: Array) -> tuple[Array, float, float]:
    """A bubble's neighbours, their reach, and its size ⟨a⁴⟩^(1/4) along fixed directions."""
    # A first guess only: cells close about one mean separation after the median birth.
    closing = box.events[len(box.events) // 2, 0] + 0.9 * box.side / len(box.events) ** (1 / 3)
    reach = max(closing - box.events[bubble, 0], 1.0)
    for axis in range(3):
        for ray in range(_SCOUTS):
            rays[axis, ray] = _SCOUT_DIRECTIONS[axis, ray]
    no_planes = np.empty((0, 4), dtype=F32)
    planes, reach = intercept(box, bubble, no_planes, reach, rays, _SCOUTS)
    fourth = 0.0
    for ray in range(_SCOUTS):
        fourth += rays[3, ray] ** 4
    return planes, reach, (fourth / _SCOUTS) ** 0.25


def interception_ages(box: Box, bubble: int, directions: Array) -> Array:
    """The ages along rows of unit vectors."""
    rays = np.empty((4, max(len(directions), _SCOUTS)), dtype=F32)
    planes, reach, _ = survey(box, bubble, rays)
    rays[:3, : len(directions)] = directions.T
    intercept(box, bubble, planes, reach, rays, len(directions))
    return rays[3, : len(directions)].astype(float)


def bubble_size(box: Box, bubble: int) -> float:
    """⟨a⁴⟩^(1/4), roughly."""
    return survey(box, bubble, np.empty((4, _SCOUTS), dtype=F32))[2]
