"""Telling whether two models, as stored runs describe them, are the same."""

import math
from typing import Any

import numpy as np

_SAMPLED = {"beta", "t", "samples"}


def same_contents(first: Any, second: Any) -> bool:
    """Equality, but for the rounding that differs between machines."""
    if isinstance(first, dict) and isinstance(second, dict):
        if first.keys() == second.keys() == _SAMPLED:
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
    """Samples of a function, which two releases need not have taken at the same times."""
    from scipy.interpolate import Akima1DInterpolator

    (t, logs), (other_t, other_logs) = (
        [np.array(c[n]) for n in ("t", "samples")] for c in (first, second)
    )
    beta_gap = abs(first["beta"] / second["beta"] - 1)
    if np.allclose(t, other_t, rtol=0, atol=1e-7):
        matter = np.maximum(logs, other_logs) > logs.max() - 30
        return beta_gap < 1e-7 and np.allclose(logs[matter], other_logs[matter], rtol=0, atol=1e-6)
    # Release 1.0 found β to 1e-3 at worst. Interpolation fails beside a jump, hence the quantile.
    matter = (logs > logs.max() - 20) & (t > other_t[0]) & (t < other_t[-1])
    gaps = abs(Akima1DInterpolator(other_t, other_logs)(t[matter]) - logs[matter])
    return beta_gap < 1e-3 and gaps.size > 0 and bool(np.quantile(gaps, 0.9) < 5e-3)
