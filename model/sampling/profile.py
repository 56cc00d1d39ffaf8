"""ln Γ as polynomials on panels: a copy of a rate that is smooth, quick, and cannot change."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebint, chebvander

from ...basics.types import Array
from .search import LogRate

_DEGREE = 12
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)  # with both ends, so no jump can hide
_TO_SERIES = np.linalg.inv(chebvander(_NODES, _DEGREE))
_TO_INTEGRAL = chebvander(_NODES, _DEGREE + 1) @ chebint(_TO_SERIES, lbnd=-1)

_TOLERANCE = 1e-10
_MOST_PANELS = 2000
_DEPTH = 250.0  # e-folds below its peak at which Γ stands for zero


def nodes_of(edges: Array) -> Array:
    """The points at which panels are sampled, as [panel, node]."""
    return _nodes(edges[:-1], edges[1:])


def _nodes(left: Array, right: Array) -> Array:
    inside = left[:, None] + (right - left)[:, None] * (1 + _NODES) / 2
    return np.asarray(np.minimum(inside, right[:, None]))


def running_integral(edges: Array, values: Array) -> Array:
    """The integral from the first edge to each of `nodes_of(edges)`, of the values there."""
    within = values @ _TO_INTEGRAL.T * np.diff(edges)[:, None] / 2
    return np.asarray(within + np.append(0, np.cumsum(within[:-1, -1]))[:, None])


def thinned(t: Array, change: Array) -> Array:
    """Some of the times, between which the `change` from each to the next adds up to about 2."""
    level = np.floor(np.append(0, np.cumsum(np.minimum(change, 2))) / 2)
    kept = np.diff(level, prepend=-1) > 0
    kept[:-1] |= change >= 2
    kept[-1] = True
    return np.asarray(t[kept])


@dataclass(frozen=True, eq=False)
class Profile:
    """A function of time. Beyond its edges it keeps the values that it has there."""

    edges: Array
    series: Array
    """Chebyshev coefficients, as [degree, panel]."""
    error: float = 0.0
    """Of ln Γ, averaged over the bubbles."""

    @classmethod
    def through(cls, edges: Array, values: Array) -> "Profile":
        """From the values at `nodes_of(edges)`."""
        return cls(edges, _TO_SERIES @ values.T)

    def __call__(self, t: Array) -> Array:
        t = np.clip(t, self.edges[0], self.edges[-1])
        panel = np.searchsorted(self.edges[1:-1], t, side="right")
        x = 2 * (t - self.edges[panel]) / (self.edges[panel + 1] - self.edges[panel]) - 1
        later = latest = np.zeros_like(x)
        for row in self.series[:0:-1]:  # Clenshaw's recurrence
            later, latest = row[panel] + 2 * x * later - latest, later
        return np.asarray(self.series[0][panel] + x * later - latest)


def _fit(logs: Array) -> tuple[Array, Array, Array]:
    """For each row of values: the series, its misfit, and about the highest value."""
    series, heights = _TO_SERIES @ logs.T, np.sort(logs, axis=1)[:, -2]  # one may be a pole
    misfit = np.minimum(abs(series[-3:]).sum(axis=0), 1)
    # A polynomial would swing wildly across a jump, so a straight line stands in.
    wild = misfit == 1
    left, right = (np.minimum(logs[wild, end], heights[wild]) for end in (0, -1))
    series[:, wild] = 0
    series[:2, wild] = (right + left) / 2, (right - left) / 2
    return series, misfit, heights


def freeze(log_rate: LogRate, edges: Array, end: float) -> Profile:
    """Halve the panels that err most, until the error is tiny or only noise is left.

    A panel counts by its share of the bubbles, and by its share of their fourth moment at `end`.
    """
    logs = log_rate(nodes_of(edges))
    peak = logs[np.isfinite(logs)].max()
    stages: list[Profile] = []
    while True:
        series, misfit, heights = _fit(np.clip(logs - peak, -_DEPTH, _DEPTH))
        births = np.diff(edges) * np.exp(heights)
        sizes = births * ((end - edges[:-1]) / (end - edges[0])) ** 4
        errors = misfit * (births / births.sum() + sizes / sizes.sum()) / 2
        series[0] += peak
        stages.append(Profile(edges, series, float(errors.sum())))
        divisible = np.diff(edges) > 64 * np.spacing(abs(edges[1:]))
        worst = np.flatnonzero(divisible & (errors > errors[divisible].max(initial=0) / 30))
        too_many = len(edges) + len(worst) > _MOST_PANELS or len(stages) > 200
        if stages[-1].error < _TOLERANCE or too_many or not worst.size:
            # Halving does not lower noise, and the fewest panels smooth it best.
            return next(stage for stage in stages if stage.error <= 2 * stages[-1].error)
        left, right = edges[worst], edges[worst + 1]
        middle = (left + right) / 2
        logs[worst] = log_rate(_nodes(left, middle))
        logs = np.insert(logs, worst + 1, log_rate(_nodes(middle, right)), axis=0)
        edges = np.insert(edges, worst + 1, middle)
