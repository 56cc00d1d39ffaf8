"""The transition that the user's Γ implies, by plain sums that use no code of the model's.

Times are the model's, and lengths are in v/β. The model's β, its time of percolation and its scale
factor only translate those times into the user's; each of them has a check of its own.
"""

import math

import numpy as np

from ...basics.types import Array
from ...model.history import History
from ...model.model import Model, arguments_of, physics_of, rate_of
from .given import log_rate_as_given

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def _gauss(left: Array, right: Array) -> tuple[Array, Array]:
    half = (right - left)[:, None] / 2
    return left[:, None] + half * (1 + _NODES), half * _WEIGHTS


def _edges_of(history: History) -> Array:
    """Panels that reach well beyond the model's own times. Its knots only add detail."""
    ahead = max(history.end - history.percolation, 5)
    back = max(2 * (history.percolation - history.start), 60)
    own = history.percolation + np.sinh(np.linspace(-np.arcsinh(back), np.arcsinh(ahead), 600))
    count, parts = len(history.knots) - 1, max(600 // len(history.knots), 1)
    detail = np.interp(np.linspace(0, count, parts * count + 1), range(count + 1), history.knots)
    return np.union1d(own, detail)


class Reference:
    """Births as `weights` per volume at `times`, reaching well beyond the model's own range."""

    def __init__(self, model: Model) -> None:
        physics, scales = physics_of(model), rate_of(model)[1]
        history, self._background = physics.history, physics.background
        self._percolation = history.percolation
        if history.log_rate is None:
            self.times, self.weights = np.array([history.start]), np.array([1 / (8 * np.pi)])
            self.as_used = np.array([history.density])
            return
        edges = _edges_of(history)
        self.times, steps = (x.ravel() for x in _gauss(edges[:-1], edges[1:]))

        scale = self.scale_factor(self.times)
        if "thermal" in arguments_of(model):  # its own time is the temperature
            cooled = self.scale_factor(np.array(history.percolation)) / np.maximum(scale, 1e-30)
            own_times = scales.percolation * cooled
        else:
            own_times = scales.percolation + self._cosmic_times() / scales.beta
        logs = log_rate_as_given(model, own_times) - 4 * math.log(scales.beta)
        self.weights = steps * scale**4 * np.exp(np.minimum(logs, 100))
        inside = (self.times >= history.start) & (self.times <= history.stop)
        self.as_used = np.zeros(len(self.times))
        """The `weights` by the rate that the two sides use."""
        self.as_used[inside] = steps[inside] * np.exp(history.log_rate(self.times[inside]))

    def scale_factor(self, t: Array) -> Array:
        """A, as the two sides assume it."""
        return np.ones_like(t) if self._background is None else self._background.scale_factor(t)

    def _cosmic_times(self) -> Array:
        """∫A dη from percolation to each of the `times`."""
        points = np.append(self.times, self._percolation)
        order = np.sort(points)
        nodes, weights = _gauss(order[:-1], order[1:])
        elapsed = np.append(0, np.cumsum((weights * self.scale_factor(nodes)).sum(axis=1)))
        elapsed = elapsed[np.searchsorted(order, points)]
        return np.asarray(elapsed[:-1] - elapsed[-1])

    def exponent(self, t: Array, side: float = math.inf) -> Array:
        """I(t). In a periodic box of this side, a bubble fills no more than the box."""
        born, before = np.searchsorted(self.times, t), self._percolation - self.times
        moments = [np.append(0, np.cumsum(self.weights * before**p))[born] for p in range(4)]
        since = t - self._percolation
        cubes = sum(math.comb(3, p) * since ** (3 - p) * moments[p] for p in range(4))
        exponent = np.maximum(4 * np.pi / 3 * cubes, 0)
        if side == math.inf:
            return np.asarray(exponent)
        distinct = np.unique(t)
        coarse = distinct[np.linspace(0, len(distinct) - 1, 100).astype(int)]
        radii = np.maximum(coarse[:, None] - self.times, 0)
        outside = _outside_the_box(radii / side) @ self.weights * side**3
        return np.asarray(exponent - np.interp(t, coarse, outside))

    def density(self, side: float = math.inf) -> float:
        """Bubbles per volume once the transition is over."""
        return float(self.weights @ np.exp(-self.exponent(self.times, side)))

    def time_of(self, exponent: Array) -> Array:
        """When I has these values, roughly."""
        t = self._percolation + np.sinh(np.linspace(-22, 8, 6000))
        return np.interp(exponent, np.maximum.accumulate(self.exponent(t)), t)


def _outside_the_box(radius: Array) -> Array:
    """The volume of a ball that lies outside a unit cube with the same centre."""
    radii, heights = np.linspace(0.5, math.sqrt(3) / 2, 200), (np.arange(200) + 0.5) / 200 - 0.5
    discs = np.sqrt(np.maximum(radii[:, None] ** 2 - heights**2, 1e-30))
    half_chord = np.sqrt(np.maximum(discs**2 - 0.25, 0))
    areas = np.pi * discs**2 - 4 * (discs**2 * np.arctan(2 * half_chord) - half_chord / 2)
    inside = np.where(discs**2 > 0.5, 1, areas).mean(axis=1)
    return np.where(radius > 0.5, 4 * np.pi / 3 * radius**3 - np.interp(radius, radii, inside), 0)


def expansion_from(
    t: Array, left: Array, first_scale: float, vacuum: float, radiation: float
) -> Array:
    """A at the last time and its slope there, if `left`[time, case] is the false-vacuum fraction.

    With densities in units of H², (1/A)′ = −√(ΔV P + R/A⁴) and R′ = −A⁴ΔV P′, by Heun's method.
    """
    inverse, comoving = np.full((2, left.shape[1]), [[1 / first_scale], [radiation]])
    for step, before, after in zip(np.diff(t), left[:-1], left[1:], strict=True):
        hubble = np.sqrt(vacuum * before + comoving * inverse**4)
        trial = np.maximum(inverse - step * hubble, inverse / 2)
        comoving = comoving + vacuum * (before - after) * (inverse * trial) ** -2
        mean = (hubble + np.sqrt(vacuum * after + comoving * trial**4)) / 2
        inverse = np.maximum(inverse - step * mean, inverse / 2)
    return np.array([1 / inverse, np.sqrt(comoving)])
