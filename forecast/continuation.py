"""Δ at any k, from a few points: a spline between them, and the known asymptotes beyond.

`doubt` = ±1 gives the highest and the lowest continuation that is plausible.
"""

import math
from typing import Any

import numpy as np

from ..basics.spectrum import Spectrum
from ..basics.types import Array
from .shape import log_shape, settled

_SLOPE_DOUBT = 0.1


def continued(known: Spectrum, k: Array, *, degree: int = 3, doubt: int = 0) -> Array:
    """Δ between and beyond the ascending `known` points, which must be positive."""
    from scipy.interpolate import make_interp_spline

    x, log_k = np.log(known.k), np.log(k)
    y = np.log(known.delta) - _shape(known.model, known.k)
    logs = make_interp_spline(x, y, degree)(np.clip(log_k, x[0], x[-1]))
    slopes = np.diff(y) / np.diff(x)
    # The last slope may go on changing as it last did, for a few more steps.
    low, high = (_SLOPE_DOUBT + 3 * abs(slopes[i] - slopes[j]) for i, j in ((0, 1), (-1, -2)))
    below, above = np.maximum(x[0] - log_k, 0), np.maximum(log_k - x[-1], 0)
    if known.model.get("expansion"):
        logs += _shape(known.model, np.maximum(k, known.k[0])) + _infrared(known, below, doubt)
    else:
        logs += _shape(known.model, k) + below * (doubt * low - slopes[0])
    return np.exp(logs + _ultraviolet(known, above, slopes[-1], high, doubt))


def _shape_time(model: dict[str, Any]) -> float | None:
    """The τ of `log_shape`, if that describes the model."""
    tau = float(model["tau"]) if "tau" in model else None
    if _changes_speed(model):
        return None
    if not model.get("expansion") or tau == 0 or (tau is None and "xi" not in model):
        return tau
    # Expansion damps at the rate H, and (a/s)^ξ at ξ/a, where large k comes from ages near 1.
    return 1 / (1 / model["beta_over_h"] + (model["xi"] if tau is None else 1 / tau))


def _changes_speed(model: dict[str, Any]) -> bool:
    return "v_after" in model and model.get("tau") != 0


def _shape(model: dict[str, Any], k: Array) -> Array:
    tau = _shape_time(model)
    return np.zeros_like(k) if tau is None else log_shape(k, model["v"], tau)


def _infrared(known: Spectrum, below: Array, doubt: int) -> Array:
    """The change in ln Δ, `below` e-folds under the first point, with expansion.

    Beyond the horizon the amplitude √(Δ/k³) is constant, or linear in ln k while walls live on.
    """
    amplitudes = np.sqrt(known.delta[:2] / known.k[:2] ** 3)
    step = math.log(known.k[1] / known.k[0])
    power = max(math.log(amplitudes[0] / amplitudes[1]) / step, 0)
    growth = max((1 - amplitudes[1] / amplitudes[0]) / step, 0)
    inside = np.minimum(below, max(math.log(known.k[0] / known.model["k_horizon"]), 0))
    logs = {
        1: (power + _SLOPE_DOUBT / 10) * below,
        0: power * inside + np.log1p(growth * (below - inside)),
        -1: 0 * below,
    }
    return 2 * logs[doubt] - 3 * below


def _ultraviolet(known: Spectrum, above: Array, slope: float, spread: float, doubt: int) -> Array:
    """The change in ln(Δ/shape), `above` e-folds over the last point, where it has this `slope`."""
    model, last = known.model, known.k[-1]
    if (tau := _shape_time(model)) is not None:
        # The shape has the turn at kτ ~ 3 to within an e-fold, of which this much is yet to come.
        turn = 3 / (3 + last * tau) - 3 / (3 + last * np.exp(above) * tau)
        return settled(above) * (slope + doubt * spread) + doubt * turn
    # Damping on a time scale not yet resolved can still turn the slope down to −3.
    highest, lowest = min(slope + spread, -0.9), min(slope - spread, -3)
    if _changes_speed(model):
        # A jolt at interception radiates as 1/k, like the envelope's sudden end, and wins at last.
        highest = max(slope, -1) + _SLOPE_DOUBT
        if last * float(model.get("tau", 0)) > 10 or last > 3 * model.get("xi", math.inf):
            lowest = min(slope, -1) - spread
    return above * {0: slope, 1: highest, -1: lowest}[doubt]
