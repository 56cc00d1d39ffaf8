"""β/H from the mean separation of the bubbles."""

import math
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import array_within
from ...basics.types import Array
from .arguments import check_shapes
from .grid import limits_of
from .interpolant import Interpolant

_FLAT = (8 * math.pi) ** (1 / 3)  # R*β/v
_SLACK = 1e-3  # the series' own error, which must not shut out the end of the range


def beta_over_h_of(table: Interpolant, r_star_h: Any, point: dict[str, Array]) -> Array:
    """Solve R*H = (R*β/v) v H/β, where expansion makes the first factor depend on β/H and α."""
    wanted = array_within("r_star_h", r_star_h, 1e-100, 1e100)
    check_shapes({"r_star_h": wanted, **point})
    if table.separation is None:
        return _FLAT * point["v"] / wanted
    series, ends = table.separation, table.ranges.parameters["beta_over_h"]
    wanted, v, alpha = np.broadcast_arrays(wanted, point["v"], point["alpha"])
    if not wanted.size:
        return wanted
    target, alpha = np.log(wanted / v).ravel(), alpha.ravel()

    def within_range(log_hubble: Array) -> Array:
        return np.log(np.clip(np.exp(log_hubble), *limits_of("beta_over_h", ends)))

    def miss(log_hubble: Array) -> Array:
        at = {"beta_over_h": np.exp(-log_hubble), "alpha": alpha}
        return series(at)[0] + log_hubble - target

    # Secant steps. The slope is 1 in flat space, and stays within a factor of 2 of that.
    x = within_range(target - math.log(_FLAT))
    y, slope = miss(x), np.ones(len(x))
    while abs(step := within_range(x - y / slope) - x).max() > 1e-6:
        x, before = x + step, y
        y = miss(x)
        slope = np.clip(np.divide(y - before, step, out=slope, where=abs(step) > 1e-9), 0.5, 2)
    if abs(y[worst := np.argmax(abs(y))]) > _SLACK:
        raise InputError(
            f"r_star_h = {wanted.flat[worst]:g} is out of range: at alpha = {alpha[worst]:g} the "
            f"table ends at r_star_h = {wanted.flat[worst] * math.exp(y[worst]):.4g}, where "
            f"beta_over_h = {math.exp(-x[worst]):.4g}"
        )
    return np.clip(np.exp(-x - step), *ends).reshape(wanted.shape)
