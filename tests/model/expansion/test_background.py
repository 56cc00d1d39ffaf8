"""The background against known answers, and against a plain solution in cosmic time."""

import math
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from thinwall import InputError, Model, NucleationTable
from thinwall.model import physics_of
from thinwall.model.model import rate_of

PERCOLATION = math.log(0.34)


def expanding(beta_over_h, alpha=None, **model):
    return Model(expansion=True, beta_over_h=beta_over_h, alpha=alpha, **model)


@pytest.mark.parametrize(
    ("ratio", "alpha"), [(10, math.inf), (2.5, math.inf), (4, 1.0), (30, 0.01)]
)
def test_the_compiled_solver_agrees_with_a_plain_one(ratio, alpha):
    model = expanding(ratio, alpha)
    physics, moment = physics_of(model), rate_of(model)[1].percolation
    hubble = 1 / ratio
    vacuum = hubble**2 / (1 + 1 / alpha)

    def scale(eta):
        return float(physics.background.scale_factor(eta))

    def slopes(eta, y):
        a, _, radiation, m0, m1, m2, m3 = y
        left = math.exp(-8 * math.pi * m3)
        growth = math.sqrt(vacuum * left * a**4 + radiation)
        rate = a**4 * math.exp(y[1]) / (8 * math.pi)
        return [growth, a, a**4 * vacuum * left * 8 * math.pi * m2, rate, m0, m1, m2]

    def solve(first, last, y):
        return solve_ivp(slopes, (first, last), y, "DOP853", rtol=1e-11, atol=1e-40).y[:, -1]

    first = physics.history.start
    elapsed = solve_ivp(
        lambda eta, _: [scale(eta)], (PERCOLATION, first), [0], rtol=1e-11, atol=1e-11
    )
    old = (hubble**2 - vacuum) * scale(PERCOLATION) ** 4
    middle = solve(first, PERCOLATION, [scale(first), moment + elapsed.y[0, -1], old, 0, 0, 0, 0])
    assert middle[[0, 6]] == pytest.approx([scale(PERCOLATION), 0.34 / (8 * math.pi)], rel=1e-5)
    end = solve(PERCOLATION, physics.history.end + 1, middle)
    assert end[[0, 2]] == pytest.approx([scale(physics.history.end + 1), hubble**2], rel=1e-5)


def test_pure_vacuum_and_pure_radiation_have_their_closed_forms():
    eta = -np.geomspace(30, 1e9, 20)
    inverse = 1 / physics_of(expanding(10)).background.scale_factor(eta)
    assert np.diff(inverse) == pytest.approx(-0.1 * np.diff(eta), rel=1e-6)
    background, eta = physics_of(expanding(10, 1e-12)).background, np.linspace(-15, 50, 40)
    line = np.maximum(1 + 0.1 * (eta - PERCOLATION), 0)
    assert background.scale_factor(eta) == pytest.approx(line, abs=1e-7)
    assert background.beginning == pytest.approx(PERCOLATION - 10)


def test_results_report_the_scales_at_percolation():
    entries = expanding(10).to_dict()
    scale = entries["scale_factor_percolation"]
    assert 1 / scale == pytest.approx(1.0690, abs=5e-5)  # from a separate implementation
    assert entries["r_star_h"] == pytest.approx(scale * entries["r_star"] / 10)
    assert (entries["k_horizon"], entries["alpha"]) == (pytest.approx(scale / 10), "inf")


@pytest.mark.parametrize("alpha", [None, 0.3])
@pytest.mark.parametrize(
    "rate", [{}, {"nucleation": "simultaneous"}, {"nucleation": lambda t: np.exp(t - t * t / 8)}]
)
def test_fast_transitions_are_flat(alpha, rate):
    flat, slow = (physics_of(m).history for m in (Model(**rate), expanding(1e9, alpha, **rate)))
    assert slow.density == pytest.approx(flat.density, rel=1e-6)
    assert slow.end - slow.percolation == pytest.approx(flat.end - flat.percolation, rel=1e-6)


@pytest.mark.parametrize(("ratio", "alpha"), [(2.5, math.inf), (2.5, 0.5), (20, 1)])
def test_a_table_of_the_exponential_is_the_built_in_rate_in_its_own_unit(ratio, alpha):
    built_in = expanding(ratio, alpha, v=0.7)
    unit = 0.7 * (8 * math.pi) ** (1 / 3) / built_in.to_dict()["r_star"]
    table = NucleationTable(np.array([-80, 40]) / 3e-9 + 1e12, np.array([-80, 40]) - 70)
    ours = expanding(ratio * unit, alpha, v=0.7, nucleation=table)
    assert ours.to_dict()["beta"] == pytest.approx(3e-9 * unit, rel=1e-6)
    t = np.linspace(-2, 1, 7)
    theirs = physics_of(built_in).history.log_rate(PERCOLATION + t)
    logs = physics_of(ours).history.log_rate(PERCOLATION + t * unit)
    assert logs + 4 * math.log(unit) == pytest.approx(theirs, abs=1e-5)


def test_a_model_can_be_sent_to_another_process():
    physics = physics_of(expanding(5, nucleation=lambda t: np.exp(t)))
    copy = pickle.loads(pickle.dumps(physics))
    assert copy.history.log_rate(np.zeros(1)) == physics.history.log_rate(np.zeros(1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: expanding(2.5, nucleation="gaussian", gamma=10), "never completes.*fraction"),
        (lambda: expanding(2.5, 0.01, nucleation=np.exp), "no slower than about beta_over_h = 6"),
        (lambda: expanding(3, nucleation=NucleationTable([-40, 0], [-40, 0])), "ends too soon"),
        (lambda: expanding(1), "out of range"),
        (lambda: Model(expansion=True), "needs beta_over_h"),
        (lambda: Model(beta_over_h=10), "add --expansion"),
        (lambda: Model(v_after=1.1), "v_after = 1.1 is out of range"),
    ],
)
def test_refusals_give_the_reason(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_power_law_is_in_the_radius():
    damping = physics_of(Model(0.8, xi=2, v_after=0.2)).damping
    assert damping.survival(np.array(6.0), np.array(2.0)) == pytest.approx((1.6 / 2.4) ** 2)
    assert Model(0.8, xi=2, v_after=0.8).to_dict() == Model(0.8, xi=2).to_dict()
