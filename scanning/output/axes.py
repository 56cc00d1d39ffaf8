"""Which two columns a scan's figure is drawn over."""

import difflib
import math
from collections.abc import Sequence

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import SOUND_SPEED
from ...files import numerals
from ..points.sheet import Sheet, is_empty

_FOUND = ("alpha", "beta_over_h")  # for a table that has no numbers of its own


def check_names(names: Sequence[str], x: str | None, y: str | None) -> None:
    """Refuse an axis that is not among the `names` of the result's columns."""
    for axis, name in (("x", x), ("y", y)):
        if name is not None and name not in names:
            nearest = difflib.get_close_matches(str(name), names, n=1)
            hint = f"Did you mean {nearest[0]}?" if nearest else f"There are {', '.join(names)}"
            raise InputError(f"{axis} = {name!r} is not a column of this scan. {hint}")


def choose_axes(
    sheet: Sheet, names: Sequence[str], x: str | None, y: str | None
) -> tuple[str, str]:
    """Complete the user's choice with columns that vary."""
    check_names(names, x, y)
    if x is not None and y is not None:
        return x, y
    varying = [name for name, cells in zip(names, sheet.columns, strict=False) if _varies(cells)]
    spare = [*varying, "snr"] if varying else list(_FOUND)
    spare = [name for name in spare if name not in (x, y)] + list(_FOUND)
    return spare.pop(0) if x is None else x, spare.pop(0) if y is None else y


def as_number(cell: object) -> float:
    """The number in a cell, however it is spelled, or NaN."""
    if isinstance(cell, str):
        if cell.strip().lower() == "cs":
            return SOUND_SPEED
        cell = numerals.standard([cell.strip()])[0]
    try:
        return float(getattr(cell, "value", cell))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return math.nan


def holds_numbers(cells: Sequence[object]) -> bool:
    """Whether most of the cells that are not empty are numbers."""
    values = [as_number(cell) for cell in cells if not is_empty(cell)]
    return 2 * int(np.isfinite(values).sum()) > len(values)


def _varies(cells: Sequence[object]) -> bool:
    """A column that only counts the rows is no parameter."""
    values = np.array([as_number(cell) for cell in cells])
    counts_the_rows = values[0] in (0, 1) and np.all(np.diff(values) == 1)
    distinct = np.unique(values[np.isfinite(values)])
    return holds_numbers(cells) and len(distinct) > 1 and not counts_the_rows
