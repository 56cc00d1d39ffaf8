from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall import Correlation, Model
from thinwall.analytic.correlator.refinement import correlator
from thinwall.compare.correlation import box_matrices, correlator_agreement
from thinwall.compare.verdict import decide
from thinwall.sim.estimators.correlator import CorrelatorMeasurement, measure_correlator
from thinwall.sim.statistics.stopping import Target
from thinwall.sim.workers.pool import open_pool


@pytest.mark.slow
def test_boxes_agree_within_4_sigma_and_fail_against_the_wrong_tau(seed):
    model, times = Model(0.8, tau=1), np.array([-0.5, 0.5, 2.0])
    with open_pool() as pool:
        job = CorrelatorMeasurement(model, 1.0, times, 700)
        boxes = measure_correlator(job, Target(None, 200), seed, pool, None)
    measured, expected = box_matrices(boxes), correlator(model, 1.0, times, 1e-3)
    for part in ("single", "double"):
        assert np.all(abs(measured[part] - getattr(expected, part)) < 4 * measured[f"{part}_error"])
    wrong = correlator(Model(0.8, tau=2), 1.0, times, 1e-3)
    assert decide([correlator_agreement(boxes, wrong)])[0] == "FAIL"


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"analytic_only": True}, {"bubbles": 30, "realizations": 3}])
def test_the_report_stores_a_correlator_that_loads_again(tmp_path, settings):
    result = thinwall.correlator(Model(tau=0), times="-1:1:3", out=tmp_path, **settings)
    assert Correlation.load(tmp_path / "correlator.h5").to_dict() == result.to_dict()
    with pytest.raises(thinwall.InputError, match="left as it is"):
        thinwall.correlator(Model(tau=1), out=tmp_path, **settings)
    assert result.verdict == (None if "analytic_only" in settings else "INCONCLUSIVE")
    assert {"maps.png", "slices.png", "maps.csv"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("name", ["correlator_1.h5", "correlator_2.h5"])
def test_older_formats_open_and_a_new_file_refuses_a_flipped_bit(tmp_path, monkeypatch, name):
    old = Correlation.load(Path(__file__).with_name(name))
    monkeypatch.setenv("HOME", str(tmp_path))
    old.save("~/new.h5")
    assert Correlation.load("~/new.h5").to_dict() == old.to_dict()
    whole = (tmp_path / "new.h5").read_bytes()
    for part in (old.times.tobytes(), old.analytic["double"].tobytes(), b'"converged"'):
        damaged = bytearray(whole)
        damaged[whole.index(part) + 1] ^= 1
        (tmp_path / "new.h5").write_bytes(damaged)
        with pytest.raises(thinwall.InputError, match="damaged"):
            Correlation.load(tmp_path / "new.h5")
