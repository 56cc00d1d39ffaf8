"""Telling whether two models, as stored runs describe them, are the same."""

import math
from typing import Any

import numpy as np

_SAMPLED, _SAMPLED_IN_FORMAT_1 = {"beta", "times", "logs"}, {"beta", "t", "samples"}


def same_contents(first: object, second: object) -> bool:
    """Equality, but for the rounding that differs between machines."""
    if isinstance(first, dict) and isinstance(second, dict):
        if first.keys() == _SAMPLED_IN_FORMAT_1 and second.keys() == _SAMPLED:
            first, second = second, first
        if first.keys() == _SAMPLED and second.keys() in (_SAMPLED, _SAMPLED_IN_FORMAT_1):
            return _same_rate(first, second)
        return first.keys() == second.keys() and all(
            same_contents(first[name], second[name]) for name in first
        )
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(same_contents, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-10, abs_tol=1e-300)
    return bool(first == second)


def _same_rate(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Samples of a function. Those of format 1 are at other times, and its β is less exact."""
    from scipy.interpolate import Akima1DInterpolator

    t, logs = np.array(first["times"]), np.array(first["logs"])
    beta_gap, matter = abs(first["beta"] / second["beta"] - 1), logs > logs.max() - 20
    if "logs" in second:
        gaps = abs(np.array([t - second["times"], logs - second["logs"]]))
        return beta_gap < 1e-7 and bool(gaps[:, matter].max() < 1e-6)
    matter &= (t > second["t"][0]) & (t < second["t"][-1])
    gaps = abs(Akima1DInterpolator(second["t"], second["samples"])(t[matter]) - logs[matter])
    # Interpolation fails beside a jump, hence the quantile.
    return beta_gap < 1e-3 and gaps.size > 0 and bool(np.quantile(gaps, 0.9) < 5e-3)
