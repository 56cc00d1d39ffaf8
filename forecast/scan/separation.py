"""β/H from the mean separation of the bubbles."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import array_within
from ...basics.types import Array
from .arguments import check_shapes
from .interpolant import Interpolant
from .series import Series, polynomials

_FLAT = (8 * math.pi) ** (1 / 3)  # R*β/v
_STEPS = np.linspace(0, 1, 100)
_SLACK = 1e-3  # the series' own error, which must not shut out the end of the range


@lru_cache(8)
def _in_steps(series: Series) -> tuple[Array, Series]:
    """Many values of H/β, and ln(R*β/v) on each as a series in α."""
    axis, coefficients = series.axes["beta_over_h"], series.coefficients[0, 0]
    one_rung = replace(axis, scales=tuple(np.ravel(axis.scales)))
    at_steps = polynomials(2 * _STEPS - 1, len(coefficients)).T @ coefficients
    return np.array(list(map(one_rung.value, _STEPS))), Series(
        {"alpha": series.axes["alpha"]}, at_steps
    )


def beta_over_h_of(table: Interpolant, r_star_h: Any, point: dict[str, Array]) -> Array:
    """Solve R*H = (R*β/v) v H/β, where expansion makes the first factor depend on β/H and α."""
    wanted = array_within("r_star_h", r_star_h, 1e-100, 1e100)
    check_shapes({"r_star_h": wanted, **point})
    if table.separation is None:
        return _FLAT * point["v"] / wanted
    wanted, v, alpha = np.broadcast_arrays(wanted, point["v"], point["alpha"])
    if not wanted.size:
        return wanted
    hubbles, series = _in_steps(table.separation)
    factors, target = np.exp(series({"alpha": alpha.ravel()})), (wanted / v).ravel()
    reached = factors * hubbles[:, None]
    for end, beyond in (
        (0, target < reached[0] * (1 - _SLACK)),
        (-1, target > reached[-1] * (1 + _SLACK)),
    ):
        if beyond[first := beyond.argmax()]:
            raise InputError(
                f"r_star_h = {wanted.flat[first]:g} is out of range: at alpha = "
                f"{alpha.flat[first]:g} the table ends at r_star_h = "
                f"{reached[end, first] * v.flat[first]:.4g}, "
                f"where beta_over_h = {1 / hubbles[end]:.4g}"
            )
    pair = (reached[1:-1] < target).sum(axis=0) + np.array([[0], [1]]), np.arange(len(target))
    (left, right), (low, high) = reached[pair], factors[pair]
    share = np.minimum(np.maximum((target - left) / np.maximum(right - left, 1e-300), 0), 1)
    paces = ((low + share * (high - low)) / target).reshape(wanted.shape)
    return paces.clip(*table.ranges.parameters["beta_over_h"])
