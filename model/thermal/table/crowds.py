"""Rows so close that their noise would bend a curve through them. They are averaged."""

import math
from dataclasses import dataclass

import numpy as np

from ....basics.types import Array
from ..noise import noise_of
from .rows import Rows, nucleation_exponent

# Transitions with β/H from 1 to 1e5 happen within this range of S₃/T about its value at Γ = H⁴.
_ABOVE, _BELOW = 25.0, 45.0
_EFOLDS_A_GROUP = 3.0
_FEWEST_GROUPS = 8
_HARMLESS_BEND = 0.005  # in ln Γ, across a group
_UNEVEN = 10.0  # the widest step over the narrowest
_SOFTENING = 10.0  # asinh(S/10) is ln S for any true action, and has a value for any other


@dataclass(frozen=True, eq=False)
class Averages:
    """A row for each group of neighbouring rows."""

    rows: Rows
    errors: Array
    """The standard error of each in S₃/T."""
    scatter: float
    """Of the table's own rows about their curve, in S₃/T."""
    is_needed: bool
    """Whether the table's own rows are noisy or crowded. Otherwise they show true detail."""


def average_crowds(rows: Rows) -> Averages | None:
    """None if a curve through every one of these good rows is as smooth as the averages' is."""
    from scipy.interpolate import CubicSpline

    x, y = -np.log(rows.temperature), np.arcsinh(rows.exponent / _SOFTENING)
    if len(x) < 6 or (window := _window(rows)) is None:
        return None
    start, stop, width = window
    groups = _group(x, width)
    matters = (x > start - 4 * width) & (x < stop + 4 * width)
    counts = np.bincount(groups)
    if len(counts) < 4 or matters.sum() < 3 or (counts[groups[matters]] == 1).all():
        return None

    size = float(np.median(np.hypot(rows.exponent[matters], _SOFTENING)))  # dS/dy
    if size * _bend(x, y, groups, matters, width) < _HARMLESS_BEND:
        return None

    squares, freedom = _residuals(x, y, groups, matters)
    scatter = math.sqrt(squares / freedom)
    steps = np.diff(x[matters])
    # True detail survives an average over much smaller groups, and the bend from a crowd does not.
    is_crowded = steps.max() > _UNEVEN * steps.min()
    is_crowded &= size * _bend(x, y, _group(x, width / 6), matters, width) > _HARMLESS_BEND
    is_noisy = noise_of(x[matters], y[matters]) > scatter / 4
    is_noisy &= size * scatter > _HARMLESS_BEND / 3
    if is_noisy:
        groups, width = _widest_groups(x, y, groups, matters, width)

    counts = np.bincount(groups)
    centres, means = _means(x, y, groups)
    errors = np.where(counts > 1, scatter / np.sqrt(counts), 0.0)
    kept = ~_adds_nothing(centres, means, errors)
    smooth = CubicSpline(centres[kept], means[kept])
    knots = _with_the_ends(centres[kept], x[0], x[-1], width)
    averaged = rows.with_exponent(np.exp(-knots), _SOFTENING * np.sinh(smooth(knots)))
    knot_errors = size * np.interp(knots, centres[kept], errors[kept])
    return Averages(averaged, knot_errors, size * scatter, bool(is_crowded or is_noisy))


def _window(rows: Rows) -> tuple[float, float, float] | None:
    """Where in −ln T the transition may be, and the width over which ln Γ changes by a few."""
    x = -np.log(rows.temperature)
    excess = rows.exponent - nucleation_exponent(rows.temperature)
    lowest_yet = np.minimum.accumulate(excess)
    highest = min(max(lowest_yet[-1], 0) + _ABOVE, lowest_yet[0])
    lowest = max(lowest_yet[-1], -_BELOW)
    if not highest > lowest:
        return None
    records = np.diff(lowest_yet, prepend=np.inf) < 0
    start, stop = np.interp([-highest, -lowest], -lowest_yet[records], x[records])
    width = (stop - start) / max((highest - lowest) / _EFOLDS_A_GROUP, _FEWEST_GROUPS)
    if lowest > -_BELOW:  # the rate has a peak, and the transition may go on beyond it
        stop += stop - start
    return (float(start), float(stop), float(width)) if width > 0 else None


def _group(x: Array, width: float) -> Array:
    """The group of each row. The closest two are joined until all are most of a `width` apart."""
    groups = np.unique(np.floor(8 * (x - x[0]) / width), return_inverse=True)[1]
    while True:
        centres = np.bincount(groups, x) / np.bincount(groups)
        gaps = np.concatenate([[np.inf], np.diff(centres), [np.inf]])
        if gaps.min() > 0.7 * width:
            return groups
        # Many pairs at once, but no group twice: of equal gaps, every other one.
        gaps = gaps * (1 + 1e-3 * (np.arange(len(gaps)) % 2))
        inner = gaps[1:-1]
        joins = (inner < gaps[:-2]) & (inner <= gaps[2:]) & (inner < 0.701 * width)
        groups = np.append(0, np.cumsum(~joins))[groups]


def _means(x: Array, y: Array, groups: Array) -> tuple[Array, Array]:
    """Points whose spline leaves no mean residual in any group, so curvature biases none."""
    from scipy.interpolate import CubicSpline

    counts = np.bincount(groups)
    centres, means = np.bincount(groups, x) / counts, np.bincount(groups, y) / counts
    for _ in range(4):
        residuals = y - CubicSpline(centres, means)(x)
        means = means + np.bincount(groups, residuals) / counts
    return centres, means


def _residuals(x: Array, y: Array, groups: Array, matters: Array) -> tuple[float, int]:
    """The sum of their squares about the curve of the groups, and its degrees of freedom."""
    from scipy.interpolate import CubicSpline

    residuals = (y - CubicSpline(*_means(x, y, groups))(x))[matters]
    freedom = int(matters.sum()) - len(np.unique(groups[matters]))
    return float(residuals @ residuals), max(freedom, 1)


def _widest_groups(
    x: Array, y: Array, groups: Array, matters: Array, width: float
) -> tuple[Array, float]:
    """Wider groups average more noise away. They are taken while they fit the rows as well."""
    squares, freedom = _residuals(x, y, groups, matters)
    for _ in range(2):
        wider = _group(x, 2 * width)
        if wider[-1] + 1 < _FEWEST_GROUPS:
            break
        wider_squares, wider_freedom = _residuals(x, y, wider, matters)
        gained = max(wider_freedom - freedom, 1)
        # Noise alone raises the sum by its variance for each degree of freedom. Allow 2σ more.
        allowed = squares / freedom * gained * (1 + 2 * math.sqrt(2 / gained + 2 / freedom))
        if wider_squares - squares > allowed:
            break
        groups, width, squares, freedom = wider, 2 * width, wider_squares, wider_freedom
    return groups, width


def _bend(x: Array, y: Array, groups: Array, matters: Array, width: float) -> float:
    """How far the curve through every row departs from that of the groups, within a `width`."""
    from scipy.interpolate import CubicSpline

    through_all, smooth = CubicSpline(x, y), CubicSpline(*_means(x, y, groups))
    middles = (x[matters][1:] + x[matters][:-1]) / 2
    in_value = abs(through_all(middles) - smooth(middles))
    in_slope = abs(through_all(middles, 1) - smooth(middles, 1))
    return float(np.max(in_value + width * in_slope))


def _adds_nothing(centres: Array, means: Array, errors: Array) -> Array:
    """The crowds whose mean is less certain than what the single rows around them predict."""
    is_single = errors == 0
    singles = np.flatnonzero(is_single)
    useless = np.zeros(len(centres), dtype=bool)
    if len(singles) < 6:
        return useless
    for group in 1 + np.flatnonzero(~is_single[1:-1] & is_single[:-2] & is_single[2:]):
        offsets = centres[singles] - centres[group]
        nearest = np.argsort(abs(offsets))[:6]
        x, y = offsets[nearest] / abs(offsets[nearest]).max(), means[singles[nearest]]
        cubic, quintic = np.polyfit(x[:4], y[:4], 3)[-1], np.polyfit(x, y, 5)[-1]
        useless[group] = 3 * max(abs(cubic - quintic), noise_of(x, y)) < errors[group]
    return useless


def _with_the_ends(centres: Array, first: float, last: float, width: float) -> Array:
    """Knots that reach as far as the table does."""
    inside = (centres > first + width / 4) & (centres < last - width / 4)
    return np.concatenate([[first], centres[inside], [last]])
