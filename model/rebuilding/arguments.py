"""From what a stored run keeps of a model to the arguments of `Model`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...basics.types import Array
from ..damping import DampingTable
from ..description import Description
from ..nucleation import NucleationTable
from ..parameters import SETTINGS
from .damping import sampled_damping
from .rate import RateSamples, against_temperature, against_time, read_samples

Contents = Mapping[str, Any]  # as `contents_of` gives them, in any release
Arguments = dict[str, Any]

_LAWS = ("damping", "nucleation", "expansion")
_RATE_HEADINGS = {"S₃/T": "S3/T", "S₃": "S3", "Γ": "ln Gamma", "Γ/H⁴": "ln Gamma/H^4"}
_ZERO_BELOW = 100.0  # e-folds under the lowest rate, at which a stored table has its Γ = 0


@dataclass(frozen=True)
class Reading:
    """One way to make the rate again."""

    arguments: Arguments
    halves: tuple[Arguments, ...] = ()
    """If it is made from samples: the same from each half of them."""


def has_sampled_damping(contents: Contents) -> bool:
    """Whether D was a user's function."""
    return "samples" in contents["damping"]


def wall_arguments(contents: Contents, half: int | None = None) -> Arguments:
    """All but the rate and the universe. A sampled D is made from `half` of its samples."""
    arguments = {name: contents[name] for name in SETTINGS.keys() & contents.keys() - set(_LAWS)}
    stored = contents["damping"]
    arguments |= {name: stored[name] for name in ("tau", "xi", "v_after") if name in stored}
    if "survival" in stored:
        arguments["damping"] = DampingTable(stored["t"], stored["survival"])
    elif has_sampled_damping(contents):
        arguments["damping"] = sampled_damping(stored["samples"], half)
    return arguments


def rate_readings(contents: Contents, stored: Description) -> Iterator[Reading]:
    """The ways to make the rate and the universe again, with the most faithful first."""
    if stored.thermal is not None:
        yield from _thermal_readings(contents["nucleation"], stored)
        return
    rate = contents["nucleation"]
    universe = {"expansion": True, **contents["expansion"]} if "expansion" in contents else {}
    if "nucleation" in rate:
        yield Reading(universe | rate)
    elif "log_rate" in rate:
        for logs in _table_logs(np.array(rate["log_rate"])):
            yield Reading(universe | {"nucleation": NucleationTable(rate["t"], logs)})
    else:
        tables = [against_time(samples, stored) for samples in _whole_and_halves(rate)]
        whole, *halves = (universe | {"nucleation": table} for table in tables)
        yield Reading(whole, tuple(halves))


def _table_logs(logs: Array) -> Iterator[Array]:
    """A table's ln Γ, with its zeros put back if it had any, and then as it is stored."""
    is_lowest = logs == logs.min()
    if not is_lowest.all() and np.isclose(logs[~is_lowest].min() - logs.min(), _ZERO_BELOW):
        yield np.where(is_lowest, -np.inf, logs)
    yield logs


def _whole_and_halves(rate: Contents) -> list[RateSamples]:
    times, logs = ("times", "logs") if "times" in rate else ("t", "samples")  # as in format 1
    return [read_samples(np.array(rate[times]), np.array(rate[logs]), h) for h in (None, 0, 1)]


def _thermal_readings(rate: Contents, stored: Description) -> Iterator[Reading]:
    """The vacuum energy is the number that the run used, however its release found that."""
    assert stored.thermal is not None
    universe = {"vacuum_energy": stored.thermal.vacuum_energy, "g_star": rate["g_star"]}
    if "function" in rate:
        tables = [against_temperature(s, stored) for s in _whole_and_halves(rate["function"])]
    else:
        yield Reading(universe | {"thermal": _thermal_rows(rate)})
        # Another release may have joined noisy rows by another curve. That curve is stored too.
        curves = stored.thermal.curves
        temperature, logs = np.array(curves.temperature), np.array(curves.log10_rate_over_h4)
        inner = range(1, len(logs) - 1)
        tables = [
            {"T": temperature[[0, *rows, -1]], "log10 Gamma/H^4": logs[[0, *rows, -1]]}
            for rows in (inner, inner[0::2], inner[1::2])
        ]
    whole, *halves = (universe | {"thermal": table} for table in tables)
    yield Reading(whole, tuple(halves))


def _thermal_rows(rate: Contents) -> dict[str, Array]:
    headings = {"T": "T"} | _RATE_HEADINGS
    if "Γ/H⁴" in rate:  # the tunnelling code's own H undoes that ratio
        headings |= {"ΔV": "DeltaV", "H": "H"}
    return {
        heading: np.array(rate[name], dtype=float)  # a failed row is None, and becomes NaN
        for name, heading in headings.items()
        if name in rate
    }
