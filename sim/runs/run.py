"""An ensemble of measured boxes, and the spectra that it gives."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...basics.errors import InputError
from ...basics.spectrum import Spectrum
from ...basics.types import Array
from ..estimators.setup import Setup
from ..statistics.stopping import RELIABLE_BOXES, RELIABLE_ERROR, Target, relative_error
from ..statistics.weights import deltas_of, part_of

_SCALE_TOLERANCE = 1e-3


class RateUncertainty(NamedTuple):
    """What the uncertainty in a model's rate adds to its spectrum. It is stored with the run."""

    share: list[float]
    """The relative error of each bin."""
    notes: list[str]
    converged: bool


@dataclass(frozen=True, eq=False)
class Run:
    """The boxes of one setup. `rows` has the `row_type` of that setup."""

    setup: Setup
    rows: Array
    target: Target | None
    """None once runs are merged."""
    finished: bool
    early: Array | None = None
    """Boxes that ended before one ahead of them. A spectrum with them would favour quick boxes."""
    unfinished_jobs: tuple[str, ...] = ()
    """The jobs in a merged run that had stopped early."""
    rate_uncertainties: tuple[RateUncertainty, ...] = ()
    """One for each model, or none."""

    @property
    def seeds(self) -> list[int]:
        """The seeds that the boxes came from."""
        return [int(seed) for seed in np.unique(self.rows["seed"])]

    def spectra(self, with_cutoff_error: bool = True) -> list[Spectrum]:
        """The mean over boxes for each model, with errors from the scatter between them."""
        if len(self.rows) < 2:
            raise InputError("the run holds fewer than 2 boxes so far: resume it to get a spectrum")
        share = self.setup.cutoff_error * with_cutoff_error
        return [self._spectrum(index, share) for index in range(len(self.setup.models))]

    def _spectrum(self, index: int, cutoff_share: Array) -> Spectrum:
        boxes, deltas = len(self.rows), deltas_of(self.rows)[:, index]
        single, double = (part_of(self.rows, part)[:, index] for part in ("single", "double"))
        delta = deltas.mean(axis=0)
        rate = (
            self.rate_uncertainties[index]
            if self.rate_uncertainties
            else RateUncertainty([0.0], [], True)
        )
        missed, shift = cutoff_share * delta, rate.share * abs(delta)
        covariance = np.cov(deltas, rowvar=False) / boxes + np.outer(missed, missed)
        covariance += np.outer(shift, shift)
        single_error, double_error = (
            np.hypot(part.std(axis=0, ddof=1) / np.sqrt(boxes), rate.share * part.mean(axis=0))
            for part in (single, double)
        )
        reasons, error = self._why_not_converged(deltas, cutoff_share), np.sqrt(np.diag(covariance))
        with np.errstate(divide="ignore", invalid="ignore"):  # every box may be empty
            cautions = self.setup.cautions(error / abs(delta), index)
        model, details = self.setup.models[index], {"cutoff_error": abs(missed)}
        return Spectrum(
            k=self.setup.k,
            delta=delta,
            error=error,
            single=single.mean(axis=0),
            double=double.mean(axis=0),
            single_error=single_error,
            double_error=np.hypot(double_error, missed),
            covariance=covariance,
            converged=not reasons and rate.converged,
            notes=(*reasons, *rate.notes, *model.get("notes", []), *cautions),
            model=model,
            method=self.setup.estimator,
            details=self._details(index) | details | ({"rate_error": shift} if shift.any() else {}),
        )

    def _why_not_converged(self, deltas: Array, cutoff_share: Array) -> list[str]:
        reasons, worst = [], relative_error(deltas).max()
        total = np.hypot(relative_error(deltas), cutoff_share).max()
        if self.unfinished_jobs:
            reasons.append(
                "Not converged: the merge includes jobs that stopped early: "
                f"{', '.join(self.unfinished_jobs)}. Resume them, and merge again."
            )
        elif not self.finished:
            reasons.append(f"Not converged: the run stopped early, after {len(deltas)} boxes.")
        elif self.target and self.target.rtol and total > self.target.rtol:
            reasons.append(
                f"Not converged: with that of the cut-off, the error is up to {total:.1%}. "
                "Use more bubbles, and the default cutoff or a larger one."
            )
        if len(deltas) < RELIABLE_BOXES or worst > RELIABLE_ERROR:
            reasons.append(
                f"Too few boxes for a reliable error: {len(deltas)}. It takes at least "
                f"{RELIABLE_BOXES} boxes and errors under {RELIABLE_ERROR:.0%}; short of that, the "
                "errors tend to be too small."
            )
        return reasons

    def _details(self, index: int) -> dict[str, Any]:
        setup, seeds = self.setup, self.seeds
        return {
            "realizations": len(self.rows),
            "rtol": self.target.rtol if self.target else None,
            "seed": seeds[0] if len(seeds) == 1 else seeds,
            "bubbles": setup.bubbles,
            "mean_bubbles": float(part_of(self.rows, "bubbles").mean()),
            "rays": setup.rays,
            "cutoff": setup.cutoff,
            "waves": setup.waves,
            "ray_noise": part_of(self.rows, "ray_noise")[:, index].mean(axis=0),
        }


def join(runs: list[tuple[str, Run]]) -> Run:
    """Pool named runs of one setup, refusing to count a box twice."""
    (first_name, first), *others = runs
    for name, run in others:
        if reason := difference(first.setup, run.setup):
            raise InputError(f"cannot merge {first_name} with {name}: it has {reason}")
        if not first.setup.has_waves_of(run.setup):
            raise InputError(f"cannot merge {first_name} with {name}: they use different modes")
    rows = np.concatenate([run.rows for _, run in runs])
    owners = np.repeat(np.arange(len(runs)), [len(run.rows) for _, run in runs])
    order = np.lexsort((rows["index"], rows["seed"]))
    rows, owners = rows[order], owners[order]
    twice = np.flatnonzero((np.diff(rows["seed"]) == 0) & (np.diff(rows["index"]) == 0))
    if twice.size:
        row = twice[0]
        one, other = (runs[owner][0] for owner in owners[row : row + 2])
        raise InputError(
            f"box {rows['index'][row]} of seed {rows['seed'][row]} is in both {one} and "
            f"{other}, and would count twice. Give each job its own seed"
        )
    unfinished = tuple(job for name, run in runs for job in _unfinished_jobs(name, run))
    rate_uncertainties = next(
        (run.rate_uncertainties for _, run in runs if run.rate_uncertainties), ()
    )
    return Run(first.setup, rows, None, not unfinished, None, unfinished, rate_uncertainties)


def _unfinished_jobs(name: str, run: Run) -> tuple[str, ...]:
    return () if run.finished else run.unfinished_jobs or (f"{name} ({len(run.rows)} boxes)",)


def difference(stored: Setup, other: Setup) -> str | None:
    """Why the boxes of two setups cannot be pooled, in words."""
    if reason := stored.difference(other):
        return reason
    # The same rate has other scales only if a file is damaged or a release has misread the rate.
    for name in ("r_star", "beta"):
        mine, theirs = stored.models[0][name], other.models[0][name]
        if not math.isclose(mine, theirs, rel_tol=_SCALE_TOLERANCE):
            return f"{name} = {mine:.6g} for the same rate, not {theirs:.6g}"
    return None
