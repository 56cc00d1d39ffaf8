"""From the rows as they were written to those that the curve goes through."""

from dataclasses import dataclass, replace

import numpy as np

from ....basics.types import Array
from .branches import rows_above_the_pole, span
from .crowds import Averages, average_crowds
from .rows import Rows
from .sentinels import failed_rates


@dataclass(frozen=True, eq=False)
class TidyRows:
    """The rows of one transition."""

    rows: Rows
    """Those below the pole, with NaN where the code failed."""
    averages: Averages | None
    above_the_pole: Array
    """The temperatures of the rows that were left out there."""
    has_sentinels: bool

    @property
    def good(self) -> Rows:
        """The rows that have a value."""
        return self.rows.only(np.isfinite(self.rows.values))

    @property
    def is_averaged(self) -> bool:
        """Whether the curve goes through averages, and not through the good rows themselves."""
        return self.averages is not None and self.averages.is_needed

    @property
    def knots(self) -> Rows:
        """What the curve goes through."""
        return self.averages.rows if self.averages and self.is_averaged else self.good

    @property
    def is_altered(self) -> bool:
        """Whether the curve is any other than that through all the numbers in the table."""
        return self.has_sentinels or self.is_averaged or bool(self.above_the_pole.size)

    def notes(self) -> list[str]:
        """What was left out or averaged."""
        notes = []
        if self.above_the_pole.size:
            notes.append(
                f"The action has a pole above T = {self.rows.temperature[0]:.6g} GeV, as it does "
                f"at the critical temperature. The branch below it is used, "
                f"{span(self.rows.temperature)}. The {self.above_the_pole.size} rows "
                f"{span(self.above_the_pole)} are left out."
            )
        failed = self.rows.temperature[np.isnan(self.rows.values)]
        if failed.size:
            where = ", ".join(f"{t:.6g}" for t in failed[:5]) + (", ..." if failed.size > 5 else "")
            note = (
                f"{failed.size} of the thermal table's {len(self.rows.values)} rows failed and "
                f"are left out, at T = {where} GeV."
            )
            if self.has_sentinels:
                note += " A number far off the curve of the other rows counts as a failure."
            notes.append(note)
        if self.averages and self.is_averaged:
            notes.append(
                f"Close rows of the thermal table scatter by {self.averages.scatter:.2g} in ln Γ, "
                "which would bend a curve through them all, so they are averaged."
            )
        return notes


def tidy(written: Rows) -> TidyRows:
    """Mark the sentinels as failed, keep the branch below the pole, and average noisy rows."""
    failed = failed_rates(written)
    marked = replace(written, values=np.where(failed, np.nan, written.values))
    is_below = np.arange(len(failed)) >= rows_above_the_pole(marked)
    rows = marked.only(is_below)
    return TidyRows(
        rows=rows,
        averages=average_crowds(rows.only(np.isfinite(rows.values))),
        above_the_pole=written.temperature[~is_below],
        has_sentinels=bool((failed & np.isfinite(written.values))[is_below].any()),
    )
