"""κ = 3/(ε v³) ∫dξ ξ² w γ²u², the share of the vacuum energy ε that moves the fluid.

Here ξ = r/t, and is not the power of the damping. The fluid has the speed u and the enthalpy w.
This is eq:kappa of the paper, for the bag model, in which ε = (3/4) α w far outside the bubble.
In the wall's frame the fluid comes in at v₊ and leaves at v₋. Energy and momentum are conserved
across the wall if wγ²v is the same on both sides, and α just ahead of the wall is

    α₊ = (v₊ − v₋)(3v₊v₋ − 1) / [3v₋ (1 − v₊²)]

    flow           wall speed v       fluid in motion
    deflagration   below c_s          ahead of the wall, up to a shock; v₋ = v
    hybrid         c_s to Jouguet's   on both sides; v₋ = c_s
    detonation     above Jouguet's    behind the wall; v₊ = v
"""

import functools
import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...basics.errors import InputError
from ...basics.numbers import SOUND_SPEED
from ...basics.types import Array
from .profile import compression, rarefaction, relative_speed

Flow = Literal["deflagration", "hybrid", "detonation"]
Solver = Callable[[Array, Array], Array]

# Beyond these α the flow is too close to rest, or to the speed of light, for a float to follow.
WEAKEST, STRONGEST = 1e-10, 1e6
_NEAR_SOUND = 0.003


def jouguet_speed(alpha: ArrayLike) -> Array:
    """The speed of the slowest detonation."""
    strength = np.minimum(alpha, 1e100)
    return (np.sqrt(strength * (2 / 3 + strength)) + SOUND_SPEED) / (1 + strength)


def flow_of(alpha: float, v: float) -> Flow:
    """The kind of flow around a wall of speed v."""
    if v <= SOUND_SPEED:
        return "deflagration"
    return "detonation" if v >= min(float(jouguet_speed(alpha)), 1) else "hybrid"


def slowest_speed(alpha: ArrayLike) -> Array:
    """The speed below which there is no flow. It is 0 up to α = 1/3, and 1 at α = ∞."""
    log_alphas, speeds = _strongest_flows()
    return np.interp(np.log(alpha), log_alphas, speeds, left=0, right=1)


def strongest_alpha(v: Array) -> Array:
    """The largest α that has a flow. There v₊ = 0 and α₊ = 1/3, and no fluid crosses the wall."""
    return 1 / 3 / compression(v, v).outer_enthalpy


@functools.cache
def _strongest_flows() -> tuple[Array, Array]:
    speeds = np.tanh(np.linspace(0.01, 3, 1500) ** 2)
    return np.log(strongest_alpha(speeds)), speeds


def has_a_flow(alpha: Array, v: Array) -> Array:
    """Whether the fluid can carry the energy away from a wall of this speed."""
    if np.all((alpha <= 1 / 3) | (v == 1)):
        return np.full(np.broadcast(alpha, v).shape, True)
    return v >= slowest_speed(alpha)


def require_a_flow(alpha: Array, v: Array, name: str = "v") -> None:
    """Refuse a wall that is too slow for its α. `name` is what the user calls its speed."""
    exists = has_a_flow(alpha, v)
    if exists.all():
        return
    strength, speed = (float(np.broadcast_to(x, exists.shape)[~exists][0]) for x in (alpha, v))
    slowest = float(slowest_speed(strength))
    speeds = "only for v = 1"
    if slowest < 1:
        digits = 3 + int(-math.log10(1 - slowest))
        rounded_up = math.ceil(slowest * 10**digits) / 10**digits
        speeds = f"for wall speeds from {rounded_up:.{digits}f} to 1"
    raise InputError(
        f"kappa = fluid has no solution at alpha = {strength:g} and {name} = {speed:g}: the fluid "
        f"cannot carry so much energy away from so slow a wall. At this alpha there is a flow "
        f"{speeds}. Give such a speed, a smaller alpha, or a number for kappa"
    )


@functools.lru_cache(256)
def efficiency(alpha: float, v: float) -> float:
    """κ of one wall, which must have a flow."""
    return float(at_any_strength(solve, np.array([alpha]), np.array([v]))[0])


def at_any_strength(solver: Solver, alpha: Array, v: Array) -> Array:
    """Extend a solver's κ from WEAKEST ≤ α ≤ STRONGEST to any α, by its limits.

    A weak flow has κ ∝ α, but near the speed of sound κ = √α F((v − c_s)/√α). So a weaker one is
    a copy of that at WEAKEST, whose v − c_s is stretched if it is small. A strong flow has κ → 1.
    """
    weakness = np.maximum(WEAKEST / alpha, 1)
    distance = v - SOUND_SPEED
    stretch = np.clip(_NEAR_SOUND / np.maximum(abs(distance), 1e-100), 1, np.sqrt(weakness))
    kappa = solver(np.clip(alpha, WEAKEST, STRONGEST), v + (stretch - 1) * distance)
    return np.where(alpha == math.inf, 1, np.minimum(kappa * stretch / weakness, 1))


def solve(alpha: Array, v: Array) -> Array:
    """κ from the flow itself, for two arrays of one shape."""
    kappa = np.empty(alpha.shape)
    detonates = v >= jouguet_speed(alpha)
    for chosen, solver in ((detonates, detonation), (~detonates, behind_a_shock)):
        if chosen.any():
            kappa[chosen] = solver(alpha[chosen], v[chosen])
    return kappa


def detonation(alpha: Array, v: Array) -> Array:
    """κ of a wall that runs into fluid at rest."""
    # With v₊ = v and v₋ = μ(v, u), the condition on α₊ is a quadratic for the speed u behind it.
    room, excess = 1 - v**2, 3 * v**2 - 1
    linear = 3 * alpha * (1 + v**2) + excess
    discriminant = (3 * alpha * room) ** 2 - 6 * alpha * room * (3 * v**2 + 1) + excess**2
    u = 6 * alpha * v / (linear + np.sqrt(np.maximum(discriminant, 0)))

    enthalpy_behind = v * (1 - u**2) / ((1 - u * v) * (v - u))
    return _efficiency(enthalpy_behind * rarefaction(v, u).kinetic, alpha, v)


def behind_a_shock(alpha: Array, v: Array) -> Array:
    """κ of a deflagration or a hybrid. The shock heats the fluid, so that α₊ is less than α."""
    from scipy.optimize.elementwise import find_root

    def mismatch(log_alpha_plus: Array, log_alpha: Array, v: Array) -> Array:
        """α₊w₊ must equal the αw far outside, as both are 4ε/3."""
        ahead = compression(v, _speed_ahead(np.exp(log_alpha_plus), v))
        return log_alpha_plus - np.log(ahead.outer_enthalpy) - log_alpha

    highest = np.log(np.minimum(alpha, 1)) + 0.01
    root = find_root(
        mismatch, (highest - 3, highest), args=(np.log(alpha), v), tolerances={"xatol": 1e-9}
    )
    u = _speed_ahead(np.exp(root.x), v)
    ahead = compression(v, u)

    v_plus, v_minus = relative_speed(v, u), np.minimum(v, SOUND_SPEED)
    enthalpy_behind = v_plus / (1 - v_plus**2) * (1 - v_minus**2) / v_minus  # over w₊
    behind = rarefaction(v, relative_speed(v, v_minus))  # which is at rest in a deflagration
    kinetic = (ahead.kinetic + enthalpy_behind * behind.kinetic) / ahead.outer_enthalpy
    return _efficiency(kinetic, alpha, v)


def _speed_ahead(alpha_plus: Array, v: Array) -> Array:
    """u just ahead of the wall. The condition on α₊ is a quadratic for v₋ − v₊."""
    v_minus = np.minimum(v, SOUND_SPEED)
    quadratic = 3 * v_minus * (1 + alpha_plus)
    linear = 1 - 3 * v_minus**2 - 6 * alpha_plus * v_minus**2
    constant = 3 * alpha_plus * v_minus * (1 - v_minus**2)
    gap = 2 * constant / (linear + np.sqrt(linear**2 + 4 * quadratic * constant))
    return (v - v_minus + gap) / (1 - v * (v_minus - gap))


def _efficiency(kinetic: Array, alpha: Array, v: Array) -> Array:
    """`kinetic` is ∫dξ ξ² w γ²u², in units of w far outside."""
    vacuum_energy = 3 / 4 * alpha
    return 3 * kinetic / (vacuum_energy * v**3)
