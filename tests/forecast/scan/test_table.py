import math
import pickle

import numpy as np
import pytest

from thinwall.analytic.fast import spectrum
from thinwall.basics.errors import InputError
from thinwall.forecast.scan.table import SignalTable
from thinwall.forecast.transition import Transition
from thinwall.model.model import Model

THERMAL = {"alpha": 0.3, "kappa": 0.5, "beta_over_h": 300, "temperature": 70, "g_star": 90}
TRANSITION = Transition(**THERMAL)


def misses(table, k, v, tau, direct_tau=None):
    model = Model(v, tau=tau if direct_tau is None else direct_tau)
    direct = TRANSITION.amplitude * spectrum(model, np.array(k), 1e-3).delta
    return abs(table(np.array(k) * TRANSITION.hertz, v=v, tau=tau, **THERMAL) / direct - 1)


@pytest.fixture(scope="module")
def table():
    return SignalTable(v=(0.7, 1), k=(0.3, 1), cache=False)


@pytest.mark.slow
def test_within_one_per_cent_between_the_nodes(table, rng):
    assert 0 < table.error < 0.01
    for tau in (0, math.inf, *10 ** rng.uniform(-2, 2, 6)):
        for v in (1, rng.uniform(0.7, 1)):
            assert misses(table, [0.3, rng.uniform(0.3, 1), 1], v, tau).max() < 0.01
    assert misses(table, [0.5], 1, 1, direct_tau=1.3) > 0.01


def test_any_shape_of_frequencies_and_other_processes(table):
    f, copy = np.full((2, 3), 0.5 * TRANSITION.hertz), pickle.loads(pickle.dumps(table))
    one = table(f[0, 0], v=1, tau="inf", **THERMAL)
    assert np.array_equal(copy(f, v=1, tau=math.inf, **THERMAL), np.full((2, 3), one))


@pytest.mark.parametrize(
    ("k", "v", "message"),
    [(0.5, 0.5, "0.7 ≤ v"), (2, 1, "k = 2, .* ≤ 1"), (0.1, 1, "0.3 ≤ k"), (math.nan, 1, "nan")],
)
def test_refuses_what_it_does_not_cover(table, k, v, message):
    with pytest.raises(InputError, match=message):
        table(k * TRANSITION.hertz, v=v, tau=1, **THERMAL)


@pytest.mark.slow
@pytest.mark.parametrize(("k", "beyond"), [((1e-5, 1e-4), 1e-7), ((12, 32), 50)])
def test_follows_the_limits_beyond_the_full_range(tmp_path, k, beyond):
    options = {"v": 0.05, "tau": "inf", "k": k, "cache": tmp_path}
    assert misses(SignalTable(**options), [beyond], 0.05, math.inf) < 0.02
    with pytest.raises(InputError, match="covers"):
        misses(SignalTable(**options, extrapolate=False), [beyond], 0.05, math.inf)


@pytest.mark.slow
def test_the_turn_at_one_over_tau_is_followed_below_the_range():
    options = {"v": 1, "k": (1e-5, 2e-5), "cache": False}
    table = SignalTable(tau=(100, 1e7), **options)
    assert misses(table, [1e-8, 1e-7, 1e-6], 1, 1e7).max() < 0.01
    with pytest.raises(InputError, match="must cover tau"):
        misses(SignalTable(tau=1e7, **options), [1e-7], 1, 1e7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"v": (1, 0.5)}, "^v must be one value"),
        ({"v": 0}, "^v = 0"),
        ({"k": 1}, "^k needs"),
        ({"k": (1, 100)}, "^k = 100"),
        ({"tau": 1, "xi": 1}, "either tau or xi"),
        ({"alpha": 1}, "give it in the call"),
        ({"expansion": True, "beta_over_h": (2, 9)}, "2.5 ≤ beta_over_h"),
    ],
)
def test_bad_ranges(options, message):
    with pytest.raises(InputError, match=message):
        SignalTable(**options, cache=False)


def test_arrays_of_parameters_give_what_single_calls_give(table, rng):
    samples = {
        "v": rng.uniform(0.7, 1, 600),
        "tau": 10 ** rng.uniform(-2, 2, 600),
        "temperature": rng.uniform(69, 71, 600),
        "alpha": np.array([0.3]),
    }
    f = np.array([0, 0.4, 0.9]) * TRANSITION.hertz
    together = table(f[:, None], **THERMAL | samples)
    assert together.shape == (3, 600) and not together[0].any()
    for i in (0, 599):
        one = THERMAL | {name: values[i % len(values)] for name, values in samples.items()}
        assert together[:, i] == pytest.approx(table(f, **one), rel=1e-12, abs=0)
    assert table(f[:0], v=1, tau=1, **THERMAL).shape == (0,)
    with pytest.raises(InputError, match=r"frequency \(3,\), v \(600,\).*frequency\[:, None\]"):
        table(f, **THERMAL | samples)


def test_stated_units_are_converted_or_refused(table):
    units = pytest.importorskip("astropy.units")
    f, point = np.array([0.4, 0.9]) * TRANSITION.hertz, {"v": 1, "tau": 1, **THERMAL}
    stated = table(1e3 * f * units.mHz, **point | {"temperature": 0.07 * units.TeV})
    assert stated == pytest.approx(table(f, **point), rel=1e-12, abs=0)
    with pytest.raises(InputError, match="frequency must be in Hz"):
        table(f * units.m, **point)


def test_the_separation_of_bubbles_can_replace_beta(table):
    point = {"v": 0.8, "tau": 1, "alpha": 0.3, "temperature": 70, "g_star": 90}
    f, r_star_h = 0.5 * TRANSITION.hertz, Model(0.8).to_dict()["r_star"] / 300
    expected = table(f, **point, beta_over_h=300)
    assert table(f, **point, r_star_h=r_star_h) == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tau": None}, "give tau"),
        ({"xi": 1}, "has no xi"),
        ({"v_after": 0.5}, "has no v_after"),
        ({"r_star_h": 0.01}, "either beta_over_h or r_star_h"),
        ({"alpha": [1, math.nan]}, "alpha = nan"),
    ],
)
def test_bad_calls(table, change, message):
    with pytest.raises(InputError, match=message):
        table(0.5 * TRANSITION.hertz, **{"v": 1, "tau": 1, **THERMAL} | change)
