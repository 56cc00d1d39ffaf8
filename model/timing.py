"""From a rate in the user's own time to its history in flat space, or to the reason why not."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array
from .history import COMPLETE, PERCOLATION, FalseVacuum, History, Scales, rescaled, slope_at, trace
from .sampling.profile import freeze, thinned
from .sampling.search import LogRate, Samples, resolve, times_about_zero

EFOLDS_KEPT = 56.0  # below its peak, Γ times any power of the size that matters is under 1e-12

_NEGLIGIBLE = 1e-12  # of the bubbles, or of the fourth moment of their sizes
_LONGEST = 400.0  # the range of births, in 1/β, that the grids of the integrals resolve
_MOST_LEFT_OUT = 1e-4
_MOST_ROUNDING = 1e-3  # in ln Γ
_MOST_NOISE = 0.05
_MOST_ROWS = 1000  # of a table, that become the edges of panels
_NOISE_TO_DELTA = 3.0  # Δ goes as R*², so it moves by less than ln Γ does; the rest is margin


@dataclass(frozen=True, eq=False)
class Source:
    """A rate as it was given."""

    log_rate: LogRate
    """ln v³Γ. It is NaN where the rate is undefined."""
    span: tuple[float, float] | None = None
    rows: Array | None = None
    """The times of a table."""
    complaint: Callable[[float], str] = lambda t: f"the nucleation rate is NaN at t = {t:g}"
    """Why the rate is undefined at some time."""

    def defined(self, t: Array) -> Array:
        """`log_rate` where it must have a value."""
        if np.isnan(logs := self.log_rate(t)).any():
            raise InputError(f"{self.complaint(t[np.isnan(logs)][0])}, during the transition")
        return logs


def natural_history(source: Source) -> tuple[History, Scales]:
    """Measure a rate in β = (8π)^(1/3) v/R*, with percolation at t = ln 0.34.

    For Γ ∝ exp(βt) these are that β and the built-in origin of time.
    """
    samples = _sampled(source)
    first, last = window_of(samples)
    t, logs = samples.t[first : last + 1], samples.logs[first : last + 1]
    zero, unit = t[-1], t[-1] - t[0]  # a first choice, in which nothing overflows
    _refuse_rounding(source, t, 20 / unit)
    end = (samples.end - zero) / unit
    x = (t - zero) / unit
    change = abs(np.diff(np.maximum(logs, -1e300))) + 8 * np.diff(x) / (max(end, 1e-3) - x[:-1])
    edges = thinned(x, change)
    if source.rows is not None:
        rows = source.rows[(source.rows > t[0]) & (source.rows < t[-1])]
        edges = np.union1d(edges, (rows - zero) / unit if len(rows) < _MOST_ROWS else [])
    edges = edges[np.append(np.diff(edges) > 1e-15, True)]

    def inside(x: Array) -> Array:
        return source.defined(np.clip(zero + x * unit, t[0], t[-1])) + 4 * math.log(unit)

    profile = freeze(inside, edges, max(end, 1e-3))
    rough = trace(profile, profile.edges)
    pace = (8 * np.pi * rough.density) ** (1 / 3)
    origin = rough.percolation - math.log(PERCOLATION) / pace
    history = History(
        rescaled(profile, origin, pace),
        np.unique((rough.knots - origin) * pace),
        (rough.end - origin) * pace,
        1 / (8 * math.pi),
        math.log(PERCOLATION),
    )
    scales = Scales(pace / unit, zero + rough.percolation * unit, None)
    rounding = _refuse_rounding(source, t, scales.beta)
    _refuse_early_end(source, samples, history, scales)
    _refuse_late_start(source, samples, history, scales)
    if not profile.error < _MOST_NOISE:
        raise InputError(
            f"the nucleation rate is too noisy to follow: ln Γ scatters by {profile.error:.1g}. "
            "Smooth it, or shift its times towards 0 if they are large"
        )
    history, left_out = _within_reach(history)
    assert history.log_rate is not None
    return history, replace(
        scales,
        local_beta=slope_at(history.log_rate, history.percolation, history.start, history.stop),
        uncertainty=_NOISE_TO_DELTA * max(profile.error, rounding) + left_out,
    )


def _sampled(source: Source) -> Samples:
    if source.span is None:
        t = times_about_zero(source.log_rate)
    else:
        first, last = source.span
        inner = np.geomspace(1e-30, 1, 800) * max(abs(first), abs(last))
        t = np.concatenate([np.linspace(first, last, 16385), -inner, inner])
        t = np.union1d(t[(t >= first) & (t <= last)], [] if source.rows is None else source.rows)
    samples = resolve(source.log_rate, t)
    if np.isnan(samples.logs).all():
        raise InputError(
            f"{source.complaint(t[len(t) // 2])}, and at every other time tried. If it holds for "
            "a short range of times only, subclass thinwall.Nucleation and set its span"
        )
    if not samples.end < 1e100:
        raise InputError(
            "the nucleation rate never completes the transition: all space stays false vacuum. "
            "Check that Γ is in units of t⁻⁴. If it is a narrow pulse far from t = 0, shift it "
            "there, or subclass thinwall.Nucleation and set its span"
        )
    return samples


def window_of(samples: Samples) -> tuple[int, int]:
    """The first and the last sample of the times at which nucleation matters."""
    size = min(int(np.searchsorted(samples.t, samples.end)), len(samples.t) - 1) + 1
    t, logs = samples.t[:size], samples.logs[:size]
    defined = ~np.isnan(logs[:-1] + logs[1:])
    ends = np.where(defined, np.minimum([logs[:-1], logs[1:]], 1e300), -np.inf)
    highest, births = ends.max(axis=0), ends.min(axis=0) + np.log(np.diff(t))
    sizes = births + 4 * np.log(np.maximum(samples.end - t[:-1], 1e-300))
    early = np.cumsum(np.exp(sizes - sizes.max()))
    late = np.cumsum(np.exp(births - births.max())[::-1])[::-1]
    first = int(np.argmax(early > _NEGLIGIBLE * early[-1]))
    last = max(int(np.flatnonzero(late > _NEGLIGIBLE * late[0])[-1]), first) + 1
    # Beyond those, go on for as long as Γ is within reach of its peak.
    surely_on = t[first : last + 1] <= _roughly_over(t, births)
    peak = np.nanmax(logs[first : last + 1][surely_on], initial=logs[first])
    faint = np.flatnonzero(~(highest > peak - EFOLDS_KEPT))
    first = int(faint[faint < first].max(initial=-1)) + 1
    return first, int(faint[faint >= last].min(initial=size - 1))


def _roughly_over(t: Array, births: Array) -> float:
    """When I is about 50, from the logarithms of the births in each interval."""
    middles = (t[:-1] + t[1:]) / 2
    low, high = 1, len(t) - 1
    while low < high:
        mid = (low + high) // 2
        ages = np.log(np.maximum(t[mid] - middles[:mid], 1e-300))
        is_over = np.logaddexp.reduce(births[:mid] + 3 * ages) > math.log(12)
        low, high = (low, mid) if is_over else (mid + 1, high)
    return float(t[low])


def _refuse_rounding(source: Source, t: Array, pace: float) -> float:
    """The rounding error of ln Γ at the times `t`, if it changes at this pace."""
    far = abs(t[[0, -1]]).max()
    if source.rows is not None:  # a cubic is evaluated from the row before
        far = max(far, t[0] - source.rows[max(np.searchsorted(source.rows, t[0], "right") - 1, 0)])
    if not (rounding := float(np.spacing(far) * pace)) < _MOST_ROUNDING:
        raise InputError(
            f"the transition near t = {t[-1]:.17g} is too brief for 64-bit numbers to resolve it "
            f"among times as large as {far:.3g}. Measure t from a moment near the transition"
            + ("" if source.rows is None else ", and put rows there")
        )
    return rounding


def ends_too_soon(source: Source, t: float, exponent: float) -> InputError:
    """The refusal of a rate that is known only up to `t`, when I is `exponent`."""
    if source.span is None or t < source.span[1]:
        cause = f"{source.complaint(t)}, when"
    else:
        cause = f"the nucleation rate ends too soon or never completes the transition: at t = {t:g}"
    return InputError(
        f"{cause} a fraction {math.exp(-exponent):.3g} of space is still false vacuum, and it must "
        "be below 1e-6. Extend the rate to later times, and check that Γ is in units of t⁻⁴"
    )


def _natural(t: Array, history: History, scales: Scales) -> Array:
    return (t - scales.percolation) * scales.beta + history.percolation


def _refuse_early_end(source: Source, samples: Samples, history: History, scales: Scales) -> None:
    assert history.log_rate is not None
    times = _natural(samples.t, history, scales)
    limits = np.isnan(samples.logs) & (times > history.start)
    limits[-1] |= source.span is not None
    if limits.any():
        limit = int(np.argmax(limits))
        exponent = FalseVacuum(history.log_rate, history.knots).exponent(times[limit])
        if exponent < COMPLETE:
            raise ends_too_soon(source, samples.t[limit], exponent)


def _refuse_late_start(source: Source, samples: Samples, history: History, scales: Scales) -> None:
    """Early bubbles are rare but large: each radiates about as the sixth power of its size."""
    assert history.log_rate is not None
    t = np.linspace(history.start, min(history.percolation, history.stop), 2001)
    middles = (t[:-1] + t[1:]) / 2
    weight = np.exp(history.log_rate(middles)) * (history.percolation - middles) ** 6
    times = _natural(samples.t, history, scales)
    undefined = np.flatnonzero(np.isnan(samples.logs) & (times < history.percolation))
    # Γ may vanish or diverge where it stops being defined, so a stretch of it is judged.
    if undefined.size and weight[t[:-1] < times[undefined[-1]] + np.ptp(t) / 50].sum() > (
        1e-4 * weight.sum()
    ):
        raise InputError(
            f"{source.complaint(samples.t[undefined[-1]])}, and bubbles born then would still "
            "matter. Extend it to earlier times, or return 0 before it switches on"
        )
    at_start = samples.logs[0] - 4 * math.log(scales.beta)
    at_start += 6 * math.log(history.percolation - times[0])
    if source.span is not None and times[0] > t[0] - 1 and at_start > math.log(2e-3 * weight.max()):
        raise InputError(
            f"the nucleation rate starts too late: bubbles born before t = {samples.t[0]:g} would "
            "still matter. Extend it to earlier times, about 20 e-folds below its value at "
            "percolation, or start it with Γ = 0 if it switches on"
        )


def _within_reach(history: History) -> tuple[History, float]:
    """Leave out a faint tail of very early births; also return its share of the signal."""
    assert history.log_rate is not None
    if (cut := history.end - _LONGEST) <= history.start:
        return history, 0.0
    knots = np.union1d(history.knots, [cut])
    middles = (knots[:-1] + knots[1:]) / 2
    sizes = np.exp(history.log_rate(middles)) * np.diff(knots)
    sizes *= np.maximum(history.percolation + 2 - middles, 0) ** 4
    if (share := sizes[middles < cut].sum() / sizes.sum()) > _MOST_LEFT_OUT:
        raise InputError(
            f"the nucleation rate falls too slowly towards the past: bubbles born over "
            f"{_LONGEST:g}/β before the rest would matter, and sizes so far apart cannot be "
            "resolved. Set Γ = 0 before some time"
        )
    return replace(history, knots=knots[knots >= cut]), float(10 * share)
