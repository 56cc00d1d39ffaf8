"""How much the signal today differs between two nearly equal transitions.

An error needs only that ratio, so a rough spectrum serves. Each piece of wall that is intercepted
at the radius a adds a⁵ F(ka), where F is a broken power law.
"""

from collections.abc import Sequence

import numpy as np

from ...basics.types import Array
from ..history import History
from .cooling import Cooling
from .curves import Degrees
from .summary import reheating_temperature

_PROBES = np.array([0.01, 0.2, 1.0, 3.0, 10.0, 100.0])  # of k
_PEAK = 4.0  # of F, in ka
_TIMES = 80


def signal_change(own: Cooling, others: Sequence[Cooling], degrees: Degrees, k: Array) -> Array:
    """The largest relative change of h²Ω at the frequency of each k, for any walls and any other.

    It passes through zero at some k, so the larger of the values at the two probes around is taken.
    """
    own_hertz, own_amplitude = _units_today(own, degrees)
    times = _times_of(own.history)
    before = own_amplitude * _rough_spectra(own.history, times, own.v * _PROBES)
    changes = np.zeros(len(_PROBES))
    for other in others:
        other_hertz, other_amplitude = _units_today(other, degrees)
        same_frequency = own.v * _PROBES * own_hertz / other_hertz
        after = other_amplitude * _rough_spectra(other.history, times, same_frequency)
        changes = np.maximum(changes, abs(after / before - 1).max(axis=0))
    above = np.clip(np.searchsorted(_PROBES, k), 1, len(_PROBES) - 1)
    return np.asarray(np.maximum(changes[above - 1], changes[above]))


def _units_today(cooling: Cooling, degrees: Degrees) -> tuple[float, float]:
    """The frequency of k = 1 and h²Ω/Δ, but for constant factors."""
    hubble, alpha = cooling.background.hubble, cooling.background.alpha
    return reheating_temperature(cooling, degrees) / hubble, (hubble * alpha / (1 + alpha)) ** 2


def _times_of(history: History) -> Array:
    """One grid for both transitions, so that its errors cancel in their ratio."""
    places = np.linspace(0, len(history.knots) - 1, _TIMES)
    while_born = np.interp(places, np.arange(len(history.knots)), history.knots)
    reach = np.arcsinh(np.array([history.start, history.end]) - history.percolation)
    throughout = history.percolation + np.sinh(np.linspace(reach[0], reach[1], _TIMES))
    return np.union1d(while_born, throughout)


def _rough_spectra(history: History, times: Array, k: Array) -> Array:
    """As [shape of F, k], with lengths in v/β. The shapes are the envelope's and free walls'."""
    assert history.log_rate is not None
    middles = (times[1:] + times[:-1]) / 2
    widths = np.diff(np.clip(times, history.start, history.stop))
    births = widths * np.exp(history.log_rate(np.clip(middles, history.start, history.stop)))
    ages = np.maximum(times[:, None] - middles, 0)
    exponent = 4 * np.pi / 3 * (ages * ages**2) @ births
    intercepted = -np.diff(np.exp(-exponent))

    later, earlier = np.tril_indices(len(middles), -1)
    radius = middles[later] - middles[earlier]
    weights = births[earlier] * intercepted[later] * radius**5
    x = np.outer(k, radius) / _PEAK
    free = x / (1 + (x**2) ** 2)  # which rises as k, and falls as k⁻³
    return np.array([(x**2 * free) @ weights, free @ weights])
