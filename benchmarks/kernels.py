"""The projection kernel against a plain loop, time stepping, and the core's peak."""

import cmath
import math
import re
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from thinwall import Model
from thinwall.model import physics_of
from thinwall.sim.estimators.modes import spread_directions
from thinwall.sim.geometry.interception import interception_ages
from thinwall.sim.geometry.nucleation import Nucleator
from thinwall.sim.geometry.rays import BLOCK
from thinwall.sim.kernels import flat as kernel
from thinwall.sim.kernels.projection import add_block
from thinwall.sim.kernels.tails import prepare_tails
from thinwall.sim.kernels.waves import polarisation_frames, prepare_waves

Array = np.ndarray

TAU = 1.0
TIME_STEPS = 5000


def best_seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """The shortest of several timings, which is the least disturbed."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


@numba.njit
def scalar_loop(directions: Array, ages: Array, frames: Array, k: Array) -> Array:
    """Σ e(n) F(q, a) for v = 1 as [wave, (+, ×)]: float64, scalar, with library sin and cos."""
    sums = np.zeros((len(k), 2), dtype=np.complex128)
    for wave in range(len(k)):
        f = frames[wave]
        for ray in range(len(ages)):
            x, y, z, age = directions[ray, 0], directions[ray, 1], directions[ray, 2], ages[ray]
            n1, n2 = (
                x * f[0, 0] + y * f[0, 1] + z * f[0, 2],
                x * f[1, 0] + y * f[1, 1] + z * f[1, 2],
            )
            q = k[wave] * (1 - x * f[2, 0] - y * f[2, 1] - z * f[2, 2])
            u, phase = 1j * q * age, complex(math.cos(q * age), math.sin(q * age))
            if q * age < 0.1:
                growth = 1 / 4 + u * (1 / 5 + u * (1 / 12 + u * (1 / 42 + u / 192)))
            else:
                growth = (phase * (((u - 3) * u + 6) * u - 6) + 6) / (q * age) ** 4
            integral = age**4 * growth + age**3 * phase / (1 / TAU - 1j * q)
            sums[wave, 0] += (n1 * n1 - n2 * n2) * integral
            sums[wave, 1] += 2 * n1 * n2 * integral
    return sums


@numba.njit
def stepping_loop(directions: Array, ages: Array, frames: Array, k: Array) -> Array:
    """The same sums by the midpoint rule in time, until the walls have faded."""
    sums = np.zeros((len(k), 2), dtype=np.complex128)
    for wave in range(len(k)):
        for ray in range(len(ages)):
            n1, n2, mu = (frames[wave] * directions[ray]).sum(axis=1)
            age, integral = ages[ray], 0j
            step = (age + 12 * TAU) / TIME_STEPS
            for index in range(TIME_STEPS):
                s = (index + 0.5) * step
                energy = s**3 if s < age else age**3 * math.exp((age - s) / TAU)
                integral += step * energy * cmath.exp(1j * k[wave] * (1 - mu) * s)
            sums[wave, 0] += (n1 * n1 - n2 * n2) * integral
            sums[wave, 1] += 2 * n1 * n2 * integral
    return sums


@numba.njit
def _repeat_block(cells: Array, waves: Any, tails: Any, scratch: Array, sums: Array) -> None:
    for index in range(len(cells)):
        add_block(cells[index], BLOCK, 1.0, waves, 0, len(waves.k), tails, scratch, sums[index])


class SmallBox:
    """The cells of one box with 512 rays a bubble, and wave vectors over the usual range of k."""

    def __init__(self, bubbles: int, waves: int) -> None:
        model, self._directions = Model(tau=TAU), spread_directions(BLOCK)
        box = Nucleator(physics_of(model).history, bubbles).draw(np.random.default_rng(1))
        self._ages = [interception_ages(box, b, self._directions) for b in range(len(box.events))]
        cells = [np.vstack([self._directions.T, ages]) for ages in self._ages]
        self._cells = np.array(cells, dtype=np.float32, order="C")
        vectors = np.geomspace(0.3, 10, waves)[:, None] * spread_directions(waves)
        self._waves = prepare_waves(vectors, 1.0, 1.0)
        self._tails = prepare_tails([physics_of(model)], self._waves.k, box.side, bubbles)
        self.ray_modes = len(cells) * BLOCK * waves

    def fast(self) -> Array:
        sums = np.zeros((len(self._cells), 1, len(self._waves.k), 4))
        scratch = np.empty(kernel.SCRATCH_SIZE, dtype=np.float32)
        _repeat_block(self._cells, self._waves, self._tails, scratch, sums)
        return sums[:, 0].view(complex)

    def plain(self, loop: Callable[..., Array]) -> Array:
        frames = polarisation_frames(self._waves.directions)
        return np.array(
            [loop(self._directions, ages, frames, self._waves.k) for ages in self._ages]
        )

    def race(self, loop: Callable[..., Array], repeats: int) -> tuple[float, float, float]:
        """Seconds a ray-mode for `loop` and for the kernel, and the worst wave's relative gap."""
        ours, theirs = self.fast(), self.plain(loop)
        gap = np.linalg.norm(ours - theirs, axis=(0, 2)) / np.linalg.norm(theirs, axis=(0, 2))
        slow, quick = best_seconds(lambda: self.plain(loop), repeats), best_seconds(self.fast, 20)
        return slow / self.ray_modes, quick / self.ray_modes, float(gap.max())


def vector_loop(function: Any) -> tuple[int, float]:
    """The float32 lanes of a kernel's compiled loop, and its arithmetic operations a ray."""
    options = {name: value for name, value in function.targetoptions.items() if name != "nopython"}
    fresh = numba.njit(**options)(function.py_func)  # cached code cannot be inspected
    fresh.compile(SIGNATURES[function.__name__])
    code = fresh.inspect_llvm(fresh.signatures[0])
    body = re.search(r"\nvector\.body\w*:.*?\n\n", code, re.DOTALL)
    if body is None:
        return 1, math.nan
    operations = re.findall(r"= (fadd|fsub|fmul|fdiv)[a-z ]* <(\d+) x float>", body[0])
    # The loop may be unrolled. A ray takes one division, or in `aim` four stores.
    passes = body[0].count("= fdiv") or body[0].count("store <") / 4
    return int(operations[0][1]), len(operations) / passes


SIGNATURES = {
    "aim": "(float32[:, ::1], int64, float32[::1], float32, float64, float32[::1])",
    "sum_growth": "(float32[:, ::1], int64, float32[::1])",
    "sum_exponential_tail": "(int64, float32, float64, float64, float32[::1])",
}


@numba.njit(fastmath=True)
def _multiply_adds(values: Array, passes: int) -> None:
    """128 operations an element, in eight independent chains."""
    for _ in range(passes):
        for index in range(len(values)):
            a = b = c = d = e = f = g = h = x = values[index]
            for _ in range(8):
                a, b = a * x + np.float32(0.1), b * x + np.float32(0.2)
                c, d = c * x + np.float32(0.3), d * x + np.float32(0.4)
                e, f = e * x + np.float32(0.5), f * x + np.float32(0.6)
                g, h = g * x + np.float32(0.7), h * x + np.float32(0.8)
            values[index] = min(max(max(a, b), max(c, d), max(e, f), max(g, h)), np.float32(0.5))


def peak_operations_per_second() -> float:
    """What the core reaches on nothing but float32 multiply-adds."""
    values = np.full(1024, 0.5, dtype=np.float32)
    return 128 * len(values) * 20_000 / best_seconds(lambda: _multiply_adds(values, 20_000))
