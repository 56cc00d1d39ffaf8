"""Γ, ε and g* of a thermal model, derived again from what its user wrote.

The model only says which rows it takes for good, and at which temperature it percolates.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...basics.types import Array
from ...basics.units import conversion
from ...files import numerals
from ...files.tables import Column
from ...model.model import Model, arguments_of
from ...model.plasma import g_energy
from ...model.thermal.rate import ThermalRate
from ...model.thermal.table.reading import ThermalTable
from ...model.thermal.tunnelling import TabulatedRate
from ...model.thermal.vacuum import energies
from .finding import Finding
from .given import hubble_rate, log_rate_of_action, one_by_one, radiation_density, stated


def of_the_thermal_inputs(model: Model, rate: ThermalRate) -> Iterator[Finding]:
    """An action function has no rows: `Reference` calls it itself."""
    percolation = rate.cooling.scales.percolation
    yield Finding("g* in use", rate.cooling.g_star, float(_g_star(model, percolation)))
    if rate.vacuum is not None:
        epsilon, error = _epsilon(model, rate, rate.vacuum)
        name = "ε in use, over that from what was given"
        yield Finding(name, rate.cooling.vacuum / epsilon, 1, error / abs(epsilon))
    if rate.table is not None and rate.tabulated is not None:
        yield _of_the_rows(model, rate, rate.table, rate.tabulated)


def _of_the_rows(
    model: Model, rate: ThermalRate, table: ThermalTable, tabulated: TabulatedRate
) -> Finding:
    name = "ln Γ in use, less that from the table's own rows"
    temperature = _in_gev(table, "T", 1)
    with np.errstate(all="ignore"):
        gaps = rate.cooling.curve(temperature) - _log_rates(model, rate, table, tabulated)
    is_good = np.isfinite(gaps) & _is_among(temperature, tabulated.tidied.good.temperature)
    if not is_good.any():
        return Finding(name, 1, 0)

    # Of rows that repeat a temperature only one is in use.
    order = np.flatnonzero(is_good)[np.argsort(abs(gaps[is_good]))]
    _, first = np.unique(np.log(temperature[order]).round(11), return_index=True)
    temperature, gaps = temperature[order][first], gaps[order][first]

    cooling = rate.cooling
    matters = temperature < cooling.temperature_at(1e-6)
    matters &= temperature > cooling.temperature_at(30)
    matters[np.argsort(abs(temperature - cooling.scales.percolation))[:4]] = True
    gaps = gaps[matters]
    if tabulated.tidied.is_averaged:
        return Finding(
            name, float(gaps.mean()), 0, float(gaps.std()) / math.sqrt(min(len(gaps), 9))
        )
    return Finding(name, float(gaps[np.argmax(abs(gaps))]), 0)


def _log_rates(
    model: Model, rate: ThermalRate, table: ThermalTable, tabulated: TabulatedRate
) -> Array:
    """ln Γ in GeV⁴ at each row, by the name of its column."""
    key, temperature = table.columns["rate"].heading.key, _in_gev(table, "T", 1)
    if key == "s3":
        return log_rate_of_action(_in_gev(table, "rate", 1) / temperature, temperature)
    if "gamma" not in key and "rate" not in key:
        return log_rate_of_action(_in_gev(table, "rate", 0), temperature)

    values = _numbers(table.columns["rate"])
    if key.startswith(("log10", "lg")):
        logs = values * math.log(10)
    else:
        logs = values if key.startswith(("ln", "loge")) else np.log(values)
    if not key.endswith("/h4"):
        return np.asarray(logs + math.log(_unit(table, "rate", 4)))

    g_star = _g_star(model, temperature)
    if (known := tabulated.energies.delta_v) is not None:
        hubble = hubble_rate(temperature, abs(_in_gev(table, "ΔV", 4)), g_star)
    elif (known := tabulated.energies.hubble) is not None:
        hubble = _in_gev(table, "H", 1)
    else:
        hubble = hubble_rate(temperature, rate.cooling.vacuum, g_star)
    if known is not None and _is_among(temperature, known.temperature).any():
        hubble = np.where(_is_among(temperature, known.temperature), hubble, np.nan)
    return np.asarray(logs + math.log(_unit(table, "rate", 0)) + 4 * np.log(hubble))


def _epsilon(model: Model, rate: ThermalRate, vacuum: energies.VacuumEnergy) -> tuple[float, float]:
    """ε at percolation, and how far this plain way of finding it may differ from a good one."""
    percolation, own_error = rate.cooling.scales.percolation, rate.summary.vacuum_energy_error

    def rows_of(quantity: str, power: int, used: energies.Tabulated) -> tuple[Array, Array]:
        """From the thermal table's cells, unless the column is a file's own."""
        given = arguments_of(model).get("vacuum_energy")
        if rate.table is None or not (given is None or isinstance(vacuum, energies.DeltaVItself)):
            return used.temperature, abs(used.values)
        temperature, values = _in_gev(rate.table, "T", 1), _in_gev(rate.table, quantity, power)
        is_good = np.isfinite(values) & _is_among(temperature, used.temperature)
        return temperature[is_good], abs(values[is_good])

    if isinstance(vacuum, energies.DeltaVFunction):
        temperature = percolation * np.array([0.997, 0.999, 1.001, 1.003])
        values = abs(one_by_one(vacuum.function, temperature))
        value, spread = _bag_constant(percolation, temperature, values)
    elif isinstance(vacuum, energies.Phases):
        false, true = (
            _bag_constant(percolation, phase.temperature, phase.values)
            for phase in (vacuum.false, vacuum.true)
        )
        value, spread = false[0] - true[0], false[1] + true[1]
    elif isinstance(vacuum, energies.DeltaVRows):
        value, spread = _bag_constant(percolation, *rows_of("ΔV", 4, vacuum.rows))
    elif isinstance(vacuum, energies.EpsilonRows):
        value, spread = _between_rows(percolation, *rows_of("ε", 4, vacuum.rows))
    elif isinstance(vacuum, energies.DeltaVItself):
        value, spread = _between_rows(percolation, *rows_of("ΔV", 4, vacuum.rows))
    elif isinstance(vacuum, energies.HubbleRows):
        temperature, hubble = rows_of("H", 1, vacuum.rest)
        radiation = radiation_density(temperature, _g_star(model, temperature))
        total = (hubble / hubble_rate(0.0, 1.0, 0.0)) ** 2
        return _between_rows(percolation, temperature, total - radiation)
    else:
        return stated(model, "vacuum_energy", math.nan, unit="GeV**4"), 0.0
    return value, math.hypot(spread, own_error)


def _bag_constant(at: float, temperature: Array, energy: Array) -> tuple[float, float]:
    """The ε of V = ε − bT⁴ through the two rows around, and a 1σ error from the pairs beside."""
    temperature, first = np.unique(temperature, return_index=True)
    energy = energy[first]
    if len(temperature) < 2:
        return float(energy[0]), 0.0
    constants = energy[1:] - temperature[1:] ** 4 * np.diff(energy) / np.diff(temperature**4)
    pair = int(np.searchsorted(temperature[1:-1], at))
    return float(constants[pair]), float(np.ptp(constants[max(pair - 1, 0) : pair + 2])) / 4


def _between_rows(at: float, temperature: Array, values: Array) -> tuple[float, float]:
    """The value on the line between the two rows around, and a 1σ error from the rows beside."""
    order = np.argsort(temperature)
    nearest = values[np.argsort(abs(temperature - at))[:4]]
    return float(np.interp(at, temperature[order], values[order])), float(np.ptp(nearest)) / 4


def _g_star(model: Model, temperature: Array | float) -> Array | float:
    if str(arguments_of(model).get("g_star")).strip().lower() == "sm":
        return g_energy(temperature)
    return stated(model, "g_star", 100)


def _is_among(temperature: Array, rows: Array) -> Array:
    rows = np.sort(rows)
    nearest = rows[np.searchsorted((rows[1:] + rows[:-1]) / 2, temperature)]
    return np.asarray(abs(temperature / nearest - 1) < 1e-12)


def _in_gev(table: ThermalTable, quantity: str, power: int) -> Array:
    with np.errstate(over="ignore"):
        return _numbers(table.columns[quantity]) * _unit(table, quantity, power)


def _unit(table: ThermalTable, quantity: str, power: int) -> float:
    """Of a column, in GeV to its power. With none of its own it has that of the temperature."""
    if unit := table.columns[quantity].heading.unit:
        return conversion(unit, f"GeV^{power}" if power else "") or math.nan
    return 1.0 if quantity == "T" else _unit(table, "T", 1) ** power


def _numbers(column: Column) -> Array:
    cells = numerals.standard(column.cells)
    return np.array([float(cell) if numerals.is_number(cell) else math.nan for cell in cells])
