"""Rough models of scatter and cost, known before any box is drawn.

They share the work out between bins and size the first stage of a run. No result or error bar
is taken from them. The constants are fits to boxes of 1000 and 2000 bubbles.
"""

from collections.abc import Sequence

import numpy as np

from ...basics.types import Array
from ...model import Model, physics_of
from ..geometry.rays import LANES, ray_density
from .giants import Giants, lasting, prominence

MOST_WAVES_A_BIN = 48

_MODE_VARIANCE = 0.56  # of one mode, relative to Δ²
_MEAN_SQUARE_SIZE = 0.42  # of a bubble, in R*²

# Seconds on one core.
_PER_BOX, _PER_BUBBLE, _PER_RAY, _PER_RAY_WAVE = 5e-4, 1.2e-5, 4e-9, 2e-9


def separation(model: Model) -> float:
    """R*, in units of v/β."""
    return physics_of(model).history.density ** (-1 / 3)


def shared_variance(models: Sequence[Model], k: Array, bubbles: float) -> Array:
    """The relative variance of one box that more modes cannot lower: its earliest bubbles'."""
    history, k_r_star = physics_of(models[0]).history, k * models[0].v * separation(models[0])
    dampings = [physics_of(model).damping for model in models]
    if physics_of(models[0]).background is not None:
        of_giants = max(map(prominence, dampings)) * Giants(history).variance(k_r_star, bubbles)
        return np.minimum(of_giants + 10 / bubbles, 1)
    # The exponential rate reaches back 17.4 R* from percolation; a briefer one has no giants.
    giants = min((history.percolation - history.start) / separation(models[0]) / 17.4, 1) ** 0.5
    scatter = (4 + 22 / (1 + k_r_star**2)) * (1 - np.sqrt(min(map(lasting, dampings))) / 2) * giants
    return np.minimum(scatter**2 / bubbles, 1)


def box_variance(shared: Array, waves: Array, distinct: Array, window_share: float) -> Array:
    """The relative variance of a bin in one box.

    A pair window of limited size tells only `distinct` directions apart, and lets in the noise
    of its share of the box.
    """
    return shared + _MODE_VARIANCE * window_share * (1 / waves + 1 / distinct)


def box_seconds(
    models: Sequence[Model], k: Array, waves: Array, bubbles: float, rays: float
) -> float:
    """The time that one core takes for a box."""
    square = _MEAN_SQUARE_SIZE * separation(models[0]) ** 2
    densities = rays * ray_density(k, models[0].v)
    per_bubble = 2 * (densities * square + 2 * LANES)  # a call costs as much as two vectors
    per_ray = _PER_RAY + _PER_RAY_WAVE * waves * (0.8 + 0.2 * len(models))
    if physics_of(models[0]).background is not None:  # whose every model reads its own table
        per_ray = _PER_RAY + _PER_RAY_WAVE * waves * (0.4 + 0.6 * len(models))
    return _PER_BOX + bubbles * (_PER_BUBBLE + float(per_bubble @ per_ray))


def share_waves(
    models: Sequence[Model],
    k: Array,
    bubbles: float,
    most: Array,
    distinct: Array,
    window_share: float,
) -> Array:
    """Wave vectors for each bin, so that all reach a given error together in the least time.

    The worst bin sets the number of boxes. A dear bin at high k then needs few waves a box.
    """
    shared = shared_variance(models, k, bubbles)
    floor = box_variance(shared, np.full(len(k), np.inf), distinct, window_share)
    # A cheap bin is given more than it needs, so that it is rarely the one to hold a run up.
    densities = ray_density(k, models[0].v)
    margin = 1.15 * (densities.max() / densities) ** 0.1

    def waves_for(variance: float) -> Array:
        wanted = _MODE_VARIANCE * window_share / np.maximum(variance / margin - floor, 1e-9)
        return np.minimum(np.maximum(np.ceil(wanted), 2), most).astype(int)

    def time_to_error(waves: Array) -> float:
        worst = box_variance(shared, waves, distinct, window_share).max()
        return worst * box_seconds(models, k, waves, bubbles, 1.0)

    return min(map(waves_for, np.geomspace(1e-3, 3, 80)), key=time_to_error)
