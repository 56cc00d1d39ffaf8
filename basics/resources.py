"""The processors and memory that this job was given."""

import math
import os
import threading
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from .numbers import count

_CGROUP = Path("/sys/fs/cgroup")


def _numbers(*names: str) -> list[float]:
    """The numbers in some control-group files; none if one is missing or sets no limit."""
    with suppress(OSError, ValueError):
        values = [float(word) for name in names for word in (_CGROUP / name).read_text().split()]
        if min(values) > 0:
            return values
    return []


def available_cpus() -> int:
    """The least of the affinity mask, a container's quota and a batch system's grant."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    if quota := _numbers("cpu.max") or _numbers("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"):
        limits.append(math.ceil(quota[0] / quota[1]))
    for name in ("SLURM_CPUS_PER_TASK", "NSLOTS", "NCPUS"):
        if os.environ.get(name, "").isdecimal():
            limits.append(int(os.environ[name]))
    return min((limit for limit in limits if limit), default=1)


def available_memory() -> float:
    """Bytes of physical memory, or a container's limit if that is less."""
    limits = _numbers("memory.max") + _numbers("memory/memory.limit_in_bytes")
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits, default=math.inf)


class _OneBlasThread:
    """While any thread is inside, BLAS runs on the calling thread alone.

    Our matrices gain nothing from its threads, which fight the workers and change the last digits
    with the number of cores.
    """

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0

    @cached_property
    def _controller(self) -> ThreadpoolController:
        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()


def read_workers(workers: Any) -> int:
    """The number of threads to use."""
    return available_cpus() if workers is None else count("workers", workers, 1, 4096)


def read_seed(seed: Any) -> int:
    """The seed, which stored runs keep as a 64-bit integer."""
    return count("seed", seed, 0, 2**62)
