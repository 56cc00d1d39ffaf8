"""A nucleation rate in the units that both sides compute in, and the scales that it sets.

The quadrature here only fixes units and ranges. Each side integrates Γ again for the spectrum.
"""

import math
from dataclasses import dataclass, fields

import numpy as np

from ..basics.types import Array
from .sampling.profile import Profile, nodes_of, running_integral
from .sampling.search import OVER, LogRate

# Values of I(t), the false-vacuum fraction being exp(−I).
PERCOLATION = 0.34
COMPLETE = 14.0


@dataclass(frozen=True, eq=False)
class History:
    """Nucleation with times in 1/β and lengths in v/β: conformal and comoving, if space expands."""

    log_rate: LogRate | None
    """ln(v³Γ) for `start` ≤ t ≤ `stop`. None if all bubbles are born at `start`."""
    knots: Array
    """Times from `start` to `stop`, between which `log_rate` is smooth and changes little."""
    end: float
    """The transition is over: I(end) = 50."""
    density: float
    """Bubbles per volume once the transition is over."""
    percolation: float
    """The time at which I = 0.34."""

    @property
    def start(self) -> float:
        """Γ is taken as zero before this time, where it no longer matters."""
        return float(self.knots[0])

    @property
    def stop(self) -> float:
        """And after this time."""
        return float(self.knots[-1])


@dataclass(frozen=True)
class Scales:
    """How a history relates to the rate as it was given. Neither side uses these."""

    beta: float
    """The β that makes times dimensionless, in the inverse of the rate's own unit of time."""
    percolation: float
    """In the rate's own time."""
    local_beta: float | None
    """d ln Γ/dt at percolation in units of β, if Γ is not zero there."""
    uncertainty: float = 0.0
    """The relative error of Δ from rounding or noise in the rate, or from a table's hot end."""

    def __setstate__(self, state: dict[str, float]) -> None:
        # Pickles of release 1.1 hold the same fields, the last by another name.
        vars(self).update(zip((item.name for item in fields(self)), state.values(), strict=False))


@dataclass(frozen=True)
class _Rescaled:
    """A rate against (t − origin) β, in units of β⁴."""

    log_rate: LogRate
    origin: float
    beta: float

    def __call__(self, t: Array) -> Array:
        return self.log_rate(self.origin + np.asarray(t) / self.beta) - 4 * math.log(self.beta)


def rescaled(log_rate: LogRate, origin: float, beta: float) -> LogRate:
    """The same rate with another origin and unit of time."""
    return _Rescaled(log_rate, origin, beta)


class FalseVacuum:
    """I(t) in flat space, under a rate that is zero outside its `knots`."""

    def __init__(self, log_rate: LogRate, knots: Array) -> None:
        self._edges = np.union1d(knots, np.linspace(knots[0], knots[-1], 65))
        self._logs = log_rate(nodes_of(self._edges))
        # The cap stops an overflow long after the transition is over.
        integrals = [np.exp(np.minimum(self._logs, 200 - 4 * math.log(np.ptp(knots))))]
        for _ in range(4):
            integrals.append(running_integral(self._edges, integrals[-1]))
        self._exponent = 8 * np.pi * integrals[-1]
        # With no more nucleation, I(t) is a cubic in the time since the last knot.
        self._cubic = 8 * np.pi * np.array([i[-1, -1] for i in integrals[1:]]) / [6, 2, 1, 1]

    def exponent(self, t: float) -> float:
        """I(t)."""
        if t >= self._edges[-1]:
            return float(np.polyval(self._cubic, min(t - self._edges[-1], 1e90)))
        return float(Profile.through(self._edges, self._exponent)(np.array(t)))

    def time_of(self, level: float) -> float:
        """When I reaches `level`."""
        from scipy.optimize import brentq

        if self._exponent[-1, -1] > level:
            panel = int(np.argmax(self._exponent[:, -1] > level))
            low, high = self._edges[panel : panel + 2]
        else:
            low = self._edges[-1]
            high = low + 2 * (level / self._cubic[0]) ** (1 / 3)
        if not self.exponent(low) < level < self.exponent(high):
            return float(low if self.exponent(low) >= level else high)
        return float(
            brentq(lambda t: self.exponent(t) - level, low, high, xtol=1e-14 * (high - low))
        )

    @property
    def density(self) -> float:
        """∫Γ exp(−I) dt."""
        births = np.exp(self._logs - np.maximum(self._exponent, 0))
        return float(running_integral(self._edges, births)[-1, -1])


def trace(log_rate: LogRate, knots: Array) -> History:
    """Follow the transition in flat space, and cut the rate off where it is over."""
    end = FalseVacuum(log_rate, knots).time_of(OVER)
    if end < knots[-1]:
        knots = np.append(knots[knots < end], end)
    vacuum = FalseVacuum(log_rate, knots)
    return History(log_rate, knots, end, vacuum.density, vacuum.time_of(PERCOLATION))


def slope_at(log_rate: LogRate, t: float, start: float, stop: float) -> float | None:
    """d ln Γ/dt, if Γ is not zero around `t`."""
    nearby = t + min(stop - start, 50) * np.array([-5e-5, 5e-5])
    if not start < nearby[0] < nearby[1] < stop or not (logs := log_rate(nearby)).min() > -200:
        return None
    return float((logs[1] - logs[0]) / (nearby[1] - nearby[0]))
