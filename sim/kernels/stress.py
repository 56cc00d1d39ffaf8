"""Each bubble's transverse-traceless stress at given times, in flat space, for the correlator.

    T(t) = exp(−ik·x_b) ∫dΩ e(n) min(s, a)³ D exp(−ikμR),    s = t − t_b

The fragment in direction n is intercepted at the age a. Its radius R is vs until then, and grows
at the speed v′ afterwards.
"""

import math
from typing import NamedTuple

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from ...model import Physics
from ..geometry.box import Box
from ..geometry.interception import intercept, survey
from ..geometry.rays import BLOCK, fill_directions, ray_count, ray_density
from ..geometry.trig import F32, FAST, INNER, cos_sin
from .lookup import Axis, axis_of, locate, octave_nodes
from .tails import require_finite

_TABLE_BITS = 5  # 32 nodes an octave, which give D to a few parts in 10⁴
_SHORTEST_DELAY = 2.0**-20
_SIZE_FOR_RAYS = 1.5  # times the bubble's own, since its walls fly on
_ENERGY, _TURNS = 0, 1  # the rows that describe a block of fragments at one time


class Walls(NamedTuple):
    """How the walls move and fade, as one wavenumber sees it."""

    wavenumber: float
    """vk."""
    wavenumber_after: float
    """v′k."""
    ray_density: float
    survival: Array
    """D as [age at interception, delay since then]."""
    ages: Axis
    delays: Axis


def prepare_walls(physics: Physics, k: float, latest: float, side: float, bubbles: float) -> Walls:
    """Tabulate D for a box, up to the time `latest`."""
    # No fragment outlives the side, and one 200 times smaller than a typical cell is weightless.
    ages = octave_nodes(side / bubbles ** (1 / 3) / 200, side, _TABLE_BITS)
    delays = octave_nodes(_SHORTEST_DELAY, max(latest - physics.history.start, 1), _TABLE_BITS)
    survival = physics.damping.survival(ages[:, None] + delays, ages[:, None])
    require_finite(survival)
    return Walls(
        wavenumber=physics.v * k,
        wavenumber_after=physics.v_after * k,
        ray_density=ray_density(max(physics.v, physics.v_after) * k, 1.0),
        survival=np.ascontiguousarray(survival, dtype=F32),
        ages=axis_of(ages),
        delays=axis_of(delays),
    )


@compiled()
def stresses(
    box: Box, first: int, rotations: Array, frames: Array, walls: Walls, times: Array
) -> Array:
    """T for the bubbles from `first` on, as [ray set, time, bubble, mode, (+, ×)].

    `rotations`[bubble, set] turns each set of rays, and `frames` are the `polarisation_frames`.
    """
    result = np.zeros((2, len(times), len(rotations), len(frames), 2), dtype=np.complex128)
    rays = np.empty((4, BLOCK), dtype=F32)
    fragments, sphere = np.empty((2, BLOCK), dtype=F32), np.empty((2, BLOCK), dtype=F32)
    for row in range(len(rotations)):
        bubble = first + row
        planes, reach, size = survey(box, bubble, rays)
        total = ray_count(_SIZE_FOR_RAYS * size, walls.ray_density)
        for ray_set in range(2):
            for done in range(0, total, BLOCK):
                count = min(BLOCK, total - done)
                fill_directions(rays, done, count, total, rotations[row, ray_set])
                planes, reach = intercept(box, bubble, planes, reach, rays, count)
                for time in range(len(times)):
                    age = times[time] - box.events[bubble, 0]
                    if age > 0:
                        sums = result[ray_set, time, row]
                        _add_block(rays, count, age, size, walls, frames, fragments, sphere, sums)
        for mode in range(len(frames)):
            along = 0.0
            for axis in range(3):
                along += frames[mode, 2, axis] * box.events[bubble, 1 + axis]
            phase = walls.wavenumber * along
            weight = 4 * math.pi / total * complex(math.cos(phase), -math.sin(phase))
            for ray_set in range(2):
                for time in range(len(times)):
                    for polarisation in range(2):
                        result[ray_set, time, row, mode, polarisation] *= weight
    return result


@compiled(**INNER)
def _add_block(
    rays: Array,
    count: int,
    age: float,
    size: float,
    walls: Walls,
    frames: Array,
    fragments: Array,
    sphere: Array,
    sums: Array,
) -> None:
    """Add a block of rays at one age to sums[mode, (+, ×)].

    A whole sphere adds nothing but noise, so one that is intercepted at the age `size` is removed.
    """
    for ray in range(count):
        fragments[_ENERGY, ray], fragments[_TURNS, ray] = _fragment(age, rays[3, ray], walls)
    energy, turns = _fragment(age, F32(size), walls)
    has_one_radius = walls.wavenumber == walls.wavenumber_after
    for ray in range(count):
        if has_one_radius:
            fragments[_ENERGY, ray] -= energy
        sphere[_ENERGY, ray], sphere[_TURNS, ray] = -energy, turns
    for mode in range(len(frames)):
        _add_rays(rays, count, fragments, frames[mode], sums[mode])
        if not has_one_radius:
            _add_rays(rays, count, sphere, frames[mode], sums[mode])


@compiled(**INNER)
def _fragment(age: float, intercepted: F32, walls: Walls) -> tuple[F32, F32]:
    """min(s, a)³ D, and the phase −kR in turns."""
    delay = max(age - np.float64(intercepted), np.float64(0))
    phase = walls.wavenumber * age + (walls.wavenumber_after - walls.wavenumber) * delay
    turns = F32(-phase / (2 * math.pi))
    if delay == 0:
        return F32(age**3), turns

    ages, delays, table = walls.ages, walls.delays, walls.survival
    row, down = locate(intercepted, F32(ages.lowest), ages.nodes, ages.shift)
    column, across = locate(F32(delay), F32(delays.lowest), delays.nodes, delays.shift)
    below, right = np.uint32(row + 1), np.uint32(column + 1)
    upper = table[row, column] + across * (table[row, right] - table[row, column])
    lower = table[below, column] + across * (table[below, right] - table[below, column])
    survival = upper + down * (lower - upper)
    return F32(intercepted * intercepted * intercepted * survival), turns


@compiled(**INNER)
def _add_rays(rays: Array, count: int, fragments: Array, frame: Array, sums: Array) -> None:
    """Add Σ e(n) × energy × exp(2πiμ × turns) to sums[(+, ×)]."""
    ux, uy, uz = F32(frame[0, 0]), F32(frame[0, 1]), F32(frame[0, 2])
    wx, wy, wz = F32(frame[1, 0]), F32(frame[1, 1]), F32(frame[1, 2])
    kx, ky, kz = F32(frame[2, 0]), F32(frame[2, 1]), F32(frame[2, 2])
    plus_re = plus_im = cross_re = cross_im = F32(0)
    for ray in range(count):
        x, y, z, energy = rays[0, ray], rays[1, ray], rays[2, ray], fragments[_ENERGY, ray]
        n1, n2 = x * ux + y * uy + z * uz, x * wx + y * wy + z * wz
        cosine, sine = cos_sin(fragments[_TURNS, ray] * (x * kx + y * ky + z * kz))
        plus, cross = energy * (n1 * n1 - n2 * n2), energy * F32(2) * n1 * n2
        plus_re += plus * cosine
        plus_im += plus * sine
        cross_re += cross * cosine
        cross_im += cross * sine
    sums[0] += complex(plus_re, plus_im)
    sums[1] += complex(cross_re, cross_im)


def products(first: Array, second: Array) -> Array:
    """Σ Re(first[t_x] second*[t_y]) over all other axes, as [t_x, t_y]."""
    return _dot_rows(
        first.reshape(len(first), -1).view(float), second.reshape(len(second), -1).view(float)
    )


@compiled(fastmath=FAST)
def _dot_rows(first: Array, second: Array) -> Array:
    # Not BLAS, whose own threads would fight the workers.
    result = np.zeros((len(first), len(second)))
    for i in range(len(first)):
        for j in range(len(second)):
            total = 0.0
            for column in range(first.shape[1]):
                total += first[i, column] * second[j, column]
            result[i, j] = total
    return result
