"""From Δ(k) at the transition to h²Ω_GW(f) today, and where that step stops being valid."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..basics.errors import InputError
from ..basics.numbers import SOUND_SPEED, array_within, number
from ..basics.types import Array
from ..model.description import Description
from ..model.plasma import g_energy, g_entropy

# Equations EnvCalSPresent and OmegaPresent of the paper, at T = 100 GeV and g* = 100.
_HUBBLE_RATE_TODAY = 1.65e-5  # Hz
_DILUTION = 1.67e-5

_SLOW_TRANSITION = 10.0  # β/H below which the expansion during the transition is not negligible


_RANGES = {
    "alpha": (1e-30, math.inf),
    "kappa": (1e-30, 1),
    "beta_over_h": (1e-3, 1e12),
    "temperature": (1e-9, 1e19),
    "g_star": (1, 1e6),
    "g_star_s": (1, 1e6),
}


@dataclass(frozen=True)
class Transition:
    """The thermal parameters: floats, or from `broadcast` arrays, which the formulae take too."""

    alpha: Any
    kappa: Any
    beta_over_h: Any
    temperature: Any
    """In GeV."""
    g_star: Any
    v_wall: float | None = None
    """The speed of slow walls that drive sound shells."""
    g_star_s: Any = None
    """The degrees of freedom in the entropy. None stands for `g_star`."""

    @classmethod
    def checked(
        cls,
        alpha: Any,
        kappa: Any,
        beta_over_h: Any,
        temperature: Any,
        g_star: Any,
        v_wall: Any = None,
        g_star_s: Any = None,
    ) -> "Transition":
        """Read single values as a user gives them. `g_star` may be "sm"."""
        values = _read(read_parameter, alpha, kappa, beta_over_h, temperature, g_star, g_star_s)
        speed = None if v_wall is None else number("v_wall", v_wall, 1e-6, SOUND_SPEED)
        return cls(**{name: float(value) for name, value in values.items()}, v_wall=speed)

    @classmethod
    def broadcast(
        cls,
        alpha: Any,
        kappa: Any,
        beta_over_h: Any,
        temperature: Any,
        g_star: Any,
        g_star_s: Any = None,
    ) -> "Transition":
        """As `checked`, for arrays whose shapes broadcast together."""
        values = _read(_read_array, alpha, kappa, beta_over_h, temperature, g_star, g_star_s)
        try:
            np.broadcast(*values.values())
        except ValueError:
            shapes = ", ".join(f"{name} {x.shape}" for name, x in values.items() if x.ndim)
            raise InputError(f"the shapes do not broadcast together: {shapes}") from None
        return cls(**values)

    @property
    def hubble(self) -> Any:
        """H in the unit of k and 1/τ. That is β, or β_eff = (c_s/v_w) β for slow walls."""
        return (1 if self.v_wall is None else self.v_wall / SOUND_SPEED) / self.beta_over_h

    @property
    def hertz(self) -> Any:
        """The frequency today of k = 1. k is angular, so f = k/2π."""
        hubble_today = _HUBBLE_RATE_TODAY * self.temperature / 100 * (self.g_star / 100) ** (1 / 6)
        return hubble_today * self._redshift / (2 * math.pi * self.hubble)

    @property
    def amplitude(self) -> Any:
        """h²Ω_GW today divided by Δ."""
        source = self.kappa / (1 + 1 / self.alpha) * self.hubble
        return _DILUTION * (self.g_star / 100) ** (-1 / 3) * self._redshift**4 * source**2

    @property
    def _redshift(self) -> Any:
        """The scale factor goes as g*s^(−1/3), where the paper has g*."""
        return 1 if self.g_star_s is None else (self.g_star / self.g_star_s) ** (1 / 3)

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
        if self.beta_over_h < _SLOW_TRANSITION:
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


def is_standard_model(value: Any) -> bool:
    """Whether a number of degrees of freedom is given as "sm"."""
    return isinstance(value, str) and value.strip().lower() == "sm"


def read_parameter(name: str, value: Any) -> float:
    """One thermal parameter, within its range."""
    return number(name, value, *_RANGES[name], unit="GeV" if name == "temperature" else "")


def _read_array(name: str, value: Any) -> Array:
    return array_within(name, value, *_RANGES[name], "GeV" if name == "temperature" else "")


def _read(read: Callable[[str, Any], Any], *given: Any) -> dict[str, Any]:
    values = dict(zip(_RANGES, given, strict=True))
    if values["g_star_s"] is None:
        del values["g_star_s"]
        if is_standard_model(values["g_star"]):
            values["g_star_s"] = "sm"
    temperature = read("temperature", values["temperature"])
    for name, fit in (("g_star", g_energy), ("g_star_s", g_entropy)):
        if is_standard_model(values.get(name)):
            values[name] = fit(temperature)
    return {name: read(name, value) for name, value in values.items()}
