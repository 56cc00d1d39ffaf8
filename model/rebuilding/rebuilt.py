"""A stored model made again, and how near it is to the one that the boxes were run with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...basics.errors import InputError
from ..contents import same_contents
from ..description import Description
from ..model import Model, contents_of, description_of
from .arguments import Contents, Reading, has_sampled_damping, rate_readings, wall_arguments

SCALE_TOLERANCE = 1e-3  # release 1.0 found the β of a function no better than this


@dataclass(frozen=True)
class Rebuilt:
    """The model of one spectrum of a stored run."""

    model: Model
    stored: Description
    rate_is_sampled: bool = False
    damping_is_sampled: bool = False
    """Whether a curve through stored samples stands in for the law."""
    energy_is_stored: bool = False
    """Whether the stored number stands in for a vacuum energy that was derived."""
    subsamples: tuple[Model, ...] = ()
    """The model from each half of those samples. They show how much the samples leave open."""

    @property
    def scale_ratios(self) -> dict[str, float]:
        """Each scale that the rate sets, over its value in the file."""
        mine, stored = _scales(description_of(self.model)), _scales(self.stored)
        return {name: mine[name] / stored[name] for name in stored}

    @property
    def scale_gap(self) -> float:
        """The most by which such a ratio differs from 1."""
        return max(abs(ratio - 1) for ratio in self.scale_ratios.values())


def _scales(model: Description) -> dict[str, float]:
    scales = {"β": model.beta, "R*": model.r_star}
    if model.expansion is not None:
        scales["R*H"] = model.expansion.r_star_h
        scales["A at percolation"] = model.expansion.scale_factor_percolation
        scales["α/(1 + α)"] = 1 / (1 + 1 / model.expansion.alpha)
    return scales


def is_stored_as(model: Model, contents: Contents) -> bool:
    """Whether a model has the parameters, tables and samples that a run has stored."""
    own = contents_of(model)
    return all(same_contents(own.get(name), contents.get(name)) for name in (*own, "expansion"))


def rebuild(description: Mapping[str, Any], contents: Contents, given: Model | None) -> Rebuilt:
    """The model that a run describes. `given` is the user's own copy of it, if there is one.

    Releases differ in how they read a thermal table. So the model that is taken is the first that
    has the scales of the stored description, or else the one that comes nearest.
    """
    stored = Description.from_dict(description)
    if given is not None:
        as_given = Rebuilt(given, stored)
        if stored.thermal is None or as_given.scale_gap <= SCALE_TOLERANCE:
            return as_given

    attempts, refusals = [], []
    for reading in rate_readings(contents, stored):
        try:
            attempts.append(_from_reading(reading, contents, stored))
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if attempts[-1].scale_gap <= SCALE_TOLERANCE:
            break
    if not attempts:
        raise refusals[0]
    return min(attempts, key=lambda attempt: attempt.scale_gap)


def _from_reading(reading: Reading, contents: Contents, stored: Description) -> Rebuilt:
    model = Model(**wall_arguments(contents), **reading.arguments)
    rate_is_sampled, damping_is_sampled = bool(reading.halves), has_sampled_damping(contents)
    energy_is_stored = stored.thermal is not None and not contents["nucleation"]["vacuum_energy"]
    rebuilt = Rebuilt(model, stored, rate_is_sampled, damping_is_sampled, energy_is_stored)
    if not (rate_is_sampled or damping_is_sampled):
        return rebuilt
    rates = reading.halves or (reading.arguments, reading.arguments)
    subsamples = [Model(**wall_arguments(contents, half), **rates[half]) for half in (0, 1)]
    return replace(rebuilt, subsamples=tuple(subsamples))
