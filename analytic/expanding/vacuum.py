"""The false vacuum of an expanding universe: the rate, its moments and the scale factor."""

import hashlib
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import Legendre
from numpy.polynomial.polynomial import Polynomial
from scipy.interpolate import CubicSpline, PPoly
from scipy.optimize import brentq

from ...basics.types import Array
from ...model import Background, History
from ..quadrature.panels import follow

_DEGREE = 8
_STEPS = 4000
_LAST_EXPONENT = 30.0


class Births(NamedTuple):
    """v³A⁴Γ as polynomials on panels. With no panel, it is `density` times δ(η − edge)."""

    edges: Array
    powers: Array
    """For each panel, the coefficients of falling powers of the time since its start."""
    density: float


class Clock(NamedTuple):
    """I, πM₂, πM₁ and A² as cubics, on steps that are even in d/(|d| + width), d = η − centre."""

    centre: float
    width: float
    first: float
    step: float
    times: Array
    cubics: Array
    """For each step and function, the coefficients of falling powers of the time into the step."""


@cache
def _to_powers() -> Array:
    """Row n has the rising powers of the Legendre polynomial of degree n on 0 < x < 1."""
    matrix = np.zeros((_DEGREE + 1, _DEGREE + 1))
    for n in range(_DEGREE + 1):
        matrix[n, : n + 1] = Legendre.basis(n, [0, 1]).convert(kind=Polynomial).coef
    return matrix


def _follow_rate(history: History) -> tuple[Births, bool]:
    """The births, and whether polynomials could follow them."""
    log_rate = history.log_rate
    if log_rate is None:
        return Births(np.array([history.start]), np.empty((0, _DEGREE + 1)), history.density), True

    def rate(time: Array) -> Array:
        inside = np.clip(time.ravel(), history.start, history.stop)  # against rounding
        return np.exp(log_rate(inside)).reshape(*time.shape, 1)

    edges, series, resolved = follow(rate, history.knots, _DEGREE, floor=1e-6 * history.density)
    powers = series[..., 0] @ _to_powers() / np.diff(edges)[:, None] ** np.arange(_DEGREE + 1)
    return Births(edges, powers[:, ::-1].copy(), history.density), resolved


class Vacuum:
    """The moments M_n(η) = ∫dη′ v³A⁴Γ (η − η′)ⁿ, with I = 4πM₃/3, and the times that they set."""

    def __init__(self, history: History, background: Background) -> None:
        self.history, self.background = history, background
        self.births, self.resolved = _follow_rate(history)
        edges, powers, density = self.births
        edges = np.concatenate([[edges[0] - 1], edges, [edges[-1] + 1]])
        if len(powers):
            born = PPoly(np.pad(powers, ((1, 1), (0, 0))).T, edges).antiderivative()
        else:
            born = PPoly([[0.0, density]], edges)
        self._integrals = [born, *(born.antiderivative(n) for n in (1, 2, 3))]
        self.pace = self._time_of(math.e) - self._time_of(1)
        """The time in which P changes: that in which I grows from 1 to e."""
        self.last = self._time_of(_LAST_EXPONENT)
        self.clock = self._clock()
        arrays = self.clock.times, self.clock.cubics, powers
        self.key = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
        """Equal keys give equal tables."""

    def moment(self, n: int, time: Array) -> Array:
        return math.factorial(n) * np.maximum(self._integrals[n](time), 0)

    def exponent(self, time: Array) -> Array:
        """I, where the false vacuum fills a fraction exp(−I) of space."""
        return 4 * np.pi / 3 * self.moment(3, time)

    def stretched(self, time: Array) -> Array:
        """A variable like the time during the transition, and like its logarithm long before."""
        return np.arcsinh((time - self.history.percolation) / (4 * self.pace))

    def times(self, first: float, count: int) -> Array:
        """A grid up to the `last` time that is even in the `stretched` time."""
        low, high = self.stretched(np.array([first, self.last]))
        steps = np.linspace(low, high, count)
        return self.history.percolation + 4 * self.pace * np.sinh(steps)

    def _time_of(self, exponent: float) -> float:
        return brentq(lambda t: self.exponent(t) - exponent, self.history.start, self.history.end)

    def _clock(self) -> Clock:
        centre, width = self.history.percolation, 8 * self.pace
        ends = np.array([self.history.start, self.last]) - centre
        low, high = ends / (abs(ends) + width)
        y, step = np.linspace(low, high, _STEPS + 1, retstep=True)
        times = centre + width * y / (1 - abs(y))
        areas = (np.pi * self.moment(n, times) for n in (2, 1))
        values = np.transpose(
            [self.exponent(times), *areas, self.background.scale_factor(times) ** 2]
        )
        cubics = CubicSpline(times, values).c.transpose(1, 2, 0).copy()
        return Clock(centre, width, y[0], float(step), times, cubics)
