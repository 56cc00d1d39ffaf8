import numpy as np
import pytest

from thinwall import Model
from thinwall.model import physics_of
from thinwall.sim.estimators.modes import spread_directions
from thinwall.sim.geometry.box import empty_box, with_candidates
from thinwall.sim.geometry.interception import interception_ages
from thinwall.sim.geometry.nucleation import Nucleator, box_generator
from thinwall.sim.geometry.rays import fill_directions, random_rotation
from thinwall.sim.geometry.slice import wall_slice


def brute_force_ages(box, bubble, directions):
    shifts = box.side * (np.indices((7, 7, 7)).reshape(3, -1).T - 3)
    d = (box.events[:, 1:] + shifts[:, None] - box.events[bubble, 1:]).reshape(-1, 3)
    lead = np.tile(box.events[bubble, 0] - box.events[:, 0], len(shifts))
    d, lead = d[d.any(axis=1)], lead[d.any(axis=1)]
    return 1 / np.max(2 * (lead + directions @ d.T) / (np.sum(d**2, axis=1) - lead**2), axis=1)


@pytest.mark.slow
@pytest.mark.parametrize("bubbles", [1, 5, 300])
@pytest.mark.parametrize("nucleation", ["exponential", "simultaneous"])
def test_indexed_interception_equals_brute_force(rng, bubbles, nucleation):
    nucleator = Nucleator(physics_of(Model(nucleation=nucleation)).history, bubbles)
    while not len((box := nucleator.draw(rng)).events):
        pass
    for bubble in np.unique(np.geomspace(1, len(box.events), 8).astype(int) - 1):
        directions = spread_directions(70) @ random_rotation(rng)
        expected = brute_force_ages(box, bubble, directions)
        assert interception_ages(box, bubble, directions) == pytest.approx(expected, rel=1e-4)


def test_a_lone_bubble_is_stopped_by_its_own_images():
    box = with_candidates(empty_box(6.0, 1), np.array([[0.0, 1.0, 5.0, 2.0]]))
    directions = spread_directions(100)
    cube = 3 / abs(directions).max(axis=1)
    assert interception_ages(box, 0, directions) == pytest.approx(cube, rel=1e-5)


@pytest.mark.parametrize("bubbles", [3, 500])
def test_cells_fill_the_box(rng, bubbles):
    box, directions = (
        Nucleator(physics_of(Model()).history, bubbles).draw(rng),
        spread_directions(4000),
    )
    cubes = [np.mean(interception_ages(box, b, directions) ** 3) for b in range(len(box.events))]
    assert 4 * np.pi / 3 * sum(cubes) == pytest.approx(box.side**3, rel=1e-3)


def test_cells_fill_boxes_of_any_side_that_the_search_wraps_around_many_times(rng):
    directions = spread_directions(2000)
    for side in rng.uniform(0.5, 10, 100):
        events = np.column_stack([[0, 0.1 * side], side * rng.random((2, 3))])
        box = with_candidates(empty_box(side, 2), events)
        cubes = [
            np.mean(interception_ages(box, b, directions) ** 3) for b in range(len(box.events))
        ]
        assert 4 * np.pi / 3 * sum(cubes) == pytest.approx(side**3, rel=3e-3)


@pytest.mark.slow
def test_every_ray_is_uniform_on_the_sphere_within_4_sigma(rng):
    rays, draws = np.empty((4, 16), dtype=np.float32), []
    for _ in range(3000):
        fill_directions(rays, 0, 16, 16, rng.standard_normal(4))
        draws.append(rays[:3, 5].copy())
    draws = np.array(draws)
    assert np.linalg.norm(draws, axis=1) == pytest.approx(1, abs=3e-6)
    assert np.all(abs(draws.mean(axis=0)) < 4 * np.sqrt(1 / 3 / 3000))
    assert np.all(abs(np.mean(draws**2, axis=0) - 1 / 3) < 4 * np.sqrt(4 / 45 / 3000))


@pytest.mark.parametrize("bubbles", [3, 100])
def test_the_picture_marks_the_walls_that_the_kernel_intercepts(seed, bubbles):
    model = Model()
    picture = wall_slice(model, bubbles, seed)
    box = Nucleator(physics_of(model).history, bubbles).draw(box_generator(seed, 0))
    shifts = box.side * (np.indices((5, 5, 2)).reshape(3, -1).T - [2, 2, 0])
    for point, is_intercepted in zip(picture.points[::37], picture.intercepted[::37], strict=True):
        offsets = np.append(point, 0) + shifts[:, None] - box.events[:, 1:]
        ages = picture.t - box.events[:, 0]
        misses = abs(np.linalg.norm(offsets, axis=-1) - ages)
        image, bubble = np.unravel_index(misses.argmin(), misses.shape)
        direction = offsets[image, bubble] / ages[bubble]
        assert (interception_ages(box, bubble, direction[None]) < ages[bubble]) == is_intercepted
    assert 0 < picture.intercepted.mean() < 1 or bubbles < 10
