"""The physical model: wall speed, damping and nucleation."""

import math
import os
from collections.abc import Callable
from typing import Any

from ..basics.errors import InputError
from ..basics.numbers import number, wall_speed
from ..basics.types import FilePath
from .damping import (
    Damping,
    ExponentialDamping,
    FunctionDamping,
    PowerLawDamping,
    check_damping,
    describe_damping,
)
from .nucleation import (
    ExponentialRate,
    FunctionRate,
    GaussianRate,
    Nucleation,
    Rate,
    SimultaneousRate,
    describe_rate,
)
from .physics import Physics


class Model:
    """Thin walls of constant speed. Times are in 1/β.

    Parameters
    ----------
    v
        Wall speed, 0 < v ≤ 1, or "cs" for 1/√3.
    tau
        Damping time in D = exp(−(s − a)/τ). 0 is the envelope; the default is infinity.
    xi
        Exponent in D = (a/s)^ξ, in place of `tau`.
    damping
        In place of both: a function D(age, age at interception), the path of a table, or a
        `Damping`.
    nucleation
        "exponential", "gaussian", "simultaneous", a function Γ(t), the path of a table, or a
        `Nucleation`.
    gamma
        γ/β in the Gaussian rate Γ ∝ exp(βt − γ²t²/2).
    """

    def __init__(
        self,
        v: float | str = 1.0,
        *,
        tau: float | str | None = None,
        xi: float | None = None,
        damping: Damping | Callable[[Any, Any], Any] | FilePath | None = None,
        nucleation: Nucleation | Callable[[Any], Any] | FilePath = "exponential",
        gamma: float | None = None,
    ) -> None:
        self._v = wall_speed(v)
        self._damping = _damping_law(tau, xi, damping)
        self._rate = _rate_law(nucleation, gamma)
        self._history = self._rate._history(self._v)
        given: dict[str, Any] = {"v": v, "tau": tau, "xi": xi, "damping": damping, "gamma": gamma}
        given["nucleation"] = None if isinstance(self._rate, ExponentialRate) else nucleation
        self._arguments = {name: value for name, value in given.items() if value is not None}

    @property
    def v(self) -> float:
        """The wall speed."""
        return self._v

    def to_dict(self) -> dict[str, Any]:
        """The parameters, a label, and the scales that the nucleation rate sets."""
        rate = describe_rate(self._rate)
        label, damping = describe_damping(self._damping)
        words = [f"v = {self._v:.4g}", label]
        if rate["nucleation"] != "exponential":
            words.append(f"{rate['nucleation']} rate")
        if "gamma" in rate:
            words.append(f"γ = {rate['gamma']:g}")
        return {
            "label": ", ".join(words),
            "v": self._v,
            **damping,
            **rate,
            "beta": self._history.beta,
            "r_star": self._v / self._history.density ** (1 / 3),
            "beta_percolation": self._history.local_beta,
        }

    def _contents(self) -> dict[str, Any]:
        """All that decides the physics, tables included."""
        return {
            "v": self._v,
            "damping": self._damping._contents(),
            "nucleation": self._rate._contents(self._history),
        }

    def __repr__(self) -> str:
        return f"<thinwall.Model: {self.to_dict()['label']}>"


def physics_of(model: Model) -> Physics:
    """What the two sides compute from."""
    is_exponential = isinstance(model._rate, ExponentialRate)
    return Physics(model._v, model._damping, model._history, is_exponential)


def contents_of(model: Model) -> dict[str, Any]:
    """All that decides the physics, tables included, as plain data for a stored run."""
    return model._contents()


def arguments_of(model: Model) -> dict[str, Any]:
    """The arguments that the model was made with."""
    return model._arguments


def _damping_law(tau: Any, xi: Any, damping: Any) -> Damping:
    options = {"tau": tau, "xi": xi, "damping": damping}
    given = [name for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each set the damping: give only one")
    if xi is not None:
        return PowerLawDamping(number("xi", xi, 0, 100))
    if damping is None:
        return ExponentialDamping(math.inf if tau is None else number("tau", tau, 0))
    if isinstance(damping, str | os.PathLike):
        from .table_files import read_damping

        damping = read_damping(damping)
    elif not isinstance(damping, Damping):
        if not callable(damping):
            raise InputError(f"damping must be a function or a table's path, not {damping!r}")
        damping = FunctionDamping(damping)
    check_damping(damping)
    return damping


def _rate_law(nucleation: Any, gamma: Any) -> Rate:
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
    if isinstance(nucleation, Rate):
        return nucleation
    if callable(nucleation):
        return FunctionRate(nucleation)
    if not (isinstance(nucleation, str | os.PathLike) and os.path.lexists(nucleation)):
        raise InputError(
            f"nucleation = {nucleation!r} is not exponential, gaussian or simultaneous, "
            "and there is no such file"
        )
    from .table_files import read_nucleation

    return read_nucleation(nucleation)
