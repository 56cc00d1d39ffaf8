"""Given bubbles with expansion, whose source stops at some time.

F is then a smooth function of μ and of the age. So `PlainFragment` is needed only on a Chebyshev
grid for each bubble, which all of its rays share.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from ....basics.types import Array
from ....model import Physics
from .plain import PlainFragment

_SPARE_TERMS = 14
_MOST_KEPT = 5e6  # coefficients, for each |k|


def _terms(phase: float) -> int:
    """Enough for exp(iωx) on −1 ≤ x ≤ 1, with ω = `phase`."""
    return math.ceil(1.15 * phase) + _SPARE_TERMS


class EndedFragment(PlainFragment):
    """The same F, from a series that is kept for each birth."""

    def __init__(self, physics: Physics, k: float, earliest: float) -> None:
        super().__init__(physics, k, earliest)
        self._wavenumber, self._speed = k, max(physics.v, physics.v_after)
        self._series: dict[tuple[float, float, float], Array] = {}
        self._kept = 0

    def __call__(self, birth: float, mu: Array, ages: Array, last_age: float = math.inf) -> Array:
        """Other threads may ask at once; they get the same."""
        ages = np.minimum(ages, last_age)
        key = (birth, min(2.0 ** math.ceil(math.log2(ages.max())), last_age), last_age)
        if (series := self._series.get(key)) is None:
            series = self._expand(*key)
            if self._kept < _MOST_KEPT:
                self._series[key], self._kept = series, self._kept + series.size
        in_age = chebyshev.chebvander(2 * ages / key[1] - 1, series.shape[1] - 1)
        integral: Array = chebyshev.chebval(mu, series @ in_age.T, tensor=False)
        return integral

    def _expand(self, birth: float, oldest: float, last_age: float) -> Array:
        mu = chebyshev.chebpts1(_terms(self._wavenumber * self._speed * last_age))
        x = chebyshev.chebpts1(_terms((self._wavenumber + 1) * oldest))
        grid = np.repeat(mu[:, None], len(x), axis=1)
        values = super().__call__(birth, grid, oldest * (1 + x) / 2, last_age)
        return chebyshev.chebfit(mu, chebyshev.chebfit(x, values.T, len(x) - 1).T, len(mu) - 1)
