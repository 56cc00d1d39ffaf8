"""What expansion does to a wave, and to the energy of a wall.

A wave is sourced through w = f/A, where f″ + (k² − A″/A) f = 0 and f = exp(ikη) at late times. We
take A as a polyline. Then f is a free wave between its corners, and at each corner f′ jumps by f/A
times the jump in A′. That needs no derivative of A, and no more steps at high k than at low.
"""

import math

import numpy as np

from ....basics.compiled import compiled
from ....basics.types import Array
from ....model import Background

_PERCOLATION = math.log(0.34)
_STEP = 0.002  # between corners near percolation; it grows with the distance from there
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def distinct_k(k: Array) -> tuple[Array, Array]:
    """The values of k that differ by more than rounding, and which of them each k is."""
    return np.unique([float(f"{value:.12g}") for value in k], return_inverse=True)


def corner_times(background: Background, earliest: float) -> Array:
    """Times from `earliest` until A is linear, which resolve A and the `distortion` of any wave."""
    latest = max(background.settled, earliest) + 0.1
    first, last = math.asinh(earliest - _PERCOLATION), math.asinh(latest - _PERCOLATION)
    times = _PERCOLATION + np.sinh(np.linspace(first, last, math.ceil((last - first) / _STEP) + 2))
    times[0] = earliest
    return times


def distortion(background: Background, times: Array, k: float) -> Array:
    """f exp(−ikη) at `corner_times`. It is 1 from the last of them on."""
    factors = background.scale_factor(times)
    slopes = np.append(np.diff(factors) / np.diff(times), background.hubble)
    return _step_back(times, np.append(0, np.diff(slopes) / factors[1:]), k)


@compiled()
def _step_back(times: Array, kicks: Array, k: float) -> Array:
    values = np.ones(len(times), dtype=np.complex128)
    slope = 0j  # of f exp(−ikη), which turns as exp(−2ikη) between corners
    for node in range(len(times) - 1, 0, -1):
        slope -= kicks[node] * values[node]
        angle = k * (times[node] - times[node - 1])
        half_turn = complex(math.cos(angle), math.sin(angle))
        values[node - 1] = values[node] - slope * half_turn * (half_turn.imag / k)
        slope *= half_turn * half_turn
    return values


def wall_energy(background: Background, births: Array, ages: Array) -> Array:
    """𝓔 = 3∫A⁴s² ds as [birth, age], for ascending ages between which A is smooth."""
    edges = np.append(0, ages)
    halves = np.diff(edges)[:, None] / 2
    s = edges[:-1, None] + halves * (1 + _NODES)
    squares = background.scale_factor(births[:, None, None] + s) ** 2
    return np.cumsum((3 * halves * (squares * s) ** 2) @ _WEIGHTS, axis=1)
