"""From Δ(k) at the transition to h²Ω_GW(f) today, and where that step stops being valid."""

import math
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..basics.errors import InputError
from ..basics.numbers import SOUND_SPEED, array_within
from ..basics.types import Array
from ..model.description import Description
from ..model.plasma import g_energy, g_entropy
from ..settings.checks import Number, NumberOrWord
from ..settings.setting import Setting
from ..settings.transition import (
    ALPHA,
    BETA_OVER_H,
    FLUID,
    G_STAR,
    G_STAR_S,
    KAPPA,
    STANDARD_MODEL,
    TEMPERATURE,
    V_WALL,
)
from .fluid.efficiency import Flow, efficiency, flow_of, require_a_flow
from .fluid.table import efficiencies

Value = TypeVar("Value", float, Array)

# Equations EnvCalSPresent and OmegaPresent of the paper, at T = 100 GeV and g* = 100.
_REDSHIFTED_HUBBLE = 1.65e-5  # Hz
_DILUTION = 1.67e-5

SLOW_TRANSITION = 10.0  # β/H below which the expansion during the transition is not negligible


@dataclass(frozen=True)
class _Thermal(Generic[Value]):
    """The thermal parameters, and the formulae that take a spectrum from then to today."""

    alpha: Value
    kappa: Value
    beta_over_h: Value
    temperature: Value
    """In GeV."""
    g_star: Value
    v_wall: float | None = None
    """The speed of slow walls that drive sound shells."""
    g_star_s: Value | None = None
    """The degrees of freedom in the entropy. None stands for `g_star`."""

    @property
    def hubble(self) -> Value:
        """H in the unit of k and 1/τ. That is β, or β_eff = (c_s/v_w) β for slow walls."""
        beta_over_unit = 1.0 if self.v_wall is None else self.v_wall / SOUND_SPEED
        return beta_over_unit / self.beta_over_h

    @property
    def hertz(self) -> Value:
        """The frequency today of k = 1. k is angular, so f = k/2π."""
        redshifted = _REDSHIFTED_HUBBLE * self.temperature / 100 * (self.g_star / 100) ** (1 / 6)
        frequency: Value = redshifted * self._entropy_factor / (2 * math.pi * self.hubble)
        return frequency

    @property
    def amplitude(self) -> Value:
        """h²Ω_GW today divided by Δ."""
        share_of_the_energy = self.kappa / (1 + 1 / self.alpha)  # κα/(1 + α), also at α = ∞
        dilution = _DILUTION * (self.g_star / 100) ** (-1 / 3) * self._entropy_factor**4
        amplitude: Value = dilution * (share_of_the_energy * self.hubble) ** 2
        return amplitude

    @property
    def _entropy_factor(self) -> Value:
        """The scale factor goes as g*s^(−1/3), where the paper has g*."""
        g_star_s = self.g_star if self.g_star_s is None else self.g_star_s
        ratio: Value = (self.g_star / g_star_s) ** (1 / 3)
        return ratio


@dataclass(frozen=True)
class Transitions(_Thermal[Array]):
    """Many transitions, as arrays whose shapes broadcast together."""

    @classmethod
    def checked(
        cls,
        alpha: ArrayLike,
        kappa: ArrayLike,
        beta_over_h: ArrayLike,
        temperature: ArrayLike,
        g_star: ArrayLike,
        g_star_s: ArrayLike | None = None,
        *,
        v: ArrayLike = 1.0,
    ) -> Self:
        """Read values as a user gives them. The wall speed `v` is for a `kappa` of "fluid"."""
        values = {
            "alpha": _read_array(ALPHA, alpha),
            "beta_over_h": _read_array(BETA_OVER_H, beta_over_h),
            "temperature": _read_array(TEMPERATURE, temperature),
        }
        values["g_star"], entropy = _degrees_of_freedom(g_star, g_star_s, values["temperature"])
        if entropy is not None:
            values["g_star_s"] = entropy
        if is_fluid(kappa):
            _require_one_shape(values | {"v": np.asarray(v)})
            values["kappa"] = efficiencies(values["alpha"], np.asarray(v))
        else:
            values["kappa"] = _read_array(KAPPA, kappa)
            _require_one_shape(values)
        return cls(**values, v_wall=None)


@dataclass(frozen=True)
class Transition(_Thermal[float]):
    """One transition."""

    flow: Flow | None = None
    """The kind of flow around the walls, if `kappa` was computed from it."""

    @classmethod
    def checked(
        cls,
        alpha: float | str,
        kappa: float | str | None,
        beta_over_h: float | str,
        temperature: float | str,
        g_star: float | str,
        v_wall: float | None = None,
        g_star_s: float | str | None = None,
        *,
        v: float = 1.0,
    ) -> Self:
        """Read values as a user gives them. A `kappa` of "fluid" is for `v_wall`, or else `v`."""
        alpha, temperature = ALPHA.read(alpha), TEMPERATURE.read(temperature)
        v_wall = V_WALL.read_if_given(v_wall)
        energy, entropy = _degrees_of_freedom(
            G_STAR.read(g_star), G_STAR_S.read_if_given(g_star_s), np.array(temperature)
        )
        kappa, flow = KAPPA.read(kappa), None
        if isinstance(kappa, str):
            name, speed = ("v", v) if v_wall is None else ("v_wall", v_wall)
            if math.isnan(speed):
                raise InputError("kappa = fluid needs the wall speed, which this spectrum lacks")
            require_a_flow(np.array(alpha), np.array(speed), name)
            kappa, flow = efficiency(alpha, speed), flow_of(alpha, speed)
        return cls(
            alpha=alpha,
            kappa=kappa,
            beta_over_h=BETA_OVER_H.read(beta_over_h),
            temperature=temperature,
            g_star=float(energy),
            v_wall=v_wall,
            g_star_s=None if entropy is None else float(entropy),
            flow=flow,
        )

    def check_speed(self, v: float) -> None:
        """The recipe for slow walls describes shells that move at the speed of sound."""
        if self.v_wall is not None and abs(v - SOUND_SPEED) > 1e-3:
            raise InputError(f"v_wall describes sound shells, so it needs v = cs, not v = {v:g}")

    def caveats(self, model: Description, lowest_k: float) -> list[str]:
        """The assumptions that fail for this model and wavenumbers from `lowest_k` up."""
        notes = []
        if self.v_wall is not None:
            notes.append(
                "This is an order-of-magnitude estimate for slow walls, at and below the peak; the "
                "errors do not cover that. k and 1/tau are in units of beta_eff = (cs/v_wall) beta "
                f"= {SOUND_SPEED / self.v_wall:.4g} beta."
            )
        if model.expansion is None:
            notes += self._limits_of_flat_space(model, lowest_k)
        if model.nucleation == "gaussian":
            notes.append("beta_over_h is taken to hold the beta of Γ ∝ exp(βt − γ²t²/2).")
        elif model.nucleation not in ("exponential", "thermal"):
            notes.append("For this rate beta_over_h is taken to hold beta = (8π)^(1/3) v/R*.")
        return notes

    def _limits_of_flat_space(self, model: Description, lowest_k: float) -> list[str]:
        notes = []
        if self.beta_over_h < SLOW_TRANSITION:
            notes.append(
                f"beta/H = {self.beta_over_h:g} is not much larger than 1, but the calculation "
                "neglects the expansion of the universe during the transition."
            )
        if lowest_k < self.hubble:
            notes.append(
                f"k < {self.hubble:.3g} (f < {self.hubble * self.hertz:.3g} Hz) is below the "
                "Hubble rate, where the expansion of the universe cannot be neglected."
            )
        # With ξ ≤ 1, D = (a/s)^ξ has no finite lifetime either.
        fades_slowly = model.xi is not None and model.xi <= 1
        if fades_slowly or (model.tau is not None and model.tau * self.hubble > 1):
            cause = "xi ≤ 1" if fades_slowly else "1/tau is below the Hubble rate"
            notes.append(
                f"The walls outlive a Hubble time ({cause}), but the calculation neglects the "
                "expansion, which would weaken them."
            )
        return [f"{note} --expansion includes it." for note in notes]


def is_standard_model(value: object) -> bool:
    """Whether a number of degrees of freedom is given as "sm"."""
    return isinstance(value, str) and value.strip().lower() == STANDARD_MODEL


def is_fluid(value: object) -> bool:
    """Whether κ is given as "fluid"."""
    return isinstance(value, str) and value.strip().lower() == FLUID


def _degrees_of_freedom(
    g_star: ArrayLike, g_star_s: ArrayLike | None, temperature: Array
) -> tuple[Array, Array | None]:
    """g* and g*s. The Standard Model's g* brings its own g*s, unless another is given."""
    if is_standard_model(g_star):
        energy = np.asarray(g_energy(temperature))
        g_star_s = STANDARD_MODEL if g_star_s is None else g_star_s
    else:
        energy = _read_array(G_STAR, g_star)
    if g_star_s is None:
        return energy, None
    if is_standard_model(g_star_s):
        return energy, np.asarray(g_entropy(temperature))
    return energy, _read_array(G_STAR_S, g_star_s)


def _read_array(setting: Setting[object], value: ArrayLike) -> Array:
    """Numbers within the range of a setting."""
    check = setting.check.number if isinstance(setting.check, NumberOrWord) else setting.check
    assert isinstance(check, Number)
    return array_within(setting.name, value, check.low, check.high, check.unit)


def _require_one_shape(values: dict[str, Array]) -> None:
    try:
        np.broadcast(*values.values())
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in values.items() if x.ndim)
        raise InputError(f"the shapes do not broadcast together: {shapes}") from None
