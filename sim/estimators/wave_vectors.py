"""The wave vectors at which each box is measured, for either estimator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...basics.errors import InputError
from ...basics.types import Array
from ...model import Model, physics_of
from . import budget
from .modes import candidate_modes, spread_directions
from .pairs import pair_grid

MAX_WAVES = 10_000

_DEFAULT_BINS = 10


@dataclass(frozen=True, eq=False)
class WaveVectors:
    """The choice for one run."""

    by_bin: list[Array]
    """For each bin, rows of wave vectors."""
    box_variance: float
    """The expected relative variance of one box, in the worst bin."""


def lowest_mode(model: Model, bubbles: float) -> float:
    """2π/L, for a box that holds this many bubbles."""
    side = physics_of(model).v * budget.separation(model) * bubbles ** (1 / 3)
    return float(2 * np.pi / side)


def default_k(model: Model, bubbles: float) -> Array:
    """Bins from the lowest k that the box measures well to beyond the peak."""
    # The second shell of modes has |m| = √2. With expansion, large early bubbles spoil it, and we
    # start from the third, at √3.
    first_shell = 1.39 if physics_of(model).background is None else 1.72
    first = max(0.3, first_shell * lowest_mode(model, bubbles))
    return np.geomspace(first, max(5, 4 * first), _DEFAULT_BINS)


def box_modes(models: Sequence[Model], k: Array, bubbles: float) -> WaveVectors:
    """Modes 2πm/L of the box near each k. A k that has no mode to itself gets no bin."""
    physics = physics_of(models[0])
    expands = physics.background is not None
    fundamental = lowest_mode(models[0], bubbles)
    candidates = [m for m in candidate_modes(k, fundamental, bubbles, expands) if len(m)]
    centres = np.array([fundamental * np.linalg.norm(modes[0]) for modes in candidates])
    available = np.array([len(modes) for modes in candidates])

    independent: Array = np.full(len(centres), np.inf)
    if expands:  # m and −m tell much the same at low k, which matters in a small shell
        k_r_star = centres * physics.v * budget.separation(models[0])
        independent = available * (1 + k_r_star**2)

    most = np.minimum(available, budget.MOST_WAVES_A_BIN)
    bins = budget.Bins(centres, most, independent, window_share=1.0)
    counts, variance = _counts(models, bins, bubbles)
    chosen = [modes[:count] for modes, count in zip(candidates, counts, strict=True)]
    return WaveVectors([fundamental * modes for modes in chosen], variance)


def pair_directions(
    models: Sequence[Model], k: Array, bubbles: float, cutoff: float
) -> WaveVectors:
    """Evenly spread directions at exactly each k, for the pair estimator."""
    cells, window = pair_grid(bubbles ** (1 / 3), cutoff)
    window_width = (2 * window + 1) / cells  # as a share of the side

    # A window tells more directions apart, the more wavelengths it holds.
    wavelengths = window_width * k / lowest_mode(models[0], bubbles)
    independent = 2.5 + 5 * wavelengths**2

    most = np.minimum(budget.MOST_WAVES_A_BIN, np.ceil(4 * independent))
    bins = budget.Bins(k, most, independent, window_share=window_width**3)
    counts, variance = _counts(models, bins, bubbles)
    directions = [spread_directions(count) for count in counts]
    return WaveVectors([size * unit for size, unit in zip(k, directions, strict=True)], variance)


def _counts(models: Sequence[Model], bins: budget.Bins, bubbles: float) -> tuple[Array, float]:
    """How many wave vectors each bin takes, and the variance of the worst bin with those."""
    counts = budget.share_waves(models, bins, bubbles)
    if counts.sum() > MAX_WAVES:
        raise InputError(
            f"These {len(counts)} values of k need {counts.sum()} wave vectors, and the limit is "
            f"{MAX_WAVES}. Ask for fewer k."
        )
    shared = budget.shared_variance(models, bins.k, bubbles)
    return counts, float(budget.box_variance(shared, counts, bins).max())
