"""Chebyshev series in the parameters and splines in ln k, for many samples at once."""

from dataclasses import dataclass

import numpy as np

from ...basics.types import Array
from .grid import VARIABLES, Axis, Point

_CHUNK = 512  # samples whose polynomials stay in the processor's cache


def polynomials(x: Array, count: int) -> Array:
    """T_n(x) for n < `count`, along a new first axis. T_(m+n) = 2 T_m T_n − T_(m−n)."""
    table = np.empty((max(count, 2), *x.shape))
    table[0], table[1], m = 1, x, 1
    while (n := min(m, count - 1 - m)) > 0:
        more = table[m + 1 : m + n + 1]
        np.multiply(table[1 : n + 1], 2 * table[m], out=more)
        more -= table[m - n : m][::-1]
        m += n
    return table[:count]


@dataclass(frozen=True, eq=False)
class Series:
    """A function of the parameters on each of several rungs."""

    axes: dict[str, Axis]
    coefficients: Array
    """For each rung, and the order along each axis."""

    def __call__(self, point: Point) -> Array:
        """The values for each rung and sample. Each parameter has one entry, or one a sample."""
        samples = max(len(values) for values in point.values())
        chunks = [
            self._sum({n: x[at : at + _CHUNK] if len(x) > 1 else x for n, x in point.items()})
            for at in range(0, samples, _CHUNK)
        ]
        values = np.concatenate(chunks, axis=1)
        return values if values.shape[1] == samples else np.repeat(values[:, :1], samples, axis=1)

    def _sum(self, point: Point) -> Array:
        rungs, *counts = self.coefficients.shape
        sums: Array = self.coefficients.reshape(rungs, -1, 1)
        for (name, axis), count in reversed(list(zip(self.axes.items(), counts, strict=True))):
            if count == 1:
                continue
            x = np.atleast_2d(axis.coordinate(VARIABLES[name].of(point[name])))
            terms = polynomials(x, count).swapaxes(0, 1)
            if sums.shape[2] == 1:
                sums = sums.reshape(rungs, -1, count) @ terms
            else:
                sums = sums.reshape(rungs, -1, count, sums.shape[2])
                sums = np.einsum("...ins,...ns->...is", sums, terms)
        return sums[:, 0]


class Spline:
    """Cubic splines through values on the rungs of a ladder. They stay level beyond its ends."""

    def __init__(self, log_k: Array) -> None:
        from scipy.interpolate import CubicSpline

        self._log_k = log_k
        # From the values on the rungs to a sixth of the second derivatives there.
        self._curvature = CubicSpline(log_k, np.eye(len(log_k)))(log_k, 2) / 6

    def __call__(self, rungs: Array, log_k: Array, samples: Array) -> Array:
        """At each `log_k`, the spline through that one of the columns of `rungs`."""
        place = np.interp(log_k, self._log_k, np.arange(len(self._log_k)))
        interval = np.minimum(place.astype(int), len(self._log_k) - 2)
        x = place - interval
        left = interval * rungs.shape[1] + samples
        right, bends = left + rungs.shape[1], self._curvature @ rungs
        bend = (2 - x) * bends.take(left) + (1 + x) * bends.take(right)
        bend *= x * (np.diff(self._log_k) ** 2)[interval]
        return np.asarray((1 - x) * (rungs.take(left) - bend) + x * rungs.take(right))
