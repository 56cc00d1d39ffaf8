"""Running boxes until a target is met, saving them as they come."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import numpy as np

from ...basics.errors import WorkerError
from ...basics.signals import signals_held
from ...basics.types import Array, FilePath, Progress
from ...files.writing import FileInUse
from ...model import Model
from ..estimators.cost import box_cost, bytes_in
from ..estimators.measurement import Measurement, compiling_for, row_type
from ..estimators.setup import Setup
from ..statistics.stopping import Target
from ..statistics.weights import deltas_of
from ..workers.limits import announce, check_cost, check_memory, most_boxes
from ..workers.pool import Cost, Pool
from .checkpoint import Checkpoint, exclusive
from .run import RateUncertainty, Run

_log = logging.getLogger("thinwall")


def run_ensemble(
    models: Sequence[Model],
    setup: Setup,
    target: Target,
    seed: int,
    pool: Pool,
    out: FilePath | None = None,
    progress: Progress | None = None,
    rate_uncertainty: Callable[[Model, Array], RateUncertainty] | None = None,
) -> Run:
    """Run boxes 0, 1, 2, … of `seed`, going on from those in `out`.

    Each box has its own random stream and the target is tested at fixed counts, so the result
    depends neither on the workers nor on how often the run was broken off. `rate_uncertainty` is
    given each model and the bins' k.
    """
    with ExitStack() as stack:
        checkpoint, stored = None, None
        if out is not None:
            stack.enter_context(exclusive(out))
            checkpoint = Checkpoint(out, seed)
            stored = checkpoint.resume(setup)
        if stored is not None:
            setup = stored.setup  # with its own choice of modes
            _log.info("Resuming from the %d boxes in %s.", len(stored.rows), out)
        ensemble = _Ensemble(setup, target, stored, checkpoint)
        del stored  # or its boxes would be held twice
        cost, is_done = box_cost(models, setup), ensemble.is_done()
        if not is_done:
            seconds = check_cost(cost, ensemble.stage, pool, out is not None)
            what = "This run" if pool.is_local else "On the present workers, this run"
            announce(seconds * (1 - ensemble.count / ensemble.stage), what)
            stack.enter_context(compiling_for(models, pool))
        if rate_uncertainty:
            ensemble.rate_uncertainties = tuple(
                rate_uncertainty(model, setup.k) for model in models
            )
        if not is_done:
            measurement = Measurement(models, setup)
            cost = replace(cost, shared_bytes=bytes_in(measurement))
            check_memory(cost, ensemble.stage, pool)
            ensemble.extend(measurement, cost, seed, pool, progress)
        return ensemble.finish()


class _Ensemble:
    """The boxes so far, and the count at which the target is tested next."""

    def __init__(
        self, setup: Setup, target: Target, stored: Run | None, checkpoint: Checkpoint | None
    ) -> None:
        self._setup, self._target, self._checkpoint = setup, target, checkpoint
        self._batches = [np.empty(0, dtype=row_type(setup)) if stored is None else stored.rows]
        early = () if stored is None or stored.early is None else stored.early[:, None]
        self._early = {int(row["index"][0]): row for row in early}
        self._was_finished = stored is not None and stored.finished
        self.count = self._stored = len(self._batches[0])
        self._saved = self._in_hand()
        self.rate_uncertainties: tuple[RateUncertainty, ...] = ()
        self._stored_uncertainties = () if stored is None else stored.rate_uncertainties
        self.stage = self._forecast = target.first_stage(setup.box_variance)

    def _rows(self) -> Array:
        if len(self._batches) > 1:
            self._batches = [np.concatenate(self._batches)]
        return self._batches[0]

    def _in_hand(self) -> int:
        return self.count + sum(map(len, self._early.values()))

    def _save(self, rows: Array, finished: bool) -> None:
        if self._checkpoint is not None:
            early = None
            if self._early and not finished:
                early = np.concatenate([self._early[start] for start in sorted(self._early)])
            uncertainties = self.rate_uncertainties or self._stored_uncertainties
            self._checkpoint.save(
                Run(self._setup, rows, self._target, finished, early, (), uncertainties)
            )
            self._saved = self._in_hand()

    def _save_if_due(self) -> None:
        if self._checkpoint and self._checkpoint.is_due() and self._in_hand() > self._saved:
            try:
                self._save(self._rows(), finished=False)
            except FileInUse as error:
                _log.warning("%s. The run goes on, and will try to save again.", error)

    def is_done(self) -> bool:
        """Test the target at every stage that the boxes reach."""
        while self.count >= self.stage:
            deltas = deltas_of(self._rows()[: self.stage])
            if self._target.is_met(deltas):
                return True
            self.stage = self._target.next_stage(self.stage)
            self._forecast = max(self.stage, self._target.forecast(deltas))
        return False

    def extend(
        self, measurement: Measurement, cost: Cost, seed: int, pool: Pool, progress: Progress | None
    ) -> None:
        """Add boxes until the target is met. Whatever ends it sooner, those in hand are saved."""
        indices = range(self.count, self._target.realizations or most_boxes(cost))
        label = f"{self._setup.bubbles:g}-bubble boxes"
        self._save(self._rows(), finished=False)
        if progress:
            progress(label, self.count, self._forecast)
        batches = pool.boxes(
            measurement,
            seed,
            indices,
            cost.seconds,
            goal=lambda: self._forecast,
            early=self._early,
            tick=self._save_if_due,
        )
        with closing(batches), self._saved_on_failure():
            for rows in batches:
                self._batches.append(rows)
                self.count, stage = self.count + len(rows), self.stage
                if self.is_done():
                    break
                if self.stage > stage:
                    check_memory(cost, self.stage, pool)
                if progress:
                    progress(label, self.count, self._forecast)
        if progress:
            progress(label, self.stage, self.stage)

    @contextmanager
    def _saved_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            with signals_held():
                if self._checkpoint is not None and self._in_hand() > self._saved:
                    self._save(self._rows(), finished=False)
            if not isinstance(error, WorkerError):
                raise
            advice = "Nothing was saved: with --out, a run can go on after a failure."
            if self._checkpoint is not None:
                advice = (
                    f"{self._saved} boxes are saved in {self._checkpoint.path}. The same command "
                    "goes on from them, with any scheduler or none."
                )
            raise WorkerError(f"{error}. {advice}") from error

    def finish(self) -> Run:
        """The boxes that the target calls for. The file loses none that it held."""
        rows, finished = self._rows(), self.count >= self.stage
        if self.count > self._stored or (self.stage == self._stored and not self._was_finished):
            self._save(rows[: max(self.stage, self._stored)], finished)
        if self._stored > self.stage:
            _log.info("The file keeps %d boxes; this target uses %d.", self._stored, self.stage)
        return Run(
            self._setup,
            rows[: self.stage],
            self._target,
            finished,
            rate_uncertainties=self.rate_uncertainties,
        )
