"""The inner loops with expansion: Σ e(n) F over a block of rays, with F read from `Fragments`.

`weigh` is done once for a block, `aim` for each wave, and `sum_fragments` for each model.
`plain_expanding` says the same in float64 with no table, and is the oracle.
"""

import math

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from ..geometry.trig import F32, FAST, cos_sin
from .flat import SCRATCH_ROWS as FLAT_ROWS
from .flat import Sums, add_ray, lag_terms
from .fragments import Fragments
from .lookup import locate

SCRATCH_ROWS = FLAT_ROWS + 1
_WEIGHT = FLAT_ROWS


@compiled()
def pick_birth(births: Array, birth: float, chance: float) -> int:
    """One of the two nearest tabulated births, so that the mean over `chance` interpolates."""
    if len(births) == 1:
        return 0
    node = min(max(int(np.searchsorted(births, birth)) - 1, 0), len(births) - 2)
    return node + int(chance * (births[node + 1] - births[node]) < birth - births[node])


@compiled(fastmath=FAST)
def weigh(rays: Array, count: int, birth: float, fragments: Fragments, scratch: Array) -> None:
    """(aA)³, which the tables leave out."""
    cubes, step = fragments.cubes, fragments.cube_step
    start, scale = F32((birth - fragments.cube_start) / step), F32(1 / step)
    last = F32(len(cubes) - 1.01)
    for ray in range(count):
        age = rays[3, ray]
        place = min(max(start + scale * age, F32(0)), last)
        node = np.uint32(np.int32(place))
        below, above = cubes[node], cubes[np.uint32(node + 1)]
        scratch[_WEIGHT, ray] = age * age * age * (below + (place - F32(node)) * (above - below))


@compiled(fastmath=FAST)
def aim(rays: Array, count: int, frame: Array, k: F32, v: float, scratch: Array) -> None:
    """The polarisations and the phase exp(iqa), in the rows in which `sum_growth` leaves them."""
    ux, uy, uz, wx, wy, wz = frame[0], frame[1], frame[2], frame[3], frame[4], frame[5]
    kx, ky, kz = frame[6], frame[7], frame[8]
    (slowest, spread), rate = lag_terms(v), k * F32(0.5 / math.pi)
    for ray in range(count):
        dx, dy, dz = rays[0, ray] - kx, rays[1, ray] - ky, rays[2, ray] - kz
        chord, weight = dx * dx + dy * dy + dz * dz, scratch[_WEIGHT, ray]
        n1, n2 = dx * ux + dy * uy + dz * uz, dx * wx + dy * wy + dz * wz
        scratch[0, ray] = chord
        scratch[1, ray], scratch[2, ray] = weight * (n1 * n1 - n2 * n2), weight * F32(2) * n1 * n2
        scratch[3, ray], scratch[4, ray] = cos_sin(rate * (slowest + spread * chord) * rays[3, ray])


@compiled(inline="always")
def _entry(table: Array, index: np.uint32) -> tuple[F32, F32]:
    # Both parts in one load, since the loads are what takes the time.
    bits = table[np.uint32(index)]
    return np.int32(bits).view(F32), np.int32(bits >> 32).view(F32)


@compiled(inline="always")
def _between(first: tuple[F32, F32], second: tuple[F32, F32], share: F32) -> tuple[F32, F32]:
    return first[0] + share * (second[0] - first[0]), first[1] + share * (second[1] - first[1])


@compiled(fastmath=FAST)
def sum_fragments(
    rays: Array, count: int, values: Array, axes: Array, birth_node: int, scratch: Array
) -> Sums:
    """The sums of one model, by bilinear interpolation in the age and in y."""
    slowest, spread = lag_terms(axes[0])
    lowest_lag, lags, lag_shift = F32(axes[1]), int(axes[2]), int(axes[3])
    lowest_age, ages, age_shift = F32(axes[4]), int(axes[5]), int(axes[6])
    table = values[int(axes[7]) + birth_node * ages * lags :]
    sums = (F32(0), F32(0), F32(0), F32(0))
    for ray in range(count):
        lag = max(slowest + spread * scratch[0, ray], lowest_lag)
        column, across = locate(lag, lowest_lag, lags, lag_shift)
        row, down = locate(rays[3, ray], lowest_age, ages, age_shift)
        corner, inverse = row * lags + column, F32(1) / lag
        upper = _between(_entry(table, corner), _entry(table, corner + 1), across)
        lower = _between(_entry(table, corner + lags), _entry(table, corner + lags + 1), across)
        real, imag = _between(upper, lower, down)
        sums = add_ray(sums, scratch, ray, real * inverse, imag * inverse)
    return sums
