"""The spectrum from boxes."""

from collections.abc import Sequence
from typing import Any, TypedDict, Unpack, overload

from ._arguments import model_list
from .model._model import Model
from .model._resources import read_seed
from .model._spectrum import Spectrum
from .model._types import FilePath, Progress
from .sim._ensemble import run_ensemble
from .sim._setup import make_setup
from .sim._stopping import Target
from .sim._workers import open_pool


class _Settings(TypedDict, total=False):
    k: Any
    estimator: str
    bubbles: float | None
    rtol: float | None
    realizations: int | None
    rays: float
    cutoff: float | None
    seed: int
    workers: int | None
    scheduler: Any
    out: FilePath | None
    progress: Progress | None


@overload
def simulate(model: Model, **settings: Unpack[_Settings]) -> Spectrum: ...
@overload
def simulate(model: Sequence[Model], **settings: Unpack[_Settings]) -> list[Spectrum]: ...
def simulate(
    model: Model | Sequence[Model],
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
    out: FilePath | None = None,
    progress: Progress | None = None,
) -> Spectrum | list[Spectrum]:
    """Measure Δ(k) in periodic boxes.

    Parameters
    ----------
    model
        One model, or a list of models that differ in their damping. These share the boxes, and
        give a list of spectra.
    k
        A list, or "first:last:count" for log-spaced values. For box modes these are bin centres.
        The default is 10 bins from 0.3, or from the box's second shell of modes, to 5.
    estimator
        "modes" for the wave vectors of the box, or "pairs" for any k.
    bubbles
        The mean number of bubbles that the box would hold, were it large. The default is 1000, or
        4000 for pairs.
    rtol
        Run until every point has this relative 1σ error. The default is 0.03.
    realizations
        A fixed number of boxes, in place of `rtol`.
    rays
        Multiplies the number of rays. It changes the scatter and the cost, and not the mean.
    cutoff
        For pairs: how far apart two bubbles may be along each axis, in R*. The default is 8.
    seed
        Decides the result.
    workers
        Threads; by default one for each CPU that the job was given. They never change the result.
    scheduler
        A dask address or `Client`, in place of threads.
    out
        An HDF5 file in which the boxes are saved as they come. If it exists, the run goes on.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    """
    models, seed = model_list(model), read_seed(seed)
    target = Target.read(rtol, realizations, default_rtol=0.03)
    setup = make_setup(models, k, estimator, bubbles, rays, cutoff)
    target = target.allowing_for(setup.cutoff_error)
    with open_pool(workers, scheduler) as pool:
        spectra = run_ensemble(models, setup, target, seed, pool, out, progress).spectra()
    return spectra[0] if isinstance(model, Model) else spectra
