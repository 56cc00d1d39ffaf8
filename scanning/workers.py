"""Where points are computed: in this process, in several, or on a dask cluster.

A thermal model is solved in Python, which runs on one core at a time, so threads would not do.
"""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing
from typing import Any, Protocol, TypeVar

import cloudpickle
import loky

from ..analytic.quadrature.tables import TABLES
from ..basics.errors import InputError, WorkerError
from ..basics.resources import available_memory
from ..sim.workers.cluster import Cluster
from ..sim.workers.pool import Pool
from .direct import Task, estimate_of
from .estimate import Estimate
from .journal import CODE

Label = TypeVar("Label")

_PROCESS_BYTES = 0.6e9
_KEPT_TABLE_BYTES = 50e6
_POLL_SECONDS = 0.02
_IDLE_SECONDS = 60.0  # after which a process leaves; this ends orphans on Windows
_ANSWER_SECONDS = 60.0
_BACKLOG = 64  # points that wait on a cluster, so that an adaptive one asks for more workers


class _Future(Protocol):
    def done(self) -> bool: ...

    def result(self, timeout: float | None = None) -> Any: ...


class _Workers(Protocol):
    def capacity(self) -> int:
        """How many points to have handed out at a time."""

    def submit(self, pickled_task: bytes) -> _Future:
        """Hand out one."""

    def result(self, future: _Future) -> Estimate:
        """The estimate of one that is done."""

    def check(self) -> None:
        """Give up if the workers are lost."""

    def close(self) -> None:
        """Drop the points in progress."""


def estimates(
    tasks: Iterable[tuple[Label, Task]], count: int, pool: Pool
) -> Generator[tuple[Label, Estimate], None, None]:
    """The estimates of `count` tasks, each with its label, in the order in which they finish."""
    workers = _workers(pool, count)
    if workers is None:
        for label, task in tasks:
            yield label, estimate_of(task)
        return

    pending: list[tuple[Label, _Future]] = []
    with closing(workers):
        for label, task in tasks:
            try:
                pickled_task = cloudpickle.dumps(task)
            except (TypeError, pickle.PicklingError):  # a function that cannot leave this process
                yield label, estimate_of(task)
                continue
            pending.append((label, workers.submit(pickled_task)))
            while len(pending) >= workers.capacity():
                yield from _finished(pending, workers)
        while pending:
            yield from _finished(pending, workers)


def _workers(pool: Pool, count: int) -> _Workers | None:
    """None if this process is to do the work."""
    if count == 0:
        return None
    if isinstance(pool.workers, Cluster):
        return _ClusterWorkers(pool.workers)
    size = int(min(pool.size(), count, available_memory() / _PROCESS_BYTES))
    may_have_children = not multiprocessing.current_process().daemon
    return _Processes(size) if size > 1 and may_have_children else None


def _finished(
    pending: list[tuple[Label, _Future]], workers: _Workers
) -> Iterator[tuple[Label, Estimate]]:
    """Take those that are done out of `pending`, or wait a moment."""
    done = [entry for entry in pending if entry[1].done()]
    for label, future in done:
        pending.remove((label, future))
        yield label, workers.result(future)
    if not done:
        workers.check()
        time.sleep(_POLL_SECONDS)


def run_pickled(pickled_task: bytes) -> Estimate:
    """What a worker does. The tables of one thermal model serve no other, so few are kept."""
    if TABLES.nbytes > _KEPT_TABLE_BYTES:
        TABLES.clear()
    return estimate_of(pickle.loads(pickled_task))


class _Processes:
    """Fresh interpreters. loky's do not run the user's script again, so it needs no main guard."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._executor = loky.ProcessPoolExecutor(
            size, timeout=_IDLE_SECONDS, initializer=_follow_parent, initargs=(os.getpid(),)
        )

    def capacity(self) -> int:
        return 2 * self._size

    def submit(self, pickled_task: bytes) -> _Future:
        try:
            future: _Future = self._executor.submit(run_pickled, pickled_task)
        except loky.BrokenProcessPool as error:
            raise self._lost() from error
        return future

    def result(self, future: _Future) -> Estimate:
        try:
            estimate: Estimate = future.result()
        except (loky.BrokenProcessPool, MemoryError) as error:
            raise self._lost() from error
        return estimate

    def check(self) -> None:
        """A process that dies fails its futures."""

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)

    @staticmethod
    def _lost() -> WorkerError:
        return WorkerError(
            "a worker process has died, most likely for lack of memory. Try fewer workers"
        )


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class _ClusterWorkers:
    """The workers of a dask cluster, which may come and go."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._function = cluster, _remote_function()
        self._futures: set[Any] = set()

    def capacity(self) -> int:
        return 2 * self._cluster.size() + _BACKLOG

    def submit(self, pickled_task: bytes) -> _Future:
        try:
            future: _Future = self._cluster.client.submit(self._function, pickled_task, pure=False)
        except Exception:
            self._cluster.check_scheduler()
            raise
        self._futures.add(future)
        return future

    def result(self, future: _Future) -> Estimate:
        from distributed import KilledWorker

        self._cluster.check_scheduler()
        try:
            answer: Estimate | str = future.result(_ANSWER_SECONDS)
        except (KilledWorker, MemoryError) as error:
            raise WorkerError(
                "workers died again and again on one point, most likely for lack of memory. "
                "Give each worker more memory or fewer threads"
            ) from error
        except (CancelledError, OSError) as error:
            raise WorkerError(f"the scheduler or a worker was lost ({error})") from error
        self._futures.discard(future)
        if isinstance(answer, str):
            raise InputError(
                f"{answer}. Install the same thinwall on every node, and restart the workers"
            )
        return answer

    def check(self) -> None:
        self._cluster.check_scheduler()
        self._cluster.check_workers()

    def close(self) -> None:
        for future in self._futures:
            future.release()


def _remote_function() -> Callable[[bytes], Estimate | str]:
    """It gives an estimate, or why the worker is unfit.

    It is nested so that dask sends it whole, and it works where thinwall is another or is missing.
    """
    module, code = __name__, CODE

    def thinwall_point(pickled_task: bytes) -> Any:
        from importlib import import_module

        from distributed import get_worker

        try:
            remote = import_module(module)
        except ImportError as error:
            return f"the worker {get_worker().address} cannot import {module} ({error})"
        if code != remote.CODE:
            return f"the worker {get_worker().address} has other code, in {remote.__file__}"
        return remote.run_pickled(pickled_task)

    return thinwall_point
