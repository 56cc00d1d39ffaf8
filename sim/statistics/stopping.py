"""How many boxes a run takes, and when their scatter can be trusted as an error."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from ...basics.errors import InputError
from ...basics.numbers import number
from ...basics.types import Array
from ...settings.boxes import MAX_BOXES as MAX_BOXES
from ...settings.boxes import REALIZATIONS

# The scatter between boxes has a long upper tail. Short of these, a run has too often missed it.
RELIABLE_BOXES = 50
RELIABLE_ERROR = 0.1

_FIRST_STAGE = 100
_STAGE_GROWTH = 1.1
_SYSTEMATIC_SHARE = 0.8  # of rtol; making up for more would cost ever more boxes

_log = logging.getLogger("thinwall")


def relative_error(values: Array) -> Array:
    """The standard error of the mean over the first axis, over that mean."""
    with np.errstate(divide="ignore", invalid="ignore"):
        standard_error = values.std(axis=0, ddof=1) / math.sqrt(len(values))
        error = standard_error / abs(values.mean(axis=0))
    return np.where(np.isnan(error), np.inf, error)


@dataclass(frozen=True, eq=False)
class Target:
    """Either a relative error or a number of boxes."""

    rtol: float | None
    realizations: int | None
    least: int = _FIRST_STAGE
    """The fewest boxes that `rtol` may stop at."""
    systematic: Array | float = 0.0
    """A relative error of each bin that more boxes do not lower."""

    @classmethod
    def read(cls, rtol: object, realizations: object, default_rtol: float) -> "Target":
        """Check a user's settings."""
        if realizations is None:
            return cls(number("rtol", default_rtol if rtol is None else rtol, 1e-9, 1), None)
        if rtol is not None:
            raise InputError(
                f"rtol = {rtol} and realizations = {realizations} each say when to stop. "
                "Give only one of them."
            )
        return cls(None, REALIZATIONS.read(realizations))

    def with_at_least(self, boxes: int) -> "Target":
        """The same target, but not stopping on `rtol` before this many boxes."""
        return replace(self, least=max(self.least, boxes))

    def allowing_for(self, systematic: Array) -> "Target":
        """The same target, with room in `rtol` for the pair estimator's cut-off error."""
        if self.rtol is not None and systematic.max() > _SYSTEMATIC_SHARE * self.rtol:
            _log.warning(
                "The cut-off alone gives an error of %.1f%%, so rtol will probably be missed. "
                "Use more bubbles, and the default cutoff or a larger one.",
                100 * systematic.max(),
            )
        return replace(self, systematic=systematic)

    @property
    def _goal(self) -> Array:
        """The statistical error to reach."""
        rtol = self.rtol or 1
        room = rtol**2 - np.minimum(self.systematic, _SYSTEMATIC_SHARE * rtol) ** 2
        goal: Array = np.minimum(np.sqrt(room), RELIABLE_ERROR)
        return goal

    def first_stage(self, box_variance: float) -> int:
        """The boxes to run before the error is first looked at.

        A run that has missed the tail shows a small error and a low mean. So it may not stop
        before the number of boxes that a typical run needs, which is fixed in advance.
        """
        typical = math.ceil(box_variance / float(self._goal.min()) ** 2 - 1e-9)
        return self.realizations or max(self.least, typical)

    def is_met(self, deltas: Array) -> bool:
        """Whether these boxes are enough."""
        if self.realizations is not None:
            return len(deltas) >= self.realizations
        return len(deltas) >= 2 and bool(np.all(relative_error(deltas) <= self._goal))

    def next_stage(self, boxes: int) -> int:
        """The boxes to run before the error is looked at again."""
        return math.ceil(boxes * _STAGE_GROWTH)

    def forecast(self, deltas: Array) -> int:
        """The boxes that the scatter so far calls for; for the progress bar."""
        excess = np.max(relative_error(deltas) / self._goal)
        return int(min(len(deltas) * excess**2, MAX_BOXES))
