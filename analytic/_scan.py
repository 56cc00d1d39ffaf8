"""Δ(k; v, τ) interpolated between integrals, for an exponential rate and exponential damping.

At each k of a ladder, ln(Δ/shape) is a Chebyshev series in v and τ, in coordinates that are
stretched for that k. A cubic spline in ln k joins the rungs.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..model._model import Model
from ..model._types import Array, Progress
from ._fast import spectrum
from ._shape import log_shape, settled

NODE_RTOL = 3e-3
_CHECKS = 48

Range = tuple[float, float]


@dataclass(frozen=True)
class Ranges:
    """The lowest and highest value of each parameter."""

    v: Range
    tau: Range
    k: Range


@dataclass(frozen=True)
class _Axis:
    """A coordinate that is logarithmic in `scales[0]` < x < `scales[1]` and linear outside.

    The scales may be arrays with an entry for each rung.
    """

    limits: Range
    scales: tuple[Array, Array]

    def _stretch(self, x: float) -> Array:
        low, high = self.scales
        return np.log(high) if x == math.inf else np.log(high * ((x + low) / (x + high)))

    @cached_property
    def _start(self) -> Array:
        return self._stretch(self.limits[0])

    @cached_property
    def span(self) -> Array:
        return self._stretch(self.limits[1]) - self._start

    def polynomials(self, x: float, count: int) -> Array:
        """The first `count` Chebyshev polynomials at `x`, with a row for each rung."""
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


def _axes(ranges: Ranges, k: Array) -> tuple[_Axis, _Axis]:
    """The axes of v/(1 − v) and τ.

    Δ changes on the scale 1/k near v = 0 and v = 1, and with τ about both 1/k and 1.
    """
    margin = 1 + k / 2
    odds = (_odds(ranges.v[0]), _odds(ranges.v[1]))
    times = (0.7 * np.minimum(1 / k, 1.5), np.maximum(1 / k, 1.5) / 0.7)
    return _Axis(odds, (0.5 / margin, 2 * margin)), _Axis(ranges.tau, times)


def _odds(v: float) -> float:
    return v / (1 - v) if v < 1 else math.inf


def _speed(odds: float) -> float:
    return 1 / (1 + 1 / odds)


def _ladder(low: float, high: float) -> Array:
    """Values of ln k, closest around the peak."""
    x = np.linspace(math.log(low), math.log(high), 1000)
    step = np.interp(x, np.log([1e-3, 0.05, 0.3, 4, 30]), [0.9, 0.6, 0.3, 0.3, 0.42])
    rungs = np.append(0, np.cumsum(np.diff(x) / step[1:]))
    return np.interp(np.linspace(0, rungs[-1], max(math.ceil(rungs[-1]) + 1, 4)), rungs, x)


@dataclass(frozen=True, eq=False)
class Interpolant:
    """The table. It does not check that its arguments are within `ranges`."""

    ranges: Ranges
    log_k: Array
    coefficients: Array
    """For each rung, order in v and order in τ."""
    error: float = math.nan
    """The worst relative error that was found."""

    @cached_property
    def _rung_axes(self) -> tuple[_Axis, _Axis]:
        return _axes(self.ranges, np.exp(self.log_k))

    @cached_property
    def _spline(self) -> Array:
        """From the values on the rungs to the cubic of each interval."""
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.log_k, np.eye(len(self.log_k))).c

    def __call__(self, k: Array, v: float, tau: float) -> Array:
        (speeds, times), (_, in_v, in_tau) = self._rung_axes, self.coefficients.shape
        rungs = speeds.polynomials(_odds(v), in_v)[:, None, :] @ self.coefficients
        rungs = (rungs[:, 0] * times.polynomials(tau, in_tau)).sum(axis=1)
        log_k = np.log(k)
        inside = np.clip(log_k, self.log_k[0], self.log_k[-1])
        interval = np.searchsorted(self.log_k[1:-1], inside)
        a, b, c, d = (self._spline @ rungs)[:, interval]
        x = inside - self.log_k[interval]
        slope = (rungs[-1] - rungs[-2]) / (self.log_k[-1] - self.log_k[-2])
        beyond = slope * settled(np.maximum(log_k - self.log_k[-1], 0))
        return np.exp(((a * x + b) * x + c) * x + d + beyond + log_shape(k, v, tau))


def _integral(k: float, v: float, tau: float, rtol: float) -> tuple[float, float]:
    """Δ and its relative error."""
    result = spectrum(Model(v, tau=tau), np.array([k]), rtol)
    return float(result.delta[0]), float(result.error[0] / result.delta[0])


def _cost(k: float) -> int:
    """Roughly the time of one integral, so that progress is even."""
    return 1 + int(k * k / 16)


def random_point(ranges: Ranges, rng: np.random.Generator) -> tuple[float, float, float]:
    """k, v and τ, spread as the nodes are, so that the sharp corners get their share."""
    ladder = _ladder(*ranges.k)
    k = math.exp(np.interp(rng.random(), np.linspace(0, 1, len(ladder)), ladder))
    speeds, times = _axes(ranges, np.array(k))
    in_v, in_tau = np.clip(rng.uniform(-0.1, 1.1, 2), 0, 1)  # some on the edges
    return k, float(np.clip(_speed(speeds.value(in_v)), *ranges.v)), times.value(in_tau)


def build(ranges: Ranges, progress: Progress | None = None) -> Interpolant:
    """Evaluate the integrals at the nodes, and then measure the error between them."""
    log_k = _ladder(*ranges.k)
    rungs = []
    for k in np.exp(log_k):
        speeds, times = _axes(ranges, k)
        rungs.append((k, speeds.nodes(4, 1.0), times.nodes(6, 1.4)))
    sizes = np.array([(len(speeds[0]), len(times[0])) for _, speeds, times in rungs])
    rng = np.random.default_rng(0)
    points = [random_point(ranges, rng) for _ in range(_CHECKS)]
    total = sum(_cost(k) * len(odds) * len(taus) for k, (odds, _), (taus, _) in rungs)
    total += sum(_cost(k) for k, _, _ in points)
    done, node_error = 0, 0.0

    def integral(k: float, v: float, tau: float, rtol: float) -> float:
        nonlocal done, node_error
        delta, error = _integral(k, v, tau, rtol)
        done, node_error = done + _cost(k), max(node_error, error)
        if progress:
            progress("signal table", done, total)
        return delta

    coefficients = np.zeros((len(log_k), *sizes.max(axis=0)))
    for rung, (k, (odds, from_v), (taus, from_tau)) in enumerate(rungs):
        logs = [
            math.log(integral(k, v, tau, NODE_RTOL)) - log_shape(k, v, tau)
            for v, tau in product(map(_speed, odds), taus)
        ]
        series = from_v @ np.reshape(logs, sizes[rung]) @ from_tau.T
        coefficients[rung, : len(odds), : len(taus)] = series

    table = Interpolant(ranges, log_k, coefficients)
    misses = [table(np.array(k), v, tau) / integral(k, v, tau, 1e-3) - 1 for k, v, tau in points]
    return Interpolant(ranges, log_k, coefficients, float(np.abs(misses).max(initial=node_error)))
