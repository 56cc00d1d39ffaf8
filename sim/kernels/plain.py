"""The projection in plain float64 NumPy: the oracle of `flat`, and the path for an end time."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...basics.types import Array
from ...model import Damping, ExponentialDamping, Physics
from .waves import polarisation_frames

SERIES_BELOW = 0.5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def gauss_panels(phase: float, finer: int) -> tuple[Array, Array]:
    """Nodes and weights on 0 to 1, as [panel, node], that resolve this many radians.

    The first panel is divided `finer` times towards 0, where D may fall fast.
    """
    even = np.linspace(0, 1, 2 + int(phase / 4))
    edges = np.concatenate([[0], even[1] / 3.0 ** np.arange(finer, 0, -1), even[1:]])
    halves = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + halves * (1 + _NODES), halves * _WEIGHTS


def growth_integral(q: Array, age: Array) -> Array:
    """∫₀^a s³ exp(iqs) ds."""
    x = q * age
    z = 1j * np.maximum(x, SERIES_BELOW)
    closed = (np.exp(z) * (((z - 3) * z + 6) * z - 6) + 6) / z**4
    terms = [1 / (math.factorial(n) * (n + 4)) for n in range(13)]
    series = np.polynomial.polynomial.polyval(1j * np.minimum(x, SERIES_BELOW), terms)
    integral: Array = age**4 * np.where(x < SERIES_BELOW, series, closed)
    return integral


def tail_integral(q: Array, age: Array, damping: Damping, last_age: float) -> Array:
    """∫ exp(iqu) D du from u = 0 to `last_age` − a; that is finite unless D is exponential."""
    span = last_age - age
    if isinstance(damping, ExponentialDamping):
        if damping.tau == 0:
            return np.zeros_like(q)
        rate = 1 / damping.tau - 1j * np.maximum(q, 1e-100)
        return 1 / rate if last_age == math.inf else -np.expm1(-rate * span) / rate
    total = np.zeros(np.broadcast(q, age).shape, dtype=complex)
    nodes, weights = gauss_panels(q.max() * span.max() + 28, 7)
    for node, weight in zip(nodes.flat, weights.flat, strict=True):
        delay = node * span
        total += weight * span * damping.survival(age + delay, age) * np.exp(1j * q * delay)
    return total


def fragment_integral(
    physics: Physics, k: Array | float, mu: Array, age: Array, last_age: float = math.inf
) -> Array:
    """F = ∫ exp(ik(s − μR)) min(s, a)³ D ds from s = 0 to `last_age`, R being the radius."""
    age, q = np.minimum(age, last_age), k * (1 - physics.v * mu)
    tail = tail_integral(k * (1 - physics.v_after * mu), age, physics.damping, last_age)
    integral: Array = growth_integral(q, age) + age**3 * np.exp(1j * q * age) * tail
    return integral


def sum_over_rays(
    directions: Array, vectors: Array, v: float, integral: Callable[[Array, Array], Array]
) -> Array:
    """A± = (v³/3) ∫dΩ sin²θ exp(±2iφ) F over rays of equal weight, as [wave, (+, −)].

    `integral` gives F from k as [wave, 1] and μ as [wave, ray].
    """
    k = np.linalg.norm(vectors, axis=1, keepdims=True)
    n1, n2, mu = np.einsum("wax,rx->awr", polarisation_frames(vectors / k), directions)
    helicities = np.array([(n1 + 1j * n2) ** 2, (n1 - 1j * n2) ** 2])
    amplitudes: Array = v**3 / 3 * 4 * np.pi * (helicities * integral(k, mu)).mean(axis=-1).T
    return amplitudes


def bubble_amplitudes(
    directions: Array, ages: Array, vectors: Array, physics: Physics, last_age: float = math.inf
) -> Array:
    """`sum_over_rays` in flat space."""
    integral = partial(fragment_integral, physics, age=ages, last_age=last_age)
    return sum_over_rays(directions, vectors, physics.v, integral)
