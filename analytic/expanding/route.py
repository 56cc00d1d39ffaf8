"""The two terms in an expanding universe: the tables that each k and level need."""

import threading
from collections.abc import Callable, Hashable
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from ...basics.types import Array
from ...model import ExponentialDamping, Physics, PowerLawDamping
from ..flat.any_damping import AnyResponse
from ..flat.grids import Extent, grown, steps_in_l
from ..flat.response import Speeds
from ..quadrature.ladder import TooLargeError
from ..quadrature.tables import TABLES
from . import double, single
from .grids import Counts, Detail, Profiles, Ranges
from .response import Fragments, Response
from .vacuum import Vacuum

_LARGEST_K = 100.0
_FLOOR = 3e-6  # for the mode function and the tables of the vacuum, which no level refines
_MOST_AGES = 128
_MOST_HARMONICS = 180
_MOST_ENTRIES = 6e7


class ExpandingRoute:
    """A `Route` for a model with a background."""

    def __init__(self, physics: Physics) -> None:
        assert physics.background is not None
        self._damping, self._speeds = physics.damping, Speeds(physics.v, physics.v_after)
        self._vacuum = Vacuum(physics.history, physics.background)
        self._ranges = cache(lambda level: Ranges(self._vacuum, self._profiles, level))
        self._fragments = lru_cache(8)(self._prepare)
        self._angles = lru_cache(8)(self._angular_detail)
        self._response = lru_cache(24)(self._respond)
        self._locks: dict[Hashable, threading.Lock] = {}
        self.rough: set[str] = set() if self._vacuum.resolved else {"nucleation rate"}

    @property
    def converges_evenly(self) -> bool:
        return type(self._damping) in (ExponentialDamping, PowerLawDamping) and self._detail.smooth

    def largest_k(self, wanted: float) -> float:
        limit = _LARGEST_K
        while not self._fits("double", min(wanted, limit), 1):
            limit = 0.8 * min(wanted, limit)
        return limit

    def rung(self, part: str, k: float, level: int) -> tuple[Array, float]:
        if not self._fits(part, k, level):
            raise TooLargeError
        ranges, response = self._ranges(level), self._response(k, level)
        counts = Counts.of(ranges, self._detail, k)
        term = single if part == "single" else double
        key = (part, level, counts, term is double and response.l_max)
        with self._locks.setdefault(key, threading.Lock()):  # neighbouring k share a table
            table = self._kept(
                key, lambda: term.tabulate(self._vacuum, ranges, counts, response.l_max)
            )
        shares = term.shares(table, ranges, response, k, self._speeds.before)
        # At large k the shares cancel. A misfit is a slightly different wall, so it cancels alike.
        return shares, response.misfit * abs(shares.sum()) / abs(shares).sum() + _FLOOR

    def _kept(self, key: Hashable, build: Callable[[], Any]) -> Any:
        return TABLES.get(("expanding", self._vacuum.key, key), build)

    @cached_property
    def _profiles(self) -> Profiles:
        return self._kept("profiles", lambda: Profiles.of(self._vacuum))

    @cached_property
    def _detail(self) -> Detail:
        return self._kept("detail", lambda: Detail.of(self._vacuum, self._ranges(0)))

    @cached_property
    def _in_flat_space(self) -> AnyResponse:
        return AnyResponse(self._damping, self._speeds, Extent(0, 12.0, 20.0, 1.0), 24)

    def _angular_detail(self, k: float) -> tuple[int, int]:
        """Extra steps in l, and the l that late kinks in D add. Both are much as in flat space."""
        lifetime, extra_l = np.inf, 0
        if type(self._damping) is ExponentialDamping:
            lifetime = self._damping.tau
        elif type(self._damping) is not PowerLawDamping:
            lifetime, extra_l = self._in_flat_space.lifetime, self._in_flat_space.extra_l(k)[0]
        return steps_in_l(self._speeds.forward_peak(k, lifetime), extra_l), extra_l

    def _l_max(self, k: float, level: int) -> int:
        # Most points end at level 1, and the work goes as l⁴. So the first step is the smallest.
        return grown(8 * 1.2 ** min(level, 1), max(level - 1, 0) + self._angles(k)[0])

    def _fits(self, part: str, k: float, level: int) -> bool:
        """Whether this level stays within about 1 GB and a minute or two."""
        l_max, counts = self._l_max(k, level), Counts.of(self._ranges(level), self._detail, k)
        small = part == "single" or double.entries(counts, l_max) <= _MOST_ENTRIES
        return small and l_max <= _MOST_HARMONICS

    def _prepare(self, level: int, count: int) -> Fragments:
        return Fragments(self._vacuum, self._damping, self._speeds, self._ranges(level), count)

    def _respond(self, k: float, level: int) -> Response:
        """Lengthen the series in the age until it fits the response at this k."""
        l_max, extra_l = self._l_max(k, level), self._angles(k)[1]
        count = grown(8 + 4 * self._ranges(level).age.top, level, 1.2)
        while True:
            fragments = self._fragments(level, count)
            response = fragments.response(k, l_max, extra_l)
            if response.misfit < 3e-3 * 0.25**level + _FLOOR or count == _MOST_AGES:
                break
            count = min(2 * count, _MOST_AGES)
        if not fragments.resolved:
            self.rough.add("damping")
        return response
