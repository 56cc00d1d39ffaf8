"""The outcome of holding someone else's spectrum against ours."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...basics.spectrum import plain
from ...model import description_of
from ..comparison import comparison_table
from ..validation import Validation
from .factors import Factors
from .rule import Tests


@dataclass(frozen=True, kw_only=True, eq=False)
class OutsideValidation(Validation):
    """Whether their spectrum agrees with ours. It is the `simulated` side of the one comparison.

    Attributes
    ----------
    tests
        χ², the mean deviation and their p-values, if their spectrum has errors.
    assumption
        What those tests take the errors to be.
    height_alone
        The factor in height that fits best, with k left as it is.
    factors
        The factors in height and in k that fit best. They are not sought after a PASS.
    advice
        Those factors in words, with any common slip that they are near.
    """

    tests: Tests | None
    assumption: str | None
    height_alone: Factors
    factors: Factors | None
    advice: tuple[str, ...]

    @property
    def explanation(self) -> list[str]:
        """What follows the reason: the advice, and the assumption."""
        return [*self.advice, *([self.assumption] if self.assumption else [])]

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, fit for strict JSON."""
        own = {
            "tests": [] if self.tests is None else [asdict(self.tests)],
            "assumption": self.assumption,
            "height_alone": asdict(self.height_alone),
            "factors": None if self.factors is None else asdict(self.factors),
            "advice": self.advice,
        }
        return super().to_dict() | plain(own)

    def summary(self) -> str:
        """The ratios, the advice and the verdict, for the terminal."""
        (item,) = self.comparisons
        heading = f"{'k':>10} {'k_r_star':>10} {'theirs / ours':>14}"
        lines = [description_of(item.analytic).label, heading + f"{'pull':>17}" * bool(self.tests)]
        theirs = item.simulated
        rows = np.transpose([theirs.k, theirs.k_r_star, item.ratio, item.ratio_error, item.pull])
        for k, k_r_star, ratio, error, pull in rows:
            tested = f" ± {error:<7.2g} {pull:+6.1f}" if self.tests else ""
            lines.append(f"{k:10.4g} {k_r_star:10.4g} {ratio:#14.4g}{tested}")
        return "\n".join([*lines, *self.explanation, f"{self.verdict}: {self.reason}"])

    def _repr_html_(self) -> str:
        caption = f"{self.verdict}: {self.reason}"
        return comparison_table(self.comparisons, caption, [*self.explanation, *self.notes])
