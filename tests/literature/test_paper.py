import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from thinwall.analytic import fast
from thinwall.literature.claims import Claim, all_claims
from thinwall.literature.curves import Estimate, Grids, Spectra
from thinwall.literature.fits import broken_power_law, jinno_takimoto
from thinwall.literature.reproduction import reproduce
from thinwall.literature.slopes import limiting_slope
from thinwall.model.model import Model

COARSE = Grids(
    k=(0.001, 2.0),
    k_tau=(1.0, 10.0),
    tau=(0.0, math.inf),
    dense_k=(0.5, 2.0),
    octaves=(0.5, 1.0, 2.0, 4.0),
    envelope_octaves=(2.0, 4.0, 8.0, 16.0),
    peak_speeds=(1.0,),
)
RTOL = 3e-3


@pytest.fixture(scope="module")
def report():
    return reproduce(RTOL, None, COARSE)


def find(claims, *words):
    (match,) = (claim for claim in claims if all(word in claim["claim"] for word in words))
    return match


@pytest.mark.long
def test_the_claims_come_out_both_ways(report):
    claims = report.data["claims"]
    assert report.data["converged"]
    assert report.headline.startswith(f"{sum(c['verdict'] == 'holds' for c in claims)} of")
    computed, limit = find(claims, "0.202", "10/k"), find(claims, "0.202", "∞")
    # Δ/k from an independent implementation of the integrals.
    assert abs(computed["value"] - 0.2004505) <= computed["error"] and computed["holds"]
    assert abs(limit["value"] - 0.2197470) <= limit["error"] and not limit["holds"]
    for topic in ("gives the envelope", "∝", "Growth", "saturates", "dominates", "peak"):
        assert {claim["verdict"] for claim in claims if topic in claim["claim"]} == {"holds"}


@pytest.mark.slow
def test_the_verdicts_follow_the_spectra(monkeypatch):
    """With the envelope for every τ, as a wrong code might give, the paper's claims must fail."""
    true_spectrum = fast.spectrum
    monkeypatch.setattr(
        fast, "spectrum", lambda model, k, rtol: true_spectrum(Model(model.v, tau=0), k, rtol)
    )
    claims = [claim.to_dict() for claim in all_claims(Spectra(RTOL), COARSE)]
    for topic in ("∝ k at", "Growth", "≃"):
        assert {claim["holds"] for claim in claims if topic in claim["claim"]} == {False}
    assert find(claims, "peak")["verdict"] != "holds"


def test_a_claim_is_undecided_within_its_error():
    claim = Claim("", "", 1, Estimate(1.04, 0.001), 0.95, 1.05)
    others = (replace(claim, ours=Estimate(*x)).verdict for x in ((1.04, 0.02), (1.06, 0.001)))
    assert (claim.verdict, *others) == ("holds", "undecided", "differs")


@pytest.mark.long
def test_every_figure_has_its_numbers(report, tmp_path):
    figures = [section for section in report.sections if section.figure is not None]
    assert len(figures) == 10
    assert all(any("error" in name for name in x.numbers.header) for x in figures)
    (section,) = (x for x in figures if x.name == "fixed_tau_v_cs")
    replace(report, sections=[report.sections[0], section]).write(tmp_path)
    assert json.loads((tmp_path / "report.json").read_text())["claims"] == report.data["claims"]
    rows = csv.DictReader((tmp_path / "fixed_tau_v_cs.csv").read_text().splitlines())
    (row,) = (row for row in rows if (row["tau"], row["k"]) == ("inf", "2.0"))
    direct = fast.spectrum(Model("cs"), np.array([2.0]), 1e-4)
    for term in ("single", "double"):
        assert abs(float(row[term]) - getattr(direct, term)[0]) <= float(row[f"{term}_error"])


def test_missed_points_are_recorded(monkeypatch):
    true_spectrum = fast.spectrum
    monkeypatch.setattr(fast, "spectrum", lambda model, k, rtol: true_spectrum(model, k, 0.1))
    spectra = Spectra(1e-12)
    spectra.at(1.0, math.inf, 0.5)
    assert spectra.missed == [{"v": 1.0, "tau": "inf", "k": 0.5}]


# Peaks from an independent implementation of the integrals.
@pytest.mark.parametrize(("k_tau", "expected"), [(0.0, 1.244), (math.inf, 0.574)])
def test_the_peak_is_found(k_tau, expected):
    peak = Spectra(1e-3).peak(1.0, k_tau)
    assert abs(peak.value - expected) <= peak.error < 0.02 * expected


@pytest.mark.parametrize("correction", [0.5, 1, 2])
def test_the_slope_error_covers_its_drift(correction):
    k = np.array([8.0, 16, 32, 64])
    values = k**-3 / (1 + (3 / k) ** correction)
    limit = limiting_slope([Estimate(value, 1e-5 * value) for value in values])
    assert abs(limit.value + 3) <= limit.error < 0.2
    assert abs(limit.value + 3) < abs(np.log2(values[-1] / values[-2]) + 3)


def test_the_published_fits_are_transcribed():
    near = 2 * np.array([1e-9, 2e-9, 1, 1e9, 2e9])
    shape = broken_power_law(near, (0.05, 2.0, 3.0, 1.0, 1.5))
    np.testing.assert_allclose([shape[1] / shape[0], shape[2], shape[4] / shape[3]], [8, 0.05, 0.5])
    np.testing.assert_allclose(jinno_takimoto(np.float64(1)), (1.244, 0.04234), rtol=0.02)
