"""The processors, memory and cache folder that this job was given."""

import math
import os
import threading
from contextlib import AbstractContextManager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import platformdirs
from threadpoolctl import ThreadpoolController

_CGROUP = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")


def _groups(controller: str) -> list[Path]:
    """The folders of our control groups and of all above them, whose limits hold for us too."""
    folders = [_CGROUP, _CGROUP / controller]
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)  # version 2 has one tree, and names none
            if not controllers or controller in controllers.split(","):
                root, group = _CGROUP / (controllers and controller), Path(name.lstrip("/"))
                folders += [root / part for part in (group, *group.parents)]
    return folders


def _numbers(folder: Path, *names: str) -> list[float]:
    """The numbers in some control-group files; none if one is missing or sets no limit."""
    with suppress(OSError, ValueError):
        values = [float(word) for name in names for word in (folder / name).read_text().split()]
        if min(values) > 0:
            return values
    return []


def available_cpus() -> int:
    """The least of the affinity mask, a control group's quota and a batch system's grant."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    for group in _groups("cpu"):
        quota = _numbers(group, "cpu.max") or _numbers(
            group, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if quota:
            limits.append(math.ceil(quota[0] / quota[1]))
    for name in ("SLURM_CPUS_PER_TASK", "NSLOTS", "NCPUS"):
        if os.environ.get(name, "").isdecimal():
            limits.append(int(os.environ[name]))
    return min((limit for limit in limits if limit), default=1)


def available_memory() -> float:
    """Bytes of physical memory, or the limit of a container or batch job if that is less."""
    names = ("memory.max", "memory.limit_in_bytes")
    limits = [x for group in _groups("memory") for name in names for x in _numbers(group, name)]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits, default=math.inf)


def user_cache_folder() -> Path:
    """Our folder among the user's caches, such as ~/.cache/thinwall. It may not exist yet."""
    folder = platformdirs.user_cache_path("thinwall", appauthor=False, opinion=False)
    if not folder.is_absolute():  # the ~ was left as it is
        raise RuntimeError("the user has no home folder")
    return folder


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

    def _in_control(self) -> AbstractContextManager[Any]:
        """A limit on no library.

        A thread that sets a limit has sole control of OpenBLAS until it leaves a `with`. Our own
        limit cannot be that block, as the last thread out need not be the first one in.
        """
        control: AbstractContextManager[Any] = self._controller.select(user_api=[]).limit()
        return control

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                with self._in_control():
                    self._limit = self._controller.limit(limits=1, user_api="blas")
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                with self._in_control():
                    self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()
