"""A nucleation rate in the units that both sides compute in, and the scales that it sets.

The quadrature here only fixes units and ranges. Each side integrates Γ again for the spectrum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array

LogRate = Callable[[Array], Array]

# Values of I(t), the false-vacuum fraction being exp(−I).
PERCOLATION = 0.34
COMPLETE = 14.0
OVER = 50.0

_POINTS = 16385
_EFOLDS_KEPT = 56.0  # below its peak, Γ times any power of the size that matters is under 1e-12


@dataclass(frozen=True)
class History:
    """Nucleation with times in 1/β and lengths in v/β."""

    log_rate: LogRate | None
    """ln(v³Γ) for `start` ≤ t ≤ `stop`. None if all bubbles are born at t = 0."""
    start: float
    stop: float
    """Γ is taken as zero outside `start` to `stop`, where it no longer matters."""
    end: float
    """The transition is over: I(end) = 50."""
    density: float
    """Bubbles per volume once the transition is over."""
    percolation: float
    """The time at which I = 0.34."""
    local_beta: float | None
    """d ln Γ/dt at percolation, if Γ is not zero there."""
    beta: float = 1.0
    """The β that makes times dimensionless, in the inverse time unit of the user's rate."""


@dataclass(frozen=True)
class _Rescaled:
    """A rate against (t − origin) β, in units of β⁴."""

    log_rate: LogRate
    origin: float
    beta: float

    def __call__(self, t: Array) -> Array:
        return self.log_rate(self.origin + np.asarray(t) / self.beta) - 4 * math.log(self.beta)


def _running_integral(values: Array, step: float) -> Array:
    return np.concatenate([[0.0], np.cumsum(values[1:] + values[:-1])]) * step / 2


def _sample(log_rate: LogRate, start: float, stop: float) -> tuple[Array, Array, list[Array]]:
    """Times, ln v³Γ, and its four repeated integrals; I(t) is 8π times the last."""
    t, step = np.linspace(start, stop, _POINTS, retstep=True)
    logs = log_rate(t)
    # The cap stops an overflow long after the transition is over.
    integrals = [np.exp(np.minimum(logs, 200 - 4 * math.log(step)))]
    for _ in range(4):
        integrals.append(_running_integral(integrals[-1], float(step)))
    return t, logs, integrals[1:]


def false_vacuum_exponent(log_rate: LogRate, start: float, stop: float) -> float:
    """I(stop), from the bubbles born since `start`."""
    return float(8 * np.pi * _sample(log_rate, start, stop)[2][-1][-1])


def _window(log_rate: LogRate, start: float, stop: float) -> tuple[float, float]:
    """Shrink a range of times to the part in which nucleation matters."""
    for _ in range(30):
        t, logs, integrals = _sample(log_rate, start, stop)
        last = min(int(np.searchsorted(8 * np.pi * integrals[-1], OVER)) + 2, _POINTS - 1)
        matters = np.flatnonzero(logs[: last + 1] > logs[: last + 1].max() - _EFOLDS_KEPT)
        first, last = max(matters[0] - 1, 0), min(matters[-1] + 1, last)
        start, stop = float(t[first]), float(t[last])
        if last - first > _POINTS // 2:
            break
    return start, stop


def trace(log_rate: LogRate, start: float, stop: float) -> History:
    """Follow the transition under a rate that is zero outside `start` to `stop`."""
    start, stop = _window(log_rate, start, stop)
    t, logs, integrals = _sample(log_rate, start, stop)
    exponent = 8 * np.pi * integrals[-1]
    # With no more nucleation, I(t) is a cubic in t − stop.
    cubic = 8 * np.pi * np.array([i[-1] for i in integrals]) / [6, 2, 1, 1]

    def time_of(level: float) -> float:
        if exponent[-1] >= level:
            return float(np.interp(level, exponent, t))
        roots = np.roots(cubic - [0, 0, 0, level])
        return stop + float(roots[np.argmin(abs(roots.imag))].real)

    percolation = time_of(PERCOLATION)
    nearby = percolation + (t[1] - t[0]) * np.array([-1.0, 1.0])
    local_beta = None
    if start < nearby[0] and nearby[1] < stop and np.isfinite(around := log_rate(nearby)).all():
        local_beta = float((around[1] - around[0]) / (nearby[1] - nearby[0]))
    density = float(np.trapezoid(np.exp(logs - exponent), t))
    return History(
        log_rate, start, stop, max(time_of(OVER), stop), density, percolation, local_beta
    )


def in_natural_units(log_rate: LogRate, start: float, stop: float) -> History:
    """Measure a rate in β = (8π)^(1/3) v/R*, with percolation at t = ln 0.34.

    For Γ ∝ exp(βt) these are that β and the built-in origin of time.
    """
    exponent = false_vacuum_exponent(log_rate, start, stop)
    if exponent < COMPLETE:
        raise InputError(
            f"the nucleation rate ends too soon or never completes the transition: at t = {stop:g} "
            f"a fraction {math.exp(-exponent):.3g} of space is still false vacuum, and it must be "
            "below 1e-6. Extend the rate to later times, and check that Γ is in units of t⁻⁴"
        )
    raw = trace(log_rate, start, stop)
    _refuse_late_start(log_rate, start, raw)
    beta = (8 * np.pi * raw.density) ** (1 / 3)
    origin = raw.percolation - math.log(PERCOLATION) / beta
    rescaled = _Rescaled(log_rate, origin, beta)
    scaled = trace(rescaled, (raw.start - origin) * beta, (raw.stop - origin) * beta)
    return replace(scaled, beta=beta)


def _refuse_late_start(log_rate: LogRate, start: float, history: History) -> None:
    """Early bubbles are rare but large: each radiates about as the sixth power of its size."""
    t = np.linspace(history.start, min(history.percolation, history.stop), _POINTS)
    with np.errstate(divide="ignore"):
        weight = log_rate(t) + 6 * np.log(np.maximum(history.percolation - t, 0))
    if history.start == start and weight[0] > weight.max() + math.log(2e-3):
        raise InputError(
            f"the nucleation rate starts too late: bubbles born before t = {start:g} would still "
            "matter. Extend it to earlier times, about 20 e-folds below its value at percolation, "
            "or start it with Γ = 0 if it switches on"
        )
