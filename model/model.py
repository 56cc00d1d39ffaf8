"""The physical model: wall speeds, damping, nucleation and expansion."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..basics.display import html_table
from ..basics.errors import InputError
from ..basics.numbers import wall_speed
from ..basics.types import FilePath
from .arguments import (
    damping_law,
    rate_law,
    read_expansion,
    read_later_speed,
    refuse_clashes,
    route_columns,
)
from .damping import (
    Damping,
)
from .description import scale_lines
from .expansion.background import Background
from .history import Scales
from .nucleation import (
    ExponentialRate,
    Nucleation,
    Rate,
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
    thermal
        In place of `nucleation`, a rate against temperature: the path of a table, named arrays
        such as {"T": ..., "S3/T": ...}, or a function S₃(T) in GeV. It implies expansion, and fixes
        β/H and α.
    vacuum_energy, g_star
        With `thermal`: ΔV in GeV⁴, unless the table has it or H; and the relativistic degrees of
        freedom, 100 by default, or "sm".
    columns
        Names the columns of a table that has no header, or picks among many, as in "T,S3".
    transition
        Which one to take from a JSON file that holds several.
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
        thermal: Any = None,
        vacuum_energy: float | None = None,
        g_star: float | str | None = None,
        columns: str | Sequence[str] | None = None,
        transition: int | str | None = None,
    ) -> None:
        given: dict[str, Any] = {"v": v, "tau": tau, "xi": xi, "damping": damping, "gamma": gamma}
        is_default = isinstance(nucleation, str) and nucleation.strip().lower() == "exponential"
        given |= {"nucleation": None if is_default else nucleation, "v_after": v_after}
        given |= {"expansion": expansion or None, "beta_over_h": beta_over_h, "alpha": alpha}
        given |= {"thermal": thermal, "vacuum_energy": vacuum_energy, "g_star": g_star}
        given |= {"columns": columns, "transition": transition}
        self._arguments = {name: value for name, value in given.items() if value is not None}
        refuse_clashes(self._arguments)

        speed = wall_speed(v)
        later_speed = speed if v_after is None else read_later_speed(v_after)
        of_damping, of_rate = route_columns(self._arguments)
        self._damping = damping_law(tau, xi, damping, later_speed / speed, of_damping)
        self._rate: Rate
        background = None
        if thermal is not None:
            from .thermal.rate import ThermalRate

            self._rate = rate = ThermalRate(
                thermal, speed, vacuum_energy, g_star, of_rate, transition
            )
            history, background = rate.cooling.history, rate.cooling.background
            self._scales, self._expansion = rate.cooling.scales, _expansion_of(background)
        else:
            self._rate = rate_law(nucleation, gamma, of_rate)
            self._expansion = read_expansion(expansion, beta_over_h, alpha)
            if self._expansion:
                from .expansion.shooting import expanding_history

                history, self._scales, background = expanding_history(
                    self._rate, speed, *map(float, self._expansion.values())
                )
            else:
                history, self._scales = self._rate.in_flat_space(speed)
        self._rivals: list[Model] | None = None
        self._witness = self._rate.sample(self._scales)
        is_exponential = isinstance(self._rate, ExponentialRate) and background is None
        self._physics = Physics(
            speed, later_speed, self._damping, history, background, is_exponential
        )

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
        return entries | self._rate.findings()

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

    def _repr_html_(self) -> str:
        entries = self.to_dict()
        return html_table(entries["label"], {}, [*scale_lines(entries), *entries.get("notes", ())])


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
        **(
            {"expansion": model._expansion}
            if model._expansion and "thermal" not in model._arguments
            else {}
        ),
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


def rivals_of(model: Model) -> list[Model]:
    """Models that a thermal table allows as well. They serve only to find its error."""
    if model._rivals is None:
        model._rivals = []
        for rate in model._rate.rivals():
            rival, cooling = copy.copy(model), rate.cooling
            rival._rate, rival._scales, rival._rivals = rate, cooling.scales, []
            rival._expansion = _expansion_of(cooling.background)
            rival._physics = replace(
                model._physics, history=cooling.history, background=cooling.background
            )
            model._rivals.append(rival)
    return model._rivals


def _expansion_of(background: Background) -> dict[str, Any]:
    return {"beta_over_h": 1 / background.hubble, "alpha": background.alpha}
