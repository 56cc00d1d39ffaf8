"""What a scan finds for one point."""

import math
from dataclasses import dataclass, fields
from typing import Self


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The fields are the columns of the result. A number that is not known is NaN."""

    snr: float = math.nan
    snr_error: float = math.nan
    peak_frequency: float = math.nan
    """In Hz."""
    peak_omega_h2: float = math.nan
    alpha: float = math.nan
    beta_over_h: float = math.nan
    temperature: float = math.nan
    """Just after the transition, in GeV, as are the other temperatures."""
    t_nucleation: float = math.nan
    t_percolation: float = math.nan
    t_completion: float = math.nan
    t_reheating: float = math.nan
    kappa_used: float = math.nan
    converged: bool = False
    notes: tuple[str, ...] = ()
    """If the point has failed, the first is the reason."""

    @classmethod
    def failure(cls, reason: object) -> Self:
        """A point that has no forecast."""
        return cls(notes=(f"Failed: {str(reason).rstrip('.')}.",))

    @property
    def has_failed(self) -> bool:
        """Whether there is no signal-to-noise ratio."""
        return math.isnan(self.snr)


COLUMNS = tuple(item.name for item in fields(Estimate))
