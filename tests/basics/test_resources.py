import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import thinwall
from thinwall.basics import resources


@pytest.fixture
def groups(monkeypatch, tmp_path):
    """Lays out control groups, on a machine of 64 CPUs."""
    monkeypatch.setattr(resources, "_CGROUP", tmp_path)
    monkeypatch.setattr(resources, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(resources.os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "NSLOTS", "NCPUS"):
        monkeypatch.delenv(name, raising=False)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return write


def test_default_workers_respect_a_batch_grant_and_a_container_quota(groups, monkeypatch):
    groups({"cpu.max": "max 100000"})
    assert resources.available_cpus() == 64
    groups({"cpu.max": "750000 100000"})
    assert resources.available_cpus() == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert resources.available_cpus() == 3


VERSION_2 = {
    "own": "0::/slurm/job_7/step_0\n",
    "slurm/memory.max": "900000000",
    "slurm/job_7/memory.max": "500000000",
    "slurm/job_7/cpu.max": "400000 100000",
    "slurm/job_7/step_0/memory.max": "max",
    "slurm/job_8/memory.max": "1000",
}
VERSION_1 = {
    "own": "4:memory:/slurm/job_7/step_0\n2:cpu,cpuacct:/job_7\n1:name=systemd:/other\n",
    "memory/slurm/job_7/memory.limit_in_bytes": "500000000",
    "memory/slurm/job_7/step_0/memory.limit_in_bytes": "9223372036854771712",
    "memory/other/memory.limit_in_bytes": "1000",
    "cpu/job_7/cpu.cfs_quota_us": "400000",
    "cpu/job_7/cpu.cfs_period_us": "100000",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_limits_on_any_group_above_ours_count(groups, files):
    groups(files)
    assert (resources.available_memory(), resources.available_cpus()) == (5e8, 4)


def blas_threads():
    return {item["num_threads"] for item in threadpool_info() if item["user_api"] == "blas"}


def threads_under_a_limit_of_3():
    with threadpool_limits(3, "blas"):
        return blas_threads()


def test_a_users_own_blas_limit_works_afterwards_in_any_thread():
    thinwall.integrate(thinwall.Model(tau=0), k=1, rtol=0.1)
    with ThreadPoolExecutor(1) as other:
        assert other.submit(threads_under_a_limit_of_3).result() == {3}


def test_the_last_thread_out_restores_blas():
    before, inside, leave = blas_threads(), threading.Event(), threading.Event()

    def stay():
        with resources.one_blas_thread:
            inside.set()
            leave.wait()

    thread = threading.Thread(target=stay)
    with resources.one_blas_thread:
        thread.start()
        inside.wait()
    meanwhile = blas_threads()
    leave.set()
    thread.join()
    assert (1 in meanwhile, blas_threads()) == (True, before)
