"""Stored runs."""

import math
from collections.abc import Iterable
from pathlib import Path

from ..basics.errors import InputError
from ..basics.spectrum import Spectrum
from ..basics.types import FilePath
from ..files.writing import user_path
from ..model import Description, Model, description_of
from ..sim.runs import store
from ..sim.runs.checkpoint import exclusive
from ..sim.runs.run import Run, join
from ..sim.workers.limits import check_room


def load_all(run: FilePath) -> list[Spectrum]:
    """The spectra of a stored run, one for each damping, from all the boxes that it holds.

    Parameters
    ----------
    run
        The HDF5 file that `simulate` or `merge` wrote.

    Returns
    -------
    list of Spectrum
        In the order of the models of the run.

    Examples
    --------
    >>> import thinwall
    >>> models = [thinwall.Model(tau=0), thinwall.Model(tau=1)]
    >>> _ = thinwall.simulate(models, k=2, bubbles=50, realizations=4, out="run.h5")
    >>> [spectrum.model["tau"] for spectrum in thinwall.load_all("run.h5")]
    [0.0, 1.0]
    """
    return store.load(run)[0].spectra()


def load(
    run: FilePath,
    *,
    tau: float | str | None = None,
    xi: float | None = None,
    v_after: float | str | None = None,
) -> Spectrum:
    """The spectrum of a stored run. If it has several, `tau` or `xi`, and `v_after`, pick one.

    Parameters
    ----------
    run
        The HDF5 file that `simulate` or `merge` wrote.
    tau, xi, v_after
        Those of the model whose spectrum is wanted.

    Returns
    -------
    Spectrum
        From all the boxes that the file holds.

    Examples
    --------
    >>> import thinwall
    >>> models = [thinwall.Model(tau=0), thinwall.Model(tau=1)]
    >>> _ = thinwall.simulate(models, k=2, bubbles=50, realizations=4, out="run.h5")
    >>> thinwall.load("run.h5", tau=1).model["label"]
    'v = 1, τ = 1'
    """
    spectra = load_all(run)
    wanted = Model(tau=tau, xi=xi, v_after=v_after)

    def is_wanted(stored: Description) -> bool:
        any_damping = tau is None and xi is None
        has_the_damping = any_damping or (stored.tau, stored.xi) == (wanted.tau, wanted.xi)
        has_the_speed = v_after is None or math.isclose(stored.v_after, wanted.v_after)
        return has_the_damping and has_the_speed

    chosen = [spectrum for spectrum in spectra if is_wanted(description_of(spectrum))]
    if len(chosen) != 1:
        labels = "; ".join(description_of(spectrum).label for spectrum in spectra)
        raise InputError(f"{run} holds {labels}. Pick one of those by tau, xi or v_after")
    return chosen[0]


def merge(runs: Iterable[FilePath], out: FilePath) -> list[Spectrum]:
    """Pool stored runs that differ only in their seeds into one file.

    Parameters
    ----------
    runs
        The files of the runs.
    out
        The file to write. It may exist already only if every box in it is among those being merged.

    Returns
    -------
    list of Spectrum
        One for each damping, from all the boxes.

    Examples
    --------
    >>> import thinwall
    >>> boxes = {"k": 2, "bubbles": 50, "realizations": 4}
    >>> for seed in (1, 2):
    ...     _ = thinwall.simulate(thinwall.Model(), **boxes, seed=seed, out=f"job-{seed}.h5")
    >>> [spectrum] = thinwall.merge(["job-1.h5", "job-2.h5"], "all.h5")
    >>> spectrum.details["realizations"]
    8
    """
    if isinstance(runs, str | Path) or not (runs := list(runs)):
        raise InputError(f"runs must be a list of one or more files, not {runs!r}")
    if any(user_path(run).resolve() == user_path(out).resolve() for run in runs):
        raise InputError(f"{out} is one of the files to merge: choose another --out")
    size = sum(path.stat().st_size for path in map(user_path, runs) if path.is_file())
    check_room(3 * size, "the boxes to merge")  # as read, joined and sorted
    merged = join([(str(run), store.load(run)[0]) for run in runs])
    spectra = merged.spectra()
    with exclusive(out):
        if user_path(out).exists() and not _contains(merged, store.load(out)[0]):
            raise InputError(f"{out} holds other boxes, and is left as it is: choose another --out")
        store.save(out, merged, None)
    return spectra


def _contains(run: Run, part: Run) -> bool:
    boxes, others = (set(r.rows[["seed", "index"]].tolist()) for r in (run, part))
    return run.setup.difference(part.setup) is None and others <= boxes
