"""The unequal-time correlator Π(t_x, t_y, k) = ⟨Π_ij(t_x) Π_ij*(t_y)⟩/L³, measured in boxes."""

import math
from contextlib import closing

import numpy as np

from ...basics.compiled import compiled
from ...basics.types import Array, Progress
from ...model import ExponentialDamping, Model, physics_of
from ..geometry.box import BYTES_PER_BUBBLE, Box
from ..geometry.interception import intercept, survey
from ..geometry.nucleation import Nucleator, box_generator
from ..geometry.rays import BLOCK, fill_directions, ray_count, ray_density
from ..geometry.trig import F32, FAST, cos_sin
from ..kernels.waves import polarisation_frames
from ..statistics.stopping import Target
from ..workers.limits import announce, check_cost, most_boxes
from ..workers.pool import Cost, Pool
from .modes import candidate_modes, cubic_images
from .wave_vectors import lowest_mode

_MOST_MODES = 12
_BOX_VARIANCE = 0.1  # typical of the equal-time correlator; it sizes the first stage


class CorrelatorMeasurement:
    """Measures Π in boxes whose size is adjusted to make `k` exactly one of their modes."""

    def __init__(self, model: Model, k: float, times: Array, bubbles: float) -> None:
        damping = physics_of(model).damping
        assert isinstance(damping, ExponentialDamping)
        fundamental = lowest_mode(model, bubbles)
        nearest = candidate_modes(np.array([k]), fundamental, bubbles)[0][0]
        radius = float(np.linalg.norm(nearest))
        self.bubbles = bubbles * (fundamental * radius / k) ** 3
        # At equal times m and −m are the same measurement.
        modes = np.array([m for m in cubic_images(nearest) if tuple(m) > (0, 0, 0)][:_MOST_MODES])
        self._frames = polarisation_frames(modes / radius)
        self._nucleator = Nucleator(physics_of(model).history, self.bubbles)
        self._v, self._k, self._tau, self.times = model.v, k, damping.tau, times
        density = ray_density(model.v * k, 1.0)
        self.cost = Cost(
            seconds=self.bubbles * (2e-5 + 2e-8 * density * len(modes) * len(times)),
            working_bytes=BYTES_PER_BUBBLE * self.bubbles + 2e6 * len(times),
            result_bytes=16 * len(times) ** 2,
        )

    def __call__(self, seed: int, indices: range) -> Array:
        """[box, (single, double), t_x, t_y]."""
        return np.array([self._measure(box_generator(seed, index)) for index in indices])

    def _measure(self, rng: np.random.Generator) -> Array:
        box, wavenumber = self._nucleator.draw(rng), self._v * self._k
        count, size = len(box.events), len(self.times)
        summed = np.zeros((size, len(self._frames), 2), dtype=complex)
        single, own = np.zeros((2, size, size))
        for first in range(0, count, 1024):
            rotations = rng.standard_normal((min(1024, count - first), 2, 4))
            density = ray_density(wavenumber, 1.0)
            sets = _stresses(
                box, first, rotations, self._frames, wavenumber, self._tau, self.times, density
            )
            mean = (sets[0] + sets[1]) / 2
            single += _products(sets[0], sets[1])
            own += _products(mean, mean)
            summed += mean.sum(axis=1)
        # Π_ij Π_ij* = (|T₊|² + |T×|²)/2
        scale = (self._v**3 / 3) ** 2 / (2 * len(self._frames) * (self._v * box.side) ** 3)
        return scale * np.array([(single + single.T) / 2, _products(summed, summed) - own])


def _products(first: Array, second: Array) -> Array:
    """Σ Re(first[t_x] second*[t_y]) over all other axes."""
    return _dot_rows(*(a.reshape(len(a), -1).view(float) for a in (first, second)))


@compiled(fastmath=FAST)
def _dot_rows(first: Array, second: Array) -> Array:
    # Not BLAS, whose own threads would fight the workers.
    result = np.zeros((len(first), len(second)))
    for i in range(len(first)):
        for j in range(len(second)):
            total = 0.0
            for column in range(first.shape[1]):
                total += first[i, column] * second[j, column]
            result[i, j] = total
    return result


@compiled(inline="always")
def _energy(age: float, intercepted: float, tau: float) -> float:
    """min(s, a)³ D."""
    return age**3 if age <= intercepted else intercepted**3 * math.exp((intercepted - age) / tau)


@compiled(fastmath=FAST)
def _stresses(
    box: Box,
    first: int,
    rotations: Array,
    frames: Array,
    wavenumber: float,
    tau: float,
    times: Array,
    density: float,
) -> Array:
    """∫dΩ e(n) min(s, a)³ D exp(−ik·x), as [ray set, time, bubble, mode, (+, ×)]."""
    result = np.zeros((2, len(times), len(rotations), len(frames), 2), dtype=np.complex128)
    rays, energies = np.empty((4, BLOCK), dtype=F32), np.empty(BLOCK, dtype=F32)
    narrow_frames = frames.astype(F32)
    for row in range(len(rotations)):
        bubble, event = first + row, box.events[first + row]
        planes, reach, size = survey(box, bubble, rays)
        total = ray_count(1.5 * size, density)
        centres = np.exp(-1j * wavenumber * (frames[:, 2] * event[1:]).sum(axis=1))
        for ray_set in range(2):
            for done in range(0, total, BLOCK):
                count = min(BLOCK, total - done)
                fill_directions(rays, done, count, total, rotations[row, ray_set])
                planes, reach = intercept(box, bubble, planes, reach, rays, count)
                for time in range(len(times)):
                    age = times[time] - event[0]
                    if age <= 0:
                        continue
                    # A whole sphere adds nothing but noise, so one of the typical size is removed.
                    sphere = _energy(age, size, tau)
                    for ray in range(count):
                        energies[ray] = _energy(age, rays[3, ray], tau) - sphere
                    turns = F32(-wavenumber * age / (2 * math.pi))
                    for mode in range(len(frames)):
                        plus, cross = _sum_rays(rays, energies, count, narrow_frames[mode], turns)
                        weight = 4 * math.pi / total * centres[mode]
                        result[ray_set, time, row, mode, 0] += weight * plus
                        result[ray_set, time, row, mode, 1] += weight * cross
    return result


@compiled(fastmath=FAST)
def _sum_rays(
    rays: Array, energies: Array, count: int, frame: Array, turns: F32
) -> tuple[complex, complex]:
    plus_re = plus_im = cross_re = cross_im = F32(0)
    for ray in range(count):
        x, y, z = rays[0, ray], rays[1, ray], rays[2, ray]
        n1 = x * frame[0, 0] + y * frame[0, 1] + z * frame[0, 2]
        n2 = x * frame[1, 0] + y * frame[1, 1] + z * frame[1, 2]
        cosine, sine = cos_sin(turns * (x * frame[2, 0] + y * frame[2, 1] + z * frame[2, 2]))
        plus, cross = energies[ray] * (n1 * n1 - n2 * n2), energies[ray] * F32(2) * n1 * n2
        plus_re += plus * cosine
        plus_im += plus * sine
        cross_re += cross * cosine
        cross_im += cross * sine
    return complex(plus_re, plus_im), complex(cross_re, cross_im)


def measure_correlator(
    job: CorrelatorMeasurement, target: Target, seed: int, pool: Pool, progress: Progress | None
) -> Array:
    """Boxes until Π(t, t), summed over the times, meets the target."""
    stage, batches, count = target.first_stage(_BOX_VARIANCE), [], 0
    announce(check_cost(job.cost, stage, pool, is_saved=False), "This run")
    indices = range(target.realizations or most_boxes(job.cost))
    with closing(pool.boxes(job, seed, indices, job.cost.seconds, goal=lambda: stage)) as stream:
        for batch in stream:
            batches.append(batch)
            count += len(batch)
            if progress:
                progress("boxes", min(count, stage), stage)
            while count >= stage:
                boxes = np.concatenate(batches)[:stage]
                if target.is_met(np.einsum("bptt->b", boxes)):
                    return boxes
                stage = target.next_stage(stage)
    return np.concatenate(batches)
