"""A solution of Friedmann's equation in the conventions of docs/expansion.md."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array, Time
from ..history import PERCOLATION, History
from ..sampling.profile import thinned
from ..sampling.search import OVER, LogRate
from ..timing import EFOLDS_KEPT
from .background import Background
from .friedmann import DENSITY, LOG_A, M0, RADIATION, STEP, Evolution

_NEGLIGIBLE = 1e-10  # of the signal, from the earliest bubbles
_PAST_STEP, _PAST_STEPS = 0.01, 2500  # in ln a


def never_ends(evolution: Evolution) -> InputError:
    """The refusal of a transition that the expansion outruns."""
    lowest = math.exp(-evolution.exponent[-1])
    fraction = f"{lowest:.3g}" if lowest < 0.999 else f"1 − {evolution.exponent[-1]:.2g}"
    return InputError(
        "the transition never completes: space expands faster than the bubbles can fill it, and "
        f"the lowest false-vacuum fraction reached is {fraction}"
    )


@dataclass(frozen=True, eq=False)
class _ComovingRate:
    """ln(v³A⁴Γ) against conformal time."""

    log_rate: LogRate
    own_time: Callable[[Array], Array]
    background: Background
    beta: float

    def __call__(self, eta: Array) -> Array:
        scale = np.maximum(self.background.scale_factor(eta), 1e-300) / self.beta
        return np.asarray(self.log_rate(self.own_time(eta)) + 4 * np.log(scale))


def in_conventions(
    evolution: Evolution, log_rate: LogRate | None, kinks: Array, beta: float, stop: float
) -> tuple[History, Background]:
    """Make `beta` the unit. `log_rate` of s is smooth between `kinks`, and holds to `stop`."""
    from scipy.interpolate import CubicHermiteSpline

    unit = evolution.unit_scale

    def natural(eta: Time) -> Time:
        return (eta - evolution.percolation[0]) * unit * beta + math.log(PERCOLATION)

    eta = natural(evolution.eta)
    distinct = np.append(True, np.diff(eta) > 1e-13 * np.maximum(abs(eta[1:]), 1))
    eta, s = eta[distinct], evolution.s[distinct]
    scale, hubble = np.exp(evolution.states[distinct, LOG_A]) / unit, evolution.hubble[distinct]
    past_eta, past_scale, past_hubble = _before(evolution)
    old = evolution.old_radiation
    scales = np.append(past_scale / unit, scale)
    background = Background(
        evolution.false_hubble / beta,
        evolution.vacuum / old if old else math.inf,
        np.append(eta[0] + past_eta * unit * beta, eta),
        scales,
        scales**2 * np.append(past_hubble, hubble) / beta,
    )
    end = natural(evolution.when(OVER)[0])
    density = float(evolution.states[-1, DENSITY] / (unit * beta) ** 3)
    if log_rate is None:
        return History(None, eta[:1], end, density, math.log(PERCOLATION)), background

    clock = CubicHermiteSpline(eta, s, scale / beta * (hubble if evolution.by_scale else 1))
    rate = _ComovingRate(log_rate, clock, background, beta)
    first, last = _window(
        evolution, distinct, rate(eta[s <= stop]), eta - end, 1 / background.hubble
    )
    times = eta[first : last + 1]
    change = abs(np.diff(rate(times))) + 8 * np.diff(times) / (end + 1 - times[:-1])
    knots = np.union1d(thinned(times, change), times[np.isin(s[first : last + 1], kinks)])
    if knots[-1] > end:
        knots = np.append(knots[knots < end], end)
    return History(rate, knots, end, density, math.log(PERCOLATION)), background


def _window(
    evolution: Evolution, rows: Array, logs: Array, since_end: Array, horizon: float
) -> tuple[int, int]:
    """The first and last row between which births matter.

    A bubble radiates as the fourth power of its size, or less once it is larger than the horizon.
    """
    sizes = np.maximum(-since_end[:-1], 0)
    births = np.diff(evolution.states[rows, M0])
    signal = np.cumsum(births * sizes**3 * np.minimum(sizes, horizon))
    last = int(np.flatnonzero(logs > logs.max() - EFOLDS_KEPT)[-1]) + 1
    return int(np.argmax(signal > _NEGLIGIBLE * signal[-1])), min(last, len(logs) - 1)


def _before(evolution: Evolution) -> tuple[Array, Array, Array]:
    """Conformal time from the first row, a and H, back through the age with no bubbles."""
    first = evolution.states[0]
    a = np.exp(first[LOG_A] - _PAST_STEP / 2 * np.arange(2 * _PAST_STEPS + 1))
    hubble = np.sqrt(evolution.vacuum + first[RADIATION] / a**4)
    pace = 1 / (a * hubble)
    steps = _PAST_STEP / 6 * (pace[:-2:2] + 4 * pace[1::2] + pace[2::2])  # Simpson's rule
    eta = -np.cumsum(steps)
    resolved = steps > 1e-9 * (evolution.states[1:, STEP].sum() - eta)
    count = max(int(np.argmin(np.append(resolved[resolved.argmax() :], False))), 1)
    count += int(resolved.argmax())
    return eta[:count][::-1], a[2::2][:count][::-1], hubble[2::2][:count][::-1]
