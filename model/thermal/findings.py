"""What a thermal model reports. Temperatures are in GeV."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from ...basics.spectrum import plain

MOST_UNCERTAIN_ENERGY = 0.1


@dataclass(frozen=True, kw_only=True)
class ThermalQuantities:
    """The numbers that tunnelling codes quote, or their errors."""

    t_nucleation: float | None
    """None if there is never one bubble in a Hubble volume."""
    t_percolation: float
    t_completion: float
    t_reheating: float
    alpha: float
    beta_over_h: float
    slope_over_h: float | None
    """(d ln Γ/dt)/H at percolation."""
    r_star_h: float
    r_percolation_h: float
    """The mean separation of the bubbles that are born by percolation, times H."""


@dataclass(frozen=True)
class ThermalCurves:
    """The history of the transition, for a figure."""

    temperature: tuple[float, ...]
    log10_rate_over_h4: tuple[float, ...]
    false_vacuum: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class ThermalSummary(ThermalQuantities):
    """Those numbers, and how far they can be trusted."""

    errors: ThermalQuantities
    is_resolved: bool
    """Whether the table has enough rows to tell its own error."""
    vacuum_energy: float
    """ε at percolation, in GeV⁴."""
    vacuum_energy_error: float = 0.0
    vacuum_energy_origin: str | None = None
    """What ε was found from. None in results of release 1.1, which took ΔV for it."""
    delta_v: float | None = None
    """The difference of the free energies at percolation, if it is known."""
    vacuum_energy_range: tuple[float, float] | None
    """The least and the greatest relative departure of ε from that, over the transition."""
    volume_growth: float
    """d ln(A³P)/d ln A at percolation."""
    t_last: float
    """The lowest temperature at which the rate is known."""
    false_vacuum_at_t_last: float
    curves: ThermalCurves

    def to_dict(self) -> dict[str, Any]:
        """The entry "thermal" of `Model.to_dict()`."""
        entries: dict[str, Any] = plain(asdict(self))
        return entries

    @classmethod
    def from_dict(cls, entries: Mapping[str, Any]) -> Self:
        """Read what `to_dict` wrote, in this release or an earlier one."""
        values = {item.name: entries[item.name] for item in fields(cls) if item.name in entries}
        values["errors"] = ThermalQuantities(**entries["errors"])
        values["curves"] = ThermalCurves(**{n: tuple(x) for n, x in entries["curves"].items()})
        if entries["vacuum_energy_range"] is not None:
            values["vacuum_energy_range"] = tuple(entries["vacuum_energy_range"])
        return cls(**values)

    @property
    def is_alpha_known(self) -> bool:
        """Whether ε is certain enough for its error to be carried linearly into the signal."""
        return self.vacuum_energy_error <= MOST_UNCERTAIN_ENERGY * self.vacuum_energy

    def lines(self) -> list[str]:
        """The main numbers, for the terminal."""
        moments = ("nucleation", "percolation", "completion", "reheating")
        temperatures = ", ".join(f"{name} {self._show(f't_{name}', 6)}" for name in moments)
        return [
            f"T/GeV at {temperatures}",
            f"α = {self._show('alpha')}, β/H = {self._show('beta_over_h')}; "
            f"at percolation (d ln Γ/dt)/H = {self._show('slope_over_h')}, "
            f"and the bubbles so far are {self._show('r_percolation_h')}/H apart",
            self._vacuum_line(),
        ]

    def _vacuum_line(self) -> str:
        symbol = "ΔV" if self.vacuum_energy_origin is None else "ε"
        line = f"{symbol} = {self.vacuum_energy:.4g}"
        if self.vacuum_energy_error > 1e-4 * self.vacuum_energy:
            line += f" ± {self.vacuum_energy_error:.2g}"
        line += " GeV⁴"
        if self.vacuum_energy_origin not in (None, "number"):
            line += f" from the {self.vacuum_energy_origin}"
        if self.delta_v is not None:
            line += f"; ΔV = {self.delta_v:.4g} GeV⁴"
        if self.vacuum_energy_range is not None:
            least, most = (round(x, 3) + 0.0 for x in self.vacuum_energy_range)  # with no −0.0
            line += f"; over the transition {symbol} is {least:+.1%} to {most:+.1%} from that"
        return line

    def _show(self, name: str, digits: int = 4) -> str:
        """A quantity, with its error if that shows in these digits."""
        value, error = getattr(self, name), getattr(self.errors, name)
        if value is None:
            return "none"
        if error > 10**-digits * abs(value):
            return f"{value:.{digits}g} ± {error:.2g}"
        return f"{value:.{digits}g}"
