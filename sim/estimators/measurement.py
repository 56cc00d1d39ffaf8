"""One box, from its random numbers to its spectrum."""

from collections.abc import Sequence

import numpy as np

from ...basics.types import Array
from ...model import Model, physics_of
from ..geometry.box import Box
from ..geometry.nucleation import Nucleator, box_generator
from ..geometry.rays import random_rotation
from ..kernels.projection import prepare_waves, project, spectrum_factor
from ..kernels.tables import prepare_tables
from .pairs import deposit, windowed_power
from .setup import Setup

PARTS = ("single", "double", "ray_noise")


def row_type(setup: Setup) -> np.dtype:
    """The record of one box. Its parts are [model, bin]."""
    shape = (len(setup.models), len(setup.waves))
    labels = [(name, np.int64) for name in ("seed", "index", "bubbles")]
    return np.dtype(
        [*labels, ("weight", np.float64), *((part, np.float64, shape) for part in PARTS)]
    )


class Measurement:
    """Measures boxes. It holds arrays only, so it can be sent to another machine."""

    def __init__(self, models: Sequence[Model], setup: Setup) -> None:
        self.setup, self._v = setup, models[0].v
        self.nucleator = Nucleator(physics_of(models[0]).history, setup.bubbles)
        physics, side = [physics_of(model) for model in models], self.nucleator.side
        self._tables = prepare_tables(physics, setup.wave_k, side, setup.bubbles)
        self._waves = prepare_waves(setup.vectors, self._v, setup.rays)

    def __call__(self, seed: int, indices: range) -> Array:
        """Draw and measure these boxes of a seed."""
        rows = np.empty(len(indices), dtype=row_type(self.setup))
        for row, index in enumerate(indices):
            rng = box_generator(seed, index)
            box, weight = self.nucleator.draw_weighted(rng)
            rows[row] = (seed, index, len(box.events), weight, *self.measure(box, rng))
        return rows

    def measure(self, box: Box, rng: np.random.Generator) -> Array:
        """The `PARTS` of Δ in one box, as [part, model, bin]."""
        side, window = self.setup.grid
        return self.measure_windows(box, rng, side, [window])[0]

    def measure_windows(
        self, box: Box, rng: np.random.Generator, side: int, windows: Sequence[int]
    ) -> Array:
        """`measure` for several pair windows on a grid of `side`³ cells, from the same rays."""
        waves = self._waves
        if self.setup.estimator == "pairs":
            waves = waves.turned(random_rotation(rng))
        shape = (len(self.setup.models), len(waves.k), 2)
        cells = np.zeros((side, side, side, np.prod(shape)), dtype=complex)
        single, noise = np.zeros((2, *shape[:2]))
        for some in project(box, waves, self._tables, rng):
            positions = box.events[some.bubbles, 1:] / box.side
            deposit(cells, positions, some.mean.reshape(len(positions), -1))
            single += some.single
            noise += some.noise

        phases = np.exp(-1j * self._v * box.side * waves.k * waves.directions.T)
        columns = np.broadcast_to(phases[:, None, :, None], (3, *shape)).reshape(3, -1)
        parts = []
        for window in windows:
            power = windowed_power(cells, window, columns.copy()).reshape(shape).sum(axis=-1)
            # Different bubbles have independent rays, so only the terms b = b′ hold ray noise.
            parts.append([single, power - single - noise, noise])
        return self.setup.average(np.array(parts) * spectrum_factor(waves.k, self._v, box.side))
