"""Telling whether two models, as stored runs describe them, are the same."""

import math
from typing import Any


def same_contents(first: Any, second: Any) -> bool:
    """Equality, but for the rounding that differs between machines."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(
            same_contents(first[n], second[n]) for n in first
        )
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(same_contents, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-10, abs_tol=1e-300)
    return bool(first == second)
