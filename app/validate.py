"""The cross-check."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from ..analytic.paper_model import damping_time
from ..basics.errors import InputError
from ..basics.progress import shows_progress
from ..basics.resources import read_seed
from ..basics.spectrum import Spectrum
from ..basics.types import Array, Progress
from ..compare.audit.checks import audit
from ..compare.comparison import Comparison, agreement, check_reach, predict, tested_columns
from ..compare.reports.validation import validation_report
from ..compare.validation import Validation
from ..compare.verdict import SECOND_LOOK, boxes_needed, decide, narrow_failure
from ..model.model import Model
from ..report.export import read_axis
from ..sim.estimators.cost import box_cost
from ..sim.estimators.setup import share_boxes
from ..sim.geometry.slice import wall_slice
from ..sim.runs.ensemble import run_ensemble
from ..sim.statistics.stopping import Target
from ..sim.workers.limits import check_cost
from .arguments import command_line, model_list
from .box_settings import BoxSettings, pool_for, setup_for, takes_box_settings
from .integrate import integrate

_LARGEST_SLICE = 2000  # bubbles; beyond this the walls cannot be told apart
_PRINTED_POINTS = 3


@shows_progress
@takes_box_settings()
def validate(
    model: Model | Sequence[Model] | None = None,
    *,
    printed: bool = False,
    title: str = "Boxes against integrals",
    axis: str = "k",
    **settings: Unpack[BoxSettings],
) -> Validation:
    """Run boxes and integrals, and say whether they agree.

    `rtol` defaults to 0.04. `out` is a folder, for report.html, report.json, the figures and the
    boxes. Under `rtol`, a narrow failure is tested again on four times the boxes.

    Parameters
    ----------
    model
        One or several; by default v = 1 with τ = 0, 1 and ∞. Neighbours in the list that differ
        only in their damping share their boxes.
    printed
        Also show the paper's printed integrals, at up to three of the k.
    title, axis
        For the report. `axis` is "k" or "k_r_star".
    """
    models = model_list([Model(tau=tau) for tau in (0, 1, math.inf)] if model is None else model)
    seed, axis = read_seed(settings["seed"]), read_axis(axis)
    out, progress = settings["out"], settings["progress"]
    target = Target.read(settings["rtol"], settings["realizations"], default_rtol=0.04)
    if not isinstance(printed, bool):
        raise InputError(f"printed must be true or false, not {printed!r}")
    for item in models if printed else ():
        damping_time(item, "the printed method")
    groups = _sharing_boxes(models)
    setups = [setup_for(group, settings) for group in groups]
    targets = [
        target.with_at_least(boxes_needed(tested_columns(s))).allowing_for(s.cutoff_error)
        for s in setups
    ]

    comparisons, agreements, doubts, looks = [], [], [], []
    with pool_for(settings) as pool:
        for group, setup, goal in zip(groups, setups, targets, strict=True):
            check_cost(
                box_cost(group, setup), goal.first_stage(setup.box_variance), pool, out is not None
            )
            check_reach(group[0], setup)
        checks = [
            c
            for group, s in zip(groups, setups, strict=True)
            for c in audit(group, s.bubbles, seed)
        ]
        for number, (group, setup, goal) in enumerate(zip(groups, setups, targets, strict=True)):
            file = (
                None if out is None else Path(out, f"run-{number + 1}.h5" if number else "run.h5")
            )
            run = run_ensemble(group, setup, goal, seed, pool, file, progress)
            predictions = [predict(item, run.setup, progress) for item in group]
            tests = agreement(run, predictions, len(groups))
            if goal.rtol and (p := narrow_failure(tests, len(groups))):
                looks.append(_second_look(tests.boxes, p))
                more = goal.with_at_least(SECOND_LOOK * tests.boxes)
                run = run_ensemble(group, setup, more, seed, pool, file, progress)
                tests = agreement(run, predictions, len(groups))
            comparisons += list(map(Comparison, run.spectra(), predictions))
            agreements.append(tests)
            doubts += [note for p in predictions if not p.converged for note in p.notes]
            doubts += [] if run.finished else ["The boxes ran out before they reached rtol."]
    if printed:
        comparisons = [
            replace(
                item, printed=_printed(m, item.simulated.k, seed, settings["workers"], progress)
            )
            for m, item in zip(models, comparisons, strict=True)
        ]

    verdict, reason = decide(agreements, doubts, [str(c) for c in checks if not c.holds][:3])
    sides = [side for item in comparisons for side in (item.simulated, item.printed) if side]
    notes = (*looks, *dict.fromkeys(note for side in sides for note in side.notes))
    result = Validation(
        verdict=verdict,
        reason=reason,
        comparisons=tuple(comparisons),
        notes=notes,
        checks=tuple(check.to_dict() for check in checks),
        _agreements=agreements,
    )
    if out is not None:
        setup = setups[0]
        command = command_line(
            "validate",
            models,
            k=settings["k"],
            estimator=setup.estimator,
            bubbles=setup.bubbles,
            rtol=target.rtol,
            realizations=target.realizations,
            rays=setup.rays,
            cutoff=setup.cutoff,
            seed=seed,
            printed=printed,
            axis=None if axis == "k" else axis,
        )
        walls = wall_slice(models[0], min(setup.bubbles, _LARGEST_SLICE), seed)
        validation_report(result, models, walls, title, command, axis).write(out)
    return result


def _second_look(boxes: int, p: float) -> str:
    logging.getLogger("thinwall").info("These boxes fail narrowly, so more of them will decide.")
    return (
        f"The first {boxes} boxes failed narrowly, with p = {p:.2g}, as 1 sound run in 100 does. "
        f"So the run went on to {SECOND_LOOK} times as many, and the verdict is on them all."
    )


def _sharing_boxes(models: list[Model]) -> list[list[Model]]:
    groups: list[list[Model]] = []
    for model in models:
        if groups and share_boxes(groups[-1][0], model):
            groups[-1].append(model)
        else:
            groups.append([model])
    return groups


def _printed(
    model: Model, k: Array, seed: int, workers: Any, progress: Progress | None
) -> Spectrum:
    """The printed forms at a few k; at τ > 0 they converge only up to about k = 1."""
    if damping_time(model, "the printed method") > 0:
        k = k[k <= max(1.1, k.min())]
    chosen = np.unique(np.sort(k)[np.linspace(0, len(k) - 1, _PRINTED_POINTS).round().astype(int)])
    return integrate(
        model, k=chosen, method="printed", seed=seed, workers=workers, progress=progress
    )
