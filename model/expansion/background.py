"""The scale factor against conformal time: all that the two sides know of the expansion."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...basics.types import Array


@dataclass(frozen=True, eq=False)
class Background:
    """A(η) in units of β = 1. docs/expansion.md says where A = 1 and η = 0."""

    hubble: float
    """H of the false vacuum at percolation, which is also A′ once the transition is over."""
    alpha: float
    _eta: Array
    _values: Array
    _slopes: Array

    @property
    def beginning(self) -> float:
        """The time at which A = 0."""
        if self.alpha == math.inf:
            return -math.inf
        return float(self._eta[0] - self._values[0] / self._slopes[0])

    @property
    def settled(self) -> float:
        """The time from which A is linear."""
        return float(self._eta[-1])

    @cached_property
    def _curve(self) -> Any:
        from scipy.interpolate import CubicHermiteSpline

        return CubicHermiteSpline(self._eta, self._values, self._slopes)

    def scale_factor(self, eta: ArrayLike) -> Array:
        """A at any real times. It is 0 before the `beginning`."""
        eta = np.asarray(eta, dtype=float)
        inside = np.clip(eta, self._eta[0], self._eta[-1])
        beyond, values = eta - inside, self._curve(inside)
        before = np.minimum(beyond, 0) * self._slopes[0] / self._values[0]
        # In the far past 1/A is linear in pure vacuum, and A is linear in radiation.
        factor = 1 / (1 - before) if self.alpha == math.inf else np.maximum(1 + before, 0)
        return np.asarray(values * factor + self.hubble * np.maximum(beyond, 0))
