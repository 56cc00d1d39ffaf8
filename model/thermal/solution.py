"""The transition of a thermal model, and the others that its inputs would allow."""

import math
from dataclasses import dataclass

from ...basics.errors import InputError
from .cooling import Cooling, cool
from .curves import Curve, Degrees
from .table.names import ACTIONS, Form
from .tunnelling import ActionFunction, Tunnelling
from .vacuum.energies import Energy, VacuumEnergy

_MOST_PASSES = 12
_SETTLED = 1e-7


@dataclass(frozen=True, eq=False)
class Variants:
    """Transitions that the inputs allow as well. Their differences are the errors."""

    of_rate: tuple[Cooling, ...]
    of_energy: Cooling | None
    """With ε moved by its error, if it has one."""
    is_resolved: bool
    """Whether every variant of the rate could be made, and has a transition."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A transition whose ε and g* are those at its own percolation."""

    cooling: Cooling
    energy: Energy
    swap_note: str | None = None
    """A caution, if the action would also give a transition under its other name."""


def solve(tunnelling: Tunnelling, vacuum: VacuumEnergy, degrees: Degrees, v: float) -> Solution:
    """S₃ and S₃/T are easily swapped, so the other reading of an action is tried too."""
    form = tunnelling.form
    other_form = Form.REDUCED_ACTION if form == Form.ACTION else Form.ACTION
    other = _percolation_if_swapped(tunnelling, vacuum, degrees, v)
    hint = None if other is None else f"as {other_form}, it percolates at T = {other:.6g} GeV"
    try:
        cooling, energy = _settle(tunnelling, vacuum, degrees, v)
    except InputError as error:
        if hint is None:
            raise
        is_function = isinstance(tunnelling, ActionFunction)
        remedy = "Return S₃" if is_function else "Rename the column, or name it with --columns"
        raise InputError(
            f"read as {form}, {error}. The action is probably {other_form}: {hint}. {remedy}"
        ) from None
    vacuum.check(cooling.scales.percolation, energy)
    if hint is None:
        return Solution(cooling, energy)
    note = (
        f"The action was read as {form}. If that is what it holds, all is well. It also gives a "
        f"transition the other way: {hint}."
    )
    return Solution(cooling, energy, note)


def _percolation_if_swapped(
    tunnelling: Tunnelling, vacuum: VacuumEnergy, degrees: Degrees, v: float
) -> float | None:
    if tunnelling.form not in ACTIONS:
        return None
    try:
        cooling, _ = _settle(tunnelling.swapped(), vacuum, degrees, v)
    except InputError:
        return None
    return cooling.scales.percolation


def _settle(
    tunnelling: Tunnelling, vacuum: VacuumEnergy, degrees: Degrees, v: float
) -> tuple[Cooling, Energy]:
    """ε and g* move percolation only a little, so a few passes find them there."""
    is_constant = vacuum.is_constant and degrees.constant is not None
    temperature = 1.0 if is_constant else tunnelling.first_guess()
    energy, g_star = vacuum.at(temperature), float(degrees(temperature))
    for _ in range(_MOST_PASSES):
        # One that is not positive at percolation is refused afterwards.
        epsilon = energy.epsilon if energy.epsilon > 0 else 1e-30 * temperature**4
        cooling = cool(tunnelling.curve(epsilon, g_star), v, epsilon, g_star)
        before, temperature = temperature, cooling.scales.percolation
        energy, g_star = vacuum.at(temperature), float(degrees(temperature))
        allowed = _SETTLED * epsilon + vacuum.settles_within * energy.error
        is_settled = abs(energy.epsilon - epsilon) <= allowed
        is_settled &= math.isclose(g_star, cooling.g_star, rel_tol=_SETTLED)
        if is_settled or math.isclose(before, temperature, rel_tol=_SETTLED):
            break
    return cooling, energy


def variants_of(solution: Solution, tunnelling: Tunnelling) -> Variants:
    """Solve again for each other curve, and for another ε."""
    cooling, error = solution.cooling, solution.energy.error

    def attempt(curve: Curve | None, epsilon: float) -> Cooling | None:
        try:
            return cool(curve, cooling.v, epsilon, cooling.g_star) if curve else None
        except InputError:
            return None

    attempts = [attempt(curve, cooling.vacuum) for curve in tunnelling.variants(cooling)]
    of_energy = None
    if error > _SETTLED * cooling.vacuum:
        # More vacuum energy may keep a slow transition from completing. Less never does.
        of_energy = attempt(cooling.curve, cooling.vacuum + error)
        of_energy = of_energy or attempt(cooling.curve, cooling.vacuum - error)
    return Variants(tuple(filter(None, attempts)), of_energy, None not in attempts)
