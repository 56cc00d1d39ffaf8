"""The rule that says whether boxes agree with a prediction. See docs/accuracy.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model._types import Array
from ..sim._stopping import RELIABLE_BOXES, RELIABLE_ERROR

FALSE_ALARM = 0.01
BOXES_PER_COLUMN = 5

_RESAMPLES = 3999
_NUMERICAL_FLOOR = 1e-3  # covers float32 and the tables, and keeps the covariance invertible


@dataclass(frozen=True)
class Agreement:
    """Two tests on one set of boxes."""

    boxes: int
    columns: int
    worst_error: float
    offset: float
    """The mean relative deviation over all columns."""
    offset_error: float
    t_squared: float | None
    p_level: float | None
    p_shape: float | None
    """None with too few boxes to test."""


def boxes_needed(columns: int) -> int:
    """The fewest boxes from which a covariance of this size is used."""
    return max(RELIABLE_BOXES, BOXES_PER_COLUMN * columns)


def assess(deviations: Array, prediction_error: Array, resamples: int = _RESAMPLES) -> Agreement:
    """Test that relative `deviations`[box, column] have zero mean.

    The level test is Student's t of the mean over columns, and the shape test is Hotelling's T².
    Boxes are skewed, so both get their p-values from resampling the centred boxes.
    """
    boxes, columns = deviations.shape
    mean = deviations.mean(axis=0)
    centred = deviations - mean
    level = centred.mean(axis=1)
    offset_error = float(np.sqrt(level.var(ddof=1) / boxes + prediction_error.mean() ** 2))
    worst_error = float(centred.std(axis=0, ddof=1).max() / np.sqrt(boxes))
    summary = (boxes, columns, worst_error, float(mean.mean()), offset_error)
    if boxes < boxes_needed(columns) or not offset_error > 0:
        return Agreement(*summary, None, None, None)

    floor = np.diag(prediction_error**2 + _NUMERICAL_FLOOR**2)

    def statistics(sample: Array, shift: Array | float) -> tuple[float, float]:
        centre = sample.mean(axis=0)
        covariance = (sample.T @ sample / boxes - np.outer(centre, centre)) / (boxes - 1)
        centre = centre + shift
        t = centre.mean() / np.sqrt(covariance.mean() + prediction_error.mean() ** 2 + 1e-30)
        return t, centre @ np.linalg.solve(covariance + floor, centre)

    t, t_squared = statistics(centred, mean)
    rng = np.random.default_rng(0)  # the same boxes always get the same verdict
    null = np.array(
        [statistics(centred[rng.integers(boxes, size=boxes)], 0) for _ in range(resamples)]
    )

    def chance(as_extreme: Array) -> float:
        return (1 + int(as_extreme.sum())) / (resamples + 1)

    p_level = min(2 * min(chance(null[:, 0] <= t), chance(null[:, 0] >= t)), 1)
    return Agreement(*summary, float(t_squared), p_level, chance(null[:, 1] >= t_squared))


def decide(agreements: Sequence[Agreement], doubts: Sequence[str] = ()) -> tuple[str, str]:
    """PASS, FAIL or INCONCLUSIVE, and why. `doubts` are reasons to distrust either side."""
    if doubts:
        return "INCONCLUSIVE", " ".join(doubts)
    threshold = FALSE_ALARM / (2 * len(agreements))
    tests = []
    for item in agreements:
        if item.p_level is None or item.p_shape is None:
            needed = boxes_needed(item.columns)
            return "INCONCLUSIVE", (
                f"Testing {item.columns} correlated values takes at least {needed} boxes, "
                f"and there are {item.boxes}."
            )
        tests += [(item.p_level, "overall level"), (item.p_shape, "shape")]
    p, name = min(tests)
    evidence = f"the lowest p-value is {p:.2g} (the {name}), against a threshold of {threshold:.2g}"
    worst = max(item.worst_error for item in agreements)
    if p <= threshold:
        return "FAIL", f"The two sides disagree: {evidence}."
    if worst > RELIABLE_ERROR:
        return "INCONCLUSIVE", (
            f"Errors of up to {worst:.0%} are too large to tell; the limit is {RELIABLE_ERROR:.0%}."
        )
    return "PASS", f"The two sides agree within errors of at most {worst:.1%}: {evidence}."
