"""Any nucleation rate as sums over times of birth, and the false vacuum that it leaves."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ...basics.compiled import compiled
from ...basics.types import Array
from ...model import History
from ..quadrature.panels import follow
from ..quadrature.special import gauss, gauss_panels

_STEPS = 4096


class Births:
    """The measure v³Γ dt."""

    def __init__(self, history: History) -> None:
        self._history, self._edges, self.resolved = history, np.zeros(1), True
        if history.log_rate is not None:
            self._edges, _, self.resolved = follow(
                lambda t: self._rate(t)[..., None],
                np.linspace(history.start, history.stop, 257),
                degree=8,
                floor=1e-8 * history.density,
            )

    def _rate(self, t: Array) -> Array:
        assert self._history.log_rate is not None
        inside = np.clip(t.ravel(), self._history.start, self._history.stop)  # against rounding
        return np.exp(self._history.log_rate(inside)).reshape(t.shape)

    def atoms(self, cuts: Array) -> tuple[Array, Array]:
        """Times and weights, whose partial sums are accurate up to each of the `cuts`."""
        if self._history.log_rate is None:
            return np.zeros(1), np.array([self._history.density])
        inside = cuts[(cuts > self._edges[0]) & (cuts < self._edges[-1])]
        times, weights = gauss_panels(np.union1d(self._edges, inside), 4)
        return times, weights * self._rate(times)

    def before(self, ends: Array, cuts: Array) -> tuple[Array, Array, Array]:
        """A rule for ∫du Γ(U − u) f(√u) at each U of `ends`: the index of U, √u and the weight.

        u runs from 0 to the last of the `cuts`, between which f is smooth.
        """
        if self._history.log_rate is None:
            row = np.flatnonzero(ends < cuts[-1])
            return row, np.sqrt(ends[row]), np.full(len(row), self._history.density)
        delays = np.clip(ends[:, None] - self._edges, 0, cuts[-1])
        inside = np.clip(cuts, delays[:, -1:], delays[:, :1])
        roots = np.sqrt(np.sort(np.concatenate([delays, inside], axis=1)))
        row, panel = np.nonzero(np.diff(roots) > 0)
        x, weights = gauss(4)
        width = np.diff(roots)[row, panel, None]
        root = roots[row, panel, None] + width * (1 + x) / 2
        weights = weights * width * root * self._rate(ends[row, None] - root**2)
        return np.repeat(row, len(x)), root.ravel(), weights.ravel()

    def rule(self, width: float, count: int) -> tuple[Array, Array]:
        """Gauss rules for the measure itself, of `count` nodes on panels of at most `width`."""
        start, stop = self._history.start, self._history.stop
        edges = np.linspace(start, stop, math.ceil((stop - start) / width) + 1)
        times, weights = self.atoms(edges)
        splits = np.searchsorted(times, edges[1:-1])
        panels = zip(np.split(times, splits), np.split(weights, splits), strict=True)
        nodes, masses = zip(*(_compress(*panel, count) for panel in panels), strict=True)
        return np.concatenate(nodes), np.concatenate(masses)


def _compress(times: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """The Gauss rule of a discrete measure, from its Jacobi matrix (Golub and Welsch)."""
    if len(times) <= count:
        return times, weights
    x = 2 * (times - times[0]) / (times[-1] - times[0]) - 1
    orthonormal = np.linalg.qr(np.sqrt(weights)[:, None] * legvander(x, count - 1)).Q
    nodes, vectors = np.linalg.eigh(orthonormal.T * times @ orthonormal)
    return nodes, weights.sum() * vectors[0] ** 2


class Moments(NamedTuple):
    """I(t) = (4π/3) M₃ and πM₂, where M_n(t) = ∫dt′ v³Γ(t′) (t − t′)ⁿ."""

    start: float
    step: float
    cubics: Array
    """For each step, the coefficients of the two in powers of the fraction of that step."""


def moments(births: Births, history: History) -> Moments:
    """Tabulate the moments from the first birth to the end of the transition."""
    grid, step = np.linspace(history.start, history.end, _STEPS + 1, retstep=True)
    times, weights = births.atoms(grid)
    born = np.searchsorted(times, grid, side="right")
    t, since = grid - history.percolation, history.percolation - times
    sums = [np.append(0, np.cumsum(weights * since**p))[born] for p in range(4)]
    m1, m2, m3 = (
        sum(math.comb(n, p) * t ** (n - p) * sums[p] for p in range(n + 1)) for n in (1, 2, 3)
    )
    columns = []
    for value, slope in ((4 / 3 * m3, 4 * step * m2), (m2, 2 * step * m1)):  # Hermite cubics
        value, slope = np.asarray(value), np.asarray(slope)
        rise, first, last = np.diff(value), slope[:-1], slope[1:]
        columns += [value[:-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise]
    return Moments(history.start, float(step), np.pi * np.stack(columns, axis=1))


@compiled(fastmath=True, inline="always")
def _look_up(start: float, step: float, cubics: Array, time: float) -> tuple[float, float]:
    """I and πM₂. Past the table they keep their last values, where P is already negligible."""
    position = min(max((time - start) / step, 0.0), len(cubics) - 1e-9)
    i = int(position)
    x = position - i
    return (
        cubics[i, 0] + x * (cubics[i, 1] + x * (cubics[i, 2] + x * cubics[i, 3])),
        cubics[i, 4] + x * (cubics[i, 5] + x * (cubics[i, 6] + x * cubics[i, 7])),
    )


@compiled(fastmath=True)
def exponents(start: float, step: float, cubics: Array, mean: Array, t: Array, r: Array) -> Array:
    """ln P, for each row of mean times T, each t, and each r in that t's row.

    `mean` has a column for each t. −ln P is I at the two points, less the overlap of their past
    cones: I(U) + πM₂(U) (r² − t²)/r, with U = T − r/2.
    """
    logs = np.empty((len(mean), *r.shape))
    for i in range(len(t)):
        lens = r[i] - t[i] ** 2 / r[i]
        for n in range(len(mean)):
            time = mean[n, i]
            later = _look_up(start, step, cubics, time + t[i] / 2)[0]
            earlier = _look_up(start, step, cubics, time - t[i] / 2)[0]
            for j in range(r.shape[1]):
                volume, area = _look_up(start, step, cubics, time - r[i, j] / 2)
                logs[n, i, j] = min(volume + area * lens[j] - earlier, 0.0) - later
    return logs
