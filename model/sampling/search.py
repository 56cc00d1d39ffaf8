"""Finding when a transition happens, on a range of times that may be 10¹⁵ times as long.

Everything is done with ln Γ, and with bounds that hold however far apart the samples are. Where the
rate is undefined ln Γ is NaN, which counts as Γ = 0 here; the caller decides if that matters.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array

LogRate = Callable[[Array], Array]

OVER = 50.0  # I(t) when the transition is over; the false-vacuum fraction is exp(−I)

_OCTAVES = 260  # Γ in units of t⁻⁴ overflows beyond these
_QUIET = -40.0  # ln Γt⁴ before the transition
_NEGLIGIBLE = -75.0  # ln of what the births in an interval add to I
_PARTS = 8
_MOST_PEAKS = 64
_MOST_SAMPLES = 2_000_000


class Samples(NamedTuple):
    """ln v³Γ at ascending times, which resolve it wherever it matters."""

    t: Array
    logs: Array
    end: float
    """The transition is surely over by then."""


def _defined(logs: Array) -> Array:
    return np.asarray(np.clip(np.nan_to_num(logs, nan=-1e300), -1e300, 1e300))


def _latest_end(t: Array, logs: Array) -> float:
    """When the bubbles of the most fruitful interval would end the transition by themselves."""
    births = np.minimum(logs[:-1], logs[1:]) + np.log(np.diff(t))
    wait = np.exp(np.clip((math.log(3 * OVER / (4 * math.pi)) - births) / 3, -700, 700))
    return float(np.min(t[1:] + wait))


def _is_quiet(log_rate: LogRate, reach: float) -> bool:
    return not log_rate(np.array([-reach]))[0] + 4 * math.log(reach) > _QUIET


def _both_sides(low: float, high: float, per_octave: int) -> Array:
    times = np.geomspace(low, high, round(per_octave * math.log2(high / low)) + 1)[1:]
    return np.concatenate([-times[::-1], times])


def times_about_zero(log_rate: LogRate) -> Array:
    """Widen a range about t = 0 until it holds the transition and its earliest bubbles."""
    t = np.zeros(1)
    logs = _defined(log_rate(t))
    for reach in 4.0 ** np.arange(-_OCTAVES // 2, _OCTAVES // 2):
        new = _both_sides(reach / 4, reach, 8)
        t = np.insert(new, len(new) // 2, t)
        logs = np.insert(_defined(log_rate(new)), len(new) // 2, logs)
        if _latest_end(t, logs) <= reach and _is_quiet(log_rate, reach):
            # A quiet moment may lie between two bursts. A fit may blow up long before the first.
            wider = next((n * reach for n in (64, 8) if _is_quiet(log_rate, n * reach)), 2 * reach)
            return np.union1d(t, _both_sides(reach / 64, wider, 128))
    if _latest_end(t, logs) <= reach:
        raise InputError(
            "the nucleation rate must fall to zero in the far past. If it holds for some times "
            "only, return 0 before them, or subclass thinwall.Nucleation and set its span"
        )
    # Perhaps a pulse, or the range of an interpolator, has slipped between the samples.
    return np.union1d(t, _both_sides(2.0**-20, 2.0**60, 512))


def resolve(log_rate: LogRate, t: Array) -> Samples:
    """Add samples to `t` until ln Γ changes little between any two that matter."""
    logs = log_rate(t)
    while len(t) < _MOST_SAMPLES:
        known = _defined(logs)
        end, widths = _latest_end(t, known), np.diff(t)
        ahead = np.maximum(min(end, 1e200) - t[:-1], 1e-300)
        highest = np.maximum(known[:-1], known[1:])
        matters = highest + np.log(widths) + 3 * np.log(ahead) > _NEGLIGIBLE
        steep = abs(np.diff(known)) > 1
        coarse = (t[:-1] < end) & (matters & (steep | (widths > ahead / 16)) | _at_peaks(known))
        coarse &= widths > 2 * _PARTS * np.spacing(np.maximum(abs(t[:-1]), abs(t[1:])))
        coarse &= widths > 1e-100
        if not coarse.any():
            break
        new = (t[:-1][coarse, None] + widths[coarse, None] * np.arange(1, _PARTS) / _PARTS).ravel()
        places = np.searchsorted(t, new)
        t, logs = np.insert(t, places, new), np.insert(logs, places, log_rate(new))
    return Samples(t, logs, _latest_end(t, _defined(logs)))


def _at_peaks(logs: Array) -> Array:
    """The intervals beside a sharp maximum, in which a pulse may rise far above the samples."""
    rise, fall = logs[1:-1] - logs[:-2], logs[1:-1] - logs[2:]
    peaks = np.flatnonzero((np.minimum(rise, fall) >= 0) & (np.maximum(rise, fall) > 1))
    peaks = peaks[np.argsort(-logs[peaks + 1])[:_MOST_PEAKS]]
    beside = np.zeros(len(logs) - 1, dtype=bool)
    beside[peaks] = beside[peaks + 1] = True
    return beside
