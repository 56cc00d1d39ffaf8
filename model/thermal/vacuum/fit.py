"""A column's value and its trace anomaly at one temperature, with their errors.

The rows nearest to that temperature are fitted by a cubic in T². That is exact for a free energy
V₀ + aT² − bT⁴, whatever the spacing of the rows.
"""

import math
from typing import NamedTuple

import numpy as np

from ....basics.types import Array
from ..noise import noise_of

_DEGREE = 3
_ROWS_FOR_NOISE = 12
_MOST_ROWS = 2000

# With x = (T/T₀)² − 1, these multiply V and dV/dx at the temperature T₀.
_VALUE = np.array([1.0, 0.0])
_TRACE_ANOMALY = np.array([1.0, -0.5])


class Estimate(NamedTuple):
    """In the unit of the column."""

    value: float
    error: float


class LocalFit:
    """The fits around one temperature. The value and the trace anomaly share them."""

    def __init__(self, temperature: float, rows: Array, values: Array) -> None:
        nearest = np.argsort(abs(rows - temperature), kind="stable")[:_MOST_ROWS]
        self._x, self._y = (rows[nearest] / temperature) ** 2 - 1, values[nearest]
        self._known_weights: dict[tuple[int, int, int], Array] = {}
        self._known_noise: dict[int, float] = {}

    def value(self) -> Estimate:
        """V."""
        return self._best(_VALUE)

    def trace_anomaly(self) -> Estimate:
        """V − (T/4) dV/dT."""
        return self._best(_TRACE_ANOMALY)

    def _best(self, wanted: Array) -> Estimate:
        """Few rows leave their noise in the slope, and many the misfit: take the least error."""
        total = len(self._x)
        if total <= _DEGREE + 1:
            return _from_few_rows(self._x, self._y, wanted)
        if np.ptp(self._y) == 0:
            return Estimate(float(self._y[0]), 0.0)
        counts = [_DEGREE + 1]
        while counts[-1] < total:
            counts.append(min(math.ceil(1.6 * counts[-1]), total))
        estimates: list[Estimate] = []
        for count in counts:
            estimates.append(self._estimate(wanted, count))
            if estimates[-1].error > 10 * min(estimate.error for estimate in estimates):
                break  # the misfit has taken over
        best = int(np.argmin([estimate.error for estimate in estimates]))
        value, error = estimates[best]
        if best > 0:  # the least of several errors may be so by chance
            error = max(error, abs(value - estimates[best - 1].value) / 2)
        # Between coarse rows a free energy has detail that no polynomial follows.
        without_nearest = self._fitted(wanted, 1, counts[best] + 1, _DEGREE)
        return Estimate(value, max(error, abs(without_nearest - value)))

    def _estimate(self, wanted: Array, count: int) -> Estimate:
        """From the nearest `count` rows. The degrees on either side show the misfit."""
        value = self._fitted(wanted, 0, count, _DEGREE)
        lower = self._fitted(wanted, 0, count - 1, _DEGREE - 1)
        higher = self._fitted(wanted, 0, count + 1, _DEGREE + 1)
        misfit = max(abs(lower - value), 2 * abs(higher - value))
        weights = wanted @ self._weights(0, count, _DEGREE)
        noise = self._noise(max(count, _ROWS_FOR_NOISE)) * math.sqrt(weights @ weights)
        return Estimate(value, math.hypot(misfit, noise))

    def _fitted(self, wanted: Array, start: int, stop: int, degree: int) -> float:
        return float(wanted @ self._weights(start, stop, degree) @ self._y[start:stop])

    def _weights(self, start: int, stop: int, degree: int) -> Array:
        if (key := (start, stop, degree)) not in self._known_weights:
            self._known_weights[key] = _least_squares_weights(self._x[start:stop], degree)
        return self._known_weights[key]

    def _noise(self, count: int) -> float:
        if count not in self._known_noise:
            self._known_noise[count] = noise_of(self._x[:count], self._y[:count])
        return self._known_noise[count]


def _least_squares_weights(x: Array, degree: int) -> Array:
    """Of the rows in y and in dy/dx at x = 0, for the polynomial of least squares."""
    scale = abs(x).max()
    powers = np.vander(x / scale, min(degree + 1, len(x)), increasing=True)
    weights: Array = np.linalg.pinv(powers)[:2]
    weights[1] /= scale
    return weights


def _from_few_rows(x: Array, y: Array, wanted: Array) -> Estimate:
    """Two rows fix the bag model's V = ε − bT⁴. A polynomial in T² shows how far that may err."""
    if len(x) == 1:
        return Estimate(float(y[0]), abs(float(y[0])))
    # T⁴ changes twice as fast as T² does.
    bag = wanted * (1, 2) @ _least_squares_weights((x[:2] + 1) ** 2 - 1, 1) @ y[:2]
    polynomial = wanted @ _least_squares_weights(x, len(x) - 1) @ y
    gap = float(abs(polynomial - bag))
    return Estimate(float(bag), 4 * gap) if len(x) == 2 else Estimate(float(polynomial), gap)
