"""What damping does to a fragment's amplitude: g(q, a) = exp(−iqa) ∂F/∂a.

g does not oscillate with the age a, so it is a short sum of functions of a times functions of q.
"""

import math
from dataclasses import dataclass
from typing import Protocol

from ...basics.types import Array


class Response(Protocol):
    """g(q, a) = basis(√a) @ coefficients(q)."""

    @property
    def resolved(self) -> bool:
        """False if the damping has more detail than could be followed."""

    @property
    def lifetime(self) -> float:
        """Roughly how long a fragment lasts after interception. It only guides the grids."""

    def basis(self, root_age: Array) -> Array:
        """Real functions of √a, along a new last axis."""

    def coefficients(self, q: Array) -> Array:
        """A row for each basis function and a column for each q."""


@dataclass(frozen=True)
class ExponentialResponse:
    """g = (3αa² + ba³)/(b − iqα), with α = τ/(1 + τ) and b = 1 − α."""

    tau: float
    resolved = True

    @property
    def lifetime(self) -> float:
        return self.tau

    def basis(self, root_age: Array) -> Array:
        age = root_age[..., None] ** 2
        b = 1 / (1 + self.tau)
        return age * age * (3 * self._alpha + b * age)

    def coefficients(self, q: Array) -> Array:
        return 1 / (1 / (1 + self.tau) - 1j * self._alpha * q[None, :])

    @property
    def _alpha(self) -> float:
        return 1.0 if self.tau == math.inf else self.tau / (1 + self.tau)
