"""Errors from the change between levels of refinement, and when to stop refining."""

from collections.abc import Callable, Sequence

from ...basics.types import Array

LEVELS = 8

# This many times the last change bounds the error if each level removes a quarter of it or more.
_SAFETY = 3.0
# Relative errors that refinement does not see: rounding, and the panels of a general Γ or D.
_FLOOR = 1e-10
_WARY_FLOOR = 1e-6
# A misfit this large is not mended by finer grids.
_HOPELESS = 2e-3


class TooLargeError(Exception):
    """This level would take too much memory or time at this k."""


class Ladder:
    """One term at one k, computed at rising levels.

    `rung(level)` returns shares that sum to the term, and a known relative error. A `wary` ladder
    also looks at the change before the last, since a kink in Γ or D makes convergence uneven.
    """

    def __init__(self, rung: Callable[[int], tuple[Array, float]], first: int, wary: bool) -> None:
        self._rung, self._wary, self.level = rung, wary, first
        self._shares, self._misfit = rung(first)
        self._changes: list[float] = []
        self.exhausted = False
        for _ in range(2 if wary else 1):
            self.climb()

    def climb(self) -> None:
        """Go up one level if it fits."""
        try:
            shares, misfit = self._rung(self.level + 1)
        except TooLargeError:
            self.exhausted = True
            return
        if len(self._changes) > 1 and misfit > _HOPELESS:
            self.exhausted = True
            return
        self._changes.append(float(abs(shares - self._shares).sum()))
        self._shares, self._misfit, self.level = shares, misfit, self.level + 1
        self.exhausted = self.level == LEVELS - 1 or not self.sound or self.error < 2 * self._floor

    @property
    def sound(self) -> bool:
        """False if the integrand itself could not be represented, so that `error` is a guess."""
        return self._misfit <= _HOPELESS

    @property
    def value(self) -> float:
        return float(self._shares.sum())

    @property
    def error(self) -> float:
        if not self._changes:
            return float("inf")
        change = self._changes[-1]
        if self._wary and len(self._changes) > 1:
            change = max(change, self._changes[-2] / 4)
        return _SAFETY * change + self._misfit * float(abs(self._shares).sum()) + self._floor

    @property
    def _floor(self) -> float:
        return (_WARY_FLOOR if self._wary else _FLOOR) * abs(self.value)


def refine(terms: Sequence[Ladder], rtol: float) -> None:
    """Raise the least accurate term until the sum meets `rtol`, or no more can be gained."""
    while sum(term.error for term in terms) > rtol * sum(term.value for term in terms):
        stuck = sum(term.error for term in terms if term.exhausted)
        useful = [term for term in terms if not term.exhausted and term.error > stuck / 10]
        if not useful:
            return
        max(useful, key=lambda term: term.error).climb()
