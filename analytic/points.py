"""Values of Δ, as the integrals and the limit hand them to each other."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from ..basics.types import Array


@dataclass(frozen=True, eq=False)
class Points:
    """The single- and double-bubble terms at some k, and bounds on their errors."""

    k: Array
    single: Array
    double: Array
    error: Array
    """Of the sum."""
    single_error: Array
    double_error: Array

    @property
    def delta(self) -> Array:
        return self.single + self.double

    def __getitem__(self, which: Array | slice) -> "Points":
        return Points(*(column[which] for column in self._columns()))

    def followed_by(self, other: "Points") -> "Points":
        return self._combined(other, np.append)

    def blended_with(self, other: "Points", share: Array) -> "Points":
        """The mean of two sets of points at the same k, in which `other` has this `share`."""
        return self._combined(other, lambda ours, theirs: ours + share * (theirs - ours))

    def _combined(self, other: "Points", combine: Callable[[Array, Array], Array]) -> "Points":
        return Points(*map(combine, self._columns(), other._columns()))

    def _columns(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]
