"""The settings that `simulate`, `validate` and `converge` share."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

from ..basics.types import FilePath, Numbers, Scheduler
from ..model import Model
from ..sim.estimators.setup import Setup, make_setup
from ..sim.workers.pool import Pool, open_pool


@dataclass(frozen=True, kw_only=True)
class BoxSettings:
    """What to measure in each box, as the user gave it."""

    k: Numbers | None
    estimator: str | None
    bubbles: float | None
    rays: float
    cutoff: float | None

    def setup(self, models: Sequence[Model]) -> Setup:
        """The wave vectors and the rays of boxes that these models share."""
        estimator = self.estimator or "modes"
        return make_setup(models, self.k, estimator, self.bubbles, self.rays, self.cutoff)


@dataclass(frozen=True, kw_only=True)
class PoolSettings:
    """Where to run the boxes, as the user gave it."""

    workers: int | None = None
    scheduler: Scheduler | None = None
    scheduler_file: FilePath | None = None
    tls_ca_file: FilePath | None = None
    tls_cert: FilePath | None = None
    tls_key: FilePath | None = None
    cluster_timeout: float | None = None

    def open(self) -> AbstractContextManager[Pool]:
        """This machine's threads, or a connection to a cluster."""
        return open_pool(
            self.workers,
            self.scheduler,
            scheduler_file=self.scheduler_file,
            tls_ca_file=self.tls_ca_file,
            tls_cert=self.tls_cert,
            tls_key=self.tls_key,
            cluster_timeout=self.cluster_timeout,
        )
