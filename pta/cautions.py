"""Where a posterior depends on its prior, or lies where our model fails."""

import numpy as np

from ..basics.types import Array
from ..forecast.transition import SLOW_TRANSITION
from .free_spectrum import LOG_FLOOR
from .posterior import Background
from .priors import Prior

_SLICES = 25  # of a prior's range
_LEANING = 0.2  # the density at an end, over the highest one
_WORTH_A_NOTE = 0.05  # of the posterior

_HORIZON_SIZED = 5.0  # β/H below which the bubbles' mean separation is over a third of 1/H
_NUCLEOSYNTHESIS = 0.004  # GeV


def ends_of_the_prior(priors: dict[str, Prior], points: Array, weights: Array) -> list[str]:
    """A note for each parameter whose posterior has not died away at an end of its prior."""
    notes = []
    for (name, prior), shares in zip(priors.items(), points.T, strict=True):
        density, _ = np.histogram(shares, _SLICES, (0, 1), weights=weights)
        ends = {f"lower end, {prior.low:g}": density[0], f"upper end, {prior.high:g}": density[-1]}
        if reached := [end for end, value in ends.items() if value > _LEANING * density.max()]:
            notes.append(
                f"The posterior of {name} leans on its prior's {', and '.join(reached)}. So its "
                "quantiles and the evidence depend on that choice."
            )
    return notes


def limits_of_the_model(background: Background, points: Array, weights: Array) -> list[str]:
    """A note for each assumption that fails over a share of the posterior."""
    hypothesis, values = background.hypothesis, background.values(points)
    pace, temperature = values["beta_over_h"], values["temperature"]
    failures = {
        f"has a temperature below {1e3 * _NUCLEOSYNTHESIS:g} MeV. So late a transition would "
        "disturb nucleosynthesis, and our redshift takes the neutrinos to be reheated.": (
            temperature < _NUCLEOSYNTHESIS
        )
    }
    if hypothesis.expansion:
        failures[
            f"has beta/H below {_HORIZON_SIZED:g}, where bubbles are not much smaller than the "
            "horizon. Their own gravity, and the black holes that may form, are not in the model."
        ] = pace < _HORIZON_SIZED
    else:
        remedy = "where the expansion cannot be neglected. --expansion includes it."
        lowest_k, hubble = background.k(points)[0], background.transitions(points).hubble
        tau, xi = hypothesis.walls.get("tau", 0), hypothesis.walls.get("xi", np.inf)
        failures |= {
            f"has beta/H below {SLOW_TRANSITION:g}, {remedy}": pace < SLOW_TRANSITION,
            f"puts the lowest bin beyond the horizon, {remedy}": lowest_k < hubble,
            f"has walls that outlive a Hubble time, {remedy}": (tau > pace) | (xi <= 1),
        }
    shares = {failure: np.sum(weights * fails) for failure, fails in failures.items()}
    return [
        f"{share:.0%} of the posterior {failure}"
        for failure, share in shares.items()
        if share > _WORTH_A_NOTE
    ]


def misfit(background: Background, best: Array) -> list[str]:
    """A note if even the best fit misses some bin altogether."""
    terms = background.data.log_densities(background.omega_h2(best[None]))[:, 0]
    missed = np.flatnonzero(terms < LOG_FLOOR + 5) + 1
    if not missed.size:
        return []
    return [
        f"Nothing in the prior fits the data: even the best fit misses bin "
        f"{', '.join(map(str, missed))}. The likelihood there is only a floor that stands for 0, "
        "so the evidence is an upper limit and the posterior means little."
    ]
