"""Boxes on a dask cluster, which may grow, shrink or vanish.

The calling thread never waits for the scheduler without a limit, so it can always save.
"""

import logging
import math
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, NoReturn

from ...basics.errors import InputError, WorkerError
from .connection import LEAVE_SECONDS, in_background
from .remote import store_job, task_for
from .tasks import WAIT_SECONDS, Batch, Job, Tasks

_ABSENCE_SECONDS = 60.0
_LOOK_SECONDS = 0.5
_TASKS_A_SECOND = 50  # a small share of what a scheduler can take

_log = logging.getLogger("thinwall")


class Cluster:
    """`Workers` behind a dask client. `timeout` is how long they or the scheduler may be away."""

    def __init__(self, client: Any, timeout: float | None) -> None:
        self.client, self._timeout = client, timeout
        self._size, self._has_had_workers, self._warn_after = 0, False, 0.0
        self._answered = self._staffed = time.monotonic()
        self._closed = threading.Event()
        self._removals: list[Future[Any]] = []
        self.ask(self._look)
        in_background(self._watch)

    def size(self) -> int:
        return self._size

    def batch_seconds(self) -> float:
        return min(max(self._size / _TASKS_A_SECOND, 1), 20)

    def start(self, job: Job, seed: int) -> Tasks:
        # An adaptive cluster gives up its workers between jobs, and must ask for them again.
        self._staffed, self._has_had_workers = time.monotonic(), False
        self._warn_after = 0.0
        self.ask(self._look)
        return _ClusterTasks(self, job, seed)

    def close(self) -> None:
        """Stop watching."""
        self._closed.set()
        wait(self._removals, LEAVE_SECONDS * (self.client.status == "running"))

    def _look(self) -> None:
        self._size, self._answered = sum(self.client.nthreads().values()), time.monotonic()
        if self._size:
            self._staffed, self._has_had_workers, self._warn_after = self._answered, True, 0.0

    def _watch(self) -> None:
        while not self._closed.wait(_LOOK_SECONDS):
            with suppress(Exception):  # `check_scheduler` sees the lack of an answer
                self._look()

    def ask(self, call: Callable[[], Any]) -> None:
        """Make a call that needs an answer from the scheduler."""
        answer = in_background(call)
        while not wait([answer], WAIT_SECONDS).done:
            self.check_scheduler()
        if error := answer.exception():
            raise WorkerError(f"the scheduler was lost ({error})") from error

    def forget(self, key: str) -> None:
        """Free the scheduler of a job."""
        self._removals.append(in_background(lambda: self.client.set_metadata(key, None)))

    def check_scheduler(self) -> None:
        """Give up on a scheduler that is gone or silent."""
        if self.client.status != "running":
            raise WorkerError("the scheduler was lost")
        limit = max(self._timeout or 0, _ABSENCE_SECONDS)
        if time.monotonic() - self._answered > limit:
            # This process may be the one that slept, so the scheduler gets one more chance.
            wait([in_background(self._look)], LEAVE_SECONDS)
            if time.monotonic() - self._answered > limit:
                raise WorkerError(f"the scheduler has not answered for {limit:g} s")

    def check_workers(self) -> None:
        """Say when there are none, and give up in the end. The first may be in a long queue."""
        if self._size:
            return
        waited = self._answered - self._staffed
        limit = self._timeout or (_ABSENCE_SECONDS if self._has_had_workers else math.inf)
        state = "Every worker is gone" if self._has_had_workers else "No worker has joined yet"
        if waited > limit:
            raise WorkerError(
                f"{state.lower()}, after a wait of {limit:g} s (cluster_timeout sets it). "
                "The workers' logs may say why"
            )
        if waited >= self._warn_after:
            self._warn_after = max(2 * waited, 60)
            rest = f" up to {limit - waited:.0f} s" if limit < math.inf else ""
            _log.warning("%s; waiting%s for one.", state, rest)


class _ClusterTasks:
    def __init__(self, cluster: Cluster, job: Job, seed: int) -> None:
        from distributed import as_completed
        from distributed.protocol.pickle import dumps

        self._cluster, self._key = cluster, f"thinwall-{uuid.uuid4().hex}"
        self._task, content = task_for(self._key, seed), dumps(job)
        cluster.ask(lambda: store_job(cluster.client, self._key, content))
        self._pending: set[Any] = set()
        self._done = as_completed(loop=cluster.client.loop, with_results=True, raise_errors=False)

    def submit(self, batches: list[range]) -> None:
        # dask takes the tasks of one call in any order, and we want low indices first.
        group = max(self._cluster.size() // 4, 1)
        for some in (batches[first : first + group] for first in range(0, len(batches), group)):
            try:
                futures = self._cluster.client.map(
                    self._task, some, pure=False, priority=-some[0].start, fifo_timeout=0
                )
            except Exception:
                self._cluster.check_scheduler()
                raise
            self._pending.update(futures)
            self._done.update(futures)

    def collect(self) -> Iterator[Batch]:
        deadline, failures = time.monotonic() + WAIT_SECONDS, []
        while not self._done.has_ready() and time.monotonic() < deadline:
            time.sleep(0.02)
        for future, result in self._done.next_batch(block=False):
            if isinstance(result, tuple | list) and isinstance(result[0], int):
                yield Batch(*result)
            else:
                failures.append(result)
            self._pending.discard(future)
            future.release()
        self._cluster.check_scheduler()
        if failures:
            _explain(failures[0])
        self._cluster.check_workers()

    def close(self) -> None:
        for future in self._pending:
            future.release()
        self._cluster.forget(self._key)


def _explain(failure: Any) -> NoReturn:
    """`failure` is a worker's refusal, the `exc_info` of an error, or a cancellation."""
    from distributed import KilledWorker

    if isinstance(failure, str):
        raise InputError(
            f"{failure}. Install the same thinwall on every node, and restart the workers"
        )
    if not isinstance(failure, tuple):
        raise WorkerError("the scheduler was lost or restarted, or it cancelled our boxes")
    _, error, trace = failure
    if isinstance(error, KilledWorker):
        raise WorkerError(
            "workers died again and again on one box, most likely for lack of memory. "
            "Give each worker more memory or fewer threads"
        ) from error
    if isinstance(error, OSError):
        raise WorkerError(f"a worker lost its connection or its disk ({error})") from error
    raise error.with_traceback(trace)
