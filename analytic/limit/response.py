"""How the wave from a fragment depends on the age a at which it is intercepted.

With u the delay since then, R = a + v′u, and θ the angle between the fragment and the wave,

    Y = ∫du exp(iϕ) [∂(𝓔D)/∂a + i(q − q′) 𝓔D] / (A R³)
    ϕ = k(1 − v′) u + kv′(1 − cos θ) ua/R
    Z = iqY + (∂/∂a + 2/a) Y

Once q′a is large, Y is g/a³ and Z is iqY. The rest matters only where the fragment keeps pace with
the wave, which takes speeds near 1 and a small θ.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.special import erfc

from ...basics.types import Array
from ...model import Physics
from .damping import quickness, sudden_loss, survival_and_slope
from .interceptions import Interceptions

# The integral over u is a sum with even steps in ln u. It is faded out as the phase grows, which
# for a smooth D changes it by less than 1e-4.
_DELAY_STEP = 0.07
_FADE_PHASE, _FADE_WIDTH = 22.0, 6.8
_SHORTEST_DELAY = 1e-6  # in units of a, or of the time in which D falls if that is shorter
_LONGEST_DELAY = 1e3  # in units of a
# Y is tabulated with even steps in the logarithm of the phase kv′a(1 − cos θ).
PHASE_STEP = 0.2
LEAST_PHASE = 1e-4
_AGE_STEP = 0.02  # for ∂/∂a, in units of the lesser of a and 1


@dataclass(frozen=True, eq=False)
class Response:
    """Y and Z at one k.

    The methods take the versine 1 − cos θ, with the directions along its last axis. They return an
    array over the times, the ages and the directions.
    """

    physics: Physics
    k: float
    ages: Array
    table: Array
    """Both parts of Y and their (∂/∂a + 2/a), times 1 − iq′a, which levels them at both ends."""
    sudden: Array
    """What a drop of D at interception adds to Y, and its (∂/∂a + 2/a)."""

    def y(self, versine: Array) -> Array:
        steady, jolted = self._look_up(self.table[:2], versine)
        return self.sudden[0] + steady + self._jolt(versine) * jolted

    def y_and_z(self, versine: Array) -> tuple[Array, Array]:
        steady, jolted, steady_slope, jolted_slope = self._look_up(self.table, versine)
        jolt = self._jolt(versine)
        y = self.sudden[0] + steady + jolt * jolted
        slope = self.sudden[1] + steady_slope + jolt * jolted_slope
        return y, 1j * self.frequency(self.physics.v, versine) * y + slope

    def frequency(self, speed: float, versine: Array) -> Array:
        """q or q′: how fast the wave's phase turns on a fragment of this speed."""
        return self.k * (1 - speed + speed * versine)

    def _jolt(self, versine: Array) -> Array:
        """i(q − q′)."""
        return 1j * self.k * (self.physics.v_after - self.physics.v) * (1 - versine)

    def _look_up(self, table: Array, versine: Array) -> Array:
        v_after = self.physics.v_after
        phase = np.maximum(self.k * v_after * self.ages * versine, LEAST_PHASE)
        levelled = _interpolate(table, np.log(phase / LEAST_PHASE) / PHASE_STEP)
        return levelled / (1 - 1j * (self.k * (1 - v_after) * self.ages + phase))


class Responses:
    """The part of the response that does not depend on k.

    Attributes
    ----------
    energy
        𝓔/(A a³) at interception.
    sudden_loss
        The drop of D at interception.
    shortest_delay
        D is known only from this delay on.
    """

    def __init__(self, physics: Physics, rule: Interceptions) -> None:
        times, ages = rule.times[..., None], rule.ages[..., None]
        oldest = float(ages.max())
        hubble = physics.background.hubble if physics.background else 0
        octaves = math.ceil(math.log2(1 + oldest * hubble + quickness(physics.damping, oldest)))
        self._physics, self._ages, self._grid = physics, ages, _grid(physics.v_after, octaves)
        delays = ages * self._grid.delays

        def with_slopes(function: Callable[[Array, Array], Array]) -> Array:
            """A function of the time and age, then its (∂/∂a + 2/a) at a fixed time of birth."""
            step = _AGE_STEP * ages / (1 + ages)
            change = function(times + step, ages + step) - function(times - step, ages - step)
            values = function(times, ages)
            return np.concatenate([values, change / (2 * step) + 2 * values / ages])

        integrands = with_slopes(lambda t, a: _integrands(physics, t, a, delays))
        self._integrands = integrands * ages * self._grid.weights
        energy = with_slopes(lambda t, a: (_mean_density(physics, t, a) / _scale(physics, t))[None])
        self.energy = energy[0]
        self.sudden_loss = sudden_loss(physics.damping, ages, delays[..., :1])
        self.shortest_delay = float(delays[..., 0].max())
        self._sudden = energy * self.sudden_loss

    def at(self, k: float) -> Response:
        """Do the integrals over the delay."""
        grid, ages = self._grid, self._ages
        lag = np.minimum(k * (1 - self._physics.v_after) * ages, grid.phases[-1])
        integrands = self._integrands * _faded_wave(lag * grid.delays)
        integrals = integrands.reshape(-1, len(grid.delays)) @ grid.waves
        table = integrals.reshape(*integrands.shape[:-1], -1) * (1 - 1j * (lag + grid.phases))
        return Response(self._physics, k, ages, table, self._sudden)


@dataclass(frozen=True, eq=False)
class _Grid:
    """The rule in u/a, and the part of exp(iϕ) that depends on θ."""

    delays: Array
    weights: Array
    phases: Array
    """kv′a(1 − cos θ). Beyond the last, D and R hardly change within a period."""
    waves: Array
    """A row for each delay and a column for each phase."""


@lru_cache(32)
def _grid(v_after: float, octaves: int) -> _Grid:
    shortest = _SHORTEST_DELAY / 2.0**octaves
    delays = np.exp(np.arange(math.log(shortest), math.log(_LONGEST_DELAY), _DELAY_STEP))
    weights = _DELAY_STEP * delays
    weights[0] /= -math.expm1(-_DELAY_STEP)  # the first node stands for all before it too
    phases = np.exp(np.arange(math.log(LEAST_PHASE), math.log(0.005 / shortest), PHASE_STEP))
    waves = _faded_wave(np.outer(delays / (1 + v_after * delays), phases))
    return _Grid(delays, weights, phases, waves)


def _faded_wave(phase: Array) -> Array:
    wave = np.zeros(phase.shape, dtype=complex)
    near = phase < 2 * _FADE_PHASE
    wave[near] = np.exp(1j * phase[near]) * erfc((phase[near] - _FADE_PHASE) / _FADE_WIDTH) / 2
    return wave


def _integrands(physics: Physics, times: Array, ages: Array, delays: Array) -> Array:
    """∂(𝓔D)/∂a and 𝓔D, each over A R³. The derivative is at a fixed birth and a fixed s = a + u."""
    survival, survival_slope = survival_and_slope(physics.damping, ages, delays, _DELAY_STEP)
    energy = ages**3 * _mean_density(physics, times, ages)
    energy_slope = 3 * ages**2 * _scale(physics, times) ** 4
    radius = ages + physics.v_after * delays
    dilution = 1 / (_scale(physics, times + delays) * radius * radius * radius)
    steady = energy_slope * survival + energy * survival_slope
    return dilution * np.stack([steady, energy * survival])


def _scale(physics: Physics, times: Array) -> Array:
    """A."""
    if physics.background is None:
        return np.ones_like(times)
    return physics.background.scale_factor(times)


def _mean_density(physics: Physics, times: Array, ages: Array) -> Array:
    """𝓔/a³ = 3 ∫dx A⁴(t − ax) (1 − x)², over 0 < x < 1."""
    x, weights = _sweeping_rule()
    return (_scale(physics, times - ages * x) ** 4 @ weights)[..., None]


@cache
def _sweeping_rule() -> tuple[Array, Array]:
    """The nodes crowd towards x = 0, since an old wall has swept up most of its energy lately."""
    edges = np.append(0, np.geomspace(1e-4, 1, 8))
    nodes, weights = np.polynomial.legendre.leggauss(5)
    half_widths = np.diff(edges)[:, None] / 2
    x = (edges[:-1, None] + half_widths * (1 + nodes)).ravel()
    return x, 3 * (1 - x) ** 2 * (half_widths * weights).ravel()


def _interpolate(table: Array, place: Array) -> Array:
    """Cubics along the last axis of `table`, which keeps its last value beyond its end."""
    count = table.shape[-1]
    place = np.minimum(place, count - 1)
    first = np.clip(place.astype(int) - 1, 0, count - 4)
    a = place - first
    b, c, d = a - 1, a - 2, a - 3
    weights = (-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6)
    rows = np.arange(math.prod(table.shape[1:-1])).reshape(*table.shape[1:-1], 1)
    entries, start = table.reshape(len(table), -1), rows * count + first
    values = weights[0] * entries.take(start, axis=1)
    for offset in (1, 2, 3):
        values += weights[offset] * entries.take(start + offset, axis=1)
    return values
