import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from thinwall import InputError, Model
from thinwall.sim.estimators.measurement import Measurement
from thinwall.sim.estimators.modes import candidate_modes, spread_directions
from thinwall.sim.estimators.pairs import deposit, pair_grid, windowed_power
from thinwall.sim.estimators.setup import make_setup
from thinwall.sim.kernels.projection import Amplitudes, _record
from thinwall.sim.kernels.waves import prepare_waves


@pytest.mark.slow
@given(side=st.floats(1, 30), cutoff=st.floats(0.5, 20))
def test_pair_window_never_holds_two_images_of_a_cell(side, cutoff):
    cells, window = pair_grid(side, cutoff)
    assert 2 * window + 1 <= cells
    assert (window + 0.5) * side / cells == pytest.approx(min(cutoff, side / 2), rel=0.5)
    assert cutoff < side / 2 or 2 * window + 1 == cells


@settings(max_examples=10)
@given(shape=st.sampled_from([(1, 0), (3, 1), (5, 2), (8, 2), (6, 0)]), seed=st.integers(0, 99))
def test_sliding_window_equals_the_sum_over_pairs(shape, seed):
    (side, window), rng = shape, np.random.default_rng(seed)
    positions, vectors = rng.random((60, 3)), 5 * rng.standard_normal((4, 3))
    own = rng.standard_normal((60, 8)).view(complex)
    cells = np.zeros((side, side, side, 4), dtype=complex)
    deposit(cells, positions, (own * np.exp(-1j * positions @ vectors.T)).astype(np.complex64))

    steps = (positions * side).astype(int)[:, None] - (positions * side).astype(int)
    images = np.rint(steps / side)
    near = np.all(abs(steps - side * images) <= window, axis=-1)
    phases = np.exp(-1j * (positions[:, None] - positions - images) @ vectors.T)
    expected = np.einsum("ab,aw,bw,abw->w", near, own, own.conj(), phases).real
    value = windowed_power(cells, window, np.exp(-1j * vectors.T).copy())
    assert value == pytest.approx(expected, abs=1e-3)


def test_phases_keep_their_digits_in_the_largest_box():
    vectors, event = 300 * spread_directions(20), np.array([-17.3, 611.1, 587.7, 602.9])
    sums = np.zeros((2, 1, 20, 4))
    sums[..., 0] = 1
    mean = np.empty((1, 1, 20, 2), np.complex64)
    result = Amplitudes(np.arange(1), mean, np.zeros((1, 20)), np.zeros((1, 20)))
    _record(event, prepare_waves(vectors, 1.0, 1.0), sums, 0, result)
    expected = np.exp(1j * (300 * event[0] - vectors @ event[1:]))
    assert abs(result.mean[0, 0, :, 0] - expected).max() < 2e-6


@pytest.mark.slow
def test_two_ray_sets_are_unbiased_with_very_few_rays_within_4_sigma(rng):
    models = [Model(tau=0)]
    coarse, fine = (
        Measurement(models, make_setup(models, [5], bubbles=30, rays=rays)) for rays in (0.01, 50)
    )
    box = fine.nucleator.draw(rng)
    exact = fine.measure(box, rng)[:2].sum()
    single, double, noise = np.array([coarse.measure(box, rng).ravel() for _ in range(3000)]).T
    assert abs(np.mean(single + double) - exact) < 4 * stats.sem(single + double)
    naive = single + double + noise
    assert np.mean(naive) - exact > 10 * stats.sem(naive)


def test_each_mode_belongs_to_one_bin_and_lies_near_its_centre():
    k = np.geomspace(1.4, 60, 18)
    bins = candidate_modes(k, 1.0, 1000)
    modes = np.vstack(bins)
    assert len(np.unique(modes, axis=0)) == len(modes)
    for centre, members in zip(k, bins, strict=True):
        assert np.linalg.norm(members, axis=1) == pytest.approx(centre, rel=0.12)
    shell = {m for m in itertools.product((-1, 0, 1), repeat=3) if np.dot(m, m) == 2}
    assert set(map(tuple, bins[0])) == shell


def test_k_below_the_lowest_mode_says_how_many_bubbles_it_needs():
    with pytest.raises(InputError, match=r"at least 9,870 bubbles.*pairs"):
        make_setup([Model()], [0.1], bubbles=1000)
    assert make_setup([Model()], [0.1], bubbles=9870).k == pytest.approx([0.1], rel=1e-4)


def test_a_k_without_a_mode_of_its_own_is_left_out():
    setup = make_setup([Model()], [0.30, 0.31, 0.32, 1.0])
    assert setup.requested_index.tolist() == [0, 2, 3]  # 0.32 takes the next shell, at 0.37
