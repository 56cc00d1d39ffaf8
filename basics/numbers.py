"""Reading numbers as people write them, and holding them to a range."""

import math
import re
import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .types import Array
from .units import conversion, magnitude

SOUND_SPEED = 1 / math.sqrt(3)
MAX_POINTS = 10_000

_WITH_UNIT = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([^\W\d].*)")


def number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    above: bool = False,
    unit: str = "",
) -> float:
    """Return `value` as a float from `low` (excluded if `above`) to `high`.

    A quantity, or text such as "150 MeV", is converted to `unit`. With no `unit` it must have none.
    """
    given = magnitude(name, value, unit)
    written = _WITH_UNIT.fullmatch(given) if unit and isinstance(given, str) else None
    if written and (factor := conversion(written[2], unit)):
        given = number(name, written[1]) * factor
    try:
        if isinstance(given, bool):
            raise TypeError
        result = float(given.replace("∞", "inf") if isinstance(given, str) else given)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, not {given!r}") from None
    if not low <= result <= high or (above and result == low):
        bounds = f"{low:g} {'<' if above else '≤'} {name}"
        if high < math.inf:
            bounds += f" ≤ {high:g}"
        raise InputError(f"{name} = {given} is out of range: it must satisfy {bounds}")
    return result


def count(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as a whole number from `low` to `high`; 1e3 is one."""
    given = magnitude(name, value)
    result = number(name, given, low, high)
    if not result.is_integer():
        raise InputError(f"{name} must be a whole number, not {given}")
    try:
        return int(given)  # exact even beyond 2**53
    except ValueError:
        return int(result)


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """Return the one of `options` that `value` spells, in any letter case."""
    word = str(value).strip().lower()
    if word not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return word


def entries(name: str, value: object) -> list[Any]:
    """Split text at commas, or else at spaces; pass a list through; wrap a single value."""
    found: list[Any]
    if isinstance(value, str):
        text = value.strip().removeprefix("[").removesuffix("]")
        found = [part.strip() for part in text.split(",")] if "," in text else text.split()
        if any(len(part.split()) > 1 or ";" in part for part in found):
            raise InputError(
                f"{name} = {value!r} is ambiguous: separate values by commas alone, "
                "and write decimals with a point"
            )
    else:
        found = list(value) if np.iterable(value) else [value]
    if not 0 < len(found) <= MAX_POINTS:
        raise InputError(f"{name} needs 1 to {MAX_POINTS} values, not {len(found)}")
    return found


def array(name: str, value: object, unit: str = "") -> Array:
    """Return `value` as a new array of floats. A quantity is converted to `unit`, or refused."""
    value = magnitude(name, value, unit)
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers, not {reprlib.repr(value)}") from None


def array_within(name: str, value: object, low: float, high: float, unit: str = "") -> Array:
    """`array`, with every entry from `low` to `high`. It also takes all that `number` does."""
    if isinstance(value, str | int | float):
        return np.array(number(name, value, low, high, unit=unit))
    values = array(name, value, unit)
    if not (inside := (values >= low) & (values <= high)).all():
        number(name, values[~inside].flat[0], low, high)
    return values


def grid(name: str, value: object, low: float, high: float, *, linear: bool = False) -> Array:
    """Read a list, or "first:last:count" for log-spaced (or `linear`) values."""
    if not (isinstance(value, str) and ":" in value):
        return np.array([number(name, entry, low, high) for entry in entries(name, value)])
    parts = value.split(":")
    if len(parts) != 3:
        raise InputError(f"{name} = {value!r}: a range is written first:last:count")
    first, last = (number(name, part.strip(), low, high) for part in parts[:2])
    points = count(f"the count in {name}", parts[2].strip(), 2, MAX_POINTS)
    if first >= last:
        raise InputError(f"{name} = {value!r}: the first value must be below the last")
    return np.linspace(first, last, points) if linear else np.geomspace(first, last, points)


def wavenumbers(value: object, highest: float = 1e3) -> Array:
    """Read `k`, in units of β."""
    return grid("k", value, 1e-8, highest)


def sorted_rows(name: str, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """Return two columns with `x` ascending. It may be given descending, but not shuffled."""
    x, y = array(f"the {name} table", x), array(f"the {name} table", y)
    if x.ndim != 1 or x.shape != y.shape or len(x) < 2:
        raise InputError(f"the {name} table needs two equally long columns of at least 2 rows")
    if not np.isfinite(x).all() or np.isnan(y).any() or np.isposinf(y).any():
        raise InputError(f"the {name} table holds NaN or infinity: leave those rows out")
    direction = 1 if x[-1] > x[0] else -1
    if (wrong := np.flatnonzero(direction * np.diff(x) <= 0)).size:
        raise InputError(
            f"the first column of the {name} table must rise or fall throughout, "
            f"but {x[wrong[0] + 1]:g} follows {x[wrong[0]]:g}"
        )
    return x[::direction], y[::direction]
