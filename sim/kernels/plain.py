"""The projection in plain float64 NumPy: the oracle of `_kernel`, and the path for an end time."""

import math

import numpy as np

from ...basics.types import Array
from ...model import Damping, ExponentialDamping
from .projection import polarisation_frames

SERIES_BELOW = 0.5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def growth_integral(q: Array, age: Array) -> Array:
    """∫₀^a s³ exp(iqs) ds."""
    x = q * age
    z = 1j * np.maximum(x, SERIES_BELOW)
    closed = (np.exp(z) * (((z - 3) * z + 6) * z - 6) + 6) / z**4
    terms = [1 / (math.factorial(n) * (n + 4)) for n in range(13)]
    series = np.polynomial.polynomial.polyval(1j * np.minimum(x, SERIES_BELOW), terms)
    return age**4 * np.where(x < SERIES_BELOW, series, closed)


def tail_integral(q: Array, age: Array, damping: Damping, last_age: float) -> Array:
    """∫ exp(iqu) D du from u = 0 to `last_age` − a; that is finite unless D is exponential."""
    span = last_age - age
    if isinstance(damping, ExponentialDamping):
        if damping.tau == 0:
            return np.zeros_like(q)
        rate = 1 / damping.tau - 1j * np.maximum(q, 1e-100)
        return 1 / rate if last_age == math.inf else -np.expm1(-rate * span) / rate
    # Panels that resolve the phase, and finer ones towards u = 0, where D may fall fast.
    even = np.linspace(0, 1, 9 + int(q.max() * span.max() / 4))
    edges = np.concatenate([[0], even[1] / 3.0 ** np.arange(7, 0, -1), even[1:]])
    halves = np.diff(edges)[:, None] / 2
    total = np.zeros(np.broadcast(q, age).shape, dtype=complex)
    nodes, weights = edges[:-1, None] + halves * (1 + _NODES), halves * _WEIGHTS
    for node, weight in zip(nodes.flat, weights.flat, strict=True):
        delay = node * span
        total += weight * span * damping.survival(age + delay, age) * np.exp(1j * q * delay)
    return total


def fragment_integral(q: Array, age: Array, damping: Damping, last_age: float = math.inf) -> Array:
    """F(q, a) = ∫ exp(iqs) min(s, a)³ D ds from s = 0 to `last_age`."""
    age = np.minimum(age, last_age)
    tail = tail_integral(q, age, damping, last_age)
    return growth_integral(q, age) + age**3 * np.exp(1j * q * age) * tail


def bubble_amplitudes(
    directions: Array,
    ages: Array,
    vectors: Array,
    v: float,
    damping: Damping,
    last_age: float = math.inf,
) -> Array:
    """A± = (v³/3) ∫dΩ sin²θ exp(±2iφ) F over rays of equal weight, as [wave, (+, −)]."""
    k = np.linalg.norm(vectors, axis=1, keepdims=True)
    n1, n2, mu = np.einsum("wax,rx->awr", polarisation_frames(vectors / k), directions)
    integral = fragment_integral(k * (1 - v * mu), ages, damping, last_age)
    helicities = np.array([(n1 + 1j * n2) ** 2, (n1 - 1j * n2) ** 2])
    return v**3 / 3 * 4 * np.pi * (helicities * integral).mean(axis=-1).T
