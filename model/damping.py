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
from .sampling.curve import monotone_cubic
from .sampling.functions import evaluate


class Damping(ABC):
    """A damping law. A subclass needs only `survival`.

    Examples
    --------
    >>> import thinwall
    >>> class Halving(thinwall.Damping):
    ...     def survival(self, age, intercepted):
    ...         return 0.5 ** (age - intercepted)
    >>> thinwall.Model(damping=Halving())
    <thinwall.Model: v = 1, D from Halving>
    """

    @abstractmethod
    def survival(self, age: Array, intercepted: Array) -> Array:
        """Return D at `age` ≥ `intercepted`, the age at interception, in units of 1/β."""


class DampingLaw(Damping):
    """A damping as a model holds it."""

    @abstractmethod
    def label(self) -> str:
        """The words that name this law."""

    def own_name(self) -> str | None:
        """For a user's own law, the word for it in results."""
        return None

    @abstractmethod
    def contents(self) -> dict[str, Any]:
        """What a stored run keeps to tell it from any other."""

    def refuse_change(self) -> None:
        """Refuse a law that no longer gives the values that it gave at first."""


@dataclass(frozen=True)
class ExponentialDamping(DampingLaw):
    """D = exp(−(s − a)/τ). τ = 0 is the envelope and τ = ∞ is free propagation."""

    tau: float

    def survival(self, age: Array, intercepted: Array) -> Array:
        delay = np.asarray(age - intercepted)
        return 1.0 * (delay <= 0) if self.tau == 0 else np.exp(-delay / self.tau)

    def label(self) -> str:
        return "τ = ∞" if self.tau == math.inf else f"τ = {self.tau:g}"

    def contents(self) -> dict[str, Any]:
        return {"tau": "inf" if self.tau == math.inf else self.tau}  # JSON has no infinity


@dataclass(frozen=True)
class PowerLawDamping(DampingLaw):
    """D = (R at interception/R)^ξ, which is (a/s)^ξ for walls that keep their speed."""

    xi: float
    slowing: float = 1.0
    """The speed after interception over that before."""

    def survival(self, age: Array, intercepted: Array) -> Array:
        radius = age if self.slowing == 1 else intercepted + self.slowing * (age - intercepted)
        return (intercepted / radius) ** self.xi

    def label(self) -> str:
        return f"ξ = {self.xi:g}"

    def contents(self) -> dict[str, Any]:
        return {"xi": self.xi}


class DampingTable(Damping):
    """D tabulated against the time `t` since interception, in units of 1/β.

    Rows are joined by a monotone cubic. The table starts with D = 1 at t = 0 and goes on until D
    has levelled off; it keeps its last value from there on, or 0 if that is below 1e-4.

    Parameters
    ----------
    t
        The times since interception, in order.
    survival
        D at those times.

    Examples
    --------
    >>> import thinwall
    >>> table = thinwall.DampingTable([0, 1, 2, 3], [1, 0.4, 0, 0])
    >>> thinwall.Model(damping=table)
    <thinwall.Model: v = 1, D from a table>
    """

    _NEGLIGIBLE = 1e-4

    def __init__(self, t: ArrayLike, survival: ArrayLike) -> None:
        self._t, self._values = sorted_rows("damping", t, survival)
        if self._t[0] != 0:
            raise InputError(f"the damping table must start at t = 0, not {self._t[0]:g}")
        if not np.all((self._values >= 0) & (self._values <= 1 + 1e-9)):
            raise InputError(
                f"the damping table must hold values of D from 0 to 1, but they range from "
                f"{self._values.min():g} to {self._values.max():g}"
            )
        last = self._values[-1]
        # How much more D would change if it kept its last slope for the table's length again.
        drift = abs(last - self._values[-2]) * self._t[-1] / (self._t[-1] - self._t[-2])
        if last > self._NEGLIGIBLE and drift > self._NEGLIGIBLE:
            raise InputError(
                f"the damping table ends too soon: D is {last:.3g} and still changing at "
                f"t = {self._t[-1]:g}. Extend it until D < {self._NEGLIGIBLE:g} or is constant"
            )
        self._final = last if last > self._NEGLIGIBLE else 0.0
        self._curve = monotone_cubic(self._t, self._values)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _curve=monotone_cubic(state["_t"], state["_values"]))

    def survival(self, age: Array, intercepted: Array) -> Array:
        delay = np.asarray(age - intercepted)
        inside = np.maximum(self._curve(np.clip(delay, 0, self._t[-1])), 0)
        return np.where(delay <= self._t[-1], inside, self._final)


@dataclass(frozen=True)
class FunctionDamping(Damping):
    """A user's function of the age and the age at interception."""

    function: Callable[[Any, Any], Any]

    def survival(self, age: Array, intercepted: Array) -> Array:
        values: Array = self.function(age, intercepted)  # `evaluate` checks what this really is
        return values


class UserDamping(DampingLaw):
    """A function, a table or a subclass. It must be a surviving fraction."""

    def __init__(self, law: Damping) -> None:
        self.law = law
        self._samples = self._sample()
        if not np.all((self._samples >= 0) & (self._samples <= 1 + 1e-9)):
            raise InputError(
                "damping must return values from 0 to 1 at every age, but they range from "
                f"{self._samples.min():g} to {self._samples.max():g}. D is the fraction of a "
                "wall's energy that is left"
            )
        if not np.allclose(at_once := self._samples[:, 0], 1, atol=1e-6):
            worst = at_once[abs(at_once - 1).argmax()]
            raise InputError(f"damping must be 1 at interception, not {worst:g}")

    def _sample(self) -> Array:
        intercepted = np.array([[0.1], [1.0], [3.0], [10.0]])
        delay = np.concatenate([[0.0], np.geomspace(1e-3, 1e5, 128)])
        return self.survival(intercepted + delay, intercepted)

    def survival(self, age: Array, intercepted: Array) -> Array:
        if type(self.law) is DampingTable:
            return self.law.survival(age, intercepted)
        return evaluate("damping", self.law.survival, age, intercepted)

    def refuse_change(self) -> None:
        if not np.allclose(self._sample(), self._samples, rtol=1e-9, atol=1e-12):
            raise InputError(
                "the damping gives other values than when its Model was made: it reads a variable "
                "that has changed since. Make the Model again, or bind the value, as in "
                "lambda s, a, tau=tau: ..."
            )

    def label(self) -> str:
        name = self.own_name()
        return f"D from a {name}" if name in ("table", "function") else f"D from {name}"

    def own_name(self) -> str:
        if isinstance(self.law, DampingTable):
            return "table"
        return "function" if isinstance(self.law, FunctionDamping) else type(self.law).__name__

    def contents(self) -> dict[str, Any]:
        if isinstance(self.law, DampingTable):
            return {"t": self.law._t.tolist(), "survival": self.law._values.tolist()}
        return {"samples": self._samples.ravel().tolist()}


def check_damping(damping: Damping) -> None:
    """Refuse a law that is not a surviving fraction."""
    UserDamping(damping)
