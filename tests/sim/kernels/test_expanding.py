import math

import numpy as np
import pytest
from scipy import integrate
from scipy.stats import qmc

from thinwall import DampingTable, InputError, Model
from thinwall.model import physics_of
from thinwall.sim.estimators.modes import spread_directions
from thinwall.sim.kernels.expanding import filon, loops
from thinwall.sim.kernels.expanding.plain import PlainBubbles, PlainFragment
from thinwall.sim.kernels.plain import bubble_amplitudes
from thinwall.sim.kernels.projection import add_expanding_block
from thinwall.sim.kernels.tables import prepare_tables
from thinwall.sim.kernels.waves import prepare_waves

RAYS, TRIES = 256, 512


def law(v=1.0, **settings):
    return physics_of(Model(v, expansion=True, **settings))


def fast_amplitudes(physics, vectors, birth, directions, ages, births=None):
    """The kernel's answer in the form of `PlainBubbles`, averaged over its choices of nodes."""
    waves = prepare_waves(vectors, physics.v, 1.0)
    tables = prepare_tables([physics], waves.k, 30, 1000, births)
    rays = np.vstack([directions.T, ages]).astype(np.float32, order="C")
    scratch = np.empty(loops.SCRATCH_SIZE, np.float32)
    sums = np.zeros((1, len(vectors), 4))
    lucks = (2**32 * qmc.Sobol(3, seed=0).random(TRIES)).astype(np.uint32)
    weight = physics.v**3 / 3 * 4 * np.pi / len(ages) / TRIES
    for luck in lucks:
        loops.weigh(rays, len(ages), birth, luck, tables, scratch)
        add_expanding_block(rays, len(ages), weight, waves, 0, len(vectors), tables, scratch, sums)
    plus, cross = sums[0].view(complex).T
    return np.column_stack([plus + 1j * cross, plus - 1j * cross])


def relative_gap(values, expected):
    return np.linalg.norm(values - expected) / np.linalg.norm(expected)


@pytest.fixture
def cell(rng):
    """A bubble with twelve neighbours."""
    directions = spread_directions(RAYS)
    planes = spread_directions(12) + rng.normal(0, 0.2, (12, 3))
    ages = 1 / np.max(directions @ planes.T / np.geomspace(1, 4, 12), axis=1)
    return directions, ages.astype(np.float32).astype(float)


@pytest.mark.parametrize("q", [1e-9, 0.7, 3.9, 4.1, 300])
def test_filons_rule_is_exact_for_a_quartic(q):
    edges, quartic = np.array([0.0, 1.0]), np.polynomial.Polynomial([1, -2, 3, 5, -4])
    parts = (integrate.quad(quartic, 0, 1, weight=w, wvar=q)[0] for w in ("cos", "sin"))
    weights = filon.panel_weights(edges, np.array([q]))[0, :, 0]
    assert weights @ quartic(filon.panel_nodes(edges)) == pytest.approx(complex(*parts), rel=1e-9)


def stepped(physics, k, mu, birth, age, end):
    """F, from h″ + 2(A′/A)h′ + k²h = 𝓔D exp(−ikμR)/A², which needs no mode function."""
    scale, v = physics.background.scale_factor, physics.v

    def slopes(s, state):
        h, flux, energy = state  # the flux is A²h′
        square = float(scale(birth + s)) ** 2
        radius = v * min(s, age) + physics.v_after * max(s - age, 0)
        left = 1 if s <= age else physics.damping.survival(np.array(s), np.array(age))
        source = energy * left * np.exp(-1j * k * mu * radius)
        return [flux / square, source - k**2 * square * h, 3 * (square * s) ** 2 * (s <= age)]

    state = np.zeros(3, dtype=complex)
    for span in ((0, age), (np.nextafter(age, 99), end - birth)):
        state = integrate.solve_ivp(slopes, span, state, "DOP853", rtol=1e-7, atol=1e-9).y[:, -1]
    # From here on Ah is a free wave, and F is the amplitude of its part that goes as exp(−ikη).
    (h, flux, _), factor = state, scale(end)
    rate = physics.background.hubble * h + flux / factor
    return (rate - 1j * k * factor * h) * np.exp(1j * k * (end - birth))


@pytest.mark.parametrize(
    ("settings", "k", "birth"),
    [
        ({"beta_over_h": 3, "xi": 1}, 0.3, -6.0),
        ({"beta_over_h": 10, "tau": 0}, 0.01, -2.0),
        ({"beta_over_h": 4, "alpha": 1, "v": 0.8, "v_after": 0.4, "tau": 3}, 2.0, -3.0),
    ],
)
def test_one_fragment_equals_time_stepping_of_the_wave_equation(settings, k, birth):
    physics, mu, age = law(**settings), 0.6, 1 - birth / 2
    end = physics.background.settled + 2
    expected = stepped(physics, k, mu, birth, age, end)
    arguments = (birth, np.array([[mu]]), np.array([age]), end - birth)
    assert PlainFragment(physics, k, birth)(*arguments)[0, 0] == pytest.approx(expected, rel=2e-5)

    undistorted = PlainFragment(physics, k, birth)
    undistorted._wave[:] = 1
    assert undistorted(*arguments)[0, 0] != pytest.approx(expected, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("k", [1e-5, 0.5, 5])
@pytest.mark.parametrize(
    "settings",
    [
        {"beta_over_h": 10, "xi": 1},
        {"beta_over_h": 2.5, "tau": 0},
        {"beta_over_h": 5},
        {"beta_over_h": 3, "alpha": 1, "v": 0.8, "v_after": 0, "tau": 2},
        {"beta_over_h": 30, "v": 0.01, "v_after": 1, "xi": 2},
        {"beta_over_h": 4, "alpha": 0.1, "v": 0.1, "nucleation": "simultaneous"},
    ],
)
def test_fast_kernel_equals_the_plain_one(cell, settings, k):
    physics, vectors = law(**settings), k * spread_directions(3)
    birth = float(np.clip(-1.3, physics.history.start, physics.history.stop))
    expected = PlainBubbles(physics, vectors, birth)(birth, *cell)
    assert relative_gap(fast_amplitudes(physics, vectors, birth, *cell), expected) < 5e-3
    given = fast_amplitudes(physics, vectors, birth, *cell, births=np.array([birth, birth + 1]))
    assert relative_gap(given, expected) < 5e-3


def test_a_large_bubble_from_before_the_horizon_equals_the_plain_kernel(cell):
    physics, vectors, (directions, ages) = law(beta_over_h=5, xi=1), spread_directions(3) / 5, cell
    early = (-20.0, directions, 17 + ages)
    expected = PlainBubbles(physics, vectors, -20.0)(*early)
    assert relative_gap(fast_amplitudes(physics, vectors, *early), expected) < 2e-2


@pytest.mark.parametrize("k", [0.01, 3])
@pytest.mark.parametrize("settings", [{"tau": 0}, {"tau": math.inf}, {"tau": 1, "v_after": 0.5}])
def test_both_kernels_tend_to_the_flat_one(cell, settings, k):
    vectors = k * spread_directions(3)
    flat = bubble_amplitudes(*cell, vectors, physics_of(Model(**settings)))
    nearly_flat, curved = (law(beta_over_h=b, **settings) for b in (1e10, 30))
    assert relative_gap(PlainBubbles(nearly_flat, vectors, -1.0)(-1.0, *cell), flat) < 1e-4
    assert relative_gap(fast_amplitudes(nearly_flat, vectors, -1.0, *cell), flat) < 5e-3
    assert relative_gap(fast_amplitudes(curved, vectors, -1.0, *cell), flat) > 2e-2


@pytest.mark.slow
def test_users_dampings_are_resolved_or_refused(cell):
    vectors, t = 2 * spread_directions(2), np.linspace(0, 30, 300)
    for damping, end in (
        (DampingTable(t, np.exp(-t / 2)), 30),
        (lambda s, a: np.cos(np.minimum(s - a, np.pi / 2)) ** 2, 8),
    ):
        physics = law(beta_over_h=8, damping=damping)
        expected = PlainBubbles(physics, vectors, -1.0)(-1.0, *cell, end)
        assert relative_gap(fast_amplitudes(physics, vectors, -1.0, *cell), expected) < 5e-3
    with pytest.raises(InputError, match="smooth"):
        physics = law(beta_over_h=8, damping=lambda s, a: 1.0 * (s - a < 30))
        prepare_tables([physics], np.array([300.0]), 30, 1000)


def test_a_sudden_drop_in_the_damping_is_resolved(cell):
    (n, ages), vectors = (part[::8] for part in cell), 3 * spread_directions(2)
    free = PlainBubbles(law(beta_over_h=8), vectors, -1.0)
    per_ray = [free(-1.0, n[[r]], ages[[r]], ages[r] + 1) for r in range(len(n))]
    box_car = law(beta_over_h=8, damping=lambda s, a: 1.0 * (s - a < 2))
    ours = fast_amplitudes(box_car, vectors, -1.0, n, ages)
    assert relative_gap(ours, np.mean(per_ray, axis=0)) < 5e-3
