"""The deterministic spectrum: refine each term until its error is small enough."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np

from ..basics.errors import InputError
from ..basics.resources import one_blas_thread
from ..basics.spectrum import Spectrum
from ..basics.types import Array, Progress
from ..model import ExponentialDamping, Model, physics_of
from .flat import double, single
from .flat.any_damping import AnyResponse
from .flat.any_rate import AnyVacuum
from .flat.grids import Extent, band, efolds, grown
from .flat.response import ExponentialResponse, Response
from .flat.vacuum import ExponentialVacuum, Vacuum
from .quadrature.ladder import Ladder, refine

_PARTS = {"single": single.shares, "double": double.shares}
_MOST_AGES = 256
_MOST_THREADS = 4  # a point near the largest k takes over a gigabyte


class Integrals:
    """The two terms of one model, at any k and level."""

    def __init__(self, model: Model) -> None:
        physics = physics_of(model)
        self._v, self._damping = physics.v, physics.damping
        exponential = physics.is_exponential
        self._vacuum: Vacuum = ExponentialVacuum() if exponential else AnyVacuum(physics.history)
        self._closed_form = exponential and type(self._damping) is ExponentialDamping
        self._extent = cache(partial(Extent.of, self._vacuum))
        self._series = lru_cache(12)(partial(AnyResponse, self._damping))
        self._echo = lru_cache(1)(lambda k: self._fit(k, 0)[1].echo(k, self._v))
        self._setting = lru_cache(4)(self._prepare)
        self.rough: set[str] = set() if self._vacuum.resolved else {"nucleation rate"}

    def check_reach(self, k: float) -> None:
        """Refuse a k at which too few levels fit to estimate an error."""
        limit = single.largest_k(self._extent(2), self._v)
        reach = min(k, limit)
        while not all(double.fits(*self._setting(reach, n)[:2], reach, self._v) for n in (0, 1)):
            limit = reach = 0.8 * reach
        if k > limit:
            raise InputError(
                f"k = {k:g} is out of reach of the integrals, which stop at "
                f"k = {math.floor(limit)} for this model"
            )

    def _prepare(self, k: float, level: int) -> tuple[Extent, Response, float]:
        """The grids and the response at this level, and the relative misfit of that response."""
        if type(self._damping) is ExponentialDamping:
            return self._extent(level), ExponentialResponse(self._damping.tau), 0.0
        extent, response, misfit = self._fit(k, level)
        echo, left_out = self._echo(k)
        extent = replace(extent, echo=math.ceil(band(echo)) if echo else 0)
        return extent, response, misfit + left_out

    def _fit(self, k: float, level: int) -> tuple[Extent, AnyResponse, float]:
        """Lengthen the series in the age until it fits the response at this k."""
        extent = self._extent(level)
        count = fewest = grown(12, level, 1.25)
        while True:
            response = self._series(extent, count)
            misfit = response.misfit(k * (1 + self._v * np.array([-0.9, 0.0, 1.0])))
            if misfit < 10 * math.exp(-efolds(level)) or count == _MOST_AGES:
                break
            count = min(2 * count, _MOST_AGES)
        if not response.resolved:
            self.rough.add("damping")
        if count > 2 * fewest:  # g itself oscillates with the age
            extent = replace(extent, detail=max(extent.detail, 2.0))
        return extent, response, misfit

    def rung(self, part: str, k: float, level: int) -> tuple[Array, float]:
        """Shares that sum to one term in units of (vk)³, and the misfit of the response."""
        extent, response, misfit = self._setting(k, level)
        return _PARTS[part](self._vacuum, extent, response, k, self._v), misfit

    def terms(self, k: float, rtol: float) -> list[Ladder]:
        """The single- and the double-bubble term, refined until their sum meets `rtol`."""
        first = 1 if self._closed_form and rtol < 3e-4 else 0
        terms = [
            Ladder(partial(self.rung, part, k), first, wary=not self._closed_form)
            for part in _PARTS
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
