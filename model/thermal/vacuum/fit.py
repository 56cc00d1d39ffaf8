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


class Estimate(NamedTuple):
    """In the unit of the column."""

    value: float
    error: float


def value_at(temperature: float, rows: Array, values: Array) -> Estimate:
    """V."""
    return _best_fit(temperature, rows, values, slope_weight=0.0)


def trace_anomaly_at(temperature: float, rows: Array, values: Array) -> Estimate:
    """V − (T/4) dV/dT, which is V − (1/2) dV/d ln T²."""
    return _best_fit(temperature, rows, values, slope_weight=-0.5)


def _best_fit(temperature: float, rows: Array, values: Array, slope_weight: float) -> Estimate:
    """Few rows leave their noise in the slope, and many the misfit: take the least error."""
    nearest = np.argsort(abs(rows - temperature), kind="stable")[:_MOST_ROWS]
    x, y = (rows[nearest] / temperature) ** 2 - 1, values[nearest]
    if len(x) <= _DEGREE + 1:
        return _from_few_rows(x, y, slope_weight)
    if np.ptp(y) == 0:
        return Estimate(float(y[0]), 0.0)
    counts = [_DEGREE + 1]
    while counts[-1] < len(x):
        counts.append(min(math.ceil(1.6 * counts[-1]), len(x)))
    estimates: list[Estimate] = []
    for count in counts:
        estimates.append(_fit(x, y, count, slope_weight))
        if estimates[-1].error > 10 * min(estimate.error for estimate in estimates):
            break  # the misfit has taken over
    best = int(np.argmin([estimate.error for estimate in estimates]))
    value, error = estimates[best]
    if best > 0:  # the least of several errors may be so by chance
        error = max(error, abs(value - estimates[best - 1].value) / 2)
    # Between coarse rows a free energy has detail that no polynomial follows.
    others = slice(1, counts[best] + 1)
    without_nearest = float(_weights(x[others], _DEGREE, slope_weight) @ y[others])
    return Estimate(value, max(error, abs(without_nearest - value)))


def _fit(x: Array, y: Array, count: int, slope_weight: float) -> Estimate:
    """From the first `count` rows. Polynomials of the degrees on either side show the misfit."""
    weights = _weights(x[:count], _DEGREE, slope_weight)
    value = float(weights @ y[:count])
    lower = _weights(x[: count - 1], _DEGREE - 1, slope_weight) @ y[: count - 1]
    higher = _weights(x[: count + 1], _DEGREE + 1, slope_weight) @ y[: count + 1]
    misfit = max(abs(lower - value), 2 * abs(higher - value))
    around = max(count, _ROWS_FOR_NOISE)
    noise = noise_of(x[:around], y[:around]) * np.linalg.norm(weights)
    return Estimate(value, math.hypot(misfit, noise))


def _weights(x: Array, degree: int, slope_weight: float) -> Array:
    """Of the rows in y + `slope_weight` dy/dx at x = 0, for the polynomial of least squares."""
    scale = abs(x).max()
    powers = np.vander(x / scale, min(degree + 1, len(x)), increasing=True)
    coefficients = np.linalg.pinv(powers)
    weights: Array = coefficients[0] + slope_weight * coefficients[1] / scale
    return weights


def _from_few_rows(x: Array, y: Array, slope_weight: float) -> Estimate:
    """Two rows fix the bag model's V = ε − bT⁴. A polynomial in T² shows how far that may err."""
    if len(x) == 1:
        return Estimate(float(y[0]), abs(float(y[0])))
    bag = _weights((x[:2] + 1) ** 2 - 1, 1, 2 * slope_weight) @ y[:2]
    polynomial = _weights(x, len(x) - 1, slope_weight) @ y
    gap = float(abs(polynomial - bag))
    return Estimate(float(bag), 4 * gap) if len(x) == 2 else Estimate(float(polynomial), gap)
