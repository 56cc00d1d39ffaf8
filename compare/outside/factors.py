"""The factors in height and in k that bring our spectrum closest to theirs.

The fit is of theirs(k) = height × ours(k/stretch), by least squares in ln Δ.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import interpolate, optimize, special

from ...basics.types import Array
from ..verdict import FALSE_ALARM
from .rule import whitening

_STEP = 0.02  # in ln stretch
_FEWEST_POINTS = 3  # for two factors
_CLOSE = 0.05  # a scatter in ln Δ under which two shapes count as the same
_CURVE_ERROR = 0.005  # of ln Δ in our curve, which is interpolated
_DISTINCT = 3.0  # σ


@dataclass(frozen=True)
class Factor:
    """A fitted factor, with its 1σ error."""

    value: float
    error: float

    def is_near(self, other: float, tolerance: float = 0.0) -> bool:
        """Whether `other` is within 3σ, or within this relative tolerance."""
        gap = abs(math.log(self.value / other))
        return gap <= max(_DISTINCT * self.error / self.value, tolerance)

    def __str__(self) -> str:
        return f"{self.value:.4g} ± {self.error:.2g}"


@dataclass(frozen=True)
class Factors:
    """A fit. Its errors are widened by as much as the points scatter beyond theirs."""

    height: Factor
    k: Factor | None
    """None if k was held fixed."""
    scatter: float
    """The root mean square of what is left in ln Δ."""
    explains: bool
    """Whether the factors account for the difference, or the shapes differ as well."""


class LogCurve:
    """ln Δ against ln k. Beyond its points it goes on as a power law."""

    def __init__(self, k: Array, delta: Array) -> None:
        self._spline = interpolate.CubicSpline(np.log(k), np.log(delta))
        self._ends = math.log(k[0]), math.log(k[-1])

    def __call__(self, log_k: Array) -> Array:
        inside = np.clip(log_k, *self._ends)
        return np.asarray(self._spline(inside) + self.slope(inside) * (log_k - inside))

    def slope(self, log_k: Array) -> Array:
        """d ln Δ/d ln k."""
        return np.asarray(self._spline(np.clip(log_k, *self._ends), 1))


class Points:
    """Those of their points that have a logarithm, and how to weigh them."""

    def __init__(self, k: Array, delta: Array, covariance: Array | None) -> None:
        self._kept = kept = delta > 0
        self._log_k, self._log_delta = np.log(k[kept]), np.log(delta[kept])
        self._has_errors = covariance is not None
        self._weights = np.eye(kept.sum())
        if covariance is not None:
            relative = covariance[np.ix_(kept, kept)] / np.outer(delta[kept], delta[kept])
            self._weights = whitening(relative)
        self._of_height = self._weights.sum(axis=1)

    def fit_height(self, ours: Array) -> Factors:
        """The height alone, from our Δ at each of their k."""
        log_height, left = self._best_height(np.log(ours[self._kept]))
        return self._factors([log_height], left, self._of_height[:, None])

    def fit_both(self, ours: LogCurve, widest: float) -> Factors | None:
        """None if the points do not fix a stretch between 1/`widest` and `widest`."""
        if len(self._log_k) < _FEWEST_POINTS:
            return None

        def chi_squared(log_stretch: float) -> float:
            return self._chi_squared(self._best_height(ours(self._log_k - log_stretch))[1])

        trials = np.arange(-math.log(widest), math.log(widest), _STEP)
        best = int(np.argmin([chi_squared(trial) for trial in trials]))
        if best in (0, len(trials) - 1):
            return None
        bounds = trials[best - 1], trials[best + 1]
        log_stretch = float(optimize.minimize_scalar(chi_squared, bounds=bounds).x)

        log_k = self._log_k - log_stretch
        log_height, left = self._best_height(ours(log_k))
        derivatives = np.column_stack([self._of_height, -self._weights @ ours.slope(log_k)])
        if np.linalg.cond(derivatives) > 1e6:  # on a power law, a stretch is a change of height
            return None
        fit = self._factors([log_height, log_stretch], left, derivatives)
        return fit if fit.k is not None and fit.k.error < fit.k.value / 2 else None

    def _best_height(self, log_ours: Array) -> tuple[float, Array]:
        """ln of the height, and what it leaves of ln(theirs/ours)."""
        gaps = self._log_delta - log_ours
        log_height = self._of_height @ (self._weights @ gaps) / (self._of_height @ self._of_height)
        return float(log_height), gaps - log_height

    def _chi_squared(self, left: Array) -> float:
        return float(np.sum((self._weights @ left) ** 2))

    def _factors(self, logs: list[float], left: Array, derivatives: Array) -> Factors:
        """`derivatives` are those of the weighted residuals, as [point, factor]."""
        chi_squared, freedom = self._chi_squared(left), max(len(left) - len(logs), 1)
        widening = max(chi_squared / freedom, 1) if self._has_errors else chi_squared / freedom
        errors = np.sqrt(widening * np.diag(np.linalg.inv(derivatives.T @ derivatives)))
        height, *stretch = (
            Factor(math.exp(log), math.exp(log) * float(error))
            for log, error in zip(logs, errors, strict=True)
        )
        scatter = float(np.sqrt(np.mean(left**2)))
        explains = scatter < _CLOSE
        if self._has_errors and scatter > _CURVE_ERROR:
            explains = bool(special.chdtrc(freedom, chi_squared) > FALSE_ALARM)
        return Factors(height, stretch[0] if stretch else None, scatter, explains)
