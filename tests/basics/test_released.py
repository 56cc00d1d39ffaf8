"""What releases 1.0 and 1.1 pickled still works. Each file holds objects and their results."""

import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest

import thinwall


@pytest.fixture(scope="module")
def released():
    return pickle.loads(Path(__file__).with_name("release_1.pickle").read_bytes())


@pytest.fixture(scope="module")
def release_2():
    return pickle.loads(
        lzma.decompress(Path(__file__).with_name("release_2.pickle.xz").read_bytes())
    )


def test_every_public_name_of_both_releases_unpickles():
    lines = Path(__file__).with_name("released_names.txt").read_text().splitlines()[1:]
    assert len(lines) == 65
    for module, name in map(str.split, lines):
        assert pickle.loads(f"c{module}\n{name}\n.".encode()) is getattr(thinwall, name)


def test_the_results_of_release_1_1_are_whole(release_2):
    objects, expected = release_2
    for name in expected.keys() - {"table", "models", "deltas", "detector"}:
        assert holds(objects[name].to_dict(), expected[name]), name
        assert isinstance(objects[name], thinwall.Spectrum) or objects[name].summary()
    found = objects["table"]([5e-4, 1e-3], tau=2, alpha=0.1, beta_over_h=300, temperature=100)
    assert found == pytest.approx(expected["table"], rel=1e-12, abs=0)
    assert objects["detector"].sensitivity(np.array(10.0)) == expected["detector"]
    assert objects["detector"].caveats(1) == []


@pytest.mark.slow
def test_the_models_and_figures_of_release_1_1_still_work(release_2):
    objects, expected = release_2
    assert holds([model.to_dict() for model in objects["models"]], expected["models"])
    for model, delta in zip(objects["models"], expected["deltas"], strict=True):
        assert thinwall.integrate(model, k=1, rtol=0.01).delta == pytest.approx(delta, rel=0.01)
    for name in ("signal", "forecast", "thermal_signal", "fit"):
        assert objects[name].plot().axes


def holds(found, expected):
    """Later releases may add keys."""
    if isinstance(expected, dict):
        return all(holds(found[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == (pytest.approx(expected, rel=1e-5) if isinstance(expected, float) else expected)


def test_a_signal_table_gives_what_it_gave(released):
    objects, expected = released
    for table in (objects["table"], pickle.loads(pickle.dumps(objects["table"]))):
        found = table([5e-4, 1e-3], v=0.9, tau=2, alpha=0.1, beta_over_h=300, temperature=100)
        assert found == pytest.approx(expected["table"], rel=1e-12, abs=0)
        assert table.ranges["tau"] == (1, 3) and 0 < table.error < 0.01 and repr(table)


def test_results_are_whole(released):
    objects, expected = released
    for name in expected.keys() - {"table", "models"}:
        assert holds(objects[name].to_dict(), expected[name]), name
        assert name == "spectrum" or objects[name].summary()
    for name in ("signal", "forecast", "fit"):
        assert objects[name].plot().axes
    assert isinstance(objects["error"], thinwall.InputError)


def test_models_still_compute(released):
    objects, expected = released
    assert holds([model.to_dict() for model in objects["models"]], expected["models"])
    delta = thinwall.integrate(objects["models"][-1], k=1).delta
    assert delta == pytest.approx(thinwall.integrate(thinwall.Model(tau=1), k=1).delta, rel=1e-3)


def test_a_pickled_table_does_not_rely_on_scipys_own_pickle():
    t = np.linspace(0, 3, 20)
    damping = thinwall.DampingTable([0, 1, 2, 3], [1, 0.4, 0, 0])
    rate = thinwall.NucleationTable([0, 1, 2, 3], [-np.inf, 1, 3, 4])
    for table, values in ((damping, lambda d: d.survival(t, 0)), (rate, lambda r: r.log_rate(t))):
        expected, table._curve = values(table), None
        assert np.array_equal(values(pickle.loads(pickle.dumps(table))), expected)
