"""A tunnelling code's table as its user gave it. See docs/thermal.md."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....basics.errors import InputError
from ....files.choices import Columns, Request, Wanted, read_choices
from ....files.columns import naming
from ....files.tables import MAX_BYTES, Column
from ....files.text import read_text
from . import names
from .rows import Rows, falling_order, gev_factor, in_gev, read_rate, read_temperatures
from .sources import Source, from_json, from_python, from_text, is_json

_WHAT = "thermal table"
_ADVICE = "It needs the columns T and one of S3/T, S3, Gamma, ln Gamma and Gamma/H^4"
_WANTED: Wanted = {
    "T": names.TEMPERATURE_KEYS,
    "rate": names.RATE_KEYS,
    "ΔV": names.DELTA_V_KEYS,
    "ε": names.EPSILON_KEYS,
    "H": names.HUBBLE_KEYS,
}
_OPTIONAL = ("ΔV", "ε", "H")
_SHORT_NAMES = ("h", "dv", "eps", "epsilon")  # which often mean something else


@dataclass(frozen=True, eq=False)
class ThermalTable:
    """All that was read, before any row is judged by its neighbours."""

    rows: Rows
    columns: dict[str, Column]
    """As they were written, under "T", "rate", "ΔV", "ε" and "H"."""
    other_rates: dict[str, Rows]
    """The forms of the rate that were passed over, by the names of their columns."""
    column_names: list[str]
    scalars: Mapping[str, object]
    """The single values that stand beside the columns in a JSON file."""
    rows_without_temperature: int
    has_transitions: bool = False
    """Whether it is from a JSON file, in which `transition` picks a table."""

    def has_short_name(self, quantity: str) -> bool:
        """Whether that quantity's column may well hold something else."""
        return self.columns[quantity].heading.key in _SHORT_NAMES


def read_thermal_table(
    given: object, columns: Columns | None, transition: int | str | None
) -> ThermalTable:
    """From a path, from named arrays, or from arrays in the order of `columns` or as (T, S₃)."""
    request = Request(_WANTED, _OPTIONAL, ("rate", *_OPTIONAL), read_choices(columns))
    if not isinstance(given, str | os.PathLike):
        return _as_numbers(from_python(given, request, _ADVICE, "T,S3"))
    text = read_text(given, _WHAT, MAX_BYTES)
    with naming(_WHAT, given):
        if not is_json(given, text):
            return _as_numbers(from_text(text, request, _ADVICE))
        table = _as_numbers(from_json(text, request, _ADVICE, transition))
        return replace(table, has_transitions=True)


def _as_numbers(source: Source) -> ThermalTable:
    columns = dict(source.selection.columns)
    unit = gev_factor(columns["T"], 1.0)
    temperature = read_temperatures(columns["T"])

    def rows_of(rate: Column) -> Rows:
        form = names.RATE_KEYS[rate.heading.key].form
        return Rows(temperature, form, read_rate(rate, unit), unit)

    optional = {}
    for quantity in [name for name in _OPTIONAL if name in columns]:
        try:
            optional[quantity] = in_gev(columns[quantity], unit)
        except InputError:
            if columns[quantity].heading.key not in _SHORT_NAMES:
                raise
            del columns[quantity]  # its unit shows it to be another quantity
    rows = replace(
        rows_of(columns["rate"]),
        vacuum=optional.get("ΔV"),
        hubble=optional.get("H"),
        epsilon=optional.get("ε"),
    )
    _require_a_value(rows, columns["rate"])
    order = falling_order(temperature, rows.values)

    other_rates = {}
    for column in source.selection.passed_over:
        if column.heading.key in names.RATE_KEYS:
            try:
                other_rates[column.heading.text] = rows_of(column).only(order)
            except InputError:
                continue  # it is not needed, so it need not be readable
    return ThermalTable(
        rows=rows.only(order),
        columns=columns,
        other_rates=other_rates,
        column_names=[str(heading) for heading in source.selection.headings if heading.text],
        scalars=source.scalars,
        rows_without_temperature=int(np.isnan(temperature).sum()),
    )


def _require_a_value(rows: Rows, column: Column) -> None:
    if not len(rows.values):
        raise InputError("the thermal table has no rows")
    if np.isnan(rows.values).all():
        kind = "positive number" if rows.quantity in names.ACTIONS else "rate"
        column.require(~np.isnan(rows.values), f"is no {kind}, and neither is any other row's")
