"""One box, from its random numbers to its spectrum.

Bubbles are drawn (`geometry`), the amplitude A_b of each is found at every wave vector (`kernels`),
and Δ is 3k³/(8π²L³) times |Σ_b A_b|², summed over the polarisations + and ×. The terms of that
square with b = b′ are the single-bubble spectrum, and the rest are the double-bubble spectrum.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

import numpy as np

from ...basics.types import Array
from ...model import Model, physics_of
from ..geometry.box import Box
from ..geometry.nucleation import Nucleator, box_generator
from ..geometry.rays import random_rotation
from ..kernels.projection import compiling_projection, project, spectrum_factor
from ..kernels.tables import prepare_tables
from ..kernels.waves import Waves, prepare_waves
from ..workers.pool import Pool
from .pairs import deposit, windowed_power
from .setup import Setup

PARTS = ("single", "double", "ray_noise")


def row_type(setup: Setup) -> np.dtype[np.void]:
    """The record of one box. Its parts are [model, bin], and Δ = single + double.

    `ray_noise` has already been taken off. The box's importance `weight` is not yet applied.
    """
    shape = (len(setup.models), len(setup.waves))
    labels = [(name, np.int64) for name in ("seed", "index", "bubbles")]
    parts = [(part, np.float64, shape) for part in PARTS]
    return np.dtype([*labels, ("weight", np.float64), *parts])


def compiling_for(models: Sequence[Model], pool: Pool) -> AbstractContextManager[None]:
    """Give a first run's longest wait, the compiling of the projection, to a second core."""
    if not pool.is_local or pool.size() < 2:
        return nullcontext()
    return compiling_projection([physics_of(model) for model in models])


class _Sums(NamedTuple):
    """The amplitudes of a box, added up over its bubbles."""

    cells: Array
    """Σ A_b within each cell, as [x, y, z, column]. A column is a model, wave and polarisation."""
    single: Array
    """Σ |A_b|² without the noise of the rays, as [model, wave]."""
    ray_noise: Array
    """That noise, likewise."""


class Measurement:
    """Measures boxes. It holds arrays only, so it can be sent to another machine."""

    def __init__(self, models: Sequence[Model], setup: Setup) -> None:
        physics = [physics_of(model) for model in models]
        self.setup = setup
        self.nucleator = Nucleator(physics[0].history, setup.bubbles)
        self._tables = prepare_tables(physics, setup.wave_k, self.nucleator.side, setup.bubbles)
        self._waves = prepare_waves(setup.vectors, physics[0].v, setup.rays)

    def __call__(self, seed: int, indices: range) -> Array:
        """Draw and measure these boxes of a seed."""
        rows = np.empty(len(indices), dtype=row_type(self.setup))
        for row, index in enumerate(indices):
            rng = box_generator(seed, index)
            box, weight = self.nucleator.draw_weighted(rng)
            single, double, ray_noise = self.measure(box, rng)
            rows[row] = (seed, index, len(box.events), weight, single, double, ray_noise)
        return rows

    def measure(self, box: Box, rng: np.random.Generator) -> Array:
        """The `PARTS` of Δ in one box, as [part, model, bin]."""
        cells_a_side, window = self.setup.grid  # modes have one cell, which gives |Σ A_b|²
        parts: Array = self.measure_windows(box, rng, cells_a_side, [window])[0]
        return parts

    def measure_windows(
        self, box: Box, rng: np.random.Generator, cells_a_side: int, windows: Sequence[int]
    ) -> Array:
        """`measure` for each of several pair windows, from the same rays."""
        waves = self._waves
        if self.setup.estimator == "pairs":
            waves = waves.turned(random_rotation(rng))
        sums = self._sum_amplitudes(box, waves, cells_a_side, rng)

        parts = []
        for window in windows:
            power = self._power(sums.cells, window, waves, box.side)
            # Different bubbles have independent rays, so only the terms b = b′ hold ray noise.
            double = power - sums.single - sums.ray_noise
            parts.append([sums.single, double, sums.ray_noise])
        return self.setup.average(np.array(parts) * spectrum_factor(waves.k, waves.v, box.side))

    def _sum_amplitudes(
        self, box: Box, waves: Waves, cells_a_side: int, rng: np.random.Generator
    ) -> _Sums:
        shape = (len(self.setup.models), len(waves.k))
        columns = 2 * shape[0] * shape[1]
        cells = np.zeros((cells_a_side, cells_a_side, cells_a_side, columns), dtype=complex)
        single, ray_noise = np.zeros(shape), np.zeros(shape)
        for amplitudes in project(box, waves, self._tables, rng):
            positions = box.events[amplitudes.bubbles, 1:] / box.side
            deposit(cells, positions, amplitudes.mean.reshape(-1, columns))
            single += amplitudes.single
            ray_noise += amplitudes.noise
        return _Sums(cells, single, ray_noise)

    def _power(self, cells: Array, window: int, waves: Waves, side: float) -> Array:
        """Σ Re(A_b A_b′*) over the pairs in the window and both polarisations, as [model, wave]."""
        shape = (len(self.setup.models), len(waves.k), 2)
        image_phases = np.exp(-1j * waves.v * side * waves.k * waves.directions.T)  # [axis, wave]
        for_columns = np.broadcast_to(image_phases[:, None, :, None], (3, *shape))
        power = windowed_power(cells, window, for_columns.reshape(3, -1).copy())
        summed: Array = power.reshape(shape).sum(axis=-1)
        return summed
