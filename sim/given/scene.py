"""The amplitudes of given bubbles, from independent sets of rays."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array
from ...model import Background, Model, physics_of
from ..estimators.modes import spread_directions
from ..geometry.box import empty_box, with_candidates
from ..geometry.interception import bubble_size, interception_ages
from ..geometry.rays import random_rotation, ray_count, ray_density
from ..kernels.expanding.ended import EndedFragment
from ..kernels.expanding.plain import PlainBubbles
from ..kernels.plain import bubble_amplitudes
from ..kernels.projection import project
from ..kernels.tables import Tables, prepare_tables
from ..kernels.waves import prepare_waves
from .events import Events

_USUAL_SIZE = 1.5  # root mean square, under the exponential rate
_PLAIN_SLOWDOWN = 60  # of the plain kernel against the fast one
_PLAIN_BLOCK = 1 << 18  # rays times waves held at once


def _check_times(events: Events, end: float | None, background: Background | None) -> None:
    first_birth = events.t.min()
    if end is None and events.side is None:
        raise InputError(
            "In open space the outer walls grow for ever. Either give end, the time at which the "
            "source stops, or give the side of a periodic box."
        )
    if end is not None and end <= first_birth:
        raise InputError(
            f"end = {end:g} is not after the first bubble, which is born at {first_birth:g}. "
            "Give a later end."
        )
    if background is not None and first_birth < background.beginning:
        raise InputError(
            f"A bubble is born at t = {first_birth:g}, before this universe begins, at "
            f"{background.beginning:.4g}. Give conformal times, with percolation at ln 0.34."
        )


class Scene:
    """Given bubbles in an indexed box. Open space is a box too wide for any image to arrive."""

    def __init__(self, model: Model, events: Events, end: float | None) -> None:
        self._physics, self._end = physics_of(model), end
        _check_times(events, end, self._physics.background)

        rows = np.column_stack([events.t, events.positions / self._physics.v])
        rows = rows[np.argsort(events.t, kind="stable")]
        if end is not None:
            rows = rows[rows[:, 0] < end]

        self._corner = np.zeros(3)
        if events.side is None:
            assert end is not None
            self._corner = rows[:, 1:].min(axis=0)
            largest_radius = end - rows[0, 0]
            side = np.ptp(rows[:, 1:], axis=0).max() + 2.01 * largest_radius
        else:
            side = events.side / self._physics.v
        rows[:, 1:] = (rows[:, 1:] - self._corner) % side

        self.box = with_candidates(empty_box(side, len(rows)), rows)
        self.covered = len(rows) - len(self.box.events)
        """How many events lie inside an earlier bubble, and so do not nucleate."""
        self._sizes = np.array([bubble_size(self.box, b) for b in range(len(self.box.events))])
        if end is not None:  # then the free wall sets the finest phase
            self._sizes = np.maximum(end - self.box.events[:, 0], 0).clip(max=4 * self._sizes)

    def _rescaled(self, vectors: Array, rays: float) -> float:
        """The default ray density suits bubbles of the usual size, and these may have any."""
        scale = np.sqrt(np.mean(self._sizes**2)) / _USUAL_SIZE
        k, v = np.linalg.norm(vectors, axis=1).max(), self._physics.v
        return float(rays * ray_density(k * scale, v) / scale**2 / ray_density(k, v))

    def work(self, vectors: Array, rays: float) -> float:
        """The cost of one estimate, in ray-modes of the fast kernel."""
        rays = self._rescaled(vectors, rays)
        densities = rays * ray_density(np.linalg.norm(vectors, axis=1), self._physics.v)
        count = densities.sum() * np.sum(self._sizes**2) + 16 * len(vectors) * len(self._sizes)
        if self._end is None:
            return float(2 * count)
        if self._physics.background is None:
            return float(_PLAIN_SLOWDOWN * count)
        # The series grow with the phase, and are found once for all estimates.
        terms = 14 + np.linalg.norm(vectors, axis=1).max() * (self._end - self.box.events[:, 0])
        return float(count * (_PLAIN_SLOWDOWN + 4 * terms.mean()) + 6 * np.sum(terms**3))

    def faintest(self, vectors: Array) -> float:
        """The Σ|T±|² below which these bubbles count as silent, as a lone sphere is."""
        phases = np.linalg.norm(vectors, axis=1, keepdims=True) * self._sizes
        typical = self._physics.v**3 * np.max(self._sizes**4 / (1 + phases) ** 3, axis=1)
        return float(np.sum((1e-2 * typical) ** 2))

    def sampler(self, vectors: Array) -> Callable[[float, np.random.Generator], Array]:
        """A function of `rays` and a stream: one unbiased estimate of T± as [wave, (+, −)]."""
        births = self.box.events[:, 0]
        if self._end is None:
            k = np.linalg.norm(vectors, axis=1)
            tables = prepare_tables([self._physics], k, self.box.side, len(births), births)
            return partial(self._fast_amplitudes, vectors, tables)
        if self._physics.background is None:
            return partial(self._plain_amplitudes, vectors, partial(self._flat_bubble, vectors))
        bubbles = PlainBubbles(self._physics, vectors, births[0], EndedFragment)
        return partial(self._plain_amplitudes, vectors, bubbles)

    def _flat_bubble(
        self, vectors: Array, birth: float, directions: Array, ages: Array, end: float
    ) -> Array:
        return bubble_amplitudes(directions, ages, vectors, self._physics, end - birth)

    def _fast_amplitudes(
        self, vectors: Array, tables: Tables, rays: float, rng: np.random.Generator
    ) -> Array:
        rays = self._rescaled(vectors, rays)
        runs = project(self.box, prepare_waves(vectors, self._physics.v, rays), tables, rng)
        sums = [run.mean[:, 0].sum(axis=0, dtype=complex) for run in runs]
        plus, cross = np.sum(sums, axis=0).T
        return np.column_stack([plus + 1j * cross, plus - 1j * cross])

    def _plain_amplitudes(
        self,
        vectors: Array,
        one_bubble: Callable[..., Array],
        rays: float,
        rng: np.random.Generator,
    ) -> Array:
        v, k = self._physics.v, np.linalg.norm(vectors, axis=1)
        rays = self._rescaled(vectors, rays)
        total = np.zeros((len(k), 2), dtype=complex)
        for bubble, (birth, *position) in enumerate(self.box.events):
            count = ray_count(self._sizes[bubble], rays * ray_density(k.max(), v))
            sphere = spread_directions(count) @ random_rotation(rng)
            phase = np.exp(1j * (k * birth - v * vectors @ (position + self._corner)))
            blocks = min(math.ceil(count * len(k) / _PLAIN_BLOCK), count)
            for block in np.array_split(sphere, blocks):
                ages = interception_ages(self.box, bubble, block)
                mean = one_bubble(birth, block, ages, self._end)
                total += len(block) / count * phase[:, None] * mean
        return total
