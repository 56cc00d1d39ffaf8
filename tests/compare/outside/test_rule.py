"""The rule for an outside spectrum, on made-up points. checks/outside_verdict.py goes deeper."""

import math

import numpy as np
import pytest

from thinwall.compare.outside import rule
from thinwall.compare.outside.reading import TheirSpectrum

K = np.geomspace(0.1, 5, 8)
OURS = 0.1 * K / (1 + K**2)
INDEPENDENT = np.diag((0.02 * OURS) ** 2)
CORRELATED = 0.2 * INDEPENDENT + 0.8 * np.outer(0.02 * OURS, 0.02 * OURS)
TRIALS = 500


def assess(delta, covariance, has_correlations=False, realizations=None, our_error=0.0):
    theirs = TheirSpectrum(K, delta, covariance, has_correlations, realizations)
    return rule.assess(theirs, OURS, rule.with_our_errors(covariance, our_error * OURS))


def excess_in_sigmas(p_values, level=0.1):
    """Of the number of p-values below the level, over that of uniform ones."""
    expected = level * len(p_values)
    return (np.sum(np.array(p_values) <= level) - expected) / math.sqrt(expected * (1 - level))


@pytest.mark.slow
def test_p_values_are_uniform_for_independent_errors_within_4_sigma(rng):
    draws = rng.multivariate_normal(OURS, INDEPENDENT, TRIALS)
    assert abs(excess_in_sigmas([assess(d, INDEPENDENT).p_shape for d in draws])) < 4
    assert excess_in_sigmas([assess(d, INDEPENDENT / 2).p_shape for d in draws]) > 4


@pytest.mark.slow
def test_p_values_are_uniform_only_if_the_covariance_is_used_within_4_sigma(rng):
    draws = rng.multivariate_normal(OURS, CORRELATED, TRIALS)
    tests = [assess(delta, CORRELATED, True) for delta in draws]
    assert abs(excess_in_sigmas([item.p_shape for item in tests])) < 4
    assert abs(excess_in_sigmas([item.p_level for item in tests])) < 4
    assert excess_in_sigmas([assess(d, INDEPENDENT).p_shape for d in draws], 0.01) > 4


@pytest.mark.slow
@pytest.mark.parametrize("has_correlations", [False, True])
def test_errors_from_few_simulations_are_allowed_for_within_4_sigma(rng, has_correlations):
    count = 12 if has_correlations else 4
    allowed_for, ignored = [], []
    for simulations in rng.multivariate_normal(OURS, INDEPENDENT, (TRIALS, count)):
        covariance = np.cov(simulations, rowvar=False) / count
        if not has_correlations:
            covariance = np.diag(np.diag(covariance))
        given = simulations.mean(axis=0), covariance, has_correlations
        allowed_for.append(assess(*given, count).p_shape)
        ignored.append(assess(*given).p_shape)
    assert abs(excess_in_sigmas(allowed_for)) < 4 < excess_in_sigmas(ignored)


def test_a_covariance_forgives_a_shared_offset_and_finds_a_tilt():
    shifted, tilted = 1.035 * OURS, OURS * (1 + 0.02 * (-1) ** np.arange(8))
    assert assess(shifted, INDEPENDENT).fails and not assess(shifted, CORRELATED, True).fails
    assert assess(tilted, CORRELATED, True).fails and not assess(tilted, INDEPENDENT).fails


def test_our_own_error_counts():
    assert assess(1.06 * OURS, INDEPENDENT).fails
    assert not assess(1.06 * OURS, INDEPENDENT, our_error=0.03).fails


def test_large_errors_or_unconverged_integrals_are_inconclusive():
    assert rule.decide(assess(OURS, INDEPENDENT))[0] == "PASS"
    assert rule.decide(assess(OURS, 400 * INDEPENDENT))[0] == "INCONCLUSIVE"
    assert rule.decide(assess(2 * OURS, INDEPENDENT), ["Missed."])[0] == "INCONCLUSIVE"


@pytest.mark.parametrize(
    ("pulls", "remark"),
    [
        ([2] * 8, "give their covariance"),
        ([1.4] * 8, "to one side"),
        ([0] * 8, "much closer"),
        ([1, -1] * 4, None),
        ([9] + [0] * 7, None),
    ],
)
def test_signs_of_other_errors_than_those_assumed_are_pointed_out(pulls, remark):
    remarks = rule.remarks(assess(OURS * (1 + 0.02 * np.array(pulls)), INDEPENDENT))
    assert [remark in text for text in remarks] == ([] if remark is None else [True])
