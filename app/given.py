"""Particular bubbles: making them, and finding what they radiate."""

import numpy as np
from numpy.typing import ArrayLike

from ..basics.errors import InputError
from ..basics.numbers import entries, number
from ..basics.progress import shows_progress
from ..basics.types import Array, Numbers, Progress
from ..model import physics_of
from ..model.model import Model
from ..settings.accuracy import SEED, K
from ..settings.boxes import INDEX
from ..settings.inputs import END
from ..settings.workers import read_workers
from ..sim.estimators.setup import (
    MAX_K,
    MAX_WAVES,
    checked_k,
    default_bubbles,
    read_bubbles_setting,
)
from ..sim.geometry.nucleation import Nucleator, box_generator
from ..sim.given.events import Events
from ..sim.given.radiation import Radiation, radiation, vectors_for
from .arguments import one_model


def nucleate(
    model: Model, *, bubbles: float | None = None, seed: int = 1, index: int = 0
) -> Events:
    """A box of bubbles, drawn with its true probability.

    It is box number `index` of `simulate` with this model, size and seed, but for the extra early
    bubble that `simulate` gives to one box in ten and makes up for by weights. `bubbles` has
    the same default too. With expansion, times are conformal and lengths comoving.

    Parameters
    ----------
    model
        Its wall speed, nucleation rate and expansion are used.
    bubbles, seed
        As in `simulate`.
    index
        Which box of the seed to take.

    Returns
    -------
    Events
        The times and the positions of the bubbles, and the side of their box.

    Examples
    --------
    >>> import thinwall
    >>> events = thinwall.nucleate(thinwall.Model(v=1), bubbles=100)
    >>> round(events.side, 2)  # (8π × 100)^(1/3)
    13.6
    """
    size = read_bubbles_setting(bubbles, default_bubbles(one_model(model)))
    nucleator = Nucleator(physics_of(model).history, size)
    box = nucleator.draw(box_generator(SEED.read(seed), INDEX.read(index)))
    if not len(box.events):
        raise InputError("no bubble nucleates in this box: take another index, or more bubbles")
    return Events(box.events[:, 0], model.v * box.events[:, 1:], model.v * box.side)


@shows_progress
def radiate(
    model: Model,
    events: Events,
    *,
    k: Numbers | None = None,
    vectors: ArrayLike | None = None,
    end: float | None = None,
    rtol: float = 0.01,
    seed: int = 1,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Radiation:
    """The amplitudes and the spectrum of given bubbles.

    Parameters
    ----------
    model
        Its speeds, damping and expansion are used. With expansion, times are conformal and lengths
        comoving, and A(η) is that of the model's own rate, with percolation at η = ln 0.34.
    events
        The bubbles. Any that lie inside an earlier one are left out.
    k
        Wavenumbers, for a spectrum averaged over box modes, or over directions in open space.
    vectors
        In place of `k`: rows of wave vectors, or text such as "0,0,1; 0,1,1".
    end
        The time at which the source stops. Open space needs one.
    rtol
        The relative 1σ error allowed in the amplitudes.
    seed
        For the rays.
    workers
        Threads. They never change the result.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Radiation
        The helicity amplitudes of each wave vector, and Δ.

    Examples
    --------
    >>> import thinwall
    >>> pair = thinwall.Events(t=[0, 0], positions=[[0, 0, 0], [0, 10, 0]])
    >>> waves = thinwall.radiate(thinwall.Model(tau=0), pair, vectors=[0, 0, 0.1], end=8)
    >>> waves.t_plus.shape, waves.converged
    ((1,), True)
    """
    model = one_model(model)
    if not isinstance(events, Events):
        raise InputError(f"events must be thinwall.Events, not {events!r}: see Events.load")
    if (k is None) == (vectors is None):
        raise InputError("give either k, for a spectrum, or vectors, for single amplitudes")
    seed, rtol = SEED.read(seed), number("rtol", rtol, 1e-5, 1)
    end = END.read_if_given(end)
    if vectors is None:
        bins = vectors_for(model, checked_k(K.read(k)), events, seed)
    else:
        bins = list(_read_vectors(vectors)[:, None])
    return radiation(model, events, bins, end, rtol, seed, read_workers(workers), progress)


def _read_vectors(vectors: ArrayLike) -> Array:
    rows = vectors.split(";") if isinstance(vectors, str) else entries("vectors", vectors)
    if not any(np.iterable(row) for row in rows):
        rows = [rows]
    parts = [[number("vectors", x, -MAX_K, MAX_K) for x in entries("vectors", row)] for row in rows]
    if len(parts) > MAX_WAVES or any(len(row) != 3 for row in parts):
        raise InputError(
            f'vectors takes up to {MAX_WAVES} rows of three numbers, as in "0,0,1; 0,1,1"'
        )
    if np.linalg.norm(parts, axis=1).min() < 1e-8:
        raise InputError("one of the vectors is zero or nearly so: each must be at least 1e-8 long")
    return np.array(parts)
