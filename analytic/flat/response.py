"""What damping does to a fragment's amplitude: g(q, a) = exp(−iqa) ∂F/∂a.

g does not oscillate with the age a, so it is a short sum of functions of a times functions of μ.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...basics.types import Array


class Speeds(NamedTuple):
    """Of a wall, before and after its interception."""

    before: float
    after: float

    def frequencies(self, k: float, mu: Array) -> tuple[Array, Array]:
        """q and q′: how fast the wave's phase turns on a fragment, before and after."""
        return k * (1 - self.before * mu), k * (1 - self.after * mu)

    def forward_peak(self, k: float, lifetime: float) -> float:
        """1/θ² of the cone in which intercepted fragments keep in step with the wave."""
        return k * self.after / (1 + 1 / max(lifetime, 1e-9) + k * (1 - self.after))


class Response(Protocol):
    """g = basis(√a) @ coefficients(k, μ)."""

    @property
    def speeds(self) -> Speeds: ...

    @property
    def resolved(self) -> bool:
        """False if the damping has more detail than could be followed."""

    @property
    def lifetime(self) -> float:
        """Roughly how long a fragment lasts after interception. It only guides the grids."""

    def basis(self, root_age: Array) -> Array:
        """Real functions of √a, along a new last axis."""

    def coefficients(self, k: float, mu: Array) -> Array:
        """A row for each basis function and a column for each μ."""


@dataclass(frozen=True)
class ExponentialResponse:
    """g = (3αa² + ba³ + iα(q − q′)a³)/(b − iq′α), with α = τ/(1 + τ) and b = 1 − α."""

    tau: float
    speeds: Speeds
    resolved = True

    @property
    def lifetime(self) -> float:
        return self.tau

    def basis(self, root_age: Array) -> Array:
        age = root_age[..., None] ** 2
        b = 1 / (1 + self.tau)
        steady = age * age * (3 * self._alpha + b * age)
        return np.concatenate([steady, age * age * age], axis=-1) if self._changes_speed else steady

    def coefficients(self, k: float, mu: Array) -> Array:
        q, after = self.speeds.frequencies(k, mu)
        steady = 1 / (1 / (1 + self.tau) - 1j * self._alpha * after[None, :])
        if self._changes_speed:
            return np.concatenate([steady, 1j * self._alpha * (q - after) * steady])
        return steady

    @property
    def _changes_speed(self) -> bool:
        return self.speeds.before != self.speeds.after

    @property
    def _alpha(self) -> float:
        return 1.0 if self.tau == math.inf else self.tau / (1 + self.tau)
