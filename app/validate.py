"""The cross-check."""

import math
from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..basics.errors import InputError
from ..basics.progress import shows_progress
from ..basics.types import FilePath, Numbers, Progress, Scheduler
from ..compare.outside.reading import Against, TheirInput
from ..compare.validation import Validation
from ..files.choices import Columns
from ..files.writing import user_path
from ..model.model import Model
from ..settings.accuracy import RTOL, SEED
from ..settings.boxes import PRINTED
from ..settings.output import AXIS
from ..settings.workers import read_workers
from ..sim.statistics.stopping import Target
from .arguments import model_list
from .box_settings import BoxSettings, PoolSettings
from .verdicts.cross_check import validate_new_boxes
from .verdicts.reporting import ReportSettings
from .verdicts.stored_boxes import validate_stored_boxes
from .verdicts.their_spectrum import Integrals, validate_their_spectrum


@shows_progress
def validate(
    model: Model | Sequence[Model] | None = None,
    *,
    run: FilePath | None = None,
    against: Against | None = None,
    covariance: FilePath | ArrayLike | None = None,
    columns: Columns | None = None,
    printed: bool = False,
    title: str | None = None,
    axis: str | None = None,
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
    """Say whether boxes agree with the integrals, or whether someone else's spectrum does.

    Unless `run` or `against` is given, it runs new boxes.

    Parameters
    ----------
    model
        One or several; by default v = 1 with τ = 0, 1 and ∞. Neighbours in the list that differ
        only in their damping share their boxes. With `against` it is one model, by default
        `Model()`. With `run` the models come from the file. Give one as well if it has a function
        of your own, of which the file holds only samples.
    run
        A stored or merged run to judge, in place of new boxes. The file is not changed.
    against
        Someone else's spectrum to judge, in place of boxes: a table, named arrays or a `Spectrum`.
        It has `k` or `k_r_star`, `delta` or `delta_r_star`, and optionally the 1σ `error`.
    covariance
        Between the points of `against`, in their order and normalisation: a file or an array.
    columns
        Names or picks the columns of `against`.
    printed
        Also show the paper's printed integrals, at up to three of the k.
    title, axis
        For the report. `axis` is "k" or "k_r_star". The default is "k", or that of `against`.
    rtol
        Run until every point has this relative 1σ error. The default is 0.04. A narrow failure is
        tested again on four times the boxes. With `against` it is the error allowed in our
        integrals, by default 1e-3.
    realizations
        A fixed number of boxes, in place of `rtol`. With `against` it is the number of
        simulations whose scatter gave their errors, and the tests allow for its being small.
    k, estimator, bubbles, rays, cutoff, seed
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

    A spectrum of the envelope that is twice too high:

    >>> theirs = {"k": [0.5, 1.0], "delta": [0.0417, 0.0808], "error": [0.001, 0.002]}
    >>> result = thinwall.validate(thinwall.Model(tau=0), against=theirs)
    >>> result.verdict, result.comparisons[0].ratio.round(1)
    ('FAIL', array([2., 2.]))
    """
    seed, printed = SEED.read(seed), PRINTED.read(printed)
    models = [] if model is None else model_list(model)
    report = ReportSettings(
        None if out is None else user_path(out), title, AXIS.read_if_given(axis)
    )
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
    for_new_boxes = _settings_of_new_boxes(boxes, where)

    if against is not None:
        for_boxes = {"run": run, "printed": printed or None, "seed": None if seed == 1 else seed}
        _refuse(for_boxes | for_new_boxes, "someone else's spectrum")
        accuracy, threads = RTOL.read_if_given(rtol), read_workers(workers)
        integrals = Integrals(_only_model(models), accuracy, threads, progress)
        theirs = TheirInput(against, covariance, columns, realizations)
        return validate_their_spectrum(theirs, integrals, report)

    _refuse({"covariance": covariance, "columns": columns}, "boxes, but only to against")
    if run is not None:
        stopping = {"rtol": rtol, "realizations": realizations}
        _refuse(for_new_boxes | stopping, "a stored run, whose boxes are already there")
        return validate_stored_boxes(run, models, seed, printed, workers, report, progress)

    models = models or [Model(tau=tau) for tau in (0, 1, math.inf)]
    target = Target.read(rtol, realizations, default_rtol=0.04)
    return validate_new_boxes(models, boxes, target, seed, printed, where, report, progress)


def _settings_of_new_boxes(boxes: BoxSettings, where: PoolSettings) -> dict[str, object]:
    """By name, with None for each that is left at its default."""
    settings = vars(boxes) | vars(where)
    del settings["workers"]  # the integrals use them too
    if str(boxes.estimator) == "modes":
        settings["estimator"] = None
    if str(boxes.rays) in ("1", "1.0"):
        settings["rays"] = None
    return settings


def _refuse(settings: dict[str, object], subject: str) -> None:
    for name, value in settings.items():
        if value is not None:
            raise InputError(f"{name} does not apply to {subject}: leave it out")


def _only_model(models: Sequence[Model]) -> Model:
    if len(models) > 1:
        raise InputError(
            f"someone else's spectrum is held against one model, and there are {len(models)}. "
            "Give a single value for each setting"
        )
    return models[0] if models else Model()
