import math

import numpy as np
import pytest
from scipy import integrate, special

from thinwall import DampingTable, InputError, Model
from thinwall.model import physics_of
from thinwall.sim.estimators.modes import spread_directions
from thinwall.sim.geometry.rays import BLOCK
from thinwall.sim.geometry.trig import cos_sin
from thinwall.sim.kernels.flat import SCRATCH_SIZE
from thinwall.sim.kernels.plain import SERIES_BELOW, bubble_amplitudes, fragment_integral
from thinwall.sim.kernels.projection import add_block
from thinwall.sim.kernels.tails import prepare_tails
from thinwall.sim.kernels.waves import prepare_waves


def law(v=1.0, **settings):
    return physics_of(Model(v, **settings))


def fast_amplitudes(directions, ages, vectors, physics):
    """The kernel's answer, in the form of `bubble_amplitudes`."""
    v, waves = physics.v, prepare_waves(vectors, physics.v, 1.0)
    rays = np.vstack([directions.T, ages]).astype(np.float32, order="C")
    sums, scratch = np.zeros((1, len(vectors), 4)), np.empty(SCRATCH_SIZE, np.float32)
    tails, weight = prepare_tails([physics], waves.k, 30, 1000), v**3 / 3 * 4 * np.pi / len(ages)
    add_block(rays, len(ages), weight, waves, 0, len(vectors), tails, scratch, sums)
    plus, cross = sums[0].view(complex).T
    return np.column_stack([plus + 1j * cross, plus - 1j * cross])


def relative_gap(values, expected):
    return np.linalg.norm(values - expected) / np.linalg.norm(expected)


@pytest.fixture
def cell(rng):
    return spread_directions(BLOCK), rng.gamma(4, 1, BLOCK).astype(np.float32).astype(float)


@pytest.mark.parametrize("tau", [0, 0.3, 5])
@pytest.mark.parametrize("x", [1e-6, 0.05, 0.999 * SERIES_BELOW, 1.001 * SERIES_BELOW, 3, 40])
def test_time_integral_equals_quadrature(x, tau):
    age, q = 2.0, x / 2.0

    def integral(function, start, stop):
        parts = (integrate.quad(function, start, stop, weight=w, wvar=q)[0] for w in ("cos", "sin"))
        return complex(*parts)

    expected = integral(lambda s: s**3, 0, age)
    if tau:
        expected += integral(lambda s: age**3 * math.exp((age - s) / tau), age, age + 40 * tau)
    value = fragment_integral(law(tau=tau), q, np.zeros(1), np.array([age]))
    assert value[0] == pytest.approx(expected, rel=1e-9)


def test_free_propagation_is_the_limit_of_slow_damping():
    q, age = np.array([0.01, 1.0]), np.array([2.0, 3.0])
    slow, free = (fragment_integral(law(tau=tau), q, 0 * q, age) for tau in (1e9, math.inf))
    assert slow == pytest.approx(free, rel=1e-6)


def test_quadrature_to_an_end_time_equals_the_closed_form(cell):
    q = np.linspace(0, 12, BLOCK)
    laws = (
        law(tau=0.7),
        law(damping=lambda s, a: np.exp((a - s) / 0.7)),
    )
    closed, numerical = (fragment_integral(one, q, 0 * q, cell[1], last_age=8.0) for one in laws)
    assert numerical == pytest.approx(closed, rel=1e-7)


def test_polynomial_sine_and_cosine_hold_to_1e_6():
    turns = np.linspace(-3, 3, 2001, dtype=np.float32)
    values = np.array([complex(*cos_sin(turn)) for turn in turns])
    assert abs(values - np.exp(2j * np.pi * turns.astype(float))).max() < 1e-6


@pytest.mark.parametrize("tau", [0, 1e-3, 1, 1e4, math.inf])
@pytest.mark.parametrize("v", [1, 0.99999, 0.577, 0.01])
@pytest.mark.parametrize(("k", "bound"), [(1e-8, 2e-5), (0.3, 2e-5), (3, 1e-4), (300, 3e-3)])
def test_fast_kernel_equals_the_plain_one(cell, k, bound, v, tau):
    arguments = (*cell, k * spread_directions(7), law(v, tau=tau))
    assert relative_gap(fast_amplitudes(*arguments), bubble_amplitudes(*arguments)) < bound


def test_a_ray_along_the_wave_vector_adds_nothing():
    along = np.array([[0.0, 0.0, 1.0]])
    arguments = (along, np.array([2.0]), along, law())
    assert np.all(fast_amplitudes(*arguments) == 0)
    assert np.all(bubble_amplitudes(*arguments) == 0)


@pytest.mark.parametrize("tau", [0, 1, math.inf])
def test_a_whole_sphere_radiates_nothing(tau):
    directions, physics = spread_directions(BLOCK), law(0.8, tau=tau)
    vectors, ages = np.array([[0.3, 0.4, 0.1]]), np.full(BLOCK, 2.0)
    sphere = fast_amplitudes(directions, ages, vectors, physics)
    dented = fast_amplitudes(
        directions, np.where(directions[:, 2] > 0.5, 1, ages), vectors, physics
    )
    assert abs(sphere).max() < 2e-3 * abs(dented).max()


def test_helicity_sum_equals_the_explicit_projection(cell):
    (n, ages), vector, v, physics = (
        cell,
        np.array([0.3, -0.8, 0.5]),
        0.7,
        law(0.7, tau=2),
    )
    k = np.linalg.norm(vector)
    weights = fragment_integral(physics, k, n @ vector / k, ages) * v**3 / 3 * 4 * np.pi / len(n)
    stress = np.einsum("r,ri,rj->ij", weights, n, n)
    p = np.eye(3) - np.outer(vector, vector) / k**2
    projector = np.einsum("ik,jl->ijkl", p, p) - np.einsum("ij,kl->ijkl", p, p) / 2
    explicit = np.sum(abs(np.einsum("ijkl,kl->ij", projector, stress)) ** 2)
    for amplitudes in (bubble_amplitudes, fast_amplitudes):
        helicities = amplitudes(n, ages, vector[None], physics)
        assert np.sum(abs(helicities) ** 2) / 4 == pytest.approx(explicit, rel=1e-4)


@pytest.mark.parametrize("k", [1e-3, 0.5, 10])
def test_tabulated_tail_equals_closed_forms_to_1e_3(cell, k):
    vectors, t = k * spread_directions(5), np.linspace(0, 30, 1500)
    for general, tau in (
        (Model(damping=lambda s, a: np.exp((a - s) / 2)), 2),
        (Model(damping=DampingTable(t, np.exp(-t / 2))), 2),
        (Model(xi=0), math.inf),
    ):
        expected = bubble_amplitudes(*cell, vectors, law(tau=tau))
        assert relative_gap(fast_amplitudes(*cell, vectors, physics_of(general)), expected) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("k", [1e-3, 0.5, 10])
def test_power_law_equals_the_exponential_integral_to_1e_3(cell, k):
    (n, ages), vector = cell, np.array([[0.0, 0.0, k]])
    q, envelope = k * (1 - n[:, 2]), law(tau=0)
    tail = ages**4 * special.exp1(-1j * q * ages)  # ∫ a³ (a/s) exp(iqs) ds from a on
    helicities = np.array([(n[:, 0] + sign * n[:, 1]) ** 2 for sign in (1j, -1j)])
    expected = (
        4
        * np.pi
        / 3
        * np.mean(helicities * (fragment_integral(envelope, k, n[:, 2], ages) + tail), 1)
    )
    assert relative_gap(fast_amplitudes(n, ages, vector, law(xi=1)), expected) < 1e-3
    assert relative_gap(fast_amplitudes(n, ages, vector, law(xi=2)), expected) > 0.05


def test_a_sudden_drop_in_the_damping_is_resolved_or_refused(cell):
    (n, ages), vectors = cell, 3 * spread_directions(3)
    box_car = law(damping=lambda s, a: 1.0 * (s - a < 2))
    per_ray = [
        bubble_amplitudes(n[[r]], ages[[r]], vectors, law(), ages[r] + 2) for r in range(len(n))
    ]
    assert relative_gap(fast_amplitudes(n, ages, vectors, box_car), np.mean(per_ray, 0)) < 1e-3
    with pytest.raises(InputError, match="too abruptly"):
        prepare_tails(
            [law(damping=lambda s, a: 1.0 * (s - a < 1e4))],
            np.array([50.0]),
            30,
            1000,
        )


@pytest.mark.parametrize("v_after", [0, 0.3, 1])
@pytest.mark.parametrize("damping", [{"tau": 2}, {"xi": 6}])
def test_a_change_of_speed_equals_stepping_along_the_radius(cell, damping, v_after):
    (n, ages), k, v = cell, 1.5, 0.8
    n, ages = n[::8], ages[::8]
    s, step = np.linspace(0, 60, 12001, retstep=True)
    s, delay = s[:, None], np.maximum(s[:, None] - ages, 0)
    radius = v * np.minimum(s, ages) + v_after * delay
    left = (
        np.exp(-delay / 2) if "tau" in damping else (v * ages / np.maximum(radius, v * ages)) ** 6
    )
    source = np.minimum(s, ages) ** 3 * left * np.exp(1j * k * (s - n[:, 2] * radius))
    # What is left at the end is level, or nearly.
    integral = np.trapezoid(source, dx=step, axis=0) + 1j * source[-1] / (k - k * v_after * n[:, 2])
    helicities = np.array([(n[:, 0] + sign * n[:, 1]) ** 2 for sign in (1j, -1j)])
    expected, vector = (
        4 * np.pi * v**3 / 3 * np.mean(helicities * integral, 1),
        np.array([[0, 0, k]]),
    )

    physics = law(v, v_after=v_after, **damping)
    assert relative_gap(fast_amplitudes(n, ages, vector, physics), expected) < 1e-3
    assert relative_gap(fast_amplitudes(n, ages, vector, law(v, **damping)), expected) > 0.05
    if "tau" in damping:
        assert relative_gap(bubble_amplitudes(n, ages, vector, physics), expected) < 1e-4
