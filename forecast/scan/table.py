"""h²Ω(f) at the speed that parameter scans need."""

import math
import os
import warnings
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...basics.errors import InputError
from ...basics.numbers import entries, number, wall_speed
from ...basics.progress import progress_display
from ...basics.types import Array, FilePath, Progress
from ..transition import Transition
from .cache import cached_table
from .grid import Range, Ranges
from .interpolant import Interpolant, build

_WIDEST = Ranges(v=(0.01, 1.0), tau=(0.0, math.inf), k=(1e-5, 32.0))
_ACCURACY = 0.01
_EXTRAPOLATED = (1e-20, 1e20)
_ROUNDING = 1e-9


class SignalTable:
    """h²Ω_GW today for an exponential rate and exponential damping, from a table of the integrals.

    The table is built on first use and then kept on disk. Narrower ranges build faster.

    Parameters
    ----------
    v, tau
        The lowest and highest values to cover, or one value.
    k
        The lowest and highest wavenumber to compute, in units of β.
    extrapolate
        Whether to follow the spectrum's asymptotic slopes beyond `k`, or to refuse. An end of `k`
        that has been narrowed has no asymptotic slope, and always refuses.
    cache
        A folder, or False to keep nothing on disk. The default is $THINWALL_CACHE if that is set,
        and otherwise the user's cache folder.
    progress
        Called while building with what is being done, how much is done, and how much there is.
        By default it is shown on standard error.
    """

    def __init__(
        self,
        *,
        v: Any = _WIDEST.v,
        tau: Any = _WIDEST.tau,
        k: Any = _WIDEST.k,
        extrapolate: bool = True,
        cache: FilePath | bool = True,
        progress: Progress | None = None,
    ) -> None:
        ranges = Ranges(
            v=_range("v", v, lambda x: number("v", wall_speed(x), *_WIDEST.v)),
            tau=_range("tau", tau, partial(number, "tau", low=0)),
            k=_range("k", k, lambda x: number("k", x, *_WIDEST.k)),
        )
        if ranges.k[1] < 1.01 * ranges.k[0]:
            raise InputError("k needs a lowest and a highest value, at least 1 % apart")
        if not isinstance(cache, bool | str | os.PathLike):
            raise InputError(f"cache must be a folder, True or False, not {cache!r}")
        make = partial(_build, ranges, progress)
        if cache is False:
            self._table = make()
        else:
            self._table = cached_table(ranges, None if cache is True else cache, make)
        self._reach = [
            far if extrapolate and end == widest else end
            for end, widest, far in zip(ranges.k, _WIDEST.k, _EXTRAPOLATED, strict=True)
        ]
        if not self.error <= _ACCURACY:
            warnings.warn(f"the signal table is good to {self.error:.1%} only", stacklevel=2)

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest `v`, `tau` and `k` for which `error` holds."""
        return asdict(self._table.ranges)

    @property
    def error(self) -> float:
        """The worst relative error found, against the integrals at random points between nodes."""
        return self._table.error

    def __call__(
        self,
        frequency: ArrayLike,
        *,
        v: float | str,
        tau: float | str,
        alpha: float,
        beta_over_h: float,
        temperature: float,
        kappa: float = 1.0,
        g_star: float = 100.0,
    ) -> Array:
        """Return h²Ω_GW at each `frequency` in Hz. The parameters are those of `Model` and `today`.

        Unlike `today`, this does not warn where the model's assumptions fail.
        """
        transition = Transition.checked(alpha, kappa, beta_over_h, temperature, g_star)
        ranges = self._table.ranges
        speed, lifetime = number("v", wall_speed(v), *ranges.v), number("tau", tau, *ranges.tau)
        try:
            k = np.asarray(frequency, dtype=float) / transition.hertz
        except (TypeError, ValueError):
            raise InputError(f"frequency must be numbers, in Hz, not {frequency!r}") from None
        low, high = self._reach
        covered = (k >= low * (1 - _ROUNDING)) & (k <= high * (1 + _ROUNDING))
        if not covered.all():
            outside = k[~covered].flat[0]
            raise InputError(
                f"frequency = {outside * transition.hertz:g} Hz is k = {outside:g}, and the table "
                f"covers {low:g} ≤ k ≤ {high:g}"
            )
        return transition.amplitude * self._table(k, speed, lifetime)

    def __repr__(self) -> str:
        ranges = ", ".join(f"{a:g} ≤ {name} ≤ {b:g}" for name, (a, b) in self.ranges.items())
        return f"<thinwall.SignalTable: {ranges}, error {self.error:.2%}>"


def _build(ranges: Ranges, progress: Progress | None) -> Interpolant:
    if progress is not None:
        return build(ranges, progress)
    with progress_display() as display:
        return build(ranges, display)


def _range(name: str, value: Any, read: Callable[[Any], float]) -> Range:
    ends = [read(entry) for entry in entries(name, value)]
    if len(ends) > 2 or ends[0] > ends[-1]:
        raise InputError(f"{name} must be one value, or the lowest and then the highest")
    return ends[0], ends[-1]
