"""What threads and a cluster have in common: they run batches of boxes."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from ...basics.types import Array

Job = Callable[[int, range], Array]
"""Gives a row for each of some boxes of a seed."""

WAIT_SECONDS = 0.2


class Batch(NamedTuple):
    """Boxes that are done."""

    start: int
    rows: Array
    seconds: float


def run_batch(job: Job, seed: int, indices: range) -> Batch:
    """Run some boxes here."""
    before = time.perf_counter()
    return Batch(indices.start, job(seed, indices), time.perf_counter() - before)


class Tasks(Protocol):
    """The batches of one job that have been handed out."""

    def submit(self, batches: list[range]) -> None:
        """Hand out more."""

    def collect(self) -> Iterator[Batch]:
        """Those done since the last call, after at most `WAIT_SECONDS`. Failures come last."""

    def close(self) -> None:
        """Drop the rest, without waiting for them."""


class Workers(Protocol):
    """Threads or a cluster."""

    def size(self) -> int:
        """How many boxes can run at once just now."""

    def batch_seconds(self) -> float:
        """How long a batch should take for its overhead not to matter."""

    def start(self, job: Job, seed: int) -> Tasks:
        """Get ready for a job."""
