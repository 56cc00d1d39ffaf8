"""Calling a user's function on arrays, whether or not it was written for them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array


def evaluate(
    name: str, function: Callable[..., Any], *arguments: Array, failure_is_nan: bool = False
) -> Array:
    """Return `function` at each point of the arguments' common shape, as floats.

    The function gets copies, which it may change. Its answer for whole arrays is used only if it
    has their shape and agrees with its answers at single points, as a mean over a list does not.
    """
    arrays = np.broadcast_arrays(*(np.asarray(argument, dtype=float) for argument in arguments))

    def one_value(*point: float) -> float:
        try:
            return _at_point(function, point)
        except Exception as error:
            if failure_is_nan:
                return np.nan
            where = ", ".join(f"{value:g}" for value in point)
            raise InputError(f"the {name} function fails at ({where}): {error!r}") from error

    with np.errstate(all="ignore"):
        try:
            values = np.array(function(*(array.copy() for array in arrays)), dtype=float)
            if values.shape == arrays[0].shape and _is_pointwise(function, arrays, values):
                return values
        except Exception:  # written for single numbers; a real fault shows again below
            pass
        return np.asarray(np.vectorize(one_value, otypes=[float])(*arrays))


def _at_point(function: Callable[..., Any], point: Sequence[float]) -> float:
    try:
        return _single(function(*map(np.float64, point)))
    except OverflowError:
        return np.inf
    except (TypeError, IndexError, AttributeError):  # written for arrays
        return _single(function(*(np.array([x]) for x in point)))


def _single(value: object) -> float:
    return float(np.asarray(value, dtype=float).item())


def _is_pointwise(function: Callable[..., Any], arrays: Sequence[Array], values: Array) -> bool:
    telling = np.flatnonzero(np.isfinite(values) & (values != 0))
    spots = telling if telling.size else np.arange(values.size)
    for spot in spots[[0, len(spots) // 2, -1]] if values.size else ():
        try:
            alone = _at_point(function, [array.flat[spot] for array in arrays])
        except Exception:  # it takes whole arrays only, so it was written for them
            return True
        if not np.isclose(values.flat[spot], alone, rtol=1e-6, atol=0, equal_nan=True):
            return False
    return True
