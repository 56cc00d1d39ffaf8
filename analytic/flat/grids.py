"""How fine the grids of the fast route are at each level of refinement.

Every count and every cut-off grows from one level to the next, so that the change between two
levels sees every source of error.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...basics.types import Array
from .vacuum import Vacuum


def grown(count: float, level: int, factor: float = 1.3) -> int:
    """`count` at level 0, and `factor` times more at each level after it."""
    return math.ceil(count * factor**level)


def efolds(level: int) -> float:
    """Tails that hold less than exp(−efolds) of the signal are cut."""
    return 7.0 + 2.0 * level


def band(frequency: float) -> float:
    """Round up to a few steps an octave, so that nearby k and v share their tables."""
    steps = 1 if frequency < 2 else 2 if frequency < 32 else 4
    return 2 ** (math.ceil(steps * math.log2(max(frequency, 0.25))) / steps)


def steps_in_l(forward_peak: float, extra_l: int) -> int:
    """Extra steps of refinement in l. The forward peak of g needs up to about 8√(kv)."""
    return round(math.log(max(math.sqrt(forward_peak), 1 + min(extra_l / 8, 2.5)), 1.3))


def partition(x: Array, splits: tuple[float, ...]) -> Array:
    """Smooth windows that sum to 1 and hand over at the `splits`, one in each row.

    A term is returned in such shares, so that its errors cannot cancel unseen.
    """
    return np.diff(1 / (1 + (x / np.array(splits)[:, None]) ** 2), axis=0, prepend=0, append=1)


@dataclass(frozen=True)
class Extent:
    """The ranges of integration at one level."""

    level: int
    age: float
    """Of the mean age in the single-bubble term, and of u in the double-bubble term."""
    distance: float
    detail: float
    """How many times more nodes the model needs than one with smooth Γ and D."""
    extra_l: int = 0
    """The l that a late kink in D adds: one at the delay u makes g oscillate as exp(−ikvuμ)."""

    @classmethod
    def of(cls, vacuum: Vacuum, level: int) -> "Extent":
        return cls(level, *vacuum.reach(efolds(level)), vacuum.detail)

    @property
    def oldest(self) -> float:
        """No age beyond this is ever needed."""
        return self.age + max(1.3 * self.age, self.distance)
