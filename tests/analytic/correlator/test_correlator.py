import math

import numpy as np
import pytest

from thinwall.analytic import fast
from thinwall.analytic.correlator import refinement as correlator_module
from thinwall.analytic.correlator.refinement import correlator, usual_times
from thinwall.basics.errors import InputError
from thinwall.model import Model, physics_of

TIMES = np.linspace(-3, 6, 7)


def spectrum_from(matrix, k, times):
    """eq:DeltaPi by the trapezoid rule."""
    step = times[1] - times[0]
    return (
        3 * k**3 / (4 * np.pi**2) * step**2 * np.sum(np.cos(k * (times[:, None] - times)) * matrix)
    )


@pytest.mark.slow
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


@pytest.mark.slow
def test_free_walls_recover_the_spectrum_and_are_the_limit_of_slow_damping():
    model, times = Model("cs", tau=math.inf), np.arange(-7, 60, 0.5)
    result = correlator(model, 1.0, times, 3e-3)
    expected = fast.spectrum(model, np.array([1.0]), 1e-4)
    assert spectrum_from(result.single, 1.0, times) == pytest.approx(expected.single[0], rel=5e-3)
    assert spectrum_from(result.double, 1.0, times) == pytest.approx(expected.double[0], rel=5e-3)
    slow = correlator(Model("cs", tau=1e9), 1.0, times, 3e-3)
    np.testing.assert_allclose(slow.single, result.single, atol=1e-7 * result.single.max())


@pytest.mark.slow
def test_fast_damping_tends_to_the_envelope():
    envelope, near, far = (correlator(Model(tau=tau), 0.5, TIMES, 0.01) for tau in (0, 1e-6, 0.1))
    scale = envelope.single.max()
    assert np.abs(near.single - envelope.single).max() < 1e-4 * scale
    assert np.abs(far.single - envelope.single).max() > 1e-2 * scale


@pytest.mark.long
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


@pytest.mark.slow
@pytest.mark.parametrize(("v", "tau"), [(1, 0), (0.6, 3)])
def test_the_general_route_equals_the_closed_forms_of_the_papers_model(v, tau):
    physics, k = physics_of(Model(v, tau=tau)), 0.8
    closed = correlator_module._PaperRoute(tau, v * k, TIMES).terms(1)
    general = correlator_module._GeneralRoute(physics, k, TIMES).terms(1)
    assert abs(general.single - closed.single).max() < 1e-3 * closed.single.max()
    assert abs(general.double - closed.double).max() < 1e-3 * closed.single.max()
    assert abs(closed.double).max() > 0.05 * closed.single.max()


def two_pulses(t):
    return 1e-3 * np.exp(-20 * (t + 4) ** 2) + 0.1 * np.exp(-8 * t**2)


def case(settings, first, last, step, marks=pytest.mark.long):
    return pytest.param(settings, np.arange(first, last, step), marks=marks)


@pytest.mark.parametrize(
    ("settings", "times"),
    [
        case({"nucleation": "gaussian", "gamma": 0.5, "xi": 1}, -4, 36, 0.5, pytest.mark.slow),
        case({"nucleation": "simultaneous", "v_after": 0.4, "xi": 2}, 0, 30, 0.5, pytest.mark.slow),
        case({"nucleation": "simultaneous", "tau": 0}, 0, 5, 0.2, ()),
        case({"v": 0.3, "v_after": 1, "tau": 2}, -7, 16, 0.3),
        case({"v_after": 0, "tau": 1}, -7, 12, 0.3),
        case({"nucleation": two_pulses, "damping": lambda s, a: 1.0 * (s - a < 2)}, -6, 6, 0.1),
        case({"damping": lambda s, a: 1.0 * (s < 2 * a), "nucleation": "simultaneous"}, 0, 9, 0.1),
    ],
)
def test_the_sum_over_times_gives_the_spectrum_of_any_model(settings, times):
    model, k = Model(**settings), 1.0
    result = correlator(model, k, times, 0.03)
    expected = fast.spectrum(model, np.array([k]), 1e-3)
    assert spectrum_from(result.single, k, times) == pytest.approx(expected.single[0], rel=5e-3)
    assert spectrum_from(result.double, k, times) == pytest.approx(expected.double[0], rel=5e-3)


@pytest.mark.slow
def test_errors_of_the_general_route_cover_a_finer_result():
    model = Model(nucleation="simultaneous", xi=1, v_after=0.7)
    coarse, fine = (correlator(model, 1.0, TIMES, rtol) for rtol in (0.1, 2e-4))
    assert fine.converged
    assert 0 < np.abs(coarse.single - fine.single).max() <= coarse.single_error.min()
    assert 0 < np.abs(coarse.double - fine.double).max() <= coarse.double_error.min()
    assert not fine.single[TIMES <= 0].any()  # before any bubble is born


def test_the_envelope_has_no_stress_left_after_the_transition():
    result = correlator(Model(tau=0, nucleation="simultaneous"), 1.0, [20, 30], 1e-3)
    assert result.converged and not result.single.any() and not result.double.any()


def test_the_usual_times_follow_the_rate():
    assert usual_times(Model(xi=1)) == (-3, 5)
    # I = t³/6 passes exp(−3) at t = 0.67 and 1 at t = 1.82.
    assert usual_times(Model(nucleation="simultaneous")) == (0.5, 7)


@pytest.mark.parametrize(
    ("model", "k", "times", "cause"),
    [
        (Model(expansion=True, beta_over_h=100), 1, TIMES, "Green's function is not a cosine"),
        (Model(nucleation="simultaneous"), 1, [-2, -1], "no walls have met"),
        (Model(), 50, TIMES, "v k"),
        (Model(0.1, v_after=1), 50, TIMES, "v k"),
        (Model(), 1, [], "list of"),
        (Model(), 1, [math.nan], "must lie"),
    ],
)
def test_unsupported_input_is_refused(model, k, times, cause):
    with pytest.raises(InputError, match=cause):
        correlator(model, k, times, 0.01)
