"""κ for many α and v at once, interpolated between solutions of the flow.

κ has a kink at the Jouguet speed, and in a weak transition it peaks within √α of the speed of
sound. So each kind of flow has its own spline in ln α and a coordinate x, which runs from 0 to 1
between that flow's lowest and highest speed. A spline is computed when it is first needed.
"""

import functools
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from ...basics.numbers import SOUND_SPEED
from ...basics.types import Array
from .efficiency import (
    STRONGEST,
    WEAKEST,
    at_any_strength,
    behind_a_shock,
    detonation,
    jouguet_speed,
    require_a_flow,
    slowest_speed,
    strongest_alpha,
)

if TYPE_CHECKING:
    from scipy.interpolate import RectBivariateSpline

_SLOWEST = 0.01  # as in a signal table


class _Region(ABC):
    """A part of the plane of α and v in which κ is smooth."""

    def __init__(self, weakest: float, strongest: float, speeds: int) -> None:
        # The nodes lie closest around α = 1, where κ turns from one power law to another.
        first, last = np.arcsinh(np.log([weakest, strongest]) / 2)
        self._log_alpha = 2 * np.sinh(np.linspace(first, last, 4 + int(12 * (last - first))))
        self._x = np.linspace(0, 1, speeds)

    @abstractmethod
    def speed(self, alpha: Array, x: Array) -> Array:
        """v at the coordinate x."""

    @abstractmethod
    def coordinate(self, alpha: Array, v: Array) -> Array:
        """The inverse of `speed`."""

    def solve(self, alpha: Array, v: Array) -> Array:
        return behind_a_shock(alpha, v)

    @functools.cached_property
    def _spline(self) -> "RectBivariateSpline":
        """ln(κ/v²), which stays finite for slow walls."""
        from scipy.interpolate import RectBivariateSpline

        alpha, x = np.meshgrid(np.exp(self._log_alpha), self._x, indexing="ij")
        v = self.speed(alpha, x)
        return RectBivariateSpline(self._log_alpha, self._x, np.log(self.solve(alpha, v) / v**2))

    def __call__(self, alpha: Array, v: Array) -> Array:
        return v**2 * np.exp(self._spline.ev(np.log(alpha), self.coordinate(alpha, v)))


class _Deflagrations(_Region):
    """x is linear in v within √α of the speed of sound, and logarithmic further off.

    The equations go on smoothly where the wall is too slow to have a flow, and so do the nodes.
    """

    def speed(self, alpha: Array, x: Array) -> Array:
        width = np.sqrt(alpha)
        return SOUND_SPEED - width * np.sinh(x * np.arcsinh((SOUND_SPEED - _SLOWEST) / width))

    def coordinate(self, alpha: Array, v: Array) -> Array:
        width = np.sqrt(alpha)
        return np.arcsinh((SOUND_SPEED - v) / width) / np.arcsinh((SOUND_SPEED - _SLOWEST) / width)


class _Hybrids(_Region):
    """x is linear in the wall's rapidity."""

    def speed(self, alpha: Array, x: Array) -> Array:
        lowest, highest = self._rapidities(alpha)
        return np.tanh(lowest + x * (highest - lowest))

    def coordinate(self, alpha: Array, v: Array) -> Array:
        lowest, highest = self._rapidities(alpha)
        return (np.arctanh(v) - lowest) / (highest - lowest)

    def _rapidities(self, alpha: Array) -> tuple[Array, Array]:
        slowest = np.maximum(slowest_speed(alpha), SOUND_SPEED)
        return np.arctanh(slowest), np.arctanh(jouguet_speed(alpha))


class _Detonations(_Region):
    """x goes as the root of v's distance from the Jouguet speed, and beyond √α as its logarithm."""

    def speed(self, alpha: Array, x: Array) -> Array:
        jouguet, width = jouguet_speed(alpha), np.sqrt(alpha)
        share = width * np.sinh(x * np.arcsinh(1 / np.sqrt(width))) ** 2
        return np.minimum(jouguet + share * (1 - jouguet), 1)

    def coordinate(self, alpha: Array, v: Array) -> Array:
        jouguet, width = jouguet_speed(alpha), np.sqrt(alpha)
        share = (v - jouguet) / (1 - jouguet)
        return np.arcsinh(np.sqrt(share / width)) / np.arcsinh(1 / np.sqrt(width))

    def solve(self, alpha: Array, v: Array) -> Array:
        return detonation(alpha, v)


@functools.cache
def _regions() -> tuple[float, tuple[_Region, ...]]:
    """The α of the strongest deflagration, and the four regions."""
    corner = float(strongest_alpha(np.array(SOUND_SPEED)))
    return corner, (
        _Detonations(WEAKEST, STRONGEST, 48),
        _Deflagrations(WEAKEST, corner, 80),
        _Hybrids(WEAKEST, corner, 32),
        _Hybrids(corner, STRONGEST, 16),
    )


def _interpolate(alpha: Array, v: Array) -> Array:
    corner, regions = _regions()
    conditions = [v >= jouguet_speed(alpha), v <= SOUND_SPEED, alpha <= corner]
    index = np.select(conditions, [0, 1, 2], default=3)
    kappa = np.empty(alpha.shape)
    for number, region in enumerate(regions):
        chosen = index == number
        if chosen.any():
            kappa[chosen] = region(alpha[chosen], v[chosen])
    return kappa


def efficiencies(alpha: Array, v: Array) -> Array:
    """κ for arrays that broadcast together, with v from 0.01 to 1."""
    require_a_flow(alpha, v)
    return at_any_strength(_interpolate, *np.broadcast_arrays(alpha, v))
