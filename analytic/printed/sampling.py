"""The printed integrands on the unit cube, in variables that suit sampling.

Two changes of variables leave the integrals as they are:

- Positions and angles refer to the interception points, which stay a few 1/β apart however far the
  fragments fly afterwards.
- The integrands are analytic in the flight times t_x,xi and t_y,yi. These run along the complex
  rays w/(1/τ ∓ ik), where the damping times exp(ik t_x,y) is exp(−w) and does not oscillate.
"""

import cmath
import math

from ...basics.compiled import compiled
from ...basics.types import Array
from .integrands import bessels, cal_i, cal_k, double_bracket


@compiled()
def single_sum(points: Array, k: float, v: float, lasting: float, prompt: float) -> float:
    """Sum eq:BeyondDeltaSConcFinal over 5-D `points`; `lasting`, `prompt` = (τ, 1)/(1 + τ)."""
    total = 0.0
    for p in points:
        # The x fragment is the later to be intercepted; the other order gives the same.
        age_x, age_jacobian = _half_line(p[0], 6.0)
        age_y = age_x * math.sqrt(p[1])
        c_xy = 1 - 2 * p[2] ** 2
        # r_v dr_v = t_x,n t_y,n dc_xy, which cancels the printed denominator.
        jacobian = 2 * age_jacobian * age_x**2 / (2 * age_y) * 4 * p[2]
        t_i = age_x - age_y
        r_i = math.sqrt(t_i**2 + 4 * age_x * age_y * p[2] ** 2)  # eq:riSingle2
        c_x, c_y = (age_y * c_xy - age_x) / r_i, (age_y - age_x * c_xy) / r_i  # eq:cos
        growth_x = 3 * lasting * age_x**2 + prompt * age_x**3
        growth_y = 3 * lasting * age_y**2 + prompt * age_y**3
        weight = math.exp(-(age_x + age_y) / 2) / cal_i(t_i, r_i) * growth_x * growth_y
        flight = _flight(k, v, lasting, prompt, t_i, r_i, c_x, c_y, c_xy, p[3], p[4])
        total += jacobian * weight * flight
    return (v * k) ** 3 / 3 * total


@compiled()
def double_sum(points: Array, k: float, v: float, lasting: float, prompt: float) -> float:
    """Sum eq:AppBeyondDeltaDConcConcFinalSubtracted over 7-D `points`."""
    total = 0.0
    for p in points:
        # r_v² dr_v dc dc dφ keeps its form when r and the angles refer to x_i − y_i.
        c_x, c_y = 2 * p[0] - 1, 2 * p[1] - 1
        c_xy = c_x * c_y + math.sqrt((1 - c_x**2) * (1 - c_y**2)) * math.cos(math.pi * p[2])
        r_i, r_jacobian = _half_line(p[3], 7.0)
        t_i = -2 * math.log1p(-p[4])  # the other sign gives the same
        jacobian = 8 * math.pi * r_jacobian * 4 / (1 - p[4])
        # eq:txnityni with both flight times zero.
        age_x = -(r_i**2 - t_i**2) / (2 * (t_i + r_i * c_x))
        age_y = -(r_i**2 - t_i**2) / (2 * (-t_i - r_i * c_y))
        weight = r_i**2 * double_bracket(prompt, t_i, r_i, age_x, age_y)
        flight = _flight(k, v, lasting, prompt, t_i, r_i, c_x, c_y, c_xy, p[5], p[6])
        total += jacobian * weight * flight
    return 12 * (v * k) ** 3 * total


@compiled()
def _half_line(p: float, median: float) -> tuple[float, float]:
    """Map (0, 1) to (0, ∞), with the Jacobian. The power-law tail keeps the weights bounded."""
    x = median * (p / (1 - p)) ** (1 / 3)
    return x, x / (3 * p * (1 - p))


@compiled()
def _flight(
    k: float,
    v: float,
    lasting: float,
    prompt: float,
    t_i: float,
    r_i: float,
    c_x: float,
    c_y: float,
    c_xy: float,
    p_x: float,
    p_y: float,
) -> float:
    """(1 + 1/τ)² exp(−(t_x,xi + t_y,yi)/τ) [j𝒦] cos(k t_x,y) dt_x,xi dt_y,yi / dp_x dp_y."""
    ray = 1 / complex(prompt, -k * lasting)
    scale = 1 / (1 - 0.5 * v * k * lasting * ray.imag)  # the Bessel functions undo some of exp(−w)
    w_x, w_y = scale * p_x / (1 - p_x), scale * p_y / (1 - p_y)
    jacobian = (ray.real**2 + ray.imag**2) * (scale / ((1 - p_x) * (1 - p_y))) ** 2
    u_x, u_y = lasting * w_x * ray, lasting * w_y * ray.conjugate()
    # x − y = x_i − y_i − u_x n_x + u_y n_y, and its projections on n_x and n_y.
    along_x, along_y = r_i * c_x - u_x + u_y * c_xy, r_i * c_y - u_x * c_xy + u_y
    r = cmath.sqrt(r_i * (r_i - u_x * c_x + u_y * c_y) - u_x * along_x + u_y * along_y)
    inverse = r.conjugate() * (1 / (r.real**2 + r.imag**2))
    k0, k1, k2 = cal_k(along_x * inverse, along_y * inverse, c_xy)
    j0, j1, j2 = bessels(v * k * r, complex(-w_x - w_y, k * t_i))
    return jacobian * (j0 * k0 + j1 * k1 + j2 * k2).real
