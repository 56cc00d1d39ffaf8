import math
import pickle

import numpy as np
import pytest

from thinwall.analytic.fast import spectrum
from thinwall.basics.errors import InputError
from thinwall.forecast.scan import cache as cache_module
from thinwall.forecast.scan.table import SignalTable
from thinwall.forecast.transition import Transition
from thinwall.model.model import Model

THERMAL = {"alpha": 0.3, "kappa": 0.5, "beta_over_h": 300, "temperature": 70, "g_star": 90}
TRANSITION = Transition(**THERMAL)
TINY = {"v": 0.2, "tau": 0, "k": (0.1, 0.12)}


def misses(table, k, v, tau, direct_tau=None):
    model = Model(v, tau=tau if direct_tau is None else direct_tau)
    direct = TRANSITION.amplitude * spectrum(model, np.array(k), 1e-3).delta
    return abs(table(np.array(k) * TRANSITION.hertz, v=v, tau=tau, **THERMAL) / direct - 1)


@pytest.fixture(scope="module")
def table():
    return SignalTable(v=(0.7, 1), k=(0.3, 1), cache=False)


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


@pytest.mark.parametrize(("k", "beyond"), [((1e-5, 1e-4), 1e-7), ((12, 32), 50)])
def test_follows_the_slopes_beyond_the_full_range(tmp_path, k, beyond):
    options = {"v": 0.05, "tau": "inf", "k": k, "cache": tmp_path}
    assert misses(SignalTable(**options), [beyond], 0.05, math.inf) < 0.02
    with pytest.raises(InputError, match="covers"):
        misses(SignalTable(**options, extrapolate=False), [beyond], 0.05, math.inf)


def test_the_turn_at_one_over_tau_is_followed_below_the_range():
    options = {"v": 1, "k": (1e-5, 2e-5), "cache": False}
    table = SignalTable(tau=(100, 1e7), **options)
    assert misses(table, [1e-8, 1e-7, 1e-6], 1, 1e7).max() < 0.01
    with pytest.raises(InputError, match="must cover tau"):
        misses(SignalTable(tau=1e7, **options), [1e-7], 1, 1e7)


def was_built(**options):
    calls = []
    table = SignalTable(**TINY, progress=lambda *call: calls.append(call), **options)
    assert misses(table, [0.11], 0.2, 0) < 0.01
    assert not calls or calls[-1][1] == calls[-1][2]
    return bool(calls)


def test_a_damaged_or_stale_cache_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("THINWALL_CACHE", str(tmp_path))
    assert was_built()
    assert not was_built()
    (path,) = tmp_path.iterdir()
    content = bytearray(path.read_bytes())
    with np.load(path) as saved:
        content[content.index(saved["coefficients"].tobytes()) + 6] ^= 1
    path.write_bytes(content)
    assert was_built()
    assert not was_built()
    monkeypatch.setattr(cache_module, "_FORMAT", -1)
    assert was_built()


def test_works_where_nothing_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(UserWarning, match="not cached"):
        assert was_built(cache=tmp_path / "file" / "folder")


@pytest.mark.parametrize("options", [{"v": (1, 0.5)}, {"v": 0}, {"k": 1}, {"k": (1, 100)}])
def test_bad_ranges(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))} "):
        SignalTable(**options, cache=False)
