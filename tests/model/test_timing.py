"""A rate gives one history wherever it lies in time, or is refused."""

import math

import numpy as np
import pytest
from scipy.interpolate import interp1d

import thinwall
from thinwall import InputError, Model, NucleationTable
from thinwall.model import physics_of

ENVELOPE = 0.04103  # Δ(k = 1) of the exponential rate
SHAPES = {
    "exponential": lambda x: x,
    "curved": lambda x: x - x**2 / 50,
    "pulse": lambda x: -3 * x**2,
    "saturating": lambda x: -np.logaddexp(-x, 2),
}


def envelope(**model):
    return thinwall.integrate(Model(tau=0, **model), k=1)


def fingerprint(model):
    """The rate in natural units decides Δ."""
    history = physics_of(model).history
    t = np.linspace(-3.5, min(history.stop, -0.5), 7).round(1)
    return [*history.log_rate(t), history.end], model.to_dict()["beta"]


@pytest.mark.long
@pytest.mark.parametrize("name", SHAPES)
def test_shifting_rescaling_and_padding_change_nothing(name, rng):
    shape, x = SHAPES[name], np.linspace(-45, 12, 1141)
    expected, beta = fingerprint(Model(nucleation=lambda t: np.exp(shape(t))))
    for _ in range(5):
        pace = 10 ** rng.uniform(-40, 40)
        shift = rng.choice([-1, 1]) * 10 ** rng.uniform(0, 10) / pace
        far = 10 ** rng.uniform(2, 30, 2)
        rows = np.concatenate([[-far[0]], x, [far[1]]])
        logs = np.concatenate([[-np.inf], shape(x), [rng.choice([-np.inf, -1e3, 0, 1e3])]])

        def moved(t, pace=pace, shift=shift):
            return shape((t - shift) * pace) + 4 * math.log(pace)

        class Law(thinwall.Nucleation):
            def log_rate(self, t, moved=moved):
                return moved(t)

        table = NucleationTable(shift + rows / pace, logs + 4 * math.log(pace))
        functions = [lambda t, f=moved: np.exp(f(t))] * (name in ("exponential", "saturating"))
        for law in (table, Law(), *functions):
            found, found_beta = fingerprint(Model(nucleation=law))
            assert found == pytest.approx(expected, abs=2e-3 if law is table else 2e-4)
            assert found_beta == pytest.approx(beta * pace, rel=1e-4)


@pytest.mark.long
@pytest.mark.parametrize(
    "nucleation",
    [
        NucleationTable([-3e5, 3e5], [-3e5, 3e5]),
        NucleationTable([0, 2e7], [-1e7, 1e7]),
        lambda t: np.exp(t - 2e5),
        lambda t: np.exp(t - 1e11),
        lambda t: np.exp(interp1d([960, 1010], [-40, 10])(t)),
    ],
)
def test_an_exponential_far_from_zero_has_the_known_spectrum(nucleation):
    result = envelope(nucleation=nucleation)
    assert result.converged and result.delta[0] == pytest.approx(ENVELOPE, rel=2e-4)


@pytest.mark.slow
def test_rows_long_after_the_transition_change_nothing():
    def rows(last):
        t = 1 + np.append(np.linspace(0, 1e-2, 100), np.geomspace(1.1e-2, last, 50))
        return NucleationTable(4e13 * t, -0.05 / (t - 0.98) ** 2 - 5 * np.log(t))

    short, long = (envelope(nucleation=rows(last)) for last in (0.1, 1e4))
    assert long.delta == pytest.approx(short.delta, rel=1e-4)
    assert long.delta != pytest.approx(ENVELOPE, rel=1e-2)


@pytest.mark.slow
def test_rounding_enters_the_error_and_then_refuses():
    coarse = thinwall.integrate(Model(tau=0, nucleation=lambda t: np.exp(t - 1e12)), k=1, rtol=1e-4)
    assert not coarse.converged and "rounding" in coarse.notes[-1]
    assert abs(coarse.delta[0] - 0.0410319) < coarse.error[0]
    for law in (lambda t: np.exp(t - 1e15), NucleationTable([-1e17, 1e17], [-1e17, 1e17])):
        with pytest.raises(InputError, match="64-bit"):
            Model(nucleation=law)


@pytest.mark.slow
def test_a_function_may_change_its_arguments():
    def rate(t):
        t -= 5
        return np.exp(t)

    def damping(s, a):
        a /= s
        return a

    assert envelope(nucleation=rate).delta[0] == pytest.approx(ENVELOPE, rel=2e-4)
    ours, built_in = (
        thinwall.integrate(Model(**m), k=1) for m in ({"damping": damping}, {"xi": 1})
    )
    assert ours.delta == pytest.approx(built_in.delta, rel=1e-9)


@pytest.mark.slow
def test_a_function_that_collapses_an_array_is_called_point_by_point():
    model = Model(damping=lambda s, a: np.mean([np.exp(a - s), np.exp((a - s) / 3)]))
    assert thinwall.integrate(model, k=1, rtol=0.01).delta[0] == pytest.approx(0.05287, rel=1e-3)
    for rate in (lambda t: np.sum([np.exp(t), np.exp(t)]), lambda t: np.exp(t - np.mean(t) + t)):
        assert Model(nucleation=rate).to_dict()["beta"] == pytest.approx(1)


@pytest.mark.slow
def test_a_rate_is_frozen_and_a_changed_law_is_not_validated():
    models = [Model(tau=0, nucleation=lambda t: np.exp(b * t)) for b in (1, 1.2)]  # noqa: B023
    assert models[0].to_dict()["beta"] == pytest.approx(1)
    assert thinwall.integrate(models[0], k=1).delta[0] == pytest.approx(ENVELOPE, rel=2e-4)
    with pytest.raises(InputError, match="has changed since"):
        thinwall.validate(models[0], k=1)


def test_a_changed_damping_is_refused():
    class Fading(thinwall.Damping):
        tau = 1

        def survival(self, age, intercepted):
            return np.exp((intercepted - age) / self.tau)

    model = Model(damping=(law := Fading()))
    law.tau = 1.001
    for compute in (thinwall.integrate, thinwall.simulate):
        with pytest.raises(InputError, match="has changed since"):
            compute(model, k=1)


@pytest.mark.parametrize(
    ("rate", "beta"),
    [
        (lambda t: t**-0.5 * np.exp(t - 1e4), 1 - 0.5e-4),
        (lambda t: math.exp(t - 1e4) / math.sqrt(t), 1 - 0.5e-4),
        (lambda t: np.exp(t + 1e-9 * t**4), 1),  # a fit that blows up in the far past
    ],
)
def test_a_function_need_not_hold_far_from_the_transition(rate, beta):
    assert Model(nucleation=rate).to_dict()["beta"] == pytest.approx(beta, rel=1e-5)


def test_a_constant_rate_that_switches_on_has_its_known_density():
    density = math.gamma(5 / 4) * (3 / math.pi) ** (1 / 4)  # ∫dt exp(−πt⁴/3)
    beta = Model(nucleation=lambda t: 1.0 * (t > 7)).to_dict()["beta"]
    assert beta == pytest.approx((8 * math.pi * density) ** (1 / 3), rel=1e-8)


@pytest.mark.parametrize(
    ("rate", "advice"),
    [
        (lambda t: t**-0.5, "return 0 before it switches on"),
        (lambda t: t, "return 0 before it switches on"),
        (lambda t: np.exp(np.where(t < 0, t - 3, np.nan)), "Extend the rate to later times"),
        (lambda t: np.where(t < 0, abs(t) ** -7.0, 1e300), "falls too slowly"),
    ],
)
def test_a_function_that_fails_where_it_matters_gets_advice(rate, advice):
    with pytest.raises(InputError, match=advice):
        Model(nucleation=rate)
