"""Tables above their highest integrals."""

import math
from pathlib import Path

import numpy as np
import pytest

from thinwall import Model, SignalTable, integrate
from thinwall.forecast.scan import build
from thinwall.forecast.transition import Transition

THERMAL = {"alpha": 1, "beta_over_h": 1e9, "temperature": 1}
TRANSITION = Transition(kappa=1, g_star=100, **THERMAL)


@pytest.fixture(autouse=True)
def no_checks(monkeypatch):
    monkeypatch.setattr(build, "_check_points", lambda ranges: [])


def delta(table, k, **walls):
    return table(np.array(k) * TRANSITION.hertz, **THERMAL, **walls) / TRANSITION.amplitude


@pytest.mark.slow
def test_a_table_of_an_earlier_release_gains_the_tail_and_keeps_it_when_saved(tmp_path):
    """Δ k^(5/2) at ξ = 1 is from a separate implementation, to 1 %."""
    table, k = SignalTable.load(Path(__file__).with_name("format_2.h5")), np.array([300, 3e3, 1e9])
    misses = abs(delta(table, k) * k**2.5 / [0.821, 0.795, 0.7497] - 1)
    assert np.all(misses < [0.02, 0.02, 0.005]) and np.all(misses < table.relative_error(k))
    assert table.relative_error(1) == table.error < table.relative_error(300) < 0.1

    steps = np.diff(np.log(delta(table, 32 * np.exp([-0.01, 0, 0.01]))))
    assert steps[1] == pytest.approx(steps[0], rel=0.01)
    table.save(tmp_path / "table.h5")
    copy = SignalTable.load(tmp_path / "table.h5")
    assert copy._table.high_k is not None and np.array_equal(delta(copy, k), delta(table, k))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ranges", "walls"),
    [
        ({"tau": (1e-3, 2e-3)}, {"tau": [1.2e-3, 1.9e-3]}),
        ({"tau": math.inf, "v_after": (0.0499, 0.0501)}, {"v_after": [0.05, 0.05008]}),
    ],
    ids=["the turn at one over tau", "the dip where the speeds are equal"],
)
def test_the_tail_is_that_of_integrate(ranges, walls):
    table = SignalTable(v=0.05, **ranges, k=(16, 32), cache=False)
    k, ((name, values),) = np.array([700, 3e4, 1e8]), walls.items()
    direct = [integrate(Model(0.05, **{name: value}), k=k, rtol=0.1).delta for value in values]
    assert abs(delta(table, k[:, None], **walls).T / direct - 1).max() < 0.01
    assert direct[0][1] != pytest.approx(direct[1][1], rel=0.1, abs=0)
