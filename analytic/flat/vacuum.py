"""All that the fast route needs to know about nucleation, and its closed form for Γ ∝ exp(t)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable

import numpy as np

from ...basics.types import Array
from ..quadrature.special import gauss_in_root


class Vacuum(ABC):
    """Integrals over time of Γ and P, the chance that two points are both in the false vacuum.

    The points are t apart in time and r ≥ |t| apart in space, at the mean time T.
    """

    key: Hashable
    """Equal keys give equal tables."""

    @property
    def resolved(self) -> bool:
        """False if the rate has more detail than could be followed."""
        return True

    @property
    def detail(self) -> float:
        """How many times more nodes the spread of ages needs than that of an exponential rate."""
        return 1.0

    @abstractmethod
    def profiles(self) -> tuple[Array, Array, Array]:
        """A grid of lengths, and roughly how much that age and that distance add to Δ."""

    @abstractmethod
    def one_bubble(self, mean_age: float, t: Array, r: Array, level: int) -> Array:
        """∫dT Γ(T − mean_age) P, up to a term free of r. `r` has a row for each t."""

    @abstractmethod
    def two_bubbles(self, t: Array, r: Array, top: float, count: int, level: int) -> Array:
        """Weights V[point, term, j] at the nodes u_j of `gauss_in_root(top, count)`.

        With U = T − r/2, the integral ∫dT P ∫du Γ(U − u) f(u) ∫du′ Γ(U − u′) g(u′) of smooth
        f and g is the sum over terms of (V·f)(V·g).
        """

    def reach(self, efolds: float) -> tuple[float, float]:
        """The age and the distance beyond which lies a fraction exp(−efolds) of the signal."""
        lengths, *profiles = self.profiles()
        tails = (np.cumsum(profile[::-1])[::-1] for profile in profiles)
        age, distance = (lengths[tail >= tail[0] * math.exp(-efolds)][-1] for tail in tails)
        return float(age), float(distance)


def _union(t: Array, r: Array) -> Array:
    """𝓘(t, r), where P = exp(−e^T 𝓘/8π)."""
    return 8 * np.pi * (2 * np.cosh(t / 2) + ((t * t / r - r) / 4 - 1) * np.exp(-r / 2))


class ExponentialVacuum(Vacuum):
    """v³Γ = exp(t)/8π, for which the integrals over T are closed."""

    key = "exponential"

    def profiles(self) -> tuple[Array, Array, Array]:
        lengths = np.linspace(0, 80, 321)
        return lengths, lengths**4 * np.exp(-lengths), lengths**6 * np.exp(-lengths)

    def one_bubble(self, mean_age: float, t: Array, r: Array, level: int) -> Array:
        return math.exp(-mean_age) / _union(t[:, None], r)

    def two_bubbles(self, t: Array, r: Array, top: float, count: int, level: int) -> Array:
        u, weights = gauss_in_root(top, count)
        return (np.exp(-r / 2) / _union(t, r))[:, None, None] * (weights * np.exp(-u))
