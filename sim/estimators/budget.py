"""Rough models of scatter and cost, known before any box is drawn.

They share the work out between bins and size the first stage of a run. No result or error bar
is taken from them. The constants are fits to boxes of 1000 and 2000 bubbles.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...basics.types import Array
from ...model import Model, physics_of
from ..geometry.rays import LANES, ray_density
from .early_bubbles import EarlyBubbles, lasting_share, prominence

MOST_WAVES_A_BIN = 48

_MODE_VARIANCE = 0.56  # of one mode, relative to Δ²
_MEAN_SQUARE_SIZE = 0.42  # of a bubble, in R*²
_EXPONENTIAL_LEAD = 17.4  # how many R* before percolation the exponential rate starts

# Seconds on one core.
_PER_BOX, _PER_BUBBLE, _PER_RAY, _PER_RAY_WAVE = 5e-4, 1.2e-5, 4e-9, 2e-9


@dataclass(frozen=True, eq=False)
class Bins:
    """What an estimator can measure in each bin."""

    k: Array
    most_waves: Array
    independent_waves: Array
    """How many directions it tells apart. More wave vectors than that hardly lower the scatter."""
    window_share: float
    """The share of the box with which a bubble is paired, and whose noise is let in."""


def separation(model: Model) -> float:
    """R*, in units of v/β."""
    return float(physics_of(model).history.density ** (-1 / 3))


def shared_variance(models: Sequence[Model], k: Array, bubbles: float) -> Array:
    """The relative variance of one box that more modes cannot lower: its earliest bubbles'."""
    physics, r_star = physics_of(models[0]), separation(models[0])
    history, k_r_star = physics.history, k * physics.v * r_star
    dampings = [physics_of(model).damping for model in models]

    variance: Array
    if physics.background is None:
        # A briefer rate than the exponential one has smaller early bubbles.
        lead = (history.percolation - history.start) / r_star
        of_rate = min(lead / _EXPONENTIAL_LEAD, 1) ** 0.5
        of_damping = 1 - np.sqrt(min(map(lasting_share, dampings))) / 2
        of_envelope = 4 + 22 / (1 + k_r_star**2)
        variance = (of_envelope * of_damping * of_rate) ** 2 / bubbles
    else:
        of_early_bubbles = EarlyBubbles(history).variance(k_r_star, bubbles)
        variance = max(map(prominence, dampings)) * of_early_bubbles + 10 / bubbles
    return variance.clip(max=1)


def box_variance(shared: Array, waves: Array, bins: Bins) -> Array:
    """The relative variance of each bin in one box, with this many wave vectors."""
    of_modes = _MODE_VARIANCE * bins.window_share * (1 / waves + 1 / bins.independent_waves)
    variance: Array = shared + of_modes
    return variance


def box_seconds(
    models: Sequence[Model], k: Array, waves: Array, bubbles: float, rays: float
) -> float:
    """The time that one core takes for a box."""
    physics = physics_of(models[0])
    mean_square_size = _MEAN_SQUARE_SIZE * separation(models[0]) ** 2
    rays_a_set = rays * ray_density(k, physics.v) * mean_square_size
    rays_a_bubble = 2 * (rays_a_set + 2 * LANES)  # a call costs as much as two vectors

    # In flat space the models share most of the work. With expansion each reads its own table.
    shared, own = (0.8, 0.2) if physics.background is None else (0.4, 0.6)
    of_dampings = shared + own * len(models)
    seconds_a_ray = _PER_RAY + _PER_RAY_WAVE * waves * of_dampings
    return _PER_BOX + bubbles * (_PER_BUBBLE + float(rays_a_bubble @ seconds_a_ray))


def share_waves(models: Sequence[Model], bins: Bins, bubbles: float) -> Array:
    """Wave vectors for each bin, so that all reach a given error together in the least time.

    The worst bin sets the number of boxes. A dear bin at high k then needs few waves a box.
    """
    shared = shared_variance(models, bins.k, bubbles)
    least_variance = box_variance(shared, np.full(len(bins.k), np.inf), bins)
    # A cheap bin is given more than it needs, so that it is rarely the one to hold a run up.
    densities = ray_density(bins.k, physics_of(models[0]).v)
    margin = 1.15 * (densities.max() / densities) ** 0.1

    def waves_for(variance: float) -> Array:
        room = np.maximum(variance / margin - least_variance, 1e-9)
        wanted = np.ceil(_MODE_VARIANCE * bins.window_share / room)
        waves: Array = np.minimum(np.maximum(wanted, 2), bins.most_waves)
        return waves.astype(int)

    def time_to_error(waves: Array) -> float:
        worst = float(box_variance(shared, waves, bins).max())
        return worst * box_seconds(models, bins.k, waves, bubbles, rays=1.0)

    choices = [waves_for(variance) for variance in np.geomspace(1e-3, 3, 80)]
    return min(choices, key=time_to_error)
