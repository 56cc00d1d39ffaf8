"""Averages over boxes that carry importance weights. `geometry.nucleation` says why they do."""

import numpy as np

from ...basics.types import Array


def _weights_for(rows: Array, values: Array) -> Array:
    """The weights over their mean, shaped to multiply `values`."""
    weights: Array = rows["weight"] / rows["weight"].mean()
    return np.expand_dims(weights, tuple(range(1, values.ndim)))


def levelled(rows: Array, values: Array) -> Array:
    """One value a box, whose plain mean is the weighted mean and whose scatter gives its error."""
    weights = _weights_for(rows, values)
    mean = (weights * values).mean(axis=0)
    one_a_box: Array = mean + weights * (values - mean)
    return one_a_box


def part_of(rows: Array, part: str) -> Array:
    """A part of Δ, levelled, as [box, model, bin]."""
    return levelled(rows, rows[part])


def deltas_of(rows: Array) -> Array:
    """Δ, levelled, as [box, model, bin]."""
    return levelled(rows, rows["single"] + rows["double"])


def box_scatter(rows: Array, values: Array) -> tuple[Array, Array]:
    """The relative standard deviation of a box that is drawn with no weight, and its error."""
    mean = levelled(rows, values).mean(axis=0)
    squares = levelled(rows, (values / mean - 1) ** 2)
    scatter = squares.mean(axis=0) ** 0.5
    return scatter, squares.std(axis=0, ddof=1) / len(rows) ** 0.5 / (2 * scatter)
