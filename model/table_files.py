"""Tables of Γ and of D: which columns each has, and what they mean."""

import math

import numpy as np

from ..basics.errors import InputError
from ..basics.types import Array, FilePath
from ..basics.units import parse_unit
from ..files.choices import Columns
from ..files.columns import TEMPERATURE_UNIT, TIME, naming, require_one_unit
from ..files.headings import Heading
from ..files.tables import Column, read_table
from .damping import DampingTable, check_damping
from .nucleation import NucleationTable

# What turns each kind of logarithm into ln.
_LOGARITHMS = {"ln": 1.0, "loge": 1.0, "log10": math.log(10), "lg": math.log(10)}
_RATES = {
    prefix + name: prefix for prefix in ("", "log", *_LOGARITHMS) for name in ("gamma", "rate")
}


def read_damping(path: FilePath, columns: Columns | None = None) -> DampingTable:
    """D against the time since interception, from the columns t and D."""
    what, wanted = "damping table", {"t": TIME, "D": ("d", "damping")}
    found = read_table(path, what, wanted, "It needs the columns t and D", columns)
    with naming(what, path):
        time, survival = found["t"], found["D"].numbers() * found["D"].factor("")
        unit = 1.0 if time.heading.measure == parse_unit("") else time.factor("1/beta")
        found["D"].require((survival >= 0) & (survival <= 1 + 1e-9), "is not from 0 to 1")
        table = DampingTable(time.monotonic() * unit, survival)
        check_damping(table)
        return table


def read_nucleation(path: FilePath, columns: Columns | None = None) -> NucleationTable:
    """Γ(t), from the columns t and one of Gamma, ln Gamma and log10 Gamma."""
    what = "nucleation table"
    advice = "It needs the columns t and one of Gamma, ln Gamma and log10 Gamma"
    advice += "; a rate or an action against temperature goes to --thermal"
    found = read_table(path, what, {"t": TIME, "rate": _RATES}, advice, columns)
    with naming(what, path):
        time, rate = found["t"], found["rate"]
        t, logs = time.monotonic(), _log_rate(rate)
        _refuse_temperature(time.heading, rate.heading, t, logs)
        require_one_unit(
            [time.heading, rate.heading], [1, -4], "Gamma must be in units of t⁻⁴ (c = 1)"
        )
        return NucleationTable(t, logs)


def _log_rate(rate: Column) -> Array:
    prefix = _RATES[rate.heading.key]
    if prefix == "log" or rate.heading.symbols & {"log", *_LOGARITHMS}:
        raise InputError(
            f"the heading of {rate.heading.text} is ambiguous about the logarithm: "
            "name the column Gamma, ln Gamma or log10 Gamma"
        )
    if "t" in rate.heading.symbols and "T" in rate.heading.unit:
        raise InputError(f"Gamma must be in a fixed unit, not {rate.heading.unit}")
    return rate.numbers(minus_infinity=True) * _LOGARITHMS[prefix] if prefix else rate.logarithms()


def _refuse_temperature(heading: Heading, rate: Heading, t: Array, logs: Array) -> None:
    """Tunnelling codes tabulate against T, which is positive, and Γ grows as it drops."""
    ordered = logs[np.argsort(t)]
    looks_like_one = heading.text == "T" and t.min() >= 0 and np.any(ordered[1:] < ordered[:-1])
    if TEMPERATURE_UNIT.fullmatch(heading.unit) or looks_like_one or rate.argument == "T":
        raise InputError(
            f"the column {heading.text} looks like a temperature. Give a rate against temperature "
            "to --thermal, not --nucleation; if it is a time, name it t, with a unit of time"
        )
