import io
import json
from dataclasses import replace

import numpy as np
import pytest

from thinwall.basics.errors import InputError
from thinwall.basics.spectrum import Spectrum
from thinwall.fitting.fit import fit
from thinwall.model.model import Model

K = np.geomspace(0.05, 10, 16)
TRUTH = {"delta_peak": 0.04, "k_peak": 0.8, "a": 2.5, "b": 1.2, "c": 2.0}
MODEL = Model().to_dict()


def form(k, delta_peak, k_peak, a, b, c):
    x = k / k_peak
    return delta_peak * (a + b) ** c / (b * x ** (-a / c) + a * x ** (b / c)) ** c


def simulated(rng, boxes, k=K, bump=0.0):
    """Boxes whose points move together, and more so with their neighbours."""
    distance = abs(np.log(k[:, None] / k))
    noise = rng.multivariate_normal(0 * k, 0.03**2 * (1 + np.exp(-distance)), boxes)
    samples = form(k, **TRUTH) * (1 + noise + bump * np.exp(-4 * np.log(k / 3) ** 2))
    covariance = np.cov(samples.T) / boxes
    return Spectrum(
        k=k,
        delta=samples.mean(axis=0),
        error=np.sqrt(np.diag(covariance)),
        covariance=covariance,
        converged=True,
        model=MODEL,
        method="pairs",
        details={"realizations": boxes},
    )


def pull_sigmas(fits):
    """How far the mean square pull of each parameter is from 1, in σ."""
    pulls = np.array(
        [[(f.parameters[n] - x) / f.errors[n] for n, x in TRUTH.items()] for f in fits]
    )
    # The pulls follow Student's t with 12 degrees of freedom, whose square has variance 2.75.
    return abs(np.mean(pulls**2, axis=0) - 1) / np.sqrt(2.75 / len(fits))


@pytest.mark.slow
def test_errors_and_p_values_are_calibrated_for_few_boxes(rng):
    spectra = [simulated(rng, 24) for _ in range(120)]
    fits = [fit(spectrum) for spectrum in spectra]
    assert all(f.converged for f in fits)
    assert pull_sigmas(fits).max() < 4
    assert abs(np.mean([f.p_value for f in fits]) - 0.5) < 4 / np.sqrt(12 * len(fits))
    chi2 = [f.chi2 for f in fits]
    assert abs(np.mean(chi2) - 11) < 4 * np.std(chi2) / np.sqrt(len(fits))
    as_if_exact = [fit(replace(spectrum, details={})) for spectrum in spectra[:60]]
    assert pull_sigmas(as_if_exact).max() > 4


def test_a_bump_is_noticed(rng):
    result = fit(simulated(rng, 200, bump=0.05))
    assert result.p_value < 1e-6
    assert "does not describe" in result.notes[0]


def test_exact_points_give_back_the_parameters(rng):
    delta = form(K, **TRUTH)
    exact = replace(simulated(rng, 2), delta=delta, error=1e-9 * delta, covariance=None)
    assert fit(exact).parameters == pytest.approx(TRUTH, rel=1e-5)


@pytest.mark.slow
def test_unconstrained_fits_say_so(rng):
    assert not fit(simulated(rng, 100, k=np.geomspace(0.001, 0.02, 9))).converged
    assert "not bracketed" in fit(Model(tau=0), k="0.01:0.5:8").notes[0]
    few = fit(simulated(rng, 10))
    assert (few.converged, few.chi2) == (False, None)
    assert "too few boxes" in few.notes[0]
    assert not fit(replace(simulated(rng, 100), converged=False)).converged


@pytest.mark.slow
def test_the_envelope():
    """The peak of the paper's printed envelope integrals is Δ(1.244) = 0.04234."""
    result = fit(Model(tau=0), k="0.02:6:12")
    assert (result.converged, result.chi2) == (True, None)
    for name, value in {"delta_peak": 0.04234, "k_peak": 1.244, "a": 3}.items():
        assert abs(result.parameters[name] - value) < 2 * result.errors[name] < 0.1 * value
    denser = fit(Model(tau=0), k="0.02:6:48")
    assert denser.errors["k_peak"] == pytest.approx(result.errors["k_peak"], rel=0.3)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["errors"] == result.errors
    assert "misfit" in result.summary()
    result.plot().savefig(io.BytesIO())


def test_bad_input(rng):
    with pytest.raises(InputError, match="needs 6 values"):
        fit(simulated(rng, 30, k=K[:5]))
    with pytest.raises(InputError, match="k cannot be changed"):
        fit(simulated(rng, 30), k=K)
    with pytest.raises(InputError, match="Model or a Spectrum"):
        fit("run.h5")
