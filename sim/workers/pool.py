"""Handing boxes out to threads or to a dask cluster, and taking them back in order."""

import logging
import math
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from ...basics.errors import InputError
from ...basics.resources import read_workers
from ...basics.types import Array

Job = Callable[[int, range], Array]

_log = logging.getLogger("thinwall")


@dataclass(frozen=True)
class Cost:
    """Estimates for one box."""

    seconds: float
    working_bytes: float
    result_bytes: float


@dataclass(frozen=True)
class Pool:
    """Somewhere to run a job. `share` sends the job there once; `submit` returns a future."""

    share: Callable[[Job], Any]
    submit: Callable[..., Any]
    size: Callable[[], int]
    batch_seconds: float
    """How long a task should take for its overhead not to matter."""
    is_local: bool

    def boxes(
        self, job: Job, seed: int, indices: range, seconds: float
    ) -> Generator[Array, None, None]:
        """Yield the job's rows in order, in batches, with a bounded number in flight."""
        shared, size = self.share(job), self.size()
        batch = max(min(int(self.batch_seconds / seconds), math.ceil(len(indices) / size / 4)), 1)
        pending: deque[Any] = deque()
        try:
            for number, start in enumerate(range(0, len(indices), batch)):
                pending.append(self.submit(_call, shared, seed, indices[start : start + batch]))
                if number % 64 == 63:  # a cluster can grow
                    size = self.size()
                while len(pending) > 3 * size:
                    yield _wait(pending)
            while pending:
                yield _wait(pending)
        finally:
            for future in pending:
                future.cancel()


def _call(job: Job, seed: int, indices: range) -> Array:
    return job(seed, indices)


def _wait(pending: deque[Any]) -> Array:
    rows: Array = pending[0].result()
    pending.popleft()
    return rows


def _identity(job: Job) -> Job:
    return job


@contextmanager
def open_pool(workers: Any = None, scheduler: Any = None) -> Iterator[Pool]:
    """Threads, unless `scheduler` is a dask address or `Client`."""
    if scheduler is None:
        size = read_workers(workers)
        threads = ThreadPoolExecutor(size, thread_name_prefix="thinwall")
        try:
            yield Pool(_identity, threads.submit, lambda: size, 0.05, is_local=True)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        return
    if workers is not None:
        raise InputError("workers counts local threads, and a scheduler has its own: give only one")
    with ExitStack() as stack:
        client = (
            scheduler if hasattr(scheduler, "submit") else stack.enter_context(_connect(scheduler))
        )
        if not client.nthreads():
            _log.warning("The scheduler has no workers yet; waiting for some.")

        def submit(*task: Any) -> Any:
            return client.submit(*task, pure=False)

        # A task, unlike scattered data, is made again if the worker that held it dies.
        yield Pool(
            share=lambda job: submit(_identity, job),
            submit=submit,
            size=lambda: max(sum(client.nthreads().values()), 1),
            batch_seconds=0.5,
            is_local=False,
        )


def _connect(address: Any) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler must be an address or a dask Client, not {address!r}")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs dask: install thinwall with its extra [cluster]"
        ) from None
    try:
        return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from error
