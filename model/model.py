"""The physical model: wall speeds, damping, nucleation and expansion."""

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from ..basics.errors import InputError
from ..basics.numbers import SOUND_SPEED, number, wall_speed
from ..basics.types import FilePath
from .damping import (
    Damping,
    DampingLaw,
    ExponentialDamping,
    FunctionDamping,
    PowerLawDamping,
    UserDamping,
)
from .history import Scales
from .nucleation import (
    ExponentialRate,
    FunctionRate,
    GaussianRate,
    Nucleation,
    Rate,
    SimultaneousRate,
    UserRate,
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
        Exponent in D = (radius at interception/radius)^ξ, in place of `tau`.
    damping
        In place of both: a function D(age, age at interception), the path of a table, or a
        `Damping`.
    nucleation
        "exponential", "gaussian", "simultaneous", a function Γ(t), the path of a table, or a
        `Nucleation`.
    gamma
        γ/β in the Gaussian rate Γ ∝ exp(βt − γ²t²/2).
    v_after
        The speed after interception, from 0 to 1, or "cs". The default is `v`.
    expansion
        Whether space expands. Ages and τ are then conformal, and k is comoving.
    beta_over_h, alpha
        With expansion: β over the Hubble rate, and the vacuum's energy over the radiation's, both
        in the false vacuum at percolation. `alpha` defaults to infinity.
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
        v_after: float | str | None = None,
        expansion: bool = False,
        beta_over_h: float | None = None,
        alpha: float | str | None = None,
    ) -> None:
        speed = wall_speed(v)
        later_speed = speed if v_after is None else _later_speed(v_after)
        self._damping = _damping_law(tau, xi, damping, later_speed / speed)
        self._rate = _rate_law(nucleation, gamma)
        self._expansion = _expansion(expansion, beta_over_h, alpha)
        background = None
        if self._expansion:
            from .expansion.shooting import expanding_history

            history, self._scales, background = expanding_history(
                self._rate, speed, self._expansion["beta_over_h"], float(self._expansion["alpha"])
            )
        else:
            history, self._scales = self._rate.in_flat_space(speed)
        self._witness = self._rate.sample(self._scales)
        is_plain = isinstance(self._rate, ExponentialRate)
        self._physics = Physics(
            speed, later_speed, self._damping, history, background, is_plain and not background
        )
        given: dict[str, Any] = {"v": v, "tau": tau, "xi": xi, "damping": damping, "gamma": gamma}
        given |= {"nucleation": None if is_plain else nucleation, "v_after": v_after}
        given |= {"expansion": expansion or None, "beta_over_h": beta_over_h, "alpha": alpha}
        self._arguments = {name: value for name, value in given.items() if value is not None}

    @property
    def v(self) -> float:
        """The wall speed."""
        return self._physics.v

    def to_dict(self) -> dict[str, Any]:
        """The parameters, a label, and the scales that the nucleation rate sets."""
        physics, rate = self._physics, self._rate.parameters()
        r_star = physics.v / physics.history.density ** (1 / 3)
        entries = {
            "label": self._label(),
            "v": physics.v,
            **self._change_of_speed(),
            **self._damping.parameters(),
            **rate,
            "beta": self._scales.beta,
            "r_star": r_star,
            "beta_percolation": self._scales.local_beta,
        }
        if (background := physics.background) is not None:
            scale = float(background.scale_factor(physics.history.percolation))
            entries |= {"expansion": True, **self._expansion, "scale_factor_percolation": scale}
            entries["r_star_h"] = scale * r_star * background.hubble
            entries["k_horizon"] = scale * background.hubble
        return entries

    def _change_of_speed(self) -> dict[str, float]:
        return {} if self._physics.v_after == self.v else {"v_after": self._physics.v_after}

    def _label(self) -> str:
        rate, speeds = self._rate.parameters(), (self.v, *self._change_of_speed().values())
        words = ["v = " + " → ".join(f"{speed:.4g}" for speed in speeds), self._damping.label()]
        if rate["nucleation"] != "exponential":
            words.append(f"{rate['nucleation']} rate")
        if "gamma" in rate:
            words.append(f"γ = {rate['gamma']:g}")
        if self._expansion:
            alpha = f"{float(self._expansion['alpha']):.4g}".replace("inf", "∞")
            words += [f"β/H = {self._expansion['beta_over_h']:.4g}", f"α = {alpha}"]
        return ", ".join(words)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_physics" not in state:  # pickled by release 1.0; its tables may have left the disk
            laws = {"nucleation": state["_rate"], "damping": state["_damping"]}
            arguments = state["_arguments"]
            tables = {
                n: law for n, law in laws.items() if n in arguments and not isinstance(law, Rate)
            }
            Model.__init__(self, **arguments | tables)
            state = {n: value for n, value in state.items() if n not in ("_rate", "_damping")}
        vars(self).update(state)

    def __repr__(self) -> str:
        return f"<thinwall.Model: {self._label()}>"


def physics_of(model: Model) -> Physics:
    """What the two sides compute from."""
    model._damping.refuse_change()
    return model._physics


def contents_of(model: Model) -> dict[str, Any]:
    """All that decides the physics, tables included, as plain data for a stored run.

    Models that can share their boxes differ under "damping" alone.
    """
    return {
        "v": model.v,
        "damping": model._damping.contents() | model._change_of_speed(),
        "nucleation": model._rate.contents(model._physics.history, model._scales),
        **({"expansion": model._expansion} if model._expansion else {}),
    }


def arguments_of(model: Model) -> dict[str, Any]:
    """The arguments that the model was made with."""
    return model._arguments


def doubt_of(model: Model) -> float:
    """The relative error that rounding or noise in the rate leaves in Δ."""
    return model._scales.doubt


def rate_of(model: Model) -> tuple[Rate, Scales]:
    """The rate as it was given, and how the model's units relate to it."""
    if not np.allclose(
        model._rate.sample(model._scales), model._witness, atol=1e-9, rtol=1e-12, equal_nan=True
    ):
        raise InputError(
            "the nucleation rate gives other values than when its Model was made, so the model "
            "cannot be checked against it: it reads a variable that has changed since. Make the "
            "Model again, or bind the value, as in lambda t, b=b: ..."
        )
    return model._rate, model._scales


def _later_speed(value: Any) -> float:
    is_sound = isinstance(value, str) and value.strip().lower() == "cs"
    return SOUND_SPEED if is_sound else number("v_after", value, 0, 1)


def _expansion(expansion: Any, beta_over_h: Any, alpha: Any) -> dict[str, Any]:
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


def _damping_law(tau: Any, xi: Any, damping: Any, slowing: float) -> DampingLaw:
    options = {"tau": tau, "xi": xi, "damping": damping}
    given = [name for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each set the damping: give only one")
    if xi is not None:
        return PowerLawDamping(number("xi", xi, 0, 100), slowing)
    if damping is None:
        return ExponentialDamping(math.inf if tau is None else number("tau", tau, 0))
    if isinstance(damping, str | os.PathLike):
        from .table_files import read_damping

        return UserDamping(read_damping(damping))
    if not (isinstance(damping, Damping) or callable(damping)):
        raise InputError(f"damping must be a function or a table's path, not {damping!r}")
    return UserDamping(damping if isinstance(damping, Damping) else FunctionDamping(damping))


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
    if isinstance(nucleation, Nucleation):
        return UserRate(nucleation)
    if callable(nucleation):
        return UserRate(FunctionRate(nucleation))
    is_path = isinstance(nucleation, str | os.PathLike)
    if not (is_path and os.path.lexists(os.path.expanduser(nucleation))):  # noqa: PTH111
        raise InputError(
            f"nucleation = {nucleation!r} is not exponential, gaussian or simultaneous, "
            "and there is no such file"
        )
    from .table_files import read_nucleation

    return UserRate(read_nucleation(nucleation))
