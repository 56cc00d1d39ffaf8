"""The rule that says whether someone else's spectrum agrees with ours. See docs/comparing.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from ...basics.types import Array
from ...sim.statistics.stopping import RELIABLE_ERROR
from ..verdict import FALSE_ALARM
from .reading import TheirSpectrum

_NUMERICAL_FLOOR = 1e-6  # of each error; it keeps a singular covariance invertible
_TELLING = 3.0  # σ


@dataclass(frozen=True)
class Tests:
    """Their points against ours. Nothing is fitted."""

    points: int
    chi_squared: float
    p_shape: float
    """Of χ²."""
    offset: float
    """The mean of theirs/ours − 1, weighted by the errors."""
    offset_error: float
    p_level: float | None
    """Of that offset. It depends so much on the correlations that it needs their covariance."""
    p_any_correlation: float
    """A bound on the p-value of the largest pull, which holds however the errors are correlated."""

    @property
    def threshold(self) -> float:
        """The share of the false alarms that each test has."""
        return FALSE_ALARM if self.p_level is None else FALSE_ALARM / 2

    @property
    def fails(self) -> bool:
        """Whether either test does."""
        return min(p for p in (self.p_shape, self.p_level) if p is not None) <= self.threshold


def with_our_errors(covariance: Array, our_error: Array) -> Array:
    """The covariance of theirs less ours. Our error may be shared by the points or not."""
    own = our_error**2 + _NUMERICAL_FLOOR**2 * np.diag(covariance)
    return np.asarray(covariance + np.diag(own) + np.outer(our_error, our_error))


def whitening(covariance: Array) -> Array:
    """The matrix W for which χ² of the residuals r is |W r|²."""
    error = np.sqrt(np.diag(covariance))
    eigenvalues, vectors = linalg.eigh(covariance / np.outer(error, error))
    spreads = np.sqrt(np.maximum(eigenvalues, _NUMERICAL_FLOOR**2))
    return np.asarray(vectors.T / spreads[:, None] / error)


def assess(theirs: TheirSpectrum, ours: Array, covariance: Array) -> Tests:
    """`covariance` is that of the difference, with the errors of both sides."""
    difference, error, points = theirs.delta - ours, np.sqrt(np.diag(covariance)), len(ours)
    pulls = _as_gaussian(difference / error, theirs.realizations)
    if theirs.has_correlations:
        chi_squared = float(np.sum((whitening(covariance) @ difference) ** 2))
        p_shape = _p_of_correlated(chi_squared, points, theirs.realizations)
    else:
        chi_squared = float(np.sum(pulls**2))
        p_shape = float(special.chdtrc(points, chi_squared))

    inverse_variances = (ours / error) ** 2
    weights = inverse_variances / inverse_variances.sum() / ours
    offset, offset_error = weights @ difference, np.sqrt(weights @ covariance @ weights)
    p_level = _both_tails(_as_gaussian(offset / offset_error, theirs.realizations))
    return Tests(
        points=points,
        chi_squared=chi_squared,
        p_shape=p_shape,
        offset=float(offset),
        offset_error=float(offset_error),
        p_level=p_level if theirs.has_correlations else None,
        p_any_correlation=min(points * _both_tails(pulls), 1),
    )


def _as_gaussian(pulls: Array, realizations: int | None) -> Array:
    """With an error from a few realizations a pull is Student's t. This is as rare a Gaussian."""
    if realizations is None:
        return pulls
    tail = np.maximum(special.stdtr(realizations - 1, -abs(pulls)), 1e-300)
    return np.asarray(-np.sign(pulls) * special.ndtri(tail))


def _both_tails(pulls: Array) -> float:
    """The p-value of the largest of these, were it the only one."""
    return float(2 * special.ndtr(-np.max(abs(pulls))))


def _p_of_correlated(chi_squared: float, points: int, realizations: int | None) -> float:
    """With a covariance from a few realizations, χ² is Hotelling's T², a multiple of Fisher's F."""
    if realizations is None:
        return float(special.chdtrc(points, chi_squared))
    freedom = realizations - points
    fisher = chi_squared * freedom / (points * (realizations - 1))
    return float(special.fdtrc(points, freedom, fisher))


def decide(tests: Tests | None, cautions: Sequence[str] = ()) -> tuple[str, str]:
    """PASS, FAIL or INCONCLUSIVE, and why. `cautions` are reasons to distrust our side."""
    if tests is None:
        return "INCONCLUSIVE", (
            "Their spectrum was read with no errors, so the ratios cannot be tested. For a "
            "verdict, give a column named error."
        )
    if cautions:
        return "INCONCLUSIVE", " ".join(["Our integrals have not converged.", *cautions])
    if tests.fails:
        return "FAIL", f"Their spectrum differs from ours: {_evidence(tests)}."
    if tests.offset_error > RELIABLE_ERROR:
        return "INCONCLUSIVE", (
            "The errors are too large to tell: all the points together fix the height only to "
            f"{tests.offset_error:.0%}, and the limit is {RELIABLE_ERROR:.0%}."
        )
    return "PASS", f"Their spectrum agrees with ours within the errors: {_evidence(tests)}."


def _evidence(tests: Tests) -> str:
    points = "1 point" if tests.points == 1 else f"{tests.points} points"
    evidence = f"χ² is {tests.chi_squared:.4g} for {points} ({_spell_p(tests.p_shape)})"
    if tests.p_level is not None:
        evidence += f" and the mean deviation is {_spell_offset(tests)} ({_spell_p(tests.p_level)})"
    return f"{evidence}, against a threshold of {tests.threshold:g}"


def _spell_p(p: float) -> str:
    return f"p = {p:.2g}" if p > 1e-15 else "p < 1e-15"


def _spell_offset(tests: Tests) -> str:
    return f"{tests.offset:+.1%} ± {tests.offset_error:.1%}"


def assumption(theirs: TheirSpectrum) -> str:
    """What the tests take their errors to be."""
    between, known = "independent from point to point", "exactly known"
    if theirs.has_correlations:
        between = "correlated as their covariance says"
    if theirs.realizations is not None:
        known = f"estimated from {theirs.realizations} realizations"
    return (
        f"The verdict assumes that their errors are 1σ, Gaussian, {known} and {between}. It also "
        "assumes that each value is Δ at its own k, and not a mean over a wide bin."
    )


def remarks(tests: Tests) -> list[str]:
    """Signs that their errors are not what the tests assume."""
    has_covariance = tests.p_level is not None
    if not has_covariance and tests.fails and tests.p_any_correlation > FALSE_ALARM:
        return [
            "No single point is far off, so errors that are correlated could explain this failure. "
            "Points that come from the same simulations are correlated: give their covariance."
        ]
    if not (has_covariance or tests.fails) and abs(tests.offset) > _TELLING * tests.offset_error:
        return [
            f"The points lie to one side of our curve, by {_spell_offset(tests)} if their errors "
            "are independent. Either the errors are correlated, or that offset is real. With "
            "their covariance it would be tested."
        ]
    if tests.p_shape > 1 - FALSE_ALARM / 10:
        return [
            "The points lie much closer to our curve than their errors suggest. Those errors may "
            "be overstated or correlated, which makes the test lenient."
        ]
    return []
