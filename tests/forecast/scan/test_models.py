"""Tables for a power law, a change of speed and expansion, and the model file that uses one."""

import inspect
import itertools
import math
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model, SignalTable
from thinwall.analytic.fast import spectrum
from thinwall.forecast.scan import build
from thinwall.forecast.transition import Transition


@pytest.fixture(autouse=True)
def no_checks(monkeypatch):
    """These tests make their own."""
    monkeypatch.setattr(build, "_check_points", lambda ranges: [])


@pytest.fixture(scope="module")
def whole():
    """SignalTable(xi=1, expansion=True), which takes minutes to build."""
    return SignalTable.load(Path(__file__).with_name("format_2.h5"))


def misses(table, k, model, **point):
    point = {"alpha": 1, "beta_over_h": 50} | point
    transition = Transition.checked(point["alpha"], 1, point["beta_over_h"], 1, 100)
    direct = transition.amplitude * spectrum(model, np.array(k), 0.01).delta
    return abs(table(np.array(k) * transition.hertz, temperature=1, **point) / direct - 1)


@pytest.mark.slow
def test_a_range_of_xi_and_of_v_after(rng):
    table = SignalTable(xi=(0.8, 1.2), v_after=(0.5, 0.6), k=(0.3, 0.5), cache=False)
    point = {"xi": rng.uniform(0.8, 1.2), "v_after": rng.uniform(0.5, 0.6)}
    assert misses(table, [0.37], Model(**point), **point) < 0.01
    assert misses(table, [0.37], Model(xi=point["xi"]), **point) > 0.1


@pytest.mark.long
def test_expansion_between_the_nodes(rng):
    ranges = {"beta_over_h": (5, 8), "alpha": (0.5, 1), "k": (0.04, 0.1)}
    table = SignalTable(xi=1, expansion=True, **ranges, cache=False)
    point = {name: rng.uniform(*ranges[name]) for name in ("beta_over_h", "alpha")}
    assert misses(table, [0.045, 0.08], Model(xi=1, expansion=True, **point), **point).max() < 0.01
    assert misses(table, [0.045], Model(xi=1), **point) > 0.5
    with pytest.raises(InputError, match=r"0\.5 ≤ alpha ≤ 1"):
        table(1e-9, alpha=2, beta_over_h=6, temperature=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "walls",
    [
        {"xi": 1},
        {"xi": 0.5},
        {"xi": 1, "v_after": 0},
        {"expansion": True, "beta_over_h": 10, "alpha": 1},
        {"xi": 0.2, "expansion": True, "beta_over_h": 10, "alpha": 1},
    ],
)
def test_the_tail_far_below_the_range(walls):
    table = SignalTable(v=1, **walls, k=(1e-8, 1e-7), cache=False)
    point = {"beta_over_h": walls.get("beta_over_h", 50)}
    assert misses(table, [1e-13], Model(**walls), **point) < 0.02


@pytest.mark.long
def test_a_whole_table_is_flat_for_a_fast_transition_and_silent_for_an_instant_one(whole):
    assert misses(whole, [1e-3, 1], Model(xi=1), beta_over_h=1e9).max() < 0.01
    assert whole(1e-3, alpha=math.inf, beta_over_h=math.inf, temperature=100) == 0
    assert whole(1e-3, alpha=0, beta_over_h=10, temperature=100) == 0


def test_the_separation_is_that_which_a_model_reports(whole):
    paces, alphas, f = np.array([2.5, 4, 30, 1e6]), np.array([[1e-3], [2], [math.inf]]), 1e-8
    r_star_h = [
        [Model(expansion=True, beta_over_h=b, alpha=a).to_dict()["r_star_h"] for b in paces]
        for a in alphas[:, 0]
    ]
    expected = whole(f, alpha=alphas, beta_over_h=paces, temperature=0.01)
    assert (
        abs(whole(f, alpha=alphas, r_star_h=r_star_h, temperature=0.01) / expected - 1).max() < 3e-3
    )
    with pytest.raises(InputError, match=r"r_star_h = 3 is out of range.*beta_over_h = 2\.5"):
        whole(f, alpha=1, r_star_h=[0.1, 3], temperature=1)


def test_the_ptarcade_file_works_over_its_whole_prior(cli, whole, monkeypatch):
    assert cli("ptarcade --xi 1 --expansion --out model.py").status == 0
    asked = []
    monkeypatch.setattr(thinwall, "SignalTable", lambda **given: asked.append(given) or whole)
    monkeypatch.setitem(sys.modules, "ptarcade", SimpleNamespace())
    monkeypatch.setitem(
        sys.modules, "ptarcade.models_utils", SimpleNamespace(prior=lambda *x: x[1:])
    )
    model = runpy.run_path("model.py")
    assert asked == [{"v": 1, "xi": 1, "expansion": True}]
    assert inspect.getfullargspec(model["spectrum"]).args == ["f", *model["parameters"]]
    f = 2e-9 * np.arange(1, 15)[:, None]
    for corner in itertools.product(*model["parameters"].values()):
        omega = model["spectrum"](f, *np.array(corner)[:, None])
        assert omega.shape == (14, 1) and np.all((omega > 0) & (omega < 1e-6))
    expected = whole(f, alpha=1, beta_over_h=10, temperature=0.1, g_star="sm")
    assert np.array_equal(model["spectrum"](f, 0, 1, -1), expected)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--xi 1,2", "a single xi"),
        ("--expansion --beta-over-h 2,9", "begins at beta_over_h = 2.5"),
        ("--alpha 1,inf", "finite ends"),
        ("--alpha 1 --beta-over-h 9 --temperature 1", "nothing to sample"),
        ("--out model.txt", "must end in .py"),
        ("--alpha inf", "exists and differs"),
    ],
)
def test_the_ptarcade_command_refuses_and_keeps_an_edited_file(cli, flags, message):
    Path("model.py").write_text("mine")
    result = cli(f"ptarcade --out model.py {flags}")
    assert result.status == 2 and message in result.err and Path("model.py").read_text() == "mine"


@pytest.mark.slow
def test_the_forward_peak_of_free_walls_is_resolved():
    """On the coarsest grids this is over 1 % high."""
    table = SignalTable(expansion=True, beta_over_h=1e9, alpha=1, k=(10, 10.2), cache=False)
    assert misses(table, [10.1], Model(), beta_over_h=1e9) < 0.005


@pytest.mark.parametrize("name", ["signal", "random", "numpy", "ceffyl", "thinwall"])
def test_the_ptarcade_file_never_hides_a_module(cli, name):
    result = cli(f"ptarcade --out {name}.py")
    assert result.status == 2 and f"would hide the module {name}" in result.err
    assert not Path(f"{name}.py").exists()


def test_the_ptarcade_file_is_not_taken_to_hide_itself(cli, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    assert [cli("ptarcade --out bubbles.py").status for _ in range(2)] == [0, 0]
