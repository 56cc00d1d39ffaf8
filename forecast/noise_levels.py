"""The forms of a noise curve, and whether a curve lies where those of detectors do.

A column under a wrong name, such as a power spectral density called an amplitude, moves a curve
by tens of decades. So very wide limits are enough to find it.
"""

import math
from typing import Literal

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array

Kind = Literal["omega_h2", "psd", "asd", "h_c"]

H100 = 100 / 3.09e19  # 1/s, as in PTPlot

# Limits on h²Ω_sens at a curve's best point. The boldest proposals reach about 1e-17.
_QUIETEST = 1e-21
# By the upper end of the band in Hz: pulsars and astrometry, space, and the ground.
_LOUDEST = ((1e-6, 1e-4), (1.0, 1e2), (1e4, 1e5))
# Above those bands h²Ω_sens grows as f³ for any instrument, so the limits are on S_h, in 1/Hz.
_HIGH_FREQUENCY_PSD = (1e-72, 1e-28)

# For each name, what the column may really hold, with the likeliest first.
_SWAPS: dict[Kind, tuple[Kind, ...]] = {
    "asd": ("psd", "omega_h2", "h_c"),
    "psd": ("asd", "omega_h2", "h_c"),
    "h_c": ("psd", "omega_h2", "asd"),
    "omega_h2": ("asd", "psd", "h_c"),
}
_IN_WORDS: dict[Kind, str] = {
    "asd": "an amplitude spectral density (ASD)",
    "psd": "a power spectral density (PSD)",
    "h_c": "a characteristic strain",
    "omega_h2": "h²Ω",
}


def to_omega_h2(kind: Kind, frequency: Array, values: Array) -> Array:
    """h²Ω_sens = 2π² f³ S_h/(3 H₁₀₀²), from any form of the noise."""
    if kind == "omega_h2":
        return values
    if kind == "psd":
        psd = values
    elif kind == "asd":
        psd = values**2
    else:
        psd = values**2 / frequency
    return 2 * math.pi**2 * frequency**3 * psd / (3 * H100**2)


def check_level(kind: Kind, frequency: Array, values: Array) -> str:
    """A caution if the curve is far from any detector's, and otherwise an empty string.

    A PSD that is taken for an amplitude is refused, as it makes any signal seem loud.
    """
    side = _side(kind, frequency, values)
    if side == "among":
        return ""
    omega_h2 = to_omega_h2(kind, frequency, values)
    best = np.nanargmin(omega_h2)
    finding = (
        f"Read as {kind}, the noise curve has h²Ω = {omega_h2[best]:.1e} at its best, at "
        f"{frequency[best]:.3g} Hz. That is far {side} any detector's."
    )
    swap = next((k for k in _SWAPS[kind] if _side(k, frequency, values) == "among"), None)
    if swap is None:
        return f"{finding} Check the names and units of its columns before you use the SNR."
    advice = f"The values look like {_IN_WORDS[swap]}. If they are, name the column {swap}"
    if side == "below" and swap == "psd" and kind != "omega_h2":
        raise InputError(f"{finding} {advice}")
    return f"{finding} {advice}."


def _side(kind: Kind, frequency: Array, values: Array) -> Literal["below", "among", "above"]:
    """Where the best point of a curve lies, against those of real and proposed detectors."""
    omega_h2 = to_omega_h2(kind, frequency, values)
    best = np.nanargmin(omega_h2)
    loudest = next((limit for end, limit in _LOUDEST if frequency[best] < end), None)
    if loudest is None:
        limits = to_omega_h2("psd", frequency[best], np.array(_HIGH_FREQUENCY_PSD))
        quietest, loudest = max(limits[0], _QUIETEST), limits[1]
    else:
        quietest = _QUIETEST
    if omega_h2[best] < quietest:
        return "below"
    return "above" if omega_h2[best] > loudest else "among"
