"""The spectrum from boxes."""

from collections.abc import Sequence
from typing import overload

import numpy as np

from ..basics.progress import shows_progress
from ..basics.spectrum import Spectrum
from ..basics.types import Array, FilePath, Numbers, Progress, Scheduler
from ..files.writing import user_path
from ..model.model import Model
from ..settings.accuracy import SEED
from ..sim.runs.ensemble import run_ensemble
from ..sim.runs.run import RateUncertainty
from ..sim.statistics.stopping import Target
from .arguments import model_list
from .box_settings import BoxSettings, PoolSettings


# One model gives one spectrum, and a list gives a list. The function itself follows these two.
@overload
def simulate(
    model: Model,
    *,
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
) -> Spectrum: ...
@overload
def simulate(
    model: Sequence[Model],
    *,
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
) -> list[Spectrum]: ...


@shows_progress
def simulate(
    model: Model | Sequence[Model],
    *,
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
) -> Spectrum | list[Spectrum]:
    """Measure Δ(k) in periodic boxes of bubbles.

    Parameters
    ----------
    model
        One model, or a list of models that differ in their damping or `v_after`, and so can share
        their boxes.
    k
        A list, or "first:last:count" for log-spaced values. For box modes these are bin centres.
        The default is 10 bins up to 5. They start at 0.3, or at the box's second shell of modes
        (with expansion, its third) if that is higher.
    estimator
        "modes" for the wave vectors of the box, or "pairs" for any k.
    bubbles
        The mean number of bubbles that the box would hold, were it large. The default is 1000, or
        4000 for pairs. With expansion it grows with the size of the earliest bubbles, up to 32,000.
    rtol
        Run until every point has this relative 1σ error. The default is 0.03.
    realizations
        A fixed number of boxes, in place of `rtol`.
    rays
        A factor on the number of rays. It changes the scatter and the cost, and not the mean.
    cutoff
        For pairs: how far apart two bubbles may be along each axis, in R*. The default is 8, or
        with expansion half the default box if that is more.
    seed
        The seed of the random numbers.
    workers
        Threads; by default one for each CPU that the job was given. They never change the result.
    scheduler
        A dask address or `Client`, in place of threads.
    scheduler_file
        The file in which a dask scheduler writes its address, in place of `scheduler`.
    tls_ca_file, tls_cert, tls_key
        For a scheduler that uses TLS: the authority's certificate, your own, and its key.
    cluster_timeout
        Seconds to wait for the scheduler, and for a worker when there is none. By default these
        are 30, and 60 after the last worker has left; the first is awaited without limit.
    out
        An HDF5 file, in which the boxes are saved as they come. A run that was broken off goes on
        from there.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Spectrum or list of Spectrum
        One for each model, with 1σ errors and their covariance.

    Examples
    --------
    >>> import thinwall
    >>> model = thinwall.Model(tau=1)
    >>> boxes = thinwall.simulate(model, k=[1, 2], bubbles=100, realizations=20)
    >>> boxes.delta.shape, boxes.details["realizations"]
    ((2,), 20)
    """
    models, seed = model_list(model), SEED.read(seed)
    target = Target.read(rtol, realizations, default_rtol=0.03)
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
    file = None if out is None else user_path(out)

    setup = boxes.setup(models)
    target = target.allowing_for(setup.cutoff_error)
    with where.open() as pool:
        run = run_ensemble(models, setup, target, seed, pool, file, progress, _rate_uncertainty)
    spectra = run.spectra()
    return spectra[0] if isinstance(model, Model) else spectra


def _rate_uncertainty(model: Model, k: Array) -> RateUncertainty:
    """What the rate adds to a spectrum that is 1 and has no error of its own."""
    from .rate_error import with_rate_error

    one, zero = np.ones(len(k)), np.zeros(len(k))
    exact = Spectrum(
        k=k,
        delta=one,
        error=zero,
        single=one,
        double=zero,
        single_error=zero,
        double_error=zero,
        converged=True,
        model=model.to_dict(),
        method="",
    )
    found = with_rate_error(model, exact, None)
    return RateUncertainty(found.error.tolist(), list(found.notes), bool(found.converged))
