"""A thermal rate in a model: from what the user gave to the transition and its report."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import number
from ...basics.types import Array
from ...files.choices import Columns
from ..description import Findings
from ..history import History, Scales
from ..nucleation import Rate, sampled
from ..plasma import g_entropy
from . import notes
from .cooling import Cooling
from .curves import Degrees, OfTemperature
from .findings import ThermalSummary
from .signal_change import signal_change
from .solution import Solution, Variants, solve, variants_of
from .summary import summarise
from .table.reading import ThermalTable, read_thermal_table
from .table.rows import Rows
from .table.tidying import tidy
from .tunnelling import ActionFunction, TabulatedRate, Tunnelling
from .vacuum.choice import energy_of_table, given_energy
from .vacuum.columns import EnergyColumns, energy_columns
from .vacuum.energies import Constant, HubbleRows, Phases, VacuumEnergy
from .vacuum.phases import Clues

_NEEDS_ENERGY = (
    "thermal needs --vacuum-energy: ε in GeV⁴, a table of T and DeltaV, or PhaseTracer's phases"
)


@dataclass(frozen=True, eq=False)
class ThermalRate(Rate):
    """Γ(T), solved for walls of one speed."""

    cooling: Cooling
    variants: Variants
    degrees: Degrees
    summary: ThermalSummary
    notes: tuple[str, ...]
    inputs: dict[str, Any]
    """All that decides the physics but a function's values, as a stored run keeps it."""
    table: ThermalTable | None = None
    """As it was written, for the audit. None for a function."""
    tabulated: TabulatedRate | None = None
    vacuum: VacuumEnergy | None = None

    def name(self) -> str:
        return "thermal"

    def findings(self) -> Findings:
        temperature = self.summary.t_reheating
        is_standard = self.degrees.constant is None
        return Findings(
            temperature=temperature,
            g_star=float(self.degrees(temperature)),
            g_star_s=float(g_entropy(temperature)) if is_standard else None,
            thermal=self.summary,
            notes=self.notes,
        )

    def contents(self, history: History, scales: Scales) -> dict[str, Any]:
        contents = copy.deepcopy(self.inputs)
        if "T" not in contents:
            contents["function"] = {"beta": scales.beta} | sampled(history)
        return contents

    def sample(self, scales: Scales) -> Array:
        efolds = np.linspace(-8, 2, 41) * self.cooling.background.hubble / 3
        return self.cooling.curve(scales.percolation * np.exp(-efolds))

    def uncertainty_from_rows(self, k: Array) -> Array:
        """The relative error of the signal today from the spacing, noise and end of the rows."""
        if not (self.variants.of_rate or self.variants.is_resolved):
            return np.ones(len(k))
        return signal_change(self.cooling, self.variants.of_rate, self.degrees, k)

    def uncertainty_from_energy(self, k: Array) -> Array:
        """The relative error of the signal today from that of ε."""
        if self.variants.of_energy is None:
            return np.full(len(k), 2 * self.summary.vacuum_energy_error / self.cooling.vacuum)
        return signal_change(self.cooling, [self.variants.of_energy], self.degrees, k)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "summary" in state else _from_release_1_1(state))


def thermal_rate(
    thermal: object,
    v: float,
    vacuum_energy: object,
    g_star: float | str | None,
    columns: Columns | None,
    transition: int | str | None,
) -> ThermalRate:
    """From the arguments of `Model` that have these names."""
    degrees = _read_degrees(g_star)
    if not callable(thermal):
        table = read_thermal_table(thermal, columns, transition)
        return _from_table(table, v, vacuum_energy, degrees, transition)
    if columns is not None:
        raise InputError("columns applies to a table, and thermal is a function")
    return _from_function(thermal, v, vacuum_energy, degrees, transition)


def _read_degrees(g_star: float | str | None) -> Degrees:
    if isinstance(g_star, str) and g_star.strip().lower() == "sm":
        return Degrees(None)
    return Degrees(100.0 if g_star is None else number("g_star", g_star, 1, 1e6))


def _from_function(
    function: OfTemperature,
    v: float,
    vacuum_energy: object,
    degrees: Degrees,
    transition: int | str | None,
) -> ThermalRate:
    if vacuum_energy is None:
        raise InputError(_NEEDS_ENERGY)
    vacuum = given_energy(vacuum_energy, EnergyColumns(), Clues({}, transition, None))
    _refuse_idle_transition(transition, vacuum)
    tunnelling = ActionFunction(function, vacuum.scale())
    solution = solve(tunnelling, vacuum, degrees, v)
    return _report(solution, tunnelling, vacuum, degrees, _varying(vacuum))


def _from_table(
    table: ThermalTable,
    v: float,
    vacuum_energy: object,
    degrees: Degrees,
    transition: int | str | None,
) -> ThermalRate:
    tidied = tidy(table.rows)
    columns = energy_columns(table, tidied.rows)
    tunnelling = TabulatedRate(table.rows, tidied, columns, degrees)
    own_energy = energy_of_table(columns, degrees)
    # A JSON file has taken `transition` for itself. Otherwise it is for a file of phases.
    phases_choice = None if table.has_transitions else transition
    if vacuum_energy is not None:
        clues = Clues(table.scalars, phases_choice, tunnelling.first_guess())
        vacuum = given_energy(vacuum_energy, columns, clues)
    elif own_energy is not None:
        vacuum = own_energy
    else:
        raise _no_energy(table, columns)
    _refuse_idle_transition(phases_choice, vacuum)

    solution, remarks = _solve_table(table, tunnelling, vacuum, v)
    if vacuum is own_energy:
        remarks += columns.passed_over
    rate = _report(solution, tunnelling, vacuum, degrees, _varying(vacuum, own_energy), remarks)
    inputs = _with_the_table(rate.inputs, tunnelling, is_own_energy=vacuum is own_energy)
    return replace(rate, inputs=inputs, table=table, tabulated=tunnelling)


def _solve_table(
    table: ThermalTable, tunnelling: TabulatedRate, vacuum: VacuumEnergy, v: float
) -> tuple[Solution, list[str]]:
    """The transition, and the notes on the rows. A refusal has them too, as they may explain it."""
    remarks = notes.about_the_rows(table, tunnelling)
    try:
        solution = solve(tunnelling, vacuum, tunnelling.degrees, v)
    except InputError as error:
        raise InputError(" ".join([f"{error}.", *remarks]).removesuffix(".")) from None
    notes.refuse_gaps_that_matter(tunnelling.tidied.rows, solution.cooling)
    return solution, remarks + notes.about_other_rates(table, tunnelling, solution.cooling)


def _varying(vacuum: VacuumEnergy, own_energy: VacuumEnergy | None = None) -> VacuumEnergy | None:
    """What tells how ε varies with the temperature, if anything does."""
    if not vacuum.is_constant:
        return vacuum
    # H says too little of ε to be held against the user's number.
    return None if isinstance(own_energy, HubbleRows) else own_energy


def _with_the_table(
    inputs: dict[str, Any], tunnelling: TabulatedRate, *, is_own_energy: bool
) -> dict[str, Any]:
    """What a stored run keeps. It equals what release 1.1 kept only if the physics does too."""
    inputs = inputs | _stored_columns(tunnelling.written)
    if tunnelling.tidied.is_altered:
        inputs["rows in use"] = tunnelling.tidied.knots.temperature.tolist()
    delta_v = tunnelling.energies.delta_v
    if is_own_energy and delta_v is not None and not np.ptp(delta_v.values):
        inputs.pop("trace anomaly of", None)  # a constant ΔV is its own
    return inputs


def _report(
    solution: Solution,
    tunnelling: Tunnelling,
    vacuum: VacuumEnergy,
    degrees: Degrees,
    varying: VacuumEnergy | None,
    remarks: Sequence[str] = (),
) -> ThermalRate:
    """Find the errors of a solution, and gather its notes."""
    cooling, variants = solution.cooling, variants_of(solution, tunnelling)
    summary = summarise(solution, variants, degrees, vacuum.origin, varying)
    all_notes = (
        *filter(None, [solution.swap_note]),
        *remarks,
        *notes.about_the_energy(summary, vacuum, cooling.g_star),
        *notes.about_the_transition(summary, variants),
    )
    inputs = {
        "vacuum_energy": vacuum.value if isinstance(vacuum, Constant) else None,
        "g_star": degrees.constant or "sm",
        **vacuum.contents(summary.t_percolation),
    }
    return ThermalRate(cooling, variants, degrees, summary, all_notes, inputs, vacuum=vacuum)


def _no_energy(table: ThermalTable, columns: EnergyColumns) -> InputError:
    message = f"{_NEEDS_ENERGY}. A column DeltaV, epsilon or H would do too"
    if table.column_names:
        message += (
            f", but none was read: the table's columns are {', '.join(table.column_names[:20])}. "
            "If one of them is ΔV, name it with --columns DeltaV=NAME, or add it to your --columns"
        )
    return InputError(" ".join([f"{message}.", *columns.passed_over]).removesuffix("."))


def _refuse_idle_transition(transition: int | str | None, vacuum: VacuumEnergy) -> None:
    if transition is not None and not isinstance(vacuum, Phases):
        raise InputError(
            "transition picks among those of a JSON file or a file of phases, and neither is given"
        )


def _stored_columns(rows: Rows) -> dict[str, list[float | None]]:
    columns = {
        "T": rows.temperature,
        str(rows.quantity): rows.values,
        "ΔV": rows.vacuum,
        "H": rows.hubble,
    }
    return {
        name: [x if math.isfinite(x) else None for x in column.tolist()]
        for name, column in columns.items()
        if column is not None
    }


def _from_release_1_1(state: dict[str, Any]) -> dict[str, Any]:
    """The fields of a rate that was pickled then. It keeps the values that it had."""
    degrees = Degrees(None if state["_is_standard"] else state["_g_star"])
    inputs = {"vacuum_energy": state["_vacuum"], "g_star": degrees.constant or "sm"}
    if state["_rows"] is not None:
        inputs |= _stored_columns(state["_rows"])
    others = state["_rivals"]
    return {
        "cooling": state["cooling"],
        "variants": Variants(tuple(filter(None, others)), None, None not in others),
        "degrees": degrees,
        "summary": ThermalSummary.from_dict(state["_found"]),
        "notes": tuple(state["_notes"]),
        "inputs": inputs,
    }
