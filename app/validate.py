"""The cross-check."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..analytic.paper_model import damping_time
from ..basics.progress import shows_progress
from ..basics.spectrum import Spectrum
from ..basics.types import Array, FilePath, Numbers, Progress, Scheduler
from ..compare.reports.validation import validation_report
from ..compare.validation import Validation
from ..files.writing import user_path
from ..model.model import Model
from ..settings.accuracy import SEED
from ..settings.boxes import PRINTED
from ..settings.output import AXIS
from ..sim.geometry.slice import wall_slice
from ..sim.statistics.stopping import Target
from .arguments import command_line, model_list
from .box_settings import BoxSettings, PoolSettings
from .cross_check import cross_check, plan_ensembles
from .integrate import integrate

_LARGEST_SLICE = 2000  # bubbles; beyond this the walls cannot be told apart
_PRINTED_POINTS = 3


@shows_progress
def validate(
    model: Model | Sequence[Model] | None = None,
    *,
    printed: bool = False,
    title: str = "Boxes against integrals",
    axis: str = "k",
    k: Numbers | None = None,
    estimator: str | None = "modes",
    bubbles: float | None = None,
    rtol: float | None = None,
    realizations: int | None = None,
    rays: float = 1.0,
    cutoff: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    scheduler_file: FilePath | None = None,
    tls_ca_file: FilePath | None = None,
    tls_cert: FilePath | None = None,
    tls_key: FilePath | None = None,
    cluster_timeout: float | None = None,
    out: FilePath | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Run boxes and integrals, and say whether they agree.

    Parameters
    ----------
    model
        One or several; by default v = 1 with τ = 0, 1 and ∞. Neighbours in the list that differ
        only in their damping share their boxes.
    printed
        Also show the paper's printed integrals, at up to three of the k.
    title, axis
        For the report. `axis` is "k" or "k_r_star".
    rtol
        Run until every point has this relative 1σ error. The default is 0.04. A narrow failure is
        tested again on four times the boxes.
    k, estimator, bubbles, realizations, rays, cutoff, seed
        The boxes, as in `simulate`.
    workers, scheduler, scheduler_file, tls_ca_file, tls_cert, tls_key, cluster_timeout
        Where they run, as in `simulate`.
    out
        A folder for report.html, report.json, the figures and the boxes. A run that was broken off
        goes on from there.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Validation
        The verdict, its reason, and both spectra of each model.

    Examples
    --------
    Four boxes are too few to tell:

    >>> import thinwall
    >>> thinwall.validate(thinwall.Model(tau=0), k=[1, 2], bubbles=100, realizations=4).verdict
    'INCONCLUSIVE'
    """
    models = model_list([Model(tau=tau) for tau in (0, 1, math.inf)] if model is None else model)
    seed, axis = SEED.read(seed), AXIS.read(axis)
    target = Target.read(rtol, realizations, default_rtol=0.04)
    boxes = BoxSettings(k=k, estimator=estimator, bubbles=bubbles, rays=rays, cutoff=cutoff)
    where = PoolSettings(
        workers=workers,
        scheduler=scheduler,
        scheduler_file=scheduler_file,
        tls_ca_file=tls_ca_file,
        tls_cert=tls_cert,
        tls_key=tls_key,
        cluster_timeout=cluster_timeout,
    )
    folder = None if out is None else user_path(out)
    if PRINTED.read(printed):
        for item in models:
            damping_time(item, "the printed method")  # refuses a model that the paper lacks

    ensembles = plan_ensembles(models, boxes, target, folder)
    with where.open() as pool:
        result = cross_check(ensembles, seed, pool, progress)
    if printed:
        result = _with_printed(result, models, seed, workers, progress)

    if folder is not None:
        setup = ensembles[0].setup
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
        validation_report(result, models, walls, title, command, axis).write(folder)
    return result


def _with_printed(
    result: Validation,
    models: Sequence[Model],
    seed: int,
    workers: int | None,
    progress: Progress | None,
) -> Validation:
    """Add the paper's printed integrals to each comparison. They do not change the verdict."""
    comparisons, notes = [], list(result.notes)
    for model, comparison in zip(models, result.comparisons, strict=True):
        printed = _printed(model, comparison.simulated.k, seed, workers, progress)
        comparisons.append(replace(comparison, printed=printed))
        notes += [note for note in printed.notes if note not in notes]
    return replace(result, comparisons=tuple(comparisons), notes=tuple(notes))


def _printed(
    model: Model, k: Array, seed: int, workers: int | None, progress: Progress | None
) -> Spectrum:
    """The printed forms at a few k; at τ > 0 they converge only up to about k = 1."""
    if damping_time(model, "the printed method") > 0:
        k = k[k <= max(1.1, k.min())]
    chosen = np.unique(np.sort(k)[np.linspace(0, len(k) - 1, _PRINTED_POINTS).round().astype(int)])
    return integrate(
        model, k=chosen, method="printed", seed=seed, workers=workers, progress=progress
    )
