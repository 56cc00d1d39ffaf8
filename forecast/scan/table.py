"""h²Ω(f) at the speed that parameter scans need."""

import math
import os
import warnings
from contextlib import nullcontext
from dataclasses import asdict
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...basics.errors import InputError
from ...basics.numbers import array
from ...basics.progress import progress_display
from ...basics.types import Array, FilePath, Progress
from ...settings.workers import read_workers
from ..transition import Transitions
from .arguments import ENDS_OF_K, check_shapes, read_point, read_ranges, within
from .build import Plan
from .cache import cached_table
from .interpolant import Interpolant
from .pieces import PieceFolder, work_through
from .separation import beta_over_h_of
from .store import read_table, write_table

_ACCURACY = 0.01
_ERROR_BELOW = 5e-3  # for each decade of k below the table
_EXTRAPOLATED = (1e-40, 1e40)
_ROUNDING = 1e-9
_INSTANT = 1e12  # the largest β/H whose signal is told from 0


class SignalTable:
    """h²Ω_GW today for an exponential rate, from a table of the integrals.

    The table is built on first use and then kept on disk. A build that is broken off goes on where
    it stopped, and jobs that start together share the work. Narrower ranges build faster.

    Parameters
    ----------
    v, tau, xi, v_after
        As in `Model`: one value, or the lowest and the highest. By default `v` and `tau` cover all
        they can, but with `expansion` or `v_after` they are 1 and infinity.
    expansion
        Whether space expands.
    beta_over_h, alpha
        With expansion, what to cover of these: by default β/H from 2.5 up, and any α.
    k
        The lowest and highest wavenumber to compute, in units of β.
    extrapolate
        Whether to follow the spectrum's limits of small and large k beyond `k`, or to refuse. An
        end of `k` that has been narrowed is too far from its limit, and always refuses.
    cache
        A folder, or False to keep nothing on disk. The default is $THINWALL_CACHE if that is set,
        and otherwise the user's cache folder.
    workers
        Threads for building; by default one for each CPU that the job was given, up to 4.
    progress
        Called while building with what is being done, how much is done, and how much there is.
        By default it is shown on standard error.
    """

    def __init__(
        self,
        *,
        v: Any = None,
        tau: Any = None,
        xi: Any = None,
        v_after: Any = None,
        expansion: bool = False,
        beta_over_h: Any = None,
        alpha: Any = None,
        k: Any = None,
        extrapolate: bool = True,
        cache: FilePath | bool = True,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        given = {"v": v, "tau": tau, "xi": xi, "v_after": v_after, "k": k}
        ranges = read_ranges(given | {"beta_over_h": beta_over_h, "alpha": alpha}, expansion)
        if not isinstance(cache, bool | str | os.PathLike):
            raise InputError(f"cache must be a folder, True or False, not {cache!r}")
        threads = read_workers(workers)

        def make(kept: PieceFolder | None) -> Interpolant:
            plan = Plan(ranges)
            with progress_display() if progress is None else nullcontext(progress) as display:
                table = plan.table(work_through(plan.pieces, kept, threads, display))
                return table.with_high_k(display) if ranges.k[1] >= ENDS_OF_K[1] else table

        folder = None if isinstance(cache, bool) else cache
        self._adopt(
            make(None) if cache is False else cached_table(ranges, folder, make), extrapolate
        )

    def _adopt(self, table: Interpolant, extrapolate: bool) -> None:
        self._table, (low, high) = table, table.ranges.k
        self._reach = [
            _EXTRAPOLATED[0] if extrapolate and low <= ENDS_OF_K[0] else low,
            _EXTRAPOLATED[1] if extrapolate and high >= ENDS_OF_K[1] else high,
        ]
        if not self.error <= _ACCURACY:
            warnings.warn(f"the signal table is good to {self.error:.1%} only", stacklevel=3)

    def save(self, path: FilePath) -> None:
        """Write a file that `load` reads, in this release or a later one, on any machine."""
        write_table(path, self._table, tuple(self._reach) != self._table.ranges.k)

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """The table that `save` wrote."""
        table = cls.__new__(cls)
        table._adopt(*read_table(path))
        return table

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each parameter, and of `k`, for which `error` holds."""
        return {name: ends for name, ends in asdict(self._table.ranges).items() if ends}

    @property
    def error(self) -> float:
        """The worst relative error found, against the integrals at random points between nodes."""
        return self._table.error

    def relative_error(self, k: ArrayLike) -> Array:
        """The relative error at each `k`, for the worst of the table's models.

        Within the range of `k` it is `error`. Above, it includes that of the limit of large k.
        """
        (low, high), k = self._table.ranges.k, np.maximum(k, _EXTRAPOLATED[0])
        errors = self.error + _ERROR_BELOW * np.maximum(np.log10(low / k), 0)
        if (high_k := self._table_for(k).high_k) is not None:
            errors += np.where(k > high, high_k.relative_error(np.log(k)), 0)
        return np.asarray(errors)

    def _table_for(self, k: Array) -> Interpolant:
        """A table from an earlier release is joined to the limit once a `k` needs that."""
        table, highest = self._table, self._table.ranges.k[1]
        if table.high_k is None and self._reach[1] > highest and np.any(k > highest):
            with progress_display() as display:
                self._table = table.with_high_k(display)
        return self._table

    def __call__(
        self,
        frequency: ArrayLike,
        *,
        v: ArrayLike | None = None,
        tau: ArrayLike | None = None,
        xi: ArrayLike | None = None,
        v_after: ArrayLike | None = None,
        alpha: ArrayLike,
        beta_over_h: ArrayLike | None = None,
        r_star_h: ArrayLike | None = None,
        temperature: ArrayLike,
        kappa: ArrayLike = 1.0,
        g_star: ArrayLike = 100.0,
        g_star_s: ArrayLike | None = None,
    ) -> Array:
        """Return h²Ω_GW at each `frequency` in Hz. The parameters are those of `Model` and `today`.

        All may be arrays, and broadcast together. One that the table holds at a single value may be
        left out. `r_star_h`, the mean separation of bubbles times H, can replace `beta_over_h`.
        `kappa` may be "fluid". Unlike `today`, this gives no notes on where the model fails.
        """
        ranges, f = self._table.ranges, array("frequency", frequency, "Hz")
        point = read_point(ranges, {"v": v, "tau": tau, "xi": xi, "v_after": v_after})
        point["alpha"] = within("alpha", alpha, ranges.alpha or (0, math.inf))
        if (beta_over_h is None) == (r_star_h is None):
            raise InputError("give either beta_over_h or r_star_h")
        if r_star_h is None:
            pace = within("beta_over_h", beta_over_h, ranges.beta_over_h or (1e-3, math.inf))
        else:
            pace = beta_over_h_of(self._table, r_star_h, point)
        point["beta_over_h"] = finite = np.minimum(pace, _INSTANT)
        strength = np.maximum(point["alpha"], 1e-30)
        transition = Transitions.checked(
            strength, kappa, finite, temperature, g_star, g_star_s, v=point["v"]
        )
        hertz, amplitude = transition.hertz, transition.amplitude
        check_shapes({"frequency": f, **point, **vars(transition)})
        is_silent = (pace > _INSTANT) | (point["alpha"] == 0)
        return np.where(is_silent, 0, amplitude) * self._delta(f, hertz, point)

    def _delta(self, frequency: Array, hertz: Array, point: dict[str, Array]) -> Array:
        k, (low, high) = frequency / hertz, self._reach
        covered = (k >= low * (1 - _ROUNDING)) & (k <= high * (1 + _ROUNDING))
        if covered.all():
            return self._table_for(k)(k, point)
        if (outside := ~covered & (k != 0)).any():
            f, first = (np.broadcast_to(x, k.shape)[outside][0] for x in (frequency, k))
            raise InputError(
                f"frequency = {f:g} Hz is k = {first:g}, "
                f"and the table covers {low:g} ≤ k ≤ {high:g}"
            )
        return covered * self._table_for(k)(np.where(covered, k, self._table.ranges.k[1]), point)

    def __repr__(self) -> str:
        ranges = ", ".join(
            f"{name} = {a:g}" if a == b else f"{a:g} ≤ {name} ≤ {b:g}"
            for name, (a, b) in self.ranges.items()
        )
        return f"<thinwall.SignalTable: {ranges}, error {self.error:.2%}>"
