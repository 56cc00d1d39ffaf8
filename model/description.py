"""What results know of their model: its parameters, and the scales that follow from them."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from .thermal.findings import ThermalSummary


@dataclass(frozen=True, kw_only=True)
class Expansion:
    """An expanding universe, at percolation."""

    beta_over_h: float
    alpha: float
    scale_factor_percolation: float
    r_star_h: float
    """The mean bubble separation times the Hubble rate."""
    k_horizon: float
    """The wavenumber that is the size of the horizon."""


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The part of a description that only a thermal rate has."""

    temperature: float | None = None
    g_star: float | None = None
    g_star_s: float | None = None
    thermal: ThermalSummary | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Description:
    """A model as plain values. The fields have the names of the keys of `Model.to_dict()`.

    A field that has the name of a parameter of `Model` is filled from it.
    """

    label: str
    v: float
    v_after: float
    tau: float | None = None
    xi: float | None = None
    damping: str | None = None
    """For a user's own D: "table", "function" or the name of its class."""
    nucleation: str = "exponential"
    """The name of a built-in rate, "thermal", "table", "function" or the name of a class."""
    gamma: float | None = None
    beta: float = 1.0
    """In the inverse of the rate's own unit of time."""
    r_star: float
    """The mean bubble separation, in 1/β."""
    beta_percolation: float | None = None
    """d ln Γ/dt at percolation in units of β, if Γ is not zero there."""
    expansion: Expansion | None = None
    temperature: float | None = None
    """Of a thermal model, after reheating, in GeV. The degrees of freedom are those there."""
    g_star: float | None = None
    g_star_s: float | None = None
    thermal: ThermalSummary | None = None
    notes: tuple[str, ...] = ()

    @property
    def changes_speed(self) -> bool:
        """Whether walls take another speed when they are intercepted."""
        return self.v_after != self.v

    def to_dict(self) -> dict[str, Any]:
        """The form in which results and files hold it. What does not apply is left out."""
        entries: dict[str, Any] = {}
        for item in fields(self):
            value = getattr(self, item.name)
            if isinstance(value, Expansion):
                entries |= {"expansion": True, **asdict(value)}
            elif isinstance(value, ThermalSummary):
                entries["thermal"] = value.to_dict()
            elif value is not None or item.name == "beta_percolation":
                entries[item.name] = value
        if not self.changes_speed:
            del entries["v_after"]
        del entries["notes"]
        if self.notes or self.thermal:
            entries["notes"] = list(self.notes)
        # JSON has no infinity.
        return {name: "inf" if value == math.inf else value for name, value in entries.items()}

    @classmethod
    def from_dict(cls, entries: Mapping[str, Any]) -> Self:
        """Read what `to_dict` wrote, in any release.

        A user who builds a `Spectrum` may give it little more than a label.
        """
        values: dict[str, Any] = {"label": "", "v": math.nan, "r_star": math.nan}
        values |= {item.name: entries[item.name] for item in fields(cls) if item.name in entries}
        values.setdefault("v_after", values["v"])
        values["notes"] = tuple(entries.get("notes", ()))
        if "tau" in entries:
            values["tau"] = float(entries["tau"])
        values["expansion"] = _read_expansion(entries) if entries.get("expansion") else None
        thermal = entries.get("thermal")
        values["thermal"] = ThermalSummary.from_dict(thermal) if thermal else None
        return cls(**values)

    def scale_lines(self) -> list[str]:
        """The scales that the rate and the expansion set, for the terminal."""
        lines = []
        if self.nucleation not in ("exponential", "thermal"):
            lines.append(self._rate_line())
        if (expansion := self.expansion) is not None:
            lines.append(
                f"At percolation A = {expansion.scale_factor_percolation:.4f} and "
                f"R*H = {expansion.r_star_h:.4g}; the horizon is at k = {expansion.k_horizon:.4g}"
            )
        if self.thermal is not None:
            lines += self.thermal.lines()
        return lines

    def _rate_line(self) -> str:
        slope = "none" if self.beta_percolation is None else f"{self.beta_percolation:.4g} β"
        line = f"R* = {self.r_star:.4g}/β; d ln Γ/dt at percolation: {slope}"
        if self.beta != 1:
            line += f"; β = {self.beta:.6g} in the rate's own unit"
        return line


def _read_expansion(entries: Mapping[str, Any]) -> Expansion:
    return Expansion(**{item.name: float(entries[item.name]) for item in fields(Expansion)})
