"""The outcome of a cross-check."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ..basics.spectrum import plain
from ..model import description_of
from .comparison import Comparison, comparison_table
from .verdict import FALSE_ALARM, Agreement


@dataclass(frozen=True, kw_only=True, eq=False)
class Validation:
    """Whether the boxes and the integrals agree.

    Attributes
    ----------
    verdict
        "PASS", "FAIL" or "INCONCLUSIVE".
    reason
        Why.
    comparisons
        One for each model.
    notes
        Anything else that a user of the numbers should know.
    checks
        Of the numbers that both sides share: for each its `model`, `name`, `found`, `expected`,
        the gap `allowed`, and whether it `holds`.
    unchecked
        For a stored run, what could not be checked because the file does not hold it.
    """

    verdict: str
    reason: str
    comparisons: tuple[Comparison, ...]
    notes: tuple[str, ...]
    checks: tuple[dict[str, Any], ...] = ()
    unchecked: tuple[str, ...] = ()
    _agreements: Sequence[Agreement] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON. One model's lists also stand on top."""
        spectra = [item.to_dict() for item in self.comparisons]
        return (spectra[0] if len(spectra) == 1 else {}) | {
            "verdict": self.verdict,
            "reason": self.reason,
            "false_alarm_rate": FALSE_ALARM,
            "tests": plain([asdict(item) for item in self._agreements]),
            "checks": plain(self.checks),
            "unchecked": list(self.unchecked),
            "notes": list(self.notes),
            "spectra": spectra,
        }

    def summary(self) -> str:
        """The ratios and the verdict, for the terminal."""
        lines = [line for item in self.comparisons for line in _ratio_lines(item)]
        if self.checks:
            held = sum(check["holds"] for check in self.checks)
            lines.append(f"{held} of {len(self.checks)} checks of what the two sides share hold.")
        return "\n".join([*lines, f"{self.verdict}: {self.reason}"])

    def _repr_html_(self) -> str:
        return comparison_table(self.comparisons, f"{self.verdict}: {self.reason}", self.notes)


def _ratio_lines(item: Comparison) -> list[str]:
    lines = [
        description_of(item.simulated).label,
        f"{'k':>10} {'simulated / analytic':>21} {'pull':>6}",
    ]
    rows = zip(item.simulated.k, item.ratio, item.ratio_error, item.pull, strict=True)
    for k, ratio, error, pull in rows:
        lines.append(f"{k:10.4g} {ratio:13.3f} ± {error:.3f} {pull:+6.1f}")
    return lines


def agreements_of(result: Validation) -> Sequence[Agreement]:
    """The tests behind the verdict, for each set of boxes."""
    return result._agreements
