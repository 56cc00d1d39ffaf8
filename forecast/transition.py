"""From Δ(k) at the transition to h²Ω_GW(f) today, and where that step stops being valid."""

import math
from dataclasses import dataclass
from typing import Any

from ..basics.errors import InputError
from ..basics.numbers import SOUND_SPEED, number

# Equations EnvCalSPresent and OmegaPresent of the paper, at T = 100 GeV and g* = 100.
_HUBBLE_RATE_TODAY = 1.65e-5  # Hz
_DILUTION = 1.67e-5

_SLOW_TRANSITION = 10.0  # β/H below which the expansion during the transition is not negligible


@dataclass(frozen=True)
class Transition:
    """The thermal parameters, in a radiation-dominated universe."""

    alpha: float
    kappa: float
    beta_over_h: float
    temperature: float
    """In GeV."""
    g_star: float
    v_wall: float | None = None
    """The speed of slow walls that drive sound shells."""

    @classmethod
    def checked(
        cls,
        alpha: Any,
        kappa: Any,
        beta_over_h: Any,
        temperature: Any,
        g_star: Any,
        v_wall: Any = None,
    ) -> "Transition":
        """Read the parameters as a user gives them."""
        return cls(
            number("alpha", alpha, 1e-30, 1e30),
            number("kappa", kappa, 1e-30, 1),
            number("beta_over_h", beta_over_h, 1e-3, 1e12),
            number("temperature", temperature, 1e-9, 1e19),
            number("g_star", g_star, 1, 1e6),
            None if v_wall is None else number("v_wall", v_wall, 1e-6, SOUND_SPEED),
        )

    @property
    def hubble(self) -> float:
        """H in the unit of k and 1/τ. That is β, or β_eff = (c_s/v_w) β for slow walls."""
        return (1 if self.v_wall is None else self.v_wall / SOUND_SPEED) / self.beta_over_h

    @property
    def hertz(self) -> float:
        """The frequency today of k = 1. k is angular, so f = k/2π."""
        hubble_today = _HUBBLE_RATE_TODAY * self.temperature / 100 * (self.g_star / 100) ** (1 / 6)
        return hubble_today / (2 * math.pi * self.hubble)

    @property
    def amplitude(self) -> float:
        """h²Ω_GW today divided by Δ."""
        source = self.kappa * self.alpha / (1 + self.alpha) * self.hubble
        return _DILUTION * (self.g_star / 100) ** (-1 / 3) * source**2

    def check_speed(self, v: float) -> None:
        """The recipe for slow walls describes shells that move at the speed of sound."""
        if self.v_wall is not None and abs(v - SOUND_SPEED) > 1e-3:
            raise InputError(f"v_wall describes sound shells, so it needs v = cs, not v = {v:g}")

    def caveats(self, model: dict[str, Any], lowest_k: float) -> list[str]:
        """The assumptions that fail for `Model.to_dict()` and wavenumbers from `lowest_k` up."""
        notes = []
        if self.v_wall is not None:
            notes.append(
                "This is an order-of-magnitude estimate for slow walls, at and below the peak; the "
                "errors do not cover that. k and 1/tau are in units of beta_eff = (cs/v_wall) beta "
                f"= {SOUND_SPEED / self.v_wall:.4g} beta."
            )
        if self.beta_over_h < _SLOW_TRANSITION:
            notes.append(
                f"beta/H = {self.beta_over_h:g} is not much larger than 1, but the calculation "
                "neglects the expansion of the universe during the transition."
            )
        if lowest_k < self.hubble:
            notes.append(
                f"k < {self.hubble:.3g} (f < {self.hubble * self.hertz:.3g} Hz) is below the "
                "Hubble rate, where the calculation in flat space does not hold."
            )
        # With ξ ≤ 1, D = (a/s)^ξ has no finite lifetime either.
        if float(model.get("tau", 0)) * self.hubble > 1 or model.get("xi", math.inf) <= 1:
            cause = "xi ≤ 1" if "xi" in model else "1/tau is below the Hubble rate"
            notes.append(
                f"The walls outlive a Hubble time ({cause}), but the calculation neglects the "
                "expansion, which would weaken them."
            )
        if model["nucleation"] == "gaussian":
            notes.append("beta_over_h is taken to hold the beta of Γ ∝ exp(βt − γ²t²/2).")
        elif model["nucleation"] != "exponential":
            notes.append("For this rate beta_over_h is taken to hold beta = (8π)^(1/3) v/R*.")
        return notes
