"""A tunnelling code's table, from a text file, a JSON file or arrays. See docs/thermal.md."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import array
from ...basics.types import Array, FilePath
from ...basics.units import conversion, magnitude
from ...files.choices import Columns, Request, read_choices
from ...files.columns import naming
from ...files.headings import Heading, read_heading
from ...files.tables import MAX_BYTES, read_table
from ...files.text import read_text

REDUCED_ACTION, ACTION, RATE, RATE_PER_HORIZON = "S₃/T", "S₃", "Γ", "Γ/H⁴"

_WHAT = "thermal table"
_ADVICE = "It needs the columns T and one of S3/T, S3, Gamma, ln Gamma and Gamma/H^4"
_LOGARITHMS = {"ln": 1.0, "loge": 1.0, "log10": math.log(10), "lg": math.log(10)}
# Each key's quantity, and what turns it into ln: 0 if it is no logarithm. The first found is used.
_RATES = dict.fromkeys(
    ("s3/t", "s/t", "s3t", "action3d", "action/t", "se/t"), (REDUCED_ACTION, 0.0)
) | dict.fromkeys(("s3",), (ACTION, 0.0))
_RATES |= {
    prefix + name + per: (RATE_PER_HORIZON if per else RATE, factor)
    for per in ("", "/h4")
    for name in ("gamma", "rate")
    for prefix, factor in (*_LOGARITHMS.items(), ("", 0.0))
}
_WANTED: dict[str, Any] = {
    "T": ("t", "temp", "temperature"),
    "rate": _RATES,
    "ΔV": ("deltav", "dv", "vacuumenergy"),
    "H": ("h", "hubble"),
}
_OPTIONAL = ("ΔV", "H")
_POWERS = {"T": 1, "H": 1, "ΔV": 4, ACTION: 1, REDUCED_ACTION: 0, RATE: 4, RATE_PER_HORIZON: 0}


@dataclass(frozen=True, eq=False)
class Rows:
    """In GeV, with T falling. A value is NaN where the code failed."""

    temperature: Array
    quantity: str
    values: Array
    """The action, or the ln of a rate."""
    unit: float
    """The table's own unit of temperature, in GeV."""
    vacuum: Array | None = None
    hubble: Array | None = None


def read_rows(thermal: Any, columns: Columns | None, transition: Any) -> Rows:
    """From a path, from named arrays, or from arrays in the order of `columns` or as (T, S₃)."""
    if isinstance(thermal, str | os.PathLike):
        if Path(thermal).suffix.lower() == ".json":
            with naming(_WHAT, thermal):
                return _from_arrays(_entry(thermal, transition), columns)
        if transition is None:
            return _from_text(thermal, columns)
    if transition is not None:
        raise InputError("transition picks among those of a JSON file, and thermal is none")
    return _from_arrays(thermal, columns)


def _from_text(path: FilePath, columns: Columns | None) -> Rows:
    found = read_table(path, _WHAT, _WANTED, _ADVICE, columns, optional=_OPTIONAL, ranked=["rate"])
    with naming(_WHAT, path):
        quantity, logarithm = _RATES[found["rate"].heading.key]
        is_plain_rate = quantity in (RATE, RATE_PER_HORIZON) and not logarithm
        values = {
            n: c.with_gaps(logarithms=n == "rate" and is_plain_rate) for n, c in found.items()
        }
        found["T"].require(~(values["T"] <= 0), "is not above 0")
        return _in_gev({name: column.heading for name, column in found.items()}, values)


def _entry(path: FilePath, transition: Any) -> Mapping[str, Any]:
    """The arrays of a JSON file: at its top, or in one of its "transitions"."""
    try:
        data = json.loads(read_text(path, _WHAT, MAX_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    entries = data.get("transitions", [data]) if isinstance(data, dict) else data
    if not isinstance(entries, dict | list):
        raise InputError(f"it holds no named lists. {_ADVICE}")
    named = entries.items() if isinstance(entries, dict) else enumerate(entries)
    usable = {str(n): e for n, e in named if isinstance(e, dict) and any(map(_is_list, e.values()))}
    if transition is None and len(usable) == 1:
        return next(iter(usable.values()))
    if str(transition) not in usable:
        ranges = (
            f"{name} (T = {entry['T'][0]} to {entry['T'][-1]})"
            if _is_list(entry.get("T"))
            else name
            for name, entry in usable.items()
        )
        raise InputError(f"pick one of its transitions with --transition: {', '.join(ranges)}")
    return usable[str(transition)]


def _is_list(value: Any) -> bool:
    return isinstance(value, list) and len(value) > 1


def _from_arrays(table: Any, columns: Columns | None) -> Rows:
    names = getattr(getattr(table, "dtype", None), "names", None)
    if names is None and hasattr(table, "keys"):
        names = [name for name in table.keys() if np.iterable(table[name])]  # noqa: SIM118
    if names is not None:
        headings, arrays = [read_heading(str(name)) for name in names], [table[n] for n in names]
    elif np.iterable(table) and all(map(np.iterable, arrays := list(table))):
        if isinstance(table, np.ndarray) and table.ndim == 2 and len(table) > table.shape[1]:
            arrays = list(table.T)
        headings, columns = [Heading("", "")] * len(arrays), columns or "T,S3"
    else:
        raise InputError(f"thermal must be a path, arrays or a function S₃(T), not {table!r}")
    places = Request(_WANTED, _OPTIONAL, ["rate"], read_choices(columns)).places(headings, _ADVICE)
    chosen, values = {name: heading for name, (_, heading) in places.items()}, {}
    quantity, logarithm = _RATES[chosen["rate"].key]
    for name, (place, heading) in places.items():
        power, column = _POWERS[quantity if name == "rate" else name], arrays[place]
        unit = f"GeV**{power}" if power and not (name == "rate" and logarithm) else ""
        if getattr(column, "unit", None) or getattr(column, "units", None):
            column, chosen[name] = (
                magnitude(heading.text, column, unit),
                replace(heading, unit=unit),
            )
        numbers = array(
            heading.text, np.ma.filled(column, np.nan) if np.ma.isMA(column) else column
        )
        values[name] = np.where(abs(numbers) < 1.79e308, numbers, np.nan)
    if len({column.shape for column in values.values()}) > 1 or values["T"].ndim != 1:
        raise InputError("the columns of a thermal table must be equally long lists")
    if (values["T"] <= 0).any():
        raise InputError("the temperatures must be above 0")
    if quantity in (RATE, RATE_PER_HORIZON) and not logarithm:
        with np.errstate(divide="ignore", invalid="ignore"):
            values["rate"] = np.log(values["rate"])
    return _in_gev(chosen, values)


def _in_gev(headings: dict[str, Heading], values: dict[str, Array]) -> Rows:
    """A column that states no unit has the matching power of that of T."""
    quantity, logarithm = _RATES[headings["rate"].key]

    def factor(name: str, unit_of_t: float) -> float:
        heading, power = headings[name], _POWERS[quantity if name == "rate" else name]
        if not heading.unit:
            return unit_of_t**power
        if (size := conversion(heading.unit, f"GeV^{power}" if power else "")) is None:
            needed = f"in GeV{'⁴' if power == 4 else ''}, or the like" if power else "a pure number"
            raise InputError(f"{heading.text} must be {needed}, not in {heading.unit}")
        return size

    unit = factor("T", 1.0)
    scaled = {name: values[name] * factor(name, unit) for name in values.keys() - {"rate"}}
    if quantity in (ACTION, REDUCED_ACTION):
        scaled["rate"] = np.where(values["rate"] > 0, values["rate"] * factor("rate", unit), np.nan)
    else:
        scaled["rate"] = values["rate"] * (logarithm or 1) + math.log(factor("rate", unit))
    # Codes that refine as they go write their rows out of order, and some twice.
    order = np.lexsort((np.isnan(scaled["rate"]), -scaled["T"]))
    order = order[~np.isnan(scaled["T"][order])]
    t, rate = scaled["T"][order], scaled["rate"][order]
    repeats = np.append(False, np.diff(t) > -1e-13 * t[1:])
    with np.errstate(invalid="ignore"):
        clash = repeats & (abs(rate - np.roll(rate, 1)) > 1e-2 * abs(rate))
    if clash.any():
        raise InputError(f"T = {t[clash][0]:g} GeV has two different values: keep one transition")
    kept = {name: column[order[~repeats]] for name, column in scaled.items()}
    return Rows(kept["T"], quantity, kept["rate"], unit, kept.get("ΔV"), kept.get("H"))
