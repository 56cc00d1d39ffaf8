"""The rows of a thermal table as numbers in GeV."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ....basics.errors import InputError
from ....basics.types import Array
from ....basics.units import conversion
from ....files.tables import Column
from ..curves import log_hubble
from .names import ACTIONS, RATE_KEYS, Form, power_of_gev

_HOTTEST = 1e20  # GeV; a larger temperature marks a failure
_TYPICAL_G_STAR = 100.0


@dataclass(frozen=True, eq=False)
class Rows:
    """In GeV, with T falling. A value is NaN where the code failed."""

    temperature: Array
    quantity: Form
    values: Array
    """The action, or the ln of a rate."""
    unit: float
    """The table's own unit of temperature, in GeV."""
    vacuum: Array | None = None
    """ΔV."""
    hubble: Array | None = None
    epsilon: Array | None = None

    def only(self, kept: Array) -> Self:
        """Some of the rows, by a mask or by their indices."""

        def of(column: Array | None) -> Array | None:
            return None if column is None else column[kept]

        return replace(
            self,
            temperature=self.temperature[kept],
            values=self.values[kept],
            vacuum=of(self.vacuum),
            hubble=of(self.hubble),
            epsilon=of(self.epsilon),
        )

    def swapped(self) -> Self:
        """The same numbers read as S₃/T if they were S₃, and the reverse."""
        if self.quantity == Form.ACTION:
            return replace(self, quantity=Form.REDUCED_ACTION, values=self.values / self.unit)
        return replace(self, quantity=Form.ACTION, values=self.values * self.unit)

    @property
    def exponent(self) -> Array:
        """S₃/T, or for a rate about as much: −ln(Γ/T⁴). Every form is tidied in these terms."""
        if self.quantity in ACTIONS:
            return self.values / self._scale
        return self._offset - self.values

    def with_exponent(self, temperature: Array, exponent: Array) -> "Rows":
        """Other rows of the same form."""
        rows = Rows(temperature, self.quantity, exponent, self.unit)
        values = exponent * rows._scale if self.quantity in ACTIONS else rows._offset - exponent
        return replace(rows, values=values)

    @property
    def _scale(self) -> Array | float:
        return self.temperature if self.quantity == Form.ACTION else 1.0

    @property
    def _offset(self) -> Array:
        if self.quantity == Form.RATE:
            return 4 * np.log(self.temperature)
        return nucleation_exponent(self.temperature)


def nucleation_exponent(temperature: Array) -> Array:
    """The S₃/T at which Γ is about H⁴, while radiation dominates: 146 at 100 GeV."""
    return np.asarray(4 * (np.log(temperature) - log_hubble(temperature, 0.0, _TYPICAL_G_STAR)))


def gev_factor(column: Column, unit_of_temperature: float) -> float:
    """What converts a column to GeV. With no unit of its own it has the power of that of T."""
    heading, power = column.heading, power_of_gev(column.heading)
    if not heading.unit:
        return unit_of_temperature**power
    factor = conversion(heading.unit, f"GeV^{power}" if power else "")
    if factor is None:
        needed = {0: "a pure number", 1: "in GeV, or the like", 4: "in GeV⁴, or the like"}[power]
        raise InputError(f"{heading.text} must be {needed}, not in {heading.unit}")
    return factor


def in_gev(column: Column, unit_of_temperature: float) -> Array:
    """The values of a column, with NaN where it has no number."""
    with np.errstate(over="ignore"):
        values = column.without_words().with_gaps() * gev_factor(column, unit_of_temperature)
    return np.where(np.isfinite(values), values, np.nan)


def read_temperatures(column: Column) -> Array:
    """In GeV, with NaN for one that nothing can be computed at, such as 0."""
    temperature = in_gev(column, 1.0)
    is_usable = (temperature > 0) & (temperature < _HOTTEST)
    if 2 * is_usable.sum() < len(temperature):
        column.require(is_usable, f"is not a temperature above 0 and below {_HOTTEST:g} GeV")
    return np.where(is_usable, temperature, np.nan)


def read_rate(column: Column, unit_of_temperature: float) -> Array:
    """The action in GeV, or the ln of the rate. A value that cannot be one is NaN."""
    form, log_of_base = RATE_KEYS[column.heading.key]
    if form in ACTIONS:
        action = in_gev(column, unit_of_temperature)
        return np.where(action > 0, action, np.nan)
    column = column.without_words()
    values = column.with_gaps()
    if log_of_base is None:
        is_rate = ~np.isnan(values) & ((values >= 0) & ~np.signbit(values))
        logs = np.full(len(values), np.nan)
        logs[is_rate] = column.rows(is_rate).logarithms() if is_rate.any() else []
    else:
        logs = np.clip(values, -1e300, 1e300) * log_of_base
    return np.asarray(logs + math.log(gev_factor(column, unit_of_temperature)))


def falling_order(temperature: Array, values: Array) -> Array:
    """The indices of the rows from hot to cold, with each temperature once.

    Codes that refine as they go write their rows out of order, and some twice.
    """
    order = np.lexsort((np.isnan(values), -temperature))
    order = order[~np.isnan(temperature[order])]
    temperature, values = temperature[order], values[order]
    is_repeat = np.diff(temperature, prepend=np.inf) > -1e-13 * temperature
    before = np.roll(values, 1)
    with np.errstate(invalid="ignore"):
        clashes = is_repeat & (abs(values - before) > 1e-2 * abs(values))
    if clashes.any():
        raise InputError(
            f"T = {temperature[clashes][0]:g} GeV has two different values. Keep the rows of "
            "one transition, and one row for each temperature"
        )
    return order[~is_repeat]
