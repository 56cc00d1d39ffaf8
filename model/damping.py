"""What happens to a wall fragment after its first interception: the damping function D."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basics.errors import InputError
from ..basics.numbers import sorted_rows
from ..basics.types import Array
from .functions import evaluate


class Damping(ABC):
    """A damping law. A subclass needs only `survival`."""

    @abstractmethod
    def survival(self, age: Array, intercepted: Array) -> Array:
        """Return D at `age` ≥ `intercepted`, the age at interception, in units of 1/β."""

    def _label(self) -> str:
        return f"D from {type(self).__name__}"

    def _parameters(self) -> dict[str, Any]:
        """The entries that name this law in results."""
        return {"damping": type(self).__name__}

    def _contents(self) -> dict[str, Any]:
        """What a stored run keeps to tell this law from any other."""
        intercepted = np.array([[0.1], [1.0], [3.0], [10.0]])
        delay = np.concatenate([[0.0], np.geomspace(1e-3, 1e5, 128)])
        return {"samples": self.survival(intercepted + delay, intercepted).ravel().tolist()}

    def _check(self) -> None:
        """Refuse a law that is not a surviving fraction."""
        samples = np.reshape(Damping._contents(self)["samples"], (4, -1))
        if not np.all((samples >= 0) & (samples <= 1 + 1e-9)):
            raise InputError("damping must return values from 0 to 1 at every age")
        if not np.allclose(samples[:, 0], 1, atol=1e-6):
            raise InputError(f"damping must be 1 at interception, not {samples[0, 0]:g}")


@dataclass(frozen=True)
class ExponentialDamping(Damping):
    """D = exp(−(s − a)/τ). τ = 0 is the envelope and τ = ∞ is free propagation."""

    tau: float

    def survival(self, age: Array, intercepted: Array) -> Array:
        delay = np.asarray(age - intercepted)
        return 1.0 * (delay <= 0) if self.tau == 0 else np.exp(-delay / self.tau)

    def _label(self) -> str:
        return "τ = ∞" if self.tau == math.inf else f"τ = {self.tau:g}"

    def _parameters(self) -> dict[str, Any]:
        return {"tau": "inf" if self.tau == math.inf else self.tau}  # JSON has no infinity

    def _contents(self) -> dict[str, Any]:
        return self._parameters()


@dataclass(frozen=True)
class PowerLawDamping(Damping):
    """D = (a/s)^ξ."""

    xi: float

    def survival(self, age: Array, intercepted: Array) -> Array:
        return (intercepted / age) ** self.xi

    def _label(self) -> str:
        return f"ξ = {self.xi:g}"

    def _parameters(self) -> dict[str, Any]:
        return {"xi": self.xi}

    def _contents(self) -> dict[str, Any]:
        return self._parameters()


@dataclass(frozen=True)
class FunctionDamping(Damping):
    """A user's function of the age and the age at interception."""

    function: Callable[[Any, Any], Any]

    def survival(self, age: Array, intercepted: Array) -> Array:
        return evaluate("damping", self.function, age, intercepted)

    def _label(self) -> str:
        return "D from a function"

    def _parameters(self) -> dict[str, Any]:
        return {"damping": "function"}


class DampingTable(Damping):
    """D tabulated against the time `t` since interception, in units of 1/β.

    Rows are joined by a monotone cubic. The table starts with D = 1 at t = 0 and goes on until D
    has levelled off; it keeps its last value from there on, or 0 if that is below 1e-4.
    """

    _NEGLIGIBLE = 1e-4

    def __init__(self, t: ArrayLike, survival: ArrayLike) -> None:
        from scipy.interpolate import PchipInterpolator

        self._t, self._values = sorted_rows("damping", t, survival)
        if self._t[0] != 0:
            raise InputError(f"the damping table must start at t = 0, not {self._t[0]:g}")
        if not np.all((self._values >= 0) & (self._values <= 1 + 1e-9)):
            raise InputError("the damping table must hold values of D from 0 to 1")
        last = self._values[-1]
        # How much more D would change if it kept its last slope for the table's length again.
        drift = abs(last - self._values[-2]) * self._t[-1] / (self._t[-1] - self._t[-2])
        if last > self._NEGLIGIBLE and drift > self._NEGLIGIBLE:
            raise InputError(
                f"the damping table ends too soon: D is {last:.3g} and still changing at "
                f"t = {self._t[-1]:g}. Extend it until D < {self._NEGLIGIBLE:g} or is constant"
            )
        self._final = last if last > self._NEGLIGIBLE else 0.0
        self._curve = PchipInterpolator(self._t, self._values)

    def survival(self, age: Array, intercepted: Array) -> Array:
        delay = np.asarray(age - intercepted)
        inside = np.maximum(self._curve(np.clip(delay, 0, self._t[-1])), 0)
        return np.where(delay <= self._t[-1], inside, self._final)

    def _label(self) -> str:
        return "D from a table"

    def _parameters(self) -> dict[str, Any]:
        return {"damping": "table"}

    def _contents(self) -> dict[str, Any]:
        return {"t": self._t.tolist(), "survival": self._values.tolist()}


def check_damping(damping: Damping) -> None:
    """Refuse a law that is not a surviving fraction."""
    damping._check()


def describe_damping(damping: Damping) -> tuple[str, dict[str, Any]]:
    """The words and the entries that name a law in results."""
    return damping._label(), damping._parameters()
