"""The columns of a thermal table that bear on the vacuum energy, if their values make sense."""

from dataclasses import dataclass

import numpy as np

from ....basics.types import Array
from ..curves import PLANCK_MASS, radiation_density
from ..table.reading import ThermalTable
from ..table.rows import Rows
from ..table.sentinels import without_sentinels
from .energies import Tabulated
from .fit import LocalFit

_WEAKEST = 1e-8  # an energy over that of one degree of freedom of radiation


@dataclass(frozen=True)
class EnergyColumns:
    """Each is None if the table lacks it, or if it was passed over."""

    delta_v: Tabulated | None = None
    epsilon: Tabulated | None = None
    hubble: Tabulated | None = None
    passed_over: tuple[str, ...] = ()
    """A sentence for each column that is not what its name suggests."""


def good_rows(temperature: Array, values: Array | None) -> Tabulated | None:
    """The rows in which a column has a true value, if there are any."""
    if values is None:
        return None
    is_good = np.isfinite(without_sentinels(temperature, values))
    return Tabulated(temperature[is_good], values[is_good]) if is_good.any() else None


def energy_columns(table: ThermalTable, rows: Rows) -> EnergyColumns:
    """From the `rows` of the table that are of the transition."""
    found: dict[str, Tabulated | None] = {}
    passed_over = []
    for quantity, values in (("ΔV", rows.vacuum), ("ε", rows.epsilon), ("H", rows.hubble)):
        if values is None:
            continue
        column = good_rows(rows.temperature, values)
        objection: str | None = None
        if column is None:
            objection = "it holds no number"
        elif quantity == "H":
            objection = _objection_to_hubble(column)
        elif table.has_short_name(quantity):
            objection = _objection_to_energy(column, found.get("ΔV"))
        if objection is None:
            found[quantity] = column
        else:
            name = table.columns[quantity].heading.text
            meaning = "the Hubble rate" if quantity == "H" else quantity
            passed_over.append(f"The column {name} is not taken for {meaning}, since {objection}.")
    return EnergyColumns(found.get("ΔV"), found.get("ε"), found.get("H"), tuple(passed_over))


def _objection_to_hubble(column: Tabulated) -> str | None:
    """H is at least that of radiation, far below T, and falls as the universe cools."""
    temperature, hubble = column.temperature, column.values
    of_radiation = np.sqrt(radiation_density(temperature, 1.0) / 3) / PLANCK_MASS
    is_in_range = (hubble > of_radiation / 2) & (hubble < temperature[0] / 10)
    if not is_in_range.all():
        row = int(np.argmin(is_in_range))
        return (
            f"it is {hubble[row]:.4g} GeV at T = {temperature[row]:.6g} GeV, where radiation "
            f"gives about {10 * of_radiation[row]:.1g} GeV"
        )
    if (hubble > 1.02 * np.minimum.accumulate(hubble)).any():
        return "it rises as the universe cools"
    return None


def _objection_to_energy(column: Tabulated, delta_v: Tabulated | None) -> str | None:
    """A tolerance or a thin-wall parameter is far smaller than any energy of a transition."""
    middle = len(column.values) // 2
    temperature, energy = float(column.temperature[middle]), abs(float(column.values[middle]))
    where = f"it is {energy:.4g} GeV⁴ at T = {temperature:.6g} GeV"
    if energy < _WEAKEST * radiation_density(temperature, 1.0):
        return f"{where}, which is next to nothing beside the radiation"
    if delta_v is not None:
        anomaly = LocalFit(temperature, delta_v.temperature, delta_v.values).trace_anomaly()
        expected = abs(anomaly.value)
        if abs(energy - expected) > 0.3 * expected + 3 * anomaly.error:
            return f"{where}, where the table's ΔV gives {expected:.4g} GeV⁴"
    return None
