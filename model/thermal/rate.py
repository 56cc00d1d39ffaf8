"""A thermal rate in a model: its vacuum energy, what it reports, and how far it can be trusted."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import number
from ...basics.types import Array
from ...files.choices import Columns
from ..description import Findings
from ..history import History, Scales
from ..nucleation import Rate, sampled
from ..plasma import g_energy, g_entropy
from .cooling import Cooling, cool
from .curves import PLANCK_MASS, Curve, from_action, log_hubble, radiation_density, through_rows
from .findings import ThermalSummary
from .reading import ACTION, RATE_PER_HORIZON, REDUCED_ACTION, Rows, read_rows
from .summary import cautions, quantities, reheating_temperature

_WIDEST_GAP = 3.0  # in ln Γ, where a tenth of the bubbles or more are born


class ThermalRate(Rate):
    """Γ(T), solved for walls of speed `v`."""

    def __init__(
        self,
        thermal: Any,
        v: float,
        vacuum_energy: Any,
        g_star: Any,
        columns: Columns | None,
        transition: Any,
    ) -> None:
        self._v, self._function = v, thermal if callable(thermal) else None
        self._is_standard = isinstance(g_star, str) and g_star.strip().lower() == "sm"
        self._g_star = (
            100.0 if g_star is None or self._is_standard else number("g_star", g_star, 1, 1e6)
        )
        self._vacuum = None
        if vacuum_energy is not None:
            self._vacuum = number("vacuum_energy", vacuum_energy, 1e-40, 1e76, unit="GeV**4")
        if self._function and (columns is not None or transition is not None):
            raise InputError("columns and transition apply to a table, and thermal is a function")
        rows = None if self._function else read_rows(thermal, columns, transition)
        if self._vacuum is None and (rows is None or (rows.vacuum is None and rows.hubble is None)):
            raise InputError("thermal needs --vacuum-energy in GeV⁴, or a column DeltaV or H")

        self._notes: list[str] = []
        self.cooling = self._with_the_right_action(rows)
        self._rows, spread = rows, None
        if rows is not None:
            self._note_failed_rows(rows)
            self._note_the_source_of_the_vacuum(rows)
            spread = self._vacuum_spread(rows)
        self._rivals = [self._try(curve) for curve in self._rival_curves(rows)]
        self._found = quantities(self.cooling, self._rivals, self._is_standard, spread)
        self._notes += cautions(self._found)

    def name(self) -> str:
        return "thermal"

    def findings(self) -> Findings:
        temperature = reheating_temperature(self.cooling, self._is_standard)
        return Findings(
            temperature=temperature,
            g_star=float(self._degrees(temperature)),
            g_star_s=float(g_entropy(temperature)) if self._is_standard else None,
            thermal=ThermalSummary.from_dict(self._found),
            notes=tuple(self._notes),
        )

    def variants(self) -> list["ThermalRate"]:
        rates = []
        for cooling in filter(None, self._rivals):
            rates.append(copy.copy(self))
            rates[-1].cooling = cooling
        return rates

    def contents(self, history: History, scales: Scales) -> dict[str, Any]:
        given = {
            "vacuum_energy": self._vacuum,
            "g_star": "sm" if self._is_standard else self._g_star,
        }
        if (rows := self._rows) is None:
            return given | {"function": {"beta": scales.beta} | sampled(history)}
        columns = {
            "T": rows.temperature,
            rows.quantity: rows.values,
            "ΔV": rows.vacuum,
            "H": rows.hubble,
        }
        return given | {
            name: [x if math.isfinite(x) else None for x in column.tolist()]
            for name, column in columns.items()
            if column is not None
        }

    def sample(self, scales: Scales) -> Array:
        steps = np.linspace(-8, 2, 41) * self.cooling.background.hubble / 3
        return self.cooling.curve(scales.percolation * np.exp(-steps))

    def _degrees(self, temperature: Any) -> Any:
        return g_energy(temperature) if self._is_standard else self._g_star

    def _vacuum_column(self, rows: Rows) -> Callable[[Any], Any] | None:
        """ΔV against T, if the table has it or H."""
        if rows.vacuum is not None:
            values = abs(rows.vacuum)  # codes differ in its sign
        elif rows.hubble is not None:
            values = 3 * (PLANCK_MASS * rows.hubble) ** 2
            values -= radiation_density(rows.temperature, self._degrees(rows.temperature))
        else:
            return None
        if not (known := np.isfinite(values)).any():
            raise InputError("the thermal table's column of DeltaV or H holds no number")
        return lambda t: np.interp(t, rows.temperature[known][::-1], values[known][::-1])

    def _curve(self, rows: Rows, vacuum: float, g_star: float, kept: Any = slice(None)) -> Curve:
        t, values = rows.temperature, rows.values
        if rows.quantity == ACTION:
            values = values / t
        elif rows.quantity == RATE_PER_HORIZON:  # undone with the code's own H, if it is there
            column = self._vacuum_column(rows)
            with np.errstate(divide="ignore", invalid="ignore"):
                values = values + 4 * log_hubble(
                    t, column(t) if column else vacuum, self._degrees(t)
                )
        usable = np.flatnonzero(np.isfinite(values))[kept]
        return through_rows(t[usable], values[usable], rows.quantity in (ACTION, REDUCED_ACTION))

    def _solve(self, rows: Rows | None, function: Any = None) -> Cooling:
        """ΔV and g* are those at percolation, which they move only a little."""
        column = None if rows is None or self._vacuum else self._vacuum_column(rows)
        temperature = (self._vacuum or 1) ** 0.25 if rows is None else _first_guess(rows)
        for _ in range(12):
            vacuum = self._vacuum or max(
                float(column(temperature) if column else 0), 1e-30 * temperature**4
            )
            g_star = float(self._degrees(temperature))
            curve = (
                from_action(function, vacuum, g_star)
                if rows is None
                else self._curve(rows, vacuum, g_star)
            )
            cooling = cool(curve, self._v, vacuum, g_star)
            before, temperature = temperature, cooling.scales.percolation
            if not (column or self._is_standard) or abs(before / temperature - 1) < 1e-7:
                break
        if column and not column(temperature) > 0:
            raise InputError(
                f"at T = {temperature:.6g} GeV the table's H is no more than radiation with g_star "
                f"= {g_star:g} gives, so no vacuum energy is left. Check g_star, or give "
                "--vacuum-energy"
            )
        return cooling

    def _with_the_right_action(self, rows: Rows | None) -> Cooling:
        """S₃ and S₃/T are easily swapped, so the other reading is tried too."""
        read_as = ACTION if rows is None else rows.quantity
        if read_as not in (ACTION, REDUCED_ACTION):
            return self._solve(rows)
        other = REDUCED_ACTION if read_as == ACTION else ACTION
        try:
            if rows is None:
                swapped = self._solve(None, lambda t: t * self._function(t))  # type: ignore[misc]
            else:
                factor = rows.unit if other == ACTION else 1 / rows.unit
                swapped = self._solve(replace(rows, quantity=other, values=rows.values * factor))
            hint = f"as {other}, it percolates at T = {swapped.scales.percolation:.6g} GeV"
        except InputError:
            hint = ""
        try:
            cooling = self._solve(rows, self._function)
        except InputError as error:
            if not hint:
                raise
            remedy = "Return S₃" if rows is None else "Name the column with --columns"
            raise InputError(
                f"read as {read_as}, {error}. The action is probably {other}: {hint}. {remedy}"
            ) from None
        if hint:
            self._notes.append(
                f"The action was read as {read_as}. Make sure of that, for it also gives a "
                f"transition the other way: {hint}."
            )
        return cooling

    def _note_failed_rows(self, rows: Rows) -> None:
        failed, cooling = np.isnan(rows.values), self.cooling
        if not failed.any():
            return
        good = np.flatnonzero(np.isfinite(rows.values))
        for gap in np.flatnonzero(np.diff(good) > 1):
            ends = rows.temperature[good[gap : gap + 2]]
            span = np.ptp(cooling.curve(np.geomspace(ends[0], ends[1], 20)))
            if np.ptp(cooling.share_born(ends)) > 0.1 and span > _WIDEST_GAP:
                raise InputError(
                    f"the rows between T = {ends[0]:.6g} and {ends[1]:.6g} GeV failed, and that "
                    f"gap matters: {np.ptp(cooling.share_born(ends)):.0%} of the bubbles are born "
                    f"in it, while ln Γ changes by {span:.2g}. Compute them again"
                )
        where = ", ".join(f"{t:.6g}" for t in rows.temperature[failed][:5])
        self._notes.append(
            f"{failed.sum()} of the thermal table's {len(failed)} rows failed and are left out, at "
            f"T = {where}{', ...' if failed.sum() > 5 else ''} GeV."
        )

    def _note_the_source_of_the_vacuum(self, rows: Rows) -> None:
        if self._vacuum is None and rows.vacuum is None:
            g_star, alpha = self.cooling.g_star, self.cooling.background.alpha
            self._notes.append(
                f"The vacuum energy is what the table's H leaves beside radiation with g_star = "
                f"{g_star:.5g}. That must be the tunnelling code's own count: 1% more would lower "
                f"it by {1 / alpha:.2g}%."
            )

    def _vacuum_spread(self, rows: Rows) -> list[float] | None:
        """The column's extremes against the value in use, while P falls from 99 % to 1 %."""
        if (column := self._vacuum_column(rows)) is None:
            return None
        ends = (self.cooling.temperature_at(-math.log(left)) for left in (0.99, 0.01))
        ratios = column(np.geomspace(*ends, 50)) / self.cooling.vacuum  # type: ignore[call-overload]
        return [float(ratios.min() - 1), float(ratios.max() - 1)]

    def _rival_curves(self, rows: Rows | None) -> list[Curve]:
        """Every other row, both ways, shows coarseness and noise; a level end shows the cut."""
        cooling, curves = self.cooling, []
        if rows is not None:
            count = len(cooling.curve.rows)
            for first in (1, 2) if count >= 8 else ():
                kept = np.unique([0, *range(first, count, 2), count - 1])
                halved = self._curve(rows, cooling.vacuum, cooling.g_star, kept)
                curves.append(replace(halved, slope=cooling.curve.slope))
            if count < 8:
                curves.append(replace(cooling.curve, rows=np.empty(0)))
        if cooling.false_vacuum(cooling.curve.coldest) > 1e-7:
            curves.append(replace(cooling.curve, slope=0.0))
        return curves

    def _try(self, curve: Curve) -> Cooling | None:
        try:
            return (
                cool(curve, self._v, self.cooling.vacuum, self.cooling.g_star)
                if curve.rows.size
                else None
            )
        except InputError:
            return None


def _first_guess(rows: Rows) -> float:
    """A temperature near the transition: where S₃/T first comes near 150, or else is lowest."""
    if rows.quantity not in (ACTION, REDUCED_ACTION) or not np.isfinite(rows.values).any():
        return float(rows.temperature[-1]) if len(rows.temperature) else 1.0
    action = rows.values / (rows.temperature if rows.quantity == ACTION else 1)
    return float(rows.temperature[np.argmax(action <= max(np.nanmin(action), 140))])
