"""The table above its highest integrals, where its values are joined to the limit of large k.

That join takes some 0.1 s for one model. So it is tabulated in turn, on a second ladder of k.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...analytic.limit.join import Join
from ...analytic.limit.terms import Limit
from ...analytic.points import Points
from ...analytic.tail import ANCHOR_STEPS
from ...basics.resources import one_blas_thread
from ...basics.types import Array, Progress
from ...model import physics_of
from .grid import Point, Ranges, Rung, axes, model_at, parameter_at
from .series import Series, Spline

Delta = Callable[[Array, Point], Array]
"""The table's own Δ, at some k up to its highest."""

_RUNGS = np.array([0, 0.35, 0.8, *np.arange(1.4, 12, 0.8)])  # ln k, less that of the last integral
# The nodes that an axis needs in any case, and those for each unit of its span.
_CROWDING = {
    "v": (3, 1.3),
    "v_after": (4, 1.3),
    "tau": (3, 1.0),
    "xi": (3, 1.5),
    "beta_over_h": (1, 1.2),
    "alpha": (0, 7),
}
_POWERS = (-1.0, -2.5, -3.0)  # of k in the limit
_SETTLED = 0.02  # a last slope this near to one of them has reached it
_CHECKS = 8  # for each parameter that has a range
_WORST_MISS = 0.03
_ANCHOR_ERROR = 2e-3
_NEAR_SPEEDS = (1.003, 0.99, 1.03)  # ratios of the two speeds at which the join is hardest


@dataclass(frozen=True, eq=False)
class HighK:
    """ln(Δ/Δ₀) on the second ladder, where Δ₀ is at the highest k of the first."""

    log_k: Array
    ratios: Series | None
    """None if no series can follow it. Then each sample is joined when it is asked for."""
    errors: Array
    """On each rung, the largest relative error that any model of the table has."""
    drift: float
    """How much the slope may yet change beyond the last rung."""

    @classmethod
    def of(cls, ranges: Ranges, delta: Delta, progress: Progress | None = None) -> "HighK":
        """Join the table at each node, and check the series at random points between them."""
        log_k = math.log(ranges.k[1]) + _RUNGS
        top, checks = math.exp(log_k[-1]), _check_points(ranges, math.exp(log_k[-1]))
        rung = None if _speeds_cross(ranges) else Rung(ranges, top, top, _CROWDING)
        points, found = [*checks, *(rung.points if rung else ())], []
        for point in points:
            found.append(_joined(ranges, delta, point))
            if progress is not None:
                progress("tail of the signal table", len(found), len(points))
        ratios, errors = np.swapaxes(found, 0, 1)
        bends = np.diff(np.diff(ratios) / np.diff(log_k))[:, -1]
        direct = cls(log_k, None, errors.max(axis=0), 3 * float(abs(bends).max()))
        if rung is None:
            return direct

        on_nodes = ratios[len(checks) :].T
        series = Series(axes(ranges, top, top), np.array([rung.fit(row) for row in on_nodes]))
        at_checks = series({name: np.array([p[name] for p in checks]) for name in checks[0]})
        misses = abs(np.expm1(at_checks - ratios[: len(checks)].T)).max(axis=1)
        if misses.max() > _WORST_MISS:
            return direct
        return replace(direct, ratios=series, errors=direct.errors + misses)

    @cached_property
    def _spline(self) -> Spline:
        return Spline(self.log_k)

    def __call__(
        self, ranges: Ranges, delta: Delta, point: Point, log_k: Array, samples: Array
    ) -> Array:
        """ln(Δ/Δ₀) at each `log_k`, for that one of the `samples` of the `point`."""
        if self.ratios is not None:
            rungs = self.ratios(point)
        else:
            columns = np.transpose(np.broadcast_arrays(*point.values()))[samples]
            distinct, samples = np.unique(columns, axis=0, return_inverse=True)
            models = (dict(zip(point, row, strict=True)) for row in distinct.tolist())
            rungs = np.transpose([_joined(ranges, delta, model)[0] for model in models])
            samples = samples.ravel()
        slope = (rungs[-1] - rungs[-2]) / (self.log_k[-1] - self.log_k[-2])
        for power in _POWERS:
            slope[abs(slope - power) < _SETTLED] = power
        beyond = np.maximum(log_k - self.log_k[-1], 0)
        return np.asarray(self._spline(rungs, log_k, samples) + slope[samples] * beyond)

    def relative_error(self, log_k: Array) -> Array:
        beyond = np.maximum(log_k - self.log_k[-1], 0)
        return np.asarray(np.interp(log_k, self.log_k, self.errors) + np.expm1(self.drift * beyond))


def _joined(ranges: Ranges, delta: Delta, point: Point) -> tuple[Array, Array]:
    """ln(Δ/Δ₀) of one model on each rung, and its relative error."""
    lowest, highest = ranges.k
    k = np.unique(np.maximum(highest * ANCHOR_STEPS, lowest))
    values = delta(k, point)
    errors = _ANCHOR_ERROR * values
    anchors = Points(k, values, 0 * values, errors, errors, errors)  # the split is not needed
    with one_blas_thread:
        joined = Join(Limit(physics_of(model_at(point))), anchors)(highest * np.exp(_RUNGS))
    return np.log(joined.delta / values[-1]), joined.error / joined.delta


def _speeds_cross(ranges: Ranges) -> bool:
    """Where v_after passes through v, Δ has a dip that grows deeper and narrower with k."""
    if ranges.v_after is None:
        return False
    slowest, fastest = max(ranges.v[0], ranges.v_after[0]), min(ranges.v[1], ranges.v_after[1])
    return slowest <= fastest and slowest < 1


def _check_points(ranges: Ranges, k: float) -> list[Point]:
    rng, ranged = np.random.default_rng(0), sum(a < b for a, b in ranges.parameters.values())
    points = [
        {n: parameter_at(ranges, n, axis, rng.random()) for n, axis in axes(ranges, k, k).items()}
        for _ in range(max(_CHECKS * ranged, 1))
    ]
    if ranges.v_after is not None and _speeds_cross(ranges):
        for point, ratio in zip(points[:], 2 * _NEAR_SPEEDS, strict=False):
            v_after = float(np.clip(point["v"] * ratio, *ranges.v_after))
            v = float(np.clip(v_after / ratio, *ranges.v))
            points.append(point | {"v": v, "v_after": v_after})
    return points
