"""The verdict on new boxes: plan them, audit the models, run both sides, and decide."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...basics.spectrum import Spectrum
from ...basics.types import Progress
from ...compare.audit.checks import Check, audit
from ...compare.comparison import Comparison, agreement, predict, tested_columns
from ...compare.validation import Validation
from ...compare.verdict import SECOND_LOOK, Agreement, boxes_needed, decide, narrow_failure
from ...model import Model
from ...sim.estimators.cost import box_cost
from ...sim.estimators.measurement import compiling_for
from ...sim.estimators.setup import Setup, share_boxes
from ...sim.runs.ensemble import run_ensemble
from ...sim.runs.run import Run
from ...sim.statistics.stopping import Target
from ...sim.workers.limits import check_cost
from ...sim.workers.pool import Pool
from ..arguments import command_line
from ..box_settings import BoxSettings, PoolSettings
from .printed import require_printed_forms, with_printed
from .reporting import ReportSettings

_FAULTS_NAMED = 3  # in the verdict's reason; the report lists them all


@dataclass(frozen=True)
class Ensemble:
    """Models that share their boxes, what to measure in those, and when to stop."""

    models: Sequence[Model]
    setup: Setup
    target: Target
    file: Path | None


@dataclass(frozen=True)
class Evidence:
    """The boxes of one ensemble, held against the integrals."""

    run: Run
    predictions: Sequence[Spectrum]
    tests: Agreement
    notes: tuple[str, ...] = ()


def validate_new_boxes(
    models: Sequence[Model],
    boxes: BoxSettings,
    target: Target,
    seed: int,
    printed: bool,
    where: PoolSettings,
    report: ReportSettings,
    progress: Progress | None,
) -> Validation:
    """Run both sides, give the verdict and write the report."""
    if printed:
        require_printed_forms(models)
    ensembles = _plan_ensembles(models, boxes, target, report.folder)
    with where.open() as pool:
        result = _cross_check(ensembles, seed, pool, progress)
    if printed:
        result = with_printed(result, models, seed, where.workers, progress)

    setup = ensembles[0].setup
    command = command_line(
        "validate",
        models,
        k=boxes.k,
        estimator=setup.estimator,
        bubbles=setup.bubbles,
        rtol=target.rtol,
        realizations=target.realizations,
        rays=setup.rays,
        cutoff=setup.cutoff,
        seed=seed,
        printed=printed,
        axis=report.axis,
    )
    report.write_for_boxes(result, models, seed, command)
    return result


def _plan_ensembles(
    models: Sequence[Model], boxes: BoxSettings, target: Target, folder: Path | None
) -> list[Ensemble]:
    """Group the models by the boxes that they can share."""
    ensembles = []
    for number, group in enumerate(_sharing_boxes(models), start=1):
        setup = boxes.setup(group)
        # The verdict needs enough boxes to estimate the covariance of all that it tests.
        enough = target.with_at_least(boxes_needed(tested_columns(setup)))
        name = "run.h5" if number == 1 else f"run-{number}.h5"
        file = None if folder is None else folder / name
        ensembles.append(Ensemble(group, setup, enough.allowing_for(setup.cutoff_error), file))
    return ensembles


def _cross_check(
    ensembles: Sequence[Ensemble], seed: int, pool: Pool, progress: Progress | None
) -> Validation:
    """Run both sides for each ensemble, and give the verdict."""
    for ensemble in ensembles:
        _refuse_what_cannot_end(ensemble, pool)
    checks = []
    with compiling_for(ensembles[0].models, pool):  # from now on, so that it overlaps the audit
        for ensemble in ensembles:
            checks += audit(ensemble.models, ensemble.setup.bubbles, seed)
        evidence = [_run_both_sides(e, len(ensembles), seed, pool, progress) for e in ensembles]
    return verdict_on(evidence, checks)


def verdict_on(
    evidence: Sequence[Evidence], checks: Sequence[Check], unchecked: Sequence[str] = ()
) -> Validation:
    """Decide from the tests of each ensemble, and the audit of what the two sides share."""
    comparisons: list[Comparison] = []
    unreliable: list[str] = []
    for item in evidence:
        comparisons += map(Comparison, item.run.spectra(), item.predictions)
        for prediction in item.predictions:
            if not prediction.converged:
                unreliable += prediction.notes
        if not item.run.finished:
            unreliable.append(_why_unfinished(item.run))
    unreliable = list(dict.fromkeys(unreliable))
    agreements = [item.tests for item in evidence]
    faults = [str(check) for check in checks if not check.holds]
    verdict, reason = decide(agreements, unreliable, faults[:_FAULTS_NAMED])

    notes = [*unchecked, *(note for item in evidence for note in item.notes)]
    notes += dict.fromkeys(note for item in comparisons for note in item.simulated.notes)
    return Validation(
        verdict=verdict,
        reason=reason,
        comparisons=tuple(comparisons),
        notes=tuple(notes),
        checks=tuple(check.to_dict() for check in checks),
        unchecked=tuple(unchecked),
        _agreements=agreements,
    )


def _why_unfinished(run: Run) -> str:
    if run.unfinished_jobs:
        return "The merge includes jobs that stopped early. Resume them, and merge again."
    return f"The run stopped short of its target, after {len(run.rows)} boxes."


def _sharing_boxes(models: Sequence[Model]) -> list[list[Model]]:
    groups: list[list[Model]] = []
    for model in models:
        if groups and share_boxes(groups[-1][0], model):
            groups[-1].append(model)
        else:
            groups.append([model])
    return groups


def _refuse_what_cannot_end(ensemble: Ensemble, pool: Pool) -> None:
    """Check the cost of the boxes before any work is done."""
    models, setup = ensemble.models, ensemble.setup
    boxes = ensemble.target.first_stage(setup.box_variance)
    check_cost(box_cost(models, setup), boxes, pool, ensemble.file is not None)


def _run_both_sides(
    ensemble: Ensemble, ensembles: int, seed: int, pool: Pool, progress: Progress | None
) -> Evidence:
    """The verdict's false alarms are shared among all `ensembles` of the validation."""

    def run_boxes(target: Target) -> Run:
        models, setup = ensemble.models, ensemble.setup
        return run_ensemble(models, setup, target, seed, pool, ensemble.file, progress)

    def integrate(setup: Setup) -> list[Spectrum]:
        return [predict(model, setup, progress) for model in ensemble.models]

    # The integrals go first, since the boxes' kernel may still be compiling on another core.
    predictions = integrate(ensemble.setup)
    run = run_boxes(ensemble.target)
    if not run.setup.has_waves_of(ensemble.setup):  # a stored run keeps its own
        predictions = integrate(run.setup)
    tests = agreement(run, predictions, ensembles)
    p = narrow_failure(tests, ensembles) if ensemble.target.rtol else None
    if not p:
        return Evidence(run, predictions, tests)

    logging.getLogger("thinwall").info("These boxes fail narrowly, so more of them will decide.")
    note = (
        f"The first {tests.boxes} boxes failed narrowly, with p = {p:.2g}, as 1 sound run in 100 "
        f"does. So the run went on to {SECOND_LOOK} times as many, and the verdict is on them all."
    )
    run = run_boxes(ensemble.target.with_at_least(SECOND_LOOK * tests.boxes))
    return Evidence(run, predictions, agreement(run, predictions, ensembles), (note,))
