"""The result of either side."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, overload

import numpy as np

from .display import captioned, html_table
from .types import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Spectrum:
    """Δ(k) with its errors. k is an angular wavenumber in units of β.

    Attributes
    ----------
    k, delta, error
        The error is 1σ for a simulation or the printed 5-D and 7-D integrals, and a bound for
        the deterministic integrals.
    single, double, single_error, double_error
        The single- and double-bubble parts, where the method separates them.
    joined
        For the deterministic integrals: True at each point that was not integrated, but joined to
        the limit of large k. `single` and `double` hold the limit's two parts there.
    covariance
        Between the points of a simulation.
    converged
        False if the requested accuracy was missed or the errors cannot be relied on.
    notes
        Why not, and anything else that a user of the numbers should know.
    model
        `Model.to_dict()`.
    method
        "fast" or "printed" for the integrals, "modes" or "pairs" for a simulation.
    details
        How the numbers were made.
    """

    k: Array
    delta: Array
    error: Array
    single: Array | None = None
    double: Array | None = None
    single_error: Array | None = None
    double_error: Array | None = None
    joined: Array | None = None
    covariance: Array | None = None
    converged: bool
    notes: tuple[str, ...] = ()
    model: dict[str, Any]
    method: str
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def k_r_star(self) -> Array:
        """k times the mean bubble separation R*, for comparing nucleation models."""
        return self.k * float(self.model["r_star"])

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        known = {name: value for name, value in values.items() if value is not None}
        return plain(known | {"k_r_star": self.k_r_star})

    def _repr_html_(self) -> str:
        names = ("k", "delta", "error", "single", "double")
        caption = captioned(f"{self.model['label']}; {self.method}", self.converged)
        return html_table(caption, {name: getattr(self, name) for name in names}, self.notes)


@overload
def plain(value: dict[str, Any]) -> dict[str, Any]: ...
@overload
def plain(value: Sequence[object] | Array | float | None) -> Any: ...
def plain(value: object) -> Any:
    """Turn arrays into lists, and NaN or infinity into None, which strict JSON can hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
