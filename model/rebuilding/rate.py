"""A stand-in for a user's rate function, of which a stored run keeps only samples.

The samples are of the rate that the boxes were given: ln(v³A⁴Γ) in units of β, against conformal
time. To get Γ back, the scale factor A must be found again.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...basics.types import Array
from ..description import Description, Expansion
from ..history import PERCOLATION, FalseVacuum
from ..nucleation import NucleationTable

_PERCOLATION_TIME = math.log(PERCOLATION)
_POINTS = 2001
_MOST_ROUNDS = 40
_LONG_AFTER = 1e3  # in 1/β


@dataclass(frozen=True, eq=False)
class RateSamples:
    """ln(v³A⁴Γ) at conformal times from the first birth to the last."""

    times: Array
    logs: Array


def read_samples(times: Array, logs: Array, half: int | None) -> RateSamples:
    """All the stored samples, or `half` 0 or 1 of them.

    They are evenly spaced, and stop one step short of both ends, which are put back.
    """
    from scipy.interpolate import Akima1DInterpolator

    step = times[1] - times[0]
    first, last = times[0] - step, times[-1] + step
    if half is not None:
        times, logs = times[half::2], logs[half::2]
    at_first = logs[0] + (first - times[0]) * (logs[1] - logs[0]) / (times[1] - times[0])
    at_last = logs[-1] + (last - times[-1]) * (logs[-1] - logs[-2]) / (times[-1] - times[-2])
    curve = Akima1DInterpolator([first, *times, last], [at_first, *logs, at_last], method="makima")
    finer = np.linspace(first, last, 2 * len(times) + 3)
    return RateSamples(finer, curve(finer))


def against_time(samples: RateSamples, stored: Description) -> NucleationTable:
    """Γ against cosmic time, in the unit of the user's function. It is 0 beyond the samples."""
    if stored.expansion is None:
        times, logs = samples.times, samples.logs
    else:
        times, _, logs = _without_expansion(samples, stored.expansion)
    instant = 1e-6 * np.diff(times).min()
    times = np.concatenate([[times[0] - instant], times, times[-1] + [instant, _LONG_AFTER]])
    logs = np.concatenate([[-np.inf], logs, [-np.inf, -np.inf]])
    return NucleationTable(times / stored.beta, _in_own_units(logs, stored))


def against_temperature(samples: RateSamples, stored: Description) -> dict[str, Array]:
    """Γ against the temperature of the false vacuum, which falls as 1/A."""
    assert stored.expansion is not None and stored.thermal is not None
    _, scale, logs = _without_expansion(samples, stored.expansion)
    temperature = stored.thermal.t_percolation * stored.expansion.scale_factor_percolation / scale
    return {"T": temperature, "ln Gamma": _in_own_units(logs, stored)}


def _in_own_units(logs: Array, stored: Description) -> Array:
    """ln Γ from ln(v³Γ/β⁴)."""
    return logs + 4 * math.log(stored.beta) - 3 * math.log(stored.v)


def _without_expansion(samples: RateSamples, expansion: Expansion) -> tuple[Array, Array, Array]:
    """The cosmic time, A and ln(v³Γ) of the samples."""
    from scipy.integrate import cumulative_trapezoid

    times = np.linspace(samples.times[0], max(samples.times[-1], _PERCOLATION_TIME + 1), _POINTS)
    scale = _scale_factor(times, _false_vacuum(samples, times), expansion)
    cosmic_times = cumulative_trapezoid(scale, times, initial=0)

    def at_samples(values: Array) -> Array:
        return np.asarray(np.interp(samples.times, times, values))

    exists = at_samples(scale) > 0  # rounding may put the first sample before the big bang
    own_times, own_scale = at_samples(cosmic_times)[exists], at_samples(scale)[exists]
    return own_times, own_scale, samples.logs[exists] - 4 * np.log(own_scale)


def _false_vacuum(samples: RateSamples, times: Array) -> Array:
    """P(η). The geometry is that of flat space with the rate A⁴Γ, so A is not needed."""
    from scipy.interpolate import PchipInterpolator

    vacuum = FalseVacuum(PchipInterpolator(samples.times, samples.logs), samples.times)
    return np.exp([-vacuum.exponent(time) for time in times])


def _scale_factor(times: Array, false_vacuum: Array, expansion: Expansion) -> Array:
    """Solve A′² = ΔV P A⁴ + R and R′ = −A⁴ ΔV P′, with densities in units of H².

    A is known at percolation and R before the transition, so each is found from the other in turn.
    """
    from scipy.integrate import cumulative_trapezoid

    density = expansion.beta_over_h**-2
    share_of_radiation = 1 / (1 + expansion.alpha)
    vacuum = density * (1 - share_of_radiation) * false_vacuum
    old_radiation = density * share_of_radiation * expansion.scale_factor_percolation**4

    scale = np.zeros(len(times))
    for _ in range(_MOST_ROUNDS):
        radiation = old_radiation - cumulative_trapezoid(scale**4, vacuum, initial=0)
        previous = scale
        scale = _expand(times, vacuum, radiation, expansion.scale_factor_percolation)
        if np.allclose(scale, previous, rtol=1e-6):
            break
    return scale


def _expand(times: Array, vacuum: Array, radiation: Array, at_percolation: float) -> Array:
    """A′ = √(vacuum A⁴ + radiation), backwards and forwards from percolation."""
    from scipy.integrate import odeint

    def slope(scale: Array, time: float) -> Array:
        square = np.interp(time, times, vacuum) * scale**4 + np.interp(time, times, radiation)
        return np.asarray(np.sqrt(square))

    def from_percolation(later: Array) -> Array:
        steps = [_PERCOLATION_TIME, *later]
        return np.asarray(odeint(slope, [at_percolation], steps, rtol=1e-7, atol=1e-10)[1:, 0])

    is_early = times < _PERCOLATION_TIME
    early = from_percolation(times[is_early][::-1])[::-1]
    return np.concatenate([early, from_percolation(times[~is_early])]).clip(min=0)
