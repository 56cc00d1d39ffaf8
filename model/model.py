"""The physical model: wall speeds, damping, nucleation and expansion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np

from ..basics.display import html_table
from ..basics.errors import InputError
from ..files.choices import Columns
from ..settings.parameter import parameters_of
from .arguments import (
    assign_columns,
    damping_law,
    expansion_parameters,
    rate_law,
    rate_name,
    refuse_clashes,
)
from .description import Description, Expansion
from .expansion.background import Background
from .history import History, Scales
from .nucleation import ExponentialRate, Rate
from .parameters import Parameters, with_parameters
from .physics import Physics

if TYPE_CHECKING:
    from .thermal.rate import ThermalRate

# Stored runs know these parameters through the laws that they set. Any other is stored by name.
_STORED_IN_THE_LAWS = (
    *("v", "v_after", "tau", "xi", "damping", "nucleation", "gamma", "expansion", "beta_over_h"),
    *("alpha", "thermal", "vacuum_energy", "g_star", "columns", "transition"),
)


@dataclass(eq=False, repr=False)
class Model(Parameters):
    """Bubbles with thin walls: how they nucleate, how fast they grow, and how the walls fade.

    Each parameter is also a read-only attribute, which holds the value in use. It is None where
    the parameter does not apply. Times are in units of 1/β.

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import thinwall
    >>> model = thinwall.Model(xi=1, expansion=True, beta_over_h=7)
    >>> model.xi, model.beta_over_h, model.alpha
    (1.0, 7.0, inf)
    """

    def __post_init__(self) -> None:
        self._arguments = self._given_arguments()
        refuse_clashes(self._arguments)
        self._check_parameters()

        damping_columns, rate_columns = assign_columns(
            self.columns, self.damping, self.nucleation, is_thermal=self.thermal is not None
        )
        slowing = self.v_after / self.v
        self._damping = damping_law(self.tau, self.xi, self.damping, slowing, damping_columns)

        self._rate: Rate
        self._scales: Scales
        if self.thermal is None:
            history, background = self._follow_timed_rate(rate_columns)
        else:
            history, background = self._follow_thermal_rate(rate_columns)
        self._physics = Physics(
            v=self.v,
            v_after=self.v_after,
            damping=self._damping,
            history=history,
            background=background,
            is_exponential=isinstance(self._rate, ExponentialRate) and background is None,
        )
        self._first_samples = self._rate.sample(self._scales)

    def to_dict(self) -> dict[str, Any]:
        """Describe the model in plain values, fit for strict JSON.

        Returns
        -------
        dict
            The parameters, a label, and the scales that the nucleation rate sets.
        """
        return self._describe().to_dict()

    def _hold(self, **values: object) -> None:
        """Set parameters, which only the model itself may do."""
        vars(self).update(values)

    def _given_arguments(self) -> dict[str, Any]:
        """The arguments that are not left at their defaults, and v."""
        given = {name: getattr(self, name) for name in parameters_of(type(self))}
        if rate_name(self.nucleation) == "exponential":
            del given["nucleation"]
        if self.expansion is False:
            del given["expansion"]
        return {name: value for name, value in given.items() if value is not None}

    def _check_parameters(self) -> None:
        """Check each argument, and fill in the defaults that depend on other parameters."""
        for name, parameter in parameters_of(type(self)).items():
            value = self._arguments.get(name, parameter.setting.default)
            self._hold(**{name: parameter.setting.read_if_given(value)})
        self._hold(nucleation=rate_name(self.nucleation) or self.nucleation)
        if self.v_after is None:
            self._hold(v_after=self.v)
        if self.tau is None and self.xi is None and self.damping is None:
            self._hold(tau=math.inf)
        if self.thermal is not None:
            self._hold(nucleation="thermal", expansion=True, g_star=self.g_star or 100.0)

    def _follow_timed_rate(self, columns: Columns | None) -> tuple[History, Background | None]:
        self._rate = rate = rate_law(self.nucleation, self.gamma, columns)
        if not self.expansion:
            history, self._scales = rate.in_flat_space(self.v)
            return history, None
        from .expansion.shooting import expanding_history

        beta_over_h, alpha = expansion_parameters(self.beta_over_h, self.alpha)
        self._hold(alpha=alpha)
        history, self._scales, background = expanding_history(rate, self.v, beta_over_h, alpha)
        return history, background

    def _follow_thermal_rate(self, columns: Columns | None) -> tuple[History, Background]:
        from .thermal.rate import thermal_rate

        self._rate = rate = thermal_rate(
            self.thermal, self.v, self.vacuum_energy, self.g_star, columns, self.transition
        )
        self._scales, background = rate.cooling.scales, rate.cooling.background
        self._hold(beta_over_h=1 / background.hubble, alpha=background.alpha)
        return rate.cooling.history, background

    def _describe(self) -> Description:
        r_star = self.v / float(self._physics.history.density) ** (1 / 3)
        findings = self._rate.findings()
        derived: dict[str, Any] = {
            "label": self._label(),
            "damping": self._damping.own_name(),
            "nucleation": self._rate.name(),
            "beta": float(self._scales.beta),
            "r_star": r_star,
            "beta_percolation": self._scales.local_beta,
            "expansion": self._describe_expansion(r_star),
            **vars(findings),
        }
        names = [item.name for item in fields(Description) if item.name not in derived]
        return Description(**derived, **{name: getattr(self, name) for name in names})

    def _describe_expansion(self, r_star: float) -> Expansion | None:
        background = self._physics.background
        if background is None or self.beta_over_h is None or self.alpha is None:
            return None
        scale_factor = float(background.scale_factor(self._physics.history.percolation))
        return Expansion(
            beta_over_h=self.beta_over_h,
            alpha=self.alpha,
            scale_factor_percolation=scale_factor,
            r_star_h=scale_factor * r_star * background.hubble,
            k_horizon=scale_factor * background.hubble,
        )

    def _label(self) -> str:
        speeds = f"v = {self.v:.4g}"
        if self.v_after != self.v:
            speeds += f" → {self.v_after:.4g}"
        words = [speeds, self._damping.label()]
        if self._rate.name() != "exponential":
            words.append(f"{self._rate.name()} rate")
        if self.gamma is not None:
            words.append(f"γ = {self.gamma:g}")
        if self.expansion:
            words += [f"β/H = {self.beta_over_h:.4g}", f"α = {self.alpha:.4g}".replace("inf", "∞")]
        return ", ".join(words)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_first_samples" in state:
            vars(self).update(state)
        elif "_physics" in state:
            self._restore_from_release_1_1(state)
        else:
            self._restore_from_release_1_0(state)

    def _restore_from_release_1_1(self, state: dict[str, Any]) -> None:
        """That release kept the same laws and physics, and had no attribute for each parameter."""
        expansion = state.pop("_expansion")
        self._first_samples = state.pop("_witness")
        del state["_rivals"]
        vars(self).update(state)
        self._check_parameters()
        self._hold(**{name: float(value) for name, value in expansion.items()})

    def _restore_from_release_1_0(self, state: dict[str, Any]) -> None:
        """Make the model again. Its tables may have left the disk, so use those in the pickle."""
        arguments = dict(state["_arguments"])
        laws = {"nucleation": state.pop("_rate"), "damping": state.pop("_damping")}
        for name, law in laws.items():
            if name in arguments and not isinstance(law, Rate):
                arguments[name] = law
        Model.__init__(self, **arguments)
        vars(self).update(state)

    def __repr__(self) -> str:
        return f"<thinwall.Model: {self._label()}>"

    def _repr_html_(self) -> str:
        description = self._describe()
        return html_table(description.label, {}, [*description.scale_lines(), *description.notes])


Model.__doc__ = with_parameters(Model.__doc__)


class Result(Protocol):
    """A spectrum, or anything else that was computed for a model."""

    @property
    def model(self) -> Mapping[str, Any]:
        """`Model.to_dict()`."""


def description_of(source: Model | Result) -> Description:
    """The parameters and the scales of a model, or of the model behind a result."""
    if isinstance(source, Model):
        return source._describe()
    return Description.from_dict(source.model)


def physics_of(model: Model) -> Physics:
    """What the two sides compute from."""
    model._damping.refuse_change()
    return model._physics


def contents_of(model: Model) -> dict[str, Any]:
    """All that decides the physics, tables included, as plain data for a stored run.

    Models that can share their boxes differ under "damping" alone.
    """
    contents: dict[str, Any] = {
        "v": model.v,
        "damping": model._damping.contents(),
        "nucleation": model._rate.contents(model._physics.history, model._scales),
    }
    if model.v_after != model.v:
        contents["damping"]["v_after"] = model.v_after
    if model.expansion and model.thermal is None:
        alpha = "inf" if model.alpha == math.inf else model.alpha
        contents["expansion"] = {"beta_over_h": model.beta_over_h, "alpha": alpha}
    others = [name for name in model._arguments if name not in _STORED_IN_THE_LAWS]
    return contents | {name: getattr(model, name) for name in others}


def arguments_of(model: Model) -> dict[str, Any]:
    """The arguments that the model was made with, as they were given."""
    return model._arguments


def rate_uncertainty_of(model: Model) -> float:
    """The relative error of Δ from rounding or noise in the rate, or from a table's hot end."""
    return model._scales.uncertainty


def rate_of(model: Model) -> tuple[Rate, Scales]:
    """The rate as it was given, and how the model's units relate to it."""
    samples = model._rate.sample(model._scales)
    if not np.allclose(samples, model._first_samples, atol=1e-9, rtol=1e-12, equal_nan=True):
        raise InputError(
            "the nucleation rate gives other values than when its Model was made, so the model "
            "cannot be checked against it: it reads a variable that has changed since. Make the "
            "Model again, or bind the value, as in lambda t, b=b: ..."
        )
    return model._rate, model._scales


def thermal_rate_of(model: Model) -> "ThermalRate | None":
    """The rate, if it is one against temperature."""
    return None if model.thermal is None else cast("ThermalRate", model._rate)
