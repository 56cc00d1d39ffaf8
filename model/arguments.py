"""Reading the arguments of `Model`."""

import math
import os
from typing import Any

from ..basics.errors import InputError
from ..basics.numbers import SOUND_SPEED, number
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

_RATE_NAMES = ("gaussian", "simultaneous")


def refuse_clashes(given: dict[str, Any]) -> None:
    """A thermal rate replaces some arguments, and brings others."""
    if "thermal" in given:
        if clash := [
            name for name in ("nucleation", "gamma", "beta_over_h", "alpha") if name in given
        ]:
            raise InputError(f"thermal fixes the rate, beta_over_h and alpha: leave out {clash[0]}")
    elif idle := [name for name in ("vacuum_energy", "g_star", "transition") if name in given]:
        raise InputError(f"{idle[0]} changes Δ only with a rate against temperature: add --thermal")


def route_columns(given: dict[str, Any]) -> tuple[Columns | None, Columns | None]:
    """`columns` for the damping's table and for the rate's. With both, the one that it names."""
    if (columns := given.get("columns")) is None:
        return None, None
    rate = given.get("nucleation")
    has_rate = "thermal" in given or (
        isinstance(rate, str | os.PathLike) and str(rate).strip().lower() not in _RATE_NAMES
    )
    if not isinstance(given.get("damping"), str | os.PathLike):
        if not has_rate:
            raise InputError("columns names the columns of a table, and the model has no table")
        return None, columns
    names_damping = any(choice.name.key in ("d", "damping") for choice in read_choices(columns))
    return (columns, None) if names_damping or not has_rate else (None, columns)


def read_later_speed(value: Any) -> float:
    is_sound = isinstance(value, str) and value.strip().lower() == "cs"
    return SOUND_SPEED if is_sound else number("v_after", value, 0, 1)


def read_expansion(expansion: Any, beta_over_h: Any, alpha: Any) -> dict[str, Any]:
    """β/H and α as results hold them; nothing in flat space."""
    if not isinstance(expansion, bool):
        raise InputError(f"expansion must be true or false, not {expansion!r}")
    if not expansion:
        if beta_over_h is not None or alpha is not None:
            name = "alpha" if beta_over_h is None else "beta_over_h"
            raise InputError(f"{name} changes Δ only if space expands: add --expansion")
        return {}
    if beta_over_h is None:
        raise InputError("expansion needs beta_over_h, which is β over the Hubble rate")
    strength = math.inf if alpha is None else number("alpha", alpha, 1e-30)
    return {
        "beta_over_h": number("beta_over_h", beta_over_h, 2, 1e12),
        "alpha": "inf" if strength == math.inf else strength,  # JSON has no infinity
    }


def damping_law(
    tau: Any, xi: Any, damping: Any, slowing: float, columns: Columns | None
) -> DampingLaw:
    options = {"tau": tau, "xi": xi, "damping": damping}
    given = [name for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each set the damping: give only one")
    if xi is not None:
        return PowerLawDamping(number("xi", xi, 0, 100), slowing)
    if damping is None:
        return ExponentialDamping(math.inf if tau is None else number("tau", tau, 0))
    if isinstance(damping, str | os.PathLike):
        return UserDamping(read_damping(damping, columns))
    if not (isinstance(damping, Damping) or callable(damping)):
        raise InputError(f"damping must be a function or a table's path, not {damping!r}")
    return UserDamping(damping if isinstance(damping, Damping) else FunctionDamping(damping))


def rate_law(nucleation: Any, gamma: Any, columns: Columns | None) -> TimedRate:
    name = nucleation.strip().lower() if isinstance(nucleation, str) else None
    if name == "gaussian":
        if gamma is None:
            raise InputError("gaussian nucleation needs gamma, in units of β")
        return GaussianRate(number("gamma", gamma, 0, 10))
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
    is_path = isinstance(nucleation, str | os.PathLike)
    if not (is_path and os.path.lexists(user_path(nucleation))):
        raise InputError(
            f"nucleation = {nucleation!r} is not exponential, gaussian or simultaneous, "
            "and there is no such file"
        )
    return UserRate(read_nucleation(nucleation, columns))
