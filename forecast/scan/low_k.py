"""How the table goes on below its lowest k."""

from itertools import pairwise

import numpy as np

from ...basics.types import Array
from .grid import VARIABLES, Point

_FAR = 300.0  # e-folds


def _rates(point: Point) -> tuple[Array, Array, Array]:
    """ξ, H and 1/τ."""
    reciprocal = VARIABLES["beta_over_h"].of
    hubble, fading = (reciprocal(point.get(name, np.inf)) for name in ("beta_over_h", "tau"))
    return point.get("xi", 0.0), hubble, fading


def _integral(power: Array, length: Array) -> Array:
    """∫dx exp(power x) from 0 to `length`."""
    power = np.where(power == 0, 1e-100, power)
    return np.expm1(power * length) / power


def below_the_table(depth: Array, lowest_k: float, step: float, rise: Array, point: Point) -> Array:
    """The change in ln(Δ/k³), `depth` e-folds below a ladder whose last `step` adds `rise`.

    The amplitude √(Δ/k³) gathers the source up to the time 1/k, so each e-fold adds k^(ξ − 1). That
    power gains 1 beyond the horizon, where the source falls as 1/A, and 2 beyond 1/τ.
    """
    xi, hubble, fading = _rates(point)
    xi = xi * (point.get("v_after", 1) > lowest_k)  # walls at rest keep their radius
    with np.errstate(divide="ignore"):
        horizon, end = (np.clip(np.log(lowest_k) - np.log(r), 0, _FAR) for r in (hubble, fading))
    power = 1 - xi - (horizon == 0) - 2 * (end == 0)
    # The amplitude's slope on the lowest rung, over the amplitude.
    slope = np.maximum(-np.expm1(-rise / 2), 0) / _integral(np.minimum(-power, 30), np.array(step))
    edges = [0 * depth, *(np.minimum(x, depth) for x in (np.minimum(horizon, end), end)), depth]
    gain = np.zeros(np.shape(depth))
    for start, stop in pairwise(edges):
        power = 1 - xi - (start >= horizon) - 2 * (start >= end)
        gain += slope * _integral(power, stop - start)
        slope = slope * np.exp(power * (stop - start))
    return np.asarray(2 * np.log1p(gain))
