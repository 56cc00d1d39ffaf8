"""The fast route's building blocks against plain versions."""

import numpy as np
import pytest
from scipy.special import sph_harm_y, spherical_jn

from thinwall.analytic.flat.births import Births, exponents, moments
from thinwall.analytic.flat.single import slice_sum
from thinwall.analytic.quadrature.panels import follow
from thinwall.analytic.quadrature.special import fourier_weights, gauss, harmonics, spherical_bessel
from thinwall.analytic.quadrature.tables import TableCache
from thinwall.model import physics_of
from thinwall.model.model import Model


def test_spherical_bessel():
    x = np.concatenate([np.geomspace(1e-12, 1e6, 200), np.pi * np.arange(1, 60), np.arange(1, 160)])
    expected = spherical_jn(np.arange(150), x[:, None])
    np.testing.assert_allclose(spherical_bessel(x, 150), expected, rtol=1e-10, atol=1e-14)


def test_harmonics():
    mu = gauss(30)[0]
    expected = sph_harm_y(np.arange(2, 201)[:, None], 2, np.arccos(mu), 0.0).real
    np.testing.assert_allclose(harmonics(mu, 200), expected, atol=1e-11)


def test_fourier_weights_need_not_resolve_the_wave():
    frequency = np.array([0, 1e-9, 2, 500])
    result = fourier_weights(frequency, 14) @ np.exp(gauss(14)[0])
    np.testing.assert_allclose(result, 2 * np.sinh(1 + 1j * frequency) / (1 + 1j * frequency))


def test_slice_sum(rng):
    def amplitude(position):
        return np.exp(1j * np.outer(position, [0.1, -0.2, 0.3]))

    later, earlier, phase = rng.uniform(0, 30, (3, 50))
    kernel = rng.normal(size=(50, 2))
    products = (amplitude(later) * amplitude(earlier).conj())[:, :2] * np.exp(1j * phase)[:, None]
    result = slice_sum(amplitude(np.arange(40)).view(float), later, earlier, phase, kernel)
    assert result == pytest.approx(np.sum(kernel * products.real), abs=1e-8)


def test_false_vacuum_of_the_exponential_rate(rng):
    history = physics_of(Model()).history
    t, mean = rng.uniform(0, 3, 7), rng.uniform(-8, 2, (4, 7))
    r = t[:, None] + rng.uniform(0, 9, (7, 5))
    logs = exponents(*moments(Births(history), history), mean, t, r)
    t = t[:, None]
    union = 2 * np.cosh(t / 2) + (t**2 - r**2 - 4 * r) * np.exp(-r / 2) / (4 * r)
    np.testing.assert_allclose(logs, -np.exp(mean)[..., None] * union, rtol=1e-8)


def test_panels_close_in_on_a_jump_and_give_up_on_noise(rng):
    unit = np.array([0.0, 1.0])
    panels = follow(lambda x: 1.0 * (x < 0.9999)[..., None], unit, 8, floor=1)
    assert panels.resolved
    assert np.diff(panels.edges) @ panels.coefficients[:, 0, 0] == pytest.approx(0.9999, abs=1e-7)
    assert not follow(lambda x: rng.random((*x.shape, 1)), unit, 8, floor=1).resolved


def test_cache_keeps_the_most_recent_tables_within_its_capacity():
    cache, built = TableCache(2000), []
    for key, size in ["a1", "b1", "a1", "c1", "a1", "b1", "d9", "a1"]:
        cache.get(key, lambda key=key, size=size: built.append(key) or (np.zeros(100 * int(size)),))
        assert cache.nbytes <= 2000
    assert built == list("abcbd")
