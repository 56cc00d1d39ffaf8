"""What the limit needs of a damping law: how D starts to fall, and how rough it is later."""

import math
from dataclasses import dataclass

import numpy as np

from ...basics.types import Array
from ...model import Damping, ExponentialDamping, PowerLawDamping

_INSTANT = 1e-50  # a τ that no k tells from 0
_ROUNDING = 1e-11  # in differences of a user's D
# Roughness is found from sixth differences with the step h. A jump of 1 makes their squares sum to
# 252, and a kink shows that they stand for the frequency √10/h.
_SIXTH_DIFFERENCE = np.array([1.0, -6, 15, -20, 15, -6, 1])
_UNIT_JUMP, _FREQUENCY_TIMES_STEP = 252.0, math.sqrt(10)
_STEPS = 2.0 ** np.arange(8, -31, -1)
_SHIFTS = 4  # of the differences within a step
_FIRST_STEP, _LAST_STEP = 6, 40  # the delays, in steps, that each step looks at for the first time
_MOST_PLACES = 4000


def is_built_in(damping: Damping) -> bool:
    """Whether D is known in closed form, and so is known to be smooth."""
    return type(damping) in (ExponentialDamping, PowerLawDamping)


def is_envelope(damping: Damping) -> bool:
    return type(damping) is ExponentialDamping and damping.tau <= _INSTANT


def quickness(damping: Damping, age: float) -> float:
    """The age over the shortest time in which D is expected to change."""
    if type(damping) is ExponentialDamping:
        return 0 if is_envelope(damping) else age / damping.tau
    if type(damping) is PowerLawDamping:
        return damping.xi * damping.slowing
    return 10 * age


def survival_and_slope(
    damping: Damping, ages: Array, delays: Array, step: float
) -> tuple[Array, Array]:
    """D, and ∂D/∂a at a fixed s, at `delays` that are `step` apart in ln u."""
    if is_envelope(damping):
        return np.zeros_like(delays), np.zeros_like(delays)
    if type(damping) is ExponentialDamping:
        survival = np.exp(-delays / damping.tau)
        return survival, survival / damping.tau
    if type(damping) is PowerLawDamping:
        growth = damping.slowing * delays / ages
        survival = np.exp(-damping.xi * np.log1p(growth))
        return survival, damping.xi * survival * (damping.slowing + growth) / (ages * (1 + growth))
    # The differences span a whole step, so that no jump of D falls between two delays.
    up, down = math.exp(step / 2), math.exp(-step / 2)
    along_delay = _sampled(damping, ages, up * delays) - _sampled(damping, ages, down * delays)
    along_age = _sampled(damping, up * ages, delays) - _sampled(damping, down * ages, delays)
    slope = (along_age / ages - along_delay / delays) / (up - down)
    return _sampled(damping, ages, delays), slope


def sudden_loss(damping: Damping, ages: Array, shortest_delays: Array) -> Array:
    """The drop of D at interception: what it has lost at the shortest delay, beyond its slope."""
    if is_built_in(damping):
        return np.full(ages.shape, float(is_envelope(damping)))
    once, twice = (_sampled(damping, ages, n * shortest_delays) for n in (1, 2))
    loss = _sampled(damping, ages, 0 * ages) - (2 * once - twice)
    return np.where(abs(loss) > _ROUNDING, loss, 0)


@dataclass(frozen=True, eq=False)
class Roughness:
    """|∫du exp(iqu) ∂D/∂u|² from kinks and jumps that come many periods after interception.

    It is a mean over about an octave of q. A jump J gives J², and a change c of slope gives c²/q².
    """

    log_frequencies: Array
    log_powers: Array

    @classmethod
    def of(cls, damping: Damping, age: float) -> "Roughness":
        """Halve the step again and again, and follow the places where D is not a polynomial."""
        new_places = np.arange(_FIRST_STEP * _SHIFTS, _LAST_STEP * _SHIFTS)
        places, powers = new_places, []
        for step in _STEPS:
            delays = step * (places[:, None] / _SHIFTS + np.arange(len(_SIXTH_DIFFERENCE)))
            differences = abs(_sampled(damping, np.array(age), delays) @ _SIXTH_DIFFERENCE)
            differences[differences < _ROUNDING] = 0
            powers.append(differences @ differences / (_SHIFTS * _UNIT_JUMP))
            largest = np.argsort(-differences)[: min(np.count_nonzero(differences), _MOST_PLACES)]
            same_centres = 2 * places[largest] + 3 * _SHIFTS
            places = np.union1d(new_places, np.append(same_centres, same_centres + 1))
        return cls(np.log(_FREQUENCY_TIMES_STEP / _STEPS), np.log(np.maximum(powers, 1e-200)))

    def __call__(self, q: Array) -> Array:
        x, y = self.log_frequencies, self.log_powers
        log_q = np.log(np.maximum(q, 1e-300))
        last_slope = min((y[-1] - y[-4]) / (x[-1] - x[-4]), 0)
        return np.exp(np.interp(log_q, x, y) + last_slope * np.maximum(log_q - x[-1], 0))


def _sampled(damping: Damping, ages: Array, delays: Array) -> Array:
    later, intercepted = np.broadcast_arrays(ages + delays, ages)
    with np.errstate(over="ignore", under="ignore"):
        return np.broadcast_to(damping.survival(later, intercepted), later.shape)
