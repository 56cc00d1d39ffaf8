"""Sets of rays. A block of rays is a float32 array with the rows x, y, z and interception age."""

import math
from typing import TypeVar

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array
from .trig import F32, FAST, cos_sin

LANES = 16  # ray counts are multiples of the widest vector, so that no loop has a scalar remainder
BLOCK = 512  # rays handled at once; with their scratch rows they fit the first-level cache

_GOLDEN_TURN = 0x9E3779B9  # 2³² over the golden ratio

Numbers = TypeVar("Numbers", float, Array)


@compiled()
def ray_count(size: float, density: float) -> int:
    """Rays in one set, for a bubble of radius `size` and `density` rays per squared radius."""
    return LANES * max(math.ceil(density * size * size / LANES), 1)


def ray_density(k: Numbers, v: float) -> Numbers:
    """The default density: enough to resolve the cell's shape and the phase k(1 − vμ)a."""
    return 4.0 + 1.7 * (k * (1 + v) / 2) ** 2


@compiled(fastmath=FAST)
def fill_directions(rays: Array, first: int, count: int, total: int, quaternion: Array) -> None:
    """Write `count` points of a Fibonacci sphere of `total`, turned by a quaternion of any norm.

    Four normal deviates make a uniformly random rotation, and then every ray is uniform.
    """
    w, i, j, k = quaternion[0], quaternion[1], quaternion[2], quaternion[3]
    s = 2 / (w * w + i * i + j * j + k * k)
    xx, xy, xz = F32(1 - s * (j * j + k * k)), F32(s * (i * j - k * w)), F32(s * (i * k + j * w))
    yx, yy, yz = F32(s * (i * j + k * w)), F32(1 - s * (i * i + k * k)), F32(s * (j * k - i * w))
    zx, zy, zz = F32(s * (i * k - j * w)), F32(s * (j * k + i * w)), F32(1 - s * (i * i + j * j))
    step = F32(2 / total)
    for ray in range(count):
        number = np.int32(first + ray)
        depth = min((F32(number) + F32(0.5)) * step, F32(2))
        radius = np.sqrt(depth * (F32(2) - depth))
        cosine, sine = cos_sin(F32(np.int32(np.int64(number) * _GOLDEN_TURN)) * F32(2.0**-32))
        x, y, z = radius * cosine, radius * sine, F32(1) - depth
        rays[0, ray] = xx * x + xy * y + xz * z
        rays[1, ray] = yx * x + yy * y + yz * z
        rays[2, ray] = zx * x + zy * y + zz * z


def unturned_directions(count: int) -> Array:
    """The Fibonacci sphere that `fill_directions` turns, as the rows x, y and z."""
    number = np.arange(count)
    z = 1 - (2 * number + 1) / count
    azimuth = 2 * np.pi * number * _GOLDEN_TURN / 2**32
    radius = np.sqrt(1 - z**2)
    return np.array([radius * np.cos(azimuth), radius * np.sin(azimuth), z], dtype=F32)


def random_rotation(rng: np.random.Generator) -> Array:
    """A uniformly random orthogonal matrix."""
    q, r = np.linalg.qr(rng.standard_normal((3, 3)))
    rotation: Array = q * np.sign(np.diag(r))
    return rotation
