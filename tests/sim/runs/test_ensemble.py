import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model
from thinwall.sim.statistics.stopping import Target

SMALL = {"k": [1, 2], "bubbles": 50}


def small_delta(seed):
    return thinwall.simulate(Model(), **SMALL, realizations=20, seed=seed).delta


@pytest.mark.parametrize("estimator", ["modes", "pairs"])
def test_the_seed_decides_the_result_and_the_workers_do_not(estimator):
    one, two, other = (
        thinwall.simulate(
            Model(), **SMALL, estimator=estimator, rtol=0.05, seed=seed, workers=workers
        )
        for seed, workers in ((7, 1), (7, 2), (8, 2))
    )
    assert one.to_dict() == two.to_dict()
    assert not np.any(one.delta == other.delta)


def test_rtol_is_reached_and_covariance_matches_the_errors(seed):
    spectrum = thinwall.simulate(Model(), **SMALL, rtol=0.03, seed=seed)
    assert spectrum.converged
    assert 0.015 < (spectrum.error / spectrum.delta).max() <= 0.03
    assert np.sqrt(np.diag(spectrum.covariance)) == pytest.approx(spectrum.error)
    assert spectrum.single + spectrum.double == pytest.approx(spectrum.delta)


def test_the_pair_cutoff_is_part_of_the_error_and_can_make_rtol_unreachable(seed):
    settings = {"k": 0.3, "bubbles": 200, "estimator": "pairs", "seed": seed}
    roomy, tight = (thinwall.simulate(Model(), **settings, rtol=0.1, cutoff=c) for c in (8, 1))
    assert roomy.converged
    assert 0 < roomy.details["cutoff_error"] < roomy.error <= 0.1 * roomy.delta
    assert not tight.converged
    assert tight.error > tight.details["cutoff_error"] > 0.1 * tight.delta


def test_a_lucky_small_scatter_cannot_stop_a_run_early():
    assert Target(0.02, None).first_stage(box_variance=0.2) == 500
    assert Target(0.5, None).first_stage(box_variance=0.2) == 100


def test_too_few_boxes_and_a_small_box_are_reported():
    spectrum = thinwall.simulate(Model(), **SMALL, realizations=10)
    assert not spectrum.converged
    assert "Too few boxes" in spectrum.notes[0]
    assert "biased by its size" in spectrum.notes[1]


def test_an_empty_box_counts_as_zero():
    model = Model(nucleation="simultaneous")
    for estimator in ("modes", "pairs"):
        spectrum = thinwall.simulate(model, k=3, bubbles=1, realizations=30, estimator=estimator)
        assert np.isfinite(spectrum.delta).all()
        assert spectrum.details["mean_bubbles"] < 2


def test_models_that_cannot_share_boxes_are_refused():
    with pytest.raises(InputError, match="only the damping may vary"):
        thinwall.simulate([Model(1), Model(0.5)])


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_it_runs_inside_a_users_process_pool(method):
    expected = small_delta(3)  # so that threads have run before the fork
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context(method)) as pool:
        future = pool.submit(thinwall.simulate, Model(), **SMALL, realizations=20, seed=3)
        assert np.array_equal(future.result(timeout=120).delta, expected)
