"""Rows above the critical temperature, where the action has a pole and then any value."""

import numpy as np

from ....basics.errors import InputError
from ....basics.types import Array
from .rows import Rows, nucleation_exponent

_RISE = 20.0  # in S₃/T: more than any noise
_NEAR_POLE = 1000.0
_SHORTEST_BRANCH = 4


def rows_above_the_pole(rows: Rows) -> int:
    """How many of the first rows are not of the transition, and would be taken for it."""
    good = np.flatnonzero(np.isfinite(rows.values) & (rows.exponent > 0))[::-1]
    temperature, action = rows.temperature[good], rows.exponent[good]  # from cold to hot
    end = _end_of_branch(temperature, action)
    if end is None:
        return 0
    top, passes_the_pole = end
    below, above = slice(top + 1), slice(top + 1, None)
    if passes_the_pole or action[top] > _NEAR_POLE:
        rise_above = _height_of_branch(temperature[above], action[above])
        is_clear = rise_above is None or rise_above < _NEAR_POLE < action[top]
    else:  # a jump alone does not tell which side is the transition
        is_clear = (action[above] > nucleation_exponent(temperature[above]) + _RISE).all()
    if not is_clear:
        raise InputError(
            f"the thermal table has two branches, {span(temperature[below])} and "
            f"{span(temperature[above])}, between which S₃/T goes from {action[top]:.4g} to "
            f"{action[top + 1]:.4g}. Rows above the critical temperature are not of the "
            "transition. Keep the rows of one branch"
        )
    return int(good[top])


def span(temperature: Array) -> str:
    """A range of rows, for a message."""
    return f"from T = {temperature.min():.6g} to {temperature.max():.6g} GeV"


def _end_of_branch(temperature: Array, action: Array) -> tuple[int, bool] | None:
    """The last row of a steady rise with lower actions beyond, and whether a pole follows it.

    If none does, a jump does.
    """
    lowest_before = np.minimum.accumulate(action)
    lowest_after = np.minimum.accumulate(action[::-1])[::-1]
    is_barrier = action > 1.05 * np.maximum(lowest_before, lowest_after) + _RISE
    for row in np.flatnonzero(is_barrier):
        slope = _steady_slope(temperature[: row + 1], action[: row + 1])
        if slope is None:
            continue
        # Near the pole, S₃/T to the power −1/2 falls linearly to zero.
        here, after = action[row : row + 2] ** -0.5
        expected_fall = -slope * (temperature[row + 1] - temperature[row])
        passes_the_pole = expected_fall > here and after > 0.5 * (expected_fall - here)
        is_far = not 1 / 1.5 < action[row + 1] / action[row] < 1.5
        jumps = is_far and abs(after - (here - expected_fall)) > min(3 * expected_fall, here)
        if passes_the_pole or jumps:
            return int(row), bool(passes_the_pole)
    return None


def _steady_slope(temperature: Array, action: Array) -> float | None:
    """d(S₃/T)^(−1/2)/dT at the last row, if the action rises steadily up to it."""
    picked = [len(action) - 1]
    while len(picked) < _SHORTEST_BRANCH:
        # Rows that differ by a few per cent, so that noise does not set the slope.
        differ = np.flatnonzero(abs(action[: picked[-1]] / action[picked[-1]] - 1) > 0.03)
        if not differ.size:
            return None
        picked.append(int(differ[-1]))
    slopes = np.diff(action[picked] ** -0.5) / np.diff(temperature[picked])
    is_steady = slopes.max() < 0 and slopes.min() > 4 * slopes.max()
    return float(slopes[0]) if is_steady else None


def _height_of_branch(temperature: Array, action: Array) -> float | None:
    """The highest action of a steady rise from a level at which bubbles nucleate, if any."""
    top = int(np.argmax(action))
    nucleates = (action[:top] < nucleation_exponent(temperature[:top])).any()
    if not nucleates or _steady_slope(temperature[: top + 1], action[: top + 1]) is None:
        return None
    return float(action[top])
