"""The forecasts of many points at once, from a `SignalTable`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..basics.numbers import SOUND_SPEED
from ..basics.types import Array
from ..forecast.detector import Detector
from ..forecast.scan.table import SignalTable
from ..forecast.transition import Transition, Transitions
from ..model.description import Description
from .estimate import Estimate
from .peak import peaks
from .points.reader import Point
from .table_choice import Walls, speed_in_the_fluid, walls_of

_CHUNK = 2000  # points; their arrays take some 50 MB
_PANEL = 0.2  # in ln f
_OWN_ERROR = 2e-3  # a bound for the short rule in frequency and the interpolated κ together
_DEFAULTS = {"kappa": 1.0, "g_star": 100.0, "g_star_s": None}
_ACCURATE_TABLE = 0.01
_WORTH_A_NOTE = 0.05  # of SNR²


def tabulated_estimates(
    table: SignalTable, points: Mapping[int, Point]
) -> Iterator[dict[int, Estimate]]:
    """The estimate of each row, a chunk at a time."""
    alike: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for row, point in points.items():
        words = (_word(point.transition.get(name)) for name in _DEFAULTS)
        alike[point.detector, *words].append(row)
    for rows in alike.values():
        for start in range(0, len(rows), _CHUNK):
            chunk = rows[start : start + _CHUNK]
            found = _estimates(table, [points[row] for row in chunk])
            yield dict(zip(chunk, found, strict=True))


@lru_cache(8)
def short_rule(detector: Detector) -> tuple[Array, Array]:
    """Few frequencies, and weights that make SNR² = years × Σ weight (h²Ω)².

    A noise curve may have sharp features, but a signal is smooth. So each panel in ln f gets the
    two-point Gauss rule of the detector's own weights, which is exact for a cubic.
    """
    frequency, weights = detector.rule(1.0)
    x, weights = np.log(frequency[weights > 0]), weights[weights > 0]
    _, panel = np.unique((x - x[0]) // _PANEL, return_inverse=True)
    total = np.bincount(panel, weights)
    shares = weights / total[panel]

    mean = np.bincount(panel, shares * x)
    offsets = x - mean[panel]
    width = np.sqrt(np.bincount(panel, shares * offsets**2)) + 1e-9
    half_skew = np.bincount(panel, shares * offsets**3) / width**3 / 2
    low, high = half_skew - np.hypot(1, half_skew), half_skew + np.hypot(1, half_skew)
    nodes = mean + width * np.array([low, high])
    return np.exp(nodes).ravel(), (total * np.array([high, -low]) / (high - low)).ravel()


def _word(value: object) -> object:
    """Points can share their arrays if they have the same words, such as "fluid"."""
    return float if isinstance(value, float) else value


def _transitions(points: Sequence[Point]) -> Transitions:
    """With slow walls, β is the β_eff = (c_s/v_wall) β that k is measured in."""

    def values(name: str) -> Any:
        first = points[0].transition.get(name, _DEFAULTS.get(name))
        if isinstance(first, float) and name in points[0].transition:
            return np.array([point.transition[name] for point in points])
        return first

    v_wall = np.array([point.transition.get("v_wall", SOUND_SPEED) for point in points])
    return Transitions.checked(
        values("alpha"),
        values("kappa"),
        np.minimum(values("beta_over_h") * (SOUND_SPEED / v_wall), 1e12),
        values("temperature"),
        values("g_star"),
        values("g_star_s"),
        v=np.array([speed_in_the_fluid(point) for point in points]),
    )


def _estimates(table: SignalTable, points: Sequence[Point]) -> Iterator[Estimate]:
    """In each array there is a column for each point."""
    transitions, walls = _transitions(points), [walls_of(point) for point in points]
    names = ("alpha", "kappa", "beta_over_h", "temperature", "g_star", "g_star_s")
    arguments = {name: getattr(transitions, name) for name in names}
    for place, (name, _) in enumerate(walls[0]):
        values = np.array([own[place][1] for own in walls])
        arguments[name] = values[0] if np.all(values == values[0]) else values

    frequency, weights = short_rule(points[0].detector)
    k = frequency[:, None] / transitions.hertz
    peak_k, peak_height = peaks(lambda k: table(k * transitions.hertz, **arguments))
    omega_h2 = table(frequency[:, None], **arguments)
    # In units of each point's largest term, as the square of a faint signal may underflow.
    terms = np.sqrt(weights)[:, None] * omega_h2
    largest = terms.max(axis=0)
    power = (terms / largest) ** 2
    shares = power / power.sum(axis=0)
    years = np.array([point.years for point in points])
    snr = largest * np.sqrt(years * power.sum(axis=0))
    uncertainty = _OWN_ERROR + (shares * table.relative_error(k)).sum(axis=0)

    is_flat = "beta_over_h" not in table.ranges
    below_hubble = (shares * (k < transitions.hubble)).sum(axis=0) * is_flat
    kappa = np.broadcast_to(transitions.kappa, snr.shape)
    peak_frequency = peak_k * transitions.hertz
    for i, point in enumerate(points):
        yield Estimate(
            snr=float(snr[i]),
            snr_error=float(snr[i] * uncertainty[i]),
            peak_frequency=float(peak_frequency[i]),
            peak_omega_h2=float(peak_height[i]),
            alpha=point.transition["alpha"],
            beta_over_h=point.transition["beta_over_h"],
            temperature=point.transition["temperature"],
            kappa_used=float(kappa[i]),
            converged=table.error <= _ACCURATE_TABLE,
            notes=_notes_in_flat_space(point, walls[i], below_hubble[i]) if is_flat else (),
        )


def _notes_in_flat_space(point: Point, walls: Walls, below_hubble: float) -> tuple[str, ...]:
    """The caveats of `today`. They depend on neither κ nor g*."""
    given, wall = point.transition, dict(walls)
    transition = Transition(
        alpha=given["alpha"],
        kappa=math.nan,
        beta_over_h=given["beta_over_h"],
        temperature=given["temperature"],
        g_star=math.nan,
        v_wall=given.get("v_wall"),
    )
    model = Description(
        label="",
        v=wall["v"],
        v_after=wall.get("v_after", wall["v"]),
        tau=wall.get("tau"),
        xi=wall.get("xi"),
        r_star=math.nan,
    )
    notes = transition.caveats(model, lowest_k=math.inf)
    if below_hubble > _WORTH_A_NOTE:
        notes.append(
            f"{below_hubble:.0%} of SNR² comes from k below the Hubble rate: use --expansion."
        )
    return tuple(notes)
