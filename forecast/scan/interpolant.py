"""Δ(k) for an exponential rate, interpolated between integrals.

At each k of a ladder, ln(Δ/shape) is a Chebyshev series in the parameters, in coordinates that are
stretched for that k. A cubic spline in ln k joins the rungs. low_k.py and high_k.py go on
beyond them.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array, Progress
from ..shape import log_shape
from .grid import Axis, Point, Ranges, axes
from .high_k import HighK
from .low_k import below_the_table
from .series import Series, Spline

_LONG = 1000.0  # a τ far above the walls' ages, and far below 1/k on the lowest rung


def shape_of(ranges: Ranges, k: Any, point: Point) -> Array:
    """ln of what Δ is divided by."""
    return log_shape(k, point["v"], point["tau"]) if ranges.is_plain else 3 * np.log(point["v"] * k)


def _picked(point: Point, samples: Array) -> Point:
    return {name: x[samples] if len(x) > 1 else x[0] for name, x in point.items()}


@dataclass(frozen=True, eq=False)
class Interpolant:
    """The table. It does not check that its arguments are within `ranges`."""

    ranges: Ranges
    log_k: Array
    bands: tuple[Series, ...]
    """ln(Δ/shape) on the rungs, from the lowest up."""
    separation: Series | None = None
    """With expansion, ln(R*β/v), for the physical R* at percolation."""
    error: float = math.nan
    """The worst relative error that was found."""
    high_k: HighK | None = None
    """Without this, Δ stays level above the highest rung."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "coefficients" in state:  # pickled by release 1.0
            k = np.exp(state["log_k"])[:, None]
            band = Series(axes(state["ranges"], k, k.min()), state["coefficients"])
            state = {name: state[name] for name in ("ranges", "log_k", "error")} | {
                "bands": (band,)
            }
        vars(self).update(state)

    @cached_property
    def _spline(self) -> Spline:
        return Spline(self.log_k)

    def with_high_k(self, progress: Progress | None = None) -> "Interpolant":
        """The same table, for any k above its own too."""
        return replace(self, high_k=HighK.of(self.ranges, self, progress))

    def __call__(self, k: Array, point: Point) -> Array:
        """Δ at `k` and at parameters that broadcast against it."""
        given = {name: np.asarray(point[name], dtype=float) for name in self.ranges.parameters}
        shape = np.broadcast_shapes(*(x.shape for x in given.values()))
        point = {
            n: (np.broadcast_to(x, shape) if x.size > 1 else x).ravel() for n, x in given.items()
        }
        k, samples = np.broadcast_arrays(k, np.arange(math.prod(shape)).reshape(shape))
        if not k.size:
            return np.zeros(k.shape)
        return np.exp(self._logs(k.ravel(), point, samples.ravel())).reshape(k.shape)

    def _logs(self, k: Array, point: Point, samples: Array) -> Array:
        rungs, log_k = np.concatenate([band(point) for band in self.bands]), np.log(k)
        logs = self._spline(rungs, log_k, samples)
        highest = self.ranges.k[1]
        if self.high_k is not None and (above := np.flatnonzero(k > highest)).size:
            logs[above] += self.high_k(self.ranges, self, point, log_k[above], samples[above])
        if (below := np.flatnonzero(log_k < self.log_k[0] - 1e-6)).size:
            logs[below] += self._below(log_k[below], point, samples[below], rungs)
        return logs + shape_of(self.ranges, np.minimum(k, highest), _picked(point, samples))

    def _below(self, log_k: Array, point: Point, samples: Array, rungs: Array) -> Array:
        """The change in ln(Δ/shape) from the lowest rung."""
        depth, point = self.log_k[0] - log_k, _picked(point, samples)
        if not self.ranges.is_plain:
            step, rise = self.log_k[1] - self.log_k[0], (rungs[0] - rungs[1])[samples]
            return below_the_table(depth, math.exp(self.log_k[0]), step, rise, point)
        # At tiny k and long τ, Δ/shape depends on kτ alone: read it off the lowest rung.
        if not np.any(is_long := point["tau"] > _LONG):
            return 0 * depth
        equivalent = np.where(
            is_long, np.maximum(point["tau"] * np.exp(-depth), _LONG), point["tau"]
        )
        if equivalent.min() < self.ranges.parameters["tau"][0]:
            raise InputError(
                f"to go below k = {self.ranges.k[0]:g} at this tau, the table must cover tau down "
                f"to {_LONG:g}"
            )
        point = {"v": np.atleast_1d(point["v"]), "tau": equivalent}
        return self._lowest_rung(point)[0] - rungs[0, samples]

    @cached_property
    def _lowest_rung(self) -> Series:
        band = self.bands[0]
        lowest = {
            name: Axis(axis.limits, (axis.scales[0][:1], axis.scales[1][:1]))
            for name, axis in band.axes.items()
        }
        return Series(lowest, band.coefficients[:1])
