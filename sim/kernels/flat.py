"""The inner loops: Σ e(n) F(q, a) over a block of rays, in float32 and without branches.

F = ∫₀^a s³ exp(iqs) ds + a³ exp(iqa) G(q′, a), with G = ∫₀^∞ exp(iq′u) D du. Here a is the age at
interception, μ = n·k̂ and q = k(1 − vμ). Afterwards the speed is v′, and q′ = k(1 − v′μ).
The first term, the growth, is the same under every damping and v′, and the second is the tail.
`aim` and `sum_growth` are done once for each wave, and leave in `scratch` what the tails need.
They are two loops because the processor overlaps the passes of a short one better. `plain` says the
same in float64 and is the oracle.

Each sum is (real, imaginary) for the polarisation e₊ = n₁² − n₂², then for e× = 2n₁n₂.
"""

import math

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from ..geometry.rays import BLOCK
from ..geometry.trig import F32, INNER, cos_sin
from .lookup import locate

Sums = tuple[F32, F32, F32, F32]

# The scratch space is one flat array, since rows at constant offsets need no checks for overlap.
_CHORD2, _PLUS, _CROSS, _PHASE, _COSINE, _SINE, SCRATCH_SIZE = range(0, 7 * BLOCK, BLOCK)
AGE_SHIFT = 19  # float32 bits below a node of the tail table's age axis: 16 nodes an octave

# The closed form loses 24/x⁴ times the rounding error; the series is good to 1e-7 up to here.
_SERIES_BELOW = F32(1.25)
# exp(−ix) ∫₀¹ u³ exp(ixu) du = Σ 3! (−ix)ⁿ/(n + 4)!
_SERIES = tuple(F32(6 / math.factorial(n + 4)) for n in range(8))


@compiled(inline="always")
def lag_terms(v: float) -> tuple[F32, F32]:
    """1 − vμ is the first, plus the second times |n − k̂|²."""
    return F32(max(1 - v, 1e-12)), F32(v / 2)


@compiled(**INNER)
def aim(rays: Array, count: int, frame: Array, k: F32, v: float, scratch: Array) -> None:
    """Each ray's a³ e(n) and phase qa. `frame` holds the two polarisation axes and then k̂."""
    ux, uy, uz, wx, wy, wz = frame[0], frame[1], frame[2], frame[3], frame[4], frame[5]
    kx, ky, kz = frame[6], frame[7], frame[8]
    slowest, spread = lag_terms(v)
    for ray in range(count):
        # From n − k̂, so that e and q keep their digits as both vanish along k̂.
        dx, dy, dz, age = rays[0, ray] - kx, rays[1, ray] - ky, rays[2, ray] - kz, rays[3, ray]
        chord2 = dx * dx + dy * dy + dz * dz  # |n − k̂|²
        n1, n2 = dx * ux + dy * uy + dz * uz, dx * wx + dy * wy + dz * wz
        cube = age * age * age
        scratch[_CHORD2 + ray] = chord2
        scratch[_PLUS + ray] = cube * (n1 * n1 - n2 * n2)
        scratch[_CROSS + ray] = cube * F32(2) * n1 * n2
        scratch[_PHASE + ray] = k * (slowest + spread * chord2) * age


@compiled(**INNER)
def sum_growth(rays: Array, count: int, scratch: Array) -> Sums:
    """The envelope's sums, for rays that have been aimed."""
    plus_re = plus_im = cross_re = cross_im = F32(0)
    for ray in range(count):
        x, age = scratch[_PHASE + ray], rays[3, ray]
        cosine, sine = cos_sin(x * F32(0.5 / math.pi))
        y = F32(1) / max(x, _SERIES_BELOW)
        y2, x2, c = y * y, x * x, _SERIES
        small = x < _SERIES_BELOW
        at_birth = F32(0) if small else F32(6) * y2 * y2
        real = c[0] - x2 * (c[2] - x2 * (c[4] - x2 * c[6])) if small else F32(3) * y2 - at_birth
        odd = x * (c[1] - x2 * (c[3] - x2 * (c[5] - x2 * c[7])))
        imag = -odd if small else y * (F32(6) * y2 - F32(1))
        growth_re = age * (cosine * real - sine * imag + at_birth)
        growth_im = age * (cosine * imag + sine * real)

        plus, cross = scratch[_PLUS + ray], scratch[_CROSS + ray]
        plus_re += plus * growth_re
        plus_im += plus * growth_im
        cross_re += cross * growth_re
        cross_im += cross * growth_im
        scratch[_COSINE + ray], scratch[_SINE + ray] = cosine, sine
    return plus_re, plus_im, cross_re, cross_im


@compiled(inline="always")
def _add_tail(sums: Sums, scratch: Array, ray: int, real: F32, imag: F32) -> Sums:
    """Add e(n) exp(iqa) (real + i imag)."""
    plus, cross = scratch[_PLUS + ray], scratch[_CROSS + ray]
    cosine, sine = scratch[_COSINE + ray], scratch[_SINE + ray]
    re, im = cosine * real - sine * imag, cosine * imag + sine * real
    return sums[0] + plus * re, sums[1] + plus * im, sums[2] + cross * re, sums[3] + cross * im


@compiled(**INNER)
def sum_exponential_tail(count: int, k: F32, v: float, tau: float, scratch: Array) -> Sums:
    """G = 1/(1/τ − iq′), written so that it is exact for τ = ∞. Here `v` is v′."""
    brief = F32(1 / (1 + k * tau))
    lasting = F32(1 / (1 + 1 / (k * tau)))
    scale, (slowest, spread) = lasting / k, lag_terms(v)
    sums = (F32(0), F32(0), F32(0), F32(0))
    for ray in range(count):
        turning = lasting * (slowest + spread * scratch[_CHORD2 + ray])
        size = scale / (brief * brief + turning * turning)
        sums = _add_tail(sums, scratch, ray, size * brief, size * turning)
    return sums


@compiled(inline="always")
def _bilinear(table: Array, corner: np.uint32, stride: int, across: F32, down: F32) -> F32:
    a, b = table[np.uint32(corner)], table[np.uint32(corner + 2)]
    c, d = table[np.uint32(corner + stride)], table[np.uint32(corner + stride + 2)]
    upper: F32 = a + across * (b - a)
    lower: F32 = c + across * (d - c)
    return upper + down * (lower - upper)


@compiled(**INNER)
def sum_tabulated_tail(
    rays: Array, count: int, k: F32, v: float, tables: Array | None, axes: Array, scratch: Array
) -> Sums:
    """G = iH/q, with H interpolated in one of the tables of `Tails`."""
    sums = (F32(0), F32(0), F32(0), F32(0))
    if tables is None:  # known at compile time, so a job without tables does not compile the rest
        return sums
    table = tables[int(axes[5]) :]
    lowest_q, q_nodes, q_shift = F32(axes[0]), int(axes[1]), int(axes[2])
    lowest_age, age_nodes = F32(axes[3]), int(axes[4])
    slowest, spread = lag_terms(v)
    for ray in range(count):
        q = max(k * (slowest + spread * scratch[_CHORD2 + ray]), lowest_q)
        column, across = locate(q, lowest_q, q_nodes, q_shift)
        row, down = locate(rays[3, ray], lowest_age, age_nodes, AGE_SHIFT)
        corner, inverse = 2 * (row * q_nodes + column), F32(1) / q
        real = _bilinear(table, corner, 2 * q_nodes, across, down)
        imag = _bilinear(table, corner + 1, 2 * q_nodes, across, down)
        sums = _add_tail(sums, scratch, ray, -imag * inverse, real * inverse)
    return sums
