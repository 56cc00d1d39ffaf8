"""Handing boxes out to threads or to a dask cluster, and taking them back in order."""

import logging
import math
import statistics
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from ...basics.errors import InputError, WorkerError
from ...basics.types import Array
from ...settings.workers import read_workers
from .cluster import Cluster
from .connection import Connection
from .tasks import Batch, Job, Workers
from .threads import Threads

_BACKLOG = 1024  # batches
_SILENCE_SECONDS = 120.0

_log = logging.getLogger("thinwall")


@dataclass(frozen=True)
class Cost:
    """Estimates for one box. `working_bytes` is what each thread needs, beyond the process."""

    seconds: float
    working_bytes: float
    result_bytes: float
    shared_bytes: float = 0.0
    """Tables that all threads share. Their size is known only once they are made."""


@dataclass(frozen=True)
class Pool:
    """Somewhere to run a job."""

    workers: Workers
    is_local: bool

    def size(self) -> int:
        """How many boxes can run at once just now. A cluster may have no workers yet."""
        return self.workers.size()

    def boxes(
        self,
        job: Job,
        seed: int,
        indices: range,
        seconds: float,
        *,
        goal: Callable[[], int] | None = None,
        early: dict[int, Array] | None = None,
        tick: Callable[[], None] | None = None,
    ) -> Generator[Array, None, None]:
        """Yield the job's rows in order, in batches, with a bounded number in flight.

        `seconds` is the estimate for a box, and `goal` gives the index at which the caller expects
        to stop. Batches wait for their turn in `early`, under their first index; those in it from
        the start are not run again. `tick` is called several times a second.
        """
        early, turn = {} if early is None else early, indices.start
        plan = _Plan(self.workers, indices, seconds, early)
        with closing(self.workers.start(job, seed)) as tasks, _memory_explained():
            while turn < indices.stop:
                if turn in early:
                    rows = early.pop(turn)[: indices.stop - turn]
                    turn += len(rows)
                    yield rows
                    continue
                if tick:
                    tick()
                tasks.submit(plan.more(max(goal(), turn) if goal else 2 * turn - indices.start))
                for batch in tasks.collect():
                    early[batch.start] = batch.rows
                    plan.record(batch)
                plan.check_silence()


@contextmanager
def _memory_explained() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise WorkerError(
            "a box did not fit into the memory. Use fewer threads, or give them more memory"
        ) from error


class _Plan:
    """Which batches to hand out next. It follows the workers' number and their measured speed."""

    def __init__(
        self, workers: Workers, indices: range, seconds: float, early: dict[int, Array]
    ) -> None:
        self._workers, self._indices, self._estimate = workers, indices, seconds
        self._known = {start: len(rows) for start, rows in early.items()}
        self._next, self._pending, self._done = indices.start, 0, 0
        self._box_seconds: deque[float] = deque(maxlen=15)
        self._heard, self._silence = time.monotonic(), 0.0

    def record(self, batch: Batch) -> None:
        self._pending, self._done = self._pending - 1, self._done + 1
        self._box_seconds.append(max(batch.seconds / len(batch.rows), 1e-6))
        self._heard, self._silence = time.monotonic(), 0.0

    def _length(self, goal: int, size: int) -> int:
        """Batches shrink towards the goal, so that the last ones leave few threads idle."""
        if not self._box_seconds:
            return 1
        full = self._workers.batch_seconds() / statistics.median(self._box_seconds)
        shortest = min(full / 10, (goal - self._indices.start) / size)
        return max(math.ceil(min(full, max((goal - self._next) / (2 * size), shortest))), 1)

    def more(self, goal: int) -> list[range]:
        size, goal = max(self._workers.size(), 1), min(goal, self._indices.stop)
        # Up to the goal there is a backlog, for workers that join and so that an adaptive cluster
        # asks for them. It starts small, until the time of a box is known. Past the goal, which
        # may yet move, there is just enough to keep every thread busy.
        backlog, batches = min(8 * self._done, _BACKLOG), []
        while self._pending < 2 * size + backlog * (self._next < goal):
            while self._next in self._known:
                self._next += self._known.pop(self._next)
            length = self._length(goal, size)
            if self._next >= min(goal + goal // 4 + 4 * size * length, self._indices.stop):
                break
            batch = range(self._next, min(self._next + length, self._indices.stop))
            if self._known:
                batch = range(batch.start, next((i for i in batch if i in self._known), batch.stop))
            batches.append(batch)
            self._next, self._pending = batch.stop, self._pending + 1
        return batches

    def check_silence(self) -> None:
        if not self._workers.size():  # the cluster says so itself
            self._heard = time.monotonic()
        silence = time.monotonic() - self._heard
        if silence > max(_SILENCE_SECONDS, 2 * self._silence, 20 * self._estimate) and all(
            silence > 5 * seconds for seconds in self._box_seconds
        ):
            self._silence = silence
            _log.warning(
                "No box has come back for %.0f s. Workers that are short of memory pause.", silence
            )


@contextmanager
def open_pool(workers: Any = None, scheduler: Any = None, **options: Any) -> Iterator[Pool]:
    """Threads, unless there is a scheduler. `options` are those of `Connection.read`."""
    connection = Connection.read(scheduler, **options)
    if connection is None:
        with closing(Threads(read_workers(workers))) as threads:
            yield Pool(threads, is_local=True)
        return
    if workers is not None:
        raise InputError("workers counts local threads, and a scheduler has its own: give only one")
    with connection.client() as client, closing(Cluster(client, connection.timeout)) as cluster:
        yield Pool(cluster, is_local=False)
