"""The tables that users give: which columns each has, and what they mean."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ._damping import DampingTable
from ._errors import InputError
from ._headings import Heading
from ._nucleation import NucleationTable
from ._tables import Column, read_table
from ._types import Array, FilePath

_TIME = ("t", "time")
# What turns each kind of logarithm into ln.
_LOGARITHMS = {"ln": 1.0, "loge": 1.0, "log10": math.log(10), "lg": math.log(10)}
_RATES = {
    prefix + name: prefix for prefix in ("", "log", *_LOGARITHMS) for name in ("gamma", "rate")
}
_TEMPERATURE_UNIT = re.compile(r"[kmgt]?ev|k", re.IGNORECASE)
_HERTZ = {"": 1.0, "Hz": 1.0, "hz": 1.0, "HZ": 1.0, "1/s": 1.0, "kHz": 1e3, "mHz": 1e-3}
_HERTZ |= {"uHz": 1e-6, "µHz": 1e-6, "μHz": 1e-6, "nHz": 1e-9}
_NOISES = {"omegah2": "omega_h2", "h2omega": "omega_h2", "sh": "psd", "psd": "psd"}
_NOISES |= {"sqrtsh": "asd", "asd": "asd"}


@contextmanager
def _naming(what: str, path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{what} {path}: {error}") from None


def read_damping(path: FilePath) -> DampingTable:
    """D against the time since interception, from the columns t and D."""
    what, wanted = "damping table", {"t": _TIME, "D": ("d", "damping")}
    columns = read_table(path, what, wanted, "It needs the columns t and D")
    with _naming(what, path):
        time, survival = columns["t"], columns["D"].numbers()
        if time.heading.symbols - {"beta"}:
            raise InputError(f"t must be in units of 1/beta, not {time.heading.unit}")
        columns["D"].require((survival >= 0) & (survival <= 1 + 1e-9), "is not from 0 to 1")
        table = DampingTable(time.monotonic(), survival)
        table._check()
        return table


def read_nucleation(path: FilePath) -> NucleationTable:
    """Γ(t), from the columns t and one of Gamma, ln Gamma and log10 Gamma."""
    what = "nucleation table"
    advice = "It needs the columns t and one of Gamma, ln Gamma and log10 Gamma"
    columns = read_table(path, what, {"t": _TIME, "rate": _RATES}, advice)
    with _naming(what, path):
        time, rate = columns["t"], columns["rate"]
        t, logs = time.monotonic(), _log_rate(rate)
        _refuse_temperature(time.heading, t, logs)
        _require_one_unit([time.heading, rate.heading], "Gamma must be in units of t⁻⁴ (c = 1)")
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


def _refuse_temperature(heading: Heading, t: Array, logs: Array) -> None:
    """Tunnelling codes tabulate against T, which is positive, and Γ grows as it drops."""
    ordered = logs[np.argsort(t)]
    looks_like_one = heading.text == "T" and t.min() >= 0 and np.any(ordered[1:] < ordered[:-1])
    if _TEMPERATURE_UNIT.fullmatch(heading.unit) or looks_like_one:
        raise InputError(
            f"the column {heading.text} looks like a temperature, and the rate is needed against "
            "time. Convert it with dt = −dT/(HT); if it is a time, name it t, with a unit of time"
        )


def _require_one_unit(headings: list[Heading], rule: str) -> None:
    with_units = [heading for heading in headings if heading.symbols]
    if len({heading.symbols for heading in with_units}) > 1:
        units = ", ".join(f"{heading.text} in {heading.unit}" for heading in with_units)
        raise InputError(f"the units do not match ({units}): {rule}")


def read_bubbles(path: FilePath) -> tuple[Array, Array]:
    """Nucleation times (n,) and positions (n, 3), from the columns t, x, y and z."""
    what, wanted = "bubble table", {"t": _TIME, "x": ("x",), "y": ("y",), "z": ("z",)}
    columns = read_table(path, what, wanted, "It needs the columns t, x, y and z")
    with _naming(what, path):
        headings = [column.heading for column in columns.values()]
        if _TEMPERATURE_UNIT.fullmatch(headings[0].unit):
            raise InputError(f"{headings[0].text} in {headings[0].unit} is not a time")
        _require_one_unit(headings, "times and lengths must be in one unit (c = 1)")
        return columns["t"].numbers(), np.column_stack([columns[x].numbers() for x in "xyz"])


def read_noise(path: FilePath) -> tuple[Array, Array, str]:
    """Ascending frequencies in Hz, the noise at each, and its kind: omega_h2, psd or asd."""
    what, wanted = "noise table", {"f": ("f", "freq", "frequency"), "noise": _NOISES}
    advice = "It needs the columns frequency and one of omega_h2, psd and asd"
    columns = read_table(path, what, wanted, advice)
    with _naming(what, path):
        frequency, noise = columns["f"], columns["noise"]
        if frequency.heading.unit not in _HERTZ:
            raise InputError(
                f"frequency must be in nHz, uHz, mHz, Hz or kHz, not {frequency.heading.unit}"
            )
        if noise.heading.symbols - {"hz", "s", "sqrt", "strain", "rthz"}:
            raise InputError(f"the noise cannot be in {noise.heading.unit}: give strain, per Hz")
        f, values = frequency.monotonic() * _HERTZ[frequency.heading.unit], noise.numbers()
        frequency.require((f >= 1e-20) & (f <= 1e20), "is not from 1e-20 to 1e20 Hz")
        noise.require((values >= 1e-100) & (values <= 1e100), "is not from 1e-100 to 1e100")
        order = np.argsort(f)
        return f[order], values[order], _NOISES[noise.heading.key]
