"""ln Γ against temperature, in GeV: from an action, or between and beyond the rows of a table."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array
from ..plasma import g_energy
from ..sampling.functions import evaluate

PLANCK_MASS = 2.435e18  # reduced, in GeV

_FEWEST_ROWS = 4
_NEGLIGIBLE = -60.0  # ln(Γ/H⁴), at which the false vacuum is as good as stable

# A function of the temperature in GeV. It may be written for single numbers or for arrays.
OfTemperature = Callable[[Any], Any]


@dataclass(frozen=True)
class Degrees:
    """g*, the relativistic degrees of freedom in the energy."""

    constant: float | None
    """None stands for the Standard Model's count."""

    def __call__(self, temperature: Array | float) -> Array:
        return np.asarray(g_energy(temperature) if self.constant is None else self.constant)


def radiation_density(temperature: Array | float, g_star: Array | float) -> Array:
    """In GeV⁴."""
    return np.asarray(np.pi**2 / 30 * g_star * temperature**4)


def log_hubble(temperature: Array | float, vacuum: Array | float, g_star: Array | float) -> Array:
    """ln H of the false vacuum."""
    density = vacuum + radiation_density(temperature, g_star)
    return np.asarray(np.log(density / (3 * PLANCK_MASS**2)) / 2)


def log_rate_of(reduced_action: Array, temperature: Array) -> Array:
    """Γ = T⁴ (S/2π)^(3/2) exp(−S), with S = S₃/T."""
    action = np.minimum(reduced_action, 1e300)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_prefactor = 4 * np.log(temperature) + 1.5 * np.log(action / (2 * np.pi))
    return np.asarray(log_prefactor - action)


@dataclass(frozen=True, eq=False)
class Curve:
    """A rate that is known from `hottest` down to `coldest`, and is zero above."""

    known: Callable[[Array], Array]
    hottest: float
    coldest: float
    rows: Array
    slope: float
    """−d ln Γ/d ln T, with which it goes on below."""

    def __call__(self, temperature: Array) -> Array:
        logs = self.known(np.clip(temperature, self.coldest, self.hottest))
        logs = logs + self.slope * np.maximum(np.log(self.coldest / temperature), 0)
        return np.where(temperature <= self.hottest * (1 + 1e-15), logs, -np.inf)


@dataclass(frozen=True, eq=False)
class _Joined:
    """A spline for the ln of an action, which is far smoother than the action near its pole."""

    spline: Callable[[Array], Array]
    ceiling: float | None
    """If given, the action stands for `ceiling` − ln(Γ/T⁴)."""

    def __call__(self, temperature: Array) -> Array:
        action = np.exp(np.minimum(self.spline(-np.log(temperature)), 600))
        if self.ceiling is None:
            return log_rate_of(action, temperature)
        return np.asarray(4 * np.log(temperature) + self.ceiling - action)


def through_rows(temperature: Array, values: Array, is_action: bool) -> Curve:
    """Join rows of S₃/T, or else of ln Γ, in order of falling T."""
    if len(temperature) < _FEWEST_ROWS:
        raise InputError(
            f"the thermal table has {len(temperature)} usable rows, and needs {_FEWEST_ROWS}"
        )
    x = -np.log(temperature)
    if is_action:
        known = _Joined(_spline_of_log(x, values), None)
    else:
        over_t4 = values + 4 * x
        ceiling = max(float(over_t4.max()) + 1, 0)
        known = _Joined(_spline_of_log(x, ceiling - values - 4 * x), ceiling)
    slope = _last_slope(x, known(temperature))
    return Curve(known, temperature[0], temperature[-1], temperature, slope)


def _spline_of_log(x: Array, action: Array) -> Callable[[Array], Array]:
    """A spline rings beside a kink, a stray row or a sudden gap. Akima's curve does not."""
    from scipy.interpolate import Akima1DInterpolator, CubicSpline

    spline = CubicSpline(x, np.log(action))
    akima = Akima1DInterpolator(x, np.log(action), method="makima")
    middles, lowest = (x[1:] + x[:-1]) / 2, np.minimum(action[1:], action[:-1])
    ringing = lowest * abs(spline(middles) - akima(middles))  # in ln Γ
    is_smooth = ringing[lowest < 400].max(initial=0) < 1
    curve: Callable[[Array], Array] = spline if is_smooth else akima
    return curve


def _last_slope(x: Array, logs: Array) -> float:
    """Over an e-fold of Γ, so that noise does not set it, but over a tenth of the rows at most."""
    an_efold_away = np.flatnonzero(abs(logs - logs[-1]) > 1).max(initial=0)
    a_tenth_away = len(x) - 1 - max(len(x) // 10, 1)
    row = max(int(an_efold_away), a_tenth_away)
    return float((logs[-1] - logs[row]) / (x[-1] - x[row]))


@dataclass(frozen=True)
class _FromAction:
    function: OfTemperature

    def __call__(self, temperature: Array) -> Array:
        action = evaluate("action", self.function, temperature, failure_is_nan=True)
        return log_rate_of(np.where(action > 0, action, np.nan) / temperature, temperature)


def from_action(function: OfTemperature, vacuum: float, g_star: float, scale: float) -> Curve:
    """Find the range over which a function S₃(T) describes cooling from a stable false vacuum.

    Above the critical temperature a formula may give anything, so the range starts at the first
    temperature, from above, at which tunnelling is negligible. It is sought around `scale`.
    """
    known = _FromAction(function)

    def per_horizon(temperature: Array) -> Array:
        return np.asarray(known(temperature) - 4 * log_hubble(temperature, vacuum, g_star))

    t = scale * np.geomspace(1e3, 1e-6, 3000)
    if np.isnan(per_horizon(t)).all():
        evaluate("action", function, np.array([scale]))  # which raises the function's own error
        raise InputError(f"the action is never positive, from T = {t[0]:.3g} to {t[-1]:.3g} GeV")
    t, logs = _resolve_the_start(per_horizon, t)

    has_value, is_quiet = ~np.isnan(logs), logs < _NEGLIGIBLE
    first = int(np.argmax(is_quiet if is_quiet.any() else has_value))
    last = first + int(np.argmin(np.append(has_value[first:], False))) - 1
    if last == first:
        raise InputError(f"the action has no value below T = {t[first]:.6g} GeV")
    before, at_last = known(t[last - 1 : last + 1])
    slope = (at_last - before) / math.log(t[last - 1] / t[last])
    return Curve(known, t[first], t[last], t[first : last + 1], float(np.nan_to_num(slope)))


def _resolve_the_start(per_horizon: Callable[[Array], Array], t: Array) -> tuple[Array, Array]:
    """Close in on a pole, or on the edge of the function's range, until Γ starts from nothing."""
    logs = per_horizon(t)
    for _ in range(6):
        level = np.nan_to_num(logs, nan=-np.inf)
        rising = np.flatnonzero(level[1:] > level[:-1])
        if not rising.size or np.nanmin(logs[: rising[0] + 2]) < _NEGLIGIBLE:
            break
        finer = np.geomspace(t[max(rising[0] - 1, 0)], t[rising[0] + 1], 65)[1:-1]
        t = np.union1d(t, finer)[::-1]
        logs = per_horizon(t)
    return t, logs
