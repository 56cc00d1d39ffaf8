"""Each bubble's transverse-traceless amplitude at given wave vectors, from two sets of rays.

    A = exp(ikt_b − ik·x_b) (v³/3) ∫dΩ e(n) F(q, a(n))

Here q = k(1 − v n·k̂), and `flat` defines the polarisation e(n) and the integral over time F.
The integral over directions n is a sum over rays. For each bubble we find its neighbours, cast a
block of rays, find the age a at which each is intercepted, and add e(n) F to the sum of every wave.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from ...basics.compiled import compiled
from ...basics.compiled.ahead import compiling_ahead
from ...basics.types import Array
from ...model import Physics
from ..geometry.box import Box, empty_box, spatial_order
from ..geometry.interception import TOGETHER, intercept, survey
from ..geometry.pruning import repays_pruning, without_hidden
from ..geometry.rays import BLOCK, fill_directions, ray_count
from ..geometry.trig import F32, UNCOUNTED, cos_sin
from .expanding import loops as expanding
from .expanding.fragments import NO_FRAGMENTS, Fragments
from .flat import SCRATCH_SIZE, aim, sum_exponential_tail, sum_growth, sum_tabulated_tail
from .tables import Tables
from .tails import Tails, empty_tails
from .waves import Waves, prepare_waves

_FEWEST_RAYS = 6
_CHUNK_AMPLITUDES = 1 << 21


class Amplitudes(NamedTuple):
    """What a run of bubbles radiates. A and A′ are a bubble's amplitudes from the two ray sets."""

    bubbles: Array
    mean: Array
    """(A + A′)/2 with the phase of its birth, as [bubble, damping, wave, (+, ×)]."""
    single: Array
    """Σ Re(A A′*) over bubbles and polarisations, as [damping, wave]: free of ray noise."""
    noise: Array
    """Σ |A − A′|²/4 likewise: the ray noise in Σ |mean|²."""


def project(
    box: Box, waves: Waves, tables: Tables, rng: np.random.Generator
) -> Iterator[Amplitudes]:
    """The amplitudes of all bubbles, a run at a time so that memory stays bounded."""
    shape = (len(tables.axes), len(waves.k))
    chunk = max(_CHUNK_AMPLITUDES // math.prod(shape), 1)
    order = spatial_order(box.events, box.side)
    for first in range(0, len(order), chunk):
        bubbles = order[first : first + chunk]
        rotations = rng.standard_normal((len(bubbles), len(waves.tier_ends), 2, 4))
        mean = np.empty((len(bubbles), *shape, 2), dtype=np.complex64)
        result = Amplitudes(bubbles, mean, np.zeros(shape), np.zeros(shape))
        if isinstance(tables, Tails):
            _project(box, rotations, waves, tables, result)
        else:
            bubbles.sort()  # by birth, so that one part of the tables stays in the cache
            luck = rng.integers(1 << 32, size=(*rotations.shape[:3], 4), dtype=np.uint32)
            _project_expanding(box, rotations, luck, waves, tables, result)
        yield result


def compiling_projection(models: Sequence[Physics]) -> AbstractContextManager[None]:
    """Compile the kernel for these models on another core, unless that has been done before.

    Only the types of the arguments matter, so they are empty.
    """
    box, rotations = empty_box(1.0, 1), np.empty((0, 0, 0, 0))
    waves = prepare_waves(np.eye(3), 1.0, 1.0)
    mean, sums = np.empty((0, 0, 0, 0), dtype=np.complex64), np.empty((0, 0))
    result = Amplitudes(np.empty(0, dtype=np.int64), mean, sums, sums)
    if models[0].background is None:
        return compiling_ahead(_project, box, rotations, waves, empty_tails(models), result)
    luck = rotations.astype(np.uint32)
    return compiling_ahead(_project_expanding, box, rotations, luck, waves, NO_FRAGMENTS, result)


def spectrum_factor(k: Array, v: float, side: float) -> Array:
    """Δ over |T₊|² + |T×|², for a box of this side in units of v."""
    volume = (v * side) ** 3
    factor: Array = 3 * k**3 / (8 * np.pi**2 * volume)
    return factor


@compiled()
def _project(box: Box, rotations: Array, waves: Waves, tails: Tails, result: Amplitudes) -> None:
    """Fill in `result` in flat space. `rotations`[bubble, tier, set] turns each set of rays."""
    rays, scratch = np.empty((4, BLOCK), dtype=F32), np.empty(SCRATCH_SIZE, dtype=F32)
    sums = np.empty((2, len(tails.taus), len(waves.k), 4))
    density = waves.tier_densities.sum()
    for row, bubble in enumerate(result.bubbles):
        start = 0
        planes, reach, size = survey(box, bubble, rays)
        if repays_pruning(2 * density * size * size, len(planes)):
            planes = without_hidden(planes, reach, TOGETHER)
        sums[:] = 0
        for tier, end in enumerate(waves.tier_ends):
            total = ray_count(size, waves.tier_densities[tier])
            weight = waves.v**3 / 3 * 4 * math.pi / total
            for ray_set in range(2):
                for done in range(0, total, BLOCK):
                    count = min(BLOCK, total - done)
                    fill_directions(rays, done, count, total, rotations[row, tier, ray_set])
                    planes, reach = intercept(box, bubble, planes, reach, rays, count)
                    add_block(rays, count, weight, waves, start, end, tails, scratch, sums[ray_set])
            start = end
        _record(box.events[bubble], waves, sums, row, result)


@compiled(**UNCOUNTED)
def add_block(
    rays: Array,
    count: int,
    weight: float,
    waves: Waves,
    start: int,
    end: int,
    tails: Tails,
    scratch: Array,
    sums: Array,
) -> None:
    """Add a block of rays to sums[damping, wave] for the waves from `start` to `end`."""
    for wave in range(start, end):
        k = F32(waves.k[wave])
        aim(rays, count, waves.frames[wave], k, waves.v, scratch)
        growth = sum_growth(rays, count, scratch)
        for damping, tau in enumerate(tails.taus):
            speed = tails.speeds[damping]
            if tau == 0:
                tail = (F32(0), F32(0), F32(0), F32(0))
            elif tau > 0:
                tail = sum_exponential_tail(count, k, speed, tau, scratch)
            else:
                axes = tails.axes[damping]
                tail = sum_tabulated_tail(rays, count, k, speed, tails.values, axes, scratch)
            for part in range(4):
                sums[damping, wave, part] += weight * (growth[part] + tail[part])


@compiled()
def _project_expanding(
    box: Box, rotations: Array, luck: Array, waves: Waves, tables: Fragments, result: Amplitudes
) -> None:
    """`_project` with expansion. `luck` holds four random uint32 for each set of rays."""
    rays = np.empty((4, BLOCK), dtype=F32)
    scratch = np.empty(expanding.SCRATCH_SIZE, dtype=F32)
    sums = np.empty((2, len(tables.axes), len(waves.k), 4))
    density = waves.tier_densities.sum()
    for row, bubble in enumerate(result.bubbles):
        start, birth = 0, box.events[bubble, 0]
        planes, reach, size = survey(box, bubble, rays)
        if repays_pruning(2 * density * size * size, len(planes)):
            planes = without_hidden(planes, reach, TOGETHER)
        sums[:] = 0
        for tier, end in enumerate(waves.tier_ends):
            total = ray_count(size, waves.tier_densities[tier])
            # Most bubbles are too small to need a whole set of rays. They get one by chance, and
            # count for that much more.
            chance = min(waves.tier_densities[tier] * size * size / _FEWEST_RAYS, 1.0) ** 1.5
            weight = waves.v**3 / 3 * 4 * math.pi / (total * chance)
            for ray_set in range(2):
                if luck[row, tier, ray_set, 3] >= chance * 2.0**32:
                    continue
                for done in range(0, total, BLOCK):
                    count = min(BLOCK, total - done)
                    fill_directions(rays, done, count, total, rotations[row, tier, ray_set])
                    planes, reach = intercept(box, bubble, planes, reach, rays, count)
                    expanding.weigh(rays, count, birth, luck[row, tier, ray_set], tables, scratch)
                    add_expanding_block(
                        rays, count, weight, waves, start, end, tables, scratch, sums[ray_set]
                    )
            start = end
        _record(box.events[bubble], waves, sums, row, result)


@compiled(**UNCOUNTED)
def add_expanding_block(
    rays: Array,
    count: int,
    weight: float,
    waves: Waves,
    start: int,
    end: int,
    tables: Fragments,
    scratch: Array,
    sums: Array,
) -> None:
    """`add_block` with expansion, for rays that have been weighed."""
    for wave in range(start, end):
        expanding.aim(rays, count, waves.frames[wave], F32(waves.k[wave]), waves.v, scratch)
        for model in range(len(tables.axes)):
            parts = expanding.sum_fragments(count, tables.values, tables.axes[model, wave], scratch)
            for part in range(4):
                sums[model, wave, part] += weight * parts[part]


@compiled(fastmath={"contract"}, **UNCOUNTED)
def _record(event: Array, waves: Waves, sums: Array, row: int, result: Amplitudes) -> None:
    """Give one bubble's two sums the phase of its birth, `event`, and enter them in `result`."""
    for wave in range(len(waves.k)):
        along = 0.0
        for axis in range(3):
            along += waves.directions[wave, axis] * event[1 + axis]
        # Whole turns go in float64, so that a large box costs no digits.
        turns = waves.k[wave] * (event[0] - waves.v * along) * (0.5 / math.pi)
        cosine, sine = cos_sin(F32(turns - np.floor(turns)))
        for damping in range(sums.shape[1]):
            for polarisation in range(2):
                re, im = 2 * polarisation, 2 * polarisation + 1
                one = complex(sums[0, damping, wave, re], sums[0, damping, wave, im])
                two = complex(sums[1, damping, wave, re], sums[1, damping, wave, im])
                gap = one - two
                result.mean[row, damping, wave, polarisation] = (one + two) * complex(
                    cosine / 2, sine / 2
                )
                result.single[damping, wave] += one.real * two.real + one.imag * two.imag
                result.noise[damping, wave] += (gap.real * gap.real + gap.imag * gap.imag) / 4
