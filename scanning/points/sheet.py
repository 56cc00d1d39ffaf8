"""The user's table of points, as named columns of cells."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...basics.errors import InputError


class NamedColumns(Protocol):
    """A DataFrame, a dict of arrays, a structured array or an astropy table."""

    def __getitem__(self, name: Any, /) -> Any:
        """One column."""


@dataclass(frozen=True)
class Sheet:
    """Columns of equal length. Those of a file hold text, and others whatever was given."""

    names: Sequence[str]
    columns: Sequence[Sequence[object]]
    folder: Path = Path()
    """Where the files that its cells name are found."""
    faults: Mapping[int, str] = field(default_factory=dict)
    """Why some rows could not be read."""
    notes: Sequence[str] = ()
    index: object = None
    """That of a DataFrame."""

    def __len__(self) -> int:
        return len(self.columns[0])


def sheet_of(points: NamedColumns) -> Sheet:
    """From columns in memory. They broadcast together, so one may be a single value."""
    named = [(str(name), _as_array(values)) for name, values in _named_columns(points)]
    if not named:
        raise InputError("the points have no columns: give one for each setting that varies")
    try:
        shape = np.broadcast_shapes(*(values.shape for _, values in named))
    except ValueError:
        shapes = ", ".join(f"{name} {values.shape}" for name, values in named)
        raise InputError(f"the columns of the points differ in length: {shapes}") from None
    if math.prod(shape) == 0:
        raise InputError("the points have no rows: give at least one")
    columns = [list(np.broadcast_to(values, shape).ravel()) for _, values in named]
    index = getattr(points, "index", None) if hasattr(points, "iloc") else None
    return Sheet([name for name, _ in named], columns, index=index)


def is_empty(cell: object) -> bool:
    """Whether a cell gives no value. pandas marks that with NaN or with its own NA."""
    if isinstance(cell, str):
        return not cell.strip()
    if isinstance(cell, float | np.floating):
        return math.isnan(cell)
    return cell is None or cell is np.ma.masked or type(cell).__name__ == "NAType"


def _named_columns(points: Any) -> Iterable[tuple[object, object]]:
    if hasattr(points, "items"):
        return list(points.items())
    names = getattr(getattr(points, "dtype", None), "names", None) or getattr(points, "columns", ())
    if not len(names):
        raise InputError(
            "points must be the path of a table, a DataFrame, or named arrays such as "
            f"{{'alpha': [0.1, 0.2]}}, not {type(points).__name__}"
        )
    return [(name, points[name]) for name in names]


def _as_array(values: Any) -> np.ndarray[Any, Any]:
    """An array whose entries keep their types and their units."""
    if getattr(values, "unit", None) is not None and hasattr(values, "quantity"):
        values = values.quantity  # an astropy column, whose entries are bare numbers
    has_unit = any(getattr(values, name, None) is not None for name in ("unit", "units"))
    if np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    if isinstance(values, np.ndarray) and not has_unit:
        return values.astype(str) if values.dtype.kind == "S" else values
    is_single = isinstance(values, str | Mapping) or not np.iterable(values)
    entries = [values] if is_single else list(values)
    array = np.fromiter(entries, dtype=object, count=len(entries))
    return array.reshape(()) if is_single else array
