"""What a thermal model reports, as plain data, and what its user should be warned of."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...basics.spectrum import plain
from ..plasma import g_energy
from .cooling import Cooling
from .curves import radiation_density

_COMPLETION = 0.01  # false-vacuum fraction
_DRAWN = 81


def reheating_temperature(cooling: Cooling, is_standard: bool) -> float:
    """That of radiation with all the energy that the false vacuum has at percolation."""
    energy = cooling.vacuum + radiation_density(cooling.scales.percolation, cooling.g_star)
    temperature = (energy / radiation_density(1.0, cooling.g_star)) ** 0.25
    for _ in range(40 if is_standard else 0):
        temperature = math.sqrt(
            temperature * (energy / radiation_density(1.0, g_energy(temperature))) ** 0.25
        )
    return float(temperature)


def _numbers(cooling: Cooling, is_standard: bool) -> dict[str, Any]:
    background, scales = cooling.background, cooling.scales
    scale = float(background.scale_factor(cooling.history.percolation))
    separation = scale * background.hubble / cooling.history.density ** (1 / 3)
    return {
        "t_nucleation": cooling.nucleation_temperature,
        "t_percolation": scales.percolation,
        "t_completion": cooling.temperature_at(-math.log(_COMPLETION)),
        "t_reheating": reheating_temperature(cooling, is_standard),
        "alpha": background.alpha,
        "beta_over_h": 1 / background.hubble,
        "slope_over_h": None
        if scales.local_beta is None
        else scales.local_beta / background.hubble,
        "r_star_h": cooling.v * separation,
        "r_percolation_h": cooling.v
        * separation
        / float(cooling.share_born(scales.percolation)) ** (1 / 3),
    }


def quantities(
    cooling: Cooling,
    rivals: Sequence[Cooling | None],
    is_standard: bool,
    spread: list[float] | None,
) -> dict[str, Any]:
    """The "thermal" entry of `Model.to_dict()`. An error is the largest change among the rivals."""
    values = _numbers(cooling, is_standard)
    others = [_numbers(rival, is_standard) for rival in rivals if rival is not None]
    errors = {
        name: None
        if value is None
        else max((abs(o[name] - value) for o in others if o[name] is not None), default=0.0)
        for name, value in values.items()
    }
    hottest, coldest = (cooling.temperature_at(level) for level in (1e-6, 9))
    hottest = min(
        max(hottest, values["t_nucleation"] or 0) * (hottest / coldest) ** 0.1,
        cooling.curve.hottest,
    )
    t = np.geomspace(hottest, coldest, _DRAWN)
    logs = np.maximum(cooling.log_rate_per_horizon(t), -690) / math.log(10)
    return plain(values) | {
        "errors": plain(errors),
        "is_resolved": None not in rivals,
        "vacuum_energy": cooling.vacuum,
        "vacuum_energy_range": spread,
        "volume_growth": cooling.volume_growth,
        "t_last": float(cooling.curve.coldest),
        "false_vacuum_at_t_last": float(cooling.false_vacuum(cooling.curve.coldest)),
        "curves": {
            "temperature": t.tolist(),
            "log10_rate_over_h4": logs.tolist(),
            "false_vacuum": cooling.false_vacuum(t).tolist(),
        },
    }


def cautions(found: dict[str, Any]) -> list[str]:
    """The notes that go with `quantities`."""
    notes, drawn = [], found["curves"]["temperature"]
    if (left := found["false_vacuum_at_t_last"]) > 1e-4:
        notes.append(
            f"The rate is known down to T = {found['t_last']:.6g} GeV, with {100 * left:.2g}% "
            "of space left, and is continued along its last slope."
        )
    if not found["is_resolved"]:
        notes.append(
            "The thermal table has too few rows to tell how well they resolve the transition, so "
            "the errors do not hold. Compute more rows."
        )
    elif (doubt := found["errors"]["beta_over_h"] / found["beta_over_h"]) > 0.01:
        notes.append(
            f"The thermal table leaves β/H uncertain by {doubt:.1%}: its rows are too coarse or "
            "too noisy, or stop too soon. Compute more rows, and more precisely, from "
            f"T = {drawn[0]:.6g} to {drawn[-1]:.6g} GeV."
        )
    if found["volume_growth"] > 0:
        notes.append(
            "The physical volume of false vacuum is still growing at percolation, so the bubbles "
            "may not truly percolate then, and an evenly expanding background is doubtful."
        )
    if (spread := found["vacuum_energy_range"]) and max(map(abs, spread)) > 0.1:
        notes.append(
            f"The vacuum energy is taken as constant, but the table's is {spread[0]:+.0%} to "
            f"{spread[1]:+.0%} from that over the transition. The errors do not include this."
        )
    return notes
