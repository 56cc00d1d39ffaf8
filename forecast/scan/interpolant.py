"""Δ(k; v, τ) interpolated between integrals, for an exponential rate and exponential damping.

At each k of a ladder, ln(Δ/shape) is a Chebyshev series in v and τ, in coordinates that are
stretched for that k. A cubic spline in ln k joins the rungs.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ...analytic.fast import spectrum
from ...basics.errors import InputError
from ...basics.types import Array, Progress
from ...model.model import Model
from ..shape import log_shape, settled
from .grid import Axis, Ranges, axes, ladder, odds_of, random_point, speed_of

NODE_RTOL = 3e-3
_CHECKS = 48
_LONG = 1000.0  # a τ far above the walls' ages, and far below 1/k on the lowest rung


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
    def _rung_axes(self) -> tuple[Axis, Axis]:
        return axes(self.ranges, np.exp(self.log_k))

    @cached_property
    def _spline(self) -> Array:
        """From the values on the rungs to the cubic of each interval."""
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.log_k, np.eye(len(self.log_k))).c

    def __call__(self, k: Array, v: float, tau: float) -> Array:
        (speeds, times), (_, in_v, in_tau) = self._rung_axes, self.coefficients.shape
        series = (speeds.polynomials(odds_of(v), in_v)[:, None, :] @ self.coefficients)[:, 0]
        rungs = (series * times.polynomials(tau, in_tau)).sum(axis=1)
        log_k = np.log(k).ravel()
        inside = np.clip(log_k, self.log_k[0], self.log_k[-1])
        interval = np.searchsorted(self.log_k[1:-1], inside)
        a, b, c, d = (self._spline @ rungs)[:, interval]
        x = inside - self.log_k[interval]
        slope = (rungs[-1] - rungs[-2]) / (self.log_k[-1] - self.log_k[-2])
        logs = ((a * x + b) * x + c) * x + d
        logs += slope * settled(np.maximum(log_k - self.log_k[-1], 0))
        if tau > _LONG and (below := log_k < self.log_k[0] - 1e-6).any():
            logs[below] = self._below(log_k[below], tau, series[0])
        return np.exp(logs.reshape(np.shape(k)) + log_shape(k, v, tau))

    def _below(self, log_k: Array, tau: float, series: Array) -> Array:
        """At tiny k and long τ, Δ/shape depends on kτ alone: read it off the lowest rung."""
        equivalent = np.maximum(tau * np.exp(log_k - self.log_k[0]), _LONG)
        if equivalent.min() < self.ranges.tau[0]:
            raise InputError(
                f"to go below k = {self.ranges.k[0]:g} at this tau, the table must cover tau down "
                f"to {_LONG:g}"
            )
        times = axes(self.ranges, np.exp(self.log_k[0]))[1]
        return times.polynomials(equivalent, len(series)) @ series


def _integral(k: float, v: float, tau: float, rtol: float) -> tuple[float, float]:
    """Δ and its relative error."""
    result = spectrum(Model(v, tau=tau), np.array([k]), rtol)
    return float(result.delta[0]), float(result.error[0] / result.delta[0])


def _cost(k: float) -> int:
    """Roughly the time of one integral, so that progress is even."""
    return 1 + int(k * k / 16)


def build(ranges: Ranges, progress: Progress | None = None) -> Interpolant:
    """Evaluate the integrals at the nodes, and then measure the error between them."""
    log_k = ladder(*ranges.k)
    rungs = []
    for k in np.exp(log_k):
        speeds, times = axes(ranges, k)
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
            for v, tau in product(map(speed_of, odds), taus)
        ]
        series = from_v @ np.reshape(logs, sizes[rung]) @ from_tau.T
        coefficients[rung, : len(odds), : len(taus)] = series

    table = Interpolant(ranges, log_k, coefficients)
    misses = [table(np.array(k), v, tau) / integral(k, v, tau, 1e-3) - 1 for k, v, tau in points]
    return Interpolant(ranges, log_k, coefficients, float(np.abs(misses).max(initial=node_error)))
