"""Each shared number against what the user stated. See docs/accuracy.md."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...basics.types import Array
from ...model.model import Model, description_of, physics_of, rate_of, thermal_rate_of
from .finding import Finding
from .given import stated, stated_expansion, survival_as_given
from .probes import Probes, probe
from .reference import Reference, expansion_from
from .thermal import of_the_thermal_inputs

SIGMAS = 5.0
TOLERANCE = 1e-3

_LEVELS = np.array([0.34, 1.0, 3.0])  # of I
_COMPLETE = 30.0  # I, by which no point of any box should be left


@dataclass(frozen=True)
class Check:
    """One shared number. `allowed` is how far `found` may be from `expected`."""

    model: str
    name: str
    found: float
    expected: float
    allowed: float

    @property
    def holds(self) -> bool:
        return bool(abs(self.found - self.expected) <= self.allowed)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"holds": self.holds}

    def __str__(self) -> str:
        wanted = f"{self.expected:.5g} ± {self.allowed:.2g}"
        return f"{self.name} is {self.found:.5g}, and should be {wanted}"


def audit(models: Sequence[Model], bubbles: float, seed: int) -> list[Check]:
    """The checks of models that share their boxes."""
    first, reference = models[0], Reference(models[0])
    probes = probe(physics_of(first).history, bubbles, seed)
    shared = [*_of_the_rate(first, reference), *_of_the_boxes(reference, probes)]
    if physics_of(first).background is not None:
        shared += _of_the_expansion(first, reference, probes)
    if (thermal := thermal_rate_of(first)) is not None:
        shared += of_the_thermal_inputs(first, thermal)

    tolerance = TOLERANCE + rate_of(first)[1].uncertainty
    checks = [_check(first, finding, tolerance) for finding in shared]
    for model in models:
        checks += [_check(model, finding, tolerance) for finding in _of_the_walls(model)]
    return checks


def _check(model: Model, finding: Finding, tolerance: float) -> Check:
    allowed = SIGMAS * finding.error + tolerance * (abs(finding.expected) or 1)
    label = description_of(model).label
    return Check(label, finding.name, float(finding.found), float(finding.expected), float(allowed))


def _of_the_walls(model: Model) -> Iterator[Finding]:
    physics, v = physics_of(model), stated(model, "v", 1)
    departure = abs(physics.v - v) + abs(physics.v_after - stated(model, "v_after", v))
    yield Finding("the speeds' departure from those given", departure / v, 0)

    intercepted = np.tile([0.3, 2.1, 7.7], 12)
    age = intercepted + np.repeat(np.geomspace(0.013, 911, 12), 3)
    gaps = physics.damping.survival(age, intercepted) - survival_as_given(model, age, intercepted)
    yield Finding("D's largest departure from the given law", abs(gaps).max(), 0)


def _of_the_rate(model: Model, reference: Reference) -> Iterator[Finding]:
    physics, (rate, scales) = physics_of(model), rate_of(model)
    history, t = physics.history, reference.times
    gaps, density = abs(reference.as_used - reference.weights), reference.density()
    misplaced = float(gaps @ np.exp(-reference.exponent(t))) / density
    yield Finding("the share of bubbles that the rate in use misplaces", misplaced, 0)

    # A bubble radiates as the fourth power of its size, or less once it exceeds the horizon.
    sizes = np.maximum(reference.time_of(np.array(1.0)) - t, 0)
    horizon = math.inf if physics.background is None else 1 / physics.background.hubble
    power = sizes**3 * np.minimum(sizes, horizon)
    misplaced_power = float(gaps @ power / (reference.weights @ power))
    yield Finding("that share, weighted by what they radiate", misplaced_power, 0)

    name = "the density of bubbles in use, over that from the given Γ"
    yield Finding(name, history.density / density, 1)
    if rate.has_own_beta:
        yield Finding("β, over that of the given Γ", scales.beta, 1)
    else:
        beta = (8 * np.pi * density) ** (1 / 3)
        yield Finding("(8π)^(1/3) v/R* from the given Γ, over β", beta, 1)

    at_percolation, at_end = reference.exponent(np.array([history.percolation, history.end]))
    yield Finding("I at percolation, from the given Γ", at_percolation, 0.34)
    keeps_its_origin = physics.background is None and rate.name() in ("gaussian", "simultaneous")
    if keeps_its_origin:
        shift = history.percolation - scales.percolation
        yield Finding("the shift of the origin of time", shift, 0)
    else:
        yield Finding("the time of percolation", history.percolation, math.log(0.34))
    name = "the false vacuum left at the end, in parts per thousand"
    yield Finding(name, 1e3 * math.exp(-at_end), 0)


def _mean(values: Array) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))


def _of_the_boxes(reference: Reference, probes: Probes) -> Iterator[Finding]:
    t = reference.time_of(_LEVELS)
    expected = np.exp(-reference.exponent(t, probes.side))
    for time, left, wanted in zip(t, probes.false_vacuum(t), expected, strict=True):
        mean, error = _mean(left)
        yield Finding(f"the boxes' false vacuum at t = {time:.2f}", mean, wanted, error)
    mean, error = _mean(probes.bubbles)
    yield Finding(
        "the bubbles in a box", mean, reference.density(probes.side) * probes.side**3, error
    )
    late = probes.false_vacuum(reference.time_of(np.array([_COMPLETE])))
    yield Finding("the boxes' false vacuum once it should be gone", late.mean(), 0)


def _of_the_expansion(model: Model, reference: Reference, probes: Probes) -> Iterator[Finding]:
    """Friedmann's equation, fed with a false-vacuum history, must give back the assumed A."""
    physics = physics_of(model)
    assert physics.background is not None
    percolation, end = physics.history.percolation, physics.history.end
    hubble, alpha = stated_expansion(model)
    gap = abs(physics.background.hubble / hubble - 1)
    gap += abs(1 / (1 + physics.background.alpha) - 1 / (1 + alpha))
    yield Finding("the departure of H and α from those given", gap, 0)

    first = float(reference.time_of(np.array(1e-6)))
    low, high = np.arcsinh([first - percolation, end - percolation])
    t = percolation + np.sinh(np.linspace(low, high, 2500))
    first_scale, at_percolation, last_scale = reference.scale_factor(
        np.array([first, percolation, end])
    )
    boxes = probes.false_vacuum(t)
    count = boxes.shape[1]
    cases = [
        np.exp(-reference.exponent(t)),
        np.exp(-reference.exponent(t, probes.side)),
        boxes.mean(axis=1),
        (boxes.sum(axis=1, keepdims=True) - boxes) / (count - 1),  # for the jackknife
    ]
    share = 1 / (1 + alpha)
    densities = hubble**2 * (1 - share), hubble**2 * share * at_percolation**4
    results = expansion_from(t, np.column_stack(cases), first_scale, *densities)
    for name, found, expected in (
        ("A at the end", results[0], last_scale),
        ("the final A′/H", results[1] / hubble, 1.0),
    ):
        yield Finding(f"{name}, from the given Γ", found[0], expected)
        error = math.sqrt(count - 1) * found[3:].std()
        from_boxes = found[2] - found[1] + found[0]  # less the known bias of a periodic box
        yield Finding(f"{name}, from the boxes' false vacuum", from_boxes, expected, error)
    slope = np.diff(reference.scale_factor(end + np.array([0, 1 / hubble])))[0]
    yield Finding("the final A′/H in use", slope, 1)
