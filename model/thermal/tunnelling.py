"""What a user's table or function says about Γ(T), and what else it would allow."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ...basics.types import Array
from .cooling import Cooling
from .curves import (
    Curve,
    Degrees,
    OfTemperature,
    from_action,
    log_hubble,
    log_rate_of,
    through_rows,
)
from .noise import noise_of
from .table.names import ACTIONS, Form
from .table.rows import Rows, nucleation_exponent
from .table.tidying import TidyRows, tidy
from .vacuum.columns import EnergyColumns

_FEWEST_TO_HALVE = 8  # rows
_ROWS_FOR_NOISE = 14
_HARMLESS_NOISE = 1e-3  # in ln Γ


class Tunnelling(ABC):
    """The rate as it was given."""

    @property
    @abstractmethod
    def form(self) -> Form:
        """The quantity that was given."""

    @abstractmethod
    def curve(self, vacuum: float, g_star: float) -> Curve:
        """ln Γ, in a universe with this vacuum energy and this g*."""

    @abstractmethod
    def first_guess(self) -> float:
        """A temperature near the transition."""

    @abstractmethod
    def swapped(self) -> "Tunnelling":
        """An action read as S₃/T if it was S₃, and the reverse."""

    def variants(self, cooling: Cooling) -> list[Curve | None]:
        """Other curves that would do as well. None stands for one that cannot be made."""
        if cooling.false_vacuum(cooling.curve.coldest) > 1e-7:
            return [replace(cooling.curve, slope=0.0)]  # with ln Γ level beyond its end
        return []


@dataclass(frozen=True)
class ActionFunction(Tunnelling):
    """A function S₃(T)."""

    function: OfTemperature
    scale: float
    """In GeV, within a few decades of the transition."""

    @property
    def form(self) -> Form:
        return Form.ACTION

    def curve(self, vacuum: float, g_star: float) -> Curve:
        return from_action(self.function, vacuum, g_star, self.scale)

    def first_guess(self) -> float:
        curve = self.curve(0.0, 100.0)
        exponent = 4 * np.log(curve.rows) - curve(curve.rows)
        return _where_bubbles_nucleate(curve.rows, exponent)

    def swapped(self) -> "ActionFunction":
        return replace(self, function=lambda t: t * self.function(t))


@dataclass(frozen=True, eq=False)
class TabulatedRate(Tunnelling):
    """The rows of a table."""

    written: Rows
    tidied: TidyRows
    energies: EnergyColumns
    degrees: Degrees

    @property
    def form(self) -> Form:
        return self.written.quantity

    def curve(self, vacuum: float, g_star: float) -> Curve:
        return self._through(self.tidied.knots, vacuum)

    def first_guess(self) -> float:
        good = self.tidied.good
        if not len(good.values):
            return float(self.written.temperature[0])
        return _where_bubbles_nucleate(good.temperature, good.exponent)

    def swapped(self) -> "TabulatedRate":
        rows = self.written.swapped()
        return replace(self, written=rows, tidied=tidy(rows))

    def variants(self, cooling: Cooling) -> list[Curve | None]:
        """Every other row shows coarseness and noise. Averages show what close rows leave open."""
        subsamples = [*self._halves(), *self._averaged(), *self._tilted(cooling.scales.percolation)]
        curves = [
            replace(self._through(rows, cooling.vacuum), slope=cooling.curve.slope)
            if rows
            else None
            for rows in subsamples
        ]
        return [*curves, *super().variants(cooling)]

    def log_rates(self, rows: Rows, vacuum: float) -> Array:
        """ln Γ at some rows, which may be of another form than the table's own."""
        if rows.quantity in ACTIONS:
            return log_rate_of(rows.exponent, rows.temperature)
        if rows.quantity == Form.RATE:
            return rows.values
        return np.asarray(rows.values + 4 * self._log_hubble(rows.temperature, vacuum))

    def _through(self, rows: Rows, vacuum: float) -> Curve:
        if rows.quantity in ACTIONS:
            return through_rows(rows.temperature, rows.exponent, is_action=True)
        return through_rows(rows.temperature, self.log_rates(rows, vacuum), is_action=False)

    def _log_hubble(self, temperature: Array, vacuum: float) -> Array:
        """The H of Γ/H⁴, as nearly as the table tells how its code computed it."""
        g_star = self.degrees(temperature)
        if (delta_v := self.energies.delta_v) is not None:
            return log_hubble(temperature, abs(delta_v.interpolated(temperature)), g_star)
        if (hubble := self.energies.hubble) is not None:
            squares = replace(hubble, values=(hubble.values / hubble.temperature**2) ** 2)
            return np.asarray(np.log(squares.interpolated(temperature) * temperature**4) / 2)
        return log_hubble(temperature, vacuum, g_star)

    def _halves(self) -> list[Rows | None]:
        knots = self.tidied.knots
        count = len(knots.values)
        if count < _FEWEST_TO_HALVE:
            return [None]
        return [knots.only(np.unique([0, *range(first, count, 2), count - 1])) for first in (1, 2)]

    def _averaged(self) -> list[Rows]:
        """The averages of close rows, if the curve itself goes through every row."""
        averages = self.tidied.averages
        return [] if averages is None or averages.is_needed else [averages.rows]

    def _tilted(self, percolation: float) -> list[Rows]:
        """The rows moved by their noise in the way that matters most: up before, and down after.

        The two halves show noise too, but may agree by chance.
        """
        knots, averages = self.tidied.knots, self.tidied.averages
        action, x = knots.exponent, np.log(knots.temperature / percolation)
        near = np.sort(np.argsort(abs(x))[:_ROWS_FOR_NOISE])
        if action[near].min() <= 0:
            return []
        at_percolation = np.interp(0, x[::-1], action[::-1])
        errors = np.full(len(x), at_percolation * noise_of(x[near], np.log(action[near])))
        if averages and averages.is_needed:
            errors = np.where(averages.errors > 0, averages.errors, errors)
        if errors[near].max() < _HARMLESS_NOISE:
            return []
        reach = max(np.ptp(action[np.argsort(abs(x))[:2]]), 3) / 1.5
        tilt = errors * np.clip((action - at_percolation) / reach, -1, 1)
        return [knots.with_exponent(knots.temperature, action + np.maximum(tilt, -abs(action) / 2))]


def _where_bubbles_nucleate(temperature: Array, exponent: Array) -> float:
    """The first row at which Γ is well above H⁴, or else is highest."""
    excess = exponent - nucleation_exponent(temperature)
    return float(temperature[np.argmax(excess <= max(np.nanmin(excess), -5))])
