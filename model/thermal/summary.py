"""From a solved transition to the numbers that are reported, with their errors."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from .cooling import Cooling
from .curves import Degrees, radiation_density
from .findings import ThermalCurves, ThermalQuantities, ThermalSummary
from .solution import Solution, Variants
from .vacuum.energies import Energy, VacuumEnergy

_ONSET, _COMPLETION = 0.99, 0.01  # false-vacuum fractions
_DRAWN = 81


def summarise(
    solution: Solution,
    variants: Variants,
    degrees: Degrees,
    origin: str,
    varying: VacuumEnergy | None,
) -> ThermalSummary:
    """`origin` is that of the ε in use, and `varying` is ε against temperature if that is known."""
    cooling = solution.cooling
    values = quantities_of(cooling, degrees)
    from_rate = largest_changes(values, variants.of_rate, degrees)
    from_energy = largest_changes(values, list(filter(None, [variants.of_energy])), degrees)
    errors = {
        name: None if value is None else math.hypot(from_rate[name], from_energy[name])
        for name, value in asdict(values).items()
    }
    energies = _energies_over(cooling, varying) if varying else []
    departures = [energy.epsilon / cooling.vacuum - 1 for energy in energies]
    return ThermalSummary(
        **asdict(values),
        errors=ThermalQuantities(**errors),  # type: ignore[arg-type]
        is_resolved=variants.is_resolved,
        vacuum_energy=cooling.vacuum,
        vacuum_energy_error=solution.energy.error,
        vacuum_energy_origin=origin,
        delta_v=energies[0].delta_v if energies else None,
        vacuum_energy_range=(min(departures), max(departures)) if energies else None,
        volume_growth=cooling.volume_growth,
        t_last=float(cooling.curve.coldest),
        false_vacuum_at_t_last=float(cooling.false_vacuum(cooling.curve.coldest)),
        curves=_curves_of(cooling, values.t_nucleation),
    )


def reheating_temperature(cooling: Cooling, degrees: Degrees) -> float:
    """That of radiation with all the energy that the false vacuum has at percolation."""
    energy = cooling.vacuum + radiation_density(cooling.scales.percolation, cooling.g_star)

    def with_count(g_star: float) -> float:
        return float((energy / radiation_density(1.0, g_star)) ** 0.25)

    temperature = with_count(cooling.g_star)
    if degrees.constant is None:
        for _ in range(40):  # by half steps, which converge where g* rises steeply
            temperature = math.sqrt(temperature * with_count(float(degrees(temperature))))
    return temperature


def quantities_of(cooling: Cooling, degrees: Degrees) -> ThermalQuantities:
    """The numbers that tunnelling codes quote."""
    background, scales, history = cooling.background, cooling.scales, cooling.history
    scale_factor = float(background.scale_factor(history.percolation))
    r_star_h = cooling.v * scale_factor * background.hubble / history.density ** (1 / 3)
    born_by_percolation = float(cooling.share_born(scales.percolation))
    return ThermalQuantities(
        t_nucleation=cooling.nucleation_temperature,
        t_percolation=scales.percolation,
        t_completion=cooling.temperature_at(-math.log(_COMPLETION)),
        t_reheating=reheating_temperature(cooling, degrees),
        alpha=background.alpha,
        beta_over_h=1 / background.hubble,
        slope_over_h=None if scales.local_beta is None else scales.local_beta / background.hubble,
        r_star_h=r_star_h,
        r_percolation_h=r_star_h / born_by_percolation ** (1 / 3),
    )


def largest_changes(
    values: ThermalQuantities, others: Sequence[Cooling], degrees: Degrees
) -> dict[str, float]:
    """For each quantity, the most by which it differs in any of the other transitions."""
    changes = dict.fromkeys(asdict(values), 0.0)
    for other in others:
        for name, changed in asdict(quantities_of(other, degrees)).items():
            value = getattr(values, name)
            if value is not None and changed is not None:
                changes[name] = max(changes[name], abs(changed - value))
    return changes


def _energies_over(cooling: Cooling, varying: VacuumEnergy) -> list[Energy]:
    """At percolation, and then as the false vacuum falls from 99 % to 1 %."""
    onset = cooling.temperature_at(-math.log(_ONSET))
    completion = cooling.temperature_at(-math.log(_COMPLETION))
    temperatures = [cooling.scales.percolation, *np.geomspace(onset, completion, 4)]
    return [varying.at(float(temperature)) for temperature in temperatures]


def _curves_of(cooling: Cooling, t_nucleation: float | None) -> ThermalCurves:
    """From a little before the first bubbles until no false vacuum is left."""
    first, last = cooling.temperature_at(1e-6), cooling.temperature_at(9)
    margin = (first / last) ** 0.1
    hottest = min(max(first, t_nucleation or 0) * margin, cooling.curve.hottest)
    temperature = np.geomspace(hottest, last, _DRAWN)
    logs = np.maximum(cooling.log_rate_per_horizon(temperature), -690)
    return ThermalCurves(
        temperature=tuple(temperature.tolist()),
        log10_rate_over_h4=tuple((logs / math.log(10)).tolist()),
        false_vacuum=tuple(cooling.false_vacuum(temperature).tolist()),
    )
