"""The expanding route's building blocks against plain versions."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import CubicSpline

from thinwall.analytic.expanding import double, single
from thinwall.analytic.expanding.grids import Profiles, Ranges
from thinwall.analytic.expanding.response import Fragments, Response
from thinwall.analytic.expanding.times import lead_weights, overlap_ends
from thinwall.analytic.expanding.vacuum import Vacuum
from thinwall.analytic.expanding.wave import Waves
from thinwall.analytic.flat.response import Speeds
from thinwall.analytic.quadrature.measures import gauss_rules
from thinwall.analytic.quadrature.special import gauss_panels, harmonics, helicity_projector
from thinwall.model import physics_of
from thinwall.model.damping import FunctionDamping
from thinwall.model.model import Model


@pytest.fixture(scope="module")
def vacuum():
    physics = physics_of(Model(expansion=True, beta_over_h=6, alpha=2))
    return Vacuum(physics.history, physics.background)


@pytest.fixture(scope="module")
def ranges(vacuum):
    return Ranges(vacuum, Profiles.of(vacuum), 3)


def rule(first, last):
    return gauss_panels(np.linspace(first, last, 60), 8)


def plain_wave(vacuum, k, first):
    """w from (A²w′)′ + k²A²w = 0, which needs no A″."""
    scale, hubble, last = vacuum.background.scale_factor, vacuum.background.hubble, vacuum.last
    wave = np.exp(1j * k * last)
    solution = solve_ivp(
        lambda eta, y: [y[1] / scale(eta) ** 2, -((k * scale(eta)) ** 2) * y[0]],
        (last, first),
        [wave / scale(last), (1j * k * scale(last) - hubble) * wave],
        method="DOP853",
        rtol=1e-10,
        atol=1e-12,
        dense_output=True,
    )
    return lambda eta: np.where(
        eta < last, solution.sol(np.minimum(eta, last))[0], np.exp(1j * k * eta) / scale(eta)
    )


@pytest.mark.parametrize("k", [1e-6, 0.3, 5])
def test_mode_function(vacuum, k):
    times = np.linspace(-6, 8, 30)
    wave = Waves(vacuum, -6).modulation(k, times) * np.exp(1j * k * times)
    expected = plain_wave(vacuum, k, -6)(times) * vacuum.background.scale_factor(times)
    np.testing.assert_allclose(wave, expected, rtol=3e-6)


def test_response_is_the_derivative_of_a_fragments_amplitude(vacuum, ranges):
    k, speeds, l_max = 0.8, Speeds(0.9, 0.5), 8
    damping = FunctionDamping(lambda s, a: a / s * np.exp(a - s))
    response = Fragments(vacuum, damping, speeds, ranges, 30).response(k, l_max, 0)
    row, column = np.searchsorted(ranges.times, -1), np.searchsorted(ranges.ages, 3)
    time, age = ranges.times[row], ranges.ages[column]
    birth, scale = time - age, vacuum.background.scale_factor
    wave, (mu, projector) = plain_wave(vacuum, k, birth), helicity_projector(30, l_max)
    grid = np.linspace(0, age + 1, 500)
    energy = CubicSpline(grid, 3 * scale(birth + grid) ** 4 * grid**2).antiderivative()

    def amplitude(a):
        (s, ds), (u, du) = rule(0, a), rule(0, 30)
        early = ds * wave(birth + s) * energy(s)
        late = du * wave(birth + a + u) * energy(a) * damping.survival(a + u, a + 0 * u)
        radius = np.append(speeds.before * s, speeds.before * a + speeds.after * u)
        return np.exp(-1j * k * np.outer(mu, radius)) @ np.append(early, late)

    slope = (amplitude(age + 1e-3) - amplitude(age - 1e-3)) / 2e-3
    expected = projector @ (slope * np.exp(1j * k * (speeds.before * mu * age - time)))
    result = (scale(time) * age) ** 2 * response.table[row, column] @ response.harmonics
    np.testing.assert_allclose(result, expected, atol=3e-5 * abs(expected).max())


@pytest.mark.parametrize(("bubbles", "u"), [(1, 2.0), (2, 0.0)])
def test_rules_in_time(vacuum, ranges, bubbles, u):
    r, t, scale = 2.0, 0.7, vacuum.background.scale_factor
    ends, weights = rule(vacuum.history.start + u, vacuum.last - (r + t) / 2)
    later, earlier = ends + (r + t) / 2, ends + (r - t) / 2
    apart = np.exp(-vacuum.exponent(later) - vacuum.exponent(earlier))
    overlap = vacuum.exponent(ends) + np.pi * vacuum.moment(2, ends) * (r - t * t / r)
    weights = weights * apart * (scale(later) * scale(earlier)) ** 2
    if bubbles == 1:
        weights *= np.expm1(overlap) * np.exp(vacuum.history.log_rate(ends - u))
    else:
        weights *= np.exp(overlap)

    def integrand(end):
        return np.cos(end / 5) * vacuum.moment(2, end) ** (2 * bubbles - 2)

    nodes, masses = overlap_ends(vacuum, ranges.first, np.array([[r, t, u]]), bubbles, 8, 5)
    assert masses[0] @ integrand(nodes[0]) == pytest.approx(weights @ integrand(ends), rel=1e-6)


def test_weights_of_the_births(vacuum, ranges):
    def integrand(u):
        return np.exp(vacuum.history.log_rate(-2 - u)) * (u + ranges.scale) ** 2 * np.sqrt(u)

    weights = lead_weights(vacuum, np.array([-2.0]), *ranges.age, 16, 5)[0]
    expected = quad(integrand, 0, -2 - vacuum.history.start)[0]
    assert weights @ np.sqrt(ranges.age.rule(16)[0]) == pytest.approx(expected, rel=1e-6)


def test_gauss_rules_keep_the_moments_even_of_too_few_masses(rng):
    x, masses = rng.uniform(-1, 1, (3, 40)), rng.random((3, 40))
    masses[1, 2:] = masses[2] = 0
    nodes, weights = gauss_rules(x, masses, 5)
    for n in range(10):
        expected = np.sum(masses * x**n, axis=1)
        np.testing.assert_allclose(np.sum(weights * nodes**n, axis=1), expected, atol=1e-12)


def test_rings(rng):
    l_max, x, shape, nu = 9, 0.4, 0.3, 0.7
    series = (rng.normal(size=(2, l_max - 1, 2)) @ [1, 1j]) / np.arange(1, l_max) ** 2
    response = Response(np.empty(0), series, np.array([[0, 0, 1], [0, 1, 1]]), 0.0)
    phi = np.pi * (np.arange(200) + 0.5) / 100

    def field(cosine):  # e₊ψ, with k along z
        sine, tilt = np.sqrt(1 - cosine**2), np.sqrt(1 - nu**2)
        across = cosine * tilt - sine * nu * np.cos(phi) + 1j * sine * np.sin(phi)
        mu = cosine * nu + sine * tilt * np.cos(phi)
        return series @ harmonics(mu, l_max) * np.exp(2j * np.angle(across))

    here, there = field((x + shape) / (1 + x * shape)), field((x - shape) / (1 - x * shape))
    expected = (here @ there.conj().T)[*response.pairs] * np.pi / 100 * (1 - (x * shape) ** 2)
    table = single.profiles(response).view(float)
    result = single.rings(table, response.pairs, x, np.array([shape]), np.array([nu]), l_max)
    np.testing.assert_allclose(result[0, :, 0], expected, atol=1e-4 * abs(expected).max())


def test_sums_over_the_table_of_the_response(rng):
    def cubic(time, age):
        return np.stack([time**3 + 1j * age**3, time * age - 2j], axis=-1)

    table = cubic(*np.indices((9, 7), dtype=float))
    times, ages = rng.uniform(0, 8, (2, 5, 3)), rng.uniform(0, 6, (2, 5))
    weights, pairs = rng.random((5, 3)), np.array([[0, 1], [1, 1]])
    here, there = cubic(times, ages[..., None])
    expected = np.einsum("ct,ctj,ctp->cjp", weights, here, there.conj())[:, *pairs]
    np.testing.assert_allclose(single.densities(table, pairs, times, ages, weights), expected)

    ages, births = rng.uniform(0, 6, (5, 4)), rng.random((5, 3, 4))
    expected = cubic(times[0][:, None], ages[..., None]) * births.swapaxes(1, 2)[..., None]
    np.testing.assert_allclose(double.sources(table, times[0], ages, births), expected)
