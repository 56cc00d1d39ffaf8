"""`thinwall scan` from end to end, its figure, and its workers."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import thinwall

POINTS = "id,mass,coupling,alpha\n1,10,0.1,0.1\n2,100,0.2,oops\n3,1000,0.4,0.3\n"
SHARED = {"tau": 0, "beta_over_h": 100, "temperature": 100}
FLAGS = "--tau 0 --beta-over-h 100 --temperature 100 --out out.csv"


def test_the_command_reports_its_failures_and_its_status(cli, computed):
    Path("points.csv").write_text(POINTS)
    Path("shared.toml").write_text("kappa = 0.5")
    ran = cli(f"scan points.csv shared.toml {FLAGS}")
    assert ran.status == 3 and "1 failed, in row 2: alpha must be a number" in ran.out
    assert {task.point.transition["kappa"] for task in computed} == {0.5}
    table = np.genfromtxt("out.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    ours = {"snr", "snr_error", "peak_frequency", "peak_omega_h2", "converged", "notes"}
    assert ours < set(table.dtype.names) and list(table["converged"]) == [True, False, True]

    Path("points.csv").write_text(POINTS.replace("oops", "0.2"))
    ran = cli(f"scan points.csv shared.toml {FLAGS} --json")
    assert (ran.status, ran.data["resumed"], ran.data["columns"]["id"]) == (0, 2, ["1", "2", "3"])


def test_a_wrong_axis_is_refused_before_any_work(cli, computed):
    Path("points.csv").write_text(POINTS)
    ran = cli(f"scan points.csv {FLAGS} --plot scan.png --x mas")
    assert (ran.status, computed) == (2, []) and "Did you mean mass?" in ran.err


def test_the_shipped_example_is_copied_with_its_tables(cli, computed):
    cli("examples")
    ran = cli("scan configs/scan/points.csv configs/scan/settings.toml --out out.csv")
    assert ran.status == 0 and len(computed) == 9


@pytest.mark.slow
def test_the_figure_has_the_snr_over_two_columns_and_marks_the_failures(folder, computed):
    Path("points.csv").write_text(POINTS)
    result = thinwall.scan("points.csv", **SHARED)
    panel = result.plot().axes[0]
    assert (panel.get_xlabel(), panel.get_xscale(), panel.get_ylabel()) == (
        "mass",
        "log",
        "coupling",
    )
    dots, crosses = panel.collections
    assert sorted(dots.get_array()) == sorted(result["snr"][[0, 2]])
    assert crosses.get_offsets().tolist() == [[100, 0.2]]
    assert (
        "1 of them with no place" in result.plot("alpha", "snr").axes[0].collections[1].get_label()
    )


@pytest.mark.long
def test_processes_and_a_cluster_give_the_file_of_one_worker(folder):
    from distributed import Client, LocalCluster

    Path("points.csv").write_text(POINTS)
    thinwall.scan("points.csv", out="one.csv", workers=1, **SHARED)
    script = "import thinwall\nprint('started')\n"
    script += f"thinwall.scan('points.csv', out='two.csv', workers=2, **{SHARED})"
    Path("no_main_guard.py").write_text(script)
    ran = subprocess.run([sys.executable, "no_main_guard.py"], capture_output=True, timeout=200)
    assert (ran.stdout.split(), ran.stderr) == ([b"started"], b"")
    options = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster,
        Client(cluster) as c,
    ):
        thinwall.scan("points.csv", out="dask.csv", scheduler=c, **SHARED)
    assert len({Path(name).read_bytes() for name in ("one.csv", "two.csv", "dask.csv")}) == 1
