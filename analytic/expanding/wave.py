"""The mode function w = f/A, through which a source at the conformal time η feeds a wave."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from ...basics.compiled import compiled
from ...basics.types import Array
from .vacuum import Vacuum

_STEPS = 6000


@compiled()
def _step_back(times: Array, curvature: Array, k: float) -> Array:
    """f exp(−ikη), where f″ + (k² − curvature) f = 0 and the curvature is level on each step."""
    envelope = np.ones(len(times), dtype=np.complex128)
    value, slope = 1.0 + 0j, 1j * k
    for i in range(len(times) - 2, -1, -1):
        step, square = times[i] - times[i + 1], k * k - curvature[i]
        phase = math.sqrt(abs(square)) * abs(step) + 1e-100
        if square > 0:
            even, odd = math.cos(phase), step * math.sin(phase) / phase
        else:
            even, odd = math.cosh(phase), step * math.sinh(phase) / phase
        turn = complex(math.cos(k * step), -math.sin(k * step))
        value, slope = (
            (even * value + odd * slope) * turn,
            (even * slope - square * odd * value) * turn,
        )
        envelope[i] = value
    return envelope


class Waves:
    """The mode functions of one background, from the time `first` on."""

    def __init__(self, vacuum: Vacuum, first: float) -> None:
        background = vacuum.background
        self._times = vacuum.times(first, _STEPS + 1)
        middle = (self._times[1:] + self._times[:-1]) / 2
        left = np.exp(-vacuum.exponent(middle)) / (1 + 1 / background.alpha)
        self._curvature = 2 * (background.hubble * background.scale_factor(middle)) ** 2 * left

    def modulation(self, k: float, times: Array) -> Array:
        """f exp(−ikη) at the `times`. It is 1 once the vacuum is gone."""
        values = _step_back(self._times, self._curvature, k)
        result = np.ones(times.shape, dtype=complex)
        during = times < self._times[-1]
        result[during] = CubicSpline(self._times[::4], values[::4])(times[during])
        return result
