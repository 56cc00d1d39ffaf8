"""The deterministic spectrum: refine each term until its error is small enough."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..model._damping import ExponentialDamping
from ..model._errors import InputError
from ..model._model import Model
from ..model._nucleation import ExponentialRate
from ..model._spectrum import Spectrum
from ..model._types import Array, Progress
from . import _double, _single
from ._any_damping import AnyResponse
from ._any_rate import AnyVacuum
from ._grids import LEVELS, Extent, TooLargeError
from ._response import ExponentialResponse, Response
from ._vacuum import ExponentialVacuum, Vacuum

# The error of a level is below the change that led to it if errors fall by a third a level or more.
_SAFETY = 2.0
# Relative errors that refinement does not see: rounding, and the fits to a general Γ or D.
_FLOOR_BUILT_IN = 1e-10
_FLOOR_GENERAL = 1e-6


class _Ladder:
    """One term at one k, computed at rising levels. Values are in units of (vk)³."""

    def __init__(self, shares: Callable[[int], Array], first: int, general: bool) -> None:
        self._shares, self._general, self.level = shares, general, first
        self._latest = shares(first)
        self._changes: list[float] = []
        self.exhausted = False
        for _ in range(2 if general else 1):
            self.climb()

    def climb(self) -> None:
        try:
            finer = self._shares(self.level + 1)
        except TooLargeError:
            self.exhausted = True
            return
        self._changes.append(float(abs(finer - self._latest).sum()))
        self._latest, self.level = finer, self.level + 1
        self.exhausted = self.level == LEVELS - 1 or self.error < 2 * self._floor

    @property
    def value(self) -> float:
        return float(self._latest.sum())

    @property
    def _floor(self) -> float:
        return (_FLOOR_GENERAL if self._general else _FLOOR_BUILT_IN) * abs(self.value)

    @property
    def error(self) -> float:
        change = self._changes[-1]
        if self._general and len(self._changes) > 1:  # a kink makes convergence uneven
            change = max(change, self._changes[-2] / 4)
        return _SAFETY * change + self._floor


class _Integrals:
    """The two terms of one model."""

    def __init__(self, model: Model) -> None:
        self._v, self._damping = model.v, model._damping
        built_in = isinstance(model._rate, ExponentialRate)
        self._vacuum: Vacuum = ExponentialVacuum() if built_in else AnyVacuum(model._history)
        self._general = not (built_in and type(self._damping) is ExponentialDamping)
        self._at_level = cache(self._prepare)
        self.rough: set[str] = set() if self._vacuum.resolved else {"nucleation rate"}

    def _prepare(self, level: int) -> tuple[Extent, Response]:
        extent = Extent.of(self._vacuum, level)
        if type(self._damping) is ExponentialDamping:
            return extent, ExponentialResponse(self._damping.tau)
        response = AnyResponse(self._damping, extent)
        if not response.resolved:
            self.rough.add("damping")
        return extent, response

    def check_reach(self, k: float) -> None:
        """Refuse a k at which not even the coarsest levels fit."""
        limit = _single.largest_k(Extent.of(self._vacuum, 2), self._v)
        if k > limit:
            raise InputError(
                f"k = {k:g} is out of reach of the integrals, which stop at k = "
                f"{math.floor(limit)} for this wall speed and nucleation rate"
            )

    def refine(self, k: float, rtol: float) -> list[_Ladder]:
        """Raise the level of the less accurate term until the total meets `rtol`."""

        def ladder(shares: Callable[..., Array]) -> _Ladder:
            return _Ladder(
                lambda level: shares(self._vacuum, *self._at_level(level), k, self._v),
                first=int(rtol < 3e-4 and not self._general),
                general=self._general,
            )

        terms = [ladder(_single.shares), ladder(_double.shares)]
        while sum(t.error for t in terms) > rtol * sum(t.value for t in terms):
            stuck = sum(t.error for t in terms if t.exhausted)
            useful = [t for t in terms if not t.exhausted and t.error > 0.1 * stuck]
            if not useful:
                break
            max(useful, key=lambda term: term.error).climb()
        return terms


def spectrum(model: Model, k: Array, rtol: float, progress: Progress | None = None) -> Spectrum:
    """Return Δ at each `k`, with errors below `rtol` times the total where that can be done.

    A point depends on its own k alone, not on the others or on earlier calls.
    """
    k = np.array(k, dtype=float)
    integrals = _Integrals(model)
    integrals.check_reach(k.max())
    values, errors = np.empty((2, 2, len(k)))
    levels = np.empty((2, len(k)), dtype=int)
    for done, i in enumerate(np.argsort(k), start=1):  # neighbours share tables
        terms = integrals.refine(float(k[i]), rtol)
        values[:, i], errors[:, i], levels[:, i] = zip(
            *((term.value, term.error, term.level) for term in terms), strict=True
        )
        if progress is not None:
            progress("integrals", done, len(k))

    notes = [
        f"The {name} has more kinks or noise than can be followed, so the errors may be too small."
        for name in sorted(integrals.rough)
    ]
    relative = errors.sum(axis=0) / abs(values.sum(axis=0))
    if (missed := ~(relative <= rtol)).any():
        worst = np.argmax(relative)
        notes.append(
            f"rtol = {rtol:g} was missed at {missed.sum()} of {len(k)} points on the finest grids "
            f"allowed. The worst is k = {k[worst]:g}, with a relative error of {relative[worst]:.1e}."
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
