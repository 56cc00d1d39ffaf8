"""Fitting Δ = A (a + b)^c / [b x^(−a/c) + a x^(b/c)]^c, x = k/k_p, which peaks at (k_p, A).

The fit runs over the logarithms of the five parameters.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..basics.errors import InputError
from ..basics.spectrum import Spectrum
from ..basics.types import Array

NAMES = ("delta_peak", "k_peak", "a", "b", "c")
_BOUNDS = np.log([[1e-200, 1e-12, 0.02, 0.02, 0.02], [1e200, 1e8, 30, 30, 100]])
_TYPICAL = np.log([2, 1.5, 2])  # a, b and c to start from
_POOR_FIT = 0.01  # the p-value below which the form is taken not to describe the data
_SPARE_BOXES = 5  # beyond one for each point, before a covariance can be inverted


@dataclass(frozen=True, eq=False)
class Solution:
    """The logarithms of the parameters, and their covariance."""

    logs: Array
    covariance: Array
    chi2: float | None = None
    p_value: float | None = None
    notes: tuple[str, ...] = ()
    reliable: bool = True


def log_form(k: Array, logs: Array) -> Array:
    """ln of the broken power law."""
    x, (a, b, c) = np.log(k) - logs[1], np.exp(logs[2:])
    log_bracket = np.logaddexp(logs[3] - a * x / c, logs[2] + b * x / c)
    return np.asarray(logs[0] + c * (np.log(a + b) - log_bracket))


def _at_bound(logs: Array) -> Array:
    return np.asarray(np.any(abs(logs - _BOUNDS) < 1e-2, axis=0))


def _minimise(residuals: Callable[[Array], Array], start: Array) -> tuple[Array, Array, float]:
    """The best parameters, the Jacobian there, and the sum of squares."""
    from scipy.optimize import least_squares

    best = least_squares(residuals, start, bounds=_BOUNDS, max_nfev=300)
    if not best.success or _at_bound(best.x).any():  # perhaps stuck where the form is flat
        again = least_squares(residuals, [*start[:2], *_TYPICAL], bounds=_BOUNDS, max_nfev=1000)
        best = min(best, again, key=lambda result: result.cost)
    return best.x, best.jac, 2 * best.cost


def _inverse_curvature(jacobian: Array) -> Array:
    """(JᵀJ)⁻¹. A direction that the data leave free gets a huge variance, never a zero one."""
    _, values, vectors = np.linalg.svd(jacobian, full_matrices=False)
    return np.asarray((vectors.T / np.maximum(values, 1e-12 * values[0] + 1e-100) ** 2) @ vectors)


def misfits(spectrum: Spectrum, logs: Array) -> Array:
    """Δ over the fit, minus 1."""
    return np.asarray(spectrum.delta * np.exp(-np.maximum(log_form(spectrum.k, logs), -300)) - 1)


def _shape_fit(spectrum: Spectrum) -> Solution:
    """Equal weights in ln Δ, for points whose errors are far below the form's misfit."""
    used = spectrum.delta > 0
    k, log_delta = spectrum.k[used], np.log(spectrum.delta[used])
    start = np.array([log_delta.max(), math.log(k[log_delta.argmax()]), *_TYPICAL])
    logs, jacobian, squares = _minimise(lambda x: log_form(k, x) - log_delta, start)
    # The misfit is systematic, so the errors must not shrink as points are added.
    squares = max(squares, np.sum((spectrum.error[used] / spectrum.delta[used]) ** 2))
    note = (
        "The points have no statistical errors, so there is no χ². The parameters' errors are the "
        "changes that move the curve by as much as it misfits. They depend on the range of k, and "
        "a and b need not be the asymptotic slopes."
    )
    return Solution(logs, squares * _inverse_curvature(jacobian), notes=(note,))


def _statistical_fit(spectrum: Spectrum, start: Array) -> Solution:
    """Generalised least squares."""
    from scipy import stats

    points, dof = len(spectrum.k), len(spectrum.k) - len(NAMES)
    if spectrum.covariance is None:
        errors, correlation, boxes = spectrum.error, np.eye(points), None
    else:
        errors = np.sqrt(np.diag(spectrum.covariance))
        boxes = spectrum.details.get("realizations")
    if not np.all(errors > 0):
        raise InputError(
            "this spectrum has points without an error, so it cannot be fitted. Run more boxes"
        )
    if spectrum.covariance is not None:
        correlation = spectrum.covariance / np.outer(errors, errors)

    def pulls(logs: Array) -> Array:
        curve = np.exp(np.minimum(log_form(spectrum.k, logs), 100))
        return np.asarray((curve - spectrum.delta) / errors)

    values, vectors = np.linalg.eigh(correlation)
    if values[0] < 1e-10 or (boxes is not None and boxes < points + _SPARE_BOXES):
        logs, jacobian, _ = _minimise(pulls, start)
        response = _inverse_curvature(jacobian) @ jacobian.T
        note = (
            "The covariance cannot be inverted: there are too few boxes for so many points, or "
            "points repeat one another. The fit weights each point by its own error and has no χ²."
        )
        return Solution(logs, response @ correlation @ response.T, notes=(note,), reliable=False)

    whiten = (vectors / np.sqrt(values)).T
    logs, jacobian, squares = _minimise(lambda x: whiten @ pulls(x), start)
    if boxes is None:
        chi2, p_value, inflation = squares, stats.chi2.sf(squares, dof), 1.0
    else:
        # With a sample covariance the minimum is Hotelling's T², and the parameters follow
        # Student's t with boxes − 1 − dof degrees of freedom (the growth-curve model).
        chi2 = squares * (boxes - dof - 2) / (boxes - 1)
        p_value = stats.f.sf(squares * (boxes - dof) / (dof * (boxes - 1)), dof, boxes - dof)
        inflation = (boxes - 1 + squares) / (boxes - dof - 3)
    notes: tuple[str, ...] = ()
    if p_value < _POOR_FIT:
        inflation = max(inflation, chi2 / dof)
        notes = (
            f"The broken power law does not describe these points (p = {p_value:.2g}). The errors "
            "are widened to at least √(χ²/dof) times their size, and are only a guide.",
        )
    return Solution(logs, inflation * _inverse_curvature(jacobian), chi2, float(p_value), notes)


def _loose_ends(k: Array, solution: Solution) -> list[str]:
    peak, notes = math.exp(solution.logs[1]), []
    if min(np.sum(k < peak), np.sum(k > peak)) < 2:
        notes.append(
            f"The peak is not bracketed: the fit puts it at k = {peak:.3g}, and the points span "
            f"{k.min():.3g} to {k.max():.3g}. It needs at least two on each side."
        )
    free = _at_bound(solution.logs) | ~(np.diag(solution.covariance) < 1)
    if free.any():
        names = ", ".join(name for name, loose in zip(NAMES, free, strict=True) if loose)
        notes.append(
            f"The points do not constrain {names}. Widen the range of k or cut the errors."
        )
    return notes


def solve(spectrum: Spectrum) -> Solution:
    """Fit the form in the way that suits the spectrum's errors."""
    if not (np.isfinite(spectrum.delta).all() and np.isfinite(spectrum.error).all()):
        raise InputError(
            "this spectrum has values or errors that are not finite, so it cannot be fitted"
        )
    if (usable := len(np.unique(spectrum.k[spectrum.delta > 0]))) <= len(NAMES):
        raise InputError(f"a fit of 5 parameters needs 6 values of k with Δ > 0, not {usable}")
    solution = _shape_fit(spectrum)
    exact = spectrum.method == "fast" or (
        np.all(spectrum.error < 0.1 * spectrum.delta * np.std(misfits(spectrum, solution.logs)))
    )
    if spectrum.covariance is not None or not exact:
        solution = _statistical_fit(spectrum, solution.logs)
    loose = _loose_ends(spectrum.k, solution)
    reliable = solution.reliable and not loose
    if reliable and np.diag(solution.covariance).max() > 0.3**2:
        loose = ["Errors above 30 % are only a guide: the form is far from linear over that range."]
    return replace(solution, notes=(*loose, *solution.notes), reliable=reliable)
