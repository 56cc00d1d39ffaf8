"""The two terms in an expanding universe: the tables that each k and level need."""

from functools import cache, lru_cache

from ...basics.types import Array
from ...model import ExponentialDamping, Physics, PowerLawDamping
from ..flat.any_damping import AnyResponse
from ..flat.grids import Extent, grown, steps_in_l
from ..flat.response import Speeds
from ..quadrature.ladder import TooLargeError
from . import double, single
from .grids import Profiles, Ranges
from .response import Fragments, Response
from .vacuum import Vacuum

_LARGEST_K = 100.0
_MOST_AGES = 128
_MOST_HARMONICS = 200


class ExpandingRoute:
    """A `Route` for a model with a background."""

    closed_form = False

    def __init__(self, physics: Physics) -> None:
        assert physics.background is not None
        self._damping, self._speeds = physics.damping, Speeds(physics.v, physics.v_after)
        self._vacuum = vacuum = Vacuum(physics.history, physics.background)
        profiles = cache(lambda: Profiles.of(vacuum))
        self._ranges = ranges = cache(lambda level: Ranges(vacuum, profiles(), level))
        self._fragments = lru_cache(12)(
            lambda level, count: Fragments(
                vacuum, self._damping, self._speeds, ranges(level), count
            )
        )
        times = cache(lambda: double.times_needed(vacuum, ranges(0)))
        self._single = lru_cache(8)(
            lambda level, sharpness: single.tabulate(vacuum, ranges(level), sharpness)
        )
        self._double = lru_cache(8)(
            lambda level, sharpness, l_max: double.tabulate(
                vacuum, ranges(level), sharpness, l_max, times()
            )
        )
        self._in_flat_space = cache(
            lambda: AnyResponse(self._damping, self._speeds, Extent(0, 12.0, 20.0, 1.0), 24)
        )
        self._angles = lru_cache(8)(self._angular_detail)
        self._response = lru_cache(16)(self._respond)
        self.rough: set[str] = set() if vacuum.resolved else {"nucleation rate"}

    def largest_k(self, wanted: float) -> float:
        return _LARGEST_K

    def rung(self, part: str, k: float, level: int) -> tuple[Array, float]:
        ranges, sharpness, v = self._ranges(level), self._angles(k)[0], self._speeds.before
        response = self._response(k, level)
        if part == "single":
            shares = single.shares(self._single(level, sharpness), ranges, response, k, v)
        else:
            table = self._double(level, sharpness, response.l_max)
            shares = double.shares(table, ranges, response, k, v)
        return shares, response.misfit

    def _angular_detail(self, k: float) -> tuple[int, int]:
        """Extra steps in l, and the l that late kinks in D add. Both are much as in flat space."""
        if type(self._damping) is ExponentialDamping:
            lifetime, echo = self._damping.tau, 0
        else:
            flat = self._in_flat_space()
            lifetime = flat.lifetime
            echo = 0 if type(self._damping) is PowerLawDamping else flat.echo(k)[0]
        return steps_in_l(self._speeds.forward_peak(k, lifetime), echo), echo

    def _respond(self, k: float, level: int) -> Response:
        """Lengthen the series in the age until it fits the response at this k."""
        sharpness, echo = self._angles(k)
        l_max = grown(8, level + sharpness)
        if l_max > _MOST_HARMONICS:
            raise TooLargeError
        count = grown((8 + 4 * self._ranges(level).age.top), level, 1.2)
        while True:
            fragments = self._fragments(level, count)
            response = fragments.response(k, l_max, echo)
            if response.misfit < 3e-3 * 0.15**level or count == _MOST_AGES:
                break
            count = min(2 * count, _MOST_AGES)
        if not fragments.resolved:
            self.rough.add("damping")
        return response
