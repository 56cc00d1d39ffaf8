"""The vacuum energy of the bag model, ε = ΔV − (T/4) dΔV/dT, from each thing that may give it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....basics.errors import InputError
from ....basics.types import Array
from ...sampling.functions import evaluate
from ..curves import PLANCK_MASS, Degrees, OfTemperature, radiation_density
from .fit import LocalFit

# Fields that are neither light nor heavy change a code's count of g* by up to about this much.
_COUNT_UNCERTAINTY = 0.03
_GIVE_INSTEAD = (
    "Give --vacuum-energy, as ε in GeV⁴, a table of T and DeltaV or PhaseTracer's file of phases"
)


@dataclass(frozen=True)
class Energy:
    """At one temperature, in GeV⁴."""

    epsilon: float
    error: float = 0.0
    delta_v: float | None = None


class VacuumEnergy(ABC):
    """ε against temperature."""

    origin: str
    """The word for it in results."""
    is_constant = False
    settles_within = 0.02
    """The share of its error by which ε may lag behind percolation. A fit changes in steps."""

    @abstractmethod
    def at(self, temperature: float) -> Energy:
        """At this temperature, or the nearest one at which it is known."""

    def contents(self, temperature: float) -> dict[str, Any]:
        """What a stored run needs, beside the thermal table, to tell this ε from any other."""
        return {}

    def check(self, temperature: float, energy: Energy) -> None:
        """Refuse the `energy` at this temperature if it cannot serve for percolation there."""
        if not energy.epsilon > energy.error:
            raise InputError(
                f"at percolation, T = {temperature:.6g} GeV, the vacuum energy from the "
                f"{self.origin} is ε = {energy.epsilon:.3g} ± {energy.error:.2g} GeV⁴, which is "
                f"not surely positive. {self.remedy}"
            )

    @property
    def remedy(self) -> str:
        """What would make it more certain."""
        return "Compute ΔV at more temperatures around percolation, and more precisely"

    def scale(self) -> float:
        """An energy in GeV, within a few decades of the transition's temperature."""
        return float(abs(self.at(math.inf).epsilon) ** 0.25)


@dataclass(frozen=True)
class Constant(VacuumEnergy):
    """A number, which is ε itself."""

    value: float
    origin = "number"
    is_constant = True

    def at(self, temperature: float) -> Energy:
        return Energy(self.value)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """An energy density on rows of its own, with T falling and no failed row."""

    temperature: Array
    values: Array

    def nearest(self, temperature: float) -> float:
        """The temperature itself, or the end of the rows that it lies beyond."""
        return float(np.clip(temperature, self.temperature[-1], self.temperature[0]))

    def interpolated(self, temperature: Array | float) -> Array:
        """Linear between the rows, and level beyond them."""
        return np.asarray(np.interp(temperature, self.temperature[::-1], self.values[::-1]))

    def require_cover(self, temperature: float, name: str) -> None:
        """Refuse to extrapolate."""
        if self.nearest(temperature) != temperature:
            raise InputError(
                f"the transition percolates at T = {temperature:.6g} GeV, but the {name} is known "
                f"only from T = {self.temperature[-1]:.6g} to {self.temperature[0]:.6g} GeV. "
                "Extend it, and check its unit of temperature"
            )

    def as_lists(self) -> list[list[float]]:
        """For a stored run."""
        return [self.temperature.tolist(), self.values.tolist()]


@dataclass(frozen=True, eq=False)
class _FromRows(VacuumEnergy):
    rows: Tabulated

    def check(self, temperature: float, energy: Energy) -> None:
        if np.ptp(self.rows.values) > 0:
            self.rows.require_cover(temperature, self.origin)
        super().check(temperature, energy)

    def scale(self) -> float:
        return float(self.rows.temperature[0])


class EpsilonRows(_FromRows):
    """A column that holds ε."""

    origin = "column of ε"

    def at(self, temperature: float) -> Energy:
        rows = self.rows
        estimate = LocalFit(rows.nearest(temperature), rows.temperature, rows.values).value()
        return Energy(abs(estimate.value), estimate.error)  # codes differ in its sign

    def contents(self, temperature: float) -> dict[str, Any]:
        return {"ε": self.rows.as_lists()}

    @property
    def remedy(self) -> str:
        return "Compute ε at more temperatures around percolation, and more precisely"


class DeltaVRows(_FromRows):
    """A column of the difference between the free energies of the two phases."""

    origin = "column of ΔV"

    def at(self, temperature: float) -> Energy:
        rows = self.rows
        return _from_delta_v(rows.nearest(temperature), rows.temperature, rows.values)

    def contents(self, temperature: float) -> dict[str, Any]:
        return {"trace anomaly of": self.rows.as_lists()}


class DeltaVItself(_FromRows):
    """A column of ΔV that is taken for ε, at the user's request."""

    origin = "column of ΔV, with no derivative"

    def at(self, temperature: float) -> Energy:
        delta_v = abs(float(self.rows.interpolated(temperature)))
        return Energy(delta_v, 0.0, delta_v)


@dataclass(frozen=True)
class DeltaVFunction(VacuumEnergy):
    """A user's function ΔV(T). It is tabulated nearby, since a minimiser may leave noise in it."""

    function: OfTemperature
    origin = "function ΔV(T)"

    def at(self, temperature: float) -> Energy:
        rows, values = self._around(temperature)
        if len(rows) < 4:
            evaluate("vacuum_energy", self.function, np.array([temperature]))
            raise InputError(f"the function ΔV(T) has no value around T = {temperature:.6g} GeV")
        return _from_delta_v(temperature, rows, values)

    def contents(self, temperature: float) -> dict[str, Any]:
        rounded = float(f"{temperature:.3g}")  # so that any machine samples the same points
        return {"trace anomaly of": Tabulated(*self._around(rounded)).as_lists()}

    def scale(self) -> float:
        temperature = np.geomspace(1e-9, 1e19, 1000)
        values = abs(evaluate("vacuum_energy", self.function, temperature, failure_is_nan=True))
        known = values[np.isfinite(values) & (values > 0)]
        if not known.size:
            evaluate("vacuum_energy", self.function, np.array([100.0]))
            raise InputError("the function ΔV(T) is zero or has no value, from 1e-9 to 1e19 GeV")
        return float(known[0] ** 0.25)

    def _around(self, temperature: float) -> tuple[Array, Array]:
        rows = temperature * (1 + np.linspace(0.012, -0.012, 13))
        values = evaluate("vacuum_energy", self.function, rows, failure_is_nan=True)
        return rows[np.isfinite(values)], values[np.isfinite(values)]


def _from_delta_v(temperature: float, rows: Array, values: Array) -> Energy:
    fit = LocalFit(temperature, rows, values)
    delta_v, anomaly = fit.value().value, fit.trace_anomaly()
    sign = math.copysign(1, delta_v)  # codes differ in it
    return Energy(sign * anomaly.value, anomaly.error, abs(delta_v))


@dataclass(frozen=True, eq=False)
class Phases(VacuumEnergy):
    """The free energy of each of the two phases."""

    false: Tabulated
    true: Tabulated
    origin = "file of phases"

    def at(self, temperature: float) -> Energy:
        temperature = self.true.nearest(self.false.nearest(temperature))
        fits = [LocalFit(temperature, p.temperature, p.values) for p in (self.false, self.true)]
        false_energy, true_energy = (fit.value().value for fit in fits)
        false, true = (fit.trace_anomaly() for fit in fits)
        error = math.hypot(false.error, true.error)
        return Energy(false.value - true.value, error, false_energy - true_energy)

    def contents(self, temperature: float) -> dict[str, Any]:
        return {"phases": [self.false.as_lists(), self.true.as_lists()]}

    def check(self, temperature: float, energy: Energy) -> None:
        self.false.require_cover(temperature, "false phase")
        self.true.require_cover(temperature, "true phase")
        super().check(temperature, energy)

    def scale(self) -> float:
        return float(min(self.false.temperature[0], self.true.temperature[0]))

    @property
    def remedy(self) -> str:
        return "Trace both phases in smaller steps of temperature"


@dataclass(frozen=True, eq=False)
class HubbleRows(VacuumEnergy):
    """What a column of H leaves beside the radiation: 3M²H² − π² g* T⁴/30.

    A count of g* that differs from the code's own leaves a share of the radiation in it.
    """

    rest: Tabulated
    degrees: Degrees
    origin = "column of H"
    settles_within = 0.0

    @classmethod
    def of(cls, hubble: Tabulated, degrees: Degrees) -> "HubbleRows":
        """From the rows of H."""
        temperature = hubble.temperature
        radiation = radiation_density(temperature, degrees(temperature))
        rest = 3 * (PLANCK_MASS * hubble.values) ** 2 - radiation
        return cls(Tabulated(temperature, rest), degrees)

    def at(self, temperature: float) -> Energy:
        error = self._count_uncertainty(temperature) * self._radiation(temperature)
        return Energy(float(self.rest.interpolated(temperature)), float(error))

    def check(self, temperature: float, energy: Energy) -> None:
        if not energy.epsilon > energy.error:
            raise InputError(
                f"the table's H cannot tell the vacuum energy. At percolation, T = "
                f"{temperature:.6g} GeV, it leaves α = "
                f"{energy.epsilon / self._radiation(temperature):.3g} beside radiation with g* = "
                f"{self.degrees(temperature):.5g}, but the tunnelling code's count of g* may "
                f"differ by {self._count_uncertainty(temperature):.2%}, which changes α by "
                f"{self._count_uncertainty(temperature):.2g}. {self.remedy}"
            )

    @property
    def remedy(self) -> str:
        return _GIVE_INSTEAD

    def _radiation(self, temperature: Array | float) -> Array:
        return np.asarray(radiation_density(temperature, self.degrees(temperature)))

    def _count_uncertainty(self, temperature: float) -> float:
        """δg*/g*. With the code's own count, and in a bag model, the rest would be constant.

        Its slope against the radiation shows a wrong count. That slope may vanish at one
        temperature by chance, so the count is trusted only if it does so throughout.
        """
        rows = self.rest.temperature
        if len(rows) < 3:
            return _COUNT_UNCERTAINTY
        ends = np.unique(np.linspace(0, len(rows) - 1, 5).round().astype(int))
        slopes = abs(np.diff(self.rest.values[ends]) / np.diff(self._radiation(rows[ends])))
        here = slopes[np.searchsorted(-rows[ends][1:-1], -temperature)]
        return float(max(1.5 * here, min(10 * slopes.max(), _COUNT_UNCERTAINTY)))
