"""The self-similar flow on either side of a wall (Espinosa et al., arXiv:1004.4187, section 3).

The fluid has the speed u and the enthalpy w at ξ = r/t, and c_s² = 1/3. With t = ln γu, which falls
away from the wall on both sides, and μ = (ξ − u)/(1 − ξu),

    dξ/dt = ξ (1 − ξu) (3μ² − 1)/2,        d ln w/dt = 4μu

All functions take arrays, and follow one flow for each element.
"""

from dataclasses import dataclass

import numpy as np

from ...basics.numbers import SOUND_SPEED
from ...basics.types import Array

_STEPS = 48
_DEPTH = 9.0  # e-folds of u after which a flow near the speed of sound holds no more energy


@dataclass(frozen=True)
class Shell:
    """The moving fluid on one side of the wall. Enthalpies are in units of that at the wall."""

    kinetic: Array
    """∫dξ ξ² w γ²u²."""
    outer_enthalpy: Array
    """w of the fluid at rest beyond the shell."""


def relative_speed(xi: Array, u: Array) -> Array:
    """μ, the speed of the point ξ as the fluid there sees it."""
    return (xi - u) / (1 - xi * u)


def rarefaction(v: Array, u: Array) -> Shell:
    """The wave behind a wall of speed v, from the fluid's speed u at the wall down to rest."""
    t = _log_momentum(u)
    state = np.array([v, np.zeros_like(v), np.zeros_like(v)])
    for step in _steps(np.maximum(t, 0) + _DEPTH):
        state = _advance(t, state, step)
        t = t + step
    _, log_w, kinetic = state
    return Shell(-kinetic, np.exp(log_w))  # it was summed inwards


def compression(v: Array, u: Array) -> Shell:
    """The wave ahead of a wall of speed v, from the fluid's speed u at the wall to the shock."""
    t = _log_momentum(u)
    state = np.array([v, np.zeros_like(v), np.zeros_like(v)])
    # Around a slow wall u falls as 1/ξ², all the way out to the speed of sound.
    way_out = 2 * np.log(np.maximum(SOUND_SPEED / v, 1))
    for longest_step in _steps(way_out + _DEPTH + 3):
        step = np.clip(_step_to_shock(t, state[0]), longest_step, -longest_step)
        step = np.where(state[0] > v, step, np.minimum(step, 0))  # never back through the wall
        state = _advance(t, state, step)
        t = t + step
    xi, log_w, kinetic = state
    # A shock that is too weak to be reached is a sound front, with no jump.
    shock = np.maximum(xi, SOUND_SPEED)
    jump = (9 * shock**2 - 1) / (3 * (1 - shock**2))
    return Shell(kinetic, np.exp(log_w) / jump)


def _log_momentum(u: Array) -> Array:
    return np.log(np.maximum(u, 1e-100) / np.sqrt(1 - u**2))


def _speed(t: Array) -> Array:
    return 1 / np.sqrt(1 + np.exp(-2 * t))


def _steps(length: Array) -> Array:
    """Steps in t, [step, flow]. They are shortest at the wall, where most of the energy is."""
    shares = np.diff(np.linspace(0, 1, _STEPS + 1) ** 2)
    return -np.multiply.outer(shares, length)


def _slopes(t: Array, state: Array) -> Array:
    """The derivatives in t of ξ, ln w and the kinetic energy."""
    xi, log_w, _ = state
    u = _speed(t)
    mu = relative_speed(xi, u)
    xi_slope = xi * (1 - xi * u) * (3 * mu**2 - 1) / 2
    kinetic_density = np.exp(log_w + 2 * t)  # w γ²u²
    return np.array([xi_slope, 4 * mu * u, xi**2 * kinetic_density * xi_slope])


def _advance(t: Array, state: Array, step: Array) -> Array:
    """One step of the classical Runge–Kutta method."""
    first = _slopes(t, state)
    second = _slopes(t + step / 2, state + step / 2 * first)
    third = _slopes(t + step / 2, state + step / 2 * second)
    fourth = _slopes(t + step, state + step * third)
    return state + step * (first + 2 * second + 2 * third + fourth) / 6


def _step_to_shock(t: Array, xi: Array) -> Array:
    """Newton's step in t towards the shock, which stands where μξ = 1/3."""
    u = _speed(t)
    mu = relative_speed(xi, u)
    xi_slope = xi * (1 - xi * u) * (3 * mu**2 - 1) / 2
    u_slope = u * (1 - u**2)
    mu_slope = ((1 - u**2) * xi_slope - (1 - xi**2) * u_slope) / (1 - xi * u) ** 2
    slope = mu_slope * xi + mu * xi_slope
    return (1 / 3 - mu * xi) / np.minimum(slope, -1e-100)
