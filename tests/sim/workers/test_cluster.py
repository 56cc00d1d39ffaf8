"""Real dask schedulers, on the loopback address."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster, Security

import thinwall
from thinwall import Model
from thinwall.basics.errors import WorkerError
from thinwall.sim.runs import store
from thinwall.sim.workers import remote
from thinwall.sim.workers.pool import open_pool

ROOT = Path(__file__).parents[3]
SETTINGS = {"k": [1, 2], "bubbles": 100, "seed": 4}
LINE = "simulate --k 1,2 --bubbles 100 --seed 4 --json"


@contextmanager
def local_cluster(workers, threads=1, **options):
    options |= {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    config = {
        "distributed.scheduler.allowed-failures": 1,
        "distributed.worker.profile.enabled": False,
    }
    with (
        dask.config.set(config),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            scheduler_kwargs={"dashboard": False},
            **options,
        ) as cluster,
    ):
        yield cluster
        if cluster.scheduler.status.name != "running":  # then closing waits for it in vain
            with dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
                cluster.close()


@pytest.fixture(scope="module")
def client():
    thinwall.simulate(Model(), **SETTINGS, realizations=2)  # compiles once for all workers
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def light_cluster(workers, threads=1):
    """Its workers are in this process, and so start at once."""
    return local_cluster(workers, threads, processes=False, protocol="tcp://")


@pytest.mark.slow
def test_a_scheduler_address_gives_the_local_numbers(client, cli):
    line = "simulate --k 1,2 --bubbles 100 --estimator pairs --xi 1 --realizations 40 --json"
    assert cli(f"{line} --scheduler {client.scheduler.address}").data == cli(line).data


@pytest.mark.long
def test_a_killed_worker_changes_nothing(client):
    model, victims = Model(damping=lambda s, a: a / s), []

    def kill_a_worker(_, done, total):
        if 0 < done < total and not victims:
            victims.append(min(client.run(os.getpid).values()))
            os.kill(victims[0], signal.SIGKILL)

    found = thinwall.simulate(
        model, **SETTINGS, rtol=0.02, scheduler=client, progress=kill_a_worker
    )
    assert victims
    assert found.to_dict() == thinwall.simulate(model, **SETTINGS, rtol=0.02).to_dict()


def test_a_box_that_kills_its_workers_is_explained(client):
    def job(*_):
        os.kill(os.getpid(), signal.SIGKILL)

    with open_pool(scheduler=client) as pool, pytest.raises(WorkerError, match="lack of memory"):
        list(pool.boxes(job, 1, range(1), 1))


def test_any_edit_changes_the_digest_but_line_endings_do_not(tmp_path, monkeypatch):
    for folder in ("basics", "model", "sim"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pyc*"))
    source, ours = tmp_path / "sim/kernels/projection.py", remote._code_digest()
    monkeypatch.setattr(remote, "_ROOT", tmp_path)
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    assert remote._code_digest() == ours
    source.write_bytes(source.read_bytes() + b"spectrum_factor = doubled")
    assert remote._code_digest() != ours


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda patch: patch.setattr(remote, "CODE", "edited"), "has other code"),
        (lambda patch: patch.setitem(sys.modules, remote.__name__, None), "has other code"),
        (lambda patch: patch.setitem(sys.modules, "thinwall", None), "cannot import thinwall"),
    ],
)
def test_a_worker_with_other_code_is_refused_even_in_mid_run(monkeypatch, fault, message):
    with light_cluster(1) as cluster, open_pool(scheduler=cluster.scheduler_address) as pool:
        batches = pool.boxes(lambda _, indices: np.array(indices), 1, range(10**7), 1)
        next(batches)
        with monkeypatch.context() as patch, pytest.raises(thinwall.InputError, match=message):
            fault(patch)
            list(batches)


def test_a_job_with_large_tables_arrives_whole_and_is_not_left_on_the_scheduler(rng):
    table = rng.random(1_500_000)
    with light_cluster(1) as cluster:
        with open_pool(scheduler=cluster.scheduler_address) as pool:
            (rows,) = pool.boxes(lambda *_: table.sum(keepdims=True), 1, range(1), 1)
        jobs = [job for key, job in cluster.scheduler.task_metadata.items() if "thinwall" in key]
    assert (rows[0], jobs) == (table.sum(), [None])


def sleeping_boxes():
    """Each gives the time at which it began."""

    def job(_, indices):
        return np.array([(time.time(), time.sleep(0.5))[0] for _ in indices])

    return job


def run_until_at_once(pool, wanted):
    """The most boxes that were seen to run at once."""
    starts, most, deadline = [], 0, time.monotonic() + 60
    for rows in pool.boxes(sleeping_boxes(), 1, range(10**6), 1e-3, goal=lambda: 10**4):
        starts = np.sort([*starts, *rows])
        most = (np.searchsorted(starts, starts + 0.5) - np.arange(len(starts))).max()
        if most >= wanted or time.monotonic() > deadline:
            break
    return most


@pytest.mark.long
def test_workers_that_join_late_all_get_boxes(caplog):
    with light_cluster(0, 15) as cluster, open_pool(scheduler=cluster.scheduler_address) as pool:
        threading.Timer(0.5, cluster.scale, [4]).start()
        assert run_until_at_once(pool, 60) == 60
    assert "No worker has joined yet" in caplog.text


@pytest.mark.long
def test_an_adaptive_cluster_reaches_its_maximum():
    with light_cluster(0, 2) as cluster, open_pool(scheduler=cluster.scheduler_address) as pool:
        cluster.adapt(minimum=0, maximum=3, interval="100ms")
        assert run_until_at_once(pool, 6) == 6


@pytest.mark.slow
def test_workers_that_leave_between_two_jobs_are_awaited_like_the_first(monkeypatch, caplog):
    monkeypatch.setattr("thinwall.sim.workers.cluster._ABSENCE_SECONDS", 0.3)
    with light_cluster(1) as cluster, open_pool(scheduler=cluster.scheduler_address) as pool:
        cluster.scale(0)
        while pool.size():
            time.sleep(0.02)
        threading.Timer(0.7, cluster.scale, [1]).start()
        assert len(list(pool.boxes(lambda _, indices: np.array(indices), 1, range(1), 1))) == 1
    assert "No worker has joined yet" in caplog.text


@pytest.mark.long
@pytest.mark.parametrize(
    ("failure", "message"),
    [
        (lambda cluster: cluster.sync(cluster.scheduler.close), "the scheduler was lost"),
        (lambda cluster: cluster.scale(0), "every worker is gone"),
    ],
)
def test_a_failure_saves_and_says_how_to_go_on(cli, tmp_path, monkeypatch, failure, message):
    counts = []

    @contextmanager
    def display():
        def progress(_, done, total):
            if done >= 4 and not counts:
                failure(cluster)
            counts.extend([done] * (done >= 4))

        yield progress

    with light_cluster(1) as cluster, monkeypatch.context() as patch:
        patch.setattr("thinwall.basics.progress.progress_display", display)
        options = f"--scheduler {cluster.scheduler_address} --cluster-timeout 1"
        result = cli(f"{LINE} --realizations 100000 --out run.h5 {options}")
    assert (result.status, message in result.err, "Traceback" in result.err) == (75, True, False)
    assert "boxes are saved in run.h5. The same command goes on" in result.err
    assert len(store.load(tmp_path / "run.h5")[0].rows) == counts[-1]
    line = f"{LINE} --realizations {counts[-1] + 20}"
    assert cli(f"{line} --out run.h5").data == cli(line).data


@pytest.mark.slow
def test_an_unreachable_scheduler_is_bad_input(cli):
    with socket.socket() as ours:  # bound, so that nobody else listens there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = cli(f"simulate --scheduler {address} --cluster-timeout 0.3")
    assert (result.status, "cannot reach the scheduler" in result.err) == (2, True)


@pytest.mark.parametrize("protocol", ["tcp", "tls"])  # one is tried in vain, one refused at once
def test_the_scheduler_file_of_an_earlier_job_gives_way_to_the_new_one(client, tmp_path, protocol):
    file = tmp_path / "scheduler.json"
    with socket.socket() as ours:  # bound, so that nobody else listens there
        ours.bind(("127.0.0.1", 0))
        file.write_text(json.dumps({"address": f"{protocol}://127.0.0.1:{ours.getsockname()[1]}"}))
        new = json.dumps({"address": client.scheduler.address})
        threading.Timer(0.2, file.write_text, [new]).start()
        with open_pool(scheduler_file=file, cluster_timeout=3) as pool:
            assert pool.size() == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate --scheduler-file none.json --cluster-timeout 0.1", "has not appeared"),
        ("validate --scheduler-file empty --cluster-timeout 0.1", "names no scheduler"),
        ("converge --scheduler-file empty --workers 2", "give only one"),
        ("correlator --analytic-only --tls-key empty", "runs none"),
        ("simulate --scheduler-file empty --scheduler 127.0.0.1:0", "give only one"),
        ("simulate --cluster-timeout 5", "applies to a cluster"),
        ("simulate --scheduler-file empty --cluster-timeout 0", "out of range"),
        ("simulate --scheduler-file empty --tls-key empty", "TLS needs"),
        ("simulate --scheduler-file empty --tls-ca-file empty --tls-cert none", "no such file"),
        ("simulate --scheduler tls://127.0.0.1:0", "needs tls_ca_file"),
        ("simulate --scheduler tcp://127.0.0.1:0 --tls-ca-file empty --tls-cert empty", "not use"),
        ("simulate --scheduler 127.0.0.1:0 --tls-ca-file empty --tls-cert empty", "TLS files"),
    ],
)
def test_bad_cluster_settings_are_named(cli, tmp_path, line, message):
    (tmp_path / "empty").touch()
    result = cli(line)
    assert (result.status, message in result.err) == (2, True), result.err


STAND_INS = {
    "hostname": "echo 127.0.0.1",
    "srun": '[ "$1" = --cpus-per-task ] && shift 2 && exec "$@" --host 127.0.0.1',
    "dask": f'exec "{sys.executable}" -m dask "$@"',
    "thinwall": f'exec "{sys.executable}" -m thinwall "$@"',
}


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("openssl"), reason="the recipe makes its key with openssl")
def test_the_slurm_recipe_runs_over_tls(tmp_path):
    scripts = re.findall(r"(?s)```bash\n(.*?)```", (ROOT / "docs/clusters.md").read_text("utf-8"))
    (tmp_path / "bin").mkdir()
    for name, line in STAND_INS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    (tmp_path / "my.toml").write_text("k = [1, 2]\nbubbles = 100\nseed = 4\nrealizations = 9")
    expected = thinwall.simulate(Model(), **SETTINGS, realizations=9)
    environment = {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}", "SLURM_CPUS_PER_TASK": "2"}
    with (tmp_path / "log").open("w") as stream:
        job = subprocess.Popen(
            ["bash", "-c", scripts[-1]],
            cwd=tmp_path,
            env=os.environ | environment,
            stdout=stream,
            stderr=stream,
            start_new_session=True,
        )
    try:
        status = job.wait(180)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(job.pid, signal.SIGKILL)
    log = (tmp_path / "log").read_text("utf-8")
    assert (status, "tls://127.0.0.1" in log, "tcp://" in log) == (0, True, False), log
    assert thinwall.load(tmp_path / "run.h5").to_dict() == expected.to_dict()
    assert not list(tmp_path.glob("dask-*"))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("openssl"), reason="the keys are made with openssl")
def test_a_tls_scheduler_takes_its_own_certificate_and_no_other(tmp_path):
    ours, other = (str(tmp_path / name) for name in ("ours.pem", "other.pem"))
    for path in (ours, other):
        command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=thinwall"
        subprocess.run([*command.split(), "-keyout", path, "-out", path], check=True)
    roles = {f"tls_{role}_cert": ours for role in ("client", "scheduler", "worker")}
    security = Security(require_encryption=True, tls_ca_file=ours, **roles)
    with local_cluster(0, protocol="tls://", security=security) as cluster:
        address = cluster.scheduler_address
        with open_pool(scheduler=address, tls_ca_file=ours, tls_cert=ours) as pool:
            assert pool.size() == 0
        settings = {"tls_ca_file": ours, "tls_cert": other, "cluster_timeout": 0.5}
        with pytest.raises(thinwall.InputError, match="Check the TLS files"):
            thinwall.simulate(Model(), **SETTINGS, scheduler=address, **settings)
