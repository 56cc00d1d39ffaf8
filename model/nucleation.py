"""When bubbles are born: the nucleation rate Γ(t)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basics.errors import InputError
from ..basics.numbers import sorted_rows
from ..basics.types import Array
from .functions import evaluate
from .history import (
    OVER,
    PERCOLATION,
    History,
    LogRate,
    false_vacuum_exponent,
    in_natural_units,
    trace,
)

_LOG_8PI = math.log(8 * math.pi)


class Rate(ABC):
    """Anything that can stand for Γ(t) in a model."""

    @abstractmethod
    def _history(self, v: float) -> History:
        """The rate in the units of the computation, for walls of speed `v`."""

    @abstractmethod
    def _parameters(self) -> dict[str, Any]:
        """The entries that name this rate in results."""

    def _contents(self, history: History) -> dict[str, Any]:
        """What a stored run keeps to tell this rate from any other."""
        return self._parameters()


@dataclass(frozen=True)
class ExponentialRate(Rate):
    """v³Γ = exp(t)/8π."""

    @staticmethod
    def _log_rate(t: Array) -> Array:
        return t - _LOG_8PI

    def _history(self, v: float) -> History:
        end = math.log(OVER)  # I(t) = exp(t)
        return History(self._log_rate, -52.0, end, end, 1 / (8 * math.pi), math.log(PERCOLATION), 1)

    def _parameters(self) -> dict[str, Any]:
        return {"nucleation": "exponential"}


@dataclass(frozen=True)
class GaussianRate(Rate):
    """v³Γ = exp(t − γ²t²/2)/8π, so t = 0 is when 8πv³Γ equals (d ln Γ/dt)⁴."""

    gamma: float

    def _log_rate(self, t: Array) -> Array:
        return t - (self.gamma * t) ** 2 / 2 - _LOG_8PI

    def _history(self, v: float) -> History:
        history = trace(self._log_rate, -100.0, 100.0)
        return replace(history, local_beta=1 - self.gamma**2 * history.percolation)

    def _parameters(self) -> dict[str, Any]:
        return {"nucleation": "gaussian", "gamma": self.gamma}


@dataclass(frozen=True)
class SimultaneousRate(Rate):
    """All bubbles are born at t = 0, in units of β = (8π)^(1/3) v/R*."""

    def _history(self, v: float) -> History:
        end, percolation = ((6 * level) ** (1 / 3) for level in (OVER, PERCOLATION))  # I = t³/6
        return History(None, 0.0, 0.0, end, 1 / (8 * math.pi), percolation, None)

    def _parameters(self) -> dict[str, Any]:
        return {"nucleation": "simultaneous"}


class Nucleation(Rate):
    """A nucleation rate in the user's own unit of time. A subclass needs only `log_rate`.

    Set `span` to the first and last time at which `log_rate` holds; otherwise the transition is
    looked for around t = 0.
    """

    span: tuple[float, float] | None = None

    @abstractmethod
    def log_rate(self, t: Array) -> Array:
        """Return ln Γ, with Γ per volume and time in units of t⁻⁴ (c = 1)."""

    def _log_rate_at_speed(self, v: float, t: Array) -> Array:
        logs = np.asarray(self.log_rate(t), dtype=float)
        if np.isnan(logs).any():
            where = np.broadcast_to(t, logs.shape)[np.isnan(logs)][0]
            raise InputError(f"the nucleation rate is negative or NaN at t = {where:g}")
        return logs + 3 * math.log(v)

    def _history(self, v: float) -> History:
        log_rate = partial(self._log_rate_at_speed, v)
        return in_natural_units(log_rate, *(self.span or _find_span(log_rate)))

    def _parameters(self) -> dict[str, Any]:
        return {"nucleation": type(self).__name__}

    def _contents(self, history: History) -> dict[str, Any]:
        assert history.log_rate is not None
        t = np.linspace(history.start, history.stop, 258)[1:-1]
        samples = np.maximum(history.log_rate(t), -700)
        return {"beta": history.beta, "t": t.tolist(), "samples": samples.tolist()}


def _find_span(log_rate: LogRate) -> tuple[float, float]:
    """Widen a range about t = 0 until it holds the transition and its earliest bubbles."""
    for reach in 2.0 ** np.arange(-100, 101):
        # Where Γt⁴ > 1, the transition lies earlier still.
        is_before = log_rate(np.array([-reach])).max() < -4 * math.log(reach)
        if is_before and false_vacuum_exponent(log_rate, -reach, reach) > OVER:
            for wider in reach * 2.0 ** np.arange(12):
                if trace(log_rate, -wider, wider).start > -wider:
                    return -wider, wider
            break
    if false_vacuum_exponent(log_rate, -reach, reach) > OVER:
        raise InputError(
            "the nucleation rate must fall to zero in the far past. If it holds for some times "
            "only, subclass thinwall.Nucleation and set its span"
        )
    raise InputError(
        "the nucleation rate never completes the transition at |t| < 1e30. If it is a narrow pulse "
        "far from t = 0, shift it there"
    )


@dataclass(frozen=True)
class FunctionRate(Nucleation):
    """A user's function Γ(t)."""

    function: Callable[[Any], Any]

    def log_rate(self, t: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(evaluate("nucleation", self.function, t))

    def _parameters(self) -> dict[str, Any]:
        return {"nucleation": "function"}


class NucleationTable(Nucleation):
    """ln Γ tabulated against `t`, in any one unit of time. Rows are joined by a monotone cubic."""

    def __init__(self, t: ArrayLike, log_rate: ArrayLike) -> None:
        from scipy.interpolate import PchipInterpolator

        self._t, logs = sorted_rows("nucleation", t, log_rate)
        finite = np.isfinite(logs)
        if not finite.any():
            raise InputError("the nucleation rate is zero, so it never completes the transition")
        self._logs = np.where(finite, logs, logs[finite].min() - 100)  # rows with Γ = 0
        self._curve = PchipInterpolator(self._t, self._logs)
        self.span = (float(self._t[0]), float(self._t[-1]))

    def log_rate(self, t: Array) -> Array:
        return self._curve(np.clip(t, self._t[0], self._t[-1]))

    def _parameters(self) -> dict[str, Any]:
        return {"nucleation": "table"}

    def _contents(self, history: History) -> dict[str, Any]:
        return {"t": self._t.tolist(), "log_rate": self._logs.tolist()}


def describe_rate(rate: Rate) -> dict[str, Any]:
    """The entries that name a rate in results."""
    return rate._parameters()
