"""The curve through the rows of a table."""

from typing import Any

import numpy as np

from ...basics.types import Array


def monotone_cubic(t: Array, values: Array) -> Any:
    """Tables make it anew when unpickled, as scipy's pickles do not open in its other versions."""
    from scipy.interpolate import PchipInterpolator

    with np.errstate(over="ignore"):  # in the slopes of rows that are ages apart
        return PchipInterpolator(t, values)
