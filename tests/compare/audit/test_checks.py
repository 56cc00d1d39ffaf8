"""Faults planted in the code that both sides share. None may end in PASS.

A check allows 5σ of its boxes, so a sound model fails one in fewer than 1e-4 of seeds.
"""

from dataclasses import replace

import numpy as np
import pytest

import thinwall
from thinwall import Model
from thinwall.compare.audit import checks
from thinwall.compare.audit.checks import audit
from thinwall.compare.audit.thermal import of_the_thermal_inputs
from thinwall.model import damping, history, nucleation
from thinwall.model.expansion import shooting
from thinwall.model.model import thermal_rate_of
from thinwall.model.thermal import curves, tunnelling
from thinwall.model.thermal.table import names, rows
from thinwall.model.thermal.vacuum.fit import LocalFit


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


@pytest.mark.slow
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


@pytest.mark.slow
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


T = np.linspace(80, 45, 36)
ACTION = 2.6e5 / (100 - T) ** 2
DELTA_V = 7e7 - 4e3 * T**2 - 0.5 * T**4
LOG_RATE = 4 * np.log(T) + 1.5 * np.log(ACTION / (2 * np.pi)) - ACTION
HUBBLE = np.sqrt((DELTA_V + np.pi**2 / 30 * 100 * T**4) / 3) / 2.435e18
TABLES = {
    "S3/T": {"T": T, "S3/T": ACTION, "DeltaV": DELTA_V},
    "S3": {"T [MeV]": 1e3 * T, "S3": 1e3 * T * ACTION, "epsilon": 1e12 * DELTA_V},
    "Gamma": {"T [TeV]": T / 1e3, "Gamma": np.exp(LOG_RATE) / 1e12, "DeltaV [GeV^4]": DELTA_V},
    "log10 Gamma": {"T": T, "log10 Gamma": LOG_RATE / np.log(10), "DeltaV": -DELTA_V},
    "Gamma/H^4": {"T": T, "Gamma/H^4": np.exp(LOG_RATE) / HUBBLE**4, "DeltaV": DELTA_V},
    "ln Gamma/H^4": {"T": T, "ln Gamma/H^4": LOG_RATE - 4 * np.log(HUBBLE), "DeltaV": DELTA_V},
}
ROWS, EPSILON = "the table's own rows", "ε in use"


def failed_inputs(**arguments):
    """Those of the checks that need no boxes."""
    model = Model(**arguments)
    findings = of_the_thermal_inputs(model, thermal_rate_of(model))
    return " ".join(f.name for f in findings if not checks._check(model, f, checks.TOLERANCE).holds)


def prefactor_to_the_half(action, temperature):
    return 4 * np.log(temperature) + 0.5 * np.log(action / (2 * np.pi)) - action


def unit_to_the_third(column, unit):
    return HONEST_FACTOR(column, unit) / (unit if column.heading.key in ("gamma", "epsilon") else 1)


def unit_of_the_action_off(column, unit):
    return HONEST_FACTOR(column, unit) * (1.01 if column.heading.key == "s3" else 1)


HONEST_FACTOR = rows.gev_factor
BASE_OFF = names.RATE_KEYS | {"log10gamma": names.Meaning(names.Form.RATE, 2.3)}
FAULTS = [
    ("S3/T", curves, "log_rate_of", prefactor_to_the_half, ROWS),
    ("S3", curves, "log_rate_of", prefactor_to_the_half, ROWS),
    ("S3", rows, "gev_factor", unit_of_the_action_off, ROWS),
    ("Gamma", rows, "gev_factor", unit_to_the_third, ROWS),
    ("log10 Gamma", rows, "RATE_KEYS", BASE_OFF, ROWS),
    ("Gamma/H^4", tunnelling, "log_hubble", lambda t, _, g: curves.log_hubble(t, 0, g), ROWS),
    ("ln Gamma/H^4", curves, "PLANCK_MASS", 1.22e19, ROWS),
    ("S3", rows, "gev_factor", unit_to_the_third, EPSILON),
    ("S3/T", LocalFit, "trace_anomaly", LocalFit.value, EPSILON),
]


@pytest.mark.parametrize("form", TABLES)
def test_sound_tables_hold(form):
    assert failed_inputs(thermal=TABLES[form]) == ""


@pytest.mark.parametrize(("form", "module", "name", "fault", "check"), FAULTS)
def test_a_fault_in_reading_a_table_is_seen(monkeypatch, form, module, name, fault, check):
    monkeypatch.setattr(module, name, fault)
    assert check in failed_inputs(thermal=TABLES[form])


@pytest.mark.slow
@pytest.mark.parametrize("thermal", [TABLES["S3/T"], lambda t: 2.6e5 * t / (100 - t) ** 2])
def test_a_wrong_prefactor_fails_the_audit(monkeypatch, seed, thermal):
    monkeypatch.setattr(curves, "log_rate_of", prefactor_to_the_half)
    assert failed(Model(thermal=thermal, vacuum_energy=5e7), seed)


@pytest.mark.slow
def test_an_untidy_table_holds_and_still_shows_a_fault(monkeypatch, rng):
    t = np.linspace(80, 45, 300)
    action = 2.6e5 / (100 - t) ** 2 + rng.normal(0, 0.1, len(t))
    action[[5, 200]] = 9999, -1
    untidy = {"thermal": {"T": t, "S3/T": action}, "vacuum_energy": lambda t: 7e7 - 4e3 * t**2}
    assert failed_inputs(**untidy, g_star="sm") == ""
    monkeypatch.setattr(curves, "log_rate_of", prefactor_to_the_half)
    assert ROWS in failed_inputs(**untidy)
