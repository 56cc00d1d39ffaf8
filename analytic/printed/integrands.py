"""The factors of eq:BeyondDeltaSConcFinal and eq:AppBeyondDeltaDConcConcFinalSubtracted.

Lengths are in units of v. As in the paper, n_x and n_y point back to the nucleation points.
"""

import cmath
import math

from ...basics.compiled import compiled


@compiled()
def cal_i(t: float, r: float) -> float:
    """𝓘(t, r), for r ≥ |t|."""
    return cal_i_apart(t) + 8 * math.pi * (t * t - (r * r + 4 * r)) / (4 * r) * math.exp(-r / 2)


@compiled()
def cal_i_apart(t: float) -> float:
    """𝓘_∞(t)."""
    growth = math.exp(abs(t) / 2)
    return 8 * math.pi * (growth + 1 / growth)


@compiled()
def cal_e(prompt: float, age: float) -> float:
    """𝓔(τ; age) with `prompt` = 1/(1 + τ). A negative age means that there is no crossing."""
    if not 0 <= age < 700:
        return 0.0
    return math.exp(-age) * (prompt * age**3 / 6 + age**2 / 2 + age + 1)


@compiled()
def double_bracket(prompt: float, t_i: float, r_i: float, age_x: float, age_y: float) -> float:
    """Θ_sp (1 − 𝓔)(1 − 𝓔)/𝓘² − 1/𝓘_∞², from the separation of the interception points."""
    bracket = -1 / cal_i_apart(t_i) ** 2
    if r_i > abs(t_i):
        bracket += (1 - cal_e(prompt, age_x)) * (1 - cal_e(prompt, age_y)) / cal_i(t_i, r_i) ** 2
    return bracket


@compiled()
def cal_k(c_x: complex, c_y: complex, c_xy: float) -> tuple[complex, complex, complex]:
    """eq:AppK0 to eq:AppK2. `c_xy` = n_x·n_y stands in for the azimuth."""
    first = c_xy - c_x * c_y  # s_x s_y cos φ
    second = 2 * first * first - (1 - c_x * c_x) * (1 - c_y * c_y)  # s_x² s_y² cos 2φ
    k1 = 8 * c_x * c_y * first - 2 * second
    k2 = 2 * (3 * c_x * c_x - 1) * (3 * c_y * c_y - 1) - 16 * c_x * c_y * first + second
    return second, k1, k2


@compiled()
def bessels(z: complex, exponent: complex) -> tuple[complex, complex, complex]:
    """j₀, j₁/z and j₂/z² of eq:j, times exp(`exponent`), which keeps them from overflowing."""
    square = z * z
    if z.real**2 + z.imag**2 < 0.01:  # eq:j cancels to nothing here
        factor = cmath.exp(exponent)
        return (
            factor * (1 - square * (1 / 6 - square * (1 / 120 - square * (1 / 5040)))),
            factor * (1 / 3 - square * (1 / 30 - square * (1 / 840 - square * (1 / 45360)))),
            factor * (1 / 15 - square * (1 / 210 - square * (1 / 7560 - square * (1 / 498960)))),
        )
    forward, backward = cmath.exp(exponent + 1j * z), cmath.exp(exponent - 1j * z)
    inverse = z.conjugate() * (1 / (z.real**2 + z.imag**2))
    j0 = -0.5j * (forward - backward) * inverse
    j1 = (j0 - 0.5 * (forward + backward)) * inverse * inverse
    return j0, j1, (3 * j1 - j0) * inverse * inverse
