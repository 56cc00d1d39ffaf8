"""How well a run uses a dask cluster. Its boxes sleep, so one machine can stand for many."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from unittest.mock import patch

import dask
import numpy as np
from distributed import Client, LocalCluster

import thinwall
from thinwall.sim.estimators.measurement import row_type
from thinwall.sim.runs import ensemble

Row = tuple[str, str, str, bool]  # work, result, target, whether it is met

WORKERS, THREADS = 8, 64
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
    "silence_logs": 50,
}


def sleeping_run(client: Client, rtol: float, log: list[Any]) -> None:
    """`simulate`, with boxes of 2 to 6 s that scatter more than it expects, so its goal moves.

    `log` gets the boxes of the result. Their parts hold the times at which they began and ended.
    """

    def measurement(_: Any, setup: Any) -> Any:
        dtype, scatter = row_type(setup), (1.3 * setup.box_variance) ** 0.5

        def boxes(seed: int, indices: range) -> Any:
            rows = np.zeros(len(indices), dtype=dtype)
            rows["seed"], rows["index"], rows["weight"] = seed, indices, 1
            for row, index in zip(rows, indices, strict=True):
                rng, began = np.random.default_rng([seed, index]), time.time()
                time.sleep(rng.uniform(2, 6))
                row["single"], row["ray_noise"] = rng.normal(1, scatter), [began, time.time()]
            return rows

        return boxes

    def keep(run: Any, *_: Any) -> Any:
        log.append(run.rows["ray_noise"][:, 0])
        return [None]

    with (
        patch.object(ensemble, "Measurement", measurement),
        patch.object(ensemble.Run, "spectra", keep),
    ):
        thinwall.simulate(thinwall.Model(), k=[1, 2], rtol=rtol, scheduler=client)


def running(spans: Any, at: Any) -> Any:
    return np.searchsorted(np.sort(spans[:, 0]), at) - np.searchsorted(np.sort(spans[:, 1]), at)


def busy_row() -> Row:
    log: list[Any] = []
    with (
        LocalCluster(n_workers=WORKERS, threads_per_worker=THREADS, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        began = time.time()
        sleeping_run(client, 0.0013, log)
        seconds = time.time() - began
    share = np.diff(log[0]).sum() / (WORKERS * THREADS * seconds)
    result = f"{share:.0%} of {seconds:.0f} s, on the {len(log[0]):,} boxes of the result"
    return f"{WORKERS * THREADS} dask threads busy, under rtol", result, "≥ 90 %", share >= 0.9


def late_row() -> Row:
    log: list[Any] = []
    with (
        LocalCluster(n_workers=0, threads_per_worker=15, **LOOPBACK) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(1) as background,
    ):
        run = background.submit(sleeping_run, client, 0.012, log)
        time.sleep(2)
        cluster.scale(4)
        client.wait_for_workers(4)
        joined = time.time()
        run.result()
    delays = np.arange(0, 60, 0.1)
    delay = min(delays[running(log[0], joined + delays) >= 57], default=np.inf)
    return "60 threads that join late, 95 % at work", f"after {delay:.1f} s", "≤ 5 s", delay <= 5


def adaptive_row() -> Row:
    log: list[Any] = []
    with (
        LocalCluster(n_workers=0, threads_per_worker=4, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        cluster.adapt(minimum=0, maximum=WORKERS)
        sleeping_run(client, 0.01, log)
    most = running(log[0], np.arange(log[0].min(), log[0].max(), 0.1)).max()
    result = f"{most} boxes at once"
    return f"An adaptive cluster of 0 to {4 * WORKERS} threads", result, "all", most == 4 * WORKERS


def rows() -> Iterator[Row]:
    for row in (busy_row, late_row, adaptive_row):
        # dask's profiler would sample all these threads on the few real cores.
        with dask.config.set({"distributed.worker.profile.enabled": False}):
            found = row()
        yield found


if __name__ == "__main__":
    for found in rows():
        print(*found, sep=" | ", flush=True)
