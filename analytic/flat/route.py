"""The two terms in flat space: the grids and the response that each k and level need."""

import math
from dataclasses import replace
from functools import cache, lru_cache, partial

from ...basics.types import Array
from ...model import ExponentialDamping, Physics
from . import double, single
from .any_damping import AnyResponse
from .any_rate import AnyVacuum
from .grids import Extent, band, efolds, grown
from .response import ExponentialResponse, Response, Speeds
from .vacuum import ExponentialVacuum, Vacuum

_PARTS = {"single": single.shares, "double": double.shares}
_MOST_AGES = 256


class FlatRoute:
    """A `Route` for a model without expansion."""

    def __init__(self, physics: Physics) -> None:
        self._v, self._damping = physics.v, physics.damping
        self._speeds = Speeds(physics.v, physics.v_after)
        exponential = physics.is_exponential
        self._vacuum: Vacuum = ExponentialVacuum() if exponential else AnyVacuum(physics.history)
        self.converges_evenly = exponential and type(self._damping) is ExponentialDamping
        self._extent = cache(partial(Extent.of, self._vacuum))
        self._series = lru_cache(12)(partial(AnyResponse, self._damping, self._speeds))
        self._extra_l = lru_cache(1)(lambda k: self._fit(k, 0)[1].extra_l(k))
        self._setting = lru_cache(4)(self._prepare)
        self.rough: set[str] = set() if self._vacuum.resolved else {"nucleation rate"}

    def largest_k(self, wanted: float) -> float:
        limit = single.largest_k(self._extent(2), self._v)
        reach = min(wanted, limit)
        while not all(double.fits(*self._setting(reach, n)[:2], reach) for n in (0, 1)):
            limit = reach = 0.8 * reach
        return limit

    def rung(self, part: str, k: float, level: int) -> tuple[Array, float]:
        extent, response, misfit = self._setting(k, level)
        if part == "single" and self._speeds.after > self._v:
            # The forward peak is then sharper than what the wall's own size resolves.
            peak = self._speeds.forward_peak(k, response.lifetime)
            extent = replace(extent, extra_l=extent.extra_l + math.ceil(band(4 * math.sqrt(peak))))
        return _PARTS[part](self._vacuum, extent, response, k, self._v), misfit

    def _prepare(self, k: float, level: int) -> tuple[Extent, Response, float]:
        """The grids and the response at this level, and the relative misfit of that response."""
        if type(self._damping) is ExponentialDamping:
            return self._extent(level), ExponentialResponse(self._damping.tau, self._speeds), 0.0
        extent, response, misfit = self._fit(k, level)
        extra_l, left_out = self._extra_l(k)
        extent = replace(extent, extra_l=math.ceil(band(extra_l)) if extra_l else 0)
        return extent, response, misfit + left_out

    def _fit(self, k: float, level: int) -> tuple[Extent, AnyResponse, float]:
        """Lengthen the series in the age until it fits the response at this k."""
        extent = self._extent(level)
        count = fewest = grown(12, level, 1.25)
        while True:
            response = self._series(extent, count)
            misfit = response.misfit(k)
            if misfit < 10 * math.exp(-efolds(level)) or count == _MOST_AGES:
                break
            count = min(2 * count, _MOST_AGES)
        if not response.resolved:
            self.rough.add("damping")
        if count > 2 * fewest:  # g itself oscillates with the age
            extent = replace(extent, detail=max(extent.detail, 2.0))
        return extent, response, misfit
