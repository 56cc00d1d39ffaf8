"""The signal-to-noise ratio of a model, wherever the detector's band lies on its spectrum."""

import csv
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

from thinwall import Model, integrate, today
from thinwall.forecast.detector import LISA, Detector
from thinwall.forecast.snr import over_the_band
from thinwall.forecast.transition import Transition

THERMAL = {"alpha": 1, "beta_over_h": 1000, "temperature": 100}
TRANSITION = Transition(kappa=1, g_star=100, **THERMAL)


def delta_seen_at(model, k, **options):
    """Δ and its error, from the SNR in a detector that hears this k alone."""
    band = k * TRANSITION.hertz * np.array([0.999, 1.001])
    detector = Detector("narrow", band, lambda f: np.full(f.shape, 1e-12))
    forecast = over_the_band(model, TRANSITION, detector, 1, 1, **options)
    unit = TRANSITION.amplitude * math.sqrt(detector.rule(1)[1].sum())
    return forecast.snr / unit, forecast.error / unit, " ".join(forecast.notes)


def test_far_up_the_tail_the_snr_follows_the_limit_and_a_note_names_the_thickness():
    """For the envelope at v = 1, Δ tends to 1/(3πk)."""
    delta, error, notes = delta_seen_at(Model(tau=0), 3e5)
    assert abs(delta - 1 / (3 * math.pi * 3e5)) < error < 0.01 * delta
    assert "around k = 300000" in notes and "thinner" in notes
    assert "thinner" not in delta_seen_at(Model(tau=0), 2)[2]


@pytest.mark.slow
def test_a_change_of_speed_turns_the_tail_to_one_over_k():
    """The value is from a separate implementation. The last slope at k = 32 gives 0.55 of it."""
    delta, error, _ = delta_seen_at(Model(xi=1, v_after="cs"), 3000, quick=True)
    assert abs(delta - 0.00911 / 3000) < error + 0.01 * delta < 0.05 * delta


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("k", [3e-8, 0.9])
def test_below_the_tail_the_snr_follows_the_integrals(k, quick):
    """Δ turns from k to k³ at k = 1/τ, which is far below the first points."""
    model = Model(0.3, tau=1e7)
    delta, error, _ = delta_seen_at(model, k, quick=quick)
    assert abs(delta - integrate(model, k=k, rtol=1e-4).delta[0]) < error < 0.02 * delta


@pytest.mark.slow
def test_a_quick_forecast_with_expansion_is_within_its_error_of_the_full_one():
    model = Model(0.5, xi=1, expansion=True, beta_over_h=1000, alpha=1)
    full, quick = (over_the_band(model, TRANSITION, LISA, 3, 1, quick=q) for q in (False, True))
    assert abs(quick.snr - full.snr) + full.error < quick.error < 0.02 * full.snr


def test_a_signal_is_pickled_without_its_model():
    signal = today(Model(0.1, tau=1), k=1, **THERMAL)
    assert b"Limit" not in pickle.dumps(signal)
    assert pickle.loads(pickle.dumps(signal)).summary() == signal.summary()
    assert pickle.loads(b"cthinwall.forecast.continuation\ncontinued\n.")(
        signal._setting[0].known, signal.k
    ) * TRANSITION.amplitude == pytest.approx(signal.omega_h2, rel=3e-3, abs=0)


def test_today_writes_a_csv_table(cli):
    flags = "--v 0.1 --tau 0 --alpha 1 --beta-over-h 1000 --temperature 100 --k 1,2"
    assert cli(f"today {flags} --csv signal.csv").status == 0
    signal = today(Model(0.1, tau=0), k=[1, 2], **THERMAL)
    with Path("signal.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["omega_h2"]) for row in rows] == pytest.approx(signal.omega_h2, abs=0)
    assert float(rows[1]["snr"]) == pytest.approx(signal.snr)
