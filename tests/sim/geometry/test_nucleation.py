import numpy as np
import pytest
from scipy import stats

from thinwall import Model
from thinwall.model import physics_of
from thinwall.sim.geometry.box import empty_box, is_complete, reached_by, with_candidates
from thinwall.sim.geometry.nucleation import Nucleator, box_generator


def draw(rng, bubbles, boxes, **model):
    nucleator = Nucleator(physics_of(Model(**model)).history, bubbles)
    return [nucleator.draw(rng) for _ in range(boxes)]


def arrival(box, points):
    """When the first wall reaches each point, by brute force."""
    offsets = (points[:, None] - box.events[:, 1:] + box.side / 2) % box.side - box.side / 2
    return box.events[:, 0] + np.linalg.norm(offsets, axis=-1)


def pulls(samples, expected):
    return (np.mean(samples, axis=0) - expected) / stats.sem(samples, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [{}, {"nucleation": "gaussian", "gamma": 1}, {"nucleation": "simultaneous"}]
)
def test_mean_count_is_the_nominal_one_within_4_sigma(rng, model):
    counts = [len(box.events) for box in draw(rng, 1000, 100, **model)]
    assert abs(pulls(counts, 1000)) < 4
    assert abs(pulls(counts, 1130)) > 4
    assert np.var(counts) > 500  # the count is not fixed


@pytest.mark.slow
def test_weights_undo_the_extra_early_bubbles_within_4_sigma(rng):
    nucleator = Nucleator(physics_of(Model()).history, 3)
    boxes, weights = zip(*(nucleator.draw_weighted(rng) for _ in range(4000)), strict=True)
    first = 3 * np.exp([box.events[0, 0] for box in boxes])  # ∫ΓV dt, which is exponential
    limits, weights = np.array([1e-4, 1e-2, 0.3, 2, np.inf]), np.array(weights)[:, None]
    earlier, chances = first[:, None] < limits, -np.expm1(-limits)
    assert np.all(abs(pulls(weights * earlier, chances)) < 4)
    assert pulls(earlier[:, 1], chances[1]) > 4


def test_a_box_with_no_extra_bubble_is_the_plain_draw():
    nucleator = Nucleator(physics_of(Model()).history, 20)
    same = [
        np.array_equal(
            nucleator.draw_weighted(box_generator(1, i))[0].events,
            nucleator.draw(box_generator(1, i)).events,
        )
        for i in range(200)
    ]
    assert 160 < sum(same) < 200


def test_box_side_follows_the_nominal_count():
    assert Nucleator(physics_of(Model()).history, 1000).side ** 3 == pytest.approx(8 * np.pi * 1000)


@pytest.mark.slow
def test_false_vacuum_follows_its_formula_within_4_sigma(rng):
    t = np.array([-2.0, -1.0, 0.0, 1.0])
    fractions = [
        np.mean(arrival(box, box.side * rng.random((200, 3))).min(axis=1) > t[:, None], axis=1)
        for box in draw(rng, 500, 150)
    ]
    assert np.all(abs(pulls(fractions, np.exp(-np.exp(t)))) < 4)
    assert abs(pulls(fractions, np.exp(-np.exp(t + 0.25)))).max() > 4


def test_bubbles_come_in_time_order_and_never_inside_another(rng):
    (box,) = draw(rng, 300, 1)
    assert np.all(np.diff(box.events[:, 0]) >= 0)
    times = arrival(box, box.events[:, 1:])
    assert np.array_equal(times.argmin(axis=1), np.arange(len(times)))


def test_no_candidate_in_the_false_vacuum_is_dropped(rng):
    side = 12.0
    candidates = np.column_stack([np.sort(rng.uniform(0, 4, 500)), side * rng.random((500, 3))])
    box = with_candidates(empty_box(side, 60), candidates[:100])
    box = with_candidates(box, candidates[100:])
    free = arrival(box._replace(events=candidates), candidates[:, 1:]).argmin(axis=1)
    assert np.array_equal(box.events, candidates[free == np.arange(500)])


def test_completion_is_detected_at_the_moment_that_it_happens():
    box = with_candidates(empty_box(10.0, 1), np.array([[0.0, 1.0, 2.0, 3.0]]))
    last = 5 * np.sqrt(3)  # the far corner
    assert is_complete(box, last + 1e-3)
    assert not is_complete(box, last - 1e-3)


def test_index_finds_every_image_that_has_passed_a_point(rng):
    (box,) = draw(rng, 100, 1)
    shifts = box.side * (np.indices((5, 5, 5)).reshape(3, -1).T - 2)
    point, found = box.side * rng.random(3), np.empty((10_000, 4))
    distances = np.linalg.norm(box.events[:, 1:] + shifts[:, None] - point, axis=-1)
    expected = np.sum(box.events[:, 0] + distances <= 12)
    assert reached_by(box, len(box.events), 12.0, *point, found) == expected > len(box.events) / 2
