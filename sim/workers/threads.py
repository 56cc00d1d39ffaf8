"""Boxes on the threads of this process."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue

from .tasks import WAIT_SECONDS, Batch, Job, Tasks, run_batch


class Threads:
    """`Workers` that are threads."""

    def __init__(self, size: int) -> None:
        self._size, self._executor = size, ThreadPoolExecutor(size, thread_name_prefix="thinwall")

    def size(self) -> int:
        return self._size

    def batch_seconds(self) -> float:
        return 0.05

    def start(self, job: Job, seed: int) -> Tasks:
        return _ThreadTasks(self._executor, job, seed)

    def close(self) -> None:
        """Let the threads go, without waiting for the boxes in progress."""
        self._executor.shutdown(wait=False, cancel_futures=True)


class _ThreadTasks:
    def __init__(self, executor: ThreadPoolExecutor, job: Job, seed: int) -> None:
        self._executor, self._job, self._seed = executor, job, seed
        self._pending: set[Future[Batch]] = set()
        self._done: SimpleQueue[Future[Batch]] = SimpleQueue()

    def submit(self, batches: list[range]) -> None:
        for indices in batches:
            future = self._executor.submit(run_batch, self._job, self._seed, indices)
            self._pending.add(future)
            future.add_done_callback(self._done.put)

    def collect(self) -> Iterator[Batch]:
        done = []
        with suppress(Empty):
            done.append(self._done.get(timeout=WAIT_SECONDS))
            while True:
                done.append(self._done.get_nowait())
        self._pending.difference_update(done)
        for future in sorted(done, key=lambda future: future.exception() is not None):
            yield future.result()

    def close(self) -> None:
        for future in self._pending:
            future.cancel()
