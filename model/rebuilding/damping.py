"""A stand-in for a user's damping function, of which a stored run keeps only samples."""

from collections.abc import Callable, Sequence

import numpy as np

from ...basics.types import Array
from ..damping import Damping
from ..sampling.curve import monotone_cubic

# Where every release has sampled D: at these ages at interception, and these delays after it.
_INTERCEPTED = np.array([0.1, 1.0, 3.0, 10.0])
_DELAYS = np.geomspace(1e-3, 1e5, 128)  # a delay of 0 comes before them
_MIDDLE_LOG_AGE = 0.7
_SMOOTH = 1e-3  # the most by which a spline may leave the monotone curve through the same samples
_POWERS = sorted(np.arange(-20, 41) / 20, key=abs)


class SampledDamping(Damping):
    """D between its samples.

    With a the age at interception, most laws depend on the delay d mainly through d/a^p: p is 0
    for exponential damping and 1 for a power of the radius. So the samples are joined along lines
    of constant d/a^p, with the p that brings them closest together.
    """

    def __init__(self, intercepted: Array, delays: Array, samples: Array) -> None:
        """`samples` is D as [age at interception, delay]."""
        self._log_ages, self._log_delays = np.log(intercepted), np.log(delays)
        self._curves = [_curve_through(self._log_delays, row) for row in samples]
        self._ignores_the_age = bool(np.ptp(samples, axis=0).max() < 1e-9)
        self._power = float(min(_POWERS, key=self._spread))

    def survival(self, age: Array, intercepted: Array) -> Array:
        log_delay = np.log(np.maximum(age - intercepted, 1e-300))
        if self._ignores_the_age:
            return self._along_row(0, log_delay)
        log_age = np.log(np.maximum(intercepted, 1e-300))
        rows = self._like_delays(log_delay - self._power * log_age, self._power)
        weights = _lagrange_weights(_bounded(self._log_ages), _bounded(log_age))
        survival = sum(weight * row for weight, row in zip(weights, rows, strict=True))
        return np.asarray(np.clip(survival, 0, 1))

    def _along_row(self, row: int, log_delay: Array) -> Array:
        """D at one sampled age. It rises linearly to 1 below the first delay."""
        first, last = self._log_delays[[0, -1]]
        inside = np.clip(self._curves[row](np.clip(log_delay, first, last)), 0, 1)
        share_of_first_delay = np.exp(np.minimum(log_delay - first, 0))
        return np.asarray(1 - (1 - inside) * share_of_first_delay)

    def _like_delays(self, log_scaled_delay: Array, power: float) -> list[Array]:
        """D at each sampled age, at the same ln(d/a^p)."""
        return [
            self._along_row(row, log_scaled_delay + power * log_age)
            for row, log_age in enumerate(self._log_ages)
        ]

    def _spread(self, power: float) -> float:
        return float(np.ptp(self._like_delays(self._log_delays, power), axis=0).sum())


def _curve_through(x: Array, y: Array) -> Callable[[Array], Array]:
    """A smooth spline, unless it rings at a jump. The integrals are slow to follow kinks."""
    from scipy.interpolate import PPoly, splrep

    spline, monotone = PPoly.from_spline(splrep(x, y, k=5)), monotone_cubic(x, y)
    between = (x[1:] + x[:-1]) / 2
    is_smooth = abs(spline(between) - monotone(between)).max() < _SMOOTH * (x[1] - x[0]) / 0.1
    curve: Callable[[Array], Array] = spline if is_smooth else monotone
    return curve


def _bounded(log_age: Array) -> Array:
    """The age on a scale from 0 to 1, on which a polynomial stays tame beyond the samples."""
    return np.asarray(np.tanh((log_age - _MIDDLE_LOG_AGE) / 2) + 1) / 2


def _lagrange_weights(nodes: Array, x: Array) -> list[Array]:
    """Those of the polynomial through the nodes."""
    weights = []
    for node in nodes:
        factors = [(x - other) / (node - other) for other in nodes[nodes != node]]
        weights.append(np.prod(factors, axis=0))
    return weights


def sampled_damping(samples: Sequence[float], half: int | None) -> SampledDamping:
    """From all the samples, or from `half` 0 or 1 of them.

    A half has every other delay, and lacks one of the two highest ages.
    """
    values = np.reshape(samples, (len(_INTERCEPTED), -1))[:, 1:]
    if half is None:
        return SampledDamping(_INTERCEPTED, _DELAYS, values)
    ages = [0, 1, 2 + half]
    return SampledDamping(_INTERCEPTED[ages], _DELAYS[half::2], values[ages, half::2])
