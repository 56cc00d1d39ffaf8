"""Which vacuum energy a model has: the one that its user gives, or else its table's."""

import os
import re

import numpy as np

from ....basics.errors import InputError
from ....basics.numbers import number
from ....basics.types import FilePath
from ....files.choices import Request
from ....files.columns import naming
from ....files.tables import MAX_BYTES
from ....files.text import read_text
from ....files.writing import user_path
from ..curves import Degrees
from ..table import names
from ..table.rows import falling_order, gev_factor, in_gev
from ..table.sources import Source, from_json, from_python, from_text, is_json
from .columns import EnergyColumns, good_rows
from .energies import (
    Constant,
    DeltaVFunction,
    DeltaVItself,
    DeltaVRows,
    EpsilonRows,
    HubbleRows,
    VacuumEnergy,
)
from .phases import Clues, is_file_of_phases, read_phases

_WHAT = "file of the vacuum energy"
_ADVICE = "It needs a header that names the columns T, and DeltaV or epsilon"
_ENERGY_KEYS = dict.fromkeys(names.EPSILON_KEYS, EpsilonRows) | dict.fromkeys(
    names.DELTA_V_KEYS, DeltaVRows
)
_REQUEST = Request({"T": names.TEMPERATURE_KEYS, "ΔV": _ENERGY_KEYS}, (), ("ΔV",), [])
_STARTS_AS_NUMBER = re.compile(r"\s*[-+]?(?:\.?\d|inf\s*$|nan\s*$)")


def given_energy(given: object, columns: EnergyColumns, clues: Clues) -> VacuumEnergy:
    """From the argument `vacuum_energy`."""
    if callable(given):
        return DeltaVFunction(given)
    if isinstance(given, str) and given.strip().lower() == "deltav":
        if columns.delta_v is None:
            raise InputError(f"vacuum_energy = {given} needs a column DeltaV in the thermal table")
        return DeltaVItself(columns.delta_v)
    if isinstance(given, str | os.PathLike) and not _is_written_number(given):
        return _from_file(given, clues)
    if isinstance(given, str) or not np.iterable(given):
        return Constant(number("vacuum_energy", given, 1e-40, 1e76, unit="GeV**4"))
    try:
        return _from_source(from_python(given, _REQUEST, _ADVICE, "T,DeltaV"))
    except InputError as error:
        raise InputError(f"vacuum_energy: {error}") from None


def energy_of_table(columns: EnergyColumns, degrees: Degrees) -> VacuumEnergy | None:
    """From the best of the thermal table's own columns."""
    if columns.epsilon is not None:
        return EpsilonRows(columns.epsilon)
    if columns.delta_v is not None:
        return DeltaVRows(columns.delta_v)
    if columns.hubble is not None:
        return HubbleRows.of(columns.hubble, degrees)
    return None


def _is_written_number(given: FilePath) -> bool:
    """As in "2e8" or "1e20 MeV^4". A name such as 2hdm.csv is that of a file."""
    if not isinstance(given, str) or not _STARTS_AS_NUMBER.match(given):
        return False
    has_suffix = bool(re.search(r"\.[a-df-zA-DF-Z]\w*$", given))
    return not (has_suffix or user_path(given).is_file())


def _from_file(path: FilePath, clues: Clues) -> VacuumEnergy:
    text = read_text(path, _WHAT, MAX_BYTES)
    with naming(_WHAT, path):
        if is_file_of_phases(text):
            return read_phases(text, clues)
        try:
            if is_json(path, text):
                return _from_source(from_json(text, _REQUEST, _ADVICE, None))
            return _from_source(from_text(text, _REQUEST, _ADVICE))
        except InputError as error:
            # --columns and --transition are for the thermal table, so they are no remedy here.
            message = re.sub(
                r"\. (?:Add a header|Rename them|Name them).*--columns$", "", str(error)
            )
            raise InputError(message) from None


def _from_source(source: Source) -> VacuumEnergy:
    temperatures, energies = source.selection.columns["T"], source.selection.columns["ΔV"]
    temperature = in_gev(temperatures, 1.0)
    temperature = np.where(temperature >= 0, np.maximum(temperature, 1e-30), np.nan)
    values = in_gev(energies, gev_factor(temperatures, 1.0))
    order = falling_order(temperature, values)
    rows = good_rows(temperature[order], values[order])
    if rows is None or len(rows.values) < 2:
        raise InputError(f"it needs 2 rows or more with a number for T and {energies.heading.text}")
    return _ENERGY_KEYS[energies.heading.key](rows)
