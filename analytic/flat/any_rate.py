"""The integrals over time for any nucleation rate."""

import hashlib
import math
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.types import Array
from ...model import History
from ..quadrature.special import gauss_in_root, gauss_panels, to_legendre
from ..quadrature.tables import TABLES
from .births import Births, Moments, exponents, moments
from .grids import efolds
from .vacuum import Vacuum

_MOST_PANELS = 400
_SMOOTH_DEGREE = 17  # enough for exponential, Gaussian and simultaneous nucleation


def _fingerprint(history: History) -> bytes:
    """Tables are shared between rates with equal values, whatever object computes them."""
    values = np.array([history.start, history.stop, history.end, history.density])
    if history.log_rate is not None:
        values = np.append(values, history.log_rate(np.linspace(history.start, history.stop, 2049)))
    return hashlib.sha256(values.tobytes()).digest()


class AnyVacuum(Vacuum):
    """A rate known only through its `History`."""

    def __init__(self, history: History) -> None:
        self._history = history
        self.key = _fingerprint(history)

    @cached_property
    def _births(self) -> Births:
        return Births(self._history)

    @cached_property
    def _moments(self) -> Moments:
        return TABLES.get(("moments", self.key), lambda: moments(self._births, self._history))

    @property
    def resolved(self) -> bool:
        return self._births.resolved

    @cached_property
    def detail(self) -> float:
        lengths, ages, _ = self.profiles()
        nodes = gauss_in_root(self.reach(efolds(1))[0], 64)[0]
        series = abs(to_legendre(64) @ np.interp(nodes, lengths, ages))
        degree = np.flatnonzero(series > 3e-3 * series.max())[-1]
        return max(float(degree) / _SMOOTH_DEGREE, 1.0)

    def _at(self, column: int, time: Array) -> Array:
        """A rough I (column 0) or πM₂ (column 4), good enough to choose grids."""
        start, step, cubics = self._moments
        return np.interp((time - start) / step, np.arange(len(cubics)), cubics[:, column])

    @cached_property
    def _pace(self) -> float:
        """The time in which P changes: that in which I grows from 1 to e."""
        start, step, cubics = self._moments
        steps = np.searchsorted(cubics[:, 0], math.e) - np.searchsorted(cubics[:, 0], 1)
        return max(steps * step, (self._history.end - start) / _MOST_PANELS)

    def _rule(self, level: int) -> tuple[Array, Array]:
        key = ("births", self.key, level)
        return TABLES.get(key, lambda: self._births.rule(2 * self._pace, 5 + level))

    def _chance(self, overlap_ends: Array, t: Array, r: Array) -> Array:
        """P, with a row for each U = T − r/2 and a column for each pair t, r."""
        logs = exponents(*self._moments, overlap_ends[:, None] + r / 2, t, r[:, None].copy())
        return np.exp(logs[..., 0])

    def profiles(self) -> tuple[Array, Array, Array]:
        return TABLES.get(("profiles", self.key), self._profiles)

    def _profiles(self) -> tuple[Array, Array, Array]:
        start, end = self._history.start, self._history.end
        lengths = 2 * (end - start) * np.linspace(0, 1, 801)[1:] ** 2
        times, weights = self._rule(0)
        ages = lengths**4 * (np.exp(-self._at(0, times + lengths[:, None])) @ weights)
        ages[lengths > end - start] = 0
        ends = np.linspace(start, end, 200)
        chance = self._chance(ends, 0 * lengths, lengths) * (ends[:, None] + lengths / 2 < end)
        return lengths, ages, lengths**6 * (self._at(4, ends) ** 2 @ chance)

    def one_bubble(self, mean_age: float, t: Array, r: Array, level: int) -> Array:
        times, weights = self._rule(level)
        # While I is small P is nearly constant, and a constant does not radiate.
        exponent = self._at(0, times + mean_age)
        share = weights * exponent * np.exp(-exponent)
        kept = share >= share.max() * math.exp(-efolds(level) - 3)
        logs = exponents(*self._moments, np.add.outer(times[kept] + mean_age, 0 * t), t, r)
        return np.tensordot(weights[kept], np.exp(logs, out=logs), 1)

    def two_bubbles(self, t: Array, r: Array, top: float, count: int, level: int) -> Array:
        ends, weights = self._overlap_ends(r.max() / 2 + top / 2, count, level)
        sources = self._sources(ends, top, count)
        pairs = (sources[:, :, None] * sources[:, None, :]).reshape(len(ends), -1)
        gram = ((self._chance(ends, t, r).T * weights) @ pairs).reshape(-1, count, count)
        # Factorise it in units of what it will multiply, and keep the terms that count.
        u = gauss_in_root(top, count)[0]
        size = u * (r[:, None] / 2 + u) ** 1.5
        values, vectors = np.linalg.eigh(gram * size[:, :, None] * size[:, None, :])
        terms = int(np.sum(values.sum(axis=0) > values.sum() * math.exp(-efolds(level) - 3)))
        factors = vectors[:, :, -terms:] * np.sqrt(np.maximum(values[:, None, -terms:], 0))
        return (factors / size[:, :, None]).transpose(0, 2, 1)

    def _overlap_ends(self, past: float, count: int, level: int) -> tuple[Array, Array]:
        """A rule for U, from `past` before percolation to the end."""
        history = self._history
        first = max(history.start, history.percolation - past)
        panels = max(count, math.ceil((history.end - first) / (2 * self._pace)))
        edges = np.linspace(first, history.end, panels + 1)
        graded = first + (edges[1] - first) * 0.3 ** np.arange(1, 4)  # for a sudden start
        during = np.linspace(first, max(history.stop, first), 7)  # for a short pulse
        return gauss_panels(np.unique(np.concatenate([edges, graded, during])), 5 + level)

    def _sources(self, ends: Array, top: float, count: int) -> Array:
        """Weights at the nodes in u for ∫du Γ(U − u) f(u), with a row for each U."""
        cuts = np.concatenate([[0], gauss_in_root(top, count)[0], [top]])
        series = []
        for part in np.array_split(ends, 1 + len(ends) // 32):
            row, root, weights = self._births.before(part, cuts)
            terms = legvander(2 * root / math.sqrt(top) - 1, count - 1).T
            series.append([np.bincount(row, term * weights, len(part)) for term in terms])
        return np.concatenate(series, axis=1).T @ to_legendre(count)
