"""The cross-check with expansion and with a change of speed, and that it can fail."""

import numpy as np
import pytest

import thinwall
from thinwall import Model
from thinwall.compare.comparison import Comparison, agreement, predict
from thinwall.compare.verdict import decide
from thinwall.sim.estimators.setup import default_bubbles, make_setup
from thinwall.sim.kernels.expanding import fragments
from thinwall.sim.kernels.expanding.propagation import distortion
from thinwall.sim.runs.ensemble import run_ensemble
from thinwall.sim.statistics.stopping import Target
from thinwall.sim.workers.pool import open_pool

SLOW = {"expansion": True, "beta_over_h": 5, "alpha": 1}  # radiation keeps early bubbles small


def boxes(models, seed, realizations, **settings):
    with open_pool() as pool:
        setup = make_setup(models, bubbles=1000, **settings)
        return run_ensemble(models, setup, Target(None, realizations), seed, pool)


def verdict(run, models):
    return decide([agreement(run, [predict(model, run.setup) for model in models])])[0]


def pulls(run, models):
    pairs = zip(run.spectra(), models, strict=True)
    return np.array([Comparison(ours, predict(model, run.setup)).pull for ours, model in pairs])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "k"),
    [({}, [0.7, 1.5]), ({"estimator": "pairs"}, [0.01, 1])],
    ids=["modes", "pairs"],
)
def test_expanding_boxes_agree_within_4_sigma_and_fail_against_flat_integrals(seed, settings, k):
    walls = [{"tau": 0}, {"xi": 1}, {"xi": 0, "v_after": 0.5}]
    models = [Model(**wall, **SLOW) for wall in walls]
    run = boxes(models, seed, 200, k=k, **settings)
    assert np.all(abs(pulls(run, models)) < 4)
    assert verdict(run, [Model(**wall) for wall in walls]) == "FAIL"


@pytest.mark.slow
def test_boxes_with_a_power_of_the_scale_factor_dropped_fail(seed, monkeypatch):
    def without_dilution(background, times, k):
        return distortion(background, times, k) * background.scale_factor(times)

    monkeypatch.setattr(fragments, "distortion", without_dilution)
    result = thinwall.validate(Model(**SLOW), k=[0.36, 1], realizations=100, seed=seed)
    assert result.verdict == "FAIL" and result.comparisons[0].pull[0] > 4


@pytest.mark.long
def test_a_change_of_speed_agrees_within_4_sigma_and_fails_against_none(seed):
    walls = [{"tau": 3}, {"xi": 1}]
    models = [Model(0.9, v_after="cs", **wall) for wall in walls]
    run = boxes(models, seed, 150, k=[0.6, 1.5])
    assert np.all(abs(pulls(run, models)) < 4)
    assert verdict(run, [Model(0.9, **wall) for wall in walls]) == "FAIL"


def test_the_default_box_grows_as_the_transition_slows():
    sizes = [default_bubbles(Model(expansion=True, beta_over_h=b)) for b in (1000, 10, 5)]
    assert sizes[0] == default_bubbles(Model()) < sizes[1] < sizes[2]


def test_a_box_that_is_too_small_for_its_early_bubbles_says_so():
    model = Model(xi=1, expansion=True, beta_over_h=5)
    small, usual = (make_setup([model], [0.5, 1], bubbles=n).cautions(0.02) for n in (1000, None))
    assert "early bubbles do not fit" in small[0] and not usual
