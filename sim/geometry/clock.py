"""The expected number of candidates, u = ∫ΓV dt, and the time at which it is reached."""

import math

import numpy as np

from ...basics.types import Array
from ...model import History

_EVEN_NODES = 8192
_EVEN_TOLERANCE = 1e-4
_FEWEST_PARTS = 16  # between two knots
_STEEPEST = 20.0  # e-folds in a segment


class Clock:
    """The expected number of bubbles, u, against time.

    Within a segment du/dx = `rates` × exp(`slopes` × x), where x runs from 0 to 1.
    """

    def __init__(self, times: Array, widths: Array, rates: Array, slopes: Array) -> None:
        self._times, self._widths, self._rates = times, widths, rates
        self._slopes = np.where(abs(slopes) < 1e-9, 1e-9, slopes)
        gains = rates * np.expm1(self._slopes) / self._slopes
        self._expected = np.concatenate([[0.0], np.cumsum(gains)])
        self.total = float(self._expected[-1])

    def expected_at(self, t: Array) -> Array:
        """u at the times `t`."""
        node = np.minimum(np.searchsorted(self._times, t, "right"), len(self._rates)) - 1
        slope, fraction = self._slopes[node], (t - self._times[node]) / self._widths[node]
        expected: Array = (
            self._expected[node] + self._rates[node] * np.expm1(slope * fraction) / slope
        )
        return expected

    def filling(self, t: Array) -> Array:
        """V × I(t): the volume that all candidates would have swept, were none in another's way."""
        ages = np.maximum(t[:, None] - self._times[:-1] - self._widths / 2, 0)
        volume: Array = 4 * np.pi / 3 * (ages * ages * ages * np.diff(self._expected)).sum(axis=1)
        return volume

    def time_at(self, expected: Array) -> Array:
        """The inverse of `expected_at`."""
        node = np.minimum(np.searchsorted(self._expected, expected, "right"), len(self._rates)) - 1
        slope = self._slopes[node]
        growth = slope * (expected - self._expected[node]) / self._rates[node]
        fraction = np.log1p(np.maximum(growth, -1 + 1e-15)) / slope
        times: Array = self._times[node] + self._widths[node] * np.minimum(fraction, 1)
        return times


def clock_of(history: History, volume: float) -> Clock:
    """The clock of a volume. It has even segments if those resolve the rate, as stored runs do."""
    even = _on_even_segments(history, volume)
    uneven = _between_knots(history, volume)
    rough, exact = even.expected_at(history.knots), uneven.expected_at(history.knots)
    is_resolved = np.allclose(rough, exact, rtol=_EVEN_TOLERANCE, atol=1e-13 * volume)
    return even if is_resolved else uneven


def _log_rate(history: History, t: Array) -> Array:
    assert history.log_rate is not None
    return np.maximum(history.log_rate(t), -300)


def _on_even_segments(history: History, volume: float) -> Clock:
    times, step = np.linspace(history.start, history.stop, _EVEN_NODES, retstep=True)
    logs = _log_rate(history, times)
    widths = np.full(len(times) - 1, step)
    return Clock(times, widths, volume * np.exp(logs[:-1]) * step, np.diff(logs))


def _between_knots(history: History, volume: float) -> Clock:
    """From two Gauss points a segment, so that a jump at a knot falls between segments."""
    knots, parts = history.knots, max(_EVEN_NODES // len(history.knots), _FEWEST_PARTS)
    within = knots[:-1, None] + np.diff(knots)[:, None] * np.arange(parts) / parts
    times = np.unique(np.append(within, knots[-1]))
    widths = np.diff(times)
    early = _log_rate(history, times[:-1] + widths * (0.5 - 1 / 12**0.5))
    late = _log_rate(history, times[:-1] + widths * (0.5 + 1 / 12**0.5))
    slopes = np.clip(math.sqrt(3) * (late - early), -_STEEPEST, _STEEPEST)
    slopes[abs(slopes) < 1e-9] = 1e-9
    gains = volume * widths * (np.exp(early) + np.exp(late)) / 2
    return Clock(times, widths, gains * slopes / np.expm1(slopes), slopes)
