import math

import numpy as np
import pytest
from scipy import integrate, special

from thinwall import DampingTable, InputError, Model
from thinwall.model import physics_of
from thinwall.sim.estimators.modes import spread_directions
from thinwall.sim.geometry.rays import BLOCK
from thinwall.sim.geometry.trig import cos_sin
from thinwall.sim.kernels.flat import SCRATCH_ROWS
from thinwall.sim.kernels.plain import SERIES_BELOW, bubble_amplitudes, fragment_integral
from thinwall.sim.kernels.projection import add_block, prepare_waves
from thinwall.sim.kernels.tails import prepare_tails


def fast_amplitudes(directions, ages, vectors, v, damping):
    """The kernel's answer, in the form of `bubble_amplitudes`."""
    waves = prepare_waves(vectors, v, 1.0)
    rays = np.vstack([directions.T, ages]).astype(np.float32, order="C")
    sums, scratch = np.zeros((1, len(vectors), 4)), np.empty((SCRATCH_ROWS, BLOCK), np.float32)
    tails, weight = prepare_tails([damping], waves.k, v, 30, 1000), v**3 / 3 * 4 * np.pi / len(ages)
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
    value = fragment_integral(np.array([q]), np.array([age]), physics_of(Model(tau=tau)).damping)
    assert value[0] == pytest.approx(expected, rel=1e-9)


def test_free_propagation_is_the_limit_of_slow_damping():
    q, age = np.array([0.01, 1.0]), np.array([2.0, 3.0])
    slow, free = (
        fragment_integral(q, age, physics_of(Model(tau=tau)).damping) for tau in (1e9, math.inf)
    )
    assert slow == pytest.approx(free, rel=1e-6)


def test_quadrature_to_an_end_time_equals_the_closed_form(cell):
    q = np.linspace(0, 12, BLOCK)
    laws = (
        physics_of(Model(tau=0.7)).damping,
        physics_of(Model(damping=lambda s, a: np.exp((a - s) / 0.7))).damping,
    )
    closed, numerical = (fragment_integral(q, cell[1], law, last_age=8.0) for law in laws)
    assert numerical == pytest.approx(closed, rel=1e-7)


def test_polynomial_sine_and_cosine_hold_to_1e_6():
    turns = np.linspace(-3, 3, 2001, dtype=np.float32)
    values = np.array([complex(*cos_sin(turn)) for turn in turns])
    assert abs(values - np.exp(2j * np.pi * turns.astype(float))).max() < 1e-6


@pytest.mark.parametrize("tau", [0, 1e-3, 1, 1e4, math.inf])
@pytest.mark.parametrize("v", [1, 0.99999, 0.577, 0.01])
@pytest.mark.parametrize(("k", "bound"), [(1e-8, 2e-5), (0.3, 2e-5), (3, 1e-4), (300, 3e-3)])
def test_fast_kernel_equals_the_plain_one(cell, k, bound, v, tau):
    arguments = (*cell, k * spread_directions(7), v, physics_of(Model(tau=tau)).damping)
    assert relative_gap(fast_amplitudes(*arguments), bubble_amplitudes(*arguments)) < bound


def test_a_ray_along_the_wave_vector_adds_nothing():
    along = np.array([[0.0, 0.0, 1.0]])
    arguments = (along, np.array([2.0]), along, 1.0, physics_of(Model()).damping)
    assert np.all(fast_amplitudes(*arguments) == 0)
    assert np.all(bubble_amplitudes(*arguments) == 0)


@pytest.mark.parametrize("tau", [0, 1, math.inf])
def test_a_whole_sphere_radiates_nothing(tau):
    directions, damping = spread_directions(BLOCK), physics_of(Model(tau=tau)).damping
    vectors, ages = np.array([[0.3, 0.4, 0.1]]), np.full(BLOCK, 2.0)
    sphere = fast_amplitudes(directions, ages, vectors, 0.8, damping)
    dented = fast_amplitudes(
        directions, np.where(directions[:, 2] > 0.5, 1, ages), vectors, 0.8, damping
    )
    assert abs(sphere).max() < 2e-3 * abs(dented).max()


def test_helicity_sum_equals_the_explicit_projection(cell):
    (n, ages), vector, v, damping = (
        cell,
        np.array([0.3, -0.8, 0.5]),
        0.7,
        physics_of(Model(tau=2)).damping,
    )
    k = np.linalg.norm(vector)
    weights = fragment_integral(k - v * n @ vector, ages, damping) * v**3 / 3 * 4 * np.pi / len(n)
    stress = np.einsum("r,ri,rj->ij", weights, n, n)
    p = np.eye(3) - np.outer(vector, vector) / k**2
    projector = np.einsum("ik,jl->ijkl", p, p) - np.einsum("ij,kl->ijkl", p, p) / 2
    explicit = np.sum(abs(np.einsum("ijkl,kl->ij", projector, stress)) ** 2)
    for amplitudes in (bubble_amplitudes, fast_amplitudes):
        helicities = amplitudes(n, ages, vector[None], v, damping)
        assert np.sum(abs(helicities) ** 2) / 4 == pytest.approx(explicit, rel=1e-4)


@pytest.mark.parametrize("k", [1e-3, 0.5, 10])
def test_tabulated_tail_equals_closed_forms_to_1e_3(cell, k):
    vectors, t = k * spread_directions(5), np.linspace(0, 30, 1500)
    for general, tau in (
        (Model(damping=lambda s, a: np.exp((a - s) / 2)), 2),
        (Model(damping=DampingTable(t, np.exp(-t / 2))), 2),
        (Model(xi=0), math.inf),
    ):
        expected = bubble_amplitudes(*cell, vectors, 1.0, physics_of(Model(tau=tau)).damping)
        assert (
            relative_gap(
                fast_amplitudes(*cell, vectors, 1.0, physics_of(general).damping), expected
            )
            < 1e-3
        )


@pytest.mark.parametrize("k", [1e-3, 0.5, 10])
def test_power_law_equals_the_exponential_integral_to_1e_3(cell, k):
    (n, ages), vector = cell, np.array([[0.0, 0.0, k]])
    q, envelope = k * (1 - n[:, 2]), physics_of(Model(tau=0)).damping
    tail = ages**4 * special.exp1(-1j * q * ages)  # ∫ a³ (a/s) exp(iqs) ds from a on
    helicities = np.array([(n[:, 0] + sign * n[:, 1]) ** 2 for sign in (1j, -1j)])
    expected = (
        4 * np.pi / 3 * np.mean(helicities * (fragment_integral(q, ages, envelope) + tail), 1)
    )
    assert (
        relative_gap(
            fast_amplitudes(n, ages, vector, 1.0, physics_of(Model(xi=1)).damping), expected
        )
        < 1e-3
    )
    assert (
        relative_gap(
            fast_amplitudes(n, ages, vector, 1.0, physics_of(Model(xi=2)).damping), expected
        )
        > 0.05
    )


def test_a_sudden_drop_in_the_damping_is_resolved_or_refused(cell):
    (n, ages), vectors = cell, 3 * spread_directions(3)
    box_car = physics_of(Model(damping=lambda s, a: 1.0 * (s - a < 2))).damping
    per_ray = [
        bubble_amplitudes(n[[r]], ages[[r]], vectors, 1.0, physics_of(Model()).damping, ages[r] + 2)
        for r in range(len(n))
    ]
    assert relative_gap(fast_amplitudes(n, ages, vectors, 1.0, box_car), np.mean(per_ray, 0)) < 1e-3
    with pytest.raises(InputError, match="too abruptly"):
        prepare_tails(
            [physics_of(Model(damping=lambda s, a: 1.0 * (s - a < 1e4))).damping],
            np.array([50.0]),
            1,
            30,
            1000,
        )
