"""The universe in which a rate against cosmic time has a given β/H and α at percolation.

The work is done in the rate's natural units of flat space. Expansion only delays a transition, so
the flat history says when it starts.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array
from ..history import COMPLETE, PERCOLATION, History, Scales, rescaled, slope_at
from ..nucleation import TimedRate
from ..sampling.profile import Profile, freeze, thinned
from ..sampling.search import LogRate
from ..timing import EFOLDS_KEPT, ends_too_soon
from .background import Background
from .comoving import in_conventions, never_ends
from .friedmann import DENSITY, LOG_A, M0, RADIATION, Evolution

_STEP = 0.004  # of the time since percolation, or since the big bang
_LATEST = 1e4
_FASTEST = 6.0  # H that those steps resolve
_STEPS_WITHIN = 4000


def subdivided(knots: Array, others: Array) -> Array:
    """Steps that resolve a rate between its `knots`, with the `others` wherever they are finer."""
    parts = int(np.clip(_STEPS_WITHIN // len(knots), 2, 128))
    own = np.append(
        knots[:-1, None] + np.diff(knots)[:, None] * np.arange(parts) / parts, knots[-1]
    )
    widths = np.append(np.diff(own), np.inf)[np.searchsorted(own, others, "right") - 1]
    return np.union1d(own, others[(others > knots[0]) & (widths > np.gradient(others))])


def _step_times(knots: Array, percolation: float) -> Array:
    return subdivided(knots, percolation + 2 * np.sinh(np.arange(-7, math.asinh(_LATEST), _STEP)))


def frozen(log_rate: LogRate, knots: Array, evolution: Evolution) -> Profile:
    """A rate over the times at which it matters in this solution."""
    s = evolution.s
    logs = np.maximum(log_rate(s), -1e300)
    comoving = logs + 4 * evolution.states[:, LOG_A]
    later = s[: np.flatnonzero(comoving > comoving.max() - EFOLDS_KEPT)[-1] + 2] >= knots[-1]
    edges = knots
    if later.sum() > 1:
        times, logs = s[: len(later)][later], logs[: len(later)][later]
        change = abs(np.diff(logs)) + 8 * np.diff(times) / (times[1:] - knots[0])
        edges = np.union1d(knots, thinned(times, change))
    return freeze(log_rate, edges, max(s[-1], edges[-1]) + 1e-3 * np.ptp(edges))


def zero_beyond(log_rate: LogRate, stop: float) -> LogRate:
    """The rate up to `stop`."""
    return lambda t: np.where(t <= stop, log_rate(np.minimum(t, stop)), -np.inf)


class _Universes:
    """Solutions for one rate and one α. With no rate, 1/8π bubbles a volume are born at t = 0."""

    def __init__(
        self,
        log_rate: LogRate | None,
        knots: Array,
        flat: History,
        alpha: float,
        has_own_beta: bool,
    ) -> None:
        self._log_rate, self._alpha, self._earliest = log_rate, alpha, flat.percolation
        self._has_own_beta = has_own_beta
        self._latest: Evolution | None = None
        self._times = _step_times(knots, flat.percolation)

    def _evolve(self, hubble: float, moment: float) -> Evolution | None:
        """With a = 1, and the wanted H and α, at `moment` had no vacuum decayed."""
        first, times = np.zeros(8), self._times
        if self._alpha == math.inf:
            times = times[hubble * (times - moment) > -100]  # or a⁴ would underflow
            vacuum, first[LOG_A] = hubble**2, hubble * (times[0] - moment)
        else:
            first[RADIATION] = hubble**2 / (1 + self._alpha)
            vacuum = self._alpha * first[RADIATION]
            rate = 2 * math.sqrt(vacuum)  # a² = sinh(rate × age)/√α
            big_bang = moment - math.asinh(math.sqrt(self._alpha)) / rate
            if big_bang >= times[0] and self._log_rate is None:
                return None
            ages = np.exp(np.arange(-12, 1, 5 * _STEP)) * min(moment - big_bang, 4.0)
            ages = big_bang + ages[big_bang + ages > times[0]]
            times = np.union1d(times[times > big_bang + 1e-5 * (moment - big_bang)], ages)
            phase = rate * (times[0] - big_bang)
            first[LOG_A] = (phase + math.log(-math.expm1(-2 * phase) / 2)) / 2
            first[LOG_A] -= math.log(self._alpha) / 4
        if self._log_rate is None:
            first[[M0, DENSITY]] = math.exp(3 * first[LOG_A]) / (8 * math.pi)
        return Evolution.of(self._log_rate or _no_births, times, first, vacuum)

    def _misses(self, guess: Array, slowness: float) -> Array | None:
        """How far ln(Hβ⁻¹/slowness) and ln a at percolation are from 0. None if there is none.

        The guess is of ln(H/slowness), and of the moment's delay after flat percolation times H.
        """
        if not (hubble := slowness * math.exp(min(guess[0], 50))) < _FASTEST:
            return None
        self._latest = evolution = self._evolve(hubble, self._earliest + guess[1] / hubble)
        if evolution is None or not evolution.exponent[-1] > PERCOLATION:
            return None
        if not (self._has_own_beta or evolution.has_ended):
            return None
        beta = 1.0 if self._has_own_beta else evolution.pace
        return np.array([guess[0] - math.log(beta), evolution.percolation[2]])

    def _newton(self, guess: Array, slowness: float) -> Array | None:
        for _ in range(8):
            if (misses := self._misses(guess, slowness)) is None:
                return None
            if abs(misses).max() < 1e-9:
                return guess
            nearby = [self._misses(guess + step, slowness) for step in 1e-6 * np.eye(2)]
            if nearby[0] is None or nearby[1] is None:
                return None
            step = np.linalg.lstsq((np.array(nearby) - misses).T / 1e-6, misses)[0]
            if abs(step).max() > 1:
                return None
            guess = guess - step
        return None

    def solve(self, beta_over_h: float) -> Evolution:
        """Follow the solution from flat space, as the expansion is turned up to the wanted one."""
        guess, trend, done, stride = np.zeros(2), np.zeros(2), 0.0, min(beta_over_h / 10, 1.0)
        while done < 1:
            share = min(done + stride, 1.0)
            found = self._newton(guess + trend * (share - done), share / beta_over_h)
            if found is not None:
                guess, trend, done = found, (found - guess) / (share - done), share
            elif (stride := stride / 2) < 2e-3:
                raise self._refusal(beta_over_h, done, guess)
        assert self._latest is not None
        return self._latest

    def _refusal(self, beta_over_h: float, done: float, guess: Array) -> InputError:
        if self._has_own_beta and self._alpha == math.inf:
            self._misses(guess, 1 / beta_over_h)
            assert self._latest is not None
            return never_ends(self._latest)
        limit = (
            f" It can be no slower than about beta_over_h = {beta_over_h / done:.3g}."
            if done
            else ""
        )
        return InputError(
            f"with this rate and alpha = {self._alpha:g}, the transition never completes at "
            f"beta_over_h = {beta_over_h:g}, or would have to start before the big bang.{limit}"
        )


def _no_births(t: Array) -> Array:
    return np.full(np.shape(t), -np.inf)


def expanding_history(
    rate: TimedRate, v: float, beta_over_h: float, alpha: float
) -> tuple[History, Scales, Background]:
    """The comoving history of a rate, and the background that it leaves."""
    flat, scales = rate.in_flat_space(v)
    source, knots = rate.source(v), flat.knots

    def solve(log_rate: LogRate | None, knots: Array) -> Evolution:
        return _Universes(log_rate, knots, flat, alpha, rate.has_own_beta).solve(beta_over_h)

    def own_time(t: Any) -> Any:
        return scales.percolation + (t - flat.percolation) / scales.beta

    log_rate = None if source is None else source.log_rate
    if source is not None and not rate.has_own_beta:
        live = rescaled(source.log_rate, own_time(0), scales.beta)
        times = _step_times(knots, flat.percolation)
        known = ~np.isnan(live(times)) | (times <= flat.stop)
        known &= (own_time(times) <= source.span[1]) if source.span else True
        last = max(times[np.argmin(np.append(known, False)) - 1], flat.stop)

        def joined(t: Array) -> Array:
            assert flat.log_rate is not None
            return np.where(t <= flat.stop, flat.log_rate(t), live(np.maximum(t, flat.stop)))

        evolution = solve(zero_beyond(joined, last), knots)
        exponent = float(np.interp(last, evolution.s, evolution.exponent))
        if last < times[-1] and exponent < COMPLETE:
            limit = own_time(times[times > last][0])
            raise ends_too_soon(
                source, min(limit, source.span[1]) if source.span else limit, exponent
            )
        log_rate = profile = frozen(zero_beyond(joined, last), knots, evolution)
        knots, scales = profile.edges, replace(scales, doubt=max(scales.doubt, 3 * profile.error))
        evolution = solve(zero_beyond(profile, knots[-1]), knots)
    else:
        evolution = solve(log_rate, knots)
    if not evolution.has_ended:
        raise never_ends(evolution)

    beta, t = 1.0 if rate.has_own_beta else evolution.pace, evolution.percolation[1]
    stop = math.inf if rate.has_own_beta else knots[-1]
    history, background = in_conventions(evolution, log_rate, knots, beta, stop)
    slope = None if log_rate is None else slope_at(log_rate, t, knots[0], stop)
    own_beta = scales.beta * beta if source else 1.0
    return (
        history,
        Scales(
            own_beta, own_time(t) * (1 if source else beta), slope and slope / beta, scales.doubt
        ),
        replace(background, hubble=1 / beta_over_h, alpha=alpha),
    )
