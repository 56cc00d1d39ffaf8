"""The columns of a scan's result, and its CSV file."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...files.numerals import is_number
from ...files.sheets import on_one_line
from ..estimate import COLUMNS, Estimate
from ..points.columns import SettingColumn
from ..points.sheet import Sheet, is_empty

_DIGITS = 7  # more than any error allows, and few enough to hide the rounding of a machine


@dataclass(frozen=True)
class Column:
    """One column of the result."""

    name: str
    given: Sequence[object] | None
    """The user's own cells."""
    found: Sequence[object] | None = None
    """What the scan found. In a column such as alpha, it fills the cells that were empty."""


def result_columns(
    sheet: Sheet, settings: Sequence[SettingColumn], estimates: Sequence[Estimate]
) -> tuple[list[Column], list[str]]:
    """The user's columns and then ours, and a warning for each of theirs that is renamed."""
    found: dict[str, Sequence[object]] = {
        name: [getattr(estimate, name) for estimate in estimates] for name in COLUMNS
    }
    found["notes"] = [" ".join(estimate.notes) for estimate in estimates]
    setting_at = {column.place: column.setting.name for column in settings}

    columns, warnings = [], []
    for place, (name, cells) in enumerate(zip(sheet.names, sheet.columns, strict=True)):
        if name.strip() in COLUMNS and place in setting_at:
            columns.append(Column(name.strip(), cells, found.pop(name.strip())))
        elif name.strip() in COLUMNS:
            other = _free_name(f"input_{name.strip()}", sheet.names)
            warnings.append(f"The result has its own {name.strip()}, so yours is named {other}.")
            columns.append(Column(other, cells))
        else:
            columns.append(Column(name, cells))
    return columns + [Column(name, None, values) for name, values in found.items()], warnings


def to_csv(columns: Sequence[Column]) -> bytes:
    """UTF-8, with commas between the cells."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_as_given(column.name) for column in columns)
    writer.writerows(zip(*map(_texts, columns), strict=True))
    return text.getvalue().encode(errors="backslashreplace")


def _free_name(name: str, taken: Sequence[str]) -> str:
    while name in taken:
        name = f"input_{name}"
    return name


def _texts(column: Column) -> list[str]:
    if column.given is None:
        return list(map(_as_found, column.found or ()))
    if column.found is None:
        return list(map(_as_given, column.given))
    pairs = zip(column.given, column.found, strict=True)
    return [_as_found(found) if is_empty(cell) else _as_given(cell) for cell, found in pairs]


def _as_found(value: object) -> str:
    if isinstance(value, float):
        return "nan" if math.isnan(value) else f"{value:.{_DIGITS}g}"
    return on_one_line(value) if isinstance(value, str) else str(value)


def _as_given(cell: object) -> str:
    """The user's text, unchanged. Only what a spreadsheet would run gets a leading quote."""
    if not isinstance(cell, str):
        return "" if is_empty(cell) else "function" if callable(cell) else str(cell)
    text = cell.strip()
    is_formula = text.startswith(("=", "+", "-", "@")) and text.strip("=+-@ ")
    return f"'{cell}" if is_formula and not is_number(text) else cell
