"""The numbers of a scan, against those of `today`."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall.forecast.detector import LISA
from thinwall.scanning.peak import peaks
from thinwall.scanning.points.reader import Point
from thinwall.scanning.table_choice import choose_tables
from thinwall.scanning.tabulated import short_rule

EXAMPLE = Path(__file__).parents[2] / "configs/scan"


def assert_agrees(result, row, signal):
    gap = abs(result["snr"][row] - signal.snr)
    assert gap <= min(result["snr_error"][row], 0.03 * signal.snr)
    assert result["kappa_used"][row] == pytest.approx(signal.parameters["kappa"], rel=1e-3)
    # The signal is listed at one k near its peak, so it lies a little below that.
    assert 0.99 < result["peak_omega_h2"][row] / signal.omega_h2[0] < 1.3
    assert 0.6 < result["peak_frequency"][row] / signal.frequency[0] < 1.6


@pytest.mark.long
def test_a_thermal_point_is_that_of_today():
    table, settings = EXAMPLE / "action-7.csv", {"xi": 1, "g_star": 107.75}
    result = thinwall.scan({"thermal": [table]}, kappa="fluid", **settings)
    signal = thinwall.today(thinwall.Model(thermal=table, **settings), kappa="fluid", k=0.8)
    assert_agrees(result, 0, signal)
    for name in ("alpha", "beta_over_h", "t_nucleation", "t_percolation", "t_reheating"):
        assert result[name][0] == signal.model["thermal"][name]


@pytest.mark.slow
def test_points_off_a_table_are_those_of_today(folder):
    cases = [
        {"alpha": 0.1, "beta_over_h": 100, "temperature": 100, "kappa": "fluid"},
        {"alpha": 3, "beta_over_h": 8, "temperature": 1e5, "g_star": "sm", "years": 4},
        {"alpha": 0.1, "beta_over_h": 30, "temperature": 200, "kappa": "fluid", "v_wall": 0.2},
        {"alpha": 30, "beta_over_h": 100, "temperature": 100, "kappa": "fluid"},
    ]
    points = {name: [case.get(name) for case in cases] * 7 for case in cases for name in case}
    result = thinwall.scan(points, v="cs", tau=0, workers=1)
    assert len(list(folder.glob("cache/*.h5"))) == 1
    for row, case in enumerate(cases[:3]):
        signal = thinwall.today(thinwall.Model("cs", tau=0), k=1.4, workers=1, **case)
        assert_agrees(result, row, signal)
    assert "beta/H = 8 is not much larger than 1" in result["notes"][1]
    assert "order-of-magnitude" in result["notes"][2]
    assert list(result.failed[:4]) == [False, False, False, True]
    assert "fluid has no solution" in result["notes"][3]


def test_a_table_that_cannot_be_read_is_named_as_the_user_knows_it(folder):
    Path("empty.csv").write_text("T,S3\n")
    (note,) = thinwall.scan({"thermal": ["empty.csv"]})["notes"]
    assert " empty.csv" in note and "thinwall-" not in note


def test_an_exception_in_a_users_function_fails_only_its_point():
    def damping(age, collision):
        raise ZeroDivisionError("mine")

    points = {"alpha": [1, -1], "beta_over_h": 100, "temperature": 100}
    assert "mine" in thinwall.scan(points, damping=damping)["notes"][0]


@pytest.mark.parametrize("centre", [1e-9, 3e-5, 2e-3, 0.3, 1e3])
def test_the_short_rule_gives_the_snr_of_the_full_one_across_a_notch(tmp_path, centre):
    path = tmp_path / "noise.txt"
    path.write_text("f omega_h2\n1e-4 1e-9\n1e-3 1e-12\n1.01e-3 1e-6\n1.02e-3 1e-12\n0.1 1e-7\n")
    for detector in (LISA, thinwall.sensitivity(path)):
        full, short = (
            math.sqrt(weights @ ((f / centre) ** 3 + (centre / f) ** 3) ** -2)
            for f, weights in (detector.rule(1), short_rule(detector))
        )
        assert short == pytest.approx(full, rel=5e-4)
        assert len(short_rule(detector)[0]) < 150


def test_the_peak_of_a_broken_power_law_is_found():
    breaks = np.geomspace(0.05, 5, 30)
    k, height = peaks(lambda k: 4 * (k / breaks) ** 3 / (1 + 3 * (k / breaks) ** 4))
    assert k == pytest.approx(breaks, rel=5e-3)
    assert height == pytest.approx(1, rel=1e-4)


def tables_for(count, **model):
    """The ranges and the number of rows of each table, for points that cycle through the lists."""
    values = [itertools.cycle(x if isinstance(x, list) else [x]) for x in model.values()]
    models = (dict(zip(model, map(next, values), strict=True)) for _ in range(count))
    points = {row: Point(own, {"alpha": 1.0}, LISA, 3) for row, own in enumerate(models)}
    return [(dict(table.ranges), len(rows)) for table, rows in choose_tables(points).items()]


def test_a_table_is_built_only_where_it_saves_time():
    speeds = np.linspace(0.5, 1, 1000).tolist()
    assert tables_for(5, xi=1.0) == tables_for(100, xi=1.0, v=speeds) == []
    assert tables_for(100, expansion=True, beta_over_h=10.0) == []
    assert tables_for(1000, nucleation="gaussian", gamma=0.5) == []
    assert tables_for(1000, xi=1.0, v=speeds) == [({"v": (0.01, 1), "xi": (1, 1)}, 1000)]
    assert tables_for(1000, xi=[1.0, 2.0]) == [({"v": (1, 1), "xi": (x, x)}, 500) for x in (1, 2)]
    expanding = tables_for(1000, expansion=True, beta_over_h=[2.2, 10.0])
    assert expanding == [({"v": (1, 1), "tau": (math.inf, math.inf)}, 500)]
