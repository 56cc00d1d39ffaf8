"""The unequal-time correlator Π(t_x, t_y, k) = ⟨Π_ij(t_x) Π_ij*(t_y)⟩/L³, measured in boxes."""

from contextlib import closing

import numpy as np

from ...basics.types import Array, Progress
from ...model import Model, physics_of
from ..geometry.box import BYTES_PER_BUBBLE
from ..geometry.nucleation import Nucleator, box_generator
from ..kernels.stress import prepare_walls, products, stresses
from ..kernels.waves import polarisation_frames
from ..statistics.stopping import Target
from ..workers.limits import announce, check_cost, most_boxes
from ..workers.pool import Cost, Pool
from .modes import candidate_modes, cubic_images
from .wave_vectors import lowest_mode

_MOST_MODES = 12
_BUBBLES_AT_ONCE = 1024
_LOW_K_ADVICE = "Use that many, or --analytic-only, which takes any k."
_BOX_VARIANCE = 0.1  # typical of the equal-time correlator; it sizes the first stage


class CorrelatorMeasurement:
    """Measures Π in boxes whose size is adjusted to make `k` exactly one of their modes."""

    def __init__(self, model: Model, k: float, times: Array, bubbles: float) -> None:
        physics = physics_of(model)
        fundamental = lowest_mode(model, bubbles)
        nearest = candidate_modes(np.array([k]), fundamental, bubbles, advice=_LOW_K_ADVICE)[0][0]
        length = float(np.linalg.norm(nearest))
        self.bubbles = bubbles * (fundamental * length / k) ** 3
        self.times = times

        # At equal times m and −m are the same measurement.
        modes = [mode for mode in cubic_images(nearest) if tuple(mode) > (0, 0, 0)][:_MOST_MODES]
        self._frames = polarisation_frames(np.array(modes) / length)
        self._nucleator = Nucleator(physics.history, self.bubbles)
        self._walls = prepare_walls(physics, k, times.max(), self._nucleator.side, self.bubbles)
        self._v = physics.v

        sums_a_ray = len(modes) * len(times)
        self.cost = Cost(
            seconds=self.bubbles * (2e-5 + 2e-8 * self._walls.ray_density * sums_a_ray),
            working_bytes=BYTES_PER_BUBBLE * self.bubbles + 2e6 * len(times),
            result_bytes=16 * len(times) ** 2,
        )

    def __call__(self, seed: int, indices: range) -> Array:
        """[box, (single, double), t_x, t_y]."""
        return np.array([self._measure(box_generator(seed, index)) for index in indices])

    def _measure(self, rng: np.random.Generator) -> Array:
        box = self._nucleator.draw(rng)
        bubbles, times, modes = len(box.events), len(self.times), len(self._frames)
        total_stress = np.zeros((times, modes, 2), dtype=complex)
        single, single_with_noise = np.zeros((2, times, times))
        for first in range(0, bubbles, _BUBBLES_AT_ONCE):
            rotations = rng.standard_normal((min(_BUBBLES_AT_ONCE, bubbles - first), 2, 4))
            one, other = stresses(box, first, rotations, self._frames, self._walls, self.times)
            mean = (one + other) / 2
            single += products(one, other)  # whose rays are independent, and so add no noise
            single_with_noise += products(mean, mean)
            total_stress += mean.sum(axis=1)
        double = products(total_stress, total_stress) - single_with_noise

        # Π_ij Π_ij* = (|T₊|² + |T×|²)/2
        scale = (self._v**3 / 3) ** 2 / (2 * modes * (self._v * box.side) ** 3)
        return scale * np.array([(single + single.T) / 2, double])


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
