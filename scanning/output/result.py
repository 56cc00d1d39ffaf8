"""The result of a scan."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...basics.display import html_table
from ...basics.errors import InputError
from ...basics.spectrum import plain
from ...basics.types import Array, FilePath
from ...files.writing import is_hdf5, write_whole
from ..estimate import Estimate
from ..points.columns import SettingColumn
from ..points.sheet import Sheet, is_empty
from .axes import as_number, choose_axes
from .table import Column, result_columns, to_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_REASONS = 8
# What differs between failures of one kind: numbers, quoted cells and the names of files.
_PARTICULARS = re.compile(r"It reads: .*|'[^']*'|\S*[\d/\\]\S*|\S+\.\w+\S*")


class Scan:
    """The forecasts of many points, a row for each, in the order in which they were given.

    `scan["snr"]` is one column, and `len(scan)` the number of points.

    Attributes
    ----------
    columns
        Arrays by name: the columns that were given, and then `snr`, `snr_error`, `peak_frequency`
        in Hz, `peak_omega_h2`, the parameters of the transition, `converged` and `notes`.
    failed
        For each point, whether it has no forecast. Its `notes` then say why.
    converged
        Whether every point has a forecast, and has converged.
    resumed
        How many points were taken from an earlier run.
    warnings
        What looked wrong in the table of points, such as a misspelt setting.
    notes
        What holds for the scan as a whole.
    snr_convention
        The definition of the signal-to-noise ratio, and its noise curve.
    """

    def __init__(
        self,
        sheet: Sheet,
        settings: Sequence[SettingColumn],
        estimates: Sequence[Estimate],
        *,
        warnings: Sequence[str],
        notes: Sequence[str],
        snr_convention: str,
        resumed: int,
    ) -> None:
        self._sheet, self._settings, self._estimates = sheet, settings, estimates
        self._columns, _ = result_columns(sheet, settings, estimates)
        self.failed: Array = np.array([estimate.has_failed for estimate in estimates])
        self.converged = all(estimate.converged for estimate in estimates)
        self.warnings, self.notes = tuple(warnings), tuple(notes)
        self.snr_convention, self.resumed = snr_convention, resumed

    @cached_property
    def columns(self) -> dict[str, Array]:
        """Every column, by its name. One that repeats a name gets a prime."""
        arrays: dict[str, Array] = {}
        for column in self._columns:
            name = column.name.strip()
            while name in arrays:
                name += "'"
            arrays[name] = _as_array(column)
        return arrays

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self._estimates)

    def keys(self) -> list[str]:
        """The names of the columns."""
        return list(self.columns)

    def to_pandas(self) -> "DataFrame":
        """A DataFrame, with the index of the one that was given."""
        from pandas import DataFrame

        return DataFrame(self.columns, index=self._sheet.index).infer_objects()

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON."""
        return {
            "points": len(self),
            "failed": int(self.failed.sum()),
            "resumed": self.resumed,
            "converged": self.converged,
            "failures": [
                {"rows": [row + 1 for row in rows], "reason": self._estimates[rows[0]].notes[0]}
                for rows in self._failures()
            ],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "snr_convention": self.snr_convention,
            "columns": {n: list(map(_for_json, c.tolist())) for n, c in self.columns.items()},
        }

    def write_csv(self, path: FilePath) -> None:
        """Write the table that `thinwall scan` writes."""
        if is_hdf5(path):
            raise InputError(f"{path} is an HDF5 file, and is left as it is: choose another name")
        write_whole(path, to_csv(self._columns))

    def summary(self) -> str:
        """For the terminal: what was read, how many points failed, and why."""
        settings = [column.setting.name for column in self._settings]
        lines = [self._headline(), f"Columns that were read as settings: {', '.join(settings)}."]
        if not self.failed.all():
            snr = np.array([estimate.snr for estimate in self._estimates])
            loudest = int(np.nanargmax(snr))
            lines.append(
                f"The SNR runs from {np.nanmin(snr):.3g} to {snr[loudest]:.3g}, "
                f"which row {loudest + 1} has."
            )
            lines.append(self.snr_convention)
        return "\n".join(lines + self._failure_lines())

    def plot(
        self, x: str | None = None, y: str | None = None, title: str | None = None
    ) -> "Figure":
        """A matplotlib figure of the SNR over the columns `x` and `y`, with failed points marked.

        By default these are the first columns of numbers that vary.
        """
        from .figure import scan_figure

        names = choose_axes(self._sheet, self.keys(), x, y)
        return scan_figure(self.columns, names, self._headline() if title is None else title)

    def __repr__(self) -> str:
        return f"<thinwall.Scan: {self._headline()}>"

    def _repr_html_(self) -> str:
        lines = (*self.warnings, *self._failure_lines(), *self.notes)
        shown = {name: column for name, column in self.columns.items() if name != "notes"}
        return html_table(self._headline(), shown, lines)

    def _headline(self) -> str:
        failed = int(self.failed.sum())
        unconverged = sum(not estimate.converged for estimate in self._estimates) - failed
        line = f"{len(self)} point{'s' * (len(self) != 1)}, of which {failed} failed"
        return f"{line} and {unconverged} did not converge" if unconverged else line

    def _failures(self) -> list[list[int]]:
        """The failed rows, grouped by the kind of their reason. The commonest comes first."""
        kinds = defaultdict(list)
        for row in np.flatnonzero(self.failed).tolist():
            kinds[_PARTICULARS.sub("", self._estimates[row].notes[0])].append(row)
        return sorted(kinds.values(), key=len, reverse=True)

    def _failure_lines(self) -> list[str]:
        kinds, lines = self._failures(), []
        for rows in kinds[:_MOST_REASONS]:
            reason = self._estimates[rows[0]].notes[0].removeprefix("Failed: ")
            which = "failed, in" if len(rows) == 1 else "failed like"
            lines.append(f"{len(rows)} {which} row {rows[0] + 1}: {reason}")
        if others := sum(map(len, kinds[_MOST_REASONS:])):
            lines.append(f"{others} failed for other reasons, which are in the column notes.")
        return lines


def _as_array(column: Column) -> Array:
    """A column that the scan fills holds numbers. Any other of the user's keeps its types."""
    if column.given is None:
        return np.array(column.found, dtype=object if column.name == "notes" else None)
    if column.found is not None:
        pairs = zip(column.given, column.found, strict=True)
        return np.array([_number(cell, found) for cell, found in pairs])
    kinds = set(map(type, column.given))
    if len(kinds) == 1 and issubclass(kinds.pop(), int | float | np.number | np.bool_):
        return np.array(column.given)
    return np.fromiter(column.given, dtype=object, count=len(column.given))


def _number(cell: object, found: object) -> float:
    """The value in use, or else what a failed point had in its cell."""
    return as_number(cell) if is_empty(found) else as_number(found)


def _for_json(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return "inf" if value == math.inf else plain(value)
    return value if isinstance(value, str | int | None) else str(value)
