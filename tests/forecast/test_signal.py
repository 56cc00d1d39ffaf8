import io
import json
from dataclasses import replace

import numpy as np
import pytest

from thinwall.analytic.fast import spectrum
from thinwall.basics.errors import InputError
from thinwall.basics.spectrum import Spectrum
from thinwall.forecast.detector import LISA
from thinwall.forecast.signal import today
from thinwall.model.model import Model

THERMAL = {"alpha": 1, "beta_over_h": 1000, "temperature": 100}


def flat(k, v=1, **changes):
    """Δ that gives h²Ω = 1e-12 under THERMAL."""
    delta = np.full(len(k), 1e-12 / (1.67e-5 * 0.25e-6))
    values = {"delta": delta, "error": 0.03 * delta, "converged": True, "method": "modes"}
    return Spectrum(k=np.array(k), model=Model(v, tau=1).to_dict(), **values | changes)


@pytest.mark.slow
def test_the_envelope_today():
    """Δ(1) = 0.0410321 is from the paper's printed envelope integrals."""
    signal = today(Model(tau=0), k="1,0.1", **THERMAL)
    assert signal.frequency == pytest.approx(np.array([1, 0.1]) * 1.65e-2 / (2 * np.pi))
    assert abs(signal.omega_h2[0] - 1.67e-5 * 0.25e-6 * 0.0410321) < signal.error[0] < 2e-16
    assert signal.converged
    assert json.loads(json.dumps(signal.to_dict(), allow_nan=False))["snr"] == signal.snr
    assert "PTPlot" in signal.summary()
    signal.plot("$^$").savefig(io.BytesIO())
    assert today(Model(tau=0), k=0.003, **THERMAL).snr == signal.snr


@pytest.mark.slow
@pytest.mark.parametrize("damping", [{"tau": 0}, {"tau": 0.03}, {}])
def test_the_tail_is_within_the_stated_error(tmp_path, damping):
    """A detector that sees only 40 < k < 60, beyond all that the forecast computes."""
    model, k = Model(0.1, **damping), np.geomspace(40, 60, 3)
    listed = today(spectrum(model, k, 1e-2), **THERMAL)
    path = tmp_path / "noise.txt"
    np.savetxt(path, np.column_stack([listed.frequency, [1e-15] * 3]), header="f omega_h2")
    direct = today(spectrum(model, k, 1e-2), noise=path, **THERMAL)
    forecast = today(model, k=1, noise=path, **THERMAL)
    assert abs(forecast.snr - direct.snr) < forecast.snr_error < 0.3 * direct.snr
    assert any("100% of SNR² comes from k > " in note for note in forecast.notes)


@pytest.mark.slow
def test_a_spectrum_counts_only_its_own_band():
    wide = today(flat(np.geomspace(1e-4, 1e3, 30)), **THERMAL)
    assert wide.snr == pytest.approx(113.5, abs=0.05)
    assert today(flat([1e-4, 1e3]), years=12, **THERMAL).snr == pytest.approx(2 * wide.snr)
    narrow = today(flat([1, 0.5, 0.7]), **THERMAL)
    f = np.linspace(narrow.frequency.min(), narrow.frequency.max(), 500)
    squared = 3 * 365.25 * 86400 * np.trapezoid((1e-12 / LISA.sensitivity(f)) ** 2, f)
    assert narrow.snr == pytest.approx(np.sqrt(squared), rel=1e-4)
    assert narrow.converged
    assert "lower bound" in narrow.notes[-1]
    sparse = today(flat([0.1, 1, 10]), **THERMAL)
    assert not sparse.converged
    assert "lower bound" not in sparse.notes[-1]
    single = today(flat([1.0], converged=False), **THERMAL)
    assert (single.snr, single.converged) == (None, False)
    single.plot().savefig(io.BytesIO())


@pytest.mark.slow
def test_the_error_of_a_simulated_snr_is_its_scatter(rng):
    exact = flat(np.geomspace(0.2, 5, 8))
    covariance = np.outer(exact.error, exact.error) * (0.6 + 0.4 * np.eye(8))
    draws = rng.multivariate_normal(exact.delta, covariance, 200)
    scatter = np.std([today(replace(exact, delta=d), **THERMAL).snr for d in draws])

    def sigmas(matrix):
        error = today(replace(exact, covariance=matrix), **THERMAL).snr_error
        return abs(scatter / error - 1) * np.sqrt(2 * len(draws))

    assert sigmas(covariance) < 4 < sigmas(np.diag(exact.error**2))


def test_negative_simulated_points_are_kept():
    noisy = flat([0.5, 1, 2], delta=np.array([0.2, 0.1, -0.01]), error=np.full(3, 0.02))
    signal = today(noisy, **THERMAL)
    assert signal.omega_h2[2] < 0 < signal.snr_error < signal.snr


def test_slow_walls_rescale_beta():
    source = flat([0.5, 1, 2], v="cs")
    slow = today(source, v_wall=0.1 / np.sqrt(3), **THERMAL)
    same = today(source, **THERMAL | {"beta_over_h": 1e4})
    assert slow.frequency == pytest.approx(same.frequency)
    assert slow.omega_h2 / same.omega_h2 == pytest.approx(1)
    assert "order of magnitude" in slow.summary()


@pytest.fixture(scope="module")
def expanding():
    """A stored run of an expanding model, with walls that outlive the horizon."""
    model = Model(expansion=True, beta_over_h=5).to_dict()
    return replace(flat([0.01, 0.03, 0.1]), model=model)


def test_an_expanding_run_fixes_alpha_and_beta(expanding):
    signal = today(expanding, temperature=100)
    assert signal.omega_h2 / expanding.delta == pytest.approx(1.67e-5 / 25)
    assert json.loads(json.dumps(signal.to_dict(), allow_nan=False))["parameters"]["alpha"] == "inf"
    assert today(expanding, temperature=100, alpha="inf", beta_over_h=5).snr == signal.snr
    assert "R*H" in signal.summary()
    assert not any("Hubble" in note or "expansion" in note for note in signal.notes)
    assert not signal.plot().axes[0].patches
    in_flat_space = today(flat(expanding.k), **THERMAL | {"beta_over_h": 5})
    assert sum("--expansion" in note for note in in_flat_space.notes) == 2
    assert in_flat_space.plot().axes[0].patches
    for options, message in (
        ({}, "needs --temperature$"),
        ({"temperature": 1, "alpha": 100}, "alpha = 100 contradicts.*inf"),
        ({"temperature": 1, "beta_over_h": 5.1}, "beta_over_h = 5.1 contradicts"),
        ({"temperature": 1, "v_wall": 0.1}, "v_wall"),
    ):
        with pytest.raises(InputError, match=message):
            today(expanding, **options)


def test_a_thermal_run_fixes_all(expanding):
    fixed = {"nucleation": "thermal", "alpha": 1.0, "temperature": 1e-5, "g_star": 3.383}
    thermal = replace(expanding, model=expanding.model | fixed | {"notes": ["Coarse rows."]})
    signal = today(thermal)
    assert (signal.parameters["g_star_s"], signal.notes[0]) == (3.383, "Coarse rows.")
    assert today(thermal, g_star="sm").parameters["g_star_s"] == pytest.approx(3.931, abs=1e-3)
    for options in ({"temperature": 100}, {"g_star": 100}):
        with pytest.raises(InputError, match="contradicts"):
            today(thermal, **options)
    with pytest.raises(InputError, match="g_star = sm contradicts"):
        today(replace(thermal, model=thermal.model | {"g_star": 10.0}), g_star="sm")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 1}, "k cannot be changed"),
        ({"rtol": 0.1}, "rtol cannot be changed"),
        ({"v_wall": 0.1}, "needs v = cs"),
        ({"v_wall": 0.9}, "v_wall = 0.9 is out of range"),
        ({"kappa": 2}, "kappa"),
        ({"alpha": None, "temperature": None}, "needs --alpha, --temperature"),
        ({"g_star_s": 0}, "g_star_s"),
        ({"alpha": "nan"}, "alpha"),
        ({"temperature": -1}, "temperature"),
        ({"years": 0}, "years"),
        ({"noise": "absent.csv"}, "no such file"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        today(flat([1, 2]), **THERMAL | options)
