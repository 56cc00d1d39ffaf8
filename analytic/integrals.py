"""The two terms by quadrature: each is refined until its error is small enough."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from ..basics.resources import one_blas_thread
from ..basics.types import Array, Progress
from ..model import Model, physics_of
from .expanding.route import ExpandingRoute
from .flat.route import FlatRoute
from .points import Points
from .quadrature.ladder import Ladder, refine

_MOST_THREADS = 4  # a point near the largest k takes over a gigabyte
_PARTS = ("single", "double")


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
    """The two terms of one model, at any level and at any k within reach."""

    def __init__(self, model: Model) -> None:
        self.physics = physics = physics_of(model)
        flat = physics.background is None
        self._route: Route = FlatRoute(physics) if flat else ExpandingRoute(physics)
        self.rough, self.rung = self._route.rough, self._route.rung
        self.levels: dict[float, tuple[int, int]] = {}
        """The last level of each term, at each k that `points` has done."""

    def within_reach(self, k: float) -> float:
        """`k`, or a lower one if too few levels fit there to estimate an error."""
        return min(k, self._route.largest_k(k))

    @cached_property
    def reach(self) -> float:
        """The largest k that can be integrated, to 2 %."""
        reach = self.within_reach(math.inf)
        while (higher := self.within_reach(1.02 * reach)) > reach:
            reach = higher
        return reach

    def coarsest(self, k: float) -> float:
        """Δ on the coarsest grids. It has no error: the caller must check it."""
        return float(self.coarse_points(np.array([k]), np.array([math.nan])).delta[0])

    def coarse_points(self, k: Array, relative_errors: Array) -> Points:
        """Both terms on the coarsest grids, with errors that the caller vouches for."""
        with one_blas_thread:
            terms = [[self.rung(part, x, 0)[0].sum() for part in _PARTS] for x in k.tolist()]
        single, double = (self.physics.v * k) ** 3 * np.reshape(terms, (-1, 2)).T
        errors = relative_errors * abs(single + double)
        return Points(k, single, double, errors, errors, errors)

    def terms(self, k: float, rtol: float, *, hasty: bool = False) -> list[Ladder]:
        """The single- and the double-bubble term over (vk)³, refined until their sum meets `rtol`.

        If `hasty`, the error is from one change of level even where it usually takes two.
        """
        even = self._route.converges_evenly
        first = 1 if even and rtol < 3e-4 else 0
        wary = not (even or hasty)
        terms = [Ladder(partial(self.rung, part, k), first, wary) for part in _PARTS]
        refine(terms, rtol)
        if not all(term.sound for term in terms):
            self.rough.add("damping")
        return terms

    def points(
        self,
        k: Array,
        rtol: float,
        progress: Progress | None = None,
        workers: int = 1,
        *,
        hasty: bool = False,
    ) -> Points:
        """Δ at each `k`, with errors below `rtol` times the total where that can be done."""
        values, errors = np.empty((2, 2, len(k)))
        order = np.argsort(k)  # neighbours share tables
        threads = min(workers, _MOST_THREADS)
        with one_blas_thread, ThreadPoolExecutor(threads) as pool:
            apply = pool.map if threads > 1 else map
            results = apply(partial(self.terms, rtol=rtol, hasty=hasty), k[order].tolist())
            for done, (index, (single, double)) in enumerate(zip(order, results, strict=True)):
                values[:, index] = single.value, double.value
                errors[:, index] = single.error, double.error
                self.levels[float(k[index])] = single.level, double.level
                if progress is not None:
                    progress("integrals", done + 1, len(k))
        unit = (self.physics.v * k) ** 3
        values, errors = unit * values, unit * errors
        return Points(k, values[0], values[1], errors.sum(axis=0), errors[0], errors[1])
