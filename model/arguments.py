"""From the arguments of `Model` to its laws of damping and of nucleation."""

import math
import os
from collections.abc import Callable, Collection
from typing import Any

from ..basics.errors import InputError
from ..basics.types import FilePath
from ..files.choices import Columns, read_choices
from ..files.writing import user_path
from .damping import (
    Damping,
    DampingLaw,
    ExponentialDamping,
    FunctionDamping,
    PowerLawDamping,
    UserDamping,
)
from .nucleation import (
    ExponentialRate,
    FunctionRate,
    GaussianRate,
    Nucleation,
    SimultaneousRate,
    TimedRate,
    UserRate,
)
from .table_files import read_damping, read_nucleation

# A user's function may take arrays, or only single numbers.
OwnDamping = Damping | Callable[[Any, Any], Any] | FilePath
OwnRate = Nucleation | Callable[[Any], Any] | FilePath

RATE_NAMES = ("exponential", "gaussian", "simultaneous")

_SLOWEST = 2.0  # the lowest β/H with expansion


def refuse_clashes(given: Collection[str]) -> None:
    """Refuse arguments that contradict each other, or that would have no effect."""

    def among(*names: str) -> list[str]:
        return [name for name in names if name in given]

    if len(dampings := among("tau", "xi", "damping")) > 1:
        raise InputError(f"{' and '.join(dampings)} each set the damping: give only one")
    if "thermal" in given:
        if fixed := among("nucleation", "gamma", "beta_over_h", "alpha"):
            raise InputError(f"thermal fixes the rate, beta_over_h and alpha: leave out {fixed[0]}")
        return
    if idle := among("vacuum_energy", "g_star", "transition"):
        raise InputError(f"{idle[0]} changes Δ only with a rate against temperature: add --thermal")
    if "expansion" not in given and (idle := among("beta_over_h", "alpha")):
        raise InputError(f"{idle[0]} changes Δ only if space expands: add --expansion")


def expansion_parameters(beta_over_h: float | None, alpha: float | None) -> tuple[float, float]:
    """β/H and α of an expanding model."""
    if beta_over_h is None:
        raise InputError("expansion needs beta_over_h, which is β over the Hubble rate")
    if beta_over_h < _SLOWEST:
        raise InputError(
            f"beta_over_h = {beta_over_h:g} is out of range: with expansion it must be "
            f"{_SLOWEST:g} or more"
        )
    return beta_over_h, math.inf if alpha is None else alpha


def rate_name(nucleation: OwnRate) -> str | None:
    """The name of the built-in rate that this is, if any."""
    name = nucleation.strip().lower() if isinstance(nucleation, str) else None
    return name if name in RATE_NAMES else None


def assign_columns(
    columns: Columns | None, damping: OwnDamping | None, nucleation: OwnRate, is_thermal: bool
) -> tuple[Columns | None, Columns | None]:
    """The columns for the table of D, and those for the table of the rate.

    If the model has both tables, `columns` is for the one whose quantity it names.
    """
    if columns is None:
        return None, None
    has_damping_table = _is_path(damping)
    has_rate_table = is_thermal or (_is_path(nucleation) and rate_name(nucleation) is None)
    if not (has_damping_table or has_rate_table):
        raise InputError(
            "columns names the columns of a table, and the model has no table: leave it out"
        )
    if has_damping_table and (not has_rate_table or _names_the_damping(columns)):
        return columns, None
    return None, columns


def damping_law(
    tau: float | None,
    xi: float | None,
    damping: OwnDamping | None,
    slowing: float,
    columns: Columns | None,
) -> DampingLaw:
    """The law that one of `tau`, `xi` and `damping` sets. `slowing` is v_after/v."""
    if tau is not None:
        return ExponentialDamping(tau)
    if xi is not None:
        return PowerLawDamping(xi, slowing)
    if isinstance(damping, str | os.PathLike):
        return UserDamping(read_damping(damping, columns))
    if isinstance(damping, Damping):
        return UserDamping(damping)
    if callable(damping):
        return UserDamping(FunctionDamping(damping))
    raise InputError(f"damping must be a function or a table's path, not {damping!r}")


def rate_law(nucleation: OwnRate, gamma: float | None, columns: Columns | None) -> TimedRate:
    """The rate against time that `nucleation` names or gives."""
    name = rate_name(nucleation)
    if name == "gaussian":
        if gamma is None:
            raise InputError("gaussian nucleation needs gamma, in units of β")
        return GaussianRate(gamma)
    if gamma is not None:
        raise InputError("gamma applies to gaussian nucleation only: set nucleation to gaussian")
    if name == "exponential":
        return ExponentialRate()
    if name == "simultaneous":
        return SimultaneousRate()
    if isinstance(nucleation, Nucleation):
        return UserRate(nucleation)
    if callable(nucleation):
        return UserRate(FunctionRate(nucleation))
    if not (_is_path(nucleation) and os.path.lexists(user_path(nucleation))):
        raise InputError(
            f"nucleation = {nucleation!r} is not exponential, gaussian or simultaneous, "
            "and there is no such file"
        )
    return UserRate(read_nucleation(nucleation, columns))


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _names_the_damping(columns: Columns) -> bool:
    return any(choice.name.key in ("d", "damping") for choice in read_choices(columns))
