"""What a fit to pulsar data samples, and what it holds fixed."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics.errors import InputError
from ..basics.numbers import entries
from ..basics.types import Array, Numbers
from ..forecast.fluid.efficiency import require_a_flow
from ..forecast.scan.arguments import WIDEST, read_ranges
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
)

DEFAULT_PRIORS = {ALPHA: "0.01,10", BETA_OVER_H: "2.5,1000", TEMPERATURE: "1e-4,1e4"}


@dataclass(frozen=True)
class Prior:
    """Uniform in the logarithm from `low` to `high`, or a fixed value if those are equal."""

    low: float
    high: float

    @property
    def is_free(self) -> bool:
        return self.low < self.high

    def value_at(self, share: Array) -> Array:
        """The value below which lies this share of the prior."""
        return np.asarray(self.low * (self.high / self.low) ** share)


def read_prior(setting: Setting[float], value: Numbers) -> Prior:
    """From one value, or the two ends."""
    ends = [setting.read(entry) for entry in entries(setting.name, value)]
    prior = Prior(ends[0], ends[-1])
    if len(ends) > 2 or prior.low > prior.high or (prior.is_free and prior.high == math.inf):
        raise InputError(
            f"{setting.name} = {value} must be one value, or the two finite ends of its prior with "
            "the lower one first"
        )
    return prior


@dataclass(frozen=True)
class Hypothesis:
    """Bubbles with an exponential rate, and priors on the thermal parameters."""

    walls: dict[str, float]
    """v, and those of tau, xi and v_after that apply."""
    expansion: bool
    priors: dict[str, Prior]
    """Of alpha, beta_over_h and temperature."""
    kappa: float | str
    g_star: float | str
    g_star_s: float | str | None

    @property
    def free(self) -> dict[str, Prior]:
        """The priors of the parameters that are sampled."""
        return {name: prior for name, prior in self.priors.items() if prior.is_free}

    @property
    def table_ranges(self) -> dict[str, float]:
        """What the signal table must cover. One serves all priors; a fixed α builds faster."""
        alpha = self.priors["alpha"]
        if self.expansion and not alpha.is_free:
            return self.walls | {"alpha": alpha.low}
        return self.walls


def read_hypothesis(
    *,
    v: float | str | None = None,
    tau: float | str | None = None,
    xi: float | None = None,
    v_after: float | str | None = None,
    expansion: bool = False,
    alpha: Numbers | None = None,
    beta_over_h: Numbers | None = None,
    temperature: Numbers | None = None,
    kappa: float | str | None = None,
    g_star: float | str | None = None,
    g_star_s: float | str | None = None,
) -> Hypothesis:
    """Check the settings that `ptarcade` and `pulsars` share."""
    given = {ALPHA: alpha, BETA_OVER_H: beta_over_h, TEMPERATURE: temperature}
    priors = {
        setting.name: read_prior(setting, DEFAULT_PRIORS[setting] if value is None else value)
        for setting, value in given.items()
    }
    if tau is None and xi is None:
        tau = math.inf
    walls = {"v": 1 if v is None else v, "tau": tau, "xi": xi, "v_after": v_after}
    ranges = read_ranges(walls, expansion).parameters
    hypothesis = Hypothesis(
        walls={name: _single(name, *ranges[name]) for name in walls if name in ranges},
        expansion=expansion,
        priors=priors,
        kappa=KAPPA.read(kappa),
        g_star=G_STAR.read(STANDARD_MODEL if g_star is None else g_star),
        g_star_s=G_STAR_S.read_if_given(g_star_s),
    )

    if not hypothesis.free:
        raise InputError(f"there is nothing to sample: give a range for one of {', '.join(priors)}")
    slowest = WIDEST["beta_over_h"][0]
    if expansion and priors["beta_over_h"].low < slowest:
        raise InputError(
            f"with expansion the table begins at beta_over_h = {slowest:g}, so its prior cannot "
            f"begin at {priors['beta_over_h'].low:g}"
        )
    if hypothesis.kappa == FLUID:
        require_a_flow(np.array(priors["alpha"].high), np.array(hypothesis.walls["v"]))
    return hypothesis


def _single(name: str, low: float, high: float) -> float:
    if low < high:
        raise InputError(
            f"give a single {name}. To sample it, write a file with ptarcade and edit that"
        )
    return low
