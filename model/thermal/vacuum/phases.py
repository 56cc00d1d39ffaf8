"""PhaseTracer's file of phases, as it is written for TransitionSolver.

Under each "# phase N" a row holds T, the free energy and the fields. Under each "# transition" one
line holds the false and the true phase, the critical temperature, the two vacua, and then a key,
the transition's number and a flag.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....basics.errors import InputError
from .energies import Phases, Tabulated

_PHASE = re.compile(r"^\s*#\s*phase\s+(\d+)\s*$", re.MULTILINE | re.IGNORECASE)
_TRANSITION = re.compile(r"\s*#\s*transition\s*", re.IGNORECASE)


@dataclass(frozen=True)
class _Transition:
    number: int
    false_phase: int
    true_phase: int
    critical_temperature: float

    def __str__(self) -> str:
        return (
            f"{self.number} (from phase {self.false_phase} to {self.true_phase}, below "
            f"T = {self.critical_temperature:.6g} GeV)"
        )


@dataclass(frozen=True)
class Clues:
    """What tells which transition of the file is that of the thermal table."""

    scalars: Mapping[str, object]
    """Of the table's entry in a JSON file."""
    transition: int | str | None
    """The user's choice."""
    temperature: float | None
    """One at which the table's bubbles nucleate."""


def is_file_of_phases(text: str) -> bool:
    """Whether it has a line "# phase N"."""
    return bool(_PHASE.search(text))


def read_phases(text: str, clues: Clues) -> Phases:
    """The two phases of the transition."""
    phases, transitions = _parse(text)
    false_phase, true_phase = _named_by_the_table(transitions, clues) or _chosen(
        phases, transitions, clues
    )
    for number in (false_phase, true_phase):
        if number not in phases:
            known = ", ".join(map(str, phases))
            raise InputError(f"it has no rows of phase {number}: its phases are {known}")
    return Phases(phases[false_phase], phases[true_phase])


def _parse(text: str) -> tuple[dict[int, Tabulated], list[_Transition]]:
    rows: dict[int, dict[float, float]] = {}
    transitions: list[_Transition] = []
    heading = ""
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith("#"):
            heading = line
        elif line.strip() and (phase := _PHASE.match(heading)):
            temperature, free_energy, *_ = _numbers(line, number, fewest=2)
            if math.isfinite(temperature + free_energy):
                rows.setdefault(int(phase[1]), {})[temperature] = free_energy
        elif line.strip() and _TRANSITION.fullmatch(heading):
            cells = _numbers(line, number, fewest=3)
            own_number = cells[-2] if len(cells) >= 8 else len(transitions)
            if not math.isfinite(own_number + sum(cells[:3])):
                raise InputError(f"line {number} is no transition: {line.strip()[:60]!r}")
            transitions.append(_Transition(int(own_number), int(cells[0]), int(cells[1]), cells[2]))
    phases = {
        number: Tabulated(*np.transpose(sorted(values.items(), reverse=True)))
        for number, values in rows.items()
    }
    return phases, transitions


def _numbers(line: str, number: int, fewest: int) -> list[float]:
    try:
        cells = [float(cell) for cell in line.split()]
    except ValueError:
        cells = []
    if len(cells) < fewest:
        raise InputError(
            f"line {number} should hold {fewest} numbers or more: {line.strip()[:60]!r}"
        )
    return cells


def _named_by_the_table(transitions: list[_Transition], clues: Clues) -> tuple[int, int] | None:
    """TransitionSolver names the phases. Its T_c shows whether the files belong together."""
    false_phase, true_phase = clues.scalars.get("false_phase"), clues.scalars.get("true_phase")
    if not (isinstance(false_phase, int) and isinstance(true_phase, int)):
        return None
    critical = clues.scalars.get("T_c")
    if transitions and isinstance(critical, float) and not clues.scalars.get("subcritical"):
        wanted = (false_phase, true_phase)
        alike = [t for t in transitions if (t.false_phase, t.true_phase) == wanted]
        if not any(math.isclose(t.critical_temperature, critical, rel_tol=1e-3) for t in alike):
            raise InputError(
                f"it is of another model: the thermal table's transition is from phase "
                f"{false_phase} to {true_phase}, below T = {critical:.6g} GeV, but this file has "
                f"the transitions {_listed(transitions)}"
            )
    return false_phase, true_phase


def _chosen(
    phases: dict[int, Tabulated], transitions: list[_Transition], clues: Clues
) -> tuple[int, int]:
    """The transition that the user names, or the only one that can happen at the table's T."""
    if not transitions:
        raise InputError('it lists no "# transition", so it does not say which two phases to take')
    if clues.transition is not None:
        fitting = [t for t in transitions if str(t.number) == str(clues.transition)]
    elif clues.temperature is not None and len(transitions) > 1:
        fitting = [t for t in transitions if _can_happen(t, phases, clues.temperature)]
    else:
        fitting = transitions
    if len(fitting) != 1:
        raise InputError(
            f"pick one of its transitions with --transition: {_listed(fitting or transitions)}"
        )
    return fitting[0].false_phase, fitting[0].true_phase


def _can_happen(transition: _Transition, phases: dict[int, Tabulated], temperature: float) -> bool:
    both = [phases.get(transition.false_phase), phases.get(transition.true_phase)]
    exist = all(phase and phase.nearest(temperature) == temperature for phase in both)
    return exist and temperature < transition.critical_temperature


def _listed(transitions: list[_Transition]) -> str:
    return ", ".join(map(str, transitions))
