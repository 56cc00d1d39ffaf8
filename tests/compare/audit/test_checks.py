"""Faults planted in the code that both sides share. None may end in PASS.

A check allows 5σ of its boxes, so a sound model fails one in fewer than 1e-4 of seeds.
"""

from dataclasses import replace

import numpy as np
import pytest

import thinwall
from thinwall import Model
from thinwall.compare.audit.checks import audit
from thinwall.model import damping, history, nucleation
from thinwall.model.expansion import shooting


def rate(t):
    return np.exp(3 * t - t * t / 9 - 8)


def failed(model, seed):
    return [check.name for check in audit([model], 200, seed) if not check.holds]


def plant(monkeypatch, fault):
    """Change what the model makes of a user's rate."""
    honest = nucleation.natural_history
    monkeypatch.setattr(nucleation, "natural_history", lambda source: fault(honest, source))


def window_cut_short(honest, source):
    made, scales = honest(source)
    return history.trace(made.log_rate, np.append(made.knots[made.knots < 0.5], 0.5)), scales


def window_opened_late(honest, source):
    made, scales = honest(source)
    return replace(made, knots=np.append(-6, made.knots[made.knots > -6])), scales


def another_unit(made, scales, factor, shift):
    """A history that is right in itself, but for its β or its origin."""
    moved = history.rescaled(made.log_rate, -shift / factor, factor)
    traced = history.trace(moved, made.knots * factor + shift)
    return traced, replace(scales, beta=scales.beta * factor)


def beta_off(honest, source):
    return another_unit(*honest(source), 1.05, 0.05 * -np.log(0.34))


def beta_misreported(honest, source):
    made, scales = honest(source)
    return made, replace(scales, beta=1.05 * scales.beta)


def origin_shifted(honest, source):
    return another_unit(*honest(source), 1, 0.1)


def v_cubed_lost(honest, source):
    return honest(replace(source, log_rate=lambda t: source.log_rate(t) - 3 * np.log(0.9)))


@pytest.mark.parametrize(
    "fault",
    [
        window_cut_short,
        window_opened_late,
        beta_off,
        beta_misreported,
        origin_shifted,
        v_cubed_lost,
    ],
)
def test_a_fault_in_the_rate_fails_the_validation(monkeypatch, seed, fault):
    plant(monkeypatch, fault)
    result = thinwall.validate(
        Model(0.9, tau=0, nucleation=rate), k=2, bubbles=200, rtol=0.1, seed=seed
    )
    assert result.verdict == "FAIL" and "What the two sides share" in result.reason
    assert not all(check["holds"] for check in result.to_dict()["checks"])


def test_the_boxes_see_a_fault_by_themselves(monkeypatch, seed):
    plant(monkeypatch, window_cut_short)
    assert "the bubbles in a box" in failed(Model(nucleation=rate), seed)


def test_a_fault_in_the_damping_is_seen(monkeypatch, seed):
    monkeypatch.setattr(damping.PowerLawDamping, "survival", lambda self, s, a: (a / s) ** self.xi)
    assert failed(Model(xi=1, v_after=0.5), seed) == ["D's largest departure from the given law"]


def test_a_background_that_ignores_the_decay_is_seen_by_the_boxes(monkeypatch, seed):
    honest = shooting.in_conventions

    def inflating(*arguments):
        made, background = honest(*arguments)
        later = 1 + 0.05 * np.maximum(background._eta + 1, 0)
        return made, replace(background, _values=background._values * later)

    monkeypatch.setattr(shooting, "in_conventions", inflating)
    names = failed(Model(expansion=True, beta_over_h=10, alpha=1), seed)
    assert "A at the end, from the boxes' false vacuum" in names


@pytest.mark.parametrize(
    "model",
    [
        {"v": 0.9, "nucleation": rate, "damping": lambda s, a: np.mean([1, a / s])},
        {"nucleation": "simultaneous", "xi": 2, "v_after": "cs"},
        {"nucleation": "gaussian", "gamma": 10},
        {"nucleation": lambda t: 1.0 * (t > 0), "expansion": True, "beta_over_h": 5, "alpha": 3},
        {"nucleation": "simultaneous", "expansion": True, "beta_over_h": 3, "alpha": 1},
        {"expansion": True, "beta_over_h": 2.5},
        {"thermal": lambda t: 2e5 * t / (100 - t) ** 2, "vacuum_energy": 1e8, "v": 0.5},
    ],
)
def test_sound_models_hold(model, seed):
    assert failed(Model(**model), seed) == []
