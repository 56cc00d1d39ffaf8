"""The noise in the rows of a table, from the rows alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...basics.types import Array

_MEDIAN_OF_NORMAL = 0.6745  # the median of |y| for a unit normal


def noise_of(x: Array, y: Array) -> float:
    """The standard deviation of y about a smooth curve. A few kinks do not raise it.

    The fourth divided difference of five rows vanishes for any cubic, which leaves their noise.
    For coarse rows it leaves the error of a cubic too.
    """
    if len(x) < 5:
        return 0.0
    order = np.argsort(x)
    places, values = sliding_window_view(x[order], 5), sliding_window_view(y[order], 5)
    distances = places[:, :, None] - places[:, None, :]
    distances = distances / np.ptp(places, axis=1)[:, None, None] + np.eye(5)
    weights = 1 / distances.prod(axis=2)
    residuals = (weights * (values - values[:, 2:3])).sum(axis=1) / np.linalg.norm(weights, axis=1)
    return float(np.median(abs(residuals)) / _MEDIAN_OF_NORMAL)
