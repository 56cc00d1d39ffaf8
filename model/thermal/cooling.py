"""The transition under a rate against temperature, with T ∝ 1/A and a constant vacuum energy.

Here s = ln a = ln(T₀/T), and the unit of time is 1/H at T₀, a temperature near the transition.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array
from ..expansion.background import Background
from ..expansion.comoving import in_conventions, never_ends
from ..expansion.friedmann import DENSITY, LOG_A, M0, M2, RADIATION, Evolution
from ..expansion.shooting import frozen, subdivided, zero_beyond
from ..history import History, Scales, slope_at
from ..sampling.profile import thinned
from ..sampling.search import LogRate, resolve
from ..timing import window_of
from .curves import Curve, log_hubble, radiation_density

MOST_LEFT = 0.1  # of the false vacuum, when a table ends

_REACH = 30.0  # e-folds of cooling beyond a table
_STEP = 0.004
_FAINT = -25.0  # a largest ln(Γ/H⁴) that converts nothing
_MOST_MISSED = 1e-3  # of the signal, from bubbles born above the table


@dataclass(frozen=True, eq=False)
class Cooling:
    """A solution, and the quantities that tunnelling codes report."""

    curve: Curve
    v: float
    vacuum: float
    """ε, in GeV⁴."""
    g_star: float
    history: History
    background: Background
    scales: Scales
    """β is in GeV, and percolation is a temperature."""
    _evolution: Evolution
    _reference: float

    def temperature_at(self, exponent: float) -> float:
        """When I has this value."""
        return self._reference * math.exp(-self._evolution.when(exponent)[1])

    @cached_property
    def _temperatures(self) -> Array:
        return self._reference * np.exp(-self._evolution.s)

    def _along(self, temperature: Array | float, values: Array) -> Array:
        s = np.log(self._reference / temperature)
        return np.asarray(np.interp(s, self._evolution.s, values))

    def false_vacuum(self, temperature: Array | float) -> Array:
        """The fraction of space."""
        return np.exp(-self._along(temperature, self._evolution.exponent))

    def share_born(self, temperature: Array | float) -> Array:
        """Of all bubbles, by this temperature."""
        density = self._evolution.states[:, DENSITY]
        return self._along(temperature, density / density[-1])

    def log_rate_per_horizon(self, temperature: Array) -> Array:
        """ln(Γ/H⁴), with the H of the false vacuum."""
        return np.asarray(
            self.curve(temperature) - 4 * log_hubble(temperature, self.vacuum, self.g_star)
        )

    @property
    def nucleation_temperature(self) -> float | None:
        """When ∫Γ/H⁴ dT/T = 1, if that is before the end."""
        rate = np.exp(np.minimum(self.log_rate_per_horizon(self._temperatures), 100))
        count = np.append(0, np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(self._evolution.s)))
        return float(np.interp(1, count, self._temperatures)) if count[-1] > 1 else None

    @property
    def volume_growth(self) -> float:
        """d ln(A³P)/d ln A at percolation."""
        states, hubble = self._evolution.states, self._evolution.hubble
        exponent_per_efold = 8 * np.pi * states[:, M2] / (np.exp(states[:, LOG_A]) * hubble)
        return float(3 - self._along(self.scales.percolation, exponent_per_efold))


def cool(curve: Curve, v: float, vacuum: float, g_star: float) -> Cooling:
    """Follow the transition, or say why there is none."""
    reference, knots = _window(curve, v, vacuum, g_star)
    log_unit = float(log_hubble(reference, vacuum, g_star))
    radiation = float(radiation_density(reference, g_star))

    def log_rate(s: Array) -> Array:
        """ln v³Γ."""
        logs = np.nan_to_num(curve(reference * np.exp(-s)), nan=-1e300)
        return np.asarray(logs + 3 * math.log(v) - 4 * log_unit)

    # A first solution shows where the rate matters, and whether the table reaches far enough.
    evolution = _evolve(log_rate, knots, vacuum, radiation)
    _require_an_end(curve, log_rate, evolution, math.log(reference / curve.coldest))
    profile = frozen(log_rate, knots, evolution)
    stop = profile.edges[-1]
    evolution = _evolve(zero_beyond(profile, stop), profile.edges, vacuum, radiation)
    if not evolution.has_ended:
        raise never_ends(evolution)

    beta = evolution.beta_from_r_star  # not d ln Γ/dt, which is `local_beta` below
    history, background = in_conventions(evolution, profile, profile.edges, beta, stop)
    _, percolation, _ = evolution.percolation
    slope = slope_at(log_rate, percolation, knots[0], percolation + np.ptp(knots))
    missed = _missed_above(curve, evolution, math.log(reference / curve.hottest))
    scales = Scales(
        beta=beta * math.exp(log_unit),
        percolation=reference * math.exp(-percolation),
        local_beta=None if slope is None else slope * background.hubble,
        uncertainty=3 * (profile.error + missed),
    )
    return Cooling(curve, v, vacuum, g_star, history, background, scales, evolution, reference)


def _evolve(log_rate: LogRate, knots: Array, vacuum: float, radiation: float) -> Evolution:
    """Solve Friedmann's equation, from these energy densities at T₀."""
    scale = min(np.ptp(knots) / 25, 1)
    first_efold = scale * np.sinh(np.arange(-7, math.asinh(1 / scale), _STEP))
    s = subdivided(knots, np.append(first_efold, np.arange(1 + _STEP, _REACH, _STEP)))
    total = vacuum + radiation
    first = np.zeros(8)
    first[LOG_A], first[RADIATION] = s[0], radiation / total
    return Evolution.of(log_rate, s, first, vacuum / total, by_scale=True)


def _require_an_end(curve: Curve, log_rate: LogRate, evolution: Evolution, last: float) -> None:
    """Refuse a transition that never completes, or that goes on long after s = `last`."""
    left = math.exp(-np.interp(last, evolution.s, evolution.exponent))
    if not evolution.has_ended and (left < MOST_LEFT or curve.slope < 0):
        raise never_ends(evolution)
    if left > MOST_LEFT and not _has_died(log_rate, evolution, last):
        raise InputError(
            f"the rate ends too soon or never completes the transition: it is known down to T = "
            f"{curve.coldest:.6g} GeV, where the lowest false-vacuum fraction reached is "
            f"{left:.3g}. Extend it to lower temperatures, until that is {MOST_LEFT:g} or less"
        )


def _window(curve: Curve, v: float, vacuum: float, g_star: float) -> tuple[float, Array]:
    """T₀, and knots in s. To find them, ln a stands for the time of a flat space with Γ/H⁴."""

    def per_horizon(x: Array) -> Array:
        """ln(v³Γ/H⁴), after x e-folds of cooling from the first row."""
        t = curve.hottest * np.exp(-x)
        return np.asarray(curve(t) + 3 * math.log(v) - 4 * log_hubble(t, vacuum, g_star))

    rows = np.log(curve.hottest / curve.rows)
    within = np.union1d(np.linspace(0, rows[-1], 2000), rows)
    highest = np.nanmax(per_horizon(within))
    if not highest > _FAINT:
        raise InputError(
            f"the rate never completes the transition: from T = {curve.hottest:.6g} down to "
            f"{curve.coldest:.6g} GeV, v³Γ/H⁴ is at most exp({highest:.4g}), so the lowest "
            "false-vacuum fraction reached is 1"
        )
    samples = resolve(per_horizon, np.union1d(within, rows[-1] + np.arange(_REACH)))
    first, last = window_of(samples)
    x = samples.t[first : last + 1]
    logs = np.nan_to_num(samples.logs[first : last + 1], nan=-1e300)
    if np.ptp(x) < 1e-9:
        raise _starts_too_late(curve)

    knots = thinned(x, abs(np.diff(logs)) + 30 * np.diff(x) / np.ptp(x) + 4 * np.diff(x))
    rows_inside = rows[(rows > x[0]) & (rows < x[-1])]
    if len(rows_inside) < 1000:
        knots = np.union1d(knots, rows_inside)
    # T₀ is where Γ first reaches H⁴, or else comes near its peak.
    centre = x[np.argmax(logs > min(logs.max() - 1, 0))]
    return curve.hottest * math.exp(-centre), np.unique(knots - centre)


def _has_died(log_rate: LogRate, evolution: Evolution, last: float) -> bool:
    """Whether a table goes on until the comoving rate is negligible."""
    s = np.append(evolution.s[evolution.s < last], last)
    comoving = log_rate(s) + 4 * s
    return bool(comoving[-1] < comoving.max() - 5)


def _starts_too_late(curve: Curve) -> InputError:
    return InputError(
        f"the rate starts too late: bubbles born above T = {curve.hottest:.6g} GeV would still "
        "matter. Extend it to higher temperatures, where S₃/T is 20 or more above its value at "
        "percolation"
    )


def _missed_above(curve: Curve, evolution: Evolution, top: float) -> float:
    """The share of the signal from before the table, were the rate to keep its first slope."""
    if evolution.s[0] > top + 1e-9:
        return 0.0
    sizes = np.maximum(evolution.when(1)[0] - evolution.eta, 0)
    signal = np.append(0, np.cumsum(np.diff(evolution.states[:, M0]) * sizes[:-1] ** 4))
    edges = top + (evolution.percolation[1] - top) * np.array([0, 0.05, 0.1])
    first, second = np.diff(np.interp(edges, evolution.s, signal / signal[-1]))
    if first < 1e-12:
        return 0.0
    if not first**2 < _MOST_MISSED * (second - first):  # the sum of a geometric series
        raise _starts_too_late(curve)
    return float(first**2 / (second - first))
