"""Numbers that stand for a failure, such as 1e99, 9999 or −1. They lie far off the curve."""

import numpy as np

from ....basics.types import Array
from .rows import Rows

_TYPICAL_ACTION = 140.0
_SMALLEST_ACTION = -30.0  # Γ is never so far above T⁴
_LARGEST_ACTION = 1e13  # no code comes so near to the pole

# A jump is a step of at least this size, which is this much steeper than the steps around it.
_SMALLEST_JUMP = 0.015  # 12 e-folds of Γ, at the typical action
_STEEPER = 6.0
_FASTEST_STEEPENING = 10.0  # from one step to the next
_NEIGHBOURS = 8
_LONGEST_RUN = 5  # of different sentinels in succession, or else a tenth of the rows
_MOST_RUNS = 200


def level_of(exponent: Array) -> Array:
    """S₃/T on a scale on which any true action changes gently.

    It is linear in T near the pole, where S₃/T goes as (T_c − T)⁻², and also where S₃ vanishes.
    """
    scaled = exponent / _TYPICAL_ACTION
    return np.where(scaled > 0, (1 + abs(scaled)) ** -0.5, 1 - np.arcsinh(scaled / 2))


def failed_rates(rows: Rows) -> Array:
    """Which rows hold no true action or rate."""
    exponent = rows.exponent
    is_zero = exponent == np.inf
    failed = ~is_zero & ~((exponent > _SMALLEST_ACTION) & (exponent < _LARGEST_ACTION))
    levels = np.where(failed | is_zero, np.nan, level_of(exponent))
    failed |= _off_the_curve(rows.temperature, levels, rows.values)
    # Γ = 0 is an underflow at either end of a table, and a failure between its rows.
    good = ~failed & ~is_zero
    is_between = np.logical_or.accumulate(good) & np.logical_or.accumulate(good[::-1])[::-1]
    return np.asarray(failed | (is_zero & is_between))


def without_sentinels(temperature: Array, energy: Array) -> Array:
    """A column of energies, with NaN for each that is far off the curve of the others."""
    sizes = np.unique(abs(energy[np.isfinite(energy) & (energy != 0)]))
    if not sizes.size:
        return energy
    with np.errstate(over="ignore"):
        levels = np.arcsinh(np.clip(energy / np.median(sizes), -1e300, 1e300))
    return np.where(_off_the_curve(temperature, levels, energy), np.nan, energy)


def _off_the_curve(temperature: Array, levels: Array, written: Array) -> Array:
    """Take out the run of rows that lies furthest off, until none is left between jumps."""
    x, is_kept = np.log(temperature), ~np.isnan(levels)
    for _ in range(_MOST_RUNS):
        kept = np.flatnonzero(is_kept)
        run = _worst_run(x[kept], levels[kept], written[kept])
        if run is None:
            break
        is_kept[kept[run]] = False
    return ~is_kept & ~np.isnan(levels)


def _worst_run(x: Array, levels: Array, written: Array) -> slice | None:
    """Of the runs that the curve jumps to and back from, the one furthest from the rows around."""
    is_repeat = np.diff(written) == 0
    jumps = _jumps(x, levels, is_repeat)
    if not jumps:
        return None
    steps, count = np.diff(levels), len(levels)
    # A sentinel repeats itself, so a value counts only once among the rows around.
    distinct = np.sort(np.unique(written, return_index=True)[1])
    longest = max(_LONGEST_RUN, count // 10)
    worst, largest_distance = None, 0.0
    for start, stop in zip([0, *jumps], [*jumps, count], strict=True):
        is_constant = is_repeat[start : stop - 1].all()
        if start == 0 or stop == count:
            is_suspect = is_constant
        else:
            comes_back = steps[start - 1] * steps[stop - 1] < 0
            is_suspect = is_constant or (comes_back and stop - start <= longest)
        if is_suspect:
            nearest = distinct[np.argsort(abs(distinct - start))[: _NEIGHBOURS + 1]]
            distance = abs(levels[start] - np.median(levels[nearest]))
            if distance > largest_distance:
                worst, largest_distance = slice(start, stop), distance
    return worst


def _jumps(x: Array, levels: Array, is_repeat: Array) -> list[int]:
    """The rows that are reached by a jump."""
    widths, steps = abs(np.diff(x)), np.diff(levels)
    slopes = steps / widths
    sudden: list[int] = []
    steepening: list[int] = []
    for step in np.flatnonzero(abs(steps) > _SMALLEST_JUMP):
        # The slopes between crowded rows are mostly noise.
        others = np.flatnonzero(~is_repeat & (widths > widths[step] / 10))
        if len(others) <= 3:
            others = np.flatnonzero(~is_repeat)
        others = others[others != step]
        if len(others) < 3:
            continue
        nearest = others[np.argsort(abs(others - step), kind="stable")[:_NEIGHBOURS]]
        usual_slope = np.sort(abs(slopes[nearest]))[len(nearest) // 3]
        # Between coarse rows a true curve may steepen fast, but it keeps its direction.
        adjacent = slopes[others[abs(others - step) == 1]]
        follows_a_trend = (adjacent / slopes[step] > 1 / _FASTEST_STEEPENING).any()
        if abs(slopes[step]) > _STEEPER * usual_slope:
            (steepening if follows_a_trend else sudden).append(int(step) + 1)
    # Two different sentinels make such a trend too, but the way back from them is sudden.
    in_runs = [row for row in steepening if any(abs(row - s) <= _LONGEST_RUN for s in sudden)]
    return sorted(sudden + in_runs)
