"""When bubbles are born: the nucleation rate Γ(t)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basics.errors import InputError
from ..basics.numbers import number, sorted_rows
from ..basics.types import Array
from .description import Findings
from .history import PERCOLATION, History, Scales, trace
from .sampling.curve import monotone_cubic
from .sampling.functions import evaluate
from .sampling.search import OVER
from .timing import EFOLDS_KEPT, Source, natural_history

_LOG_8PI = math.log(8 * math.pi)
_ZERO_BELOW = 100.0  # e-folds by which a row with Γ = 0 lies under its neighbour


class Nucleation(ABC):
    """A nucleation rate in the user's own unit of time. A subclass needs only `log_rate`.

    Set `span` to the first and last time at which `log_rate` holds; otherwise the transition is
    looked for around t = 0.

    Examples
    --------
    >>> import thinwall
    >>> class Steep(thinwall.Nucleation):
    ...     def log_rate(self, t):
    ...         return 3 * t
    >>> round(thinwall.Model(nucleation=Steep()).to_dict()["beta"], 4)
    3.0
    """

    span: tuple[float, float] | None = None

    @abstractmethod
    def log_rate(self, t: Array) -> Array:
        """Return ln Γ, with Γ per volume and time in units of t⁻⁴ (c = 1)."""

    def _log_rate_at_speed(self, v: float, t: Array) -> Array:
        return evaluate("nucleation", self.log_rate, t, failure_is_nan=True) + 3 * math.log(v)


@dataclass(frozen=True)
class FunctionRate(Nucleation):
    """A user's function Γ(t)."""

    function: Callable[[Any], Any]

    def log_rate(self, t: Array) -> Array:
        return self._log_rate_at_speed(1.0, t)

    def _log_rate_at_speed(self, v: float, t: Array) -> Array:
        rate = evaluate("nucleation", self.function, t, failure_is_nan=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(rate) + 3 * math.log(v)


class NucleationTable(Nucleation):
    """ln Γ tabulated against `t`, in any one unit of time. Rows are joined by a monotone cubic.

    Parameters
    ----------
    t
        The times, in order.
    log_rate
        ln Γ at those times, with Γ in units of t⁻⁴. It may be −inf.

    Examples
    --------
    >>> import thinwall
    >>> table = thinwall.NucleationTable(t=[-30, 0, 30], log_rate=[-60, 0, 60])
    >>> round(thinwall.Model(nucleation=table).to_dict()["beta"], 4)
    2.0
    """

    def __init__(self, t: ArrayLike, log_rate: ArrayLike) -> None:
        self._t, logs = sorted_rows("nucleation", t, log_rate)
        finite = np.isfinite(logs)
        if not finite.any():
            raise InputError("the nucleation rate is zero, so it never completes the transition")
        self._logs = np.where(finite, logs, logs[finite].min() - _ZERO_BELOW)
        times, values, self._is_zero = _with_ramps(self._t, logs)
        self._knots, self._curve = (times, values), monotone_cubic(times, values)
        self.span = (float(self._t[0]), float(self._t[-1]))

    _is_zero: Array | None = None  # for each piece of the curve

    def __setstate__(self, state: dict[str, Any]) -> None:
        knots = state.get("_knots", (state["_t"], state["_logs"]))  # release 1.0 had only rows
        vars(self).update(state, _curve=monotone_cubic(*knots))

    def log_rate(self, t: Array) -> Array:
        t = np.clip(t, self._t[0], self._t[-1])
        if self._is_zero is None:
            return np.asarray(self._curve(t))
        piece = np.searchsorted(self._curve.x[1:-1], t)
        return np.where(self._is_zero[piece], -np.inf, self._curve(t))


def _with_ramps(t: Array, logs: Array) -> tuple[Array, Array, Array | None]:
    """Rows for the cubic, and which pieces have Γ = 0.

    Towards a row with Γ = 0 the rate falls within one step of the table, however far that row is.
    """
    zero = ~np.isfinite(logs)
    if not zero.any():
        return t, logs, None
    rows = dict(zip(t[~zero], logs[~zero], strict=True))
    for row in np.flatnonzero(~zero):
        for side in (-1, 1):
            if 0 <= row + side < len(t) and zero[row + side]:
                gap = abs(t[row + side] - t[row])
                step = abs(t[row] - t[row - side]) if 0 <= row - side < len(t) else gap
                end = t[row + side] if gap < 10 * step else t[row] + side * step
                rows[end] = min(rows.get(end, np.inf), logs[row] - _ZERO_BELOW)
    lowest = min(rows.values())
    rows = {t[0]: lowest, t[-1]: lowest} | rows
    times = np.array(sorted(rows))
    is_zero = ~np.isin(times, t[~zero])
    return times, np.array([rows[time] for time in times]), is_zero[:-1] & is_zero[1:]


class Rate(ABC):
    """Anything that can stand for Γ in a model."""

    has_own_beta = False
    """Whether β is a parameter of the rate. Otherwise it is (8π)^(1/3) v/R*."""

    @abstractmethod
    def name(self) -> str:
        """The word for this rate in results."""

    def contents(self, history: History, scales: Scales) -> dict[str, Any]:
        """What a stored run keeps to tell this rate from any other."""
        return {"nucleation": self.name()}

    def findings(self) -> Findings:
        """What this rate adds to the description of its model."""
        return Findings()

    def sample(self, scales: Scales) -> Array:
        """A few values of a user's function as it is now."""
        return np.empty(0)


class TimedRate(Rate):
    """A rate against time."""

    @abstractmethod
    def in_flat_space(self, v: float) -> tuple[History, Scales]:
        """The rate in the units of the computation, for walls of speed `v`."""

    @abstractmethod
    def source(self, v: float) -> Source | None:
        """v³Γ against its own time. None if all bubbles are born at t = 0."""


@dataclass(frozen=True)
class ExponentialRate(TimedRate):
    """v³Γ = exp(t)/8π."""

    has_own_beta = True

    @staticmethod
    def _log_rate(t: Array) -> Array:
        return t - _LOG_8PI

    def in_flat_space(self, v: float) -> tuple[History, Scales]:
        end, percolation = math.log(OVER), math.log(PERCOLATION)  # I(t) = exp(t)
        knots = np.linspace(-52.0, end, 29)
        history = History(self._log_rate, knots, end, 1 / (8 * math.pi), percolation)
        return history, Scales(1.0, percolation, 1)

    def source(self, v: float) -> Source:
        return Source(self._log_rate)

    def name(self) -> str:
        return "exponential"


@dataclass(frozen=True)
class GaussianRate(TimedRate):
    """v³Γ = exp(t − γ²t²/2)/8π, so t = 0 is when 8πv³Γ equals (d ln Γ/dt)⁴."""

    gamma: float
    has_own_beta = True

    def _log_rate(self, t: Array) -> Array:
        return t - (self.gamma * t) ** 2 / 2 - _LOG_8PI

    def in_flat_space(self, v: float) -> tuple[History, Scales]:
        t = np.linspace(-60, 60, 24001)
        logs = self._log_rate(t)
        over = trace(self._log_rate, t[logs > -200][::10]).end
        kept = t[(logs > logs[t <= over].max() - EFOLDS_KEPT) & (t < over + 1)]
        history = trace(self._log_rate, np.linspace(kept[0], kept[-1], 65))
        return history, Scales(1.0, history.percolation, 1 - self.gamma**2 * history.percolation)

    def source(self, v: float) -> Source:
        return Source(self._log_rate)

    def name(self) -> str:
        return "gaussian"

    def contents(self, history: History, scales: Scales) -> dict[str, Any]:
        return {"nucleation": "gaussian", "gamma": self.gamma}


@dataclass(frozen=True)
class SimultaneousRate(TimedRate):
    """All bubbles are born at t = 0, in units of β = (8π)^(1/3) v/R*."""

    def in_flat_space(self, v: float) -> tuple[History, Scales]:
        end, percolation = ((6 * level) ** (1 / 3) for level in (OVER, PERCOLATION))  # I = t³/6
        history = History(None, np.zeros(1), end, 1 / (8 * math.pi), percolation)
        return history, Scales(1.0, percolation, None)

    def source(self, v: float) -> None:
        return None

    def name(self) -> str:
        return "simultaneous"


@dataclass(frozen=True)
class UserRate(TimedRate):
    """A function, a table or a subclass."""

    law: Nucleation

    def in_flat_space(self, v: float) -> tuple[History, Scales]:
        return natural_history(self.source(v))

    def source(self, v: float) -> Source:
        rows = self.law._curve.x if isinstance(self.law, NucleationTable) else None
        log_rate = partial(self.law._log_rate_at_speed, v)
        return Source(log_rate, self._span(), rows, self._complaint)

    def sample(self, scales: Scales) -> Array:
        t = scales.percolation + np.linspace(-8, 2, 41) / scales.beta
        return self.law._log_rate_at_speed(1.0, np.clip(t, *self._span() or (-np.inf, np.inf)))

    def _span(self) -> tuple[float, float] | None:
        if self.law.span is None:
            return None
        if np.shape(self.law.span) != (2,):
            raise InputError(f"span must be a first and a last time, not {self.law.span!r}")
        first = number("the start of span", self.law.span[0], -1e300, 1e300)
        return first, number("the end of span", self.law.span[1], first, 1e300, above=True)

    def _complaint(self, t: float) -> str:
        function = self.law.function if isinstance(self.law, FunctionRate) else self.law.log_rate
        try:
            evaluate("nucleation", function, np.array([t]))
        except InputError as error:
            return str(error)
        return f"the nucleation rate is negative or NaN at t = {t:g}"

    def name(self) -> str:
        if isinstance(self.law, NucleationTable):
            return "table"
        return "function" if isinstance(self.law, FunctionRate) else type(self.law).__name__

    def contents(self, history: History, scales: Scales) -> dict[str, Any]:
        if isinstance(self.law, NucleationTable):
            return {"t": self.law._t.tolist(), "log_rate": self.law._logs.tolist()}
        return {"beta": scales.beta} | sampled(history)


def sampled(history: History) -> dict[str, Any]:
    """Some hundreds of values of a rate, by which a stored run knows it."""
    assert history.log_rate is not None
    t = np.linspace(max(history.start, history.end - 100), history.stop, 258)[1:-1]
    return {"times": t.tolist(), "logs": np.maximum(history.log_rate(t), -200).tolist()}
