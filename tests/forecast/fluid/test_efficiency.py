"""The fluid's efficiency κ, against known values, limits and the conservation of energy."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from thinwall import InputError
from thinwall.basics.numbers import SOUND_SPEED
from thinwall.forecast.fluid import efficiency as solver
from thinwall.forecast.fluid.efficiency import (
    efficiency,
    flow_of,
    jouguet_speed,
    require_a_flow,
    slowest_speed,
    solve,
)
from thinwall.forecast.fluid.table import efficiencies

# α, v and κ from a separate implementation, with which PTtools agrees to 0.35 %.
REFERENCE = np.array(
    [
        (0.01, 0.3, 0.01451),
        (0.01, 0.5, 0.05783),
        (0.01, 0.65, 0.10877),
        (0.01, 0.8, 0.02650),
        (0.01, 0.95, 0.01564),
        (0.01, 1, 0.01369),
        (0.1, 0.3, 0.12306),
        (0.1, 0.5, 0.28120),
        (0.1, 0.65, 0.45444),
        (0.1, 0.8, 0.23409),
        (0.1, 0.95, 0.13548),
        (0.1, 1, 0.11912),
        (1, 0.65, 0.77898),
        (1, 0.8, 0.79785),
        (1, 0.95, 0.61051),
        (1, 1, 0.54197),
    ]
)


def test_kappa_matches_the_reference_on_all_three_branches():
    alpha, v, kappa = REFERENCE.T
    assert solve(alpha, v) == pytest.approx(kappa, rel=5e-4)
    assert [flow_of(0.1, v) for v in (0.5, 0.65, 0.8)] == ["deflagration", "hybrid", "detonation"]


def test_kappa_is_continuous_across_the_speeds_of_sound_and_of_jouguet():
    alpha = np.array([1e-8, 1e-4, 0.01, 0.3, 0.9, 1e-8, 1e-4, 0.01, 1, 100])
    border = np.append([SOUND_SPEED] * 5, jouguet_speed(alpha[5:]))
    below, above = (solve(alpha, border + step) for step in (-1e-12, 1e-12))
    assert below == pytest.approx(above, rel=1e-3)


def test_a_slow_wall_pushes_an_incompressible_flow():
    """There u = 3αv (v/ξ)², which gives κ = 36αv²/(1 + O(v))."""
    assert efficiency(0.1, 1e-5) == pytest.approx(36 * 0.1 * 1e-10, rel=1e-3, abs=0)


def test_the_limits_of_weak_and_strong_transitions():
    assert efficiency(math.inf, 1) == 1
    assert efficiency(1e5, 1) == pytest.approx(1, abs=1e-3)
    assert efficiency(1e-20, 0.9) / efficiency(1e-6, 0.9) / 1e-14 == pytest.approx(1, abs=1e-3)
    sonic = efficiency(1e-20, SOUND_SPEED) / efficiency(1e-8, SOUND_SPEED)
    assert sonic / 1e-6 == pytest.approx(1, abs=1e-2)


@pytest.mark.parametrize(("alpha", "v"), [(1e-3, 0.7), (0.2, 0.9), (30, 0.99995), (1e3, 1)])
def test_what_does_not_move_the_fluid_heats_it(monkeypatch, alpha, v):
    """A detonation's profile, by another method and in another variable, must conserve energy."""
    starts, rarefaction = [], solver.rarefaction
    monkeypatch.setattr(solver, "rarefaction", lambda v, u: starts.append(u) or rarefaction(v, u))
    (kappa,), (u_wall,) = solve(np.array([alpha]), np.array([float(v)])), starts[0]

    def slopes(u, state):
        xi, w, _ = state
        mu = (xi - u) / (1 - xi * u)
        xi_slope = xi * (1 - u * xi) * (3 * mu**2 - 1) / (2 * u * (1 - u**2))
        return xi_slope, 4 * w * mu / (1 - u**2), -3 * xi**2 * (w - 1) * xi_slope

    w_wall = v * (1 - u_wall**2) / ((1 - u_wall * v) * (v - u_wall))
    flow = solve_ivp(slopes, (u_wall, 1e-9), [v, w_wall, 0], rtol=1e-10, atol=1e-12)
    xi, w, excess = flow.y[:, -1]
    heat = (excess + xi**3 * (w - 1)) / (alpha * v**3)
    assert kappa + heat == pytest.approx(1, abs=3e-4)


@pytest.mark.parametrize(
    ("alpha", "v", "speeds"),
    [
        (1, 0.5, "from 0.580 to 1"),
        (0.5, 0.1, "from 0.329 to 1"),
        (math.inf, 0.99, "only for v = 1"),
    ],
)
def test_a_wall_that_is_too_slow_is_refused_with_the_speeds_that_work(alpha, v, speeds):
    with pytest.raises(InputError, match=speeds):
        require_a_flow(np.array([0.1, alpha]), np.array(v))
    require_a_flow(np.array(alpha), slowest_speed(alpha))


@pytest.mark.slow
def test_the_table_follows_the_solver_everywhere(rng):
    """Two thirds of the points crowd around the speeds of sound and of Jouguet."""
    alpha = 10 ** np.append(rng.uniform(-10, 6, 300), rng.uniform(-2, 1, 300))
    slowest, jouguet = np.maximum(slowest_speed(alpha), 0.01), jouguet_speed(alpha)
    offset = rng.normal(size=600) * 10 ** rng.uniform(-3, 0.5, 600)
    offset *= np.minimum(np.sqrt(alpha), 1 - jouguet)
    candidates = [rng.uniform(slowest, 1), SOUND_SPEED + offset, jouguet + offset]
    v = np.choose(np.arange(600) % 3, candidates).clip(slowest, 1)
    assert efficiencies(alpha, v) == pytest.approx(solve(alpha, v), rel=1e-3, abs=0)
