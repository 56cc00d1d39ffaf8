"""What the user of a thermal model should be told, and the gaps for which a table is refused."""

import math

import numpy as np

from ...basics.errors import InputError
from .cooling import Cooling
from .findings import ThermalSummary
from .solution import Variants
from .table.reading import ThermalTable
from .table.rows import Rows
from .tunnelling import TabulatedRate
from .vacuum.energies import DeltaVItself, HubbleRows, VacuumEnergy

_WIDEST_GAP = 3.0  # in ln Γ, where a tenth of the bubbles or more are born
_NOTABLE_ERROR = 0.01
_NOTABLE_VARIATION = 0.05  # of ε, which is twice as much in the signal


def refuse_gaps_that_matter(rows: Rows, cooling: Cooling) -> None:
    """Failed rows may hide anything, so few bubbles may be born among them."""
    good = np.flatnonzero(np.isfinite(rows.values))
    for gap in np.flatnonzero(np.diff(good) > 1):
        hot, cold = rows.temperature[good[gap : gap + 2]]
        change = np.ptp(cooling.curve(np.geomspace(hot, cold, 20)))
        born = float(cooling.share_born(cold) - cooling.share_born(hot))
        if born > 0.1 and change > _WIDEST_GAP:
            raise InputError(
                f"the rows between T = {hot:.6g} and {cold:.6g} GeV failed, and that gap matters: "
                f"{born:.0%} of the bubbles are born in it, while ln Γ changes by {change:.2g}. "
                "Compute them again"
            )


def about_the_rows(table: ThermalTable, rate: TabulatedRate) -> list[str]:
    """Which rows were left out, or averaged."""
    notes = rate.tidied.notes()
    if count := table.rows_without_temperature:
        rows = "1 row of the thermal table is" if count == 1 else f"{count} of its rows are"
        notes.append(f"{rows} left out, for want of a temperature above 0.")
    return notes


def about_other_rates(table: ThermalTable, rate: TabulatedRate, cooling: Cooling) -> list[str]:
    """Each column of the rate that was passed over, and how far it is from the one in use."""
    notes, used = [], table.columns["rate"].heading.text
    percolation = cooling.scales.percolation
    for name, rows in table.other_rates.items():
        note = f"The rate is from the column {used}, and the column {name} is passed over."
        rows = rows.only(np.isfinite(rows.values) & (rows.temperature <= cooling.curve.hottest))
        if len(rows.values):
            nearest = rows.only(np.argsort(abs(rows.temperature - percolation))[:3])
            excess = rate.log_rates(nearest, cooling.vacuum) - cooling.curve(nearest.temperature)
            note += f" Near percolation {_comparison(float(np.median(excess)))}"
        notes.append(note)
    return notes


def _comparison(log_ratio: float) -> str:
    if abs(log_ratio) < 0.1:
        return f"they agree to {max(math.expm1(abs(log_ratio)), 0.001):.1%}."
    decades = abs(log_ratio) / math.log(10)
    factor = f"{10**decades:.2g}" if decades < 300 else f"10^{decades:.3g}"
    side = "higher" if log_ratio > 0 else "lower"
    return f"it gives a rate {factor} times {side}. To use it, pick it with --columns."


def about_the_energy(summary: ThermalSummary, vacuum: VacuumEnergy, g_star: float) -> list[str]:
    """How certain ε is, and whether it is as constant as the bag model has it."""
    notes = []
    uncertainty = summary.vacuum_energy_error / summary.vacuum_energy
    if isinstance(vacuum, HubbleRows):
        note = (
            f"The vacuum energy is what the table's H leaves beside radiation with g_star = "
            f"{g_star:.5g}. That must be the tunnelling code's own count: 1% more would lower it "
            f"by {1 / summary.alpha:.2g}%."
        )
        if uncertainty > _NOTABLE_ERROR:
            note += f" The errors allow it {uncertainty:.0%}. {vacuum.remedy}."
        notes.append(note)
    elif uncertainty > _NOTABLE_ERROR:
        notes.append(
            f"The {vacuum.origin} leaves ε, and so α, uncertain by {uncertainty:.1%}, which the "
            f"errors include. {vacuum.remedy}."
        )
    if isinstance(vacuum, DeltaVItself):
        notes.append(
            "ΔV itself is taken for the vacuum energy, as you asked, so α may be several times too "
            "low. Without --vacuum-energy DeltaV, the same column gives the trace anomaly."
        )
    # The variation of what H leaves is part of its error already.
    if summary.vacuum_energy_range and not isinstance(vacuum, HubbleRows):
        least, most = summary.vacuum_energy_range
        if max(-least, most) > max(_NOTABLE_VARIATION, 2 * uncertainty):
            whose = "the table's" if vacuum.is_constant else "it"
            notes.append(
                f"The vacuum energy ε is taken as constant, but {whose} is {least:+.0%} to "
                f"{most:+.0%} from that over the transition. The errors do not include this."
            )
    return notes


def about_the_transition(summary: ThermalSummary, variants: Variants) -> list[str]:
    """Whether the rate is known far and finely enough, and whether the bubbles percolate."""
    notes = []
    if (left := summary.false_vacuum_at_t_last) > 1e-4:
        notes.append(
            f"The rate is known down to T = {summary.t_last:.6g} GeV, with {100 * left:.2g}% "
            "of space left, and is continued along its last slope."
        )
    changes = [abs(v.background.hubble * summary.beta_over_h - 1) for v in variants.of_rate]
    if not summary.is_resolved:
        notes.append(
            "The thermal table has too few rows to tell how well they resolve the transition, so "
            "the errors do not hold. Compute more rows."
        )
    elif (uncertainty := max(changes, default=0)) > _NOTABLE_ERROR:
        drawn = summary.curves.temperature
        notes.append(
            f"The thermal table leaves β/H uncertain by {uncertainty:.1%}: its rows are too coarse "
            "or too noisy, or stop too soon. Compute more rows, and more precisely, from "
            f"T = {drawn[0]:.6g} to {drawn[-1]:.6g} GeV."
        )
    if summary.volume_growth > 0:
        notes.append(
            "The physical volume of false vacuum is still growing at percolation, so the bubbles "
            "may not truly percolate then, and the background may not expand evenly."
        )
    return notes
