"""The limit of large k against closed forms, a separate implementation and the integrals."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from thinwall.analytic.integrals import Integrals
from thinwall.analytic.limit.damping import Roughness
from thinwall.analytic.limit.terms import Limit
from thinwall.model import Model, physics_of
from thinwall.model.damping import FunctionDamping

QUADRATURE_ERROR = 8e-4  # what the join allows the limit


def limit(k, detail=1, **model):
    return Limit(physics_of(Model(**model)), detail)(np.atleast_1d(np.array(k, dtype=float)))


@pytest.mark.parametrize(
    ("model", "power", "flat", "expanding"),
    [
        ({"tau": 0}, 1, 1 / (3 * math.pi), 0.07935),
        ({"v": "cs", "tau": 0}, 1, 0.13973, 0.10721),
        ({"xi": 1, "v_after": "cs"}, 1, 0.009019, 0.006745),
        ({}, 2.5, 135 * math.pi / 512, 1.3115),
        ({"xi": 1}, 2.5, 0.74970, 1.162),
        ({"tau": 1}, 2.5, 0.68961, 0.9633),
        ({"v": "cs"}, 3, 0.23242, 0.4144),
        ({"v": "cs", "xi": 1}, 3, 0.41318, 0.6687),
    ],
)
def test_the_coefficients(model, power, flat, expanding):
    """The decimals are from a separate implementation, and are good to 0.1 %."""
    k = np.array([1e14, 1e40])
    assert limit(k, **model).total * k**power == pytest.approx(flat, rel=QUADRATURE_ERROR)
    found = limit(k[0], **model, expansion=True, beta_over_h=10).total * k[0] ** power
    assert found == pytest.approx(expanding, rel=1e-3)


@pytest.mark.parametrize("v", [1e-6, 0.3, 0.999])
def test_free_walls_have_one_integral_left_and_equal_terms(v):
    angles = quad(lambda x: math.cos(x) ** 5 / math.sqrt(1 - (v * math.cos(x)) ** 2), 0, np.pi / 2)
    terms = limit(1e12, v=v)
    assert terms.total * 1e36 == pytest.approx(6 / np.pi * v**3 * angles[0], rel=QUADRATURE_ERROR)
    assert terms.double_faces == pytest.approx(terms.single, rel=1e-5)


def test_the_turns_lead_from_one_power_to_the_next():
    envelope, free = limit(1e6, tau=0).total, limit(1e6).total
    assert limit(1e6, tau=1e-10).total == pytest.approx(envelope, rel=2e-3)
    assert limit(1e6, tau=1e-4).total < envelope / 100
    for nearly_free in ({"v": 1 - 1e-10}, {"v_after": 1 - 1e-10}, {"v": 1 - 1e-10, "v_after": 1}):
        assert limit(1e6, **nearly_free).total == pytest.approx(free, rel=2e-3)
    assert limit(1e6, v=0.999).total < free / 30
    assert limit(1e6, v_after=0.999).total > 30 * free


@pytest.mark.parametrize(
    "model",
    [
        {"nucleation": "simultaneous", "xi": 1},
        {"nucleation": "gaussian", "gamma": 2, "tau": 0.3, "v": 0.9},
        {"nucleation": lambda t: np.exp(-((8 * t) ** 2)) + 3 * np.exp(-((8 * (t - 0.6)) ** 2))},
        {"expansion": True, "beta_over_h": 3, "alpha": 2, "xi": 1},
    ],
)
def test_the_short_rules_suffice(model):
    k = [1e3, 1e12]
    assert limit(k, **model).total == pytest.approx(limit(k, 2, **model).total, rel=2e-3)


@pytest.mark.parametrize(
    ("function", "law"),
    [(lambda s, a: np.exp((a - s) / 0.2), {"tau": 0.2}), (lambda s, a: (a / s) ** 2, {"xi": 2})],
)
@pytest.mark.parametrize("v", [0.5, 1])
def test_a_users_function_gives_what_the_same_law_gives(function, law, v):
    k = [30, 1e4, 1e12]
    terms = limit(k, v=v, damping=function)
    assert terms.total == pytest.approx(limit(k, v=v, **law).total, rel=1e-3)
    assert np.all(terms.late < 1e-5 * terms.total)


def test_a_drop_at_interception_radiates_as_that_share_of_the_envelope():
    dropped = limit(1e9, v=0.8, damping=lambda s, a: np.where(s > a, 0.7, 1))
    assert dropped.total == pytest.approx(0.3**2 * limit(1e9, v=0.8, tau=0).total, rel=1e-4)


def test_roughness_finds_a_jump_and_a_kink_at_any_frequency():
    q = np.geomspace(1e2, 1e14, 13)
    jump = Roughness.of(FunctionDamping(lambda s, a: np.where(s - a < 0.7, 1, 0.5)), 3.0)
    assert jump(q) == pytest.approx(0.25, rel=1e-3)
    kink = Roughness.of(FunctionDamping(lambda s, a: np.maximum(1 - (s - a) / 0.7, 0)), 3.0)
    assert kink(q[:8]) * q[:8] ** 2 == pytest.approx(1 / 0.7**2, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        {"v": 0.15, "tau": 0.4},
        {"v": 0.2, "v_after": 0, "tau": 0.1, "nucleation": "simultaneous"},
        {"v": 0.25, "xi": 0.5, "expansion": True, "beta_over_h": 20, "alpha": 1},
    ],
)
def test_the_integrals_approach_it(model):
    """None of these models had a part in the choice of the limit's cuts or of the join."""
    k = np.array([24.0, 48.0, 96.0])
    integrals = Integrals(Model(**model)).points(k, 1e-2, hasty=True)
    gaps = abs(integrals.delta / limit(k, **model).total - 1)
    assert gaps[2] < 0.025 and gaps[2] < gaps[1] < gaps[0]
    other_damping = {name: x for name, x in model.items() if name not in ("tau", "xi")}
    assert abs(integrals.delta[2] / limit(k[2], **other_damping).total - 1) > 0.1
