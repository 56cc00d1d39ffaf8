import math

import numpy as np
import pytest
from scipy.special import spherical_jn

from thinwall.analytic import fast as fast_module
from thinwall.analytic.printed import envelope
from thinwall.analytic.printed import spectrum as printed_module
from thinwall.analytic.printed.integrands import bessels, cal_k
from thinwall.basics.errors import InputError
from thinwall.model.model import Model

SIGMAS = 4.5  # Student's t with 31 degrees of freedom passes this once in 10⁴


def printed(model, k, rtol=None, seed=1, workers=2):
    return printed_module.spectrum(model, np.array(k, dtype=float), rtol, seed, workers)


def pulls(result, model):
    """How many σ the single- and double-bubble terms lie from the fast route's."""
    exact = fast_module.spectrum(model, result.k, 1e-4)
    return np.abs(
        [
            (result.single - exact.single) / result.single_error,
            (result.double - exact.double) / result.double_error,
        ]
    )


@pytest.mark.parametrize("v", [1, 0.3])
def test_the_two_envelope_routes_agree_within_their_bounds(v):
    result = printed(Model(v, tau=0), [1e-3, 0.4, 2, 8])
    fast = fast_module.spectrum(Model(v, tau=0), result.k, 1e-4)
    assert result.converged and result.details == {"rtol": 1e-4}
    assert np.all(np.abs(result.single - fast.single) <= result.single_error + fast.single_error)
    assert np.all(np.abs(result.double - fast.double) <= result.double_error + fast.double_error)
    damped = fast_module.spectrum(Model(v, tau=0.02), result.k[:2], 1e-4)
    assert np.all(np.abs(result.delta[:2] - damped.delta) > result.error[:2] + damped.error)


@pytest.mark.slow
def test_the_envelope_bound_holds_at_high_k():
    terms, errors = envelope.envelope(1.0, 30.0, 1e-4)
    finest, _ = envelope._quadrature(1.0, 30.0, 3)
    assert errors.sum() < 1e-4 * terms.sum()
    assert np.all(np.abs(terms - finest) <= errors)
    assert not printed(Model(tau=0), [1], 1e-17).converged


@pytest.mark.slow
@pytest.mark.parametrize(
    ("v", "tau", "k", "wrong_tau"),
    [(1, 3, 0.3, 1.5), ("cs", 10, 1, 1), (1, math.inf, 1e-3, 1e3)],
)
def test_sobol_integrals_agree_with_the_fast_route(v, tau, k, wrong_tau, seed):
    result = printed(Model(v, tau=tau), [k], 0.015, seed)
    assert result.converged and result.error <= 0.015 * result.delta
    assert pulls(result, Model(v, tau=tau)).max() < SIGMAS
    assert pulls(result, Model(v, tau=wrong_tau)).min() > SIGMAS


@pytest.mark.slow
def test_errors_are_honest_where_the_integrals_do_not_converge(seed, monkeypatch):
    monkeypatch.setattr(printed_module, "_MAX_POINTS", printed_module._FIRST_POINTS)
    model = Model(tau=5)
    result = printed(model, np.geomspace(0.01, 4, 12), 1e-3, seed)
    assert not result.converged and "fast method" in result.notes[0]
    # The root mean square of 24 pulls scatters by 0.15; this is 3.5σ.
    assert 0.5 < np.sqrt(np.mean(pulls(result, model) ** 2)) < 1.6


def test_a_hopeless_point_is_given_up_early(seed):
    result = printed(Model(), [100], 1e-3, seed)
    assert not result.converged and np.isfinite([result.delta, result.error]).all()
    assert (
        result.details["samples"][0]
        < 0.01 * printed_module.SCRAMBLINGS * printed_module._MAX_POINTS
    )


def test_the_result_depends_on_the_seed_and_not_on_the_workers():
    model = Model(tau=1e-6)
    one, three, other = (printed(model, [0.1], 0.3, *run) for run in ((1, 1), (1, 3), (2, 1)))
    assert one.delta == three.delta and one.error == three.error
    assert one.delta != other.delta


@pytest.mark.parametrize("z", [1e-9, 0.099, 0.101, 3.0, 0.05 + 0.05j, 2 - 30j])
def test_bessel_functions_keep_their_digits(z):
    expected = [np.exp(-1 + 2j) * spherical_jn(n, z) / z**n for n in range(3)]
    np.testing.assert_allclose(bessels(complex(z), -1 + 2j), expected, rtol=1e-8)


def test_the_k_functions_project_like_the_paper(rng):
    """At kr = 0 the bracket of eq:AppKN is twice the mean of K_ijkl N_ijkl, 0.4 (c_xy² − 1/3)."""
    n_x, n_y = (n / np.linalg.norm(n) for n in rng.normal(size=(2, 3)))
    k0, k1, k2 = cal_k(complex(n_x[2]), complex(n_y[2]), n_x @ n_y)
    assert k0 + k1 / 3 + k2 / 15 == pytest.approx(0.8 * ((n_x @ n_y) ** 2 - 1 / 3))


@pytest.mark.parametrize("model", [Model(xi=1), Model(nucleation="gaussian", gamma=0.3)])
def test_other_models_are_refused(model):
    with pytest.raises(InputError, match="printed method"):
        printed(model, [1])
