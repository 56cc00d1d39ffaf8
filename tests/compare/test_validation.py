"""The cross-check itself, and that it can fail."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall import Model
from thinwall.app.verdicts import cross_check
from thinwall.compare.comparison import Comparison, agreement, predict
from thinwall.compare.verdict import Agreement, assess, decide, narrow_failure, resamples_for
from thinwall.sim.estimators.setup import make_setup
from thinwall.sim.runs.ensemble import run_ensemble
from thinwall.sim.statistics.stopping import Target
from thinwall.sim.workers.pool import open_pool

RATE_TABLE = Path(__file__).parents[2] / "configs" / "rate.csv"


def boxes(models, seed, realizations, **settings):
    with open_pool() as pool:
        setup = make_setup(models, **settings)
        return run_ensemble(models, setup, Target(None, realizations), seed, pool)


def verdict(run, predictions):
    return decide([agreement(run, predictions)])[0]


@pytest.fixture(scope="module")
def slow_walls(seed):
    model = Model("cs", tau=1)
    run = boxes([model], seed, 400, k=[0.8, 1.5, 3])
    return run, predict(model, run.setup)


@pytest.mark.long
def test_slow_damped_walls_agree_within_4_sigma(slow_walls):
    run, prediction = slow_walls
    comparison = Comparison(run.spectra()[0], prediction)
    assert np.all(abs(comparison.pull) < 4)
    assert np.all(comparison.ratio_error < 0.03)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda prediction, setup: predict(Model("cs", tau=2), setup),
        lambda prediction, setup: replace(prediction, delta=prediction.single),
        lambda prediction, setup: replace(prediction, delta=1.3 * prediction.delta),
        lambda prediction, setup: replace(
            prediction, delta=prediction.delta * (setup.k / 1.5) ** 0.2
        ),
    ],
    ids=["wrong tau", "single alone", "scaled by 1.3", "tilted"],
)
def test_a_wrong_prediction_fails(slow_walls, spoil):
    run, prediction = slow_walls
    assert verdict(run, [spoil(prediction, run.setup)]) == "FAIL"


def test_prediction_is_the_mean_over_the_modes_used():
    setup = make_setup([Model(tau=0)], [0.3, 0.48])
    modes = setup.wave_k[setup.bins == 1]
    setup = replace(setup, vectors=setup.vectors * np.linspace(1, 1.3, len(setup.bins))[:, None])
    each = thinwall.integrate(Model(tau=0), k=setup.wave_k[setup.bins == 1]).delta
    assert len(each) == len(modes) > 1
    assert predict(Model(tau=0), setup).delta[1] == pytest.approx(each.mean(), rel=1e-9)


@pytest.mark.long
def test_pairs_give_each_term_far_below_the_lowest_mode_within_4_sigma(seed):
    model = Model(0.8, tau=math.inf)
    run = boxes([model], seed, 400, k=[0.001, 0.7], estimator="pairs", bubbles=1000)
    (ours,), theirs = run.spectra(), predict(model, run.setup)
    assert np.all(abs(ours.single - theirs.single) < 4 * ours.single_error)
    assert np.all(abs(ours.double - theirs.double) < 4 * ours.double_error)
    assert np.all(ours.double > 8 * ours.double_error)
    moved = replace(theirs, single=theirs.single + theirs.double / 2, double=theirs.double / 2)
    assert verdict(run, [moved]) == "FAIL"  # though its total is right


@pytest.mark.long
@pytest.mark.parametrize(
    "settings",
    [
        {"xi": 1},
        {"nucleation": "gaussian", "gamma": 0.5},
        {"nucleation": "simultaneous"},
        {"nucleation": RATE_TABLE},
    ],
    ids=["power law", "gaussian", "simultaneous", "table"],
)
def test_other_models_agree_within_4_sigma_and_are_told_from_the_built_in_one(seed, settings):
    model = Model(**settings)
    run = boxes([model], seed, 200, k=[0.33, 1, 2])
    assert np.all(abs(Comparison(run.spectra()[0], predict(model, run.setup)).pull) < 4)
    assert verdict(run, [predict(Model(), run.setup)]) == "FAIL"


@pytest.mark.slow
def test_exponentials_given_as_functions_reproduce_the_built_in_boxes(seed):
    settings = {"k": [1, 2], "bubbles": 100, "realizations": 4, "seed": seed}
    expected = thinwall.simulate(Model(0.7, tau=2), **settings).delta
    damping = Model(0.7, damping=lambda s, a: math.exp((a - s) / 2))
    assert thinwall.simulate(damping, **settings).delta == pytest.approx(expected, rel=1e-3)
    rate = Model(0.7, tau=2, nucleation=lambda t: 1e-20 * np.exp(40 * t))
    assert thinwall.simulate(rate, **settings).delta == pytest.approx(expected, rel=1e-3)


def skewed_boxes(rng, count):
    """Mean zero, with a long tail that all columns share."""
    return 0.3 * (rng.exponential(size=(count, 1)) - 1) + 0.2 * (
        rng.exponential(size=(count, 4)) - 1
    )


@pytest.mark.slow
def test_p_values_are_uniform_for_correlated_skewed_boxes_within_4_sigma(rng):
    tests = [assess(skewed_boxes(rng, 100), np.zeros(4), resamples=99) for _ in range(400)]
    for name in ("p_level", "p_shape"):
        alarms = sum(getattr(test, name) <= 0.2 for test in tests)
        assert abs(alarms - 80) < 4 * math.sqrt(400 * 0.2 * 0.8)


def test_a_margin_lowers_the_threshold_and_a_real_offset_still_fails(rng):
    boxes = skewed_boxes(rng, 100)
    plain, with_margin = (assess(boxes, np.zeros(4), margin=margin) for margin in (1, 3))
    assert decide([replace(plain, p_shape=0.003)])[0] == "FAIL"
    assert decide([replace(with_margin, p_level=1, p_shape=0.003)])[0] == "PASS"
    assert narrow_failure(replace(with_margin, p_level=1, p_shape=0.001)) == 0.001
    far_off = assess(boxes + 0.5, np.zeros(4), margin=3)
    assert decide([far_off])[0] == "FAIL" and narrow_failure(far_off) is None


@pytest.mark.slow
@pytest.mark.parametrize(("estimator", "threshold"), [("modes", "0.005"), ("pairs", "0.0017")])
def test_only_pairs_get_the_margin(seed, estimator, threshold):
    settings = {"k": 2, "bubbles": 100, "realizations": 50, "seed": seed, "estimator": estimator}
    tests = thinwall.validate(Model(tau=0), **settings).to_dict()["tests"]
    assert f"threshold of {threshold}" in decide([Agreement(**tests[0] | {"p_shape": 0})])[1]


def test_the_verdict_uses_the_correlation_between_columns(rng):
    shared = 0.5 * rng.standard_normal((400, 1)) + 0.02 * rng.standard_normal((400, 2))
    shared -= shared.mean(axis=0)
    assert decide([assess(shared + 0.02, np.zeros(2))])[0] == "PASS"
    assert decide([assess(shared + np.array([0.02, -0.02]), np.zeros(2))])[0] == "FAIL"


def test_few_boxes_large_errors_or_cautions_are_inconclusive(rng):
    def centred(count, scale):
        values = scale * rng.standard_normal((count, 3))
        return assess(values - values.mean(axis=0), np.zeros(3))

    assert decide([centred(100, 0.3)])[0] == "PASS"
    assert decide([centred(20, 0.1)])[0] == "INCONCLUSIVE"
    assert decide([centred(100, 2)])[0] == "INCONCLUSIVE"
    assert decide([centred(100, 0.3)], ["Not converged."]) == ("INCONCLUSIVE", "Not converged.")


def test_a_systematic_error_counts_as_an_error(rng):
    values = 0.1 * rng.standard_normal((100, 2))
    values -= values.mean(axis=0)
    assert decide([assess(values + 0.08, np.zeros(2))])[0] == "FAIL"
    assert decide([assess(values + 0.08, np.full(2, 0.06))])[0] == "PASS"
    assert decide([assess(values, np.full(2, 0.2))])[0] == "INCONCLUSIVE"


def test_many_wall_speeds_can_still_fail(rng):
    far_off = assess(1 + 0.1 * rng.standard_normal((50, 1)), np.zeros(1), resamples_for(21))
    assert decide([far_off] * 21)[0] == "FAIL"


@pytest.mark.long
@pytest.mark.parametrize(("scale", "expected"), [(1, "PASS"), (1.15, "FAIL")])
def test_a_narrow_failure_is_decided_on_more_boxes(seed, monkeypatch, scale, expected):
    """The first look is made to fail narrowly. The second is held to 4σ, or is 15 % off."""
    seen = []

    def first_look_fails(run, predictions, groups):
        scaled = [replace(item, delta=scale * item.delta) for item in predictions]
        seen.append(tests := agreement(run, scaled, groups))
        return replace(tests, p_level=0.003, p_shape=0.5) if len(seen) == 1 else tests

    monkeypatch.setattr(cross_check, "agreement", first_look_fails)
    result = thinwall.validate(Model(tau=0), k=2, bubbles=300, rtol=0.1, seed=seed)
    assert [tests.boxes for tests in seen] == [100, 400] and "p = 0.003" in result.notes[0]
    assert result.verdict == decide(seen[1:])[0]
    assert (abs(seen[1].offset) < 4 * seen[1].offset_error) == (expected == "PASS")


def test_only_a_narrow_failure_gets_a_second_look(rng):
    tests = assess(skewed_boxes(rng, 100), np.zeros(4))
    found = [narrow_failure(replace(tests, p_level=1, p_shape=p)) for p in (5e-4, 3e-3, 0.01)]
    assert found == [None, 3e-3, None]
