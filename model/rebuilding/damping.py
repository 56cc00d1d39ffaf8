"""A stand-in for a user's damping function, of which a stored run keeps only samples.

They are joined in u = ln(−ln D), against the logarithms of the delay and of the age at
interception. An exponential is a straight line there, and every u gives a D between 0 and 1.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...basics.types import Array
from ..damping import Damping
from ..sampling.curve import monotone_cubic

# Where every release has sampled D: at these ages at interception, and these delays after it.
_INTERCEPTED = np.array([0.1, 1.0, 3.0, 10.0])
_DELAYS = np.geomspace(1e-3, 1e5, 128)  # a delay of 0 comes before them
_YOUNGEST = 0.03  # added to the age, so that its logarithm is smooth at 0
_SMOOTH = 1e-3  # the most by which a spline may leave the monotone curve, in D


class SampledDamping(Damping):
    """D between its samples."""

    def __init__(self, intercepted: Array, delays: Array, samples: Array) -> None:
        """`samples` is D as [age at interception, delay]."""
        if np.ptp(samples, axis=0).max() < 1e-9:  # D depends on the delay alone
            intercepted, samples = intercepted[:1], samples[:1]
        self._log_ages, self._log_delays = np.log(intercepted + _YOUNGEST), np.log(delays)
        rows = np.log(-np.log(np.clip(samples, 1e-300, 1 - 1e-12)))
        self._curves = [_curve_through(self._log_delays, row) for row in rows]

    def survival(self, age: Array, intercepted: Array) -> Array:
        log_delay = np.log(np.maximum(age - intercepted, 1e-300))
        inside = np.clip(log_delay, self._log_delays[0], self._log_delays[-1])
        weights = _lagrange_weights(self._log_ages, np.log(intercepted + _YOUNGEST))
        u = sum(w * curve(inside) for w, curve in zip(weights, self._curves, strict=True))
        # Before the first sample, 1 − D grows in proportion to the delay.
        return _from_u(u + np.minimum(log_delay - inside, 0))


def _from_u(u: Array) -> Array:
    return np.asarray(np.exp(-np.exp(np.minimum(u, 6.5))))


def _curve_through(x: Array, u: Array) -> Callable[[Array], Array]:
    """A smooth spline, unless it rings at a jump. The integrals are slow to follow kinks."""
    from scipy.interpolate import PPoly, splrep

    spline, monotone = PPoly.from_spline(splrep(x, u, k=5)), monotone_cubic(x, u)
    between = (x[1:] + x[:-1]) / 2
    gap = abs(_from_u(spline(between)) - _from_u(monotone(between))).max()
    curve: Callable[[Array], Array] = spline if gap < _SMOOTH else monotone
    return curve


def _lagrange_weights(nodes: Array, x: Array) -> list[Array]:
    """Those of the polynomial through the nodes."""
    return [
        np.prod([(x - other) / (node - other) for other in nodes[nodes != node]], axis=0)
        for node in nodes
    ]


def sampled_damping(samples: Sequence[float], half: int | None) -> SampledDamping:
    """From all the samples, or from `half` 0 or 1 of them.

    A half has every other delay, and lacks one of the two highest ages.
    """
    values = np.reshape(samples, (len(_INTERCEPTED), -1))[:, 1:]
    if half is None:
        return SampledDamping(_INTERCEPTED, _DELAYS, values)
    ages = [0, 1, 2 + half]
    return SampledDamping(_INTERCEPTED[ages], _DELAYS[half::2], values[ages, half::2])
