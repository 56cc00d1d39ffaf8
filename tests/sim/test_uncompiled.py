"""Tiny jobs that reach every kernel. `make coverage` also runs them as plain Python."""

import numpy as np
import pytest

from thinwall import Model
from thinwall.model import physics_of
from thinwall.sim.estimators.modes import spread_directions
from thinwall.sim.estimators.pairs import deposit, windowed_power
from thinwall.sim.geometry.box import empty_box, is_complete, with_candidates
from thinwall.sim.geometry.interception import interception_ages
from thinwall.sim.geometry.pruning import without_hidden
from thinwall.sim.kernels.expanding.plain import PlainBubbles
from thinwall.sim.kernels.plain import bubble_amplitudes
from thinwall.sim.kernels.projection import project
from thinwall.sim.kernels.stress import prepare_walls, products, stresses
from thinwall.sim.kernels.tables import prepare_tables
from thinwall.sim.kernels.waves import polarisation_frames, prepare_waves

pytestmark = pytest.mark.uncompiled

SIDE = 4.0
WAVE = np.array([[0.6, 0.6, 0.0]])
DIRECTIONS = spread_directions(1000)
CUBE_AGES = SIDE / 2 / abs(DIRECTIONS).max(axis=1)


@pytest.fixture
def box():
    """One bubble, which its own images stop in the shape of a cube."""
    return with_candidates(empty_box(SIDE, 1), np.array([[0.0, 0.0, 0.0, 0.0]]))


def test_only_candidates_in_the_false_vacuum_become_bubbles(box):
    inside, also_inside, outside = [1.0, 0.1, 0, 0], [1.1, 0.2, 0, 0], [1.2, 2, 2, 2]
    inside_the_new_one = [1.5, 2.1, 2, 2]
    box = with_candidates(box, np.array([inside, also_inside, outside, inside_the_new_one]))
    assert box.events[1:].tolist() == [outside]
    assert (is_complete(box, 2.0), is_complete(box, 4.0)) == (False, True)


def test_a_lone_bubble_ends_as_a_cube(box):
    assert interception_ages(box, 0, DIRECTIONS[::50]) == pytest.approx(CUBE_AGES[::50], rel=1e-5)


def test_a_neighbour_behind_another_is_dropped():
    near, behind, aside = [0, 1, 0, 0], [0, 0.5, 0, 0], [0, 0, 1, 0]
    kept = without_hidden(np.array([near, behind, aside], dtype=np.float32), 5.0, 1)
    assert kept.tolist() == [near, aside]


@pytest.mark.parametrize(
    "settings", [{"tau": 0}, {"tau": 1}, {"xi": 1}, {"xi": 1, "expansion": True, "beta_over_h": 10}]
)
def test_the_cube_radiates_what_the_plain_kernels_say(box, rng, settings):
    physics = physics_of(Model(**settings))
    tables = prepare_tables([physics], np.linalg.norm(WAVE, axis=1), SIDE, 1, np.zeros(1))
    (amplitudes,) = project(box, prepare_waves(WAVE, 1.0, 20.0), tables, rng)
    if physics.background is None:
        # The plain kernel has no closed form for a power law, and needs a last age.
        end = {"last_age": 300.0} if "xi" in settings else {}
        helicities = bubble_amplitudes(DIRECTIONS, CUBE_AGES, WAVE, physics, **end)
    else:
        helicities = PlainBubbles(physics, WAVE, 0.0)(0.0, DIRECTIONS, CUBE_AGES)
    assert amplitudes.single[0, 0] == pytest.approx(np.sum(abs(helicities) ** 2) / 2, rel=0.2)


def test_the_stress_of_the_cube_is_that_of_its_formula(box, rng):
    physics, k, t = physics_of(Model(tau=2, v_after=0.5)), 0.9, 3.0
    frames = polarisation_frames(WAVE / np.linalg.norm(WAVE))
    walls = prepare_walls(physics, k, t, SIDE, 1)._replace(ray_density=40.0)
    ours = stresses(box, 0, rng.standard_normal((1, 2, 4)), frames, walls, np.array([t]))

    grown = np.minimum(CUBE_AGES, t)
    n1, n2, mu = frames[0] @ DIRECTIONS.T
    source = grown**3 * np.exp((grown - t) / 2 - 1j * k * mu * (grown + t) / 2)
    expected = 4 * np.pi * np.mean([n1**2 - n2**2, 2 * n1 * n2] * source, axis=1)
    assert products(*ours)[0, 0] == pytest.approx(np.sum(abs(expected) ** 2), rel=0.2)


def test_a_window_over_the_whole_box_pairs_every_bubble_with_every_other():
    cells = np.zeros((3, 3, 3, 1), dtype=complex)
    amplitudes = np.array([[1 + 2j], [3 - 1j]], dtype=np.complex64)
    deposit(cells, np.array([[0.1, 0.1, 0.1], [0.9, 0.5, 1.0]]), amplitudes)
    assert windowed_power(cells, 1, np.ones((3, 1), dtype=complex)) == pytest.approx([17])
