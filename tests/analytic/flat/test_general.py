"""The fast route with any damping and any nucleation rate."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import spherical_jn

from thinwall.analytic.fast import spectrum
from thinwall.analytic.flat import route
from thinwall.analytic.flat import single as single_module
from thinwall.analytic.flat.any_damping import AnyResponse
from thinwall.analytic.flat.grids import Extent
from thinwall.analytic.flat.response import Speeds
from thinwall.basics.errors import InputError
from thinwall.model import physics_of
from thinwall.model.damping import DampingTable, FunctionDamping
from thinwall.model.model import Model
from thinwall.model.nucleation import NucleationTable

K = np.array([1e-6, 0.4, 3.0])
DELAYS = np.linspace(0, 30, 600)
TIMES = np.linspace(-150, 50, 101)


def agree(one, other):
    return np.all(abs(one.single - other.single) <= one.single_error + other.single_error) and (
        np.all(abs(one.double - other.double) <= one.double_error + other.double_error)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("general", "built_in"),
    [
        ({"xi": 0}, {}),
        ({"damping": lambda s, a: np.exp((a - s) / 2)}, {"tau": 2}),
        ({"damping": lambda s, a: np.exp((a - s) / 1e5)}, {"tau": 1e5}),
        ({"damping": lambda s, a: 1.0 * (s <= a)}, {"tau": 0}),
        ({"damping": DampingTable(DELAYS, np.exp(-DELAYS / 2)), "v": 0.5}, {"tau": 2, "v": 0.5}),
        ({"nucleation": "gaussian", "gamma": 0}, {}),
        ({"nucleation": NucleationTable(TIMES, 3 * TIMES - 40), "xi": 1}, {"xi": 1}),
        ({"nucleation": np.exp, "v": 0.3, "tau": 1}, {"v": 0.3, "tau": 1}),
    ],
)
def test_general_paths_reproduce_the_built_in_ones(general, built_in):
    result = spectrum(Model(**general), K, 1e-3)
    assert result.converged
    assert agree(result, spectrum(Model(**built_in), K, 1e-4))


@pytest.mark.parametrize("general", [{"xi": 0.02}, {"nucleation": "gaussian", "gamma": 0.05}])
def test_nearby_models_are_told_apart(general):
    assert not agree(spectrum(Model(**general), K[1:2], 1e-3), spectrum(Model(), K[1:2], 1e-4))


@pytest.mark.slow
def test_short_pulse_is_simultaneous():
    at_once = spectrum(Model(nucleation="simultaneous", tau=3), K[:2], 1e-3)
    short, long = (
        spectrum(Model(nucleation=lambda t, w=w: np.exp(-((t / w) ** 2)), tau=3), K[:2], 1e-3)
        for w in (1e-3, 0.3)
    )
    assert agree(short, at_once) and not agree(long, at_once)


def rule(low, high, count):
    x, weights = np.polynomial.legendre.leggauss(count)
    half = (np.asarray(high) - low)[..., None] / 2
    return np.asarray(low)[..., None] + half * (1 + x), half * weights


def printed_envelope(history, k, v):
    """eq:EnvDeltaSGeneral and eq:EnvDeltaDGeneral of arXiv:1707.03111, with lengths in v."""
    start, stop, end = history.start, history.stop, history.end

    def births(until):
        if history.log_rate is None:
            return np.zeros((*until.shape, 1)), history.density * (until > 0)[..., None]
        times, weights = rule(start, np.clip(until, start, stop), 32)
        return times, weights * np.exp(history.log_rate(times))

    def spheres(time):
        born, weights = births(time)
        return np.sum(weights * 4 * np.pi / 3 * (time[..., None] - born) ** 3, axis=-1)

    single = double = 0
    for r, dr in zip(*rule(0, 14, 48), strict=True):
        t, dt = (column[:, None] for column in rule(0, r, 14))
        last, dlast = rule(max(start, -9), end, 64)  # the latest birth that reaches both points
        tx, ty = last + (r + t) / 2, last + (r - t) / 2
        born, weights = births(last)
        rx, ry = tx[..., None] - born, ty[..., None] - born
        cx, cy = (r * r + rx**2 - ry**2) / (2 * r * rx), -(r * r + ry**2 - rx**2) / (2 * r * ry)
        cx, cy = np.clip(cx, -1, 1), np.clip(cy, -1, 1)
        lens = np.pi / 3 * (rx**3 * (2 - 3 * cx + cx**3) + ry**3 * (2 + 3 * cy - cy**3))
        exponent = spheres(tx) + spheres(ty) - np.sum(weights * lens, axis=-1)
        measure = 2 * dr * dt * dlast * np.cos(k * t) * np.exp(-exponent) * (v * k) ** 3
        j0, j1, j2 = (spherical_jn(n, v * k * r) / (v * k * r) ** n for n in range(3))
        ss, cc = np.sqrt((1 - cx**2) * (1 - cy**2)), cx * cy
        k2 = 2 * (3 * cx**2 - 1) * (3 * cy**2 - 1) - 16 * ss * cc + ss**2
        kernel = j0 * ss**2 + j1 * (8 * ss * cc - 2 * ss**2) + j2 * k2
        single += np.sum(measure * r / 3 * np.sum(weights * (rx * ry) ** 2 * kernel, axis=-1))
        x_side = np.sum(weights * rx**3 * (cx**3 - cx), axis=-1)
        y_side = np.sum(weights * ry**3 * (cy - cy**3), axis=-1)
        double += np.sum(measure * 4 * np.pi / 3 * r * r * j2 * x_side * y_side)
    return single, double


@pytest.mark.slow
@pytest.mark.parametrize(
    "rate", [{"nucleation": "simultaneous"}, {"nucleation": "gaussian", "gamma": 1}]
)
def test_other_rates_match_the_printed_general_envelope(rate):
    model = Model(0.8, tau=0, **rate)
    result = spectrum(model, np.array([1.3]), 1e-4)
    single, double = printed_envelope(physics_of(model).history, 1.3, 0.8)
    assert abs(result.single - single) < result.single_error
    assert abs(result.double - double) < result.double_error


@pytest.mark.parametrize("q", [1e-7, 0.3, 1.5])
def test_response_of_a_damping_that_jumps_and_never_vanishes(q):
    damping = FunctionDamping(lambda s, a: np.where(s < 1.5 * a, 1, 0.25))
    response, a = AnyResponse(damping, Speeds(1, 1), Extent(0, 8, 12, 1), 40), np.array([0.5, 2, 9])
    g = response.basis(np.sqrt(a)) @ response.coefficients(q, np.zeros(1))

    def step(at):  # exp(−iqa) ∂/∂a of a³ ∫ds exp(iqs) from s = at·a on
        return (3j * a**2 / q - at * a**3) * np.exp(1j * q * (at - 1) * a)

    np.testing.assert_allclose(g[:, 0], a**3 + step(1) - 0.75 * step(1.5), rtol=1e-4)


@pytest.mark.slow
def test_late_jump_in_the_damping_is_within_the_errors():
    """It shows at l near kv times the delay, where no nearby level would look."""
    model, k = Model(damping=lambda s, a: 1.0 * (s - a < 25)), np.array([3.0])
    integrals = route.FlatRoute(physics_of(model))
    extent, response, _ = integrals._prepare(3.0, 4)
    exact = (
        27
        * single_module.shares(
            integrals._vacuum, replace(extent, extra_l=150), response, 3, 1
        ).sum()
    )
    blind = (
        27
        * single_module.shares(integrals._vacuum, replace(extent, extra_l=0), response, 3, 1).sum()
    )
    result = spectrum(model, k, 1e-3)
    assert abs(result.single - exact) < result.single_error < abs(blind - exact)


def test_damping_that_cannot_be_followed_says_so(monkeypatch):
    monkeypatch.setattr(route, "_MOST_AGES", 30)
    model = Model(damping=lambda s, a: np.exp((a - s) / np.where(a < 3, 1, 3)))
    result = spectrum(model, np.array([0.5]), 0.9)
    assert not result.converged and "damping has more kinks" in result.notes[0]


def test_damping_that_fails_at_late_times_is_refused():
    model = Model(damping=lambda s, a: np.where(s > 1e7, np.nan, 1.0))
    with pytest.raises(InputError, match="damping must return values from 0 to 1, not nan"):
        spectrum(model, np.array([1.0]), 1e-2)
