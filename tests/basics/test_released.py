"""What release 1.0 pickled still loads and works. The file holds objects and what they gave."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import thinwall


@pytest.fixture(scope="module")
def released():
    return pickle.loads(Path(__file__).with_name("release_1.pickle").read_bytes())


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
