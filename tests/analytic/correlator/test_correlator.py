import math

import numpy as np
import pytest

from thinwall.analytic import fast
from thinwall.analytic.correlator import refinement as correlator_module
from thinwall.analytic.correlator.refinement import correlator
from thinwall.basics.errors import InputError
from thinwall.model.model import Model

TIMES = np.linspace(-3, 6, 7)


def spectrum_from(matrix, k, times):
    """eq:DeltaPi by the trapezoid rule."""
    step = times[1] - times[0]
    return (
        3 * k**3 / (4 * np.pi**2) * step**2 * np.sum(np.cos(k * (times[:, None] - times)) * matrix)
    )


@pytest.mark.parametrize(
    ("v", "tau", "k", "last", "step"),
    [(1, 0, 0.7, 4, 0.1), (1, 1, 1.5, 11, 0.25), ("cs", 3, 0.5, 30, 0.5)],
)
def test_integrating_the_correlator_recovers_the_spectrum(v, tau, k, last, step):
    model, times = Model(v, tau=tau), np.arange(-8, last, step)
    result = correlator(model, k, times, 1e-3)
    expected = fast.spectrum(model, np.array([k]), 1e-4)
    assert result.converged
    for matrix, term in ((result.single, expected.single), (result.double, expected.double)):
        assert spectrum_from(matrix, k, times) == pytest.approx(term[0], rel=2e-3)
        equal_times_only = np.diag(np.diag(matrix))
        assert spectrum_from(equal_times_only, k, times) != pytest.approx(term[0], rel=0.1)


def test_free_walls_recover_the_spectrum_and_are_the_limit_of_slow_damping():
    model, times = Model("cs", tau=math.inf), np.arange(-7, 60, 0.5)
    result = correlator(model, 1.0, times, 3e-3)
    expected = fast.spectrum(model, np.array([1.0]), 1e-4)
    assert spectrum_from(result.single, 1.0, times) == pytest.approx(expected.single[0], rel=5e-3)
    assert spectrum_from(result.double, 1.0, times) == pytest.approx(expected.double[0], rel=5e-3)
    slow = correlator(Model("cs", tau=1e9), 1.0, times, 3e-3)
    np.testing.assert_allclose(slow.single, result.single, atol=1e-7 * result.single.max())


def test_fast_damping_tends_to_the_envelope():
    envelope, near, far = (correlator(Model(tau=tau), 0.5, TIMES, 0.01) for tau in (0, 1e-6, 0.1))
    scale = envelope.single.max()
    assert np.abs(near.single - envelope.single).max() < 1e-4 * scale
    assert np.abs(far.single - envelope.single).max() > 1e-2 * scale


@pytest.mark.parametrize("tau", [0, math.inf])
def test_errors_cover_a_finer_result_and_the_matrix_is_a_covariance(tau):
    coarse, fine = (correlator(Model(tau=tau), 1.0, TIMES, rtol) for rtol in (0.1, 3e-4))
    assert 0 < np.abs(coarse.single - fine.single).max() <= coarse.single_error.min()
    assert 0 < np.abs(coarse.double - fine.double).max() <= coarse.double_error.min()
    total = fine.single + fine.double
    np.testing.assert_allclose(total, total.T, atol=1e-12 * total.max())
    assert np.linalg.eigvalsh(total).min() > -1e-3 * total.max()


def test_a_missed_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(correlator_module, "_MAX_WORK", 0)
    assert not correlator(Model(), 1.0, TIMES, 1e-9).converged


@pytest.mark.parametrize(
    ("model", "k", "times", "cause"),
    [
        (Model(xi=1), 1, TIMES, "tau only"),
        (Model(nucleation="simultaneous"), 1, TIMES, "exponential nucleation"),
        (Model(), 50, TIMES, "v k"),
        (Model(), 1, [], "list of"),
        (Model(), 1, [math.nan], "must lie"),
    ],
)
def test_unsupported_input_is_refused(model, k, times, cause):
    with pytest.raises(InputError, match=cause):
        correlator(model, k, times, 0.01)
