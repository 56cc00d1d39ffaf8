"""The universe in which a rate against cosmic time has a given β/H and α at percolation.

The work is done in the rate's natural units of flat space. Expansion only delays a transition, so
the flat history says when it starts.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array, Time
from ..history import COMPLETE, PERCOLATION, History, Scales, rescaled, slope_at
from ..nucleation import TimedRate
from ..sampling.profile import Profile, freeze, thinned
from ..sampling.search import LogRate
from ..timing import EFOLDS_KEPT, Source, ends_too_soon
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
    """ln Γ resampled as a `Profile`, over the times at which it matters in this solution."""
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
        beta = 1.0 if self._has_own_beta else evolution.beta_from_r_star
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


@dataclass(frozen=True)
class _Solution:
    """An expanding universe, and the rate that it was solved for, in the units of flat space."""

    evolution: Evolution
    log_rate: LogRate | None
    knots: Array
    rate_error: float = 0.0
    """Of ln Γ, if a user's rate was replaced by a smooth curve through samples of it."""


class _Problem:
    """A rate, and the β/H and α that it is to have at percolation."""

    def __init__(self, rate: TimedRate, v: float, beta_over_h: float, alpha: float) -> None:
        self.flat, self.scales = rate.in_flat_space(v)
        self._has_own_beta, self._beta_over_h, self._alpha = rate.has_own_beta, beta_over_h, alpha

    def own_time(self, t: Time) -> Time:
        """From the units of flat space to the time in which the rate was given."""
        return self.scales.percolation + (t - self.flat.percolation) / self.scales.beta

    def solve(self, log_rate: LogRate | None, knots: Array) -> Evolution:
        """The universe in which this rate has the wanted β/H and α."""
        universes = _Universes(log_rate, knots, self.flat, self._alpha, self._has_own_beta)
        return universes.solve(self._beta_over_h)

    def solve_users_rate(self, source: Source) -> _Solution:
        """Expansion delays the transition, so more of the rate matters than did in flat space."""
        flat = self.flat
        as_given = rescaled(source.log_rate, self.own_time(0.0), self.scales.beta)
        times = _step_times(flat.knots, flat.percolation)
        last = self._last_known_time(source, as_given, times)

        def extended(t: Array) -> Array:
            assert flat.log_rate is not None
            return np.where(t <= flat.stop, flat.log_rate(t), as_given(np.maximum(t, flat.stop)))

        # A first solution shows which times matter, and whether the rate is known for all of them.
        log_rate = zero_beyond(extended, last)
        first = self.solve(log_rate, flat.knots)
        exponent = float(np.interp(last, first.s, first.exponent))
        if last < times[-1] and exponent < COMPLETE:
            limit = self.own_time(times[times > last][0])
            raise ends_too_soon(
                source, min(limit, source.span[1]) if source.span else limit, exponent
            )

        # The second is for a smooth curve through the rate at those times, which both sides share.
        profile = frozen(log_rate, flat.knots, first)
        evolution = self.solve(zero_beyond(profile, profile.edges[-1]), profile.edges)
        return _Solution(evolution, profile, profile.edges, profile.error)

    def _last_known_time(self, source: Source, as_given: LogRate, times: Array) -> float:
        """The last of `times` before the user's rate is undefined, or its span ends."""
        is_known = ~np.isnan(as_given(times)) | (times <= self.flat.stop)
        if source.span:
            is_known &= self.own_time(times) <= source.span[1]
        first_unknown = np.argmin(np.append(is_known, False))
        return float(max(times[first_unknown - 1], self.flat.stop))


def expanding_history(
    rate: TimedRate, v: float, beta_over_h: float, alpha: float
) -> tuple[History, Scales, Background]:
    """The comoving history of a rate, and the background that it leaves."""
    problem, source = _Problem(rate, v, beta_over_h, alpha), rate.source(v)
    if source is None or rate.has_own_beta:  # a built-in rate holds at all times
        log_rate, knots = None if source is None else source.log_rate, problem.flat.knots
        solution = _Solution(problem.solve(log_rate, knots), log_rate, knots)
    else:
        solution = problem.solve_users_rate(source)
    evolution, log_rate, knots = solution.evolution, solution.log_rate, solution.knots
    if not evolution.has_ended:
        raise never_ends(evolution)

    # Unless the rate has a β of its own, β follows from the bubbles' separation, which has changed.
    beta = 1.0 if rate.has_own_beta else evolution.beta_from_r_star
    stop = math.inf if rate.has_own_beta else knots[-1]
    history, background = in_conventions(evolution, log_rate, knots, beta, stop)

    percolation = evolution.percolation[1]
    if log_rate is None:  # bubbles that are born at once have no unit of time but the new β
        scales = Scales(1.0, problem.own_time(percolation) * beta, None)
    else:
        slope = slope_at(log_rate, percolation, knots[0], stop)
        scales = Scales(
            beta=problem.scales.beta * beta,
            percolation=problem.own_time(percolation),
            local_beta=None if slope is None else slope / beta,
            uncertainty=max(problem.scales.uncertainty, 3 * solution.rate_error),
        )
    return history, scales, replace(background, hubble=1 / beta_over_h, alpha=alpha)
