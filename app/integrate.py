"""The spectrum from the integrals."""

from dataclasses import replace

from ..basics.errors import InputError
from ..basics.progress import shows_progress
from ..basics.spectrum import Spectrum
from ..basics.types import Numbers, Progress
from ..model.model import Model, description_of
from ..settings.accuracy import METHOD, RTOL, SEED, K
from ..settings.workers import read_workers
from .arguments import one_model


@shows_progress
def integrate(
    model: Model,
    *,
    k: Numbers = "0.01:10:19",
    rtol: float | None = None,
    method: str = "fast",
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Spectrum:
    """Evaluate the correlator integrals for Δ(k).

    Parameters
    ----------
    model
        The physics.
    k
        A list, or "first:last:count" for log-spaced values.
    rtol
        The error allowed at each point, relative to the total. The default is 1e-3 for the fast
        method; for the printed one it is 0.01, or 1e-4 at τ = 0.
    method
        "fast" is deterministic and takes any model. "printed" evaluates the paper's own forms,
        as a check.
    seed
        For the printed method's quasi-random points. The default is 1.
    workers
        Threads; by default one for each CPU that the job was given. They never change the result.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Spectrum
        Δ at each k, with a bound on its error.

    Examples
    --------
    >>> import thinwall
    >>> envelope = thinwall.integrate(thinwall.Model(v=1, tau=0), k=[0.1, 1.244])
    >>> envelope.delta.round(4)
    array([0.0004, 0.0423])
    """
    model, points, threads = one_model(model), K.read(k), read_workers(workers)
    accuracy = RTOL.read_if_given(rtol)
    if METHOD.read(method) == "printed":
        from ..analytic.printed import spectrum as printed

        return printed.spectrum(model, points, accuracy, SEED.read(seed), threads, progress)
    if seed is not None:
        raise InputError("seed applies to the printed method only: the fast one is deterministic")
    from ..analytic import fast
    from .rate_error import with_rate_error

    spectrum = fast.spectrum(model, points, accuracy or 1e-3, progress, threads)
    notes = (*spectrum.notes, *description_of(model).notes)
    return with_rate_error(model, replace(spectrum, notes=notes), accuracy or 1e-3)
