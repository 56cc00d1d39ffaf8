"""A real dask scheduler with worker processes, on the loopback address."""

import os
import signal
import socket

import pytest
from distributed import Client, LocalCluster

import thinwall
from thinwall import Model

SETTINGS = {"k": [1, 2], "bubbles": 100, "seed": 4}


@pytest.fixture(scope="module")
def client():
    thinwall.simulate(Model(), **SETTINGS, realizations=2)  # compiles once for all workers
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_scheduler_address_gives_the_local_numbers(client, cli):
    line = "simulate --k 1,2 --bubbles 100 --estimator pairs --xi 1 --realizations 40 --json"
    assert cli(f"{line} --scheduler {client.scheduler.address}").data == cli(line).data


def test_a_killed_worker_changes_nothing_and_few_tasks_are_in_flight(client):
    model, victims, in_flight = Model(damping=lambda s, a: a / s), [], []

    def kill_a_worker(_, done, total):
        in_flight.append(len(client.futures))
        if 0 < done < total and not victims:
            victims.append(min(client.run(os.getpid).values()))
            os.kill(victims[0], signal.SIGKILL)

    remote = thinwall.simulate(
        model, **SETTINGS, rtol=0.02, scheduler=client, progress=kill_a_worker
    )
    assert victims
    assert max(in_flight) <= 10
    assert remote.to_dict() == thinwall.simulate(model, **SETTINGS, rtol=0.02).to_dict()


def test_an_unreachable_scheduler_is_bad_input(cli):
    with socket.socket() as ours:  # bound, so that nobody else listens there
        ours.bind(("127.0.0.1", 0))
        result = cli(f"simulate --scheduler tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (result.status, "cannot reach the scheduler" in result.err) == (2, True)
