"""The verdict on a stored run: make its models again, audit them, and run the integrals alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...basics.errors import InputError
from ...basics.spectrum import Spectrum
from ...basics.types import Array, FilePath, Progress
from ...compare.audit.checks import Check, audit
from ...compare.comparison import ANALYTIC_RTOL, agreement, analytic_curve, predict
from ...compare.validation import Validation
from ...compare.verdict import SECOND_LOOK, Agreement, narrow_failure
from ...model import Model, description_of
from ...model.rebuilding.rebuilt import SCALE_TOLERANCE, Rebuilt, is_stored_as, rebuild
from ...sim.estimators.setup import Setup
from ...sim.runs import store
from ...sim.runs.run import Run
from ...sim.statistics.stopping import RELIABLE_ERROR
from ..arguments import command_line
from .cross_check import Evidence, verdict_on
from .printed import require_printed_forms, with_printed
from .reporting import ReportSettings

_GAP_TO_DELTA = 3.0  # Δ goes as R*², and the rest is margin
_WIDEST_GAP = 0.02  # in the scales, beyond which a stand-in is not the model of the run
_GIVE_THE_MODEL = "In Python, give the model as well: thinwall.validate(model, run=...)"


@dataclass(frozen=True)
class StoredRun:
    """The boxes of a file, and the model of each of its spectra."""

    run: Run
    rebuilt: Sequence[Rebuilt]

    @property
    def models(self) -> list[Model]:
        """In the order of the run's spectra."""
        return [item.model for item in self.rebuilt]


def validate_stored_boxes(
    path: FilePath,
    given: Sequence[Model],
    seed: int,
    printed: bool,
    workers: int | None,
    report: ReportSettings,
    progress: Progress | None,
) -> Validation:
    """Give the verdict on a file, and write the report. `seed` draws the audit's own bubbles."""
    stored = _open_run(path, given)
    if printed:
        require_printed_forms(stored.models)
    result = _judge(stored, seed, progress)
    if printed:
        result = with_printed(result, stored.models, seed, workers, progress)
    command = command_line(
        "validate", given, run=path, seed=seed, printed=printed, axis=report.axis
    )
    report.write_for_boxes(result, stored.models, seed, command, inputs=[path])
    return result


def _open_run(path: FilePath, given: Sequence[Model]) -> StoredRun:
    """Read a run. A model that is `given` stands for the stored one that it equals."""
    whole = store.load(path)[0]
    whole.spectra()  # refuses a run that has too few boxes for a spectrum
    # What a table leaves open of the rate moves both sides alike, so that error is left behind.
    run = Run(
        whole.setup, whole.rows, whole.target, whole.finished, unfinished_jobs=whole.unfinished_jobs
    )
    for model in given:
        _require_in_run(model, run.setup, path)

    rebuilt = []
    for description, contents in zip(run.setup.models, run.setup.contents, strict=True):
        own = next((model for model in given if is_stored_as(model, contents)), None)
        try:
            rebuilt.append(rebuild(description, contents, own))
        except InputError as error:
            raise InputError(
                f"the model of {path}, {description['label']}, cannot be made again from what the "
                f"file holds: {error}. {_GIVE_THE_MODEL}"
            ) from None
    return StoredRun(run, rebuilt)


def _require_in_run(model: Model, setup: Setup, path: FilePath) -> None:
    if any(is_stored_as(model, contents) for contents in setup.contents):
        return
    label, labels = description_of(model).label, [stored["label"] for stored in setup.models]
    contrast = f"and not {label}"
    if label in labels:
        contrast = "but with another table, function or value than the given model"
    raise InputError(
        f"{path} holds {'; '.join(labels)}, {contrast}. Leave the model out, and it comes from "
        "the file"
    )


def _judge(stored: StoredRun, seed: int, progress: Progress | None) -> Validation:
    run = stored.run
    checks = _scale_checks(stored.rebuilt[0]) + _audit(stored, seed)
    predictions = [_predict(item, run.setup, progress) for item in stored.rebuilt]
    tests = agreement(run, predictions)
    evidence = Evidence(run, predictions, tests, _note_on_narrow_failure(tests))
    return verdict_on([evidence], checks, _unchecked(stored.rebuilt))


def _scale_checks(item: Rebuilt) -> list[Check]:
    """That the model is the one that the boxes were run with. A stand-in has an error instead."""
    if item.rate_is_sampled:
        return []
    return [
        Check(item.stored.label, f"{name}, over its value in the file", ratio, 1.0, SCALE_TOLERANCE)
        for name, ratio in item.scale_ratios.items()
    ]


def _audit(stored: StoredRun, seed: int) -> list[Check]:
    """The usual audit, under the labels that the file gives to its models."""
    # The rate is audited in the first model, so that should be one that the user gave.
    in_order = sorted(stored.rebuilt, key=lambda item: item.rate_is_sampled)
    labels = {description_of(item.model).label: item.stored.label for item in in_order}
    checks = audit([item.model for item in in_order], stored.run.setup.bubbles, seed)
    return [replace(check, model=labels[check.model]) for check in checks]


def _predict(item: Rebuilt, setup: Setup, progress: Progress | None) -> Spectrum:
    """The integrals. Their error includes what the samples of a function leave open."""
    prediction = replace(predict(item.model, setup, progress), model=item.stored.to_dict())
    if not item.subsamples:
        return prediction
    if item.rate_is_sampled and item.scale_gap > _WIDEST_GAP:
        note = (
            "The samples in the file do not fix the rate: they give scales that differ by "
            f"{item.scale_gap:.1%} from those of the run. {_GIVE_THE_MODEL}."
        )
        return _unconverged(prediction, note)

    share = sampling_error(item, setup.k, progress)
    if share > RELIABLE_ERROR:
        note = f"The samples in the file fix the spectrum only to {share:.0%}. {_GIVE_THE_MODEL}."
        prediction = _unconverged(prediction, note)
    assert prediction.single is not None and prediction.double is not None
    return replace(
        prediction,
        error=prediction.error + share * abs(prediction.delta),
        single_error=prediction.single_error + share * abs(prediction.single),
        double_error=prediction.double_error + share * abs(prediction.double),
        details=prediction.details | {"sampling_error": share * abs(prediction.delta)},
    )


def _unconverged(prediction: Spectrum, note: str) -> Spectrum:
    return replace(prediction, converged=False, notes=(*prediction.notes, note))


def sampling_error(item: Rebuilt, k: Array, progress: Progress | None) -> float:
    """The relative change of Δ when half of the samples are left out, and the gap in the scales."""
    probes = np.unique(np.geomspace(k.min(), k.max(), 3))
    whole, *halves = (
        analytic_curve(model, probes, 3 * ANALYTIC_RTOL, progress).delta
        for model in (item.model, *item.subsamples)
    )
    change = abs(np.array(halves) / whole - 1).max()
    return float(change + _GAP_TO_DELTA * item.scale_gap)


def _unchecked(rebuilt: Sequence[Rebuilt]) -> list[str]:
    """What the audit could not do, because the file does not hold it."""
    laws = []
    if all(item.rate_is_sampled for item in rebuilt):
        laws.append("the nucleation rate Γ")
    if any(item.damping_is_sampled for item in rebuilt):
        laws.append("the damping D")
    sentences = [
        f"It was not checked that the boxes were given {law} as you stated it. The integrals and "
        "the audit use a curve through the samples of it that the file holds, and the errors "
        "include an estimate of what those leave open."
        for law in laws
    ]
    if sentences:
        sentences[-1] += " To check a function, call thinwall.validate(model, run=...) in Python."
    if all(item.energy_is_stored for item in rebuilt):
        sentences.append(
            "It was not checked how the vacuum energy follows from your table or function. The "
            "value that the run found is used. To check it, give the model's settings as well."
        )
    return sentences


def _note_on_narrow_failure(tests: Agreement) -> tuple[str, ...]:
    if (p := narrow_failure(tests)) is None:
        return ()
    return (
        f"These {tests.boxes} boxes fail narrowly, with p = {p:.2g}, as up to 1 sound run in 100 "
        f"does. {SECOND_LOOK} times as many would decide: run more with other seeds, and merge.",
    )
