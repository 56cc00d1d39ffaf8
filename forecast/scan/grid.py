"""Where the table for scans has its nodes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ...basics.types import Array

Range = tuple[float, float]


@dataclass(frozen=True)
class Ranges:
    """The lowest and highest value of each parameter."""

    v: Range
    tau: Range
    k: Range


@dataclass(frozen=True)
class Axis:
    """A coordinate that is logarithmic in `scales[0]` < x < `scales[1]` and linear outside.

    The scales may be arrays with an entry for each rung.
    """

    limits: Range
    scales: tuple[Array, Array]

    def _stretch(self, x: float | Array) -> Array:
        (low, high), finite = self.scales, np.minimum(x, 1e300)
        return np.log(high * ((finite + low) / (finite + high)))

    @cached_property
    def _start(self) -> Array:
        return self._stretch(self.limits[0])

    @cached_property
    def span(self) -> Array:
        return self._stretch(self.limits[1]) - self._start

    def polynomials(self, x: float | Array, count: int) -> Array:
        """The first `count` Chebyshev polynomials at `x`, with a row for each rung or x."""
        fraction = (self._stretch(x) - self._start) / np.maximum(self.span, 1e-300)
        return np.cos(np.outer(np.arccos(np.clip(2 * fraction - 1, -1, 1)), np.arange(count)))

    def value(self, fraction: float) -> float:
        """The x at this fraction of a single rung's span."""
        if self.span == 0 or fraction in (0, 1):
            return self.limits[int(fraction)]
        low, high = self.scales
        y = np.exp(self._start + fraction * self.span)
        return float(np.clip(high * (y - low) / max(high - y, 1e-300), *self.limits))

    def nodes(self, extra: int, density: float) -> tuple[list[float], Array]:
        """Lobatto nodes of a single rung, and the matrix from values there to coefficients.

        There are `density` for each unit of the span, and `extra` more if that is not short.
        """
        span = float(self.span)
        count = 2 + math.ceil(extra * min(span, 1) ** 0.5 + density * span) if span else 1
        x = -np.cos(np.linspace(0, np.pi, count))
        return [self.value((1 + one) / 2) for one in x], np.linalg.inv(chebvander(x, count - 1))


def axes(ranges: Ranges, k: Array) -> tuple[Axis, Axis]:
    """The axes of v/(1 − v) and τ.

    Δ changes on the scale 1/k near v = 0 and v = 1, and with τ about both 1/k and 1.
    """
    margin = 1 + k / 2
    odds = (odds_of(ranges.v[0]), odds_of(ranges.v[1]))
    times = (0.7 * np.minimum(1 / k, 1.5), np.maximum(1 / k, 1.5) / 0.7)
    return Axis(odds, (0.5 / margin, 2 * margin)), Axis(ranges.tau, times)


def odds_of(v: float) -> float:
    return v / (1 - v) if v < 1 else math.inf


def speed_of(odds: float) -> float:
    return 1 / (1 + 1 / odds)


def ladder(low: float, high: float) -> Array:
    """Values of ln k, closest around the peak."""
    x = np.linspace(math.log(low), math.log(high), 1000)
    step = np.interp(x, np.log([1e-3, 0.05, 0.3, 4, 30]), [0.6, 0.5, 0.3, 0.3, 0.42])
    rungs = np.append(0, np.cumsum(np.diff(x) / step[1:]))
    return np.interp(np.linspace(0, rungs[-1], max(math.ceil(rungs[-1]) + 1, 4)), rungs, x)


def random_point(ranges: Ranges, rng: np.random.Generator) -> tuple[float, float, float]:
    """k, v and τ, spread as the nodes are, so that the sharp corners get their share."""
    rungs = ladder(*ranges.k)
    k = math.exp(np.interp(rng.random(), np.linspace(0, 1, len(rungs)), rungs))
    speeds, times = axes(ranges, np.array(k))
    in_v, in_tau = np.clip(rng.uniform(-0.1, 1.1, 2), 0, 1)  # some on the edges
    return k, float(np.clip(speed_of(speeds.value(in_v)), *ranges.v)), times.value(in_tau)
