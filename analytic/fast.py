"""The deterministic spectrum: refine each term until its error is small enough."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Protocol

import numpy as np

from ..basics.errors import InputError
from ..basics.resources import one_blas_thread
from ..basics.spectrum import Spectrum
from ..basics.types import Array, Progress
from ..model import Model, physics_of
from .expanding.route import ExpandingRoute
from .flat.route import FlatRoute
from .quadrature.ladder import Ladder, refine

_MOST_THREADS = 4  # a point near the largest k takes over a gigabyte


class Route(Protocol):
    """A way to evaluate the two terms at rising levels of refinement."""

    rough: set[str]
    """The inputs that have more detail than could be followed."""

    @property
    def converges_evenly(self) -> bool:
        """Whether Γ and D are so smooth that one change of level bounds the error."""

    def largest_k(self, wanted: float) -> float:
        """The largest k within reach, or anything from `wanted` up if that is within it."""

    def rung(self, part: str, k: float, level: int) -> tuple[Array, float]:
        """Shares that sum to one term in units of (vk)³, and the misfit of the response."""


class Integrals:
    """The two terms of one model, at any k and level."""

    def __init__(self, model: Model) -> None:
        physics = physics_of(model)
        flat = physics.background is None
        self._route: Route = FlatRoute(physics) if flat else ExpandingRoute(physics)
        self.rough, self.rung = self._route.rough, self._route.rung

    def check_reach(self, k: float) -> None:
        """Refuse a k at which too few levels fit to estimate an error."""
        if k > (limit := self._route.largest_k(k)):
            raise InputError(
                f"k = {k:g} is out of reach of the integrals, which stop at "
                f"k = {math.floor(limit)} for this model"
            )

    def coarsest(self, k: float) -> float:
        """The sum of the terms on the coarsest grids. It has no error: the caller must check it."""
        return sum(float(self.rung(part, k, 0)[0].sum()) for part in ("single", "double"))

    def terms(self, k: float, rtol: float) -> list[Ladder]:
        """The single- and the double-bubble term, refined until their sum meets `rtol`."""
        even = self._route.converges_evenly
        first = 1 if even and rtol < 3e-4 else 0
        terms = [
            Ladder(partial(self.rung, part, k), first, wary=not even)
            for part in ("single", "double")
        ]
        refine(terms, rtol)
        if not all(term.sound for term in terms):
            self.rough.add("damping")
        return terms


def spectrum(
    model: Model, k: Array, rtol: float, progress: Progress | None = None, workers: int = 1
) -> Spectrum:
    """Return Δ at each `k`, with errors below `rtol` times the total where that can be done.

    A point depends on its own k alone, not on the others or on earlier calls.
    """
    k = np.array(k, dtype=float)
    integrals = Integrals(model)
    integrals.check_reach(float(k.max()))
    values, errors = np.empty((2, 2, len(k)))
    levels = np.empty((2, len(k)), dtype=int)
    order = np.argsort(k)  # neighbours share tables
    threads = min(workers, _MOST_THREADS)
    with one_blas_thread, ThreadPoolExecutor(threads) as pool:
        apply = pool.map if threads > 1 else map
        for done, terms in enumerate(apply(partial(integrals.terms, rtol=rtol), k[order].tolist())):
            i = order[done]
            for row, term in enumerate(terms):
                values[row, i], errors[row, i], levels[row, i] = term.value, term.error, term.level
            if progress is not None:
                progress("integrals", done + 1, len(k))

    notes = [
        f"The {name} has more kinks or noise than can be followed, so the errors may be too small."
        for name in sorted(integrals.rough)
    ]
    relative = errors.sum(axis=0) / abs(values.sum(axis=0))
    if (missed := ~(relative <= rtol)).any():
        worst = np.argmax(relative)
        notes.append(
            f"rtol = {rtol:g} was missed at {missed.sum()} of {len(k)} points on the finest grids "
            f"allowed. The worst is k = {k[worst]:g}, with an error of {relative[worst]:.1e} of Δ."
        )
    values, errors = values * (model.v * k) ** 3, errors * (model.v * k) ** 3
    return Spectrum(
        k=k,
        delta=values.sum(axis=0),
        error=errors.sum(axis=0),
        single=values[0],
        double=values[1],
        single_error=errors[0],
        double_error=errors[1],
        converged=not notes,
        notes=tuple(notes),
        model=model.to_dict(),
        method="fast",
        details={"rtol": rtol, "single_level": levels[0], "double_level": levels[1]},
    )
