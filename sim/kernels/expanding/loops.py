"""The inner loops with expansion: Σ e(n) F over a block of rays, with F read from `Fragments`.

Reading the eight entries around a ray would take most of the time. So on each axis it takes one of
its two nodes by chance, the nearer one more often, which is linear interpolation in the mean. The
difference is a little more ray noise. `plain` needs no table, and is the oracle.

`weigh` is done once for a block, `aim` for each wave, and `sum_fragments` for each model.
"""

import math

import numpy as np

from ....basics.compiled import compiled
from ....basics.types import Array
from ...geometry.rays import BLOCK
from ...geometry.trig import F32, INNER, cos_sin
from ..flat import Sums, lag_terms
from ..lookup import MANTISSA_BITS, round_by_chance
from .fragments import Fragments

# The scratch space is one flat array, since rows at constant offsets need no checks for overlap.
_WEIGHT, _ROW, _CHANCE, _CHORD, _PLUS, _CROSS, _COSINE, _SINE, SCRATCH_SIZE = range(
    0, 9 * BLOCK, BLOCK
)
_STEPS = tuple(int(2**32 * (math.sqrt(prime) % 1)) for prime in (2, 3, 7))


@compiled(inline="always")
def _chance(first: np.uint32, step: int, ray: int) -> np.int32:
    """23 bits that are uniform if `first` is, and evenly spread over the rays."""
    return np.int32(np.uint32(np.int64(first) + step * ray) >> np.uint32(32 - MANTISSA_BITS))


@compiled(inline="always")
def _pair(entries: Array, index: np.uint32) -> tuple[F32, F32]:
    bits = entries[np.uint32(index)]
    return np.int32(bits).view(F32), np.int32(bits >> 32).view(F32)


@compiled(**INNER)
def weigh(
    rays: Array, count: int, birth: float, luck: Array, fragments: Fragments, scratch: Array
) -> None:
    """Each ray's row of the tables, and its A³. `luck` holds random uint32."""
    births, cubes, step = fragments.births, fragments.cubes, fragments.cube_step
    node, beyond = 0, np.int32(0)
    while node + 2 < len(births) and births[node + 1] <= birth:
        node += 1
    if len(births) > 1:
        beyond = np.int32(
            2**MANTISSA_BITS * (birth - births[node]) / (births[node + 1] - births[node])
        )
    lowest, ages, shift = fragments.ages
    for_birth, for_age, for_lag = luck[0], luck[1], luck[2]
    start, scale = F32((birth - fragments.cube_start) / step), F32(1 / step)
    last = F32(len(cubes) - 1)
    for ray in range(count):
        age = rays[3, ray]
        row = round_by_chance(age, F32(lowest), ages, shift, _chance(for_age, _STEPS[0], ray))
        later = _chance(for_birth, _STEPS[1], ray) < beyond
        scratch[_ROW + ray] = np.int32((node + later) * ages + row).view(F32)
        scratch[_CHANCE + ray] = np.int32(_chance(for_lag, _STEPS[2], ray)).view(F32)
        place = min(max(start + scale * age, F32(0)), last)
        scratch[_CHORD + ray] = np.int32(place).view(F32)
        scratch[_PLUS + ray] = place - np.floor(place)
    for ray in range(count):  # on its own, since it does not vectorise
        cube, slope = _pair(cubes, F32(scratch[_CHORD + ray]).view(np.uint32))
        scratch[_WEIGHT + ray] = cube + slope * scratch[_PLUS + ray]


@compiled(**INNER)
def aim(rays: Array, count: int, frame: Array, k: F32, v: float, scratch: Array) -> None:
    """The weighted polarisations, and the phase exp(iqa)."""
    ux, uy, uz, wx, wy, wz = frame[0], frame[1], frame[2], frame[3], frame[4], frame[5]
    kx, ky, kz = frame[6], frame[7], frame[8]
    (slowest, spread), rate = lag_terms(v), k * F32(0.5 / math.pi)
    for ray in range(count):
        dx, dy, dz, age = rays[0, ray] - kx, rays[1, ray] - ky, rays[2, ray] - kz, rays[3, ray]
        chord, weight = dx * dx + dy * dy + dz * dz, scratch[_WEIGHT + ray] * age * age * age
        n1, n2 = dx * ux + dy * uy + dz * uz, dx * wx + dy * wy + dz * wz
        cosine, sine = cos_sin(rate * (slowest + spread * chord) * age)
        scratch[_CHORD + ray], scratch[_COSINE + ray], scratch[_SINE + ray] = chord, cosine, sine
        scratch[_PLUS + ray] = weight * (n1 * n1 - n2 * n2)
        scratch[_CROSS + ray] = weight * F32(2) * n1 * n2


@compiled(**INNER)
def sum_fragments(count: int, values: Array, axes: Array, scratch: Array) -> Sums:
    """The sums of one model, whose table for this wave has these `axes`."""
    slowest, spread = lag_terms(axes[0])
    lowest, lags, shift, table = F32(axes[1]), int(axes[2]), int(axes[3]), int(axes[4])
    plus_re = plus_im = cross_re = cross_im = F32(0)
    for ray in range(count):
        lag = max(slowest + spread * scratch[_CHORD + ray], lowest)
        row, chance = (
            F32(scratch[_ROW + ray]).view(np.int32),
            F32(scratch[_CHANCE + ray]).view(np.int32),
        )
        column = round_by_chance(lag, lowest, lags, shift, chance)
        real, imag = _pair(values, table + row * lags + column)
        inverse = F32(1) / lag
        cosine, sine = inverse * scratch[_COSINE + ray], inverse * scratch[_SINE + ray]
        re, im = cosine * real - sine * imag, cosine * imag + sine * real
        plus, cross = scratch[_PLUS + ray], scratch[_CROSS + ray]
        plus_re += plus * re
        plus_im += plus * im
        cross_re += cross * re
        cross_im += cross * im
    return plus_re, plus_im, cross_re, cross_im
