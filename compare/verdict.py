"""The rule that says whether boxes agree with a prediction. See docs/accuracy.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..basics.resources import one_blas_thread
from ..basics.types import Array
from ..sim.statistics.stopping import RELIABLE_BOXES, RELIABLE_ERROR

FALSE_ALARM = 0.01
AUDIT_SHARE = 1e-4  # of that, for the checks of what the two sides share
BOXES_PER_COLUMN = 5
SECOND_LOOK = 4  # times the boxes, which halves the errors
# With pairs at low k, a few large bubbles dominate. A run that has missed them cannot show by
# resampling how far it may stray, so its p-values are too small. checks/calibration.py tests this.
MARGIN_FOR_PAIRS = 3

_RESAMPLES = 3999
_VALUES_AT_ONCE = 50_000  # resampled values; they then stay in the cache
_NUMERICAL_FLOOR = 1e-3  # covers float32 and the tables, and keeps the covariance invertible


@dataclass(frozen=True)
class Agreement:
    """Two tests on one set of boxes."""

    boxes: int
    columns: int
    worst_error: float
    """Of a tested value, or of a total that two of them make up."""
    offset: float
    """The mean relative deviation over all columns."""
    offset_error: float
    t_squared: float | None
    p_level: float | None
    p_shape: float | None
    """None with too few boxes to test."""
    margin: int = 1
    """The threshold for these p-values is divided by this."""


def resamples_for(groups: int) -> int:
    """Enough to resolve the threshold when this many sets of boxes share the false-alarm rate."""
    return max(_RESAMPLES, 2000 * groups - 1)


def boxes_needed(columns: int) -> int:
    """The fewest boxes from which a covariance of this size is used."""
    return max(RELIABLE_BOXES, BOXES_PER_COLUMN * columns)


def assess(
    deviations: Array, prediction_error: Array, resamples: int = _RESAMPLES, margin: int = 1
) -> Agreement:
    """Test that relative `deviations`[box, column] have zero mean."""
    scatter = Scatter(deviations, prediction_error, margin * resamples)
    return replace(scatter.test(deviations.mean(axis=0)), margin=margin)


class Scatter:
    """How far the mean of these boxes strays by chance.

    The level test is Student's t of the mean over columns, and the shape test is Hotelling's T².
    Boxes are skewed, so both get their distributions from resampling the centred boxes.
    """

    def __init__(self, deviations: Array, prediction_error: Array, resamples: int) -> None:
        self._boxes, columns = deviations.shape
        self._systematic = prediction_error
        centred = deviations - deviations.mean(axis=0)
        # A systematic error may be shared between the columns or not, so both are allowed for.
        own = np.hypot(prediction_error, _NUMERICAL_FLOOR)
        self._floor = np.diag(own**2) + np.outer(prediction_error, prediction_error)
        self._null: Array | None = None
        with one_blas_thread:
            self._covariance = self._moments(centred)[1]
            if self._boxes >= boxes_needed(columns):
                self._null = self._resample(centred, own, resamples)

    def _resample(self, centred: Array, own: Array, resamples: int) -> Array:
        """Both statistics when the mean is truly zero, as [statistic, resample]."""
        rng, null = np.random.default_rng(0), []  # the same boxes get the same verdict
        at_once = max(_VALUES_AT_ONCE // centred.size, 1)
        for done in range(0, resamples, at_once):
            count = min(at_once, resamples - done)
            drawn = rng.integers(self._boxes, size=(count, self._boxes))
            mean, covariance = self._moments(centred.take(drawn, axis=0))
            mean += rng.normal(size=mean.shape) * own
            mean += rng.normal(size=(count, 1)) * self._systematic
            null.append(self._statistics(mean, covariance))
        return np.hstack(null)

    def _moments(self, samples: Array) -> tuple[Array, Array]:
        """The mean of samples[..., box, column], and the covariance of that mean."""
        mean = np.ones(self._boxes) @ samples / self._boxes
        square = samples.swapaxes(-1, -2) @ samples / self._boxes
        return mean, (square - mean[..., :, None] * mean[..., None, :]) / (self._boxes - 1)

    def _level_error(self, covariance: Array) -> Array:
        variance = np.mean(covariance + self._floor, axis=(-2, -1))
        return np.asarray(np.sqrt(variance))

    def _statistics(self, mean: Array, covariance: Array) -> Array:
        """t and T², along the first axis."""
        whitened = np.linalg.solve(covariance + self._floor, mean[..., None])[..., 0]
        t = mean.mean(axis=-1) / self._level_error(covariance)
        return np.array([t, np.sum(mean * whitened, axis=-1)])

    def test(self, mean: Array) -> Agreement:
        """Whether chance can explain this mean deviation."""
        worst_error = float(np.sqrt(np.max(np.diag(self._covariance) + self._systematic**2)))
        level = float(mean.mean()), float(self._level_error(self._covariance))
        summary = (self._boxes, len(mean), worst_error, *level)
        if self._null is None:
            return Agreement(*summary, None, None, None)
        t, t_squared = self._statistics(mean, self._covariance).tolist()
        null_t, null_t_squared = self._null
        p_level = min(2 * _chance(null_t <= t), 2 * _chance(null_t >= t), 1)
        return Agreement(*summary, t_squared, p_level, _chance(null_t_squared >= t_squared))


def _chance(as_extreme: Array) -> float:
    return (1 + int(as_extreme.sum())) / (len(as_extreme) + 1)


def _threshold(groups: int, margin: int) -> float:
    return (FALSE_ALARM - AUDIT_SHARE) / (2 * groups * margin)


def narrow_failure(item: Agreement, groups: int = 1) -> float | None:
    """The lowest p-value, if it fails by so little that more boxes should decide."""
    if item.p_level is None or item.p_shape is None:
        return None
    p = min(item.p_level, item.p_shape)
    threshold = _threshold(groups, item.margin)
    return p if threshold / 4 < p <= threshold else None


def decide(
    agreements: Sequence[Agreement], cautions: Sequence[str] = (), faults: Sequence[str] = ()
) -> tuple[str, str]:
    """PASS, FAIL or INCONCLUSIVE, and why.

    `cautions` are reasons to distrust either side, and `faults` are failed checks of their input.
    """
    if faults:
        return (
            "FAIL",
            f"What the two sides share does not match the given model: {'; '.join(faults)}.",
        )
    if cautions:
        return "INCONCLUSIVE", " ".join(cautions)
    threshold = _threshold(len(agreements), max(item.margin for item in agreements))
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
