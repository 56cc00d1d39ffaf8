"""Calling a user's function on arrays, whether or not it was written for them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array


def evaluate(name: str, function: Callable[..., Any], *arguments: Array) -> Array:
    """Return `function(*arguments)` as floats in the arguments' common shape."""
    arrays = np.broadcast_arrays(*arguments)

    def one_value(*values: float) -> float:
        try:
            return float(function(*values))
        except OverflowError:
            return np.inf
        except Exception as error:
            where = ", ".join(f"{value:g}" for value in values)
            raise InputError(f"the {name} function fails at ({where}): {error!r}") from error

    with np.errstate(all="ignore"):
        try:
            return np.broadcast_to(np.asarray(function(*arrays), dtype=float), arrays[0].shape)
        except Exception:  # written for scalars; a real fault shows again below
            return np.vectorize(one_value, otypes=[float])(*arrays)
