"""The cross-check."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ._arguments import command_line, model_list
from ._export import read_axis
from ._integrate import integrate
from .analytic._paper_model import damping_time
from .compare._comparison import Comparison, agreement, check_reach, predict, tested_columns
from .compare._validation import Validation, validation_report
from .compare._verdict import boxes_needed, decide
from .model._errors import InputError
from .model._model import Model
from .model._resources import read_seed
from .model._spectrum import Spectrum
from .model._types import Array, FilePath, Progress
from .sim._ensemble import run_ensemble
from .sim._limits import check_cost
from .sim._measurement import box_cost
from .sim._setup import make_setup, share_boxes
from .sim._slice import wall_slice
from .sim._stopping import Target
from .sim._workers import open_pool

_LARGEST_SLICE = 2000  # bubbles; beyond this the walls cannot be told apart
_PRINTED_POINTS = 3


def validate(
    model: Model | Sequence[Model] | None = None,
    *,
    k: Any = None,
    estimator: str = "modes",
    bubbles: float | None = None,
    rtol: float | None = None,
    realizations: int | None = None,
    rays: float = 1.0,
    cutoff: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: Any = None,
    printed: bool = False,
    title: str = "Boxes against integrals",
    axis: str = "k",
    out: FilePath | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Run boxes and integrals, and say whether they agree.

    Parameters not listed here are those of `simulate`, except that `rtol` defaults to 0.04.

    Parameters
    ----------
    model
        One or several; by default v = 1 with τ = 0, 1 and ∞. Neighbours in the list that differ
        only in their damping share their boxes.
    printed
        Also show the paper's printed integrals, at up to three of the k.
    title, axis
        For the report. `axis` is "k" or "k_r_star".
    out
        A folder for report.html, report.json, the figures and the boxes. A run that was broken
        off goes on from there.
    """
    models = model_list([Model(tau=tau) for tau in (0, 1, math.inf)] if model is None else model)
    seed, axis = read_seed(seed), read_axis(axis)
    target = Target.read(rtol, realizations, default_rtol=0.04)
    if not isinstance(printed, bool):
        raise InputError(f"printed must be true or false, not {printed!r}")
    for item in models if printed else ():
        damping_time(item, "the printed method")
    groups = _sharing_boxes(models)
    setups = [make_setup(group, k, estimator, bubbles, rays, cutoff) for group in groups]
    targets = [
        target.with_at_least(boxes_needed(tested_columns(s))).allowing_for(s.cutoff_error)
        for s in setups
    ]

    comparisons, agreements, doubts = [], [], []
    with open_pool(workers, scheduler) as pool:
        for group, setup, goal in zip(groups, setups, targets, strict=True):
            check_cost(
                box_cost(group, setup), goal.first_stage(setup.box_variance), pool, out is not None
            )
            check_reach(group[0], setup)
        for number, (group, setup, goal) in enumerate(zip(groups, setups, targets, strict=True)):
            file = (
                None if out is None else Path(out, f"run-{number + 1}.h5" if number else "run.h5")
            )
            run = run_ensemble(group, setup, goal, seed, pool, file, progress)
            predictions = [predict(item, run.setup, progress) for item in group]
            comparisons += list(map(Comparison, run.spectra(), predictions))
            agreements.append(agreement(run, predictions, len(groups)))
            doubts += [note for p in predictions if not p.converged for note in p.notes]
            doubts += [] if run.finished else ["The boxes ran out before they reached rtol."]
    if printed:
        comparisons = [
            replace(item, printed=_printed(m, item.simulated.k, seed, workers, progress))
            for m, item in zip(models, comparisons, strict=True)
        ]

    verdict, reason = decide(agreements, doubts)
    sides = [side for item in comparisons for side in (item.simulated, item.printed) if side]
    notes = tuple(dict.fromkeys(note for side in sides for note in side.notes))
    result = Validation(
        verdict=verdict,
        reason=reason,
        comparisons=tuple(comparisons),
        notes=notes,
        _agreements=agreements,
    )
    if out is not None:
        setup = setups[0]
        command = command_line(
            "validate",
            models,
            k=k,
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
