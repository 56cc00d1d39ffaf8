import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thinwall
from thinwall import Events, InputError, Model

TWO_BUBBLES = Events([0, 0], [[0, -5, 0], [0, 5, 0]])

# (T₊ + T₋)/8π at k = 0.01 and 0.1 along z, to 0.2 %, with the source stopped at t = 8. From the
# test data of the public code gw_fopt (hoquoctrung98/gw_fopt, commit 264069a).
PUBLISHED = {0: [44.84 + 3.163j, 33.16 + 28.12j], "inf": [19.93 + 1.444j, 14.58 + 12.86j]}


@pytest.mark.parametrize("tau", PUBLISHED)
def test_two_bubbles_match_a_public_code(seed, tau):
    vectors = "0,0,0.01; 0,0,0.1"
    result = thinwall.radiate(
        Model(tau=tau), TWO_BUBBLES, vectors=vectors, end=8, rtol=3e-4, seed=seed
    )
    ours, error = (
        (result.t_plus + result.t_minus) / (8 * np.pi),
        result.amplitude_error / (4 * np.pi),
    )
    assert result.converged
    assert np.all(abs(ours - PUBLISHED[tau]) < 2e-3 * abs(ours) + 4 * error)
    assert np.all(error < 1e-3 * abs(ours))


@pytest.mark.slow
def test_open_space_spectrum_equals_the_average_over_the_polar_angle(seed):
    model, options = Model(tau=0), {"end": 8, "seed": seed}
    result = thinwall.radiate(model, TWO_BUBBLES, k=[0.4], **options)
    mu, weights = np.polynomial.legendre.leggauss(12)
    vectors = 0.4 * np.column_stack([np.sqrt(1 - mu**2), mu, 0 * mu])
    ring = thinwall.radiate(model, TWO_BUBBLES, vectors=vectors, rtol=2e-3, **options)
    error = np.hypot(result.error[0], np.linalg.norm(weights / 2 * ring.error))
    assert abs(result.delta[0] - weights / 2 @ ring.delta) < 5 * error < 0.2 * result.delta[0]


@pytest.fixture(scope="module")
def small_box(seed):
    model = Model(0.8, tau=1)
    events = thinwall.nucleate(model, bubbles=8, seed=seed)
    vectors = 2 * np.pi / events.side * np.array([[1.0, 0, 0], [1, -2, 1]])
    return model, events, vectors, thinwall.radiate(model, events, vectors=vectors, rtol=2e-3)


def assert_same_spectrum(first, second):
    assert np.all(abs(first.delta - second.delta) < 6 * np.hypot(first.error, second.error))
    assert np.all(first.error < 0.01 * first.delta)


@pytest.mark.slow
@settings(max_examples=8)
@given(
    shift=st.tuples(*[st.floats(-50, 50)] * 4),
    axes=st.sampled_from(list(itertools.permutations(range(3)))),
    signs=st.tuples(*[st.sampled_from([-1, 1])] * 3),
    shuffle=st.integers(0, 99),
)
def test_translation_relabelling_and_cubic_symmetry_keep_the_spectrum(
    small_box, shift, axes, signs, shuffle
):
    model, events, vectors, before = small_box
    order = np.random.default_rng(shuffle).permutation(len(events.t))
    turn = np.eye(3)[list(axes)] * signs
    moved = Events(
        events.t[order] + shift[0], events.positions[order] @ turn + shift[1:], events.side
    )
    assert_same_spectrum(thinwall.radiate(model, moved, vectors=vectors @ turn, rtol=2e-3), before)


def test_moving_one_bubble_does_change_the_spectrum(small_box):
    model, events, vectors, before = small_box
    positions = events.positions.copy()
    positions[0] += 0.3 * events.side
    after = thinwall.radiate(
        model, Events(events.t, positions, events.side), vectors=vectors, rtol=2e-3
    )
    assert np.any(abs(after.delta - before.delta) > 6 * np.hypot(after.error, before.error))


@pytest.mark.slow
def test_a_late_end_gives_the_amplitudes_of_no_end_within_5_sigma(small_box):
    model, events, vectors, endless = small_box
    ended = thinwall.radiate(model, events, vectors=vectors, end=60, rtol=5e-3)
    error = np.hypot(ended.amplitude_error, endless.amplitude_error)
    assert np.all(abs(ended.t_plus - endless.t_plus) < 5 * error)
    assert np.all(abs(ended.t_minus - endless.t_minus) < 5 * error)
    assert np.any(abs(ended.t_plus - endless.t_minus) > 5 * error)


def test_an_exported_box_is_the_one_that_simulate_used(tmp_path, seed):
    model = Model("cs", tau=0, nucleation="simultaneous")  # whose boxes need no weights
    for index in range(2):
        thinwall.nucleate(model, bubbles=20, seed=seed, index=index).save(tmp_path / f"{index}.csv")
    boxes = [Events.load(tmp_path / f"{index}.csv") for index in range(2)]
    assert np.array_equal(
        boxes[0].positions, thinwall.nucleate(model, bubbles=20, seed=seed).positions
    )

    run = thinwall.simulate(model, k=[1.37], bubbles=20, realizations=2, rays=100, seed=seed)
    assert run.details["waves"].tolist() == [6]  # the whole lowest shell, as radiate takes it
    deltas = [thinwall.radiate(model, box, k=[1.37], rtol=2e-3).delta for box in boxes]
    assert np.mean(deltas) == pytest.approx(run.delta[0], rel=0.02)


def test_events_inside_earlier_bubbles_are_left_out_with_a_note():
    events = Events([0, 0, 3, 0], [[0, -5, 0], [0, 5, 0], [0, 4, 0], [0, 5, 0]])
    with_extra, without = (
        thinwall.radiate(Model(), e, vectors=[0, 0, 0.1], end=8) for e in (events, TWO_BUBBLES)
    )
    assert "2 events lie inside" in with_extra.notes[0]
    assert with_extra.t_plus == pytest.approx(without.t_plus, rel=0.05)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"k": 1}, "give end"),
        ({"k": 1, "end": -1}, "not after the first bubble"),
        ({"end": 8}, "either k"),
        ({"vectors": "0,1", "end": 8}, "three numbers"),
        ({"vectors": "0,0,0", "end": 8}, "at least"),
    ],
)
def test_bad_requests_name_their_cause(settings, message):
    with pytest.raises(InputError, match=message):
        thinwall.radiate(Model(), TWO_BUBBLES, **settings)


def test_a_side_that_contradicts_the_file_is_refused(tmp_path):
    Events([0], [[1, 2, 3]], side=10).save(tmp_path / "box.csv")
    with pytest.raises(InputError, match="says side = 10"):
        Events.load(tmp_path / "box.csv", side=12)


@pytest.mark.parametrize(
    "line", ["# side: 9.1", "% box Side = 9.1D0", "side = 9,1", "# side = 9.1,,,"]
)
def test_the_side_is_read_as_people_write_it(tmp_path, line):
    (tmp_path / "box.csv").write_text(f"{line}\nt,x,y,z\n0,1,2,3\n")
    assert Events.load(tmp_path / "box.csv").side == 9.1


@pytest.mark.slow
def test_power_law_damping_has_no_scale_within_5_sigma():
    def scaled_amplitude(scale):
        positions = scale * np.array([[1, 1, 1], [3, 2, 1.5], [2, 3.5, 3]])
        events = Events(scale * np.array([0, 0.3, 0.5]), positions, 4 * scale)
        result = thinwall.radiate(
            Model(0.5, xi=1), events, vectors=[0, 0, np.pi / 2 / scale], rtol=0.02
        )
        return result.t_plus / scale**4, result.amplitude_error / scale**4

    (small, small_error), (large, large_error) = scaled_amplitude(1), scaled_amplitude(500)
    assert abs(large - small) < 5 * np.hypot(small_error, large_error) < 0.2 * abs(small)


def test_a_lone_bubble_is_silent_and_that_counts_as_converged():
    lone, pair = (
        thinwall.radiate(Model(), events, vectors=[0, 0, 0.5], end=8)
        for events in (Events([0], [[0, 0, 0]]), TWO_BUBBLES)
    )
    assert lone.converged
    assert abs(lone.t_plus) < 1e-3 * abs(pair.t_plus)
