"""Gauss rules for many discrete measures at once, and interpolation in even tables."""

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array


@compiled(fastmath=True)
def _jacobi(x: Array, masses: Array, count: int) -> Array:
    """The Jacobi matrix of each row's measure, by the method of Stieltjes."""
    matrices = np.zeros((len(x), count, count))
    for row in range(len(x)):
        points, matrix = x[row], matrices[row]
        total = masses[row].sum()
        if not total > 1e-280:
            continue
        current, previous = np.sqrt(masses[row] / total), np.zeros(len(points))
        coupling = 0.0
        for n in range(count):
            mean, square = 0.0, 0.0
            for i in range(len(points)):
                mean += points[i] * current[i] ** 2
            for i in range(len(points)):
                previous[i] = (points[i] - mean) * current[i] - coupling * previous[i]
                square += previous[i] ** 2
            matrix[n, n], coupling = mean, np.sqrt(square)
            if n + 1 == count or coupling < 1e-9:
                break
            matrix[n + 1, n] = coupling
            previous *= 1 / coupling
            current, previous = previous, current
    return matrices


def gauss_rules(x: Array, masses: Array, count: int) -> tuple[Array, Array]:
    """For each row, `count` nodes and weights that stand for the `masses` at the points `x`."""
    nodes, vectors = np.linalg.eigh(_jacobi(x, masses, count))
    nodes = np.clip(nodes, x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True))
    return nodes, masses.sum(axis=1, keepdims=True) * vectors[:, 0] ** 2
