"""ln Γ against temperature, in GeV: from an action, or between and beyond the rows of a table."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array
from ..sampling.functions import evaluate

PLANCK_MASS = 2.435e18  # reduced, in GeV

_FEWEST_ROWS = 4


def radiation_density(temperature: Any, g_star: Any) -> Any:
    """In GeV⁴."""
    return np.pi**2 / 30 * g_star * temperature**4


def log_hubble(temperature: Any, vacuum: Any, g_star: Any) -> Any:
    """ln H of the false vacuum."""
    return np.log((vacuum + radiation_density(temperature, g_star)) / (3 * PLANCK_MASS**2)) / 2


def log_rate_of(reduced_action: Array, temperature: Array) -> Array:
    """Γ = T⁴ (S/2π)^(3/2) exp(−S), with S = S₃/T."""
    action = np.minimum(reduced_action, 1e300)
    with np.errstate(divide="ignore", invalid="ignore"):
        return 4 * np.log(temperature) + 1.5 * np.log(action / (2 * np.pi)) - action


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

    spline: Any
    ceiling: float | None
    """If given, the action stands for `ceiling` − ln(Γ/T⁴)."""

    def __call__(self, temperature: Array) -> Array:
        action = np.exp(np.minimum(self.spline(-np.log(temperature)), 600))
        if self.ceiling is None:
            return log_rate_of(action, temperature)
        return 4 * np.log(temperature) + self.ceiling - action


def through_rows(temperature: Array, values: Array, is_action: bool) -> Curve:
    """Join rows of S₃/T, or else of ln Γ, in order of falling T."""
    from scipy.interpolate import Akima1DInterpolator, CubicSpline

    if len(temperature) < _FEWEST_ROWS:
        raise InputError(
            f"the thermal table has {len(temperature)} usable rows, and needs {_FEWEST_ROWS}"
        )
    x, ceiling = -np.log(temperature), None
    if not is_action:
        ceiling = max(float((values + 4 * x).max()) + 1, 0)
        values = ceiling - values - 4 * x
    spline = CubicSpline(x, np.log(values))
    # A spline rings beside a kink, a stray row or a sudden gap; Akima's curve does not.
    local, middles = Akima1DInterpolator(x, np.log(values), method="makima"), (x[1:] + x[:-1]) / 2
    lowest = np.minimum(values[1:], values[:-1])
    ringing = lowest * abs(spline(middles) - local(middles))
    is_smooth = ringing[lowest < 400].max(initial=0) < 1
    known = _Joined(spline if is_smooth else local, ceiling)
    # The last slope is taken over an e-fold or more, so that noise in one row does not set it.
    logs = known(temperature)
    apart = np.flatnonzero(abs(logs - logs[-1]) > 1)
    row = max(int(apart.max(initial=0)), len(x) - 1 - max(len(x) // 10, 1))
    slope = (logs[-1] - logs[row]) / (x[-1] - x[row])
    return Curve(known, temperature[0], temperature[-1], temperature, float(slope))


@dataclass(frozen=True)
class _FromAction:
    function: Callable[[Any], Any]

    def __call__(self, temperature: Array) -> Array:
        action = evaluate("action", self.function, temperature, failure_is_nan=True)
        return log_rate_of(np.where(action > 0, action, np.nan) / temperature, temperature)


def from_action(function: Callable[[Any], Any], vacuum: float, g_star: float) -> Curve:
    """Find the range over which a function S₃(T) describes cooling from a stable false vacuum.

    Above the critical temperature a formula may give anything, so the range starts at the first
    temperature, from above, at which tunnelling is negligible.
    """
    known = _FromAction(function)

    def per_horizon(temperature: Array) -> Array:
        return known(temperature) - 4 * log_hubble(temperature, vacuum, g_star)

    t = vacuum**0.25 * np.geomspace(1e3, 1e-6, 3000)
    logs = per_horizon(t)
    if np.isnan(logs).all():
        evaluate("action", function, t[len(t) // 3 :][:1])
        raise InputError(f"the action is never positive, from T = {t[0]:.3g} to {t[-1]:.3g} GeV")
    for _ in range(6):  # close in on a pole, or on the edge of the function's range
        level = np.nan_to_num(logs, nan=-np.inf)
        rising = np.flatnonzero(level[1:] > level[:-1])
        if not rising.size or np.nanmin(logs[: rising[0] + 2]) < -60:
            break
        finer = np.geomspace(t[max(rising[0] - 1, 0)], t[rising[0] + 1], 65)[1:-1]
        t = np.union1d(t, finer)[::-1]
        logs = per_horizon(t)
    quiet = np.flatnonzero(logs < -60)
    first = int(quiet[0] if quiet.size else np.flatnonzero(~np.isnan(logs))[0])
    last = first + int(np.argmax(np.append(np.isnan(logs[first:]), True))) - 1
    if last == first:
        raise InputError(f"the action has no value below T = {t[first]:.6g} GeV")
    logs = known(t[last - 1 : last + 1])
    slope = (logs[1] - logs[0]) / math.log(t[last - 1] / t[last])
    return Curve(known, t[first], t[last], t[first : last + 1], float(np.nan_to_num(slope)))
