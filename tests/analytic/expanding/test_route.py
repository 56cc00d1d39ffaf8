"""The integrals with expansion or a change of speed: values, limits, errors and refusals."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

from thinwall.analytic.expanding import route
from thinwall.analytic.fast import spectrum
from thinwall.analytic.paper_model import damping_time
from thinwall.basics.errors import InputError
from thinwall.model.damping import DampingTable
from thinwall.model.model import Model

DELAYS = np.linspace(0, 30, 200)


def expanding(beta_over_h=10, **arguments):
    return Model(expansion=True, beta_over_h=beta_over_h, **arguments)


def reference():
    """The rows k, single, double, rel_error of each model's arguments."""
    text = Path(__file__).with_name("reference.csv").read_text("utf-8")
    groups = {}
    for row in csv.DictReader(line for line in text.splitlines() if not line.startswith("#")):
        values = [float(row.pop(name)) for name in ("k", "single", "double", "rel_error")]
        groups.setdefault(",".join(f"{n}={x}" for n, x in row.items() if x), []).append(values)
    return {name: np.array(rows) for name, rows in groups.items()}


REFERENCE = reference()


def model_of(name, **changes):
    arguments = {n: float(x) for n, x in (item.split("=") for item in name.split(","))} | changes
    if arguments["beta_over_h"] == math.inf:
        return Model(**{n: x for n, x in arguments.items() if n not in ("beta_over_h", "alpha")})
    return expanding(**arguments)


def covers(result, rows):
    _, single, double, rel_error = rows.T
    slack = 2 * rel_error * (single + double)  # the reference's own error is a plain difference
    return np.all(abs(result.single - single) <= result.single_error + slack) and np.all(
        abs(result.double - double) <= result.double_error + slack
    )


def agree(one, other):
    return np.all(abs(one.single - other.single) <= one.single_error + other.single_error) and (
        np.all(abs(one.double - other.double) <= one.double_error + other.double_error)
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCE)
def test_reference_lies_within_the_errors(name):
    result = spectrum(model_of(name), REFERENCE[name][:, 0], 1e-3)
    assert result.converged and not result.notes
    assert np.all(result.error <= 1e-3 * result.delta)
    assert covers(result, REFERENCE[name])


@pytest.mark.slow
@pytest.mark.parametrize(("index", "change"), [(1, {"beta_over_h": 10.2}), (-1, {"v_after": 0.59})])
def test_reference_tells_a_slightly_wrong_model(index, change):
    name = list(REFERENCE)[index]
    rows = REFERENCE[name][2:3]
    assert not covers(spectrum(model_of(name, **change), rows[:, 0], 1e-3), rows)


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "top"),
    [
        ({"tau": 0}, 30),
        ({"xi": 1}, 6),
        ({"v": 0.3, "v_after": 1}, 3),
        ({"v_after": 0, "tau": 2}, 3),
        ({"v_after": 0.5, "damping": lambda s, a: np.clip(1 - (s - a) / 5, 0.3, 1)}, 1),
        ({"v": 0.6, "nucleation": "simultaneous"}, 3),
    ],
)
def test_fast_transition_is_flat(arguments, top):
    """The two routes integrate in different variables."""
    k = np.array([0.05, top])
    result = spectrum(expanding(1e8, **arguments), k, 1e-3)
    assert result.converged and agree(result, spectrum(Model(**arguments), k, 3e-4))


@pytest.mark.slow
def test_distance_from_flat_space_goes_as_the_hubble_rate():
    k = np.array([1.0])
    flat = spectrum(Model(tau=1), k, 1e-5).delta[0]
    near, far = (flat - spectrum(expanding(b, tau=1), k, 1e-3).delta[0] for b in (400, 200))
    assert near > 5e-3 * flat and far == pytest.approx(2 * near, rel=0.02)


@pytest.mark.parametrize(
    "damping", [{"tau": 0}, {"tau": 50}, {"xi": 1}, {"xi": 0.7, "v_after": 0.5}]
)
def test_fading_walls_give_k_cubed(damping):
    k = np.array([1e-8, 1e-7])
    low, high = spectrum(expanding(**damping), k, 1e-3).delta / k**3
    assert low == pytest.approx(high, rel=5e-4)


@pytest.mark.parametrize("damping", [{}, {"damping": lambda s, a: 0.3 + 0.7 * np.exp(a - s)}])
def test_lasting_walls_give_k_cubed_and_a_squared_logarithm(damping):
    k = 10.0 ** np.arange(-8, -4)
    curvature = np.diff(spectrum(expanding(**damping), k, 1e-3).delta / k**3, 2)
    assert curvature[0] > 0 and curvature[0] == pytest.approx(curvature[1], rel=0.01)


@pytest.mark.parametrize(
    ("general", "built_in"),
    [
        ({"damping": lambda s, a: a / s}, {"xi": 1}),
        ({"damping": lambda s, a: 1.0 * (s <= a)}, {"tau": 0}),
        ({"damping": DampingTable(DELAYS, np.exp(-DELAYS / 2))}, {"tau": 2}),
        ({"damping": lambda s, a: 2 * a / (s + a), "v_after": 0.5}, {"xi": 1, "v_after": 0.5}),
    ],
)
def test_users_damping_equals_the_built_in_one(general, built_in):
    k = np.array([1e-4, 1.0])
    result = spectrum(expanding(**general), k, 1e-3)
    assert result.converged and agree(result, spectrum(expanding(**built_in), k, 1e-3))


@pytest.mark.slow
def test_short_pulse_soon_after_the_beginning_is_simultaneous():
    def result(nucleation):
        return spectrum(expanding(3, alpha=1, nucleation=nucleation), np.array([0.01, 1.0]), 1e-3)

    at_once, short = result("simultaneous"), result(lambda t: np.exp(-((t / 1e-3) ** 2)))
    assert at_once.converged and short.converged and agree(at_once, short)
    assert not agree(at_once, result(lambda t: np.exp(-((t / 0.1) ** 2))))


@pytest.mark.long
def test_errors_hold_where_large_early_bubbles_matter():
    model, k = expanding(3.2, tau=10), np.array([1e-4, 1.8])
    exact, rough = (spectrum(model, k, rtol) for rtol in (8e-5, 3e-2))
    assert exact.converged and np.all(exact.error < rough.error / 2)
    assert np.all(abs(rough.single - exact.single) < rough.single_error)
    assert np.all(abs(rough.double - exact.double) < rough.double_error)


def test_missed_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(route, "_MOST_HARMONICS", 10)
    result = spectrum(expanding(), np.array([0.1]), 1e-6)
    assert not result.converged and "rtol = 1e-06 was missed" in result.notes[0]


def test_a_point_depends_on_neither_its_neighbours_nor_threads():
    k = np.array([2.0, 0.01, 0.7])
    together = spectrum(expanding(xi=1), k, 1e-2, workers=2)
    assert together.delta[2] == spectrum(expanding(xi=1), k[2:], 1e-2).delta[0]


@pytest.mark.parametrize("damping", [{"tau": 2}, {"xi": 1}])
def test_no_change_of_speed_changes_nothing(damping):
    same, plain = (Model(0.8, v_after=after, **damping) for after in (0.8, None))
    k = np.array([1.0])
    assert spectrum(same, k, 1e-2).delta == spectrum(plain, k, 1e-2).delta


def test_the_papers_own_formulas_refuse_both():
    with pytest.raises(InputError, match="the printed method covers flat space only"):
        damping_time(expanding(), "the printed method")
    with pytest.raises(InputError, match="v_after must equal v"):
        damping_time(Model(v_after=0.5), "the analytic correlator")


@pytest.mark.slow
def test_errors_hold_for_two_pulses_although_two_levels_agree_by_chance():
    def pulses(t):
        return 0.003 * np.exp(-50 * (t + 3) ** 2) + np.exp(-50 * t**2)

    model, k = expanding(42.0863, v=0.37764, v_after=1, xi=2, nucleation=pulses), 1.74563
    result, finest = spectrum(model, np.array([k]), 3e-3), 0.00461405  # at level 6
    assert abs(result.double - finest * (model.v * k) ** 3) < result.double_error
