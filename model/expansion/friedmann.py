"""Friedmann's equation with a vacuum that decays into radiation, as one initial-value problem.

Units have 8πG/3 = 1. The vacuum energy is ε, and the radiation is R/a⁴. With m₀ = ∫dη a⁴v³Γ and
mₙ = ∫dη mₙ₋₁, a share exp(−I) of space is in the false vacuum, where I = 8πm₃. Then

    H² = ε exp(−I) + R/a⁴,    dR/dη = a⁴ ε exp(−I) dI/dη

The independent variable s is the rate's own: cosmic time, or ln a for a rate against temperature.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from ..history import PERCOLATION
from ..sampling.search import OVER, LogRate

M0, M1, M2, M3, RADIATION, LOG_A, DENSITY, STEP = range(8)  # STEP is η since the row before

_MOST_EFOLDS = 14.0  # of a, once a thousandth of space is converted; beyond them it inflates


@compiled(inline="always")
def _slopes(state: Array, log_rate: float, vacuum: float, by_scale: bool, out: Array) -> None:
    a, left = math.exp(state[LOG_A]), math.exp(-8 * math.pi * max(state[M3], 0.0))
    hubble = math.sqrt(vacuum * left + max(state[RADIATION], 0.0) / a**4)
    deta_ds = 1 / (a * hubble) if by_scale else 1 / a
    out[M0] = deta_ds * a**4 * math.exp(log_rate)
    out[M1], out[M2], out[M3] = deta_ds * state[M0], deta_ds * state[M1], deta_ds * state[M2]
    out[RADIATION] = a**4 * vacuum * left * 8 * math.pi * out[M3]
    out[LOG_A], out[DENSITY], out[STEP] = deta_ds * a * hubble, left * out[M0], deta_ds


@compiled()
def _march(s: Array, logs: Array, first: Array, vacuum: float, by_scale: bool) -> Array:
    """Runge-Kutta steps until the transition is over. `logs` has the ends and middles in turn."""
    states, slopes, trial = np.empty((len(s), 8)), np.empty((4, 8)), np.empty(8)
    onset = math.inf
    for column in range(8):
        states[0, column] = first[column]
    for row in range(1, len(s)):
        step = s[row] - s[row - 1]
        for stage in range(4):
            for column in range(8):
                lead = (stage + 1) // 2 * step / 2 * slopes[stage - 1, column] if stage else 0.0
                trial[column] = states[row - 1, column] + lead
            _slopes(trial, logs[2 * row - 2 + (stage + 1) // 2], vacuum, by_scale, slopes[stage])
        for column in range(8):
            mean = slopes[0, column] + 2 * (slopes[1, column] + slopes[2, column])
            before = 0.0 if column == STEP else states[row - 1, column]
            states[row, column] = before + step * (mean + slopes[3, column]) / 6
        exponent = 8 * math.pi * states[row, M3]
        if exponent > 1e-3:
            onset = min(onset, states[row, LOG_A])
        if exponent >= OVER or states[row, LOG_A] > min(onset + _MOST_EFOLDS, 100.0):
            return states[: row + 1]
    return states


class _Cubic(NamedTuple):
    """Hermite's curve over one step, with x from 0 to 1."""

    constant: float
    linear: float
    quadratic: float
    cubic: float

    @classmethod
    def between(cls, first: float, last: float, first_slope: float, last_slope: float) -> "_Cubic":
        """From the values and the slopes at both ends."""
        cubic = first_slope + last_slope - 2 * (last - first)
        return cls(first, first_slope, last - first - first_slope - cubic, cubic)

    def __call__(self, x: float) -> float:
        return self.constant + x * (self.linear + x * (self.quadratic + x * self.cubic))

    def slope(self, x: float) -> float:
        """The derivative by x."""
        return self.linear + x * (2 * self.quadratic + 3 * x * self.cubic)


@dataclass(frozen=True, eq=False)
class Evolution:
    """A solution, with a in the normalisation that it started from."""

    s: Array
    states: Array
    vacuum: float
    by_scale: bool

    @classmethod
    def of(
        cls, log_rate: LogRate, s: Array, first: Array, vacuum: float, by_scale: bool = False
    ) -> "Evolution":
        """Start from the state `first` at s[0]."""
        points = np.insert(s, np.arange(1, len(s)), (s[:-1] + s[1:]) / 2)
        states = _march(s, np.minimum(log_rate(points), 150), first, vacuum, by_scale)
        return cls(s[: len(states)], states, vacuum, by_scale)

    @property
    def exponent(self) -> Array:
        """I."""
        return 8 * np.pi * self.states[:, M3]

    @property
    def has_ended(self) -> bool:
        """Whether no false vacuum is left."""
        return bool(self.exponent[-1] >= OVER)

    @cached_property
    def hubble(self) -> Array:
        """H, of the mean energy density."""
        radiation = self.states[:, RADIATION] * np.exp(-4 * self.states[:, LOG_A])
        return np.asarray(np.sqrt(self.vacuum * np.exp(-self.exponent) + radiation))

    @cached_property
    def eta(self) -> Array:
        """Conformal time. It is summed backwards from the end, to keep its digits there."""
        return np.append(-np.cumsum(self.states[:0:-1, STEP])[::-1], 0)

    def when(self, level: float) -> tuple[float, float, float]:
        """η, s and ln a at which I reaches `level`."""
        rows = int(np.searchsorted(self.exponent, level)) + np.array([-1, 0])
        states, step = self.states[rows], self.states[rows[1], STEP]
        a = np.exp(states[:, LOG_A])
        growth = a * self.hubble[rows]
        values = [self.exponent[rows] - level, self.s[rows], states[:, LOG_A]]
        slopes = [8 * np.pi * states[:, M2], growth if self.by_scale else a, growth]
        excess, s, log_a = (
            _Cubic.between(*ends, *(step * rates))
            for ends, rates in zip(values, slopes, strict=True)
        )
        x = 0.5
        for _ in range(4):  # Newton's method
            x = min(max(x - excess(x) / excess.slope(x), 0), 1)
        return float(self.eta[rows[0]] + x * step), float(s(x)), float(log_a(x))

    @cached_property
    def percolation(self) -> tuple[float, float, float]:
        """η, s and ln a at percolation."""
        return self.when(PERCOLATION)

    @property
    def old_radiation(self) -> float:
        """At percolation, the density of the radiation that was there before."""
        return float(self.states[0, RADIATION] * math.exp(-4 * self.percolation[2]))

    @property
    def false_hubble(self) -> float:
        """H of the false vacuum at percolation."""
        return math.sqrt(self.vacuum + self.old_radiation)

    @property
    def unit_scale(self) -> float:
        """The a at which the final radiation, traced back, has that H."""
        return float((self.states[-1, RADIATION] / self.false_hubble**2) ** 0.25)

    @property
    def beta_from_r_star(self) -> float:
        """(8π)^(1/3) v/R*, with R* comoving and a in units of `unit_scale`."""
        return float((8 * np.pi * self.states[-1, DENSITY]) ** (1 / 3) / self.unit_scale)
