import math

import numpy as np
import pytest

from thinwall import Model
from thinwall.model import physics_of
from thinwall.sim.estimators.modes import spread_directions
from thinwall.sim.geometry.interception import interception_ages
from thinwall.sim.geometry.nucleation import Nucleator
from thinwall.sim.kernels.stress import prepare_walls, stresses
from thinwall.sim.kernels.waves import polarisation_frames

K, TIMES = 1.3, np.array([-30.0, 0.0, 1.5, 4.0])


def plain_stresses(box, bubble, physics, frames):
    """The formula of `stress` as it stands, as [time, mode, (+, ×)]."""
    directions = spread_directions(20_000)
    ages = np.maximum(TIMES - box.events[bubble, 0], 1e-9)[:, None]
    grown = np.minimum(ages, interception_ages(box, bubble, directions))
    energy = grown**3 * physics.damping.survival(ages + 0 * grown, grown)
    radius = physics.v * grown + physics.v_after * (ages - grown)
    n1, n2, mu = np.einsum("max,rx->amr", frames, directions)
    centre = physics.v * frames[:, 2] @ box.events[bubble, 1:]
    phases = np.exp(-1j * K * (radius[:, None] * mu + centre[:, None]))
    polarisations = np.array([n1**2 - n2**2, 2 * n1 * n2])
    return 4 * np.pi * np.einsum("tr,tmr,pmr->tmp", energy, phases, polarisations) / len(directions)


@pytest.mark.parametrize(
    "settings",
    [
        {"tau": 0},
        {"v": 0.7, "tau": math.inf},
        {"xi": 1},
        {"v_after": 0.4, "xi": 2},
        {"v": 0.5, "v_after": 1, "damping": lambda s, a: np.exp(-((s - a) ** 2) / a)},
    ],
)
def test_the_kernel_equals_the_plain_formula(settings, rng):
    physics = physics_of(Model(**settings))
    box = Nucleator(physics.history, 30).draw(rng)
    frames = polarisation_frames(spread_directions(3))
    walls = prepare_walls(physics, K, TIMES.max(), box.side, 30)._replace(ray_density=1000.0)
    ours = stresses(box, 0, rng.standard_normal((1, 2, 4)), frames, walls, TIMES)[:, :, 0]
    expected = plain_stresses(box, 0, physics, frames)
    # The envelope's edges are sharp, so that both sums over rays are rough.
    tolerance = 3e-2 if settings.get("tau") == 0 else 2e-3
    assert np.linalg.norm(ours.mean(axis=0) - expected) < tolerance * np.linalg.norm(expected)
